"""Publish a copy of an assignment, and take that back exactly."""

from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import QuerySet

from assignments.eligibility import PAIR_ROLE, standing_pairs
from assignments.models import AssignedPair, Assignment, Conference, Mail
from assignments.planning.errors import BadInputError
from assignments.planning.panel import Panel
from assignments.services.bidding.invitations import as_recipients, send_links
from assignments.services.common.changes import Actor, StaleEditError, change, only

from .drafts import new_assignment

_Key = tuple[int, int]


@dataclass(frozen=True)
class Preview:
    """What would be published, and how it differs. Pairs are (person, paper) primary keys."""

    pairs: set[_Key]
    added: set[_Key]
    removed: set[_Key]
    of_other_roles: int
    seated_already: int  # its own pairs that are left out, as the person stays in another role

    @property
    def affected(self) -> set[int]:
        return {person for person, _ in self.added | self.removed}


class _Row(NamedTuple):
    pk: int
    person: int
    paper: int
    human: int | None
    role: str

    @property
    def place(self) -> _Key:
        return self.human or self.person, self.paper


def preview(source: Assignment) -> Preview:
    own, kept, n_left_out = _coming(source)
    after = {(row.person, row.paper) for row in (*own, *kept)}
    before = _keys(source.conference.published)
    return Preview(after, after - before, before - after, len(kept), n_left_out)


def _coming(source: Assignment) -> tuple[list[_Row], list[_Row], int]:
    """Its own pairs, the published ones of roles that it leaves alone, and how many give way."""
    panel, current = source.panel, source.conference.published
    own = _rows(source)
    if current is None or panel.named(""):
        return own, [], 0
    kept = [row for row in _rows(current) if not panel.named(row.role)]
    taken = {row.place: row.person for row in kept}
    n_left_out = sum(taken.get(row.place, row.person) != row.person for row in own)
    return [row for row in own if row.place not in taken], kept, n_left_out


def _rows(assignment: Assignment) -> list[_Row]:
    rows = standing_pairs(assignment).values_list(
        "pk", "person", "paper", "person__human", PAIR_ROLE
    )
    return [_Row(*row) for row in rows]


def _joint_panel(source: Assignment) -> tuple[Panel, dict[str, int]]:
    """The panel once this is published, and the run that each role from another one came from."""
    own, current = source.panel, source.conference.published
    if current is None:
        return own, source.role_runs
    panel = own.over(current.panel)
    staying = (role for role in panel.roles if not own.named(role.name))
    return panel, source.role_runs | {role.key: current.run_number_for(role) for role in staying}


def publish(
    source: Assignment,
    actor: Actor,
    *,
    notify: bool = False,
    note: str = "",
    overwrite: bool = False,
) -> Assignment:
    """One that is out of date would undo later changes, and needs `overwrite`."""
    conference = source.conference
    with change(conference, actor, only(conference), only(source), _current(conference)) as log:
        if source.is_out_of_date and not overwrite:
            raise StaleEditError(
                f"{source} is out of date: the published pairs have changed since it was made, "
                "and publishing it would undo that. Make it again, or choose to overwrite."
            )
        source.refresh_from_db(fields=["is_edited", "stored_panel"])
        coming, (own, kept, _) = preview(source), _coming(source)
        panel, role_runs = _joint_panel(source)
        chosen = {row.pk for row in (*own, *kept)}
        pairs = AssignedPair.objects.filter(assignment__in=[source.pk, conference.published_id])
        published = new_assignment(
            source.run,
            Assignment.Kind.PUBLICATION,
            (pair for pair in pairs.order_by("pk") if pair.pk in chosen),
            panel,
            origin=str(source),
            is_edited=source.is_edited or bool(kept) or len(own) != source.pairs.count(),
            role_runs=role_runs,
            replaced=conference.published,
        )
        only(conference).update(published=published)
        counts = f"{len(coming.added):,} pairs added, {len(coming.removed):,} removed"
        log(f"Published {source} as {published}: {counts}.")
        if notify:
            _notify(conference, coming.affected, note, actor)
    return published


def revert(conference: Conference, actor: Actor, *, notify: bool = False) -> None:
    """The earlier publication was never touched, so it returns as it was left."""
    with change(conference, actor, only(conference), _current(conference)) as log:
        if (current := conference.published) is None:
            raise BadInputError("Nothing is published.")
        only(conference).update(published=current.replaced)
        log(f"Reverted {current}, back to {current.replaced or 'nothing published'}.")
        if notify:
            changed = _keys(current) ^ _keys(current.replaced)
            _notify(conference, {person for person, _ in changed}, "", actor)


def _current(conference: Conference) -> QuerySet[Assignment]:
    """Whichever is published when the query runs."""
    return Assignment.objects.filter(pk__in=only(conference).values("published"))


def _keys(assignment: Assignment | None) -> set[_Key]:
    return set(standing_pairs(assignment).values_list("person", "paper")) if assignment else set()


def _notify(conference: Conference, people: set[int], note: str, actor: Actor) -> None:
    recipients = as_recipients(conference.people.filter(pk__in=people))
    send_links(conference, recipients, Mail.Kind.ASSIGNMENT, actor, note)
