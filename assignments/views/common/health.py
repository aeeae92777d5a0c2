from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from assignments.services.common import lifecycle


@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """Bidding needs only the database, so a missing worker is reported but is no failure."""
    try:
        return JsonResponse({"database": True, "worker": lifecycle.has_worker()})
    except Error:
        return JsonResponse({"database": False, "worker": False}, status=503)
