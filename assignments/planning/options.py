"""What a chair chooses for one run."""

import math
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Self

from .errors import BadInputError
from .records import MAX_COUNT, Bid

MAX_SEED = 2**31 - 1
MAX_WEIGHT = 1000


class Objective(StrEnum):
    SCORE = "score"
    RANK_MAXIMAL = "rank-maximal"
    EGALITARIAN = "egalitarian"


class Eligible(StrEnum):
    ALL = "all"
    POSITIVE_BIDS = "positive-bids"
    LISTED = "listed"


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

    def __post_init__(self) -> None:
        _check_range("Reviews per paper", self.reviews, 1, MAX_COUNT)
        _check_range("The minimum load", self.min_load, 0, MAX_COUNT)
        _check_range("The maximum load", self.max_load, 1, MAX_COUNT)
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

    @property
    def score_chooses_loads(self) -> bool:
        """Given both bounds, the score chooses between them. Otherwise loads are even."""
        return self.min_load is not None and self.max_load is not None

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"bid_weights": list(self.bid_weights)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        types = {"objective": Objective, "eligible": Eligible, "bid_weights": tuple}
        typed: dict[str, Any] = {key: types[key](data[key]) for key in types.keys() & data.keys()}
        return cls(**data | typed)


def _check_range(what: str, value: float | None, low: int, high: int) -> None:
    if value is not None and not low <= value <= high:
        raise BadInputError(f"{what} must be between {low:,} and {high:,}, not {value}.")
