"""Tables with no header, known by the shape of their rows and, failing that, by their name."""

import re
from dataclasses import replace

from assignments.formats.systems import easychair, openreview, plain
from assignments.formats.tables import cells
from assignments.formats.tables.table import Layout, Sheet, Table

_PLAIN = Layout("A plain table", set(), plain.read_plain)
_EASYCHAIR_BIDS = ("yes", "maybe", "no", cells.CONFLICT)


def find_headerless_table(sheet: Sheet) -> Table | None:
    for split in sheet.splits():
        rows = [cells for _, cells in split.opening]
        while rows and rows[0] and not rows[0][-1]:  # a workbook pads its rows
            rows = [row[: len(rows[0]) - 1] for row in rows]
        if rows and (found := _recognise(split, rows)):
            layout, meanings = found
            return Table(split, replace(layout, required=set()), meanings.split(","))
    return None


def _recognise(sheet: Sheet, rows: list[list[str]]) -> tuple[Layout, str] | None:
    name, first = sheet.source.base_name, rows[0]
    shape = "".join(map(_kind, first))
    if re.fullmatch("0[a0]@a", shape):
        return easychair.COMMITTEE, "#,name,email,role"
    if shape == "00a" and first[2].casefold() in _EASYCHAIR_BIDS:
        return easychair.BIDS, "member #,submission #,bid"
    if re.fullmatch("..[0.]", shape):
        if re.search("constraint|conflict", name):
            return openreview.CONSTRAINTS, "paper,reviewer,constraint"
        if not re.search("score|affinity", name) and _could_be_constraints(sheet):
            raise sheet.source.unrecognised(
                "with only -1, 0 and 1, this could be scores or OpenReview's constraints. "
                "Put “scores” or “constraints” in the file's name."
            )
        return _PLAIN, "paper,reviewer,score"
    if shape == "00":
        if not re.search("conflict|assignment", name):
            raise sheet.source.unrecognised(
                "two columns of numbers could be EasyChair's conflicts or its assignment. "
                "Call the file conflict.csv or assignment.csv."
            )
        return easychair.PAIRS, "member #,submission #"
    if shape == "0a" and (topics := re.search("(reviewer|submission).?topic", name)):
        return easychair.TOPICS, "member #,topic" if topics[
            1
        ] == "reviewer" else "submission #,topic"
    if shape == "0@" and cells.CONFLICT in name:
        return _PLAIN, "paper,reviewer"
    if shape == "@0" or (
        shape == "a0" and (first[0].startswith("~") or re.search("quota|max", name))
    ):
        return _PLAIN, "reviewer,max_load"
    return None


def _kind(cell: str) -> str:
    if re.fullmatch(r"[0-9]+(\.0)?", cell):
        return "0"
    return "." if cells.is_number(cell) else "@" if cells.is_email(cell) else "a"


def _could_be_constraints(sheet: Sheet) -> bool:
    seen = set()
    for _, row in sheet.rows():
        if row[2:3] not in (["-1"], ["0"], ["1"]):
            return False
        seen.add(row[2])
    return "-1" in seen
