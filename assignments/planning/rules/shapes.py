"""The shapes that a rule can have, and the check of each.

The checks are plain Python over IDs, and share nothing with the solver. They pass every run's
result, and warn of a chair's edits. A rule that lacks an abstract method here cannot be made.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from assignments.matching.arrays import Ints, Mask
from assignments.planning.model.lottery import is_drawn
from assignments.planning.model.option import Kind, Option
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Pair, PairTable, Records
from assignments.planning.model.wording import capitalised, counted, listed, natural

from .committee import Committee, Seat

Panels = Mapping[str, Sequence[Seat]]  # by paper


@dataclass(frozen=True)
class Breach:
    """`size` is how many of the paper's reviewers must change. `about` is what they share."""

    rule: "Rule"
    paper: str
    size: int = 1
    reviewers: tuple[str, ...] = ()
    about: str = ""

    def in_words(self, committee: Committee) -> str:
        names = [committee.reviewers[each].label for each in self.reviewers]
        return self.rule.describe(self, names)


@dataclass(frozen=True)
class Rule(ABC):
    """Its option is a SWITCH, or gives `count` (INTEGER), `value` (NUMBER), or `count` and
    `label` (COUNTS)."""

    option: ClassVar[Option]
    is_preferred: ClassVar[bool] = False  # it then holds only wherever possible
    priority: ClassVar[int] = 0  # among preferred rules, lowest first. Equals count together
    needs_committee: ClassVar[bool] = True  # or else seats alone decide
    cure: ClassVar[str] = "Leave the rule out,"  # the first of several, if it cannot be met

    count: int = 1
    label: str = ""
    value: float = 0

    @abstractmethod
    def __str__(self) -> str:
        """As in "a willing reviewer on each paper"."""

    @abstractmethod
    def breaches(self, committee: Committee, panels: Panels) -> Iterable[Breach]: ...

    @abstractmethod
    def describe(self, breach: Breach, names: list[str]) -> str: ...

    def missing_data(self, committee: Committee, has_affinity: bool) -> str:
        """Why it would hold in name only, and what to add. Empty if it has something to go on."""
        return ""

    def not_met(self, n_papers: int) -> str:
        """The start of a sentence, which the papers follow."""
        return f"“{self.title}” is not met on {counted(n_papers, 'paper')}"

    def blind_spot(self, committee: Committee) -> tuple[str, set[str]]:
        """Where it can run but lacks data: words that follow its title, and whom that concerns."""
        return "", set()

    @property
    def title(self) -> str:
        return capitalised(str(self))

    @property
    def reads(self) -> tuple[str, ...]:
        return self.option.reads

    @classmethod
    def from_json(cls, value: Any) -> list[Self]:
        """The rules that a value of its option asks for."""
        if cls.option.kind == Kind.COUNTS:
            rules = [cls(each["count"], each[cls.option.counted].strip()) for each in value or ()]
            return sorted(rules, key=lambda rule: label_key(rule.label))
        if cls.option.kind == Kind.SWITCH:
            return [cls()] if value else []
        if value is None:
            return []
        return [cls(count=value) if cls.option.kind == Kind.INTEGER else cls(value=value)]

    @classmethod
    def to_json(cls, rules: Sequence["Rule"]) -> Any:
        if cls.option.kind == Kind.COUNTS:
            return [{"count": rule.count, cls.option.counted: rule.label} for rule in rules]
        if cls.option.kind == Kind.SWITCH:
            return True
        return rules[0].count if cls.option.kind == Kind.INTEGER else rules[0].value


class AtLeast(Rule):
    """Each paper needs `count` reviewers of a kind. `caps.qualifying` must know the rule too."""

    cure = "Add reviewers,"
    who: ClassVar[str] = "who count for it"

    @abstractmethod
    def counts(self, committee: Committee, seat: Seat) -> bool: ...

    def breaches(self, committee: Committee, panels: Panels) -> Iterator[Breach]:
        for paper in sorted(panels, key=natural):
            n_counting = sum(self.counts(committee, seat) for seat in panels[paper])
            if n_counting < self.count:
                yield Breach(self, paper, self.count - n_counting)

    def describe(self, breach: Breach, names: list[str]) -> str:
        return f"Paper {breach.paper} lacks {str(self).removesuffix(' on each paper')}."


