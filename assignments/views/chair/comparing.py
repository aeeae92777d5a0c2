from collections import Counter
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assignments.models import Assignment, Conference, ExistingPair
from assignments.planning.model.wording import counted, decimal, span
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

# Each with its key in the comparison, and what picks the better side.
_FIGURES = (
    ("Missing reviews", "missing", min),
    ("Pairs left out for a conflict, decline or withdrawal", "left_out", min),
    ("Papers with no suitable reviewer", "unsuited", min),
    ("The worst-matched paper's total score", "worst", max),
    ("Reviews by someone who bid for the paper", "bid_for", max),
    ("Reviews by someone who bid against it", "bid_against", min),
    ("Total score of all papers", "score", max),
    ("Reviewers with papers", "reviewers", None),
)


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
    both = [figures_of(first), figures_of(second)]
    # As stored, so that a pair which has lapsed since is still named as removed.
    before, after = (
        pair_keys(each.pairs.all()) if figures.left_out else figures.keys
        for each, figures in zip((first, second), both, strict=True)
    )
    differences = changes_by_paper(first.conference, before - after, after - before, "pk", None)
    context = side_by_side(first, second, both, fingerprint(first.conference))
    result = context["job"].result
    return context | {
        "differences": differences | {"rows": (page := page_of(request, differences["rows"]))},
        "page": page,
        "outcome": result and _outcome(result, first, second),
        "voters": result and _voters(result["voters"], both),
    }


def side_by_side(
    first: Assignment, second: Assignment, both: list[Figures], now: dict[str, str]
) -> dict[str, Any]:
    """For `_side_by_side.html`, with the job that it waits for."""
    job = questions.comparison(first, second, now)
    context = {"sides": (first, second), "job": job, "judge": questions.judging_run(first, second)}
    if not job.result:
        return context
    sides = [
        side | {"missing": figures.missing, "left_out": figures.left_out}
        for side, figures in zip(job.result["sides"], both, strict=True)
    ]
    rows = [
        (heading, _cells([side[key] for side in sides], better))
        for heading, key, better in _FIGURES
        if any(side[key] for side in sides)
    ]
    rows.append(("Papers for each reviewer", [(span(side["loads"]), False) for side in sides]))
    ours, theirs = (figures.keys for figures in both)
    moved = (
        f"{len(ours - theirs):,} of the {counted(len(ours), 'pair')} in {str(first).lower()} moved."
    )
    return context | {
        "figure_rows": rows,
        "weakest_rows": [(paper, _cells(totals, max)) for paper, *totals in job.result["weakest"]],
        "moved": "The pairs are the same." if ours == theirs else moved,
    }


def _cells(values: list[Any], better: Callable[..., Any] | None) -> list[tuple[str, bool]]:
    """Each value in words, and whether it is the better one."""
    values = [None if each is None else round(each, 2) for each in values]
    best = better(values) if better and None not in values and len(set(values)) > 1 else None
    return [("none" if v is None else decimal(v), v is not None and v == best) for v in values]


def _outcome(result: dict[str, Any], first: Assignment, second: Assignment) -> str:
    """By what was stated. Ties as a run settled them would always favour that run."""
    margins = zip(result["with_ties"], (first, second), strict=True)
    (worse, loser), (better, winner) = sorted(margins, key=lambda each: each[0])
    if not worse:
        return "The gains and the losses cancel out."
    if better < 0:
        return "It is too close to call."
    lead = f"{-worse:,}" if better == -worse else f"between {better:,} and {-worse:,}"
    return f"{winner} is ahead: beside {str(loser).lower()}, it has {lead} more gains than losses."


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
        changes = Counter((v["load_change"] > 0) - (v["load_change"] < 0) for v in on_side)
        groups.append(
            {
                "side": side,
                "prefer": prefer,
                "undecided": undecided,
                "more": changes[1],
                "fewer": changes[-1],
            }
        )
    return groups
