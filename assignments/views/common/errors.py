"""What a page answers when Django refuses the request itself."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views import defaults

from assignments.services.common.request_limits import limit_passed


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not (limit := limit_passed(exception)):
        return defaults.bad_request(request, exception)
    if request.headers.get("Accept") == "application/json":
        return JsonResponse({"error": limit}, status=400)
    return render(request, "too_large.html", {"limit": limit}, status=400)
