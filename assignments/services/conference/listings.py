"""The chair's tables of people and papers."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import F, IntegerField, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from assignments.eligibility import counting_bids, standing_pairs
from assignments.models import (
    Authorship,
    Conference,
    Conflict,
    EndedPair,
    ImpliedConflict,
    Mark,
    Paper,
    Person,
)
from assignments.planning.model.panel import Panel, Role
from assignments.services.common.queries import count_of, willing_counts

from .roles import stated_panel

PEOPLE_FILTERS = {
    "": "The committee",
    "slow": "Too few bids",
    "uninvited": "Not invited",
    "delegates": "Delegates",
    "others": "Not on the committee",
}
PAPER_FILTERS = {"": "Live papers", "short": "Too few bids", "withdrawn": "Withdrawn"}


class Shortfall(NamedTuple):
    willing: int
    row: Paper | Person
    wanted: int


def people(conference: Conference, show: str = "") -> QuerySet[Person]:
    """With `willing`, their Eager and Willing bids, and `load`, their published papers."""
    committee, of_person = Q(is_reviewer=True), {"person": OuterRef("pk")}
    filters = {
        "uninvited": committee & Q(invited_at=None),
        "delegates": Q(pk__in=Paper.delegates.through.objects.values("person")),
        "others": ~committee,
    }
    if show == "slow":
        filters[show] = committee & Q(willing__lt=conference.bids_wanted) & ~Q(max_load=0)
    rows = conference.people.annotate(**_counts(conference, of_person))
    return rows.filter(filters.get(show, committee))


def papers(conference: Conference, show: str = "") -> QuerySet[Paper]:
    """With `willing` and `load` likewise, and `wanted`, its reviews by the main role."""
    live = Q(is_withdrawn=False)
    filters = {"short": live & Q(willing__lt=F("wanted")), "withdrawn": ~live}
    wanted = Coalesce("reviews", Value(conference.reviews_per_paper), output_field=IntegerField())
    rows = conference.papers.shown().select_related("track").defer("abstract")
    counts = _counts(conference, {"paper": OuterRef("pk")})
    return rows.annotate(**counts, wanted=wanted).filter(filters.get(show, live))


def wanted_in_all(conference: Conference, rows: Iterable[Paper]) -> list[str]:
    """Each paper's reviews, as "3 + 1" where the panel has several roles."""
    panel = stated_panel(conference) or Panel.of([Role("", conference.reviews_per_paper)])
    return [
        " + ".join(str(panel.reviews_of(role, paper.reviews)) for role in panel.reviewing)
        for paper in rows
    ]


def short_of_bids(conference: Conference) -> tuple[list[Shortfall], list[Shortfall]]:
    """The papers and the reviewers with too few bids, fewest first."""
    by_paper, by_person = willing_counts(conference)
    default, target = conference.reviews_per_paper, conference.bids_wanted
    live = conference.papers.live().shown().only("conference", "source_id", "title", "reviews")
    bidders = conference.people.reviewers().exclude(max_load=0)
    short = [
        Shortfall(by_paper[p.pk], p, default if p.reviews is None else p.reviews) for p in live
    ]
    slow = [Shortfall(by_person[person.pk], person, target) for person in bidders]
    return _fewest_first(short), _fewest_first(slow)


def statements(conference: Conference, **where: Person | Paper) -> dict[str, QuerySet[Any]]:
    """What stands for one person or one paper."""
    rows: dict[str, QuerySet[Any]] = {
        "assigned": standing_pairs(conference.published_id),
        "bids": counting_bids().filter(level__gt=0).order_by("-level", "pk"),
        "conflicts": Conflict.objects.order_by("pk"),
        "authorships": Authorship.objects.order_by("pk"),
        "implied_conflicts": ImpliedConflict.objects.order_by("cause", "pk"),
        "marks": Mark.objects.order_by("kind", "pk"),
        "ended_pairs": EndedPair.objects.order_by("pk"),
    }
    if "paper" in where:  # an entry that only authors has no part in reviewing
        rows["implied_conflicts"] = rows["implied_conflicts"].filter(person__is_reviewer=True)
    return {
        name: each.filter(**where).select_related("person", "paper") for name, each in rows.items()
    }


def _fewest_first(rows: list[Shortfall]) -> list[Shortfall]:
    return sorted((s for s in rows if s.willing < s.wanted), key=lambda s: (s.willing, s.row.pk))


def _counts(conference: Conference, where: dict[str, OuterRef]) -> dict[str, Any]:
    return {
        "willing": count_of(counting_bids().filter(**where, level__gt=0)),
        "load": count_of(standing_pairs(conference.published_id).filter(**where)),
    }
