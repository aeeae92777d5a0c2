"""List millions of pairs by reviewer and then paper, with their values, in linear time."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from assignments.matching.arrays import (
    Floats,
    Ints,
    Mask,
    compiled,
    halves,
    in_halves,
    narrow,
    offsets,
    tally,
)
from assignments.planning.model.records import PairTable


def in_order(table: PairTable, n_reviewers: int, n_papers: int) -> PairTable:
    """The table's own pairs."""
    counts = np.zeros(n_reviewers, dtype=np.int64)
    before = {}  # each half has its own part of each reviewer's places
    for half in halves(len(table)):
        before[half.start], counts = counts, counts + tally(table.reviewer[half], n_reviewers)
    first, paper, value = offsets(counts), np.empty(len(table), np.int32), np.empty(len(table))

    def deal(half: slice) -> None:
        _deal(*_columns(table, half), first[:-1] + before[half.start], paper, value)

    def sort(half: slice) -> None:
        low, high = np.searchsorted(first, [half.start, half.stop])
        _sort_each(first[low : high + 1], paper, value, n_papers)

    in_halves(deal, len(table))
    in_halves(sort, len(table))
    return PairTable(_repeated(counts), paper, value)


def all_allowed(allowed: Mask, table: PairTable) -> PairTable:
    """The pairs that a matrix of reviewers by papers allows. Those not in the table get 0."""
    reviewer = _repeated(np.count_nonzero(allowed, axis=1))
    values = np.zeros(allowed.size)  # fresh zeros take no memory until they are written
    paper = np.empty(len(reviewer) + 1, dtype=np.int32)

    def enter(half: slice) -> None:
        _enter(*_columns(table, half), values.reshape(allowed.shape))

    in_halves(enter, len(table))
    _close_up(allowed, values if table else values[:0], paper)
    return PairTable(reviewer, paper[:-1], values[: len(reviewer)])


def _columns(table: PairTable, rows: slice) -> tuple[Ints, Ints, Floats]:
    values = np.ascontiguousarray(table.value[rows], float)
    return narrow(table.reviewer[rows]), narrow(table.paper[rows]), values


def _repeated(counts: Ints) -> Ints:
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts)


@compiled
def _deal(
    reviewer: Ints, paper: Ints, value: Floats, end: Ints, to_paper: Ints, to_value: Floats
) -> None:
    for row in range(len(reviewer)):
        owner = np.uint32(reviewer[row])
        place = np.uint64(end[owner])
        to_paper[place], to_value[place] = paper[row], value[row]
        end[owner] += 1


@compiled
def _sort_each(first: Ints, paper: Ints, value: Floats, n_papers: int) -> None:
    """A reviewer's papers differ, so they are sorted by setting a bit for each."""
    words, by_paper = np.zeros(n_papers // 64 + 1, dtype=np.int64), np.empty(n_papers)
    for reviewer in range(len(first) - 1):
        place, end = first[reviewer], first[reviewer + 1]
        if end - place < 2:
            continue
        for row in range(place, end):
            column = np.uint32(paper[row])
            words[column >> 6] |= 1 << (column & 63)
            by_paper[column] = value[row]
        for number, word in enumerate(words):
            while word:
                found = 64 * number + trailing_zeros(word)
                paper[place], value[place] = found, by_paper[found]
                place, word = place + 1, word & (word - 1)
        if place != end:
            raise AssertionError("a table holds a pair twice")
        words[:] = 0


@compiled
def _enter(reviewer: Ints, paper: Ints, value: Floats, matrix: Floats) -> None:
    for row in range(len(value)):
        matrix[np.uint32(reviewer[row]), np.uint32(paper[row])] = value[row]


@compiled
def _close_up(allowed: Mask, values: Floats, paper: Ints) -> None:
    """List the allowed cells' papers, and move their values, if there are any, to the front."""
    cell = count = np.uint32(0)
    for row in allowed:
        for column in range(len(row)):
            paper[count] = column
            if len(values):
                values[count] = values[cell]
            cell, count = np.uint32(cell + 1), np.uint32(count + row[column])
