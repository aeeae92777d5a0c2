"""What is stored."""

from .accounts import User
from .conferences import Conference, Topic, Track
from .links import SignInLink
from .papers import Paper
from .people import Person
from .runs import AssignedPair, Assignment, Run, RunFile
from .statements import Bid, Conflict, Mark, PaperRank, ReviewerRank, ScoreTable

__all__ = [
    "AssignedPair",
    "Assignment",
    "Bid",
    "Conference",
    "Conflict",
    "Mark",
    "Paper",
    "PaperRank",
    "Person",
    "ReviewerRank",
    "Run",
    "RunFile",
    "ScoreTable",
    "SignInLink",
    "Topic",
    "Track",
    "User",
]
