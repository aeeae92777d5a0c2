"""How the records' tables of pairs are stored."""

from assignments.models import Authorship, Bid, Conflict, Mark, PaperRank, ReviewerRank

StatementModel = type[Authorship | Bid | Conflict | Mark | ReviewerRank | PaperRank]

# For each table but the affinities: its model, and the field that holds its value, if any.
STATEMENTS: dict[str, tuple[StatementModel, str | None]] = {
    "bids": (Bid, "level"),
    "conflicts": (Conflict, None),
    "marks": (Mark, "kind"),
    "reviewer_ranks": (ReviewerRank, "position"),
    "paper_ranks": (PaperRank, "position"),
}
