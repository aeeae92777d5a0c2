"""A table of scores as square tiles of bytes: a version, the values, then their places."""

from collections.abc import Iterable, Iterator

import numpy as np

from assignments.matching.arrays import run_starts
from assignments.planning.model.records import PairTable

SIDE = 128
_VERSION = b"tile v1\n"
_VALUE, _PLACE = np.dtype("<f8"), np.dtype("<u2")

Tile = tuple[int, int, bytes]  # its row and column among the tiles, and its data


def split_into_tiles(table: PairTable) -> Iterator[Tile]:
    if not table:
        return
    width = int(table.paper.max()) // SIDE + 1
    tile = table.reviewer // SIDE * width + table.paper // SIDE
    # Small integers get NumPy's radix sort.
    order = np.argsort(tile.astype(np.min_scalar_type(tile.max())), kind="stable")
    for rows in np.split(order, np.flatnonzero(run_starts(tile[order]))[1:]):
        part = table[rows]
        places = (part.reviewer % SIDE * SIDE + part.paper % SIDE).astype(_PLACE)
        data = _VERSION + part.value.astype(_VALUE).tobytes() + places.tobytes()
        yield (*divmod(int(tile[rows[0]]), width), data)


def join_tiles(tiles: Iterable[Tile]) -> PairTable:
    return PairTable.joined([_read(*tile) for tile in tiles])


def _read(row: int, column: int, data: bytes) -> PairTable:
    if data[: len(_VERSION)] != _VERSION:
        raise ValueError("this tile of scores needs a newer ConfMatch")
    count = (len(data) - len(_VERSION)) // (_VALUE.itemsize + _PLACE.itemsize)
    values = np.frombuffer(data, _VALUE, count, len(_VERSION))
    places = np.frombuffer(data, _PLACE, count, len(_VERSION) + values.nbytes).astype(np.int32)
    return PairTable(row * SIDE + places // SIDE, column * SIDE + places % SIDE, values)
