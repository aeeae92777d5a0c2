"""Millions of scores or bids, read a column at a time."""

import re
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from assignments.formats.tables import cells
from assignments.formats.tables.table import Table, as_id, is_total, tidy
from assignments.matching.arrays import Ints, run_starts
from assignments.planning.model.records import MAX_PAIRS, PairTable, Paper, Records, Reviewer

LEAST_BYTES = 500_000

_BLOCK_BYTES = 2**22
# The row reader takes these apart.
_NEEDS_CARE = re.compile(r"[<>]|\s.*@|@.*\s|[0-9][,' ][0-9]{3}$")


class Bulk(NamedTuple):
    people: Records
    pairs: PairTable  # with scores, or else with places among the `words`
    words: list[str]


def read_in_bulk(table: Table, who: str, what: str) -> Bulk | None:
    """None unless the file is large and perfectly regular. Reading it row by row then gives the
    same records, or the error with its row."""
    source = table.source
    data = source.data
    if len(data) < LEAST_BYTES or table.header_row > 1 or source.guess or source.encoding:
        return None
    if b"#" in data and b"\n# " in data:  # one byte is found far sooner
        return None
    if (is_quoted := b'"' in data) and not _quotes_whole_cells(data, table.sheet.delimiter):
        return None
    try:
        (reviewer, named), (paper, numbered), (value, words) = _columns(table, who, "paper", what)
        reviewers, papers = (
            [source.checked_id(as_id(tidy(each)), "ID") for each in ids]
            for ids in (named, numbered)
        )
        if is_quoted:
            if any(text != cells.label(as_id(text)) for text in map(tidy, (*named, *numbered))):
                return None
            members = tuple(_described(each, who) for each in reviewers)
        else:
            members = tuple(map(Reviewer, reviewers))
    except ValueError:
        return None
    is_regular = (
        0 < len(value) <= MAX_PAIRS
        and all(len(set(ids)) == len(ids) for ids in (reviewers, papers))
        and not any(_NEEDS_CARE.search(each) or is_total([each]) for each in (*reviewers, *papers))
        and np.isfinite(value).all()
        and _has_no_repeats(reviewer, paper, len(reviewers), len(papers))
    )
    people = Records(members, tuple(map(Paper, papers)))
    pairs = PairTable(reviewer, paper, value)
    return Bulk(people, pairs, list(map(tidy, words))) if is_regular else None


def _quotes_whole_cells(data: bytes, delimiter: str) -> bool:
    """Only then do both readers agree on quotation marks. No cell may span lines, either."""
    import pyarrow as pa
    from pyarrow import compute

    cell = rf'(?:"[^"\r\n]*"|[^"\r\n{delimiter}]*)'
    pattern = rf"^(?:\xef\xbb\xbf)?{cell}(?:[\r\n{delimiter}]{cell})*$"
    text = pa.scalar(data, pa.large_binary(), memory_pool=pa.system_memory_pool())
    return bool(compute.match_substring_regex(text, pattern).as_py())


def _described(text: str, who: str) -> Reviewer:
    """As the row reader has someone whom one cell names. It must take any odd address itself."""
    if (who == "email" or "@" in text) and (cells.email(text) != text or text.endswith(".")):
        raise ValueError(text)
    if who == "email":
        return Reviewer(text, email=text)
    return Reviewer(text, name="" if who == "reviewer" else text)


def _columns(table: Table, *meanings: str) -> list[tuple[NDArray[Any], list[str]]]:
    """A column of scores as it is, and any other as places among its distinct texts."""
    import pyarrow as pa  # a tenth of a second, which small files need not pay
    from pyarrow import csv

    text, names = pa.dictionary(pa.int32(), pa.string()), list(map(str, range(len(table.meanings))))
    types = {names[table.columns[m]]: pa.float64() if m == "score" else text for m in meanings}
    pool = pa.system_memory_pool()  # its own would keep what the solver needs next
    read = csv.read_csv(
        pa.BufferReader(table.source.data),
        csv.ReadOptions(column_names=names, skip_rows=table.header_row, block_size=_BLOCK_BYTES),
        csv.ParseOptions(delimiter=table.sheet.delimiter),
        csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[]),
        memory_pool=pool,
    )

    def as_array(column: Any) -> tuple[NDArray[Any], list[str]]:
        if column.type == pa.float64():
            return np.concatenate([np.from_dlpack(each) for each in column.chunks]), []
        parts = column.unify_dictionaries(pool).chunks
        places = np.concatenate([np.from_dlpack(each.indices) for each in parts])
        return places, parts[0].dictionary.to_pylist()

    with ThreadPoolExecutor(2) as cores:
        found = list(cores.map(as_array, read.columns))
    del read
    pool.release_unused()
    return found


def _has_no_repeats(reviewer: Ints, paper: Ints, n_reviewers: int, n_papers: int) -> bool:
    keys: Ints = reviewer.astype(np.int32 if n_reviewers * n_papers < 2**31 else np.int64)
    keys *= n_papers
    keys += paper
    keys.sort()
    return bool(run_starts(keys).all())
