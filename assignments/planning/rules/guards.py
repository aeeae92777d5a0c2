"""What keeps the vote from undoing a lift. A run makes this rule for itself."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from assignments.planning.model.option import Kind, Option
from assignments.planning.model.records import Pair
from assignments.planning.model.wording import decimal, natural

from .committee import Committee
from .shapes import Breach, Panels, Rule


@dataclass(frozen=True)
class Guards(Rule):
    """A guarded paper's best reviewer reaches the first of its `scores`, the next the second, and
    so on. Those add up to its floor. `baseline` is the lifted one, which keeps them."""

    scores: Mapping[str, Sequence[float]] = field(default_factory=dict, compare=False)
    baseline: Sequence[Pair] = field(default=(), compare=False)
    option = Option(Kind.SWITCH, help="no chair asks for it, so it is not among the RULES")
    is_preferred, needs_committee = True, False

    def __str__(self) -> str:
        return "the guards that keep weak papers lifted"

    def breaches(self, committee: Committee, panels: Panels) -> Iterator[Breach]:
        for paper in sorted(panels.keys() & self.scores.keys(), key=natural):
            lacking = (
                count - sum(seat.score >= least for seat in panels[paper])
                for count, least in enumerate(self.scores[paper], start=1)
            )
            if (size := max(lacking)) > 0:
                yield Breach(self, paper, size)

    def describe(self, breach: Breach, names: list[str]) -> str:
        scores = ", ".join(map(decimal, self.scores[breach.paper]))
        return f"Paper {breach.paper} breaks its guard, which asks for scores of at least {scores}."
