"""Array types and the few idioms that the solvers share."""

import logging
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Places: TypeAlias = NDArray[np.uint32]  # Numba indexes quicker with what cannot be negative
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

_CHUNK, _WORTH_A_THREAD = 1 << 16, 1 << 20

logger = logging.getLogger(__name__)


def compiled(function: _Function) -> _Function:
    """Compile a hot loop, and cache it on disk.

    Numba notices changes only in the function's own file, so a compiled function
    calls compiled functions from that file alone.
    """
    import numba  # takes a second, which most importers of this module need not pay

    decorate = numba.njit(cache=True, nogil=True)
    try:
        return cast(_Function, decorate(function))
    except RuntimeError:  # it can write neither beside the code nor in the home folder
        numba.config.CACHE_DIR = folder = _private_folder()
        logger.warning("Keeping the compiled solver in %s. NUMBA_CACHE_DIR names another.", folder)
        return cast(_Function, decorate(function))


def _private_folder() -> str:
    """The cache is code, so nobody else may be able to write to it."""
    folder = Path(tempfile.gettempdir()) / f"confmatch-{os.getuid()}"
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    found = folder.lstat()
    is_own = found.st_uid == os.getuid() and stat.S_ISDIR(found.st_mode)
    return str(folder) if is_own and not found.st_mode & 0o077 else tempfile.mkdtemp()


def chunks(end: int, start: int = 0, size: int = _CHUNK) -> Iterator[slice]:
    """Slices small enough that NumPy's temporaries stay in the cache."""
    return (slice(low, min(low + size, end)) for low in range(start, end, size))


def meanwhile(work: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
    """Start some work in a thread of its own."""
    thread = ThreadPoolExecutor(1)
    future = thread.submit(work, *arguments)
    thread.shutdown(wait=False)
    return future


def halves(length: int) -> list[slice]:
    """Of a long range. A short one stays whole."""
    if length < _WORTH_A_THREAD:
        return [slice(0, length)]
    return [slice(0, length // 2), slice(length // 2, length)]


def in_halves(work: Callable[[slice], _Result], length: int) -> list[_Result]:
    """Work on each of the `halves` on a core of its own."""
    first, *rest = halves(length)
    with ThreadPoolExecutor(1) as other_core:
        others = other_core.map(work, rest)
        return [work(first), *others]


def assembled(piece: Callable[[slice], NDArray[Any]], length: int, dtype: type) -> NDArray[Any]:
    """A long array, computed a chunk at a time on both cores."""
    whole: NDArray[Any] = np.empty(length, dtype=dtype)

    def fill(half: slice) -> None:
        for part in chunks(half.stop, start=half.start):
            whole[part] = piece(part)

    in_halves(fill, length)
    return whole


def tally(values: Ints, length: int) -> Ints:
    """`np.bincount`, which would first copy all the values to 64 bits."""
    counts = np.zeros(length, dtype=np.int64)
    for part in chunks(len(values), size=max(_CHUNK, 8 * length)):
        counts += np.bincount(values[part], minlength=length)
    return counts


def narrow(values: Ints) -> Ints:
    """Edges are numbered in 32 bits, to save memory and to compile each loop once."""
    return np.ascontiguousarray(values, dtype=np.int32)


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


def distinct(values: Ints) -> Ints:
    """`np.unique`, which hashes, and for many values takes several times as long."""
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]


def split_by(labels: Ints, count: int) -> list[Ints]:
    """For each label below `count`, the positions that carry it, in order."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends)[:-1]


def stable_order(values: Ints) -> Ints:
    """`np.argsort` of what is not negative. Sorting the places along, as low bits, is quicker."""
    count, bits = len(values), len(values).bit_length()
    if int(values.max(initial=0)).bit_length() + bits > 63:
        return np.argsort(values, kind="stable")

    def with_places(part: slice) -> Ints:
        places: Ints = np.arange(part.start, part.stop)
        return values[part].astype(np.int64) << bits | places

    keys = assembled(with_places, count, np.int64)
    if count:
        keys.partition(count // 2)
    in_halves(lambda half: keys[half].sort(), count)
    keys &= (1 << bits) - 1
    return keys
