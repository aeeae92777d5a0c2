"""PrefLib's categorical preferences (.cat): one line of bid categories for each reviewer."""

import re
from collections.abc import Iterator

import numpy as np

from assignments.formats.reading import Reading
from assignments.formats.tables import cells
from assignments.formats.tables.cells import simplified
from assignments.formats.tables.source import Source, quoted
from assignments.planning.model.records import (
    MAX_COUNT,
    MAX_PAIRS,
    Bid,
    PairTable,
    Paper,
    Records,
    Reviewer,
)

_Header = dict[str, tuple[int, str]]

_SIGNATURE = re.compile(r"^#\s*(DATA TYPE|NUMBER ALTERNATIVES)\s*:", re.MULTILINE | re.IGNORECASE)
_GROUP = re.compile(r"\{(?:[0-9]{1,9}(?:,[0-9]{1,9})*)?\}|[0-9]{1,9}")
_LINE = re.compile(rf"([0-9]{{1,9}}):((?:{_GROUP.pattern})(?:,(?:{_GROUP.pattern}))*)")
_CONFLICT = 9  # beside the bid levels, in a row of the matrix


def is_preflib(source: Source) -> bool:
    return bool(_SIGNATURE.search(source.start(10_000).replace("\r", "\n")))


def read_preflib(source: Source) -> Reading:
    """Papers keep their numbers, and reviewers are numbered from 1 in file order."""
    header: _Header = {}
    lines = []
    for number, line in enumerate(map(str.strip, re.split("\r\n?|\n", source.text)), start=1):
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            header[simplified(key)] = (number, value.strip())
        elif line:
            lines.append((number, line))
    row, kind = header.get("data type", (0, "cat"))
    if kind.casefold() != "cat":
        raise source.error(f"the data type is {quoted(kind)}. Use a PrefLib .cat file.", row)

    n_papers = _count(source, header, "number alternatives")
    levels, notes = _levels(source, header)
    matrix = np.array(list(_ballots(source, lines, levels, n_papers)), dtype=np.int8)
    if "number voters" in header and _count(source, header, "number voters") != len(matrix):
        row, stated = header["number voters"]
        raise source.error(
            f"the header promises {stated} voters, but there are {len(matrix)}. "
            "Get the whole file, or correct the header.",
            row,
        )
    matrix = matrix.reshape(len(matrix), n_papers)
    titles = (header.get(f"alternative name {n + 1}", (0, ""))[1] for n in range(n_papers))
    records = Records(
        reviewers=tuple(Reviewer(str(n + 1)) for n in range(len(matrix))),
        papers=tuple(Paper(str(n), title) for n, title in enumerate(titles, start=1)),
        bids=PairTable.where((matrix != Bid.NEUTRAL) & (matrix != _CONFLICT), matrix),
        conflicts=PairTable.where(matrix == _CONFLICT, np.ones_like(matrix)),
    )
    return Reading(source.name, "PrefLib bids", records, notes, True, True, states_every_bid=True)


def _count(source: Source, header: _Header, key: str) -> int:
    if key not in header:
        raise source.error(f"the header has no line “# {key.upper()}: …”. Add it.")
    row, text = header[key]
    try:
        return cells.count(text)
    except ValueError as error:
        raise source.error(f"{key.upper()} is {quoted(text)}. Write {error}.", row) from None


def _levels(source: Source, header: _Header) -> tuple[list[int], list[str]]:
    """The bid that each category stands for."""
    names, levels = [], []
    for category in range(1, _count(source, header, "number categories") + 1):
        if f"category name {category}" not in header:
            raise source.error(f"the header has no line “# CATEGORY NAME {category}: …”. Add it.")
        row, name = header[f"category name {category}"]
        try:
            level = cells.bid(name)
        except ValueError as error:
            raise source.error(f"the category is {quoted(name)}. Write {error}.", row) from None
        names.append(simplified(name))
        levels.append(level if isinstance(level, Bid) else _CONFLICT)
    if "no" not in names or Bid.NEUTRAL in levels:
        return levels, []
    # Every paper is in some category, so here "no" must hold those that got no bid.
    levels[names.index("no")] = Bid.NEUTRAL
    return levels, [f"{source.name} has no “No answer” category, so “No” was read as no bid."]


def _ballots(
    source: Source, lines: list[tuple[int, str]], levels: list[int], n_papers: int
) -> Iterator[np.ndarray]:
    """Each reviewer's bid on every paper. A paper absent from the line is a conflict."""
    n_reviewers = 0
    for row, line in lines:
        parsed = _LINE.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line) if " " in line else line)
        groups = _GROUP.findall(parsed[2]) if parsed else []
        if not parsed or len(groups) != len(levels):
            raise source.error(
                f"write a count, a colon and {len(levels)} groups of papers, "
                "as in “1: {1,2},3,{}”.",
                row,
            )
        papers = [[int(paper) for paper in re.findall("[0-9]+", group)] for group in groups]
        bids = np.full(n_papers, _CONFLICT, dtype=np.int8)
        seen: set[int] = set()
        for level, group in zip(levels, papers, strict=True):
            for paper in group:
                if paper in seen or not 1 <= paper <= n_papers:
                    raise source.error(
                        f"paper {paper} is repeated or unknown. "
                        f"List each of 1 to {n_papers} at most once.",
                        row,
                    )
                seen.add(paper)
            bids[np.array(group, dtype=np.int64) - 1] = level
        n_reviewers += int(parsed[1])
        if n_reviewers > MAX_COUNT or n_reviewers * n_papers > MAX_PAIRS:
            raise source.error(
                f"this passes the limit of {MAX_COUNT:,} reviewers or {MAX_PAIRS:,} pairs. "
                "Use a table that lists only the bids.",
                row,
            )
        yield from [bids] * int(parsed[1])
