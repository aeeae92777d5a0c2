"""The rules that a chair can choose, and their wording."""

import math
import secrets
from dataclasses import asdict, dataclass, fields, replace
from enum import StrEnum
from typing import Any, Self

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.wording import counted, decimal

COLUMNS = ("affiliation", "country")
MAX_COUNT, MAX_RULES = 60, 10
MAX_DRAW_SEED = 2**53 - 1  # so that any reader of JSON keeps it whole


class Kind(StrEnum):
    MAX_CHANCE = "max_chance"
    ONE_SEAT = "one_seat"  # always in force
    WILLING_REVIEWER = "willing_reviewer"
    EXPERT_ABOVE = "expert_above"
    AT_MOST = "at_most"
    AT_LEAST = "at_least"
    KEEP_APART = "keep_apart"
    NO_RECIPROCAL = "no_reciprocal"


@dataclass(frozen=True)
class Rule:
    """`label` is a column or a tag, and `value` an affinity or a chance."""

    kind: Kind
    count: int = 1
    label: str = ""
    value: float = 0

    def __str__(self) -> str:
        some, place = (
            counted(self.count, "reviewer"),
            self.label.replace("affiliation", "institution"),
        )
        return {
            Kind.MAX_CHANCE: f"no pair with a chance above {decimal(100 * self.value)}%",
            Kind.ONE_SEAT: "nobody on a paper twice",
            Kind.WILLING_REVIEWER: "a willing reviewer on each paper",
            Kind.EXPERT_ABOVE: f"a reviewer with an affinity above {decimal(self.value)} "
            "on each paper",
            Kind.AT_MOST: f"at most {some} from one {place} on a paper",
            Kind.AT_LEAST: f"at least {some} tagged “{self.label}” on each paper",
            Kind.KEEP_APART: "co-authors and listed pairs on different papers",
            Kind.NO_RECIPROCAL: "no two people on each other's papers",
        }[self.kind]

    @property
    def title(self) -> str:
        return str(self)[0].upper() + str(self)[1:]

    @property
    def is_wish(self) -> bool:
        """Whether it holds only wherever possible."""
        return self.kind in (Kind.WILLING_REVIEWER, Kind.EXPERT_ABOVE)

    @property
    def asks_for_some(self) -> bool:
        """Whether each paper needs `count` reviewers of a kind."""
        return self.is_wish or self.kind == Kind.AT_LEAST

    @property
    def limits_some(self) -> bool:
        """Whether each paper may have only `count` reviewers who share something."""
        return self.kind in (Kind.ONE_SEAT, Kind.AT_MOST, Kind.KEEP_APART)


ONE_SEAT = Rule(Kind.ONE_SEAT)


@dataclass(frozen=True)
class Rules:
    """Those of one run. With no `draw_seed`, the draw for `max_chance` uses the run's seed."""

    willing_reviewer: bool = False
    expert_above: float | None = None
    at_most: tuple[tuple[int, str], ...] = ()  # as (count, column)
    at_least: tuple[tuple[int, str], ...] = ()  # as (count, tag)
    keep_apart: bool = False
    no_reciprocal: bool = False
    max_chance: float | None = None
    draw_seed: int | None = None

    def __post_init__(self) -> None:
        if self.expert_above is not None and not math.isfinite(self.expert_above):
            raise BadInputError("The affinity that an expert must exceed has to be a number.")
        if self.max_chance is not None and not 0 < self.max_chance <= 1:
            raise BadInputError(
                f"A chance is above 0 and at most 1, such as 0.5, not {self.max_chance}."
            )
        if self.draw_seed is not None and not 0 <= self.draw_seed <= MAX_DRAW_SEED:
            raise BadInputError(f"The draw's seed must be between 0 and {MAX_DRAW_SEED:,}.")
        for _, column in self.at_most:
            if column not in COLUMNS:
                raise BadInputError(
                    f"Reviewers can share an affiliation or a country, not “{column}”."
                )
        for own in (self.at_most, self.at_least):
            keys = [label_key(label) for _, label in own]
            if len(own) > MAX_RULES or len(set(keys)) < len(keys) or "" in keys:
                raise BadInputError(
                    f"Name each column or tag once, and at most {MAX_RULES} of them."
                )
            for count, label in own:
                if not 1 <= count <= MAX_COUNT:
                    raise BadInputError(
                        f"The number for “{label}” must be between 1 and {MAX_COUNT}, not {count}."
                    )

    def __bool__(self) -> bool:
        return bool(self.each())

    def each(self) -> list[Rule]:
        """In the order in which their costs are counted."""
        found = [Rule(Kind.MAX_CHANCE, value=self.max_chance or 0)] * (self.max_chance is not None)
        found += [Rule(Kind.WILLING_REVIEWER)] * self.willing_reviewer
        if self.expert_above is not None:
            found.append(Rule(Kind.EXPERT_ABOVE, value=self.expert_above))
        found += [Rule(Kind.AT_MOST, *each) for each in self.at_most]
        found += [Rule(Kind.AT_LEAST, *each) for each in self.at_least]
        found += [Rule(Kind.KEEP_APART)] * self.keep_apart
        return found + [Rule(Kind.NO_RECIPROCAL)] * self.no_reciprocal

    @property
    def needs_a_draw(self) -> bool:
        return self.max_chance is not None and self.draw_seed is None

    def with_secret_draw(self) -> Self:
        return replace(self, draw_seed=secrets.randbelow(MAX_DRAW_SEED))

    def to_json(self) -> dict[str, Any]:
        """Only what is stated."""
        data = asdict(self) | {
            key: [{"count": count, name: label} for count, label in getattr(self, key)]
            for key, name in _LABELS.items()
        }
        return {k: v for k, v in data.items() if v is not None and v is not False and v != []}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Other keys are passed over."""
        own = {key: data[key] for key in KEYS if key in data}
        for key, name in _LABELS.items():
            pairs = ((each["count"], each[name].strip()) for each in own.get(key, ()))
            own[key] = tuple(sorted(pairs, key=lambda each: label_key(each[1])))
        columns = (
            (n, label_key(text).replace("institution", "affiliation")) for n, text in own["at_most"]
        )
        own["at_most"] = tuple(columns)
        return cls(**own)


KEYS = tuple(field.name for field in fields(Rules))
_LABELS = {"at_most": "column", "at_least": "tag"}
