"""Array types and the few idioms that the solvers share."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile a hot loop, and cache it on disk.

    Numba notices changes only in the function's own file, so a compiled function
    calls compiled functions from that file alone.
    """
    import numba  # takes a second, which most importers of this module need not pay

    return cast(_Function, numba.njit(cache=True, nogil=True)(function))


def offsets(sizes: Ints) -> Ints:
    """Where each of some consecutive blocks starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def pack(major: Ints, minor: Ints) -> Ints:
    """One sortable number for each pair of non-negative 32-bit numbers."""
    return major.astype(np.int64) << 32 | minor


def run_starts(*columns: NDArray[Any]) -> Mask:
    """Which rows differ from the row before them."""
    starts = np.zeros(len(columns[0]), dtype=bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def split_by(labels: Ints, count: int) -> list[Ints]:
    """For each label below `count`, the positions that carry it, in order."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends)[:-1]
