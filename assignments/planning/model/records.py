"""What a conference has stated, as plain records. Files and the database both reduce to these."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from assignments.matching.arrays import Ints, Mask, assembled, chunks, in_halves, offsets, pack

from .panel import label_key

MAX_COUNT = 100_000  # of papers, of reviewers, and of reviews for any one of them
SCORE_DECIMALS = 6
AFFINITY_DECIMALS = 4  # of those computed from text or topics
TOPIC_WEIGHT = 0.2  # where topics stand in for scores: too little to outweigh a bid
MAX_APART = 100  # people in one group that is kept apart
MAX_PAIRS = 30_000_000
MAX_LABEL_LENGTH = 254  # of an ID, name, address, role, track or topic

# The chair's names for the data that only rules read.
GROUPED_COLUMNS = {"affiliation": "institutions", "country": "countries"}
KEPT_APART = "people kept apart"
OTHER_COLUMNS = "other columns of the committee"

UNSTATED = ("", (), None)

_CELLS_AT_A_TIME = 2**19


Pair = tuple[str, str]  # the IDs of a reviewer and a paper


class Bid(IntEnum):
    EAGER = 2
    WILLING = 1
    NEUTRAL = 0
    RELUCTANT = -1
    UNWILLING = -2


BID_BY_VALUE = {bid.value: bid for bid in Bid}  # several times as quick as calling Bid


class Mark(IntEnum):
    """A chair's word on a pair."""

    LOCK = 1
    FORBID = 2
    PREFER = 3
    AVOID = 4


@dataclass(frozen=True)
class Reviewer:
    """Empty fields are not stated. A reviewer with no tracks serves in all of them."""

    id: str
    name: str = ""
    email: str = ""
    affiliation: str = ""
    role: str = ""
    tracks: tuple[str, ...] = ()
    topics: tuple[str, ...] = ()
    avoided_topics: tuple[str, ...] = ()
    min_load: int | None = None
    max_load: int | None = None
    ids: tuple[tuple[str, str], ...] = ()  # in other systems, as (system, ID)
    past_work: tuple[tuple[str, str], ...] = ()  # as (title, abstract)
    collaborators: str = ""  # people, institutions or mail domains, one a line
    country: str = ""
    tags: tuple[str, ...] = ()
    other_emails: tuple[str, ...] = ()  # earlier addresses, which still identify them
    other_names: tuple[str, ...] = ()  # likewise
    human: str = ""  # shared by the entries of someone with several. `identity` works it out
    columns: tuple[tuple[str, str], ...] = ()  # that only rules read, as (heading, cell), sorted

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def current_id(self) -> str:
        """An ID never changes here, but one that was an address has moved on with the address."""
        has_moved = "@" in self.id and self.email and self.email.lower() != self.id.lower()
        return self.email if has_moved else self.id


@dataclass(frozen=True)
class Paper:
    """Empty fields are not stated. A paper with no track is open to every reviewer."""

    id: str
    title: str = ""
    abstract: str = ""
    track: str = ""
    topics: tuple[str, ...] = ()
    reviews: int | None = None
    is_withdrawn: bool | None = None
    link: str = ""


@dataclass(frozen=True)
class Author:
    """`reviewers` are entries known to be this author. `identity` finds any others."""

    paper: str
    name: str = ""
    email: str = ""
    affiliation: str = ""
    is_contact: bool = False
    reviewers: tuple[str, ...] = ()
    ids: tuple[tuple[str, str], ...] = ()


class Grouping(NamedTuple):
    """A chair's word on what a spelling of an affiliation or a country stands for."""

    column: str
    spelling: str
    names: str  # with semicolons between them. None at all makes it unknown


def is_stated(value: object) -> bool:
    return value not in UNSTATED


