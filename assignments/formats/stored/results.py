"""The files of a result: the assignment, its certificate and its report."""

import json
from collections.abc import Container, Iterable, Mapping
from typing import Any

from assignments.formats.systems.plain import HEADINGS
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, find_table, write_table
from assignments.formats.tables.workbooks import sheets_of
from assignments.planning.outcome import AssignedPair
from assignments.planning.records import MAX_PAIRS, Pair

from .instance import entries

CERTIFICATE_FORMAT = "confmatch-certificate"
CERTIFICATE_VERSION = 1

_ASSIGNMENT = Layout("An assignment", {"paper", "reviewer"}, spellings=HEADINGS)


COLUMNS = ("paper", "reviewer", "bid", "score", "locked", "reviewer_rank", "paper_rank")


def assignment_row(pair: AssignedPair) -> tuple[str | float, ...]:
    return (
        pair.paper,
        pair.reviewer,
        pair.bid.name.lower(),
        pair.score + 0.0,  # never "-0.0"
        "yes" if pair.locked else "no",
        pair.reviewer_rank or "",
        pair.paper_rank or "",
    )


def write_assignment(pairs: Iterable[AssignedPair], with_roles: bool = False) -> str:
    if with_roles:
        return write_table((*COLUMNS, "role"), ((*assignment_row(p), p.role) for p in pairs))
    return write_table(COLUMNS, map(assignment_row, pairs))


def read_assignment(source: Source, ids: Container[str] = ()) -> list[Pair]:
    """The pairs of any table with those two columns. Known `ids` are taken just as they stand."""
    tables = (find_table(sheet, [_ASSIGNMENT]) for sheet in sheets_of(source))
    table = next(filter(None, tables), None)
    if table is None:
        raise source.error("an assignment needs a header with the columns paper and reviewer.")
    rows: dict[Pair, int] = {}
    for row in table.rows():
        reviewer, paper = (
            row[end] if row[end] in ids else row.id(end) for end in ("reviewer", "paper")
        )
        if (first := rows.setdefault((reviewer, paper), row.number)) != row.number:
            raise row.error(f"row {first} assigns the same pair. Keep one.")
    return list(rows)


def write_certificate(certificate: Mapping[Pair, int]) -> str:
    colours = [(*pair, colour) for pair, colour in sorted(certificate.items())]
    data = {"format": CERTIFICATE_FORMAT, "version": CERTIFICATE_VERSION, "colours": colours}
    return json.dumps(data, ensure_ascii=False) + "\n"


def read_certificate(source: Source) -> dict[Pair, int]:
    data = source.json()
    if not isinstance(data, dict) or data.get("format") != CERTIFICATE_FORMAT:
        raise source.error("this is not a certificate. Give a run's certificate.json.")
    if data.get("version") != CERTIFICATE_VERSION:
        raise source.error(f"version {quoted(data.get('version'))} needs a newer ConfMatch.")
    colours = {}
    for where, entry in entries(source, data, "colours", "reviewer, paper, colour"):
        reviewer, paper, colour = entry
        if type(colour) is not int or abs(colour) > MAX_PAIRS or (reviewer, paper) in colours:
            raise source.error(f"{where} must give its pair one colour, a small whole number.")
        colours[reviewer, paper] = colour
    return colours


def write_report(report: Mapping[str, Any]) -> str:
    return json.dumps(report, ensure_ascii=False, indent=2) + "\n"
