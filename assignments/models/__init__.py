"""What is stored."""

from .accounts import User
from .assignments import AssignedPair, Assignment
from .conferences import Conference, Tag, Topic, Track
from .links import SignInLink
from .log import LogEntry
from .mail import Mail
from .papers import Paper
from .people import PastWork, Person
from .scores import ScoreTable, ScoreTile, TextVector
from .statements import (
    AuthorRank,
    Authorship,
    Bid,
    BidRequest,
    Conflict,
    ExistingPair,
    ImpliedConflict,
    Mark,
    PaperRank,
    Removal,
    ReviewerRank,
    Suggestion,
)
from .tallies import Tally
from .together import Grouping, Separation
from .uploads import Upload, UploadPiece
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
    "ExistingPair",
    "Grouping",
    "ImpliedConflict",
    "Job",
    "LogEntry",
    "Mail",
    "Mark",
    "Paper",
    "PaperRank",
    "PastWork",
    "Person",
    "Removal",
    "ReviewerRank",
    "Run",
    "RunFile",
    "ScoreTable",
    "ScoreTile",
    "Separation",
    "SignInLink",
    "Status",
    "Suggestion",
    "Tag",
    "Tally",
    "TextVector",
    "Topic",
    "Track",
    "Upload",
    "UploadPiece",
    "User",
    "Worker",
]
