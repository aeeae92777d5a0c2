"""Who takes part in a run, which pairs it may choose from, and what each pair scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assignments.matching.arrays import Floats, Ints, Mask, pack

from .errors import BadInputError
from .lottery import shuffled
from .options import Eligible, Options
from .records import MAX_PAIRS, Bid, Mark, PairTable, Records
from .wording import listed

MAX_SCORE = 1_000_000
SCORE_DECIMALS = 6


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

    def __getitem__(self, rows: Mask) -> "Pairs":
        return Pairs(*(column[rows] for column in vars(self).values()))

    def look_up(self, table: PairTable, default: float) -> NDArray[Any]:
        return _look_up(pack(self.reviewer, self.paper), table, default)


def participants(records: Records, options: Options) -> Records:
    """The run's reviewers and papers, in an order that only the seed decides."""
    if not records.papers or not records.reviewers:
        missing = "reviewers" if records.papers else "papers"
        raise BadInputError(f"There are no {missing}. Add a file of bids, scores or {missing}.")
    role = options.role.strip().casefold()
    reviewers = [each for each in records.reviewers if not role or each.role.casefold() == role]
    if not reviewers:
        roles = {reviewer.role for reviewer in records.reviewers} - {""}
        known = f"Choose from {listed(roles)}" if roles else "Nobody has a role, so leave it out"
        raise BadInputError(f"No reviewer has the role “{options.role}”. {known}.")
    return records.select(shuffled(reviewers, options.seed), shuffled(records.papers, options.seed))


def locked_pairs(records: Records, options: Options) -> Pairs:
    locks = records.marked(Mark.LOCK)
    clashes = [
        f"reviewer {records.reviewers[reviewer].label} on paper {records.papers[paper].id}"
        for reviewer, paper, _ in locks[np.isin(locks.keys(), records.conflicts.keys())].rows()
    ]
    if clashes:
        raise BadInputError(
            f"A pair in conflict cannot be locked: {listed(clashes)}. "
            "Remove the lock or the conflict."
        )
    return scored(np.sort(locks.keys()), records, options)


def eligible_pairs(records: Records, options: Options) -> Pairs:
    """The pairs that a run chooses among. Locked pairs are not among them."""
    keys = _candidates(records, options)
    barred = PairTable.joined(
        [records.conflicts, records.marked(Mark.FORBID), records.marked(Mark.LOCK)]
    )
    keys = keys[~_look_up(keys, barred, 0).astype(bool) & _share_a_track(keys, records)]
    pairs = scored(keys, records, options)
    return pairs if options.score_above is None else pairs[pairs.score > options.score_above]


def _candidates(records: Records, options: Options) -> Ints:
    if records.strict:
        return np.intersect1d(
            records.reviewer_ranks.keys(), records.paper_ranks.keys(), assume_unique=True
        )
    if options.eligible == Eligible.LISTED:
        if not records.affinity:
            raise BadInputError("Only listed pairs are eligible, but no file of scores lists any.")
        return np.sort(records.affinity.keys())
    if options.eligible == Eligible.POSITIVE_BIDS:
        return np.sort(records.bids[records.bids.value > 0].keys())
    n_reviewers, n_papers = len(records.reviewers), len(records.papers)
    if n_reviewers * n_papers > MAX_PAIRS:
        raise BadInputError(
            f"{n_reviewers:,} reviewers and {n_papers:,} papers make more than {MAX_PAIRS:,} "
            "pairs. Make only listed pairs, or only positive bids, eligible."
        )
    return pack(np.arange(n_reviewers)[:, None], np.arange(n_papers)).ravel()


def _share_a_track(keys: Ints, records: Records) -> Mask:
    tracks, track_of = np.unique([p.track.casefold() for p in records.papers], return_inverse=True)
    serves = np.ones((len(records.reviewers), len(tracks)), dtype=bool)
    for row, reviewer in zip(serves, records.reviewers, strict=True):
        if reviewer.tracks:
            row[:] = np.isin(tracks, ["", *map(str.casefold, reviewer.tracks)])
    reviewer_of, paper_of = _unpack(keys)
    return np.asarray(serves[reviewer_of, track_of[paper_of]])


def scored(keys: Ints, records: Records, options: Options) -> Pairs:
    reviewer, paper = _unpack(keys)
    bid = _look_up(keys, records.bids, 0).astype(np.int8)
    affinity = _look_up(keys, records.affinity, 0.0)
    if records.strict:
        return Pairs(reviewer, paper, bid, affinity, score=affinity)
    score = (
        np.array(options.bid_weights)[Bid.EAGER.value - bid] + options.affinity_weight * affinity
    )
    if (too_large := np.abs(score) > MAX_SCORE).any():
        first = too_large.argmax()
        raise BadInputError(
            f"Reviewer {records.reviewers[reviewer[first]].label} scores {score[first]:g} on paper "
            f"{records.papers[paper[first]].id}. Scale the scores to within ±{MAX_SCORE:,}."
        )
    return Pairs(reviewer, paper, bid, affinity, score.round(SCORE_DECIMALS))


def _unpack(keys: Ints) -> tuple[Ints, Ints]:
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def _look_up(sorted_keys: Ints, table: PairTable, default: float) -> NDArray[Any]:
    values = np.full(len(sorted_keys), default)
    if len(sorted_keys):
        keys = table.keys()
        place = np.searchsorted(sorted_keys, keys).clip(max=len(sorted_keys) - 1)
        found = sorted_keys[place] == keys
        values[place[found]] = table.value[found]
    return values
