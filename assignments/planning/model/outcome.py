"""What a run hands over: the assignment, the instance that it solved, and the report."""

from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

from assignments.matching.arrays import Floats, Ints
from assignments.matching.instance import Instance

from .records import Bid, Pair, PairTable, Records
from .wording import natural

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class AssignedPair(NamedTuple):
    """The ranks are the stated ones. A locked pair, or one assigned by hand, has none."""

    reviewer: str
    paper: str
    bid: Bid
    score: float
    locked: bool
    reviewer_rank: int | None = None
    paper_rank: int | None = None
    role: str = ""
    affinity: float = 0


def in_reading_order(pairs: Iterable[AssignedPair]) -> list[AssignedPair]:
    pairs = list(pairs)
    ids = {pair.paper for pair in pairs} | {pair.reviewer for pair in pairs}
    place = {each: place for place, each in enumerate(sorted(ids, key=natural))}
    return sorted(pairs, key=lambda pair: place[pair.paper] * len(place) + place[pair.reviewer])


@dataclass(frozen=True, eq=False)
class Rulebook:
    """A run's rules, as far as a stranger needs them to check its proof. All roles share it.

    For each group it has a cap, over all roles and without the locked pairs, and the place in
    `texts` of its rule. `authors` are given if no two people may review each other's papers.
    """

    texts: tuple[str, ...]
    rule: Ints
    cap: Ints
    set_aside: tuple[Pair, ...] = ()
    authors: tuple[Pair, ...] = ()


@dataclass(frozen=True, eq=False)
class NamedInstance:
    """A strict instance under its source's IDs. Capacities leave out the locked pairs."""

    reviewers: tuple[str, ...]
    papers: tuple[str, ...]
    instance: Instance
    scores: Floats  # the negated costs
    locked: tuple[Pair, ...] = ()
    role: str = ""
    rulebook: Rulebook | None = None
    members: "csr_array | None" = None  # edges by the rulebook's groups

    def pair(self, edge: SupportsIndex) -> Pair:
        return self.reviewers[self.instance.agent[edge]], self.papers[self.instance.job[edge]]


@dataclass(frozen=True, eq=False)
class Outcome:
    records: Records  # the input, without its affinities
    pairs: list[AssignedPair]
    solved: list[NamedInstance]  # one for each role
    certificate: dict[Pair, int]  # a colour for each pair that is not locked
    baseline: list[Pair]
    report: dict[str, Any]
    set_aside: PairTable = field(default_factory=PairTable.of)  # so that nobody sits twice
    whole_report: Future[dict[str, Any]] | None = None
    settled: dict[str, Any] = field(default_factory=dict)  # for `Options.as_settled`

    def with_margins(self) -> "Outcome":
        """Wait for any that are still being counted."""
        return replace(self, report=self.whole_report.result()) if self.whole_report else self
