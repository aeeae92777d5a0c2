"""What the rules need to know about reviewers."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Pair, Records, Reviewer


class Seat(NamedTuple):
    """One reviewer on one paper."""

    reviewer: str
    paper: str
    bid: int = 0
    affinity: float = 0
    score: float = 0

    @property
    def pair(self) -> Pair:
        return self.reviewer, self.paper


class Committee:
    """An undismissed namesake counts as an author here, as for conflicts."""

    def __init__(self, records: Records) -> None:
        self.records, self.reviewers = records, {each.id: each for each in records.reviewers}
        self.circles_by_rule: dict[Hashable, dict[str, list[str]]] = {}  # slow to work out

    def holders(self, tag: str) -> set[str]:
        """A role counts as a tag."""
        return self._holders.get(label_key(tag), set())

    @cached_property
    def _holders(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for each in self.records.reviewers:
            for tag in (*each.tags, each.role):
                found[label_key(tag)].add(each.id)
        return found

    def entries_of(self, reviewer: Reviewer) -> set[str]:
        """The IDs of all of this person's entries on the committee."""
        return self.people[reviewer.human or reviewer.id]

    @cached_property
    def people(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for each in self.records.reviewers:
            found[each.human or each.id].add(each.id)
        return found

    @cached_property
    def authors(self) -> dict[str, set[str]]:
        """For each paper that has any on the committee."""
        found, records = defaultdict(set), self.records
        for table in (records.authored, records.namesakes):
            for reviewer, paper in records.pairs_of(table):
                found[paper].add(reviewer)
        return dict(found)
