"""Who is the same person, whether a pair is in conflict, and whether it is eligible.

Runs, bidding, replacements, permissions, counts and exports all ask here. What follows from
addresses and names is worked out by `planning.identity`, and stored with every edit.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce, NullIf

from assignments.matching.arrays import Mask
from assignments.models import (
    AssignedPair,
    Assignment,
    Authorship,
    Bid,
    Conference,
    Conflict,
    EndedPair,
    ImpliedConflict,
    Mark,
    Paper,
    Person,
    hidden_papers,
)
from assignments.planning.model.records import Mark as Kind

Key = tuple[int, int]  # the primary keys of a person and a paper
_CONFLICTS: tuple[Any, ...] = (Conflict, Authorship, ImpliedConflict)
_BOTH_TAKE_PART = Q(person__is_reviewer=True, paper__is_withdrawn=False)

# As `AssignedPair.held_as`, for queries.
PAIR_ROLE = Coalesce(NullIf("role", Value("")), "person__role")


def human_of(person: Person) -> int:
    """A key that all of one person's entries share."""
    return person.human_id or person.pk


def entries_of(people: Iterable[Person]) -> QuerySet[Person]:
    """These entries, and all others of the same people."""
    humans = {human_of(person) for person in people}
    return Person.objects.filter(Q(pk__in=humans) | Q(human__in=humans))


def conflicts(**where: Any) -> list[QuerySet[Any]]:
    """The rows of every kind that put a pair in conflict. A pair may have several."""
    return [model.objects.filter(**where) for model in _CONFLICTS]


def name_matches(**where: Any) -> QuerySet[ImpliedConflict]:
    """The conflicts that rest on a name alone, and end if a chair dismisses the match."""
    return ImpliedConflict.objects.filter(cause=ImpliedConflict.Cause.NAME, **where)


def authored(**where: Any) -> list[QuerySet[Any]]:
    """The rows that make someone a paper's author for certain, under any of their entries."""
    implied = ImpliedConflict.objects.filter(cause=ImpliedConflict.Cause.AUTHOR, **where)
    return [Authorship.objects.filter(**where), implied]


def declines(**where: Any) -> QuerySet[EndedPair]:
    return EndedPair.objects.filter(is_declined=True, **where)


def in_conflict(person: Person, paper: Paper) -> bool:
    return any(rows.exists() for rows in conflicts(person=person, paper=paper))


def count_conflicts(conference: Conference) -> int:
    """Between the committee and the live papers."""
    first, *others = (
        rows.filter(_BOTH_TAKE_PART).values_list("person", "paper")
        for rows in conflicts(paper__conference=conference)
    )
    return first.union(*others).count()


def papers_free_for(person: Person, *, own_conflicts: bool = False) -> QuerySet[Paper]:
    """Live papers, less those in conflict, except on request the ones they declared themselves."""
    papers = Paper.objects.live().filter(conference=person.conference_id)
    for rows in conflicts(person=person.pk):
        hidden = rows.filter(is_own=False) if own_conflicts and rows.model is Conflict else rows
        papers = papers.exclude(pk__in=hidden.values("paper"))
    return papers


def papers_offered_to(person: Person, *, own_conflicts: bool = False) -> QuerySet[Paper]:
    """Those of them that are in the person's tracks."""
    in_track = Q(track=None) | _serves(person.pk, OuterRef("track"))
    return papers_free_for(person, own_conflicts=own_conflicts).filter(in_track)


def papers_eligible_for(person: Person) -> QuerySet[Paper]:
    """Those of them that the person could be assigned."""
    papers = papers_offered_to(person).exclude(pk__in=_forbidden(person=person).values("paper"))
    papers = papers.exclude(pk__in=declines(person=person).values("paper"))
    return papers if person.is_reviewer else papers.none()


def reviewers_free_for(paper: Paper) -> QuerySet[Person]:
    """The committee in the paper's track, less those in conflict with it."""
    people = _committee_in(paper.conference_id, paper.track_id)
    for rows in conflicts(paper=paper):
        people = people.exclude(pk__in=rows.values("person"))
    return people


def reviewers_eligible_for(paper: Paper) -> QuerySet[Person]:
    people = reviewers_free_for(paper).exclude(pk__in=_forbidden(paper=paper).values("person"))
    return people.exclude(pk__in=declines(paper=paper).values("person"))


def eligible_matrix(
    conference: Conference, people: Sequence[Person], papers: Sequence[Paper]
) -> Mask:
    """The same for many pairs at once, as people by papers."""
    row, column = ({each.pk: n for n, each in enumerate(side)} for side in (people, papers))
    eligible = np.zeros((len(people), len(papers)), dtype=bool)
    for track in {paper.track_id for paper in papers}:
        serving = _committee_in(conference.pk, track).values_list("pk", flat=True)
        in_track = np.array([paper.track_id == track for paper in papers])
        eligible[[row[pk] for pk in serving if pk in row]] |= in_track
    for person, paper in barred_keys(conference):
        if person in row and paper in column:
            eligible[row[person], column[paper]] = False
    return eligible


