"""An assignment on its way out, and the IDs that each system needs for it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from assignments.planning.errors import BadInputError
from assignments.planning.outcome import AssignedPair
from assignments.planning.panel import label_key
from assignments.planning.records import Paper, Reviewer
from assignments.planning.wording import listed


@dataclass(frozen=True)
class ExportSettings:
    round: str = ""  # HotCRP's round, or the label of OpenReview's edges
    review_type: str = "primary"
    clear: bool = False
    venue: str = ""
    role: str = ""  # whose pairs alone are exported


@dataclass(frozen=True)
class Export:
    pairs: Sequence[AssignedPair]
    reviewers: Mapping[str, Reviewer]
    papers: Mapping[str, Paper]
    settings: ExportSettings = field(default_factory=ExportSettings)
    with_roles: bool = False  # our own formats get a last column for them

    def narrowed(self) -> "Export":
        """With only the pairs of the role that the settings name, if they name one."""
        if not (key := label_key(self.settings.role)):
            return self
        if pairs := [pair for pair in self.pairs if label_key(pair.role) == key]:
            return replace(self, pairs=pairs)
        roles = listed({pair.role for pair in self.pairs} - {""}) or "none"
        raise BadInputError(
            f"No pair has the role “{self.settings.role}”. The roles here: {roles}."
        )

    def by_paper(self) -> dict[str, list[AssignedPair]]:
        groups: dict[str, list[AssignedPair]] = {}
        for pair in self.pairs:
            groups.setdefault(pair.paper, []).append(pair)
        return groups

    def paper_ids(self, needed: str, pattern: str) -> dict[str, str]:
        ids = {pair.paper: pair.paper for pair in self.pairs}
        if unfit := [own for own in ids if not re.fullmatch(pattern, own)]:
            raise BadInputError(
                f"This export needs {needed}. These papers have none: {listed(unfit)}."
            )
        return ids

    def paper_numbers(self, system: str) -> dict[str, str]:
        return self.paper_ids(f"{system}'s paper number as each paper's ID", "[0-9]+")

    def reviewer_ids(
        self, needed: str, find: Callable[[Reviewer], str], pattern: str
    ) -> dict[str, str]:
        ids = {pair.reviewer: find(self.reviewers[pair.reviewer]) for pair in self.pairs}
        if unfit := [
            self.reviewers[own].label
            for own, found in ids.items()
            if not re.fullmatch(pattern, found)
        ]:
            raise BadInputError(
                f"This export needs {needed}. These reviewers have none: {listed(unfit)}."
            )
        return ids

    def emails(self, system: str) -> dict[str, str]:
        """Such a file cannot be defused, so an address that a spreadsheet would run is refused."""
        return self.reviewer_ids(
            f"each reviewer's address in {system}, starting with a letter or digit",
            lambda each: each.email or each.id,
            r"\w[^\s@]*@[^\s@]+",
        )
