"""The two ways in which a run can end without an assignment, both in the chair's words."""

from dataclasses import dataclass

SHOWN_OBSTACLES = 10


class BadInputError(ValueError):
    """A file, record or option cannot be used. The message says which, and what to do."""

    code = ""


@dataclass(frozen=True)
class Obstacle:
    """One reason that no assignment exists. `papers` and `reviewers` are the IDs involved."""

    message: str
    remedy: str
    needed: int
    available: int
    papers: tuple[str, ...] = ()
    reviewers: tuple[str, ...] = ()
    lacks_reviewers: bool = False  # so more eligible reviewers for these papers would help
    role: str = ""


class NoAssignmentError(Exception):
    def __init__(self, obstacles: list[Obstacle]) -> None:
        lines = [f"{each.message} {each.remedy}" for each in obstacles[:SHOWN_OBSTACLES]]
        if len(obstacles) > SHOWN_OBSTACLES:
            lines.append(f"There are {len(obstacles) - SHOWN_OBSTACLES:,} more such problems.")
        super().__init__("\n".join(lines))
        self.obstacles = obstacles


class PairsError(BadInputError):
    """Its message may name pairs, so a chair from whom some papers are hidden does not see it."""

    code = "pairs"


class TooLargeError(BadInputError):
    """A smaller run would do. Work that fails with it keeps its `code`, since a page offers one."""

    code = "too_large"


SMALLER_RUN = "Make only listed pairs or only positive bids eligible, or assign one role at a time"
OUT_OF_MEMORY = f"This ran out of memory, and kept no result. {SMALLER_RUN}, or give it more."
