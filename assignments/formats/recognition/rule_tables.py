"""The two tables that only rules read: who stays apart, and which spellings are one place."""

import re
from collections.abc import Iterator
from dataclasses import replace

from assignments.formats.reading import Apart, Reading
from assignments.formats.tables import lists
from assignments.formats.tables.headings import concepts, cue
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Layout, find_table, write_table
from assignments.planning.model.records import GROUPED_COLUMNS, MAX_LABEL_LENGTH, Grouping, Records
from assignments.planning.people.institutions import Spelling

from .blocks import Block

_APART = re.compile(
    r"\bapart\b|keepapart|\b(not|never) together\b|^(keep )?separat(e|ed|ions?)( from)?$"
)
_PEOPLE = ("reviewer", "email", "id", "name")
_REMARK = re.compile(r"reason|why|note|comment|remark|because|relation")
_GROUPED = {"grouped as": "grouped_as", "institution": "affiliation"}
_GROUPINGS = [
    Layout(column, {column, "grouped_as"}, spellings=_GROUPED) for column in GROUPED_COLUMNS
]


def take_rule_tables(block: Block) -> tuple[Reading | None, Block | None]:
    """What a table says for the rules, and what is left of it for the other readers."""
    if reading := _groupings(block):
        return reading, None
    opening = block.sheet.opening
    headers = [(number, row) for number, row in opening[:3] if _is_header(row)]
    number, header = headers[-1] if headers else (0, [])
    if any("paper" in concepts(heading) for heading in header):
        return None, block
    columns = [place for place, heading in enumerate(header) if _says_apart(heading)]
    owners = [p for key in _PEOPLE for p, h in enumerate(header) if cue(h).meaning == key]
    if columns and (owners := [place for place in owners if place not in columns]):
        return _column_of_partners(block, number, header, owners[0], columns)
    if not columns and not any(map(_says_apart, block.names)):
        return None, block
    named = [place for place, heading in enumerate(header) if not _REMARK.search(heading.lower())]
    groups = (
        Apart(row, tuple(_people([cells[p] for p in named if p < len(cells)] if header else cells)))
        for row, cells in block.sheet.rows()
        if row > number
    )
    return _reading(block, [each for each in groups if each.people]), None


def write_groupings(column: str, spellings: list[Spelling]) -> str:
    """A table to correct and give back."""
    rows = ((each.text, "; ".join(each.names), each.n_reviewers) for each in spellings)
    return write_table((column, "grouped_as", "reviewers"), rows)


def _groupings(block: Block) -> Reading | None:
    if not (table := find_table(block.sheet, _GROUPINGS)):
        return None
    column, found = table.layout.name, dict[str, Grouping]()
    for row in (each for each in table.rows() if each[column]):
        own = Grouping(column, row[column], row["grouped_as"])
        if max(map(len, own)) > MAX_LABEL_LENGTH:
            raise row.error(f"a name is too long. Use at most {MAX_LABEL_LENGTH} characters.")
        if found.setdefault(own.spelling.casefold(), own).names != own.names:
            raise row.error(f"an earlier row groups {quoted(own.spelling)} otherwise. Keep one.")
    return Reading(block.name, f"{column} groups", Records(groupings=tuple(found.values())))


def _column_of_partners(
    block: Block, header_row: int, header: list[str], owner: int, columns: list[int]
) -> tuple[Reading, Block | None]:
    """Each row's reviewer stays apart from those in the columns, who may sit with each other."""
    rows = {number: cells + [""] * len(header) for number, cells in block.sheet.rows()}
    pairs = [
        Apart(number, (*_people([cells[owner]]), partner))
        for number, cells in rows.items()
        if number > header_row
        for partner in _people([cells[place] for place in columns])
    ]
    others = [h for place, h in enumerate(header) if h and place not in (owner, *columns)]
    if all(_REMARK.search(heading.lower()) for heading in others):
        return _reading(block, pairs), None
    rest = [
        ["" if place in columns else cell for place, cell in enumerate(own)][: -len(header)]
        for own in (rows.get(number, []) for number in range(1, max(rows) + 1))
    ]
    return _reading(block, pairs), replace(block, sheet=replace(block.sheet, cells=rest))


def _reading(block: Block, groups: list[Apart]) -> Reading:
    for row, people in groups:
        if len(people) < 2:
            cure = "Name everyone who is to stay apart in one row."
            raise block.sheet.source.error(f"{quoted(people[0])} stands alone. {cure}", row)
    return Reading(block.name, "reviewers to keep apart", Records(), apart=tuple(groups))


def _people(cells: list[str]) -> Iterator[str]:
    for cell in filter(None, cells):
        yield from (each.email or each.name for each in lists.people(cell, lambda name: False))


def _says_apart(text: str) -> bool:
    return bool(_APART.search(re.sub(r"[\W_]+", " ", text[:80].lower()).strip()))


def _is_header(row: list[str]) -> bool:
    def is_heading(cell: str) -> bool:
        words = re.sub(r"[\W_]+([0-9]|[a-c])$|[0-9]$", "", cell.lower())
        is_known = cue(words).meaning or words in ("person", "first", "second", "other", "and")
        return "@" not in cell and bool(is_known or _says_apart(cell) or _REMARK.match(words))

    return 2 * sum(map(is_heading, row)) > sum(map(bool, row))
