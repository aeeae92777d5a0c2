"""OpenReview's edges, and its matcher's constraints and assignments."""

import json
import math
from typing import Any

from assignments.formats.exporting import Export
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.source import Source
from assignments.formats.tables.table import Layout, Table
from assignments.planning.errors import BadInputError
from assignments.planning.records import Mark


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
    return builder.reading()


CONSTRAINTS = Layout("OpenReview constraints", set(), _read_constraints)


def is_edges(entries: list[Any]) -> bool:
    return isinstance(entries[0], dict) and {"tail", "invitation"} <= entries[0].keys()


def read_edges(source: Source, entries: list[Any]) -> Reading:
    builder, unknown = Builder(source, "OpenReview edges"), set()
    for number, edge in enumerate(entries, start=1):
        try:
            kind = cells.text(edge["invitation"]).rpartition("/")[2]
            if not edge.get("ddate") and not _read_edge(builder, number, kind, edge):
                unknown.add(kind)
        except BadInputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise source.error(
                f"edge {number} lacks a head, tail, weight or known label. Export it again."
            ) from None
    if unknown:
        builder.note(f"passed over the edges of {', '.join(sorted(unknown))[:200]}.")
    return builder.reading()


def _read_edge(builder: Builder, number: int, kind: str, edge: dict[str, Any]) -> bool:
    tail = builder.source.checked_id(cells.text(edge["tail"]), "reviewer")
    if kind == "Custom_Max_Papers":
        builder.reviewer(tail, max_load=cells.count(str(edge["weight"])))
        return True
    if kind not in ("Bid", "Affinity_Score", "Conflict", "Assignment", "Proposed_Assignment"):
        return False
    head = builder.source.checked_id(cells.text(edge["head"]), "paper")
    ends = number, builder.reviewer(tail), builder.paper(head)
    if kind == "Bid":
        builder.bid(*ends, cells.bid(edge["label"]))
    elif kind != "Affinity_Score":
        builder.pair("conflicts" if kind == "Conflict" else "existing", *ends)
    elif math.isfinite(weight := float(edge["weight"])):
        builder.pair("affinity", *ends, weight)
    else:
        raise ValueError(weight)
    return True


def write_assignments(export: Export) -> str:
    users = _users(export)
    assignments = {
        paper: [{"aggregate_score": pair.score, "user": users[pair.reviewer]} for pair in pairs]
        for paper, pairs in export.by_paper().items()
    }
    return json.dumps(assignments, ensure_ascii=False, indent=1) + "\n"


def write_edges(export: Export) -> str:
    venue = export.settings.venue.strip().rstrip("/")
    if not venue:
        raise BadInputError("Edges need the venue's ID, such as example.org/Demo/2027.")
    notes = export.paper_ids(
        "OpenReview's note ID, which is not its number", r"(?![0-9]{1,6}$)[\w-]+"
    )
    users = export.reviewer_ids(
        "an OpenReview profile ID or an address",
        lambda each: each.id if each.id.startswith("~") else each.email or each.id,
        r"~\S+|\S+@\S+",
    )
    edges = [
        {
            "invitation": f"{venue}/Reviewers/-/Proposed_Assignment",
            "head": notes[pair.paper],
            "tail": users[pair.reviewer],
            "weight": pair.score,
            "label": export.settings.round or "ConfMatch",
            "readers": [venue, users[pair.reviewer]],
            "writers": [venue],
            "signatures": [venue],
        }
        for pair in export.pairs
    ]
    return json.dumps(edges, ensure_ascii=False, indent=1) + "\n"


def _users(export: Export) -> dict[str, str]:
    return {pair.reviewer: export.reviewers[pair.reviewer].current_id for pair in export.pairs}
