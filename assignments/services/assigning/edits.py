"""Change a draft or the published assignment by hand."""

from collections import Counter
from collections.abc import Callable, Sequence

from django.db.models import F

from assignments.eligibility import (
    Key,
    declines,
    name_matches,
    not_certainly_in_conflict,
    papers_eligible_for,
    sitting_on,
    standing_pairs,
)
from assignments.models import AssignedPair, Assignment, Paper, Person, hidden_papers
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Role
from assignments.planning.model.records import Mark as Kind
from assignments.planning.model.records import Pair
from assignments.planning.model.wording import counted
from assignments.planning.rules.committee import Seat
from assignments.planning.rules.shapes import Rule
from assignments.services.common.changes import ANY_PAPER, Actor, change, only

from . import ended_pairs, notifications
from .drafts import new_pairs
from .rule_check import BreaksRulesError, rules_broken

Pairs = Sequence[tuple[Person, Paper]]
_KEPT_FOR_UNDO = ("role", "bid", "score", "affinity", "reviewer_rank", "paper_rank")


def reassign(
    assignment: Assignment,
    actor: Actor,
    *,
    remove: Pairs = (),
    add: Pairs = (),
    may_break: Callable[[Rule], bool] = lambda rule: False,
    may_pass_limits: bool = True,
) -> str:
    """One step of any shape: an addition, removal, replacement or swap. Returns it in words.

    Raises BreaksRulesError if it would break a rule, other than one that it `may_break`.
    """
    hidden_papers.refuse_papers(paper.pk for _, paper in (*remove, *add))
    hidden = hidden_papers.current()
    with hidden_papers.included():  # what is stored must not depend on who edits
        rows = new_pairs(assignment.run, add)
    seats = [Seat(*_ids(row.person, row.paper), row.bid, row.affinity) for row in rows]
    with change(assignment.conference, actor, only(assignment)) as log:
        if not assignment.is_editable:
            raise BadInputError(f"{assignment} cannot be changed. Make a draft of it.")
        breaks = rules_broken(assignment, {_ids(*pair) for pair in remove}, seats, hidden)
        gone = [remove_pair(assignment, person, paper) for person, paper in remove]
        for row in rows:
            row.role = ""  # so that it takes the one that its reviewer has by now
            add_pair(assignment, row)
        warnings, excesses = [text for _, text in breaks], _limits_passed(assignment, remove, add)
        refused = [rule for rule, _ in breaks if not may_break(rule)]
        if refused or (excesses and not may_pass_limits):
            raise BreaksRulesError(warnings + ([] if may_pass_limits else excesses), refused)
        steps = [f"removed {person} from paper {paper.source_id}" for person, paper in remove]
        steps += [f"added {person} to paper {paper.source_id}" for person, paper in add]
        if assignment.is_published:
            _remember_published(assignment, remove, add)
        else:
            _remember_in_draft(assignment, gone, rows, "; ".join(steps))
        only(assignment).update(is_edited=True, n_edits=F("n_edits") + 1)
        text = f"In {assignment}: {'; '.join(steps)}."
        if warnings:
            text += f" This breaks a rule. {' '.join(warnings)}"
        # Without the loads, which could tell a chair who has their paper.
        log(text, ANY_PAPER if warnings else [paper.pk for _, paper in (*remove, *add)])
    return " ".join([text, *excesses])


def change_place(
    assignment: Assignment,
    paper: Paper,
    actor: Actor,
    *,
    leaving: Person | None,
    joining: Person | None,
    origin: Paper | None = None,
    insists: bool = False,
) -> str:
    """Fill, empty or refill one place on a paper. With an `origin`, the two swap papers.

    Unless the chair `insists`, it keeps the rules, and the limits too if they cannot see all loads.
    """
    if not leaving and not joining:
        raise BadInputError("Choose a reviewer.")
    remove, add = [(leaving, paper)] if leaving else [], [(joining, paper)] if joining else []
    if leaving and joining and origin:
        remove.append((joining, origin))
        add.append((leaving, origin))
    return reassign(
        assignment,
        actor,
        remove=remove,
        add=add,
        may_break=lambda rule: insists,
        may_pass_limits=insists or not hidden_papers.current(),
    )


def _limits_passed(assignment: Assignment, remove: Pairs, add: Pairs) -> list[str]:
    """Once the edit is made, by those whose load it has raised."""
    gained = Counter(person for person, _ in add) - Counter(person for person, _ in remove)
    pairs = standing_pairs(assignment).filter(person__in=list(gained))
    loads, found = Counter(pairs.values_list("person", flat=True)), []
    for person in gained:
        limit = person.limit_as(assignment.panel.role_for(person.role) or Role(person.role, 0))
        if limit is not None and loads[person.pk] > limit:
            found.append(f"{person} is over their limit of {counted(limit, 'paper')}.")
    return found


