"""Plain tables: a row for each pair, each reviewer or each paper."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from assignments.planning.records import PairTable, Paper, Records, Reviewer
from assignments.planning.wording import listed

from . import cells
from .merging import contradiction, without_repeats
from .reading import Reading
from .source import Source, quoted
from .table import Table, find_headless_table, find_table

_SPELLINGS = {
    "paper": ("paper id", "paper #", "submission", "submission id", "submission #"),
    "reviewer": ("reviewer id", "bidder", "user", "member #"),
    "bid": (),
    "score": ("affinity", "affinity score"),
    "conflict": (),
    "mark": ("constraint",),
    "reviewer_rank": (),
    "paper_rank": (),
    "name": ("reviewer name",),
    "email": ("e mail", "reviewer email"),
    "affiliation": (),
    "role": (),
    "tracks": ("track",),
    "topics": ("topic",),
    "min_load": ("minimum load",),
    "max_load": ("maximum load", "quota"),
    "title": ("paper title",),
    "abstract": (),
    "reviews": (),
}
HEADINGS = {
    spelling: meaning
    for meaning, others in _SPELLINGS.items()
    for spelling in (meaning.replace("_", " "), *others)
}

_Parsers = Mapping[str, Callable[[str], Any]]
_PAIR_COLUMNS: Mapping[str, tuple[str, Callable[[str], Any], type]] = {
    "bid": ("bids", cells.bid, np.int8),
    "score": ("affinity", cells.number, np.float64),
    "conflict": ("conflicts", cells.flag, np.int8),
    "mark": ("marks", cells.mark, np.int8),
    "reviewer_rank": ("reviewer_ranks", cells.rank, np.int32),
    "paper_rank": ("paper_ranks", cells.rank, np.int32),
}
_REVIEWER_COLUMNS: _Parsers = {
    **dict.fromkeys(("name", "email", "affiliation", "role"), cells.label),
    **dict.fromkeys(("tracks", "topics"), cells.labels),
    **dict.fromkeys(("min_load", "max_load"), cells.count),
}
_PAPER_COLUMNS: _Parsers = {
    "title": str,
    "abstract": str,
    "tracks": cells.label,
    "topics": cells.labels,
    "reviews": cells.count,
}


def read_plain(source: Source) -> Reading:
    table = (
        find_table(source, HEADINGS, lambda found: {"paper", "reviewer"} <= found)
        or find_table(source, HEADINGS, lambda found: {"paper", "email"} <= found)
        or find_table(source, HEADINGS, lambda found: len(found) > 1 and _key(found) != "")
        or find_table(source, HEADINGS, lambda found: bool(found & {"paper", "reviewer"}))
        or find_headless_table(
            source, ("paper", "reviewer", "score"), lambda row: cells.is_number(row[2])
        )
    )
    if table is None:
        raise source.error(
            "this is not a PrefLib file, a matrix, an instance or a table that ConfMatch knows. "
            "Start a table with a header such as paper,reviewer,bid or paper,reviewer,score."
        )
    if "paper" in table.columns and table.columns.keys() & {"reviewer", "email"}:
        return _read_pairs(table)
    if values := table.columns.keys() & _PAIR_COLUMNS.keys():
        raise source.error(
            f"a table with a {min(values)} column needs both a paper and a reviewer column.",
            table.header_row,
        )
    return _read_list(table)


def _key(columns: set[str]) -> str:
    return next((key for key in ("paper", "reviewer", "email") if key in columns), "")


def _read_pairs(table: Table) -> Reading:
    source = table.source
    reviewer_column = _key(set(table.columns) - {"paper"})
    columns = [column for column in _PAIR_COLUMNS if column in table.columns]
    all_conflicts = not columns and cells.CONFLICT in source.name.rpartition("/")[2].casefold()
    if not columns and not all_conflicts:
        raise source.error(
            "the table names pairs, but not what holds for them. "
            f"Add one of the columns {', '.join(_PAIR_COLUMNS)}.",
            table.header_row,
        )

    reviewers: dict[str, int] = {}
    papers: dict[str, int] = {}
    found: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for number, row in table.rows():
        reviewer = reviewers.setdefault(table.id(reviewer_column, number, row), len(reviewers))
        paper = papers.setdefault(table.id("paper", number, row), len(papers))
        if all_conflicts:
            found["conflict"].extend((number, reviewer, paper, True))
        for column in columns:
            if row[table.columns[column]]:
                value = table.parse(_PAIR_COLUMNS[column][1], column, number, row)
                if value == cells.CONFLICT:
                    found["conflict"].extend((number, reviewer, paper, True))
                else:
                    found[column].extend((number, reviewer, paper, value))

    people = Records(tuple(map(Reviewer, reviewers)), tuple(map(Paper, papers)))
    tables: dict[str, Any] = {}
    for column, flat in found.items():
        name, _, dtype = _PAIR_COLUMNS[column]
        *places, values = np.asarray(flat).reshape(-1, 4).T
        numbers, *pair = (each.astype(np.int32) for each in places)
        stated = PairTable(pair[0], pair[1], values.astype(dtype))
        if clash := contradiction(people, stated):
            first, second, described = clash
            raise source.error(
                f"row {numbers[first]} gives another {column.replace('_', ' ')} for {described}. "
                "Keep one of the two.",
                numbers[second],
            )
        tables[name] = without_repeats(
            stated[stated.value != 0] if column == "conflict" else stated
        )

    notes = _unused(table, {"paper", reviewer_column, *columns})
    if all_conflicts:
        notes.append(f"{source.name}: by the file's name, every row was read as a conflict.")
    if not table.header_row:
        notes.append(f"{source.name} has no header, and was read as paper, reviewer, score.")
    return Reading(Records(people.reviewers, people.papers, **tables), notes)


def _read_list(table: Table) -> Reading:
    key = _key(set(table.columns))
    known = _PAPER_COLUMNS if key == "paper" else _REVIEWER_COLUMNS
    parsers = {column: parser for column, parser in known.items() if column in table.columns}
    entries: dict[str, tuple[int, dict[str, Any]]] = {}
    for number, row in table.rows():
        own_id = table.id(key, number, row)
        fields = {
            column: table.parse(parser, column, number, row)
            for column, parser in parsers.items()
            if row[table.columns[column]]
        }
        if fields.get("min_load", 0) > fields.get("max_load", np.inf):
            raise table.source.error("the min load is above the max load. Change one.", number)
        if key == "paper":
            fields["track"] = fields.pop("tracks", "")
        earlier, earlier_fields = entries.setdefault(own_id, (number, fields))
        if earlier_fields != fields:
            raise table.source.error(
                f"row {earlier} also describes {quoted(own_id)}, differently. Keep one.", number
            )

    notes = _unused(table, {key, *parsers})
    if key == "paper":
        papers = tuple(Paper(own_id, **fields) for own_id, (_, fields) in entries.items())
        return Reading(Records(papers=papers), notes, lists_papers=True)
    reviewers = tuple(Reviewer(own_id, **fields) for own_id, (_, fields) in entries.items())
    return Reading(Records(reviewers), notes, lists_reviewers=True)


def _unused(table: Table, used: set[str]) -> list[str]:
    unused = [quoted(column) for column in (*table.ignored, *(table.columns.keys() - used))]
    return [f"{table.source.name}: ignored the columns {listed(unused)}."] if unused else []
