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
from .rule_data import Grouping, Separation
from .scores import ScoreTable, ScoreTile, TextVector
from .statements import (
    AuthorRank,
    Authorship,
    Bid,
    BidRequest,
    Conflict,
    EndedPair,
    ExistingPair,
    ImpliedConflict,
    LastTold,
    Mark,
    PaperRank,
    Removal,
    ReviewerRank,
    Suggestion,
)
from .tallies import Tally
from .uploads import Upload, UploadPiece
from .work import Job, Run, RunFile, Status, Worker
