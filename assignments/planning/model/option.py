"""The declaration of one option of a run. Its flag, API field and form field all follow from it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import IntEnum, StrEnum, auto
from typing import Any

from .errors import BadInputError
from .panel import Role, label_key
from .wording import decimal

MAX_COUNTS = 10  # entries in one option of the kind COUNTS


class Kind(IntEnum):
    """In the order in which they stand within a section."""

    PANEL = auto()
    ROLE = auto()
    TAGS = auto()
    CHOICE = auto()
    COUNTS = auto()  # as [{"count": 1, "tag": "senior"}]
    BID_WEIGHTS = auto()  # a number for each level of bid
    NUMBER = auto()
    INTEGER = auto()
    SWITCH = auto()


class Section(StrEnum):
    """The headings of the form and of `solve --help`."""

    LOADS = "Reviews and loads"
    COMMON = "Common choices"
    RULES = "Rules for each paper's reviewers"
    MORE = "More options"
    EXPERT = "For experts"


@dataclass(frozen=True)
class Option:
    """How an option is asked for, checked and shown.

    Attributes
    ----------
    label, hint
        Above and below the form's field. An option with no label is not on the form.
    help
        For the flag and the API.
    name, flag, metavar
        Its key in JSON, its flag if that is not spelled like the name, and the flag's value.
    choices
        Each value with its label. For COUNTS, these are the usual values of `counted`.
    counted
        For COUNTS, the key that stands beside each count.
    summary
        What a run's page says if it is not at its default. {} stands for the value.
    reads
        The parts of the data, beside papers, committee and conflicts, on which it then depends
        whether an assignment exists. They are named as in a conference's fingerprint.
    shown_with, suggested
        The form offers it only to a conference with "bids", "scores", "roles", "tags" or a
        "publication".
        The first time that it does, it fills in the suggested value.
    instead_of
        For a preferred rule, the hard one's name. The form has one control for the two.
    in_old_runs
        Its value in the runs that were stored before it existed, if not the default.
    """

    kind: Kind
    help: str
    label: str = ""
    section: Section = Section.MORE
    name: str = ""
    default: Any = None
    bounds: tuple[int, int] | None = None
    choices: Mapping[Any, str] = field(default_factory=dict)
    counted: str = ""
    flag: str = ""
    metavar: str = ""
    hint: str = ""
    summary: str = ""
    reads: tuple[str, ...] = ()
    shown_with: str = ""
    suggested: Any = None
    instead_of: str = ""
    in_old_runs: Any = None
    goes_with_rules: bool = False  # it is stored only when set, and a top-up keeps it
    shapes_supply: bool = False  # so `confmatch capacity` takes it too
    is_by_role: bool = False  # each role of a panel may have its own
    is_for_instances: bool = False  # it applies to an instance file too

    @property
    def place(self) -> tuple[int, int]:
        return list(Section).index(self.section), self.kind

    def preferred(self, name: str) -> "Option":
        """The option of this hard rule's preferred twin."""
        text = f"{self.help}, wherever possible. The result names the exceptions"
        return replace(self, name=name, help=text, instead_of=self.name)

    def check(self, value: Any) -> None:
        """Refuse a value, given as JSON, that is out of bounds."""
        if self.kind == Kind.COUNTS:
            keys = [label_key(each[self.counted]) for each in value]
            if len(keys) > MAX_COUNTS or len(set(keys)) < len(keys) or "" in keys:
                raise BadInputError(f"Name each {self.counted} once, and at most {MAX_COUNTS}.")
            for each in value:
                self._check_number(f"The number for “{each[self.counted]}”", each["count"])
        elif self.kind in (Kind.INTEGER, Kind.NUMBER, Kind.BID_WEIGHTS) and value is not None:
            for number in value if self.kind == Kind.BID_WEIGHTS else [value]:
                self._check_number(f"“{self.label or self.name}”", number)

    def _check_number(self, what: str, number: float) -> None:
        if self.bounds and not self.bounds[0] <= number <= self.bounds[1]:
            low, high = self.bounds
            raise BadInputError(f"{what} must be between {low:,} and {high:,}, not {number}.")
        if not math.isfinite(number):
            raise BadInputError(f"{what} must be a number, not {number}.")

    def to_json(self, value: Any) -> Any:
        if self.kind == Kind.PANEL:
            return [asdict(role) | {"tags": list(role.tags)} for role in value]
        if self.kind == Kind.CHOICE:
            return str(value)
        return list(value) if isinstance(value, tuple) else value

    def from_json(self, value: Any) -> Any:
        if self.kind == Kind.PANEL:
            return tuple(map(Role.from_json, value))
        if self.kind == Kind.CHOICE:
            return type(self.default)(value)
        return tuple(value) if isinstance(value, list) else value

    def in_words(self, value: Any) -> str:
        """As in "only scores above 0.5"."""
        if self.kind == Kind.CHOICE:
            value = self.choices[value][0].lower() + self.choices[value][1:]
        elif self.kind == Kind.TAGS:
            value = " or ".join(value)
        elif self.kind == Kind.BID_WEIGHTS:
            value = ", ".join(map(decimal, value))
        elif self.kind == Kind.NUMBER:
            value = decimal(value)
        if self.kind == Kind.SWITCH:
            return self.summary or self.label
        return self.summary.format(value) if self.summary else f"{self.label}: {value}"