def barred(conference: Conference) -> list[QuerySet[Any]]:
    """What no run or remedy may choose: conflicts, and forbidden, declined and removed pairs."""
    where = {"paper__conference": conference}
    return [*conflicts(**where), _forbidden(**where), EndedPair.objects.filter(**where)]


def barred_keys(conference: Conference) -> set[Key]:
    return {key for rows in barred(conference) for key in rows.values_list("person", "paper")}


def counting_bids() -> QuerySet[Bid]:
    """The bids that count: no conflict, both ends take part, and in the paper's track."""
    in_track = Q(paper__track=None) | _serves(OuterRef("person"), OuterRef("paper__track"))
    # Apart, since PostgreSQL plans a join only for a NOT EXISTS that stands alone.
    free = (~same_pair_in(rows) for rows in conflicts())
    return Bid.objects.filter(*free, _BOTH_TAKE_PART, in_track)


def not_certainly_in_conflict() -> Q:
    """A filter for the rows whose pair is free, or in conflict only by a name."""
    name = ImpliedConflict.Cause.NAME
    certain = (r.exclude(cause=name) if r.model is ImpliedConflict else r for r in conflicts())
    return Q(*(~same_pair_in(rows) for rows in certain))


def standing_pairs(assignment: Assignment | int | None) -> QuerySet[AssignedPair]:
    """What every page and export counts. The others return if their cause is undone.

    Left out are pairs in conflict or declined, withdrawn papers, former reviewers, and the second
    seat of someone who has turned out to sit twice.
    """
    key = assignment.pk if isinstance(assignment, Assignment) else assignment or 0
    return _standing(key, frozenset(hidden_papers.current())).all()


@lru_cache(maxsize=64)
def _standing(assignment: int, hidden: frozenset[int]) -> QuerySet[AssignedPair]:
    """The query, never its rows. It is slow to build, and depends on the `hidden` papers."""
    return standing_among(AssignedPair.objects.filter(assignment=assignment))


def standing_among(pairs: QuerySet[AssignedPair]) -> QuerySet[AssignedPair]:
    # With NOT EXISTS, PostgreSQL would expect no rows to be left, and then plan badly.
    ended = (*conflicts(), declines())
    free = (~Q(pk__in=pairs.filter(same_pair_in(rows)).values("pk")) for rows in ended)
    earlier_seat = pairs.filter(
        assignment=OuterRef("assignment"),
        paper=OuterRef("paper"),
        person__human=OuterRef("person__human"),
        person__is_reviewer=True,
        pk__lt=OuterRef("pk"),
    )
    return pairs.filter(*free, _BOTH_TAKE_PART, Q(person__human=None) | ~Exists(earlier_seat))


def counted_pairs(assignment: Assignment) -> QuerySet[AssignedPair]:
    """What rules count: its standing pairs, and the published ones of roles that it lacks."""
    pairs = standing_pairs(assignment)
    panel, published = assignment.panel, assignment.conference.published
    if not published or assignment.kind == Assignment.Kind.PUBLICATION or panel.named(""):
        return pairs
    others = standing_pairs(published).annotate(held=PAIR_ROLE)
    held = others.values_list("held", flat=True).distinct()
    roles = [name for name in held if not panel.named(name)]
    if not roles:
        return pairs
    others = others.filter(~same_pair_in(pairs), held__in=roles)
    return AssignedPair.objects.filter(Q(pk__in=pairs.values("pk")) | Q(pk__in=others.values("pk")))


def sitting_on(assignment: Assignment, paper: Paper) -> QuerySet[Person]:
    """Every entry of those who have the paper."""
    pairs = standing_pairs(assignment).filter(paper=paper).select_related("person")
    return entries_of(pair.person for pair in pairs)


def same_pair_in(rows: QuerySet[Any]) -> Exists:
    return Exists(rows.filter(person=OuterRef("person"), paper=OuterRef("paper")))


def _forbidden(**where: Any) -> QuerySet[Mark]:
    return Mark.objects.filter(kind=Kind.FORBID, **where)


def _committee_in(conference: int, track: int | None) -> QuerySet[Person]:
    people = Person.objects.reviewers().filter(conference=conference)
    return people if track is None else people.filter(_serves(OuterRef("pk"), track))


def _serves(person: Any, track: Any) -> Q:
    """Each is a key or an `OuterRef`. Someone with no tracks serves in all."""
    tracks = Person.tracks.through.objects.filter(person=person)
    return Q(~Exists(tracks)) | Q(Exists(tracks.filter(track=track)))
