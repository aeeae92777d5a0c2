"""What a waiting page asks about its job."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST

from assignments.models import Conference, Job, Run
from assignments.services.common import jobs, lifecycle
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, back

_NO_WORKER = (
    "No worker is running, so this has to wait. One that has just started needs a moment; "
    "otherwise ask whoever runs the server to start one."
)


def state_of(waiting: Run | Job) -> dict[str, object]:
    if not waiting.is_finished:
        lifecycle.recover()  # in case no worker is left to notice
    return {
        "finished": waiting.is_finished,
        "stage": waiting.stages[-1] if waiting.stages else "",
        "warning": "" if waiting.is_finished or lifecycle.has_worker() else _NO_WORKER,
    }


@for_chairs
def state(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    return JsonResponse(state_of(get_object_or_404(conference.jobs.defer("result"), pk=pk)))


@for_chairs
@require_POST
def retry(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    jobs.retry(get_object_or_404(conference.jobs, pk=pk))
    return back(request, conference.get_absolute_url())


@for_chairs
@require_POST
def cancel(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    job = get_object_or_404(conference.jobs, pk=pk)
    act(request, lambda actor: jobs.cancel(job))
    return back(request, conference.get_absolute_url())
