"""Where the conference stands, and what to do next."""

from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from assignments.models import Conference, Status
from assignments.planning.model.wording import counted
from assignments.services.assigning import export_history
from assignments.services.assigning.needs import count_needs
from assignments.services.assigning.statistics import Figures, bid_counts, figures_of, supply_of
from assignments.services.common.checksums import fingerprint
from assignments.services.conference.conferences import Holdings, holdings
from assignments.services.conference.people import load_requests
from assignments.services.conference.suggested_conflicts import count_undecided
from assignments.services.running import questions
from assignments.services.running.runs import next_options
from assignments.views.common.access import for_chairs
from assignments.views.common.rendering import render_in

from .charts import bidding_charts, capacity_rows
from .presenting import with_links


class Step(NamedTuple):
    name: str
    is_done: bool
    state: str
    action: str
    url: str


@for_chairs
def overview(request: HttpRequest, conference: Conference) -> HttpResponse:
    held = holdings(conference)
    figures = figures_of(conference.published) if conference.published else None
    steps = _steps(conference, held, figures)
    last_done = max((place for place, step in enumerate(steps) if step.is_done), default=-1)
    context: dict[str, Any] = {
        "holdings": held,
        "steps": steps,
        "n_needs": count_needs(figures) if figures else 0,
        "load_requests": load_requests(conference),
        "undecided": count_undecided(conference),
        "next": next(iter(steps[last_done + 1 :]), None) if held.can_run else steps[0],
    }
    if held.can_run:
        job = questions.preflight(conference, now := fingerprint(conference))
        capacity = (
            None if conference.is_instance else questions.capacity(conference, now, held.bids)
        )
        context |= {
            "supplies": supply_of(conference, next_options(conference).to_panel()),
            "charts": bidding_charts(*bid_counts(conference)),
            "job": job,
            "capacity": capacity,
            "capacity_rows": capacity_rows(capacity.result if capacity else None),
            "obstacles": with_links(conference, (job.result or {}).get("obstacles", [])),
        }
    return render_in(request, conference, "chair/overview.html", context)


def _steps(conference: Conference, held: Holdings, figures: Figures | None) -> list[Step]:
    def page(name: str, *more: int) -> str:
        return reverse(name, args=[conference.slug, *more])

    is_open = conference.bidding_state == "open"
    has_preferences = bool(held.bids or held.scores or held.ranks)
    run = conference.runs.in_force().filter(status=Status.CERTIFIED).first()
    published = conference.published
    sizes = f"{counted(held.papers, 'paper')}, {counted(held.reviewers, 'reviewer')}"
    if held.papers and not held.reviewers:
        first = Step("Papers, people", held.can_run, sizes, "Add the committee", page("committee"))
    else:
        first = Step("Papers, people", held.can_run, sizes, "Import files", page("import"))
    bids = f"{counted(held.bids, 'bid')}. Bidding is {conference.bidding_state}"
    invite = "Follow the bidding" if is_open else "Invite reviewers to bid"
    result = f"{run} has a result" if run else "No result yet"
    if missing := figures and figures.missing:
        gaps = f"{counted(missing, 'review')} missing"
        publish = Step("Publish", False, gaps, "Fill the gaps", page("needs"))
    else:
        state = str(published or "Reviewers see nothing yet")
        url = (published or run or conference).get_absolute_url()
        publish = Step("Publish", bool(published), state, "Inspect and publish", url)
    export = page("export", published.pk) if published else page("assignments")
    last = export_history.last_for_a_system(conference)
    is_exported = bool(last and figures and not any(export_history.changes_to(last, figures.ids)))
    sent = (
        f"Nothing has changed since {str(last).lower()}"
        if is_exported
        else "For your conference's own system"
    )
    return [
        first,
        Step("Reviewers' bids", has_preferences and not is_open, bids, invite, page("bidding")),
        Step("Assign", bool(run), result, "Assign reviewers", page("runs")),
        publish,
        Step("Export", is_exported and publish.is_done, sent, "Export the assignment", export),
    ]
