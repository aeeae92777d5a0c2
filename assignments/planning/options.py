"""What a chair chooses for one run."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

from .model.errors import BadInputError
from .model.panel import Panel, Role
from .model.records import MAX_COUNT, SCORE_DECIMALS, Bid, is_stated
from .rules.choices import KEYS as RULE_KEYS
from .rules.choices import Rules

MAX_SEED = 2**31 - 1
MAX_WEIGHT = 1000
SETTINGS_BY_ROLE = ("min_load", "max_load", "default_load", "tags")


class Objective(StrEnum):
    SCORE = "score"
    RANK_MAXIMAL = "rank-maximal"
    EGALITARIAN = "egalitarian"


AIMS = {
    Objective.SCORE: "the highest score",
    Objective.RANK_MAXIMAL: "the most first choices of reviewers, then the most second choices, "
    "and so on",
    Objective.EGALITARIAN: "the least sum of reviewers' and papers' ranks",
}


class Eligible(StrEnum):
    ALL = "all"
    POSITIVE_BIDS = "positive-bids"
    LISTED = "listed"


class PapersRank(StrEnum):
    """How a paper orders the reviewers that nobody has ranked for it."""

    SCORE = "score"
    AFFINITY = "affinity"  # by bids, where there is none


class Ties(StrEnum):
    """What decides first between pairs that nothing stated tells apart."""

    INTEREST = "interest"
    LOTTERY = "lottery"


@dataclass(frozen=True)
class Options:
    reviews: int = 3
    min_load: int | None = None
    max_load: int | None = None
    role: str = ""
    objective: Objective = Objective.SCORE
    seed: int = 0
    bid_weights: tuple[float, ...] = (1.0, 0.5, 0.0, -0.5, -1.0)  # Eager to Unwilling
    affinity_weight: float = 1.0
    eligible: Eligible = Eligible.ALL
    score_above: float | None = None
    # Only fill gaps: locks stand even beyond a limit, and nobody is brought up to a minimum.
    top_up: bool = False
    # In place of `reviews` and `role`. A role takes from above the loads and tags that it lacks.
    panel: tuple[Role, ...] = ()
    main_role: str | None = None
    default_load: int | None = None
    tags: tuple[str, ...] = ()
    papers_rank: PapersRank = PapersRank.SCORE
    ties: Ties = Ties.INTEREST
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        _check_range("Reviews per paper", self.reviews, 1, MAX_COUNT)
        _check_range("The minimum load", self.min_load, 0, MAX_COUNT)
        _check_range("The maximum load", self.max_load, 1, MAX_COUNT)
        _check_range("The default load", self.default_load, 0, MAX_COUNT)
        _check_range("The seed", self.seed, 0, MAX_SEED)
        _check_range("The affinity weight", self.affinity_weight, 0, MAX_WEIGHT)
        for weight in self.bid_weights:
            _check_range("A bid's weight", weight, -MAX_WEIGHT, MAX_WEIGHT)
        if self.max_load is not None and (self.min_load or 0) > self.max_load:
            raise BadInputError(
                f"The minimum load, {self.min_load}, is above the maximum load, {self.max_load}."
            )
        weights = list(self.bid_weights)
        if len(weights) != len(Bid) or weights != sorted(weights, reverse=True):
            raise BadInputError(
                "Give five bid weights, from Eager down to Unwilling, none above the one before."
            )
        if self.score_above is not None and not math.isfinite(self.score_above):
            raise BadInputError("The score that eligible pairs must exceed has to be a number.")
        if self.rules.expert_above is not None and not self.affinity_weight:
            raise BadInputError("The rule on experts needs affinity. Give it a weight above 0.")
        if self.panel:
            self._check_panel()

    def _check_panel(self) -> None:
        if self.role:
            raise BadInputError("Give a panel or one role, not both.")
        keys = [role.key for role in self.panel]
        for role in self.to_panel().roles:
            if keys.count(role.key) > 1:
                raise BadInputError(f"The panel has “{role.label}” twice. Keep one.")
            _check_range(f"The reviews by {role.label}", role.reviews, 0, MAX_COUNT)
            try:
                self.for_role(replace(role, reviews=1))
            except BadInputError as error:
                raise BadInputError(f"{role.label}: {error}") from None
        if not any(role.reviews for role in self.panel):
            raise BadInputError("The panel is empty. Give some role at least 1 review.")

    def to_panel(self) -> Panel:
        """The run's roles, each with all its settings. With none named, that is everyone."""
        roles = []
        for role in self.panel or [Role(self.role.strip(), self.reviews)]:
            lacking = (name for name in SETTINGS_BY_ROLE if not is_stated(getattr(role, name)))
            roles.append(replace(role, **{name: getattr(self, name) for name in lacking}))
        return Panel.of(roles, self.main_role if any(role.name for role in roles) else None)

    def for_role(self, role: Role) -> Self:
        """The options of a run for this role alone."""
        own = {name: getattr(role, name) for name in SETTINGS_BY_ROLE}
        return replace(self, panel=(), role=role.name, reviews=role.reviews, **own)

    def with_panel(self, panel: Panel) -> Self:
        """These options, with the reviews, loads and tags of a panel."""
        main = panel.main if panel.is_by_role else None
        if len(panel.roles) == 1:
            return replace(self.for_role(panel.roles[0]), main_role=main)
        unstated = {name: getattr(Options, name) for name in SETTINGS_BY_ROLE}
        return replace(self, role="", panel=panel.roles, main_role=main, **unstated)

    @property
    def score_chooses_loads(self) -> bool:
        """Given both bounds, the score chooses between them. Otherwise loads are even."""
        return self.min_load is not None and self.max_load is not None

    @property
    def draw_seed(self) -> int:
        return self.seed if self.rules.draw_seed is None else self.rules.draw_seed

    def score(self, bid: Bid, affinity: float) -> float:
        """Of one pair."""
        weight = self.bid_weights[Bid.EAGER - bid]
        return round(weight + self.affinity_weight * affinity, SCORE_DECIMALS)

    def affinity(self, bid: Bid, score: float) -> float:
        """Of a pair with this score, as nearly as the score's decimals tell."""
        if not self.affinity_weight:
            return 0
        rest = score - self.bid_weights[Bid.EAGER - bid]
        decimals = SCORE_DECIMALS + min(0, math.floor(math.log10(self.affinity_weight)))
        return round(rest / self.affinity_weight, decimals)

    def to_json(self) -> dict[str, Any]:
        """The rules stand beside the other choices."""
        data: dict[str, Any] = json.loads(json.dumps(asdict(self)))  # lists in place of tuples
        del data["rules"]
        return data | self.rules.to_json()

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        types: dict[str, Callable[[Any], Any]] = {
            "objective": Objective,
            "eligible": Eligible,
            "papers_rank": PapersRank,
            "ties": Ties,
            "bid_weights": tuple,
            "tags": tuple,
            "panel": lambda roles: tuple(map(Role.from_json, roles)),
        }
        typed = {key: types[key](data[key]) for key in types.keys() & data.keys()}
        others = {key: value for key, value in data.items() if key not in RULE_KEYS}
        return cls(**others | typed, rules=Rules.from_json(data))

    @classmethod
    def of_stored_run(cls, data: dict[str, Any]) -> Self:
        """A run from before a choice existed keeps the rule that it was solved by."""
        return cls.from_json({"papers_rank": PapersRank.AFFINITY, "ties": Ties.LOTTERY} | data)


def _check_range(what: str, value: float | None, low: int, high: int) -> None:
    if value is not None and not low <= value <= high:
        raise BadInputError(f"{what} must be between {low:,} and {high:,}, not {value}.")
