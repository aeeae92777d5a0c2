"""Carry a form or a button to a service, and its answer or refusal back to the page."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme

from assignments.models import User
from assignments.planning.model.errors import BadInputError
from assignments.services.common.changes import Actor, StaleEditError

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xml": "application/xml",
    "zip": "application/zip",
}


def actor_of(request: HttpRequest) -> Actor:
    assert isinstance(request.user, User)
    seen = request.POST.get("seen")
    return Actor.of(request.user, None if seen is None else number(seen))


def number(text: str) -> int:
    """A key or count from a request, or 0, which is no row's key."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 18 else 0


def posted(request: HttpRequest, form: str = "") -> QueryDict | None:
    """The posted data, if it is for this one of the page's forms."""
    is_for_it = request.method == "POST" and request.POST.get("form", "") == form
    return request.POST if is_for_it else None


def submit(request: HttpRequest, form: BaseForm, action: Callable[[Actor], Any]) -> Any:
    """Like `act`, for a form, which shows the refusal itself. False too if it is not valid."""
    # Shown again, a form still stands for the revision that it began with.
    vars(form)["seen"] = form.data.get("seen")
    if not form.is_valid():
        return False
    try:
        result = action(actor_of(request))
    except BadInputError as error:
        form.add_error(None, str(error))
        if isinstance(error, StaleEditError):
            del vars(form)["seen"]
        return False
    return True if result is None else result


def act(request: HttpRequest, action: Callable[[Actor], Any], done: str = "") -> Any:
    """The action's result, or True if it has none, or False if it was refused.

    The next page shows the refusal, or else `done`, in which {} stands for the result.
    """
    try:
        result = action(actor_of(request))
    except BadInputError as error:
        messages.error(request, str(error))
        return False
    if done and not isinstance(result, HttpResponse):
        messages.success(request, done.format(result))
    return True if result is None else result


def attachment(name: str, content: str | bytes) -> HttpResponse:
    content_type = _TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type, headers=headers)


def back(request: HttpRequest, otherwise: str) -> HttpResponse:
    """To the page that sent the request."""
    origin = request.headers.get("Referer", "")
    is_ours = url_has_allowed_host_and_scheme(origin, request.get_host())
    return redirect(origin if is_ours else otherwise)
