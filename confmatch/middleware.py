import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

logger = logging.getLogger("confmatch.requests")


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        return response

    return middleware


def log_requests(get_response: Handler) -> Handler:
    """By route, since a path can hold a link, and a query can hold a reviewer and their paper."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        route = request.resolver_match.view_name if request.resolver_match else "(no route)"
        if route != "health":
            took = 1000 * (time.monotonic() - started)
            logger.info("%s %s %s %.0f ms", request.method, route, response.status_code, took)
        return response

    return middleware
