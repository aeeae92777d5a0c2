"""Pull from HotCRP, and push an assignment to it."""

from typing import Any

from django.contrib import messages
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.debug import sensitive_post_parameters

from assignments.models import Conference, Job
from assignments.services.assigning import export_history, exports
from assignments.services.common.changes import Actor
from assignments.services.connecting import access, pulls, pushes
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, actor_of, number, posted, submit
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of

from .forms.connecting import AccessForm, PullForm, PushForm

_CHANGES_A_PAGE = 100


@sensitive_post_parameters("token")
@for_chairs
def hotcrp(request: HttpRequest, conference: Conference) -> HttpResponse:
    user = actor_of(request).user
    assert user is not None
    if posted(request, "forget") is not None:
        act(request, lambda actor: access.forget(conference, actor), "Your token is deleted here.")
        return redirect(request.path)
    stored = access.access_of(conference, user)
    address = stored.address if stored else ""
    form = AccessForm(posted(request, "access"), initial={"address": address})
    if submit(
        request, form, lambda who: access.connect(conference, actor=who, **form.cleaned_data)
    ):
        return redirect(request.path)
    pull = PullForm(posted(request, "pull"))
    started = submit(request, pull, lambda _: pulls.start(conference, user, **pull.cleaned_data))
    if started:
        return redirect(f"{request.path}?job={started.pk}")
    job = _job(request, conference, pulls.PULL)
    if job and job.result:
        for text in job.result["notes"]:
            messages.info(request, text)
        return redirect("preview", conference.slug, job.result["upload"])
    context = {"access": stored, "form": form, "pull": pull, "job": job}
    return render_in(request, conference, "chair/connecting/hotcrp.html", context)


@for_chairs
def push(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    """One page asks how, shows the comparison, and then follows the push."""
    assignment = get_object_or_404(conference.assignments.select_related("run"), pk=pk)
    user, compared = actor_of(request).user, _job(request, conference, pushes.COMPARE)
    assert user is not None
    if compared and posted(request, "apply") is not None:
        act(request, lambda _: pushes.start_applying(compared, user))
        return redirect(f"{request.path}?job={compared.pk}")
    form = PushForm(posted(request), assignment)

    def compare(actor: Actor) -> Job:
        restore = form.cleaned_data["restore"]
        return pushes.start_comparing(assignment, user, form.settings(), restore=restore)

    if started := submit(request, form, compare):
        return redirect(f"{request.path}?job={started.pk}")
    context: dict[str, Any] = {
        "assignment": assignment,
        "access": access.access_of(conference, user),
        "form": form,
    }
    if compared and compared.arguments["assignment"] == assignment.pk:
        form.start_from(compared.arguments["settings"] | {"restore": compared.arguments["restore"]})
        context |= {"compared": compared, "applied": pushes.applying(compared)}
        context |= _changes(request, conference, (compared.result or {}).get("changes", []))
    elif last := export_history.history(conference).filter(format=exports.HOTCRP).first():
        form.start_from(last.settings)
    return render_in(request, conference, "chair/connecting/push.html", context)


def _job(request: HttpRequest, conference: Conference, kind: str) -> Job | None:
    return conference.jobs.filter(kind=kind, pk=number(request.GET.get("job", ""))).first()


def _changes(
    request: HttpRequest, conference: Conference, changes: list[dict[str, str]]
) -> dict[str, Any]:
    """One page of them, with names and titles."""
    page = page_of(request, changes, size=_CHANGES_A_PAGE)
    people = conference.people.annotate(address=Lower("email"))
    people = people.filter(address__in=[each["email"] for each in page])
    names = dict(people.values_list("address", "name"))
    papers = conference.papers.filter(source_id__in=[each["paper"] for each in page])
    titles = dict(papers.values_list("source_id", "title"))
    n_added = sum(each["change"] == "add" for each in changes)
    return {
        "page": page,
        "rows": [(each, titles.get(each["paper"]), names.get(each["email"])) for each in page],
        "n_added": n_added,
        "n_removed": len(changes) - n_added,
    }
