"""What a place in a ranking adds to a pair's score, as a share of the rank weight."""

from dataclasses import replace

import numpy as np

from assignments.matching.arrays import pack
from assignments.planning.model.records import PairTable, Records


def rank_shares(by_reviewers: PairTable, by_papers: PairTable) -> PairTable:
    """Of four ranked, the first gets 1, and the others 3/4, 1/2 and 1/4. The two sides add up."""
    parts = []
    for table, owner in ((by_reviewers, by_reviewers.reviewer), (by_papers, by_papers.paper)):
        key = pack(owner, np.unique(table.value, return_inverse=True)[1])
        start, own, end = np.searchsorted(
            np.sort(key), [pack(owner, 0 * owner), key, pack(owner + 1, 0 * owner)]
        )
        parts.append((replace(table, value=(end - own) / (end - start)), 1.0))
    return PairTable.weighted_sum(parts)


def with_rank_shares(records: Records) -> Records:
    """Work them out before a role's reviewers are chosen, since a paper ranks all roles at once."""
    if records.rank_shares or records.strict:
        return records
    return replace(records, rank_shares=rank_shares(records.reviewer_ranks, records.paper_ranks))
