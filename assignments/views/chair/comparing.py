from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assignments.models import Assignment, Conference, ExistingPair
from assignments.planning.model.wording import counted
from assignments.services.assigning import drafts
from assignments.services.assigning.statistics import Figures, figures_of
from assignments.services.common.checksums import fingerprint
from assignments.services.common.queries import pair_keys
from assignments.services.running import questions
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import actor_of, number, submit
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of

from .forms.importing import OtherAssignmentForm
from .presenting import changes_by_paper

_BY_PAIRING = "depending on which gains voters set against which losses"


@for_chairs
def compare(request: HttpRequest, conference: Conference) -> HttpResponse:
    everything = conference.assignments.select_related("run")
    first = everything.filter(pk=number(request.GET.get("first", ""))).first() or everything.first()
    others = everything.exclude(pk=first.pk) if first else everything
    second = others.filter(pk=number(request.GET.get("second", ""))).first()
    form = OtherAssignmentForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if first and "existing" in request.POST:
        adopted = drafts.adopt_existing(first.run, actor_of(request))
        return redirect(f"{request.path}?first={first.pk}&second={adopted.pk}")
    if first and (
        upload := submit(
            request, form, lambda actor: drafts.upload_assignment(first.run, form.source, actor)
        )
    ):
        return redirect(f"{request.path}?first={first.pk}&second={upload.pk}")
    context: dict[str, Any] = {
        "choices": conference.assignments.all()[:200],
        "first": first,
        "second": second,
        "form": form,
        "has_existing": ExistingPair.objects.filter(paper__conference=conference).exists(),
    }
    if first and second:
        context |= _comparison(request, first, second)
    return render_in(request, conference, "chair/assigning/compare.html", context)


def _comparison(request: HttpRequest, first: Assignment, second: Assignment) -> dict[str, Any]:
    sides = [(each, figures_of(each)) for each in (first, second)]
    ours, theirs = (figures.keys for _, figures in sides)
    # As stored, so that a pair which has lapsed since is still named as removed.
    before, after = (
        pair_keys(each.pairs.all()) if figures.left_out else figures.keys for each, figures in sides
    )
    differences = changes_by_paper(first.conference, before - after, after - before, "pk", None)
    job = questions.comparison(first, second, fingerprint(first.conference))
    return {
        "sides": sides,
        "shared": len(ours & theirs),
        "differences": differences | {"rows": (page := page_of(request, differences["rows"]))},
        "page": page,
        "job": job,
        "judge": questions.judging_run(first, second),
        "outcome": job.result and _outcome(job.result, first, second),
        "voters": job.result and _voters(job.result["voters"], [figures for _, figures in sides]),
    }


def _outcome(result: dict[str, Any], first: Assignment, second: Assignment) -> str:
    """By what was stated. Ties as a run settled them would always favour that run."""
    margins = zip(result["with_ties"], (first, second), strict=True)
    (worse, loser), (better, winner) = sorted(margins, key=lambda each: each[0])
    if not worse:
        return "The vote is a draw."
    if better < 0:
        return f"Either can win, {_BY_PAIRING}."
    lead = f"{counted(-worse, 'vote')}, of {result['votes']:,} at stake"
    if better != -worse:
        lead = f"between {better:,} and {lead}, {_BY_PAIRING}"
    return f"{winner} beats {str(loser).lower()} by {lead}."


def _voters(voters: list[dict[str, Any]], figures: list[Figures]) -> list[dict[str, Any]]:
    """One prefers an assignment if it wins their vote even when paired in the worst way for it."""
    names = {("reviewer", share.id): share.label for each in figures for share in each.reviewers}
    groups = []
    for side in ("reviewer", "paper"):
        on_side = [voter for voter in voters if voter["side"] == side]
        prefer = [
            [names.get((side, v["id"]), v["id"]) for v in on_side if v["votes"][which] > 0]
            for which in (0, 1)
        ]
        undecided = len(on_side) - sum(map(len, prefer))
        load_changes = sum(bool(voter["load_change"]) for voter in on_side)
        groups.append(
            {"side": side, "prefer": prefer, "undecided": undecided, "load_changes": load_changes}
        )
    return groups
