"""What is stored."""

from .accounts import User
from .assignments import AssignedPair, Assignment
from .conferences import Conference, Topic, Track
from .links import SignInLink
from .log import LogEntry
from .mail import Mail
from .papers import Paper
from .people import PastWork, Person
from .scores import ScoreTable, ScoreTile
from .statements import (
    AuthorRank,
    Authorship,
    Bid,
    BidRequest,
    Conflict,
    Mark,
    PaperRank,
    ReviewerRank,
)
from .work import Job, Run, RunFile, Status, Worker

__all__ = [
    "AssignedPair",
    "Assignment",
    "AuthorRank",
    "Authorship",
    "Bid",
    "BidRequest",
    "Conference",
    "Conflict",
    "Job",
    "LogEntry",
    "Mail",
    "Mark",
    "Paper",
    "PaperRank",
    "PastWork",
    "Person",
    "ReviewerRank",
    "Run",
    "RunFile",
    "ScoreTable",
    "ScoreTile",
    "SignInLink",
    "Status",
    "Topic",
    "Track",
    "User",
    "Worker",
]
