"""Millions of scores, read a column at a time."""

import io
import re
import warnings

import numpy as np

from assignments.formats.tables.table import Table, as_id, is_total, tidy
from assignments.matching.arrays import narrow, run_starts
from assignments.planning.records import MAX_PAIRS, PairTable, Paper, Records, Reviewer

LEAST_BYTES = 500_000
_NEEDS_CARE = re.compile(
    r"[<>]|\s.*@|@.*\s|[0-9][,' ][0-9]{3}$"
)  # the row reader takes these apart


def read_scores_in_bulk(table: Table, who: str) -> Records | None:
    """None unless the file is large and perfectly regular. Reading it row by row then gives the
    same records, or the error with its row."""
    source, columns = table.source, table.columns
    data = source.data
    if len(data) < LEAST_BYTES or table.header_row > 1 or data.count(b"\n") > MAX_PAIRS:
        return None
    if b'"' in data or b"\n# " in data or source.decoded.guess or source.encoding:
        return None
    import pandas as pd  # a third of a second, which small files need not pay

    ends = columns[who], columns["paper"]
    try:
        with warnings.catch_warnings(action="error"):
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=table.sheet.delimiter,
                header=None,
                names=range(len(table.meanings)),
                index_col=False,
                skiprows=table.header_row,
                dtype=dict.fromkeys(ends, object) | {columns["score"]: np.float64},
                na_filter=False,
            )
        # Not read as categories, for which pandas would turn the ID 007 into 7.
        (reviewer, named), (paper, numbered) = (pd.factorize(frame[end]) for end in ends)
        reviewers, papers = (
            [source.checked_id(as_id(tidy(each)), "ID") for each in ids]
            for ids in (named, numbered)
        )
    except (ValueError, Warning):
        return None
    scores = PairTable(narrow(reviewer), narrow(paper), frame[columns["score"]].to_numpy())
    is_regular = (
        all(len(set(ids)) == len(ids) for ids in (reviewers, papers))
        and not any(_NEEDS_CARE.search(each) or is_total([each]) for each in (*reviewers, *papers))
        and np.isfinite(scores.value).all()
        and run_starts(np.sort(scores.keys())).all()
    )
    people = tuple(map(Reviewer, reviewers)), tuple(map(Paper, papers))
    return Records(*people, affinity=scores) if is_regular else None
