from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils import timezone
from django.utils.text import slugify

from assignments.eligibility import count_conflicts, counting_bids
from assignments.models import (
    BidRequest,
    Conference,
    Mark,
    PaperRank,
    ReviewerRank,
    User,
    hidden_papers,
)
from assignments.planning.model.errors import BadInputError
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import edit_rows

_DATES = {"bidding_opens_at", "bidding_closes_at"}


@dataclass(frozen=True)
class Holdings:
    """How much a run would have to work with."""

    papers: int
    reviewers: int
    bids: int
    conflicts: int
    scores: int
    ranks: int
    marks: int

    @property
    def can_run(self) -> bool:
        return bool(self.papers and self.reviewers)


@transaction.atomic
def create_conference(*, name: str, slug: str, chair: User) -> Conference:
    """With no short name, one is made from the name."""
    if not (slug := slug.lower() or slugify(name)[:50]):
        raise BadInputError("Give a short name of Latin letters, digits and hyphens.")
    defaults = {"name": name, "show_links": True}
    conference, is_new = Conference.objects.get_or_create(slug=slug, defaults=defaults)
    if not is_new:
        raise BadInputError(f"“{slug}” is taken. Choose another short name.")
    conference.chairs.add(chair)
    return conference


def holdings(conference: Conference) -> Holdings:
    live = {"paper__conference": conference, "paper__is_withdrawn": False}
    reviewer_ranks, paper_ranks, marks = (
        model.objects.filter(**live, person__is_reviewer=True).count()
        for model in (ReviewerRank, PaperRank, Mark)
    )
    return Holdings(
        papers=conference.papers.live().count(),
        reviewers=conference.people.reviewers().count(),
        bids=counting_bids().filter(paper__conference=conference).count(),
        conflicts=count_conflicts(conference),
        scores=conference.score_tables.current().aggregate(pairs=Sum("size", default=0))["pairs"],
        ranks=reviewer_ranks + paper_ranks,
        marks=marks,
    )


@transaction.atomic
def edit_settings(conference: Conference, values: dict[str, Any], actor: Actor) -> None:
    conference.lock()
    if values.get("hides_own_papers") is False and not (actor.user and actor.user.is_superuser):
        hidden_papers.refuse("Turning this off")
    if any(getattr(conference, name) != values[name] for name in values.keys() & _DATES):
        dates = {name: values.get(name, getattr(conference, name)) for name in _DATES}
        try:
            Conference(**dates).clean()
        except ValidationError as error:
            raise BadInputError(" ".join(error.messages)) from None
    edit_rows(conference, only(conference), values, actor)


def open_bidding(conference: Conference, actor: Actor) -> None:
    """A deadline that has passed is dropped, and one still ahead stays."""
    values: dict[str, Any] = {"bidding_opens_at": timezone.now()}
    if conference.bidding_state == "closed":
        values["bidding_closes_at"] = None
    _set_window(conference, values, actor, "Opened bidding.")


@hidden_papers.included()
def close_bidding(conference: Conference, actor: Actor) -> None:
    """This also stops asking for more bids. A deadline that has passed stays as it was."""
    now = timezone.now()
    with transaction.atomic():
        opened, closes = conference.bidding_opens_at, min(conference.bidding_closes_at or now, now)
        values = {"bidding_opens_at": opened and min(opened, closes), "bidding_closes_at": closes}
        _set_window(conference, values, actor, "Closed bidding.")
        open_requests(conference).update(open_until=now)


def stop_asking(conference: Conference, actor: Actor) -> None:
    """End the requests for more bids, and leave the bidding's dates alone."""
    with change(conference, actor) as log:
        open_requests(conference).update(open_until=timezone.now())
        log("Stopped asking for more bids.")


def open_requests(conference: Conference) -> QuerySet[BidRequest]:
    return BidRequest.objects.filter(paper__conference=conference, open_until__gt=timezone.now())


def _set_window(conference: Conference, values: dict[str, Any], actor: Actor, text: str) -> None:
    with change(conference, actor, only(conference)) as log:
        only(conference).update(**values)
        log(text)
