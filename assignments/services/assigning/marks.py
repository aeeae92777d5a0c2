"""A chair's word on a pair, which holds for all later runs."""

from assignments.eligibility import entries_of, in_conflict
from assignments.models import AssignedPair, Assignment, Conference, Paper, Person
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Mark as Kind
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import remove as remove_statements

from . import ended_pairs
from .edits import check_name, check_not_declined, reassign


def set_mark(
    person: Person, paper: Paper, kind: Kind | None, actor: Actor, within: Assignment | None = None
) -> None:
    """Marks hold for all later runs. Forbidding a pair takes it out of `within`, rules or no."""
    conference: Conference = paper.conference
    with change(conference, actor, only(paper), *([only(within)] if within else [])) as log:
        if kind == Kind.LOCK:
            _check_can_lock(person, paper)
            ended_pairs.forget_removals([(person.pk, paper.pk)])
        remove_statements(paper.marks.filter(person=person))
        if kind:
            paper.marks.create(person=person, kind=kind)
        drafts = conference.assignments.filter(kind=Assignment.Kind.DRAFT)
        editable = [*drafts.values_list("pk", flat=True), conference.published_id]
        pairs = AssignedPair.objects.filter(assignment__in=editable, person=person, paper=paper)
        pairs.update(is_locked=kind == Kind.LOCK)
        word = kind.name.lower() if kind else "no mark"
        log(f"Marked {person} on paper {paper.source_id}: {word}.")
        if kind == Kind.FORBID and within and within.pairs.filter(person=person, paper=paper):
            reassign(within, actor.checked(), remove=[(person, paper)], may_break=lambda rule: True)


def _check_can_lock(person: Person, paper: Paper) -> None:
    check_name(person, paper)
    check_not_declined(person, paper)
    if in_conflict(person, paper):
        raise BadInputError(f"{person} is in conflict with paper {paper.source_id}.")
    other_seats = entries_of([person]).exclude(pk=person.pk).filter(is_reviewer=True)
    if paper.marks.filter(person__in=other_seats, kind=Kind.LOCK).exists():
        raise BadInputError(f"{person} is locked on paper {paper.source_id} in another seat.")
