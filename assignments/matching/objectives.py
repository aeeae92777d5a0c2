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

from .arrays import Ints, Mask


class Criterion(Protocol):
    def levels(self, edges: Ints) -> Iterator[NDArray[Any]]:
        """Integer costs for the given edges, the most important level first."""


@dataclass(frozen=True, eq=False)
class Cost:
    """The least sum of one finite number an edge.

    A float counts as the shortest decimal that reads back as it, and sums are exact:
    0.1 + 0.2 ties with 0.3, and 1e-30 still counts beside 1e30.
    """

    values: NDArray[Any]

    def __post_init__(self) -> None:
        if not np.isfinite(self.values).all():
            raise ValueError("costs must be finite")

    def levels(self, edges: Ints) -> Iterator[NDArray[Any]]:
        distinct, index = np.unique(self.values[edges], return_inverse=True)
        exact = [Fraction(repr(value)) for value in distinct.tolist()]
        scale = math.lcm(*(value.denominator for value in exact))
        yield np.array([int(value * scale) for value in exact], dtype=object)[index]


@dataclass(frozen=True, eq=False)
class RankMaximal:
    """The most edges of the best rank; subject to that, the most of the next; and so on."""

    ranks: Ints

    def levels(self, edges: Ints) -> Iterator[NDArray[Any]]:
        ranks = self.ranks[edges]
        for rank in np.unique(ranks):
            yield -(ranks == rank).astype(np.int64)


def egalitarian(agent_rank: Ints, job_rank: Ints) -> Cost:
    """The least sum of both sides' ranks."""
    return Cost(agent_rank.astype(np.int64) + job_rank)


def preferring(prefer: Mask, avoid: Mask | None = None) -> Cost:
    """The most preferred edges, less the avoided ones."""
    cost = -prefer.astype(np.int64)
    return Cost(cost if avoid is None else cost + avoid)
