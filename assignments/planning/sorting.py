"""Rank each owner's pairs by several keys, in time nearly linear."""

from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Floats, Ints, Mask, compiled

_ALL_KEYS = 5
_FEW = 12


class Keys(NamedTuple):
    """In order of precedence. The first two are stated, and the rest break ties."""

    tier: Ints  # lower is better
    affinity: Floats  # higher is better, for the owners that go by it
    goes_by_affinity: Mask
    baseline: Mask
    score: Floats
    lot: Ints


@compiled
def rank_within(owner: Ints, keys: Keys) -> tuple[Ints, Ints]:
    """The stated ranks, in which ties share one, and the strict ranks. Both count from 1."""
    first = np.zeros(len(keys.goes_by_affinity) + 1, dtype=np.int64)
    for each in owner:
        first[each + 1] += 1
    longest = first.max()
    first = np.cumsum(first)
    grouped, end = np.empty(len(owner), dtype=np.int32), first.copy()
    for pair, each in enumerate(owner):
        grouped[end[each]] = pair
        end[each] += 1

    stated, strict = np.empty(len(owner), dtype=np.int32), np.empty(len(owner), dtype=np.int32)
    table = np.empty((_ALL_KEYS, longest), dtype=np.int64)
    for each in range(len(first) - 1):
        own = grouped[first[each] : first[each + 1]]
        for row, pair in enumerate(own):
            table[0, row] = keys.tier[pair]
            table[1, row] = _descending(keys.affinity[pair]) if keys.goes_by_affinity[each] else 0
            table[2, row] = not keys.baseline[pair]
            table[3, row] = _descending(keys.score[pair])
            table[4, row] = keys.lot[pair]
        rank, last = 0, -1
        for place, row in enumerate(_order(table, len(own))):
            rank += last < 0 or table[0, row] != table[0, last] or table[1, row] != table[1, last]
            stated[own[row]], strict[own[row]], last = rank, place + 1, row
    return stated, strict


@compiled
def _descending(value: float) -> int:
    """An integer that falls as the value rises."""
    bits = np.float64(value + 0.0).view(np.int64)
    return int(bits & 0x7FFFFFFFFFFFFFFF if bits < 0 else -bits)


@compiled
def _order(table: Ints, length: int) -> Ints:
    """Sort the columns stably. A run is dealt into buckets by the leading bits in which its
    current key varies, and moves on to the next key where that does not vary."""
    order, spare = np.arange(length), np.empty(length, dtype=np.int64)
    ends = np.empty(2 * length + 2, dtype=np.int64)
    runs = [(0, length, 0)]
    while runs:
        start, end, key = runs.pop()
        if end - start <= _FEW:
            continue
        low = high = table[key, order[start]]
        for place in range(start + 1, end):
            low, high = min(low, table[key, order[place]]), max(high, table[key, order[place]])
        if low == high:
            if key + 1 < _ALL_KEYS:
                runs.append((start, end, key + 1))
            continue
        shift = 0
        while not 0 <= (high >> shift) - (low >> shift) < 2 * (end - start):
            shift += 1
        low >>= shift
        n_buckets = (high >> shift) - low + 1
        ends[: n_buckets + 1] = 0
        for place in range(start, end):
            spare[place] = order[place]
            ends[(table[key, order[place]] >> shift) - low + 1] += 1
        ends[0] = start
        for bucket in range(n_buckets):
            if ends[bucket + 1] > _FEW:
                runs.append((ends[bucket], ends[bucket] + ends[bucket + 1], key))
            ends[bucket + 1] += ends[bucket]
        for place in range(start, end):
            bucket = (table[key, spare[place]] >> shift) - low
            order[ends[bucket]] = spare[place]
            ends[bucket] += 1

    # Only short runs are left unsorted, so one pass of insertion finishes them all.
    for place in range(1, length):
        column = order[place]
        while place:
            key, other = 0, order[place - 1]
            while key + 1 < _ALL_KEYS and table[key, column] == table[key, other]:
                key += 1
            if table[key, column] >= table[key, other]:
                break
            order[place] = other
            place -= 1
        order[place] = column
    return order