class AtMost(Rule):
    """A paper may have only `count` reviewers from each of some circles."""

    @abstractmethod
    def circles(self, committee: Committee) -> Mapping[str, set[str]]:
        """Each circle's reviewers, under words for what they share, such as "from Chile"."""

    def circles_by_reviewer(self, committee: Committee) -> dict[str, list[str]]:
        """Only the circles that are large enough to matter."""
        if self not in committee.circles_by_rule:
            found = defaultdict(list)
            for circle, members in sorted(self.circles(committee).items()):
                for member in members if len(members) > self.count else ():
                    found[member].append(circle)
            committee.circles_by_rule[self] = dict(found)
        return committee.circles_by_rule[self]

    def breaches(self, committee: Committee, panels: Panels) -> Iterator[Breach]:
        circles = self.circles_by_reviewer(committee)
        for paper in sorted(panels, key=natural) if circles else ():
            sharing = defaultdict(list)
            for seat in panels[paper]:
                for circle in circles.get(seat.reviewer, ()):
                    sharing[circle].append(seat.reviewer)
            for circle, members in sorted(sharing.items()):
                if (excess := len(members) - self.count) > 0:
                    yield Breach(self, paper, excess, tuple(sorted(members)), circle)

    def describe(self, breach: Breach, names: list[str]) -> str:
        return f"Paper {breach.paper} has {listed(names)}, {breach.about}."


class NotTogether(Rule):
    """Some couples of pairs, on different papers, may not both be assigned.

    No cap can say that, so the solver sets one pair aside, which the report calls `reciprocal`.
    """

    @abstractmethod
    def couples(self, committee: Committee, pairs: Iterable[Pair]) -> list[tuple[Pair, Pair]]:
        """Among these pairs, each couple once."""

    def set_aside(self, committee: Committee, going: Pair, staying: Pair) -> list[Pair]:
        """The pairs that should go along with one of a couple."""
        return [going]

    def partners(self, committee: Committee, paper: str) -> Iterable[str]:
        """The reviewers whose other papers could make a couple with a pair on this one."""
        return committee.reviewers

    def breaches(self, committee: Committee, panels: Panels) -> Iterator[Breach]:
        pairs = (seat.pair for seats in panels.values() for seat in seats)
        for (reviewer, paper), (other, other_paper) in self.couples(committee, pairs):
            yield Breach(self, paper, 1, (reviewer, other), about=other_paper)


@dataclass(frozen=True)
class Draw(Rule):
    """Each pair stays in play with a chance of `value`. It binds only new pairs.

    A seeded coin decides each pair, but for the reviewers that `overturned` lists under each paper.
    That is None until the draw is made.
    """

    overturned: Mapping[str, Sequence[str]] | None = field(default=None, compare=False)

    def keeps(self, records: Records, reviewer: Ints, paper: Ints, seed: int) -> Mask:
        is_kept = is_drawn(records, reviewer, paper, self.value, seed)
        return is_kept ^ PairTable(reviewer, paper, is_kept).among(self.overturned_in(records))

    def overturned_in(self, records: Records) -> PairTable:
        if (named := self.overturned) is None:
            raise ValueError("the draw has not been made")
        return records.table_of((r, p.id) for p in records.papers for r in named.get(p.id, ()))

    def breaches(self, committee: Committee, panels: Panels) -> list[Breach]:
        return []

    def describe(self, breach: Breach, names: list[str]) -> str:
        return f"The draw set aside {names[0]} on paper {breach.paper}."


def breaches(rules: Iterable[Rule], committee: Committee, seats: Iterable[Seat]) -> list[Breach]:
    """Only on the papers that have seats."""
    panels = defaultdict(list)
    for seat in seats:
        panels[seat.paper].append(seat)
    return [breach for rule in rules for breach in rule.breaches(committee, panels)]


def worsened(before: Iterable[Breach], after: Iterable[Breach]) -> list[Breach]:
    """The breaches that are new, or larger."""

    def key(breach: Breach) -> tuple[object, ...]:
        who = () if isinstance(breach.rule, AtMost) else breach.reviewers
        return breach.rule, breach.paper, breach.about, who

    sizes = {key(each): each.size for each in before}
    return [each for each in after if each.size > sizes.get(key(each), 0)]
