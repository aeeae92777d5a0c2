"""Join what several rows or files state. No order decides anything: a contradiction is an error."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from assignments.matching.arrays import offsets, run_starts
from assignments.planning.errors import BadInputError
from assignments.planning.records import PairTable, Paper, Records, Reviewer, is_stated

from .source import quoted

_Record = TypeVar("_Record", Reviewer, Paper)


def merge(files: Sequence[tuple[str, Records]]) -> Records:
    """The records of several named files, matched by ID."""
    if len(files) == 1:
        return files[0][1]
    for name, records in files:
        if records.strict:
            raise BadInputError(f"{name}: an instance is a whole problem. Give it on its own.")
    people = Records(
        _merge_lists((name, each) for name, records in files for each in records.reviewers),
        _merge_lists((name, each) for name, records in files for each in records.papers),
    )
    aligned = [records.select(people.reviewers, people.papers).tables() for _, records in files]
    merged = {}
    for kind in people.tables():
        parts = [tables[kind] for tables in aligned]
        joined = PairTable.joined(parts)
        if clash := contradiction(people, joined):
            ends = offsets(np.array([len(part) for part in parts]))[1:]
            first, second = (files[i][0] for i in np.searchsorted(ends, clash[:2], side="right"))
            raise BadInputError(
                f"{first} and {second} give different {kind.replace('_', ' ')} for {clash[2]}. "
                "Remove the pair from one of them."
            )
        merged[kind] = without_repeats(joined)
    return Records(people.reviewers, people.papers, strict=False, **merged)


def contradiction(people: Records, table: PairTable) -> tuple[int, int, str] | None:
    """Two positions that give one pair different values, and that pair in words."""
    order = np.argsort(table.keys(), kind="stable")
    keys = table.keys()[order]
    clashes = np.flatnonzero(~run_starts(keys) & run_starts(table.value[order]))
    if not len(clashes):
        return None
    first, second = order[clashes[0] - 1 : clashes[0] + 1]
    reviewer, paper = people.reviewers[table.reviewer[first]], people.papers[table.paper[first]]
    return first, second, f"reviewer {reviewer.id} on paper {paper.id}"


def without_repeats(table: PairTable) -> PairTable:
    """The first row for each pair."""
    return table[np.unique(table.keys(), return_index=True)[1]]


def _merge_lists(entries: Iterable[tuple[str, _Record]]) -> tuple[_Record, ...]:
    merged: dict[str, _Record] = {}
    stated_by: dict[tuple[str, str], str] = {}
    for name, record in entries:
        earlier = merged.setdefault(record.id, record)
        stated = {field: value for field, value in vars(record).items() if is_stated(value)}
        for field, value in stated.items():
            first = stated_by.setdefault((record.id, field), name)
            if first != name and getattr(earlier, field) != value:
                raise BadInputError(
                    f"{first} and {name} give a different {field.replace('_', ' ')} for "
                    f"{quoted(record.id)}. Correct one of them."
                )
        merged[record.id] = replace(earlier, **stated)
    return tuple(merged.values())
