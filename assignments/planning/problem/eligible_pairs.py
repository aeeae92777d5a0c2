"""Which pairs a run may choose from, and what each pair scores."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assignments.matching.arrays import Floats, Ints, Mask, chunks, compiled, narrow
from assignments.planning.model.errors import BadInputError, PairsError
from assignments.planning.model.records import Mark, PairTable, Records
from assignments.planning.model.wording import listed
from assignments.planning.options import Eligible, Options
from assignments.planning.scoring.rank_shares import with_rank_shares

from .memory_limit import check_size
from .pair_arrays import all_allowed, in_order

MAX_SCORE = 1_000_000


@dataclass(frozen=True, eq=False)
class Pairs:
    """Some pairs, sorted by reviewer and then paper, with their scores."""

    reviewer: Ints
    paper: Ints
    bid: Ints
    affinity: Floats
    score: Floats

    def __len__(self) -> int:
        return len(self.reviewer)

    def __getitem__(self, rows: NDArray[Any]) -> "Pairs":
        if rows.dtype == bool and np.count_nonzero(rows) < len(rows) / 8:
            rows = np.flatnonzero(rows)
        reviewer = self.reviewer[rows]
        if rows.dtype == bool and not self.affinity.any():
            affinity = np.zeros(len(reviewer))  # fresh zeros take no memory until they are written
        else:
            affinity = self.affinity[rows]
        score = affinity if self.score is self.affinity else self.score[rows]
        return Pairs(reviewer, self.paper[rows], self.bid[rows], affinity, score)

    def find(self, table: PairTable) -> tuple[Ints, NDArray[Any]]:
        """Where those of the table's pairs that are here stand, and their values."""
        return _find(self.reviewer, self.paper, table)

    def as_table(self) -> PairTable:
        return PairTable(self.reviewer, self.paper, self.bid)

    def mask(self, table: PairTable) -> Mask:
        among = np.zeros(len(self), dtype=bool)
        among[self.find(table)[0]] = True
        return among


def locked_pairs(records: Records, options: Options) -> Pairs:
    locks = records.marked(Mark.LOCK)
    for barred, who, cure in (
        (records.namesakes, "A reviewer with an author's name", "dismiss the match"),
        (records.conflicts, "A pair in conflict", "the conflict"),
    ):
        clashes = [
            f"reviewer {records.reviewers[reviewer].label} on paper {records.papers[paper].id}"
            for reviewer, paper, _ in locks[locks.among(barred)].rows()
        ]
        if clashes:
            raise PairsError(
                f"{who} cannot be locked: {listed(clashes)}. Remove the lock or {cure}."
            )
    return scored(locks, records, options)


def eligible_pairs(records: Records, options: Options) -> Pairs:
    """The pairs that a run chooses among. Locked pairs are not among them."""
    barred = PairTable.joined(
        [records.conflicts, records.marked(Mark.FORBID), records.marked(Mark.LOCK)]
    )
    serves, track = records.tracks_served()
    n_voters = len(records.reviewers) + len(records.papers)
    if (candidates := _candidates(records, options)) is None:
        check_size(options, len(records.reviewers) * len(records.papers), n_voters)
        allowed = serves.take(track, axis=1)
        allowed[barred.reviewer, barred.paper] = False
        pairs = _with_scores(all_allowed(allowed, records.affinity), records, options)
    else:
        check_size(options, len(candidates), n_voters)
        if not serves.all():
            candidates = candidates[serves[candidates.reviewer, track[candidates.paper]]]
        pairs = scored(candidates, records, options)
        if (is_barred := pairs.mask(barred)).any():
            pairs = pairs[~is_barred]
    return pairs if options.score_above is None else pairs[pairs.score > options.score_above]


def scored(chosen: PairTable, records: Records, options: Options) -> Pairs:
    pairs = in_order(chosen, len(records.reviewers), len(records.papers))
    if chosen is not records.affinity:
        pairs = replace(pairs, value=np.zeros(len(pairs)))
        found, values = _find(pairs.reviewer, pairs.paper, records.affinity)
        pairs.value[found] = values
    return _with_scores(pairs, records, options)


def _candidates(records: Records, options: Options) -> PairTable | None:
    """None stands for all pairs."""
    if records.strict:
        ranked = records.reviewer_ranks
        return ranked[ranked.among(records.paper_ranks)]
    if options.eligible == Eligible.LISTED:
        if not records.affinity:
            raise BadInputError("Only listed pairs are eligible, but no file of scores lists any.")
        return records.affinity
    return (
        records.bids[records.bids.value > 0] if options.eligible == Eligible.POSITIVE_BIDS else None
    )


def _with_scores(pairs: PairTable, records: Records, options: Options) -> Pairs:
    reviewer, paper, affinity = pairs.reviewer, pairs.paper, pairs.value
    bid = np.zeros(len(reviewer), dtype=np.int8)
    found, levels = _find(reviewer, paper, records.bids)
    bid[found] = levels
    score = affinity  # one array, for as long as they agree
    for part in chunks(0 if records.strict else len(bid)):
        with np.errstate(over="ignore"):
            scores = options.score(bid[part], affinity[part])
        if (too_large := np.abs(scores) > MAX_SCORE).any():
            first = part.start + too_large.argmax()
            raise PairsError(
                f"Reviewer {records.reviewers[reviewer[first]].label} scores "
                f"{scores[too_large][0]:g} on paper {records.papers[paper[first]].id}. "
                f"Scale the scores to within ±{MAX_SCORE:,}."
            )
        if score is affinity and not np.array_equal(scores, affinity[part]):
            score = affinity.copy()
        if score is not affinity:
            score[part] = scores
    ranked, share = _find(reviewer, paper, with_rank_shares(records).rank_shares)
    if len(ranked) and options.rank_weight:
        score = score.copy()
        score[ranked] = options.score(bid[ranked], affinity[ranked], share)
    return Pairs(reviewer, paper, bid, affinity, score)


def _find(reviewer: Ints, paper: Ints, table: PairTable) -> tuple[Ints, NDArray[Any]]:
    if not len(reviewer) or not table:
        return np.zeros(0, dtype=np.int64), table.value[:0]
    rows = np.arange(max(reviewer[-1], table.reviewer.max()) + 2, dtype=np.int32)
    place = _search(
        np.searchsorted(reviewer, rows), paper, narrow(table.reviewer), narrow(table.paper)
    )
    return place[place >= 0], table.value[place >= 0]


@compiled
def _search(first: Ints, paper: Ints, wanted_reviewer: Ints, wanted_paper: Ints) -> Ints:
    place = np.full(len(wanted_paper), -1, dtype=np.int32)
    for row in range(len(place)):
        start, end = first[wanted_reviewer[row]], first[wanted_reviewer[row] + 1]
        if start < end:
            found = start + np.searchsorted(paper[start:end], wanted_paper[row])
            if found < end and paper[found] == wanted_paper[row]:
                place[row] = found
    return place
