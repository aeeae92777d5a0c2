"""OpenReview's edges, and its matcher's constraints and assignments."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from assignments.formats.exporting import Export
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.headings import WEIGHTY, concepts
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, Table
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Mark, Reviewer
from assignments.planning.model.wording import listed

EDGES = "OpenReview edges"

_LEAST_WEIGHT = -1  # that an invitation to assign takes


def _read_constraints(table: Table) -> Reading:
    def constraint(text: str) -> float:
        if not cells.is_number(text) or cells.number(text) not in (-1, 0, 1):
            raise ValueError("-1 for a conflict, 1 for a lock or 0 for neither")
        return cells.number(text)

    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        ends = row.number, builder.reviewer(row.id("reviewer")), builder.paper(row.id("paper"))
        value = row.get(constraint, "constraint")
        if value == 1:
            builder.pair("marks", *ends, Mark.LOCK)
        elif value == -1:
            builder.pair("conflicts", *ends)
    return builder.reading(is_typed=True)


CONSTRAINTS = Layout("OpenReview constraints", set(), _read_constraints)


def is_edges(entries: list[Any]) -> bool:
    first = entries[0]
    return isinstance(first, dict) and (
        {"tail", "invitation"} <= first.keys() or first.keys() == {"id", "values"}
    )


def is_assignments(data: Any) -> bool:
    """The matcher's result, which is also what we export."""
    lists = list(data.values()) if isinstance(data, dict) else []
    return any(lists) and all(
        isinstance(own, list) and all(isinstance(e, dict) and "user" in e for e in own)
        for own in lists
    )


def read_assignments(source: Source, data: dict[str, Any]) -> Reading:
    builder = Builder(source, "OpenReview assignments")
    if "alternate" in source.base_name:
        builder.note("alternates play no part in an assignment.")
        return builder.reading()
    for number, (paper, entries) in enumerate(data.items(), start=1):
        for entry in entries:
            user = builder.reviewer(source.checked_id(str(entry["user"]), "reviewer"))
            builder.pair("existing", number, user, builder.paper(source.checked_id(paper, "paper")))
    return builder.reading()


def read_edges(source: Source, entries: list[Any]) -> Reading:
    builder, unknown, number = Builder(source, EDGES, strict=True), set(), 0
    try:
        for number, edge in enumerate(_ungrouped(entries), start=1):
            group, _, kind = cells.text(edge["invitation"]).rpartition("/")
            role = cells.label(group.removesuffix("/-").rpartition("/")[2])
            if not edge.get("ddate") and not _read_edge(builder, number, kind, role, edge):
                unknown.add(kind)
    except BadInputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise source.error(
            f"edge {number or 1} lacks an invitation, head, tail, weight or known label. Export "
            "it again."
        ) from None
    if binding := sorted(kind for kind in unknown if concepts(kind) & {*WEIGHTY, "bid", "mark"}):
        raise source.error(
            f"the edges of {quoted(binding[0])} may bind a run, and are not read. Remove them."
        )
    if unknown:
        builder.note(f"passed over the edges of {', '.join(sorted(unknown))[:200]}.")
    return builder.reading()


def _ungrouped(entries: list[Any]) -> Iterator[dict[str, Any]]:
    for entry in entries:
        if "values" in entry:
            yield from (entry["id"] | edge for edge in entry["values"])
        else:
            yield entry


def _read_edge(builder: Builder, number: int, kind: str, role: str, edge: dict[str, Any]) -> bool:
    def end(key: str, what: str) -> str:
        return builder.source.checked_id(cells.text(edge[key]), what)

    if kind == "Custom_Max_Papers":
        builder.reviewer(
            end("tail", "reviewer"), role=role, max_load=cells.count(str(edge["weight"]))
        )
        return True
    if kind == "Custom_User_Demands" and "Area_Chairs" not in role:
        builder.paper(end("head", "paper"), reviews=cells.count(str(edge["weight"])))
        return True
    if kind not in ("Bid", "Affinity_Score", "Conflict", "Assignment", "Proposed_Assignment"):
        return False
    reviewer = builder.reviewer(end("tail", "reviewer"), role=role)
    ends = number, reviewer, builder.paper(end("head", "paper"))
    if kind == "Bid":
        builder.bid(*ends, cells.bid(edge["label"]))
    elif kind == "Conflict":  # as the matcher reads it: 1 forces the pair, and 0 says nothing
        if edge.get("weight") == 1:
            builder.pair("marks", *ends, Mark.LOCK)
        elif edge.get("weight") != 0:
            builder.pair("conflicts", *ends)
    elif kind != "Affinity_Score":
        builder.pair("existing", *ends)
    elif math.isfinite(weight := float(edge["weight"])):
        builder.pair("affinity", *ends, weight)
    else:
        raise ValueError(weight)
    return True


def write_assignments(export: Export) -> str:
    users = {pair.reviewer: export.reviewers[pair.reviewer].current_id for pair in export.pairs}
    assignments = {
        paper: [{"aggregate_score": pair.score, "user": users[pair.reviewer]} for pair in pairs]
        for paper, pairs in export.by_paper().items()
    }
    return json.dumps(assignments, ensure_ascii=False, indent=1) + "\n"


def write_edges(export: Export) -> str:
    """With no readers or writers, since each invitation fixes its own."""
    venue = export.settings.venue.strip().rstrip("/")
    if not venue:
        raise BadInputError("Edges need the venue's ID, such as example.org/Demo/2027.")
    notes = export.paper_ids(
        "OpenReview's note ID, which is not its number", r"(?![0-9]{1,6}$)[\w-]+"
    )
    tails = _tails(export)
    edges = [
        {
            "invitation": f"{venue}/{_group(pair.role)}/-/Proposed_Assignment",
            "head": notes[pair.paper],
            "tail": tails[pair.reviewer],
            "weight": max(pair.score, _LEAST_WEIGHT),
            "label": export.settings.round or "ConfMatch",
            "signatures": [venue],
        }
        for pair in export.pairs
    ]
    return json.dumps(edges, ensure_ascii=False, indent=1) + "\n"


def notes_on_edges(export: Export) -> list[str]:
    addresses = [tail for tail in _tails(export).values() if not tail.startswith("~")]
    if not addresses:
        return []
    return [
        f"OpenReview expects profile IDs, such as ~Ana_Ruiz1, but {listed(addresses)} have none "
        "here. Add them to the table of reviewers, or replace them before posting."
    ]


def _tails(export: Export) -> dict[str, str]:
    def tail(reviewer: Reviewer) -> str:
        ids = (reviewer.id, *(own for _, own in reviewer.ids))
        return next((own for own in ids if own.startswith("~")), reviewer.email or reviewer.id)

    return export.reviewer_ids("an OpenReview profile ID or an address", tail, r"~\S+|\S+@\S+")


def _group(role: str) -> str:
    """The committee that a role is, as invitations name it."""
    if re.fullmatch(r"[A-Z]\w*(_\w+|[a-z]s)", role, re.ASCII):  # read from an invitation
        return role
    words = label_key(role)
    if re.search(r"senior area|\bsacs?\b", words):
        return "Senior_Area_Chairs"
    return "Area_Chairs" if re.search(r"area chair|meta|\bacs?\b", words) else "Reviewers"
