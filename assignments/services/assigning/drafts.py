"""Copy assignments, and change drafts and the published one by hand."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from django.db.models import Max

from assignments.formats.stored.results import read_assignment
from assignments.formats.tables.source import Source
from assignments.models import (
    AssignedPair,
    Assignment,
    Conference,
    ExistingPair,
    Mark,
    Paper,
    Person,
    Run,
)
from assignments.planning.errors import BadInputError
from assignments.planning.records import Mark as Kind
from assignments.planning.wording import counted, listed
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import remove as remove_statements
from assignments.services.common.queries import refresh_statistics, standing_pairs
from assignments.services.conference.people import people_by_name

from .replacements import bids_and_scores, can_take


def new_assignment(
    run: Run, kind: Assignment.Kind, pairs: Iterable[AssignedPair], **fields: object
) -> Assignment:
    """Copies the pairs. Call it inside a `change`."""
    conference = run.conference
    last = conference.assignments.filter(kind=kind).aggregate(last=Max("number", default=0))["last"]
    assignment = conference.assignments.create(kind=kind, number=last + 1, run=run, **fields)
    locks = Mark.objects.filter(paper__conference=conference, kind=Kind.LOCK)
    locked, pairs = set(locks.values_list("person", "paper")), list(pairs)
    for pair in pairs:
        pair.pk, pair.assignment = None, assignment
        pair.is_locked = (pair.person_id, pair.paper_id) in locked
    AssignedPair.objects.bulk_create(pairs, batch_size=2000)
    refresh_statistics(AssignedPair)
    return assignment


def make_draft(source: Assignment, actor: Actor) -> Assignment:
    with change(source.conference, actor) as log:
        pairs = list(standing_pairs(source))
        edited = source.is_edited or len(pairs) < source.pairs.count()
        draft = new_assignment(
            source.run, Assignment.Kind.DRAFT, pairs, origin=str(source), is_edited=edited
        )
        log(f"Made {draft} from {source}.")
    return draft


def upload_assignment(run: Run, source: Source, actor: Actor) -> Assignment:
    """Another tool's assignment, to be judged by this run's rankings."""
    conference, given = run.conference, read_assignment(source)
    people, papers = people_by_name(conference), {p.source_id: p for p in conference.papers.all()}
    found = [(people.get(r) or people.get(r.lower()), papers.get(p)) for r, p in given]
    unknown = {
        f"{what} {name}"
        for ids, rows in zip(given, found, strict=True)
        for what, name, row in zip(("reviewer", "paper"), ids, rows, strict=True)
        if row is None
    }
    if unknown or not given:
        fault = f"this conference has no {listed(unknown)}" if given else "it holds no pairs"
        raise source.error(f"{fault}. Use the papers' IDs, and the reviewers' IDs or addresses.")
    return _adopt(run, list({(r, p) for r, p in found if r and p}), source.name, actor)


def adopt_existing(run: Run, actor: Actor) -> Assignment:
    """Likewise for the assignment that came in with an import."""
    rows = ExistingPair.objects.filter(paper__conference=run.conference)
    pairs = [(row.person, row.paper) for row in rows.select_related("person", "paper")]
    return _adopt(run, pairs, "the last import", actor)


def _adopt(run: Run, pairs: list[tuple[Person, Paper]], origin: str, actor: Actor) -> Assignment:
    with change(run.conference, actor) as log:
        upload = new_assignment(
            run, Assignment.Kind.UPLOAD, _rows(run, pairs), origin=origin[:300], is_edited=True
        )
        log(f"Made {upload} from {origin}, with {counted(len(pairs), 'pair')}.")
    return upload


def delete_draft(assignment: Assignment, actor: Actor) -> None:
    if assignment.kind not in (Assignment.Kind.DRAFT, Assignment.Kind.UPLOAD):
        raise BadInputError("Only drafts and uploads can be deleted.")
    with change(assignment.conference, actor, only(assignment)) as log:
        log(f"Deleted {assignment}.")
        assignment.delete()


def reassign(
    assignment: Assignment,
    actor: Actor,
    *,
    remove: Sequence[tuple[Person, Paper]] = (),
    add: Sequence[tuple[Person, Paper]] = (),
) -> str:
    """One step of any shape: an addition, removal, replacement or swap. Returns it in words."""
    with _editing(assignment, actor) as log:
        for person, paper in remove:
            if paper.marks.filter(person=person, kind=Kind.LOCK).exists():
                raise BadInputError(f"{person} is locked on paper {paper.source_id}. Unlock first.")
            if not assignment.pairs.filter(person=person, paper=paper).delete()[0]:
                raise BadInputError(f"{person} is not on paper {paper.source_id}.")
        for person, paper in add:
            if not can_take(person).filter(pk=paper.pk).exists():
                raise BadInputError(
                    f"{person} cannot take paper {paper.source_id}: the pair is in conflict or "
                    "forbidden, crosses tracks, or has left the conference."
                )
            if assignment.pairs.filter(person=person, paper=paper).exists():
                raise BadInputError(f"{person} is already on paper {paper.source_id}.")
            (row,) = _rows(assignment.run, [(person, paper)])
            row.assignment = assignment
            row.is_locked = paper.marks.filter(person=person, kind=Kind.LOCK).exists()
            row.save()
        only(assignment).update(is_edited=True)
        steps = [f"removed {person} from paper {paper.source_id}" for person, paper in remove]
        steps += [f"added {person} to paper {paper.source_id}" for person, paper in add]
        log(text := f"In {assignment}: {'; '.join(steps)}.")
    return text


def set_mark(
    person: Person, paper: Paper, kind: Kind | None, actor: Actor, within: Assignment | None = None
) -> None:
    """Marks hold for all later runs. Forbidding a pair also takes it out of `within`."""
    conference: Conference = paper.conference
    with change(conference, actor, only(paper), *([only(within)] if within else [])) as log:
        if kind == Kind.LOCK and _in_conflict(person, paper):
            raise BadInputError(f"{person} is in conflict with paper {paper.source_id}.")
        remove_statements(paper.marks.filter(person=person))
        if kind:
            paper.marks.create(person=person, kind=kind)
        editable = conference.assignments.filter(kind=Assignment.Kind.DRAFT).values_list(
            "pk", flat=True
        )
        AssignedPair.objects.filter(
            assignment__in=[*editable, conference.published_id], person=person, paper=paper
        ).update(is_locked=kind == Kind.LOCK)
        word = kind.name.lower() if kind else "no mark"
        log(f"Marked {person} on paper {paper.source_id}: {word}.")
        if kind == Kind.FORBID and within and within.pairs.filter(person=person, paper=paper):
            reassign(within, Actor(actor.name, actor.user), remove=[(person, paper)])


def _in_conflict(person: Person, paper: Paper) -> bool:
    return any(rows.filter(person=person).exists() for rows in (paper.conflicts, paper.authorships))


@contextmanager
def _editing(assignment: Assignment, actor: Actor) -> Iterator[Callable[[str], object]]:
    with change(assignment.conference, actor, only(assignment)) as log:
        if not assignment.is_editable:
            raise BadInputError(f"{assignment} cannot be changed. Make a draft of it.")
        yield log


def _rows(run: Run, pairs: Sequence[tuple[Person, Paper]]) -> list[AssignedPair]:
    return [
        AssignedPair(person=person, paper=paper, bid=bid, score=score)
        for (person, paper), (bid, score) in zip(pairs, bids_and_scores(run, pairs), strict=True)
    ]
