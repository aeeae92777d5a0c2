"""A few more reviewers for each paper, in case one falls out."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.records import Bid, Records
from assignments.planning.model.wording import natural
from assignments.planning.options import Options
from assignments.planning.problem.split_by_role import frame_roles


def alternates(
    records: Records, options: Options, pairs: Sequence[AssignedPair], count: int
) -> list[AssignedPair]:
    """For each paper and role, the eligible ones with room and no Unwilling bid, by score."""
    loads, found = Counter(pair.reviewer for pair in pairs), []
    seats: dict[str, list[str]] = {}
    for each in records.reviewers:
        seats.setdefault(each.human or each.id, []).append(each.id)
    human = {seat: entries for entries in seats.values() for seat in entries}
    sitting = [(seat, pair.paper) for pair in pairs for seat in human[pair.reviewer]]
    for problem in frame_roles(records, options):
        people = problem.records.reviewers
        has_room = np.array([loads[each.id] for each in people]) < problem.max_load
        spare = problem.pairs
        is_free = has_room[spare.reviewer] & ~problem.mask(sitting)
        spare = spare[is_free & (spare.bid != Bid.UNWILLING)]
        spare = spare[np.lexsort((spare.reviewer, -spare.score, spare.paper))]
        spare = spare[np.arange(len(spare)) - np.searchsorted(spare.paper, spare.paper) < count]
        values = problem.ids(spare), spare.reviewer, spare.bid, spare.score.tolist()
        found += [
            AssignedPair(*ids, Bid(bid), score, locked=False, role=people[row].role)
            for ids, row, bid, score in zip(*values, strict=True)
        ]
    return sorted(found, key=lambda pair: natural(pair.paper))