@dataclass(frozen=True, eq=False)
class PairTable:
    """A value for each of some pairs, which are positions among the reviewers and papers."""

    reviewer: Ints
    paper: Ints
    value: NDArray[Any]

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, Any]] = ()) -> Self:
        reviewer, paper, value = list(zip(*rows, strict=True)) or ((), (), ())
        return cls(
            np.array(reviewer, dtype=np.int32), np.array(paper, dtype=np.int32), np.array(value)
        )

    @classmethod
    def where(cls, chosen: Mask, matrix: NDArray[Any]) -> Self:
        """Some entries of a matrix of reviewers by papers."""
        first, width = offsets(np.count_nonzero(chosen, axis=1)), chosen.shape[1]
        reviewer, paper = np.empty((2, first[-1]), np.int32)
        found = cls(reviewer, paper, np.empty(first[-1], matrix.dtype))
        size = max(1, _CELLS_AT_A_TIME // max(1, width))
        numbers = np.arange(max(chosen.shape), dtype=np.int32)
        columns = np.tile(numbers[:width], size)

        def fill(cells: slice) -> None:
            for rows in chunks(cells.stop // width, start=cells.start // width, size=size):
                part, mask = slice(first[rows.start], first[rows.stop]), chosen[rows].ravel()
                counts = np.diff(first[rows.start : rows.stop + 1])
                found.reviewer[part] = numbers[rows].repeat(counts)
                found.paper[part] = columns[: len(mask)][mask]
                found.value[part] = matrix[rows].ravel()[mask]

        if len(found):
            in_halves(fill, chosen.size)
        return found

    @classmethod
    def joined(cls, tables: list[Self]) -> Self:
        tables = [table for table in tables if table]
        if len(tables) < 2:
            return tables[0] if tables else cls.of()
        return cls(*map(np.concatenate, zip(*(vars(t).values() for t in tables), strict=True)))

    @classmethod
    def weighted_sum(cls, parts: Iterable[tuple[Self, float]]) -> Self:
        scaled = [t if w == 1 else cls(t.reviewer, t.paper, w * t.value) for t, w in parts]
        if len(scaled) == 1:
            return scaled[0]
        joined = cls.joined(scaled)
        _, first, pair = np.unique(joined.keys(), return_index=True, return_inverse=True)
        return cls(joined.reviewer[first], joined.paper[first], np.bincount(pair, joined.value))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: NDArray[Any]) -> Self:
        return type(self)(self.reviewer[rows], self.paper[rows], self.value[rows])

    def keys(self) -> Ints:
        return pack(self.reviewer, self.paper)

    def rows(self) -> Iterable[tuple[int, int, Any]]:
        return zip(self.reviewer.tolist(), self.paper.tolist(), self.value.tolist(), strict=True)

    def without_repeats(self) -> Self:
        """The first row for each pair."""
        keys = self.keys()
        return self if (keys[1:] > keys[:-1]).all() else self[np.unique(keys, return_index=True)[1]]

    def without(self, other: "PairTable") -> Self:
        return self[~self.among(other)]

    def among(self, other: "PairTable") -> Mask:
        """Which of these pairs the other table has too."""
        return np.isin(self.keys(), other.keys()) if self else np.zeros(0, dtype=bool)

    def renumbered(self, reviewer: Ints, paper: Ints) -> Self:
        """Move each position to the one given for it. Pairs sent to -1 are dropped."""
        moved = type(self)(_moved(self.reviewer, reviewer), _moved(self.paper, paper), self.value)
        if min(reviewer.min(initial=0), paper.min(initial=0)) >= 0:
            return moved
        return moved[(moved.reviewer >= 0) & (moved.paper >= 0)]


def _moved(old: Ints, places: Ints) -> Ints:
    if np.array_equal(places, np.arange(len(places))):
        return old
    return assembled(lambda part: places.take(old[part]), len(old), np.int32)


@dataclass(frozen=True, eq=False)
class Records:
    """No table holds a pair twice. In the two rankings, lower values are better.

    `strict` records came from an instance file: the two rankings are the whole problem,
    loads are exact, and affinity is the negated cost.
    """

    reviewers: tuple[Reviewer, ...] = ()
    papers: tuple[Paper, ...] = ()
    bids: PairTable = field(default_factory=PairTable.of)
    conflicts: PairTable = field(default_factory=PairTable.of)
    marks: PairTable = field(default_factory=PairTable.of)
    affinity: PairTable = field(default_factory=PairTable.of)
    reviewer_ranks: PairTable = field(default_factory=PairTable.of)
    paper_ranks: PairTable = field(default_factory=PairTable.of)
    existing: PairTable = field(default_factory=PairTable.of)  # assigned in the source system
    namesakes: PairTable = field(default_factory=PairTable.of)  # in conflict only by a name
    dismissed: PairTable = field(default_factory=PairTable.of)  # namesakes who are not the author
    cleared: PairTable = field(default_factory=PairTable.of)  # stated to be in no conflict
    # Published pairs that stay, each with its role's place in the run's panel, or -1.
    staying: PairTable = field(default_factory=PairTable.of)
    authored: PairTable = field(default_factory=PairTable.of)  # for certain. `identity` finds them
    rank_shares: PairTable = field(default_factory=PairTable.of)  # a run works them out
    authors: tuple[Author, ...] = ()
    apart: tuple[tuple[str, str], ...] = ()  # the IDs of two reviewers who should share no paper
    groupings: tuple[Grouping, ...] = ()
    strict: bool = False

    def tables(self) -> dict[str, PairTable]:
        return {name: value for name, value in vars(self).items() if isinstance(value, PairTable)}

    def marked(self, mark: Mark) -> PairTable:
        return self.marks[self.marks.value == mark]

    def tracks_served(self) -> tuple[Mask, Ints]:
        """Which tracks each reviewer serves, and each paper's track."""
        tracks, track_of = np.unique([label_key(p.track) for p in self.papers], return_inverse=True)
        serves = np.ones((len(self.reviewers), len(tracks)), dtype=bool)
        for row, reviewer in zip(serves, self.reviewers, strict=True):
            if reviewer.tracks:
                row[:] = np.isin(tracks, ["", *map(label_key, reviewer.tracks)])
        return serves, track_of

    def table_of(self, pairs: Iterable[Pair], value: int = 1) -> PairTable:
        """Pairs given by ID. Those with an unknown ID are left out."""
        reviewer = {each.id: place for place, each in enumerate(self.reviewers)}
        paper = {each.id: place for place, each in enumerate(self.papers)}
        known = ((r, p) for r, p in pairs if r in reviewer and p in paper)
        return PairTable.of((reviewer[r], paper[p], value) for r, p in known)

    def ids(self, reviewer: Ints, paper: Ints) -> list[Pair]:
        ends = zip(reviewer.tolist(), paper.tolist(), strict=True)
        return [(self.reviewers[r].id, self.papers[p].id) for r, p in ends]

    def with_marks(self, marks: PairTable) -> "Records":
        """These marks over the present ones."""
        return replace(self, marks=PairTable.joined([self.marks.without(marks), marks]))

    def keeping(self, pairs: PairTable) -> "Records":
        """With these pairs locked, unless they are in conflict or forbidden."""
        barred = PairTable.joined([self.conflicts, self.marked(Mark.FORBID)])
        kept = pairs.without(barred)
        return self.with_marks(replace(kept, value=np.full(len(kept), Mark.LOCK, dtype=np.int8)))

    def pairs_of(self, table: PairTable) -> list[Pair]:
        return self.ids(table.reviewer, table.paper)

    def select(self, reviewers: Iterable[Reviewer], papers: Iterable[Paper]) -> "Records":
        """The same statements about another list of reviewers and papers, matched by ID."""
        reviewers, papers = tuple(reviewers), tuple(papers)
        moves = [
            positions((each.id for each in old), (each.id for each in new))
            for old, new in ((self.reviewers, reviewers), (self.papers, papers))
        ]
        tables = {name: table.renumbered(*moves) for name, table in self.tables().items()}
        changes: dict[str, Any] = tables | {"reviewers": reviewers, "papers": papers}
        return replace(self, **changes)


def positions(old: Iterable[Hashable], new: Iterable[Hashable]) -> Ints:
    """Where each of the old IDs stands among the new ones, or -1."""
    position = {each: place for place, each in enumerate(new)}
    return np.array([position.get(each, -1) for each in old], dtype=np.int32)
