"""EasyChair's and OpenReview's files with no header, known by their shape and their name."""

import re
from dataclasses import replace

from assignments.formats.systems import easychair, openreview
from assignments.formats.tables import cells
from assignments.formats.tables.table import Layout, Sheet, Table

from .columns import Column

EASYCHAIR = ("system", easychair.UPLOAD_ID)  # a mention, by any file that has its numbers
_EASYCHAIR_BIDS = {"yes", "maybe", "no", cells.CONFLICT}


def find_headerless_table(
    sheet: Sheet, columns: list[Column], hints: frozenset[str]
) -> Table | None:
    columns = [column for column in columns if column.texts]
    if not columns or columns[-1].place != len(columns) - 1:
        return None
    if found := _recognise(columns, hints):
        return Table(sheet, replace(found[0], required=set()), found[1].split(","))
    return None


def _recognise(columns: list[Column], hints: frozenset[str]) -> tuple[Layout, str] | None:
    shape, last = "".join(map(_kind, columns)), {text.casefold() for text in columns[-1].values}
    if re.fullmatch("0[a0]@a", shape) and all(
        re.search("pc|chair|senior|member", role) for role in last
    ):
        return easychair.COMMITTEE, "#,name,email,role"
    if shape == "0a" and "topic" in hints and hints & {"reviewer", "paper"}:
        return easychair.TOPICS, "member #,topic" if "reviewer" in hints else "submission #,topic"
    if shape[:2] == "00" and _has_member_first(*columns[:2]):
        if shape == "00a" and last <= _EASYCHAIR_BIDS:
            return easychair.BIDS, "member #,submission #,bid"
        if shape == "00" and hints & {"conflict", "assigned"}:
            return easychair.PAIRS, "member #,submission #"
    is_constraints = "mark" in hints or ("conflict" in hints and {"1", "-1"} <= last)
    if re.fullmatch("..[0.]", shape) and is_constraints:
        keys = "reviewer,paper" if columns[0].has_addresses else "paper,reviewer"
        return openreview.CONSTRAINTS, f"{keys},constraint"
    return None


def _has_member_first(first: Column, second: Column) -> bool:
    """As EasyChair has it. Beside a chair's own files, the cells must bear that out."""
    if first.others.has(*EASYCHAIR):
        return True
    signs = (first.known_people, first.known_papers, second.known_people, second.known_papers)
    return not any(signs)


def _kind(column: Column) -> str:
    if column.is_whole:
        return "0"
    if column.is_numeric:
        return "."
    return "@" if column.has_addresses else "a"
