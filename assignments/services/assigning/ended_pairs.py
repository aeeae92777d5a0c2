"""Pairs that have ended, by a reviewer's answer or a chair's hand."""

from collections.abc import Collection, Mapping

from django.db.models import Q, QuerySet

from assignments.eligibility import Key, entries_of, human_of
from assignments.models import Area, EndedPair, Mail, Paper, Person
from assignments.permissions import chairs_who_may_see, papers_assigned_to, papers_in_area_of
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Mark
from assignments.planning.model.wording import counted
from assignments.services.common import outbox
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import remove as remove_statements
from assignments.services.common.links import OPERATOR_EMAIL
from assignments.services.common.queries import grouped, pks_of_pairs
from assignments.services.conference import identities

MAX_EMERGENCY_REVIEWS = 20


def decline(reviewer: Person, paper: Paper, reason: str, *, is_conflict: bool) -> None:
    """The pair ends at once. A conflict also hides the paper from them."""
    conference = reviewer.conference
    with change(conference, Actor(str(reviewer))) as log:
        if not papers_assigned_to(reviewer).filter(pk=paper.pk).exists():
            raise BadInputError(f"Paper {paper.source_id} is no longer yours to review.")
        if not (reason := " ".join(reason.split())) and not is_conflict:
            raise BadInputError("Give the chairs a reason.")
        remove_statements(paper.marks.filter(person=reviewer, kind=Mark.LOCK))
        if is_conflict:
            paper.conflicts.create(person=reviewer, reason=reason, is_own=True)
            identities.refresh_for(conference, [reviewer])
        else:
            end([(reviewer.pk, paper.pk)], is_declined=True, reason=reason)
        verb = "Reported a conflict with" if is_conflict else "Declined"
        log(f"{verb} paper {paper.source_id}{f': {reason}' if reason else '.'}", [paper.pk])
        _alert(paper)


def offer_emergency_reviews(reviewer: Person, count: int) -> None:
    """So many from now on."""
    with change(reviewer.conference, Actor(str(reviewer))) as log:
        reviewer.refresh_from_db(fields=["emergency_taken"])
        only(reviewer).update(emergency_offer=reviewer.emergency_taken + count)
        log(f"Offered to take {counted(count, 'emergency review')}.")


def end(keys: Collection[Key], *, is_declined: bool = False, reason: str = "") -> None:
    """For every seat of the same people. A removal does not replace a decline."""
    people = Person.objects.in_bulk({person for person, _ in keys})
    entries = entries_of(people.values()).filter(is_reviewer=True)
    seats = grouped((human_of(each), each.pk) for each in entries)
    rows = {
        (seat, paper): EndedPair(
            person_id=seat, paper_id=paper, is_declined=is_declined, reason=reason
        )
        for person, paper in keys
        for seat in seats[human_of(people[person])]
    }
    if is_declined:
        _among(EndedPair.objects.all(), rows).delete()
    EndedPair.objects.bulk_create(rows.values(), batch_size=2000, ignore_conflicts=True)


def forget_removals(keys: Collection[Key]) -> None:
    """Of pairs that a chair has chosen again."""
    _among(EndedPair.objects.filter(is_declined=False), keys).delete()


def allow_again(person: Person, paper: Paper, actor: Actor) -> None:
    """A declined pair whose place is still open then stands again."""
    with change(paper.conference, actor, only(paper)) as log:
        paper.endedpairs.filter(person__in=entries_of([person])).delete()
        log(f"Allowed {person} on paper {paper.source_id} again.")


def _among(rows: QuerySet[EndedPair], keys: Collection[Key]) -> QuerySet[EndedPair]:
    near = rows.filter(paper__in={paper for _, paper in keys})
    return rows.filter(pk__in=pks_of_pairs(near, keys))


def _alert(paper: Paper) -> None:
    """Tell those who can fill the gap. The mail names nobody, and one covers several answers."""
    if not outbox.is_configured():
        return
    conference, kind = paper.conference, Mail.Kind.NEEDS
    areas = Area.objects.filter(Q(paper=paper) | Q(track=paper.track_id or 0))
    area_chairs = conference.people.filter(pk__in=areas.values("person"))
    chairs = chairs_who_may_see(conference, [paper.pk])
    recipients: list[Mapping[str, object]] = [
        *({"user": chair} for chair in chairs if chair.email != OPERATOR_EMAIL),
        *({"person": each} for each in area_chairs if papers_in_area_of(each).contains(paper)),
    ]
    outbox.post(
        Mail(kind=kind, conference=conference, **who)
        for who in recipients
        if not outbox.has_had_enough(kind, conference=conference, **who)
    )
