"""Publish a copy of an assignment, and take that back exactly."""

from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import QuerySet

from assignments.eligibility import PAIR_ROLE, Key, standing_pairs
from assignments.models import AssignedPair, Assignment, Conference
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Panel
from assignments.planning.model.wording import listed
from assignments.services.common.changes import ANY_PAPER, Actor, Log, StaleEditError, change, only
from assignments.services.common.queries import grouped, pair_keys
from assignments.services.running.variations import refuse_trial

from . import ended_pairs, notifications
from .drafts import new_assignment

_PAPERS_LOGGED = 100  # whose removals are named. The earlier publication keeps them all


@dataclass(frozen=True)
class Preview:
    """What would be published, and how it differs. Pairs are (person, paper) primary keys.

    A published pair that has lapsed since, as by a conflict, counts as removed.
    """

    pairs: set[Key]
    added: set[Key]
    removed: set[Key]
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
    def place(self) -> Key:
        return self.human or self.person, self.paper


def preview(source: Assignment, standing: set[Key] | None = None) -> Preview:
    """A caller who has its `standing` pairs already can spare the query."""
    before = pair_keys(AssignedPair.objects.filter(assignment=source.conference.published_id or 0))
    if standing is not None and source.panel.named(""):
        return Preview(standing, standing - before, before - standing, 0, 0)
    own, kept, n_left_out = _coming(source)
    after = {(row.person, row.paper) for row in (*own, *kept)}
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
    fields = ("pk", "person", "paper", "person__human", PAIR_ROLE)
    return list(map(_Row._make, standing_pairs(assignment).order_by().values_list(*fields)))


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
    """One that is out of date would undo later changes, and needs `overwrite`.

    To publish the same thing again, as by a double click, changes nothing.
    """
    conference = source.conference
    refuse_trial(source)
    if notify:
        notifications.check_can_mail()
    with change(conference, actor, only(conference), only(source), _current(conference)) as log:
        if source.is_out_of_date and not overwrite:
            raise StaleEditError(
                f"{source} is out of date: the published pairs have changed since it was made, "
                "and publishing it would undo that. Make it again, or choose to overwrite."
            )
        source.refresh_from_db(fields=["is_edited", "stored_panel", "removed"])
        coming, (own, kept, _) = preview(source), _coming(source)
        panel, role_runs = _joint_panel(source)
        if (current := conference.published) and _is_a_repeat(current, source, coming):
            return current
        told = notifications.as_told(conference)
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
            replaced=current,
            base=source.base,
            base_edits=source.base_edits,
        )
        only(conference).update(published=published)
        conference.refresh_from_db(fields=["published"])
        ended_pairs.forget_removals(coming.pairs)
        ended_pairs.end(_keys_of(conference, source.removed) - coming.pairs)
        log(f"Published {source} as {published}.")
        _log_changes(published, coming, log)
        notifications.carry_over(conference, told, by_mail=notify, note=note)
    return published


def _is_a_repeat(current: Assignment, source: Assignment, coming: Preview) -> bool:
    is_its_copy = (current.origin, current.run_id) == (str(source), source.run_id)
    return is_its_copy and not (current.n_edits or coming.added or coming.removed)


def _keys_of(conference: Conference, pairs: list[list[str]]) -> set[Key]:
    if not pairs:
        return set()
    people = dict(conference.people.values_list("source_id", "pk"))
    papers = dict(conference.papers.values_list("source_id", "pk"))
    return {(people[r], papers[p]) for r, p in pairs if r in people and p in papers}


def _log_changes(published: Assignment, coming: Preview, log: Log) -> None:
    """An entry for each paper, so that one can be kept from a chair who is in conflict with it."""
    conference, by_paper = published.conference, grouped((p, r) for r, p in coming.removed)
    papers = list(conference.papers.filter(pk__in=by_paper).defer("abstract")[:_PAPERS_LOGGED])
    people = conference.people.in_bulk({r for paper in papers for r in by_paper[paper.pk]})
    for paper in papers:
        names = listed(str(people[each]) for each in by_paper[paper.pk])
        log(f"{published} removed {names} from paper {paper.source_id}.", [paper.pk])
    counts = f"{len(coming.added):,} pairs added, {len(coming.removed):,} removed"
    log(f"{published}: {counts}.", ANY_PAPER)


def revert(conference: Conference, actor: Actor, *, notify: bool = False) -> None:
    """The earlier publication was never touched, so it returns as it was left."""
    if notify:
        notifications.check_can_mail()
    with change(conference, actor, only(conference), _current(conference)) as log:
        if (current := conference.published) is None:
            raise BadInputError("Nothing is published.")
        told = notifications.as_told(conference)
        only(conference).update(published=current.replaced)
        conference.refresh_from_db(fields=["published"])
        ended_pairs.forget_removals(pair_keys(standing_pairs(current.replaced)))
        log(f"Reverted {current}, back to {current.replaced or 'nothing published'}.")
        notifications.carry_over(conference, told, by_mail=notify)


def _current(conference: Conference) -> QuerySet[Assignment]:
    """Whichever is published when the query runs."""
    return Assignment.objects.filter(pk__in=only(conference).values("published"))
