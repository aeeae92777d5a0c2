"""Take back a draft's edits, the last one first."""

from typing import Any

from django.db.models import F

from assignments.models import AssignedPair, Assignment, hidden_papers
from assignments.planning.model.errors import BadInputError
from assignments.services.common.changes import Actor, change, only

from .edits import add_pair, remove_pair


def last_step(draft: Assignment) -> dict[str, Any] | None:
    """The edit that Undo would take back. Edits to hidden papers are passed over."""
    hidden = set(hidden_papers.current().values())
    for step in reversed(draft.undo_steps):
        if hidden.isdisjoint(each["paper"] for each in (*step["removed"], *step["added"])):
            return dict(step)
    return None


def undo(draft: Assignment, actor: Actor) -> str:
    """Each pair returns just as it was, unless it has since become a conflict or forbidden."""
    conference, hidden = draft.conference, hidden_papers.current()
    with change(conference, actor, only(draft)) as log:
        draft.refresh_from_db(fields=["undo_steps", "removed"])
        with hidden_papers.hiding(hidden):
            step = last_step(draft)
        if step is None:
            raise BadInputError(f"{draft} has no edit to undo.")

        def ends(row: dict[str, Any]) -> dict[str, Any]:
            person = conference.people.filter(source_id=row["person"]).first()
            paper = conference.papers.filter(source_id=row["paper"]).first()
            if not (person and paper):
                raise BadInputError("A reviewer or paper in that edit has since been deleted.")
            return {"person": person, "paper": paper}

        papers = [ends(row)["paper"].pk for row in (*step["added"], *step["removed"])]
        for row in step["added"]:
            remove_pair(draft, **ends(row))
        for row in step["removed"]:
            add_pair(draft, AssignedPair(**row | ends(row)))
        removed = {*map(tuple, draft.removed)} - {
            (r["person"], r["paper"]) for r in step["removed"]
        }
        removed |= {(row["person"], row["paper"]) for row in step["added"] if row["was_removed"]}
        others = [each for each in draft.undo_steps if each["number"] != step["number"]]
        only(draft).update(
            undo_steps=others,
            removed=sorted(removed),
            is_edited=bool(others) or step["was_edited"],
            n_edits=F("n_edits") + 1,
        )
        log(text := f"In {draft}, undid this: {step['text']}.", papers)
    return text
