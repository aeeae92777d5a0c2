"""A NumPy .npy matrix of affinities: reviewers by papers, with NaN for a conflict."""

import io
import math
import tokenize

import numpy as np
from numpy.lib import format as npy

from assignments.formats.reading import Reading
from assignments.formats.tables.source import Source
from assignments.planning.model.records import (
    MAX_COUNT,
    MAX_PAIRS,
    PairTable,
    Paper,
    Records,
    Reviewer,
)


def is_matrix(source: Source) -> bool:
    return source.data.startswith(npy.MAGIC_PREFIX)


def read_matrix(source: Source) -> Reading:
    """Reviewers and papers are numbered from 1."""
    matrix = _load(source)
    if (infinite := np.isinf(matrix)).any():
        row, column = np.argwhere(infinite)[0] + 1
        raise source.error(
            f"the score for paper {column} is infinite. Use NaN for a conflict.", row
        )
    conflict = np.isnan(matrix)
    records = Records(
        reviewers=tuple(Reviewer(str(n + 1)) for n in range(matrix.shape[0])),
        papers=tuple(Paper(str(n + 1)) for n in range(matrix.shape[1])),
        conflicts=PairTable.where(conflict, conflict.view(np.int8)),
        affinity=PairTable.where(~conflict, matrix),
    )
    return Reading(source.name, "A matrix of scores", records, may_add=True)


def _load(source: Source) -> np.ndarray:
    """The header is checked before anything is allocated, and pickles are never loaded."""
    damaged = source.error("the .npy file is damaged or cut short. Write it again with numpy.save.")
    file = io.BytesIO(source.data)
    try:
        old = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise damaged from None
    if len(shape) != 2 or dtype.kind not in "fiub":
        raise source.error(
            f"this array has shape {shape} and type {dtype}. "
            "Save a matrix of numbers, with a row for each reviewer and a column for each paper."
        )
    if min(shape) < 0:
        raise damaged
    if max(shape) > MAX_COUNT or math.prod(shape) > MAX_PAIRS:
        raise source.error(
            f"{shape[0]:,} by {shape[1]:,} passes the limit of {MAX_COUNT:,} a side or "
            f"{MAX_PAIRS:,} pairs. Use a table that lists each paper's best candidates."
        )
    try:
        flat = np.frombuffer(source.data, dtype, math.prod(shape), file.tell())
        return np.asarray(flat.reshape(shape, order="F" if fortran else "C"), dtype=np.float64)
    except ValueError:
        raise damaged from None
