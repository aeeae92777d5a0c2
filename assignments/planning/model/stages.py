"""The stages that a run reports as it goes."""

from enum import StrEnum


class Stage(StrEnum):
    READ = "read"
    PAIRS = "pairs"
    CAPACITY = "capacity"
    HALL = "hall"
    BASELINE = "baseline"
    TIES = "ties"
    KERNEL = "kernel"
    CERTIFY = "certify"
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
    Stage.TIES: "Break ties",
    Stage.KERNEL: "Find the best assignment that no rival beats",
    Stage.CERTIFY: "Check the proof",
    Stage.VOTES: "Count the votes",
}
