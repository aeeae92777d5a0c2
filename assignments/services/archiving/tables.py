"""What an archive holds: every table of a conference, each after those that it refers to."""

from typing import Any, NamedTuple

from django.db.models import BinaryField, Field, QuerySet

from assignments import models


class Table(NamedTuple):
    model: Any
    owner: str  # the way from a row to its conference

    @property
    def fields(self) -> list["Field[Any, Any]"]:
        return list(self.model._meta.concrete_fields)

    @property
    def has_files(self) -> bool:
        """Whether its last column holds bytes."""
        return isinstance(self.fields[-1], BinaryField)

    def rows_of(self, conference: models.Conference) -> QuerySet[Any]:
        rows: QuerySet[Any] = self.model.objects.filter(**{self.owner: conference.pk})
        return rows.order_by("pk")


_OWN, _BY_PERSON, _BY_PAPER = "conference", "person__conference", "paper__conference"

TABLES = {
    "conference": Table(models.Conference, "pk"),
    "chairs": Table(models.Conference.chairs.through, _OWN),
    "tracks": Table(models.Track, _OWN),
    "topics": Table(models.Topic, _OWN),
    "tags": Table(models.Tag, _OWN),
    "people": Table(models.Person, _OWN),
    "people_tracks": Table(models.Person.tracks.through, _BY_PERSON),
    "people_tags": Table(models.Person.tags.through, _BY_PERSON),
    "people_topics": Table(models.Person.topics.through, _BY_PERSON),
    "people_avoided_topics": Table(models.Person.avoided_topics.through, _BY_PERSON),
    "past_work": Table(models.PastWork, _BY_PERSON),
    "groupings": Table(models.Grouping, _OWN),
    "separations": Table(models.Separation, _BY_PERSON),
    "papers": Table(models.Paper, _OWN),
    "papers_topics": Table(models.Paper.topics.through, _BY_PAPER),
    "delegates": Table(models.Paper.delegates.through, _BY_PAPER),
    "authorships": Table(models.Authorship, _BY_PAPER),
    "bids": Table(models.Bid, _BY_PAPER),
    "bid_requests": Table(models.BidRequest, _BY_PAPER),
    "conflicts": Table(models.Conflict, _BY_PAPER),
    "implied_conflicts": Table(models.ImpliedConflict, _BY_PAPER),
    "suggestions": Table(models.Suggestion, _BY_PAPER),
    "marks": Table(models.Mark, _BY_PAPER),
    "reviewer_ranks": Table(models.ReviewerRank, _BY_PAPER),
    "paper_ranks": Table(models.PaperRank, _BY_PAPER),
    "author_ranks": Table(models.AuthorRank, _BY_PAPER),
    "existing_pairs": Table(models.ExistingPair, _BY_PAPER),
    "removals": Table(models.Removal, _BY_PAPER),
    "partings": Table(models.EndedPair, _BY_PAPER),
    "last_told": Table(models.LastTold, _BY_PAPER),
    "areas": Table(models.Area, _BY_PERSON),
    "score_tables": Table(models.ScoreTable, _OWN),
    "score_tiles": Table(models.ScoreTile, "table__conference"),
    "runs": Table(models.Run, _OWN),
    "runs_score_tables": Table(models.Run.score_tables.through, "run__conference"),
    "run_files": Table(models.RunFile, "run__conference"),
    "assignments": Table(models.Assignment, _OWN),
    "assigned_pairs": Table(models.AssignedPair, "assignment__conference"),
    "exports": Table(models.Export, _OWN),
    "hotcrp_holdings": Table(models.HotcrpHolding, _OWN),
    "log": Table(models.LogEntry, _OWN),
    "log_papers": Table(models.LogEntry.papers.through, _BY_PAPER),
}


# Those that an earlier version's archive may lack.
LATER_TABLES = {
    "tags",
    "people_tags",
    "implied_conflicts",
    "groupings",
    "separations",
    "partings",
    "last_told",
    "areas",
    "exports",
    "hotcrp_holdings",
    "log_papers",
}
