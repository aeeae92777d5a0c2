"""What to minimise among the popular perfect matchings.

A criterion is one or more levels of integer edge costs, each settled before the next.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .arrays import Ints, Mask, split_by

Level = tuple[Ints, NDArray[Any]]  # some of the edges, by position, and their integer costs


class Criterion(Protocol):
    def levels(self, edges: Ints) -> Iterator[Level]:
        """Costs for the given edges, the most important level first."""


@dataclass(frozen=True, eq=False)
class Cost:
    """The least sum of one finite number an edge.

    A float counts as the shortest decimal that reads back as it, and sums are exact:
    0.1 + 0.2 ties with 0.3, and 1e-30 still counts beside 1e30.
    """

    values: NDArray[Any]
    sign: int = 1  # -1 for the greatest sum

    def __post_init__(self) -> None:
        if not np.isfinite(self.values).all():
            raise ValueError("costs must be finite")

    def levels(self, edges: Ints) -> Iterator[Level]:
        yield np.arange(len(edges)), self.sign * _as_integers(self.values[edges])


def _as_integers(values: NDArray[Any]) -> NDArray[Any]:
    """The values times a common factor: in 64 bits if their sums fit, and else as Python's."""
    if values.dtype == np.float64 and np.abs(values).max(initial=0) < 1e8:
        # No two decimals of 15 digits read back as the same float, so these are the shortest.
        millionths = np.rint(values * 1e6)
        if np.array_equal(millionths / 1e6, values) and np.abs(millionths).sum() < 2**60:
            return np.array(millionths, dtype=np.int64)
    distinct, index = np.unique(values, return_inverse=True)
    exact = [Fraction(repr(value)) for value in distinct.tolist()]
    scale = math.lcm(*(value.denominator for value in exact))
    whole = [int(value * scale) for value in exact]
    is_small = 2 * len(values) * max(map(abs, whole), default=0) < 2**62
    return np.array(whole, dtype=np.int64 if is_small else object)[index]


@dataclass(frozen=True, eq=False)
class RankMaximal:
    """The most edges of the best rank; subject to that, the most of the next; and so on."""

    ranks: Ints

    def levels(self, edges: Ints) -> Iterator[Level]:
        distinct, index = np.unique(self.ranks[edges], return_inverse=True)
        for own in split_by(index, len(distinct)):
            yield own, np.full(len(own), -1)


def egalitarian(agent_rank: Ints, job_rank: Ints) -> Criterion:
    """The least sum of both sides' ranks."""
    return _Sum((agent_rank, job_rank), (1, 1))


def preferring(prefer: Mask, avoid: Mask | None = None) -> Criterion:
    """The most preferred edges, less the avoided ones."""
    return _Sum((prefer,), (-1,)) if avoid is None else _Sum((prefer, avoid), (-1, 1))


@dataclass(frozen=True, eq=False)
class _Sum:
    """Added up only for the few edges that are asked about."""

    terms: tuple[NDArray[Any], ...]
    signs: tuple[int, ...]

    def levels(self, edges: Ints) -> Iterator[Level]:
        own = np.array([term[edges] for term in self.terms], dtype=np.int64)
        yield np.arange(len(edges)), np.array(self.signs) @ own
