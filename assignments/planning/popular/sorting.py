"""Rank each owner's pairs by several keys, in time nearly linear."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import (
    Floats,
    Ints,
    Mask,
    Places,
    chunks,
    compiled,
    offsets,
    pack,
    tally,
)
from assignments.matching.prefetching import prefetch

_ALL_KEYS = 4
_LOTS = 2.0**32  # so that interest and then the lot fit in one key
_FEW = 12
# A paper's pairs lie far apart, but each lies beside one of the next paper's. Taking owners a
# block at a time uses the whole of each cache line.
_BLOCK = 16
_OWNERS_AT_A_TIME = 16 * _BLOCK


class Keys(NamedTuple):
    """In order of precedence. The first two are stated, and the rest break ties."""

    tier: Ints  # lower is better
    merit: Floats  # higher is better, for the owners that go by it
    goes_by_merit: Mask
    score: Floats
    interest: Ints
    lot: Ints


def rank_within(owner: Ints, keys: Keys, cores: Executor) -> tuple[Ints, Ints]:
    """The stated ranks, in which ties share one, and the strict ranks. Both count from 1."""
    first = offsets(tally(owner, -(-len(keys.goes_by_merit) // _BLOCK) * _BLOCK))
    by_block, stated, strict = (np.empty(len(owner), dtype=np.int32) for _ in range(3))
    _group(owner, first[::_BLOCK].copy(), by_block)

    def rank(part: slice) -> None:
        _rank_blocks(owner, keys, first[part.start : part.stop + 1], by_block, stated, strict)

    list(cores.map(rank, chunks(len(first) - 1, size=_OWNERS_AT_A_TIME)))
    return stated, strict


def put_first(chosen: Ints, owner: Ints, stated: Ints, strict: Ints) -> None:
    """Change the strict ranks, so that the chosen pairs lead the pairs that they tie with."""
    chosen = chosen[np.argsort(pack(owner[chosen], strict[chosen]))]
    first = offsets(tally(owner[chosen], int(owner.max(initial=0)) + 1))
    top = _make_way(owner, stated, strict, first, stated[chosen], strict[chosen])
    tie = pack(owner[chosen], stated[chosen])
    start, end = (np.searchsorted(tie, tie, side) for side in ("left", "right"))
    strict[chosen] = top[end - 1] + np.arange(len(chosen)) - start


@compiled
def _make_way(
    owner: Ints, stated: Ints, strict: Ints, first: Ints, chosen_stated: Ints, chosen_strict: Ints
) -> Ints:
    """Move each pair down by the chosen pairs that will pass it. For the last chosen pair in each
    tie, returns the rank at which the tie begins."""
    top = chosen_strict.copy()
    for pair in range(len(owner)):
        ranker = np.uint32(owner[pair])
        start, end, passing = first[ranker], first[ranker + 1], 0
        if start == end or strict[pair] > chosen_strict[end - 1]:
            continue
        start += np.searchsorted(chosen_strict[start:end], strict[pair])
        while start + passing < end and chosen_stated[start + passing] == stated[pair]:
            passing += 1
        if passing:
            top[start + passing - 1] = min(top[start + passing - 1], strict[pair])
            strict[pair] += passing
    return top


@compiled
def _group(owner: Ints, end: Ints, by_block: Ints) -> None:
    for pair in range(len(owner)):
        block = np.uint32(owner[pair] // _BLOCK)
        by_block[end[block]] = pair
        end[block] += 1


@compiled
def _rank_blocks(
    owner: Ints, keys: Keys, first: Ints, by_block: Ints, stated: Ints, strict: Ints
) -> None:
    for low in range(0, len(first) - 1, _BLOCK):
        pairs = by_block[first[low] : first[low + _BLOCK]].view(np.uint32)
        starts = first[low : low + _BLOCK + 1] - first[low]
        table, end = np.empty((len(pairs), _ALL_KEYS)), starts.copy()
        rows = np.empty(len(pairs), dtype=np.uint32)
        for place, pair in enumerate(pairs):
            soon = pairs[min(place + 2 * _BLOCK, len(pairs) - 1)]
            for column in (owner, keys.tier, keys.interest, keys.lot, stated, strict):
                prefetch(column, soon)
            prefetch(keys.merit, soon)
            prefetch(keys.score, soon)
            each = np.uint32(owner[pair])
            rows[place] = row = np.uint32(end[each % _BLOCK])
            end[each % _BLOCK] += 1
            table[row, 0] = keys.tier[pair]
            table[row, 1] = -keys.merit[pair] if keys.goes_by_merit[each] else 0
            table[row, 2] = -keys.score[pair]
            table[row, 3] = keys.lot[pair] - _LOTS * keys.interest[pair]
        ranks = np.empty((len(pairs), 2), dtype=np.int32)
        for member in range(_BLOCK):
            part = slice(starts[member], starts[member + 1])
            _rank(table[part], ranks[part])
        for place, pair in enumerate(pairs):
            stated[pair], strict[pair] = ranks[rows[place], 0], ranks[rows[place], 1]


@compiled
def _rank(table: Floats, ranks: Ints) -> None:
    rank, tier, merit = 0, np.nan, np.nan
    for place, row in enumerate(_order(table)):
        rank += (table[row, 0] != tier) | (table[row, 1] != merit)
        ranks[row, 0], ranks[row, 1] = rank, place + 1
        tier, merit = table[row, 0], table[row, 1]


@compiled
def _order(table: Floats) -> Places:
    """Sort the rows stably. A run is dealt into buckets by its first key that varies."""
    length = len(table)
    order, spare = np.arange(length).astype(np.uint32), np.empty(length, dtype=np.uint32)
    ends, buckets = np.empty(length + 2, dtype=np.uint32), np.empty(length, dtype=np.uint32)
    runs = [(0, length, 0)]
    while runs:
        start, end, key = runs.pop()
        size, run = end - start, order[start:end]
        if size <= _FEW or key == _ALL_KEYS:
            continue
        low = high = table[run[0], key]
        for row in run:
            if table[row, key] < low:
                low = table[row, key]
            if table[row, key] > high:
                high = table[row, key]
        if low == high:
            runs.append((start, end, key + 1))
            continue
        scale = 1.0 if np.isfinite(high - low) else 0.5
        span = scale * high - scale * low
        ends[: size + 2] = 0
        for place, row in enumerate(run):
            bucket = np.uint32((scale * table[row, key] - scale * low) / span * size)
            spare[place], buckets[place] = row, bucket
            ends[bucket + 1] += 1
        total = start
        for each in range(size + 1):
            count, ends[each] = ends[each + 1], total
            if count > _FEW:
                runs.append((total, total + count, key))
            total += count
        for place in range(size):
            order[ends[buckets[place]]] = spare[place]
            ends[buckets[place]] += 1

    # Only short runs are left unsorted, so one pass of insertion finishes them all.
    for place in range(1, length):
        row = order[place]
        while place:
            key, other = 0, order[np.uint32(place - 1)]
            while key + 1 < _ALL_KEYS and table[row, key] == table[other, key]:
                key += 1
            if table[row, key] >= table[other, key]:
                break
            order[np.uint32(place)] = other
            place -= 1
        order[np.uint32(place)] = row
    return order
