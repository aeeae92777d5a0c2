"""What one file states, and a builder that collects it row by row."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from assignments.matching.arrays import run_starts
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import (
    MAX_COUNT,
    Author,
    Bid,
    PairTable,
    Paper,
    Records,
    Reviewer,
    is_stated,
)

from .hotcrp_state import HotcrpState
from .tables import cells
from .tables.source import Source, quoted

_DTYPES: Mapping[str, type] = {
    "affinity": np.float64,
    "reviewer_ranks": np.int32,
    "paper_ranks": np.int32,
}
_NOUNS = {"affinity": "score", "reviewer_ranks": "reviewer rank", "paper_ranks": "paper rank"}
# Elsewhere a second spelling of a name or title is harmless, and the first stands.
DECISIVE_FIELDS = ("min_load", "max_load", "reviews", "track", "is_withdrawn")


class Apart(NamedTuple):
    """People of whom no two should share a paper, as a row names them."""

    row: int
    people: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    """`notes` tell the chair of every assumption made and everything passed over."""

    name: str
    kind: str
    records: Records
    notes: list[str] = field(default_factory=list)
    lists_reviewers: bool = False  # it is the committee, so others are strangers
    lists_papers: bool = False
    may_add: bool = False  # no list, but its people and papers are never strangers
    only_describes: bool = False  # it names more people than the committee, and adds none
    states_every_bid: bool = False
    system: str = ""  # whose IDs the reviewers' are, where that matters
    is_typed: bool = False  # people may have typed its IDs, so they may be misspelt
    covers: frozenset[str] = frozenset()  # the tables that it speaks about, even if it has no rows
    left_out: tuple[Reviewer, ...] = ()  # listed, but as not taking part
    apart: tuple[Apart, ...] = ()
    hotcrp: HotcrpState = field(default_factory=HotcrpState)
    has_checked_authors: bool = False  # its system has put those who review in conflict


class Builder:
    def __init__(
        self, source: Source, kind: str, system: str = "", *, strict: bool = False
    ) -> None:
        """With `strict`, two rows must agree on every field that both state."""
        self.source, self.kind, self.system, self.strict = source, kind, system, strict
        self.notes: list[str] = []
        self.authors: list[Author] = []
        self.covers: set[str] = set()
        self.left_out: list[Reviewer] = []
        self._reviewers: dict[str, tuple[int, dict[str, Any]]] = {}
        self._papers: dict[str, tuple[int, dict[str, Any]]] = {}
        self._pairs: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def reviewer(self, own_id: str, row: int | None = None, **fields: Any) -> int:
        return self._enter(self._reviewers, own_id, row, fields)

    def paper(self, own_id: str, row: int | None = None, **fields: Any) -> int:
        return self._enter(self._papers, own_id, row, fields)

    def pair(self, table: str, row: int, reviewer: int, paper: int, value: float = 1) -> None:
        self._pairs[table].extend((row, reviewer, paper, value))

    def bid(self, row: int, reviewer: int, paper: int, bid: Bid | str | None) -> None:
        if isinstance(bid, Bid):
            self.pair("bids", row, reviewer, paper, bid)
        elif bid == cells.CONFLICT:
            self.pair("conflicts", row, reviewer, paper)

    def check_list(self, of_papers: bool) -> None:
        """Only a list counts in full. Other files may name any number whom a list then skips."""
        check_count(self.source.name, len(self._papers if of_papers else self._reviewers))

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source.name}: {text}")

    def reading(self, **flags: Any) -> Reading:
        people = Records(
            tuple(Reviewer(own_id, **fields) for own_id, (_, fields) in self._reviewers.items()),
            tuple(Paper(own_id, **fields) for own_id, (_, fields) in self._papers.items()),
        )
        tables: dict[str, Any] = {name: self._table(name, people) for name in self._pairs}
        records = Records(people.reviewers, people.papers, authors=tuple(self.authors), **tables)
        covers, left_out = frozenset(self.covers | tables.keys()), tuple(self.left_out)
        reading = Reading(self.source.name, self.kind, records, self.notes, system=self.system)
        return replace(reading, covers=covers, left_out=left_out, **flags)

    def _enter(
        self,
        entries: dict[str, tuple[int, dict[str, Any]]],
        own_id: str,
        row: int | None,
        fields: dict[str, Any],
    ) -> int:
        place, known = entries.setdefault(own_id, (len(entries), {}))
        if not fields:
            return place
        decisive = tuple(fields) if self.strict else DECISIVE_FIELDS
        if clash := absorb(known, fields, decisive):
            what = clash.replace("_", " ")
            text = f"an earlier row gives {quoted(own_id)} another {what}. Keep one."
            raise self.source.error(text, row)
        return place

    def _table(self, name: str, people: Records) -> PairTable:
        *places, values = np.asarray(self._pairs[name]).reshape(-1, 4).T
        rows, reviewer, paper = (each.astype(np.int32) for each in places)
        table = PairTable(reviewer, paper, values.astype(_DTYPES.get(name, np.int8)))
        if clash := contradiction(people, table):
            first, second, described = clash
            noun = _NOUNS.get(name, name.removesuffix("s"))
            raise self.source.error(
                f"row {rows[first]} gives another {noun} for {described}. Keep one of the two.",
                rows[second],
            )
        return table.without_repeats()


def check_count(file: str, count: int) -> None:
    if count > MAX_COUNT:
        raise BadInputError(
            f"{file}: the limit is {MAX_COUNT:,} reviewers and as many papers. "
            "Check that the columns are the right ones."
        )


def absorb(known: dict[str, Any], fields: Mapping[str, Any], decisive: tuple[str, ...]) -> str:
    """Add the stated fields, joining lists. Returns a decisive field that differs, if any does."""
    for name, value in fields.items():
        if isinstance(value, tuple):
            if value:
                known[name] = tuple(sorted({*known.get(name, ()), *value}))
        elif is_stated(value) and known.setdefault(name, value) != value and name in decisive:
            return name
    return ""


def updated_columns(
    old: Iterable[tuple[str, str]], new: Iterable[tuple[str, str]]
) -> tuple[tuple[str, str], ...]:
    """A reviewer's other columns. The new cell wins, and columns that `new` lacks stay."""
    return tuple(sorted({label_key(each[0]): each for each in (*old, *new)}.values()))


def contradiction(people: Records, table: PairTable) -> tuple[int, int, str] | None:
    """Two positions that give one pair different values, and that pair in words."""
    keys = table.keys()
    if run_starts(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    clashes = np.flatnonzero(~run_starts(keys[order]) & run_starts(table.value[order]))
    if not len(clashes):
        return None
    first, second = order[clashes[0] - 1 : clashes[0] + 1]
    reviewer, paper = people.reviewers[table.reviewer[first]], people.papers[table.paper[first]]
    return first, second, f"reviewer {reviewer.id} on paper {paper.id}"
