"""How the records' tables of pairs are stored."""

import numpy as np

from assignments.formats.frozen import freeze_table, thaw_table
from assignments.formats.merging import without_repeats
from assignments.models import Bid, Conference, Conflict, Mark, PaperRank, ReviewerRank, ScoreTable
from assignments.planning.records import PairTable

UPLOADED_SCORES = "Uploaded scores"

StatementModel = type[Bid | Conflict | Mark | ReviewerRank | PaperRank]

# For each table but the affinities: its model, and the field that holds its value, if any.
STATEMENTS: dict[str, tuple[StatementModel, str | None]] = {
    "bids": (Bid, "level"),
    "conflicts": (Conflict, None),
    "marks": (Mark, "kind"),
    "reviewer_ranks": (ReviewerRank, "position"),
    "paper_ranks": (PaperRank, "position"),
}


def update_scores(conference: Conference, name: str, scores: PairTable) -> None:
    """Add or replace scores, keyed by primary keys, in a named table."""
    table = conference.score_tables.filter(name=name).first()
    if table:
        scores = without_repeats(PairTable.joined([scores, thaw_table(bytes(table.data))]))
    table = table or ScoreTable(conference=conference, name=name)
    table.data, table.size = freeze_table(scores), len(scores)
    table.save()


def combined_scores(conference: Conference) -> PairTable:
    """The weighted sum of the conference's score tables, keyed by primary keys."""
    weighted = []
    for stored in conference.score_tables.order_by("name"):
        table = thaw_table(bytes(stored.data))
        weighted.append(PairTable(table.reviewer, table.paper, stored.weight * table.value))
    if len(weighted) == 1:
        return weighted[0]
    joined = PairTable.joined(weighted)
    _, first, pair = np.unique(joined.keys(), return_index=True, return_inverse=True)
    return PairTable(joined.reviewer[first], joined.paper[first], np.bincount(pair, joined.value))
