"""What a waiting page asks about its job."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from assignments.models import Conference, Job, Run
from assignments.services import retries
from assignments.services.common import jobs, lifecycle
from assignments.services.connecting import pulls, pushes
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, actor_of, back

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
    job, user = get_object_or_404(conference.jobs, pk=pk), actor_of(request).user
    assert user is not None
    if new := act(request, lambda _: retries.retry(job, user)):
        if new.kind == pulls.PULL:  # these two pages name their job in their address
            return redirect(f"{reverse('hotcrp', args=[conference.slug])}?job={new.pk}")
        if new.kind == pushes.COMPARE:
            page = reverse("push", args=[conference.slug, new.arguments["assignment"]])
            return redirect(f"{page}?job={new.pk}")
        if (job.kind, new.kind) == ("import", "preview"):
            messages.warning(
                request, "Nothing is imported yet. Check this preview, and tick any removals again."
            )
    return back(request, conference.get_absolute_url())


@for_chairs
@require_POST
def cancel(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    job = get_object_or_404(conference.jobs, pk=pk)
    act(request, lambda actor: jobs.cancel(job))
    return back(request, conference.get_absolute_url())
