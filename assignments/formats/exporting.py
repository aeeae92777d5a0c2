"""An assignment on its way out, and the IDs that each system needs for it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import AssignedPair, in_reading_order
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Bid, Pair, Paper, Reviewer
from assignments.planning.model.wording import listed

from .hotcrp_state import META, HotcrpState, Seat

MAX_ALTERNATES = 20
REVIEW_TYPES = ("primary", "secondary", "pcreview", META)

_TYPE_WORDS = {META: "meta", "secondary": "secondary", "pcreview": "optional"}


@dataclass(frozen=True)
class ExportSettings:
    round: str = ""  # HotCRP's round, or the label of OpenReview's edges
    review_type: str = ""  # of every role but those below. Empty goes by the role's name
    review_types: Mapping[str, str] = field(default_factory=dict)  # by role
    clear: bool = False
    venue: str = ""
    role: str = ""  # whose pairs alone are exported
    alternates: int = 0  # for each paper and role

    def __post_init__(self) -> None:
        if not 0 <= self.alternates <= MAX_ALTERNATES:
            raise BadInputError(f"Ask for 0 to {MAX_ALTERNATES} alternates for each paper.")
        for kind in filter(None, (self.review_type, *self.review_types.values())):
            if kind not in REVIEW_TYPES:
                raise BadInputError(f"Give a review type out of {', '.join(REVIEW_TYPES)}.")

    def check_for_changes(self) -> None:
        if self.clear:
            raise BadInputError("Changes name their own removals. Do not ask to clear as well.")

    def type_of(self, role: str) -> str:
        """The type of review that a role gives in HotCRP."""
        stated = {label_key(name): kind for name, kind in self.review_types.items()}
        by_name = next((kind for kind, word in _TYPE_WORDS.items() if word in label_key(role)), "")
        return stated.get(label_key(role)) or self.review_type or by_name or "primary"

    def covers(self, role: str) -> bool:
        return not self.role or label_key(role) == label_key(self.role)


@dataclass(frozen=True)
class Export:
    pairs: Sequence[AssignedPair]
    reviewers: Mapping[str, Reviewer]
    papers: Mapping[str, Paper]
    settings: ExportSettings = field(default_factory=ExportSettings)
    with_roles: bool = False  # our own formats get a last column for them
    earlier: Sequence[AssignedPair] | None = None  # given these, only the changes go out
    alternates: Sequence[AssignedPair] = ()  # for each paper and role, the best first
    removed: Sequence[AssignedPair] = ()  # of the earlier pairs. `narrowed` finds them
    hotcrp: HotcrpState = field(default_factory=HotcrpState)

    def narrowed(self) -> "Export":
        """With only the role that the settings name, if they name one, and only the changes."""
        covers = self.settings.covers
        pairs = [pair for pair in self.pairs if covers(pair.role)]
        before = [
            pair
            for pair in self.earlier or ()
            if covers(pair.role) and pair.paper not in self.hotcrp.withheld
        ]
        if self.settings.role and not pairs and not before:
            roles = listed({pair.role for pair in self.pairs} - {""}) or "none"
            raise BadInputError(
                f"No pair has the role “{self.settings.role}”. The roles here: {roles}."
            )
        own = replace(self, pairs=pairs, alternates=[p for p in self.alternates if covers(p.role)])
        if self.earlier is None:
            return own
        self.settings.check_for_changes()
        now, then = ({_ends(pair) for pair in each} for each in (self.pairs, self.earlier))
        return replace(
            own,
            pairs=[pair for pair in pairs if _ends(pair) not in then],
            removed=in_reading_order(pair for pair in before if _ends(pair) not in now),
        )

    def by_paper(self) -> dict[str, list[AssignedPair]]:
        groups: dict[str, list[AssignedPair]] = {}
        for pair in self.pairs:
            groups.setdefault(pair.paper, []).append(pair)
        return groups

    def paper_ids(self, needed: str, pattern: str) -> dict[str, str]:
        ids = {pair.paper: pair.paper for pair in (*self.pairs, *self.removed)}
        if unfit := [paper for paper in ids if not re.fullmatch(pattern, paper)]:
            raise BadInputError(
                f"This export needs {needed}. These papers have none: {listed(unfit)}."
            )
        return ids

    def paper_numbers(self, system: str) -> dict[str, str]:
        return self.paper_ids(f"{system}'s paper number as each paper's ID", "[0-9]+")

    def reviewer_ids(
        self, needed: str, find: Callable[[Reviewer], str], pattern: str
    ) -> dict[str, str]:
        assigned = dict.fromkeys(pair.reviewer for pair in (*self.pairs, *self.removed))
        ids = {reviewer: find(self.reviewers[reviewer]) for reviewer in assigned}
        unfit = [key for key, found in ids.items() if not re.fullmatch(pattern, found)]
        if unfit:
            labels = listed(self.reviewers[key].label for key in unfit)
            raise BadInputError(f"This export needs {needed}. These reviewers have none: {labels}.")
        return ids

    def seats(self) -> dict[Seat, AssignedPair]:
        """Each pair as HotCRP knows it."""
        numbers, emails = self.paper_numbers("HotCRP"), self.emails("HotCRP")
        return {(emails[pair.reviewer].lower(), numbers[pair.paper]): pair for pair in self.pairs}

    def emails(self, system: str) -> dict[str, str]:
        """Such a file cannot be defused, so an address that a spreadsheet would run is refused."""
        return self.reviewer_ids(
            f"each reviewer's address in {system}, starting with a letter or digit",
            lambda each: each.email or each.id,
            r"\w[^\s@]*@[^\s@]+",
        )


def review_types_in(texts: Iterable[str]) -> dict[str, Any]:
    """The settings that texts such as "secondary" or "Senior PC=metareview" stand for."""
    stated = {role.strip(): kind.strip() for role, _, kind in (t.rpartition("=") for t in texts)}
    return {"review_type": stated.pop("", ""), "review_types": stated}


def known_by_ids(reviewer: str, paper: str, role: str = "") -> AssignedPair:
    """An earlier pair, of which nothing more matters."""
    return AssignedPair(reviewer, paper, Bid.NEUTRAL, 0, locked=False, role=role)


def _ends(pair: AssignedPair) -> Pair:
    return pair.reviewer, pair.paper
