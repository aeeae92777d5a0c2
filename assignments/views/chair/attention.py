"""What needs attention, with a link to each cure."""

import re
from collections.abc import Iterator
from typing import Any

from django.urls import reverse

from assignments.models import Assignment
from assignments.planning.reporting.attention import Kind
from assignments.planning.scoring.suitability import the_test
from assignments.services.assigning.attention import attention_of
from assignments.services.assigning.statistics import Figures

_MILD = (Kind.RULE_EXCEPTIONS, Kind.RULE_WITHOUT_DATA, Kind.NOTHING_WANTED, Kind.UNUSED_PAST_WORK)
_LEAD = re.compile(r"(“[^”]*”|.)*?(?=[.:] |\.$|, on |, whose )")
# Each kind's cures, as a label and the name of a page.
_CURES = {
    Kind.LOTTERY: {"Import bids, scores or topics": "import", "Invite reviewers to bid": "bidding"},
    Kind.NO_SUITABLE_REVIEWER: {"See whom to recruit": "overview", "Ask for more bids": "bidding"},
    Kind.POSSIBLE_CONFLICT: {"Decide which are real conflicts": "conflicts"},
    Kind.RULE_WITHOUT_DATA: {"Import what is missing": "import", "See the committee": "committee"},
    Kind.UNUSED_PAST_WORK: {"Compute affinity, and run again": "scores"},
}


def attention_shown(assignment: Assignment, figures: Figures) -> dict[str, Any]:
    """For `_attention.html`."""
    items = attention_of(assignment, figures)
    for item in items:
        lead = found[0] if (found := _LEAD.match(item["text"])) else item["text"]
        item |= {
            "lead": lead,
            "rest": item["text"].removeprefix(lead),
            "tone": "warning" if item["kind"] in _MILD else "error",
            "cures": list(_cures(assignment, item)),
        }
    high = (assignment.run.report or {}).get("high_affinity")
    return {"attention": items, "suitability_test": the_test(high)}


def _cures(assignment: Assignment, item: dict[str, Any]) -> Iterator[tuple[str, str]]:
    slug, kind = assignment.conference.slug, item["kind"]
    rows = f"{assignment.get_absolute_url()}?show={kind}"
    verb = "Change" if assignment.is_editable else "See"
    if item["papers"]:
        yield f"{verb} {'their' if item['papers'][1:] else 'its'} reviewers", f"{rows}#rows"
    elif kind in (Kind.OVER_LIMIT, Kind.NOTHING_WANTED):
        yield f"{verb} their papers", f"{rows}&by=reviewer#rows"
    if assignment.is_published and kind in (Kind.MISSING_REVIEWS, Kind.OVER_LIMIT):
        yield "See the remedies", reverse("needs", args=[slug])
    for label, page in _CURES.get(kind, {}).items():
        yield label, reverse(page, args=[slug]) + "#capacity" * (page == "overview")
