"""The stages that a run reports as it goes."""

from enum import StrEnum
from typing import Protocol


class Stage(StrEnum):
    READ = "read"
    PAIRS = "pairs"
    CAPACITY = "capacity"
    HALL = "hall"
    BASELINE = "baseline"
    RULES = "rules"
    TIES = "ties"
    KERNEL = "kernel"
    CERTIFY = "certify"
    LIFT = "lift"
    VOTES = "votes"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Stage.READ: "Read the data",
    Stage.PAIRS: "Find the eligible pairs",
    Stage.CAPACITY: "Check the loads",
    Stage.HALL: "Check that an assignment exists",
    Stage.BASELINE: "Find the highest score and fair loads",
    Stage.RULES: "Keep the rules",
    Stage.TIES: "Break ties",
    Stage.KERNEL: "Find the best assignment that no rival beats",
    Stage.CERTIFY: "Check the proof",
    Stage.LIFT: "Lift the weakest papers",
    Stage.VOTES: "Count the votes",
}


class OnStage(Protocol):
    """Told as each stage begins. A long search tells it again, with how far it has come."""

    def __call__(self, stage: Stage, progress: str = "", /) -> object: ...


def unheard(stage: Stage, progress: str = "") -> None:
    """For a caller who wants no news."""
