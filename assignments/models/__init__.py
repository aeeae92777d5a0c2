"""What is stored."""

from .accounts import User
from .assignments import AssignedPair, Assignment, Export
from .conferences import Conference, Tag, Topic, Track
from .hotcrp import HotcrpAccess, HotcrpHolding
from .links import SignInLink
from .log import LogEntry
from .mail import Mail, MailServer
from .papers import Area, Paper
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
    LastTold,
    Mark,
    PaperRank,
    Parting,
    Removal,
    ReviewerRank,
    Suggestion,
)
from .tallies import Tally
from .together import Grouping, Separation
from .uploads import Upload, UploadPiece
from .work import Job, Run, RunFile, Status, Worker

__all__ = [
    "Area",
    "AssignedPair",
    "Assignment",
    "AuthorRank",
    "Authorship",
    "Bid",
    "BidRequest",
    "Conference",
    "Conflict",
    "ExistingPair",
    "Export",
    "Grouping",
    "HotcrpAccess",
    "HotcrpHolding",
    "ImpliedConflict",
    "Job",
    "LastTold",
    "LogEntry",
    "Mail",
    "MailServer",
    "Mark",
    "Paper",
    "PaperRank",
    "Parting",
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