def _check_can_join(assignment: Assignment, person: Person, paper: Paper) -> None:
    person.refresh_from_db(fields=["is_reviewer", "role", "human"])
    check_name(person, paper)
    check_not_declined(person, paper)
    if not papers_eligible_for(person).filter(pk=paper.pk).exists():
        raise BadInputError(
            f"{person} cannot take paper {paper.source_id}: the pair is in conflict or "
            "forbidden, crosses tracks, or has left the conference."
        )
    if sitting_on(assignment, paper).filter(pk=person.pk).exists():
        raise BadInputError(f"{person} is already on paper {paper.source_id}.")


def check_name(person: Person, paper: Paper) -> None:
    if name_matches(person=person, paper=paper).filter(not_certainly_in_conflict()).exists():
        raise BadInputError(
            f"{person} has the name of an author of paper {paper.source_id}. "
            "If that is someone else, dismiss the suggested conflict first."
        )


def check_not_declined(person: Person, paper: Paper) -> None:
    if declines(person=person, paper=paper).exists():
        raise BadInputError(
            f"{person} has declined paper {paper.source_id}. "
            "If they have changed their mind, a chair can allow it again on the paper's page."
        )


def remove_pair(assignment: Assignment, person: Person, paper: Paper) -> AssignedPair:
    """Call it inside a `change`. Returns the pair as it was."""
    if paper.marks.filter(person=person, kind=Kind.LOCK).exists():
        raise BadInputError(f"{person} is locked on paper {paper.source_id}. Unlock first.")
    if not (row := assignment.pairs.filter(person=person, paper=paper).first()):
        raise BadInputError(f"{person} is not on paper {paper.source_id}.")
    row.delete()
    return row


def add_pair(assignment: Assignment, row: AssignedPair) -> None:
    """Call it inside a `change`."""
    _check_can_join(assignment, row.person, row.paper)
    row.assignment, row.role = assignment, row.role or row.person.role
    row.is_locked = row.paper.marks.filter(person=row.person, kind=Kind.LOCK).exists()
    row.save()


def _remember_in_draft(
    draft: Assignment, gone: list[AssignedPair], new: list[AssignedPair], text: str
) -> None:
    """Its removals count once it is published. Until then, `undoing` can take each step back."""
    draft.refresh_from_db(fields=["removed", "undo_steps", "is_edited", "n_edits"])
    before = {*map(tuple, draft.removed)}
    leaving, joining = ([_ids(row.person, row.paper) for row in rows] for rows in (gone, new))
    step = {
        "number": draft.n_edits,
        "text": text,
        "was_edited": draft.is_edited,
        "removed": [
            {"person": person, "paper": paper}
            | {name: getattr(row, name) for name in _KEPT_FOR_UNDO}
            for (person, paper), row in zip(leaving, gone, strict=True)
        ],
        "added": [{"person": r, "paper": p, "was_removed": (r, p) in before} for r, p in joining],
    }
    removed = sorted((before | {*leaving}) - {*joining})
    only(draft).update(removed=removed, undo_steps=[*draft.undo_steps, step])


def _remember_published(assignment: Assignment, remove: Pairs, add: Pairs) -> None:
    gone, new = ({(person.pk, paper.pk) for person, paper in pairs} for pairs in (remove, add))
    ended_pairs.end(gone - new)
    ended_pairs.forget_removals(new)
    notifications.note_edit(new, gone | _drop_succeeded(assignment, remove, add))
    swapping = {person for person, _ in remove}
    for person in (person for person, _ in add if person not in swapping):
        volunteer = only(person).filter(emergency_taken__lt=F("emergency_offer"))
        volunteer.update(emergency_taken=F("emergency_taken") + 1)


def _drop_succeeded(publication: Assignment, remove: Pairs, add: Pairs) -> set[Key]:
    """A lapsed pair whose place is now filled must not return if its cause is undone."""
    panel, dropped = publication.panel, set()
    emptied = {paper for _, paper in remove}
    for person, paper in (pair for pair in add if pair[1] not in emptied):
        lapsed = publication.pairs.filter(paper=paper).select_related("person").order_by("pk")
        lapsed = lapsed.exclude(pk__in=standing_pairs(publication).filter(paper=paper).values("pk"))
        for row in lapsed:
            if panel.role_for(row.held_as) == panel.role_for(person.role):
                dropped.add((row.person_id, row.paper_id))
                row.delete()
                break
    return dropped


def _ids(person: Person, paper: Paper) -> Pair:
    return person.source_id, paper.source_id
