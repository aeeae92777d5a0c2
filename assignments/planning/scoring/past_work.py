"""Describe a reviewer who has given no past work by their own submissions."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from assignments.matching.arrays import Floats
from assignments.planning.model.records import Pair, PairTable, Records
from assignments.planning.model.wording import counted

from .affinity import Scorer


@dataclass(frozen=True, eq=False)
class Described:
    """`stand_ins` pairs such reviewers with the submissions that are now their past work."""

    records: Records
    stand_ins: PairTable

    @property
    def has_texts(self) -> bool:
        has_papers = any(paper.title or paper.abstract for paper in self.records.papers)
        return has_papers and any(each.past_work for each in self.records.reviewers)

    def apart_from_own(self, scorer: Scorer) -> Scorer:
        """A paper would match its own author perfectly, which must tempt no other tool."""

        def score(some: slice) -> Floats:
            block, pairs = scorer(some), self.stand_ins
            pairs = pairs[(some.start <= pairs.paper) & (pairs.paper < some.stop)]
            block[pairs.reviewer, pairs.paper - some.start] = 0
            return block

        return score

    def note(self) -> str:
        if not (number := len(set(self.stand_ins.reviewer.tolist()))):
            return ""
        who = counted(number, "reviewer with no past work is", "reviewers with no past work are")
        return f"{who} described by their own submissions."


def with_own_submissions(records: Records, authored: Iterable[Pair]) -> Described:
    """`authored` holds certain authors only: a namesake's paper says nothing of a reviewer."""
    written, stand_ins = defaultdict(list), []
    for reviewer, column, _ in records.table_of(sorted(set(authored))).rows():
        paper = records.papers[column]
        if not records.reviewers[reviewer].past_work and (paper.title or paper.abstract):
            written[reviewer].append((paper.title, paper.abstract))
            stand_ins.append((reviewer, column, 1))
    reviewers = tuple(
        replace(each, past_work=tuple(written[row])) if row in written else each
        for row, each in enumerate(records.reviewers)
    )
    return Described(replace(records, reviewers=reviewers), PairTable.of(stand_ins))
