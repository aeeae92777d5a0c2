"""An assignment, and edits to it, held against the rules of its run."""

from collections.abc import Collection, Sequence
from functools import cached_property

from assignments.eligibility import PAIR_ROLE, counted_pairs
from assignments.models import Assignment
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Bid, Pair, Records
from assignments.planning.options import Options
from assignments.planning.rules.committee import Committee, Seat
from assignments.planning.rules.edit_effects import Effect, SeatedPapers
from assignments.planning.rules.shapes import Breach, Rule
from assignments.services.running.snapshots import committee_records


class BreaksRulesError(BadInputError):
    def __init__(self, warnings: list[str], rules: list[Rule]) -> None:
        super().__init__(f"Nothing was changed, as this would break a rule. {' '.join(warnings)}")
        self.warnings, self.rules = warnings, rules


class RuleCheck:
    """By the present committee, and by each pair's bid and score when it was assigned."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment, self._options = assignment, assignment.run.settings
        self.rules = self._options.rules

    def breaches(self) -> list[Breach]:
        return self._panels.breaches() if self.rules else []

    def effect(self, remove: Collection[Pair] = (), add: Sequence[Seat] = ()) -> Effect:
        return self._panels.effect(remove, add) if self.rules else Effect([], 0)

    def apply(self, remove: Collection[Pair], add: Sequence[Seat]) -> None:
        """Count a change that is only planned."""
        if self.rules:
            self._panels.apply(remove, add)

    def seat(self, pair: Pair, bid: int, score: float) -> Seat:
        return _seat(self._options, pair, bid, score)

    def in_words(self, breaches: Sequence[Breach]) -> list[str]:
        return [each.in_words(self._panels.committee) for each in breaches]

    @cached_property
    def _panels(self) -> SeatedPapers:
        assignment, panel = self._assignment, self._assignment.panel
        conference = assignment.conference
        knows_people = any(rule.needs_committee for rule in self.rules)
        committee = Committee(committee_records(conference) if knows_people else Records())
        fields = ("person__source_id", "paper__source_id", "bid", "score", PAIR_ROLE)
        rows = list(counted_pairs(assignment).values_list(*fields))
        runs = conference.runs.filter(number__in=assignment.role_runs.values())
        by_number = {
            run.number: run.settings for run in runs.only("conference", "number", "options")
        }
        options = {
            name: by_number.get(assignment.run_number_for(panel.role_for(name)), self._options)
            for name in {row[-1] for row in rows}
        }
        seats = [_seat(options[role], (r, p), bid, score) for r, p, bid, score, role in rows]
        papers = list(conference.papers.live().values_list("source_id", "reviews"))
        sizes = {
            own: sum(panel.reviews_of(role, own) for role in panel.reviewing)
            for own in {own for _, own in papers}
        }
        wanted = {paper: sizes[own] for paper, own in papers}
        return SeatedPapers(committee, self.rules, seats, self._options.seed_of_draw, wanted)


def _seat(options: Options, pair: Pair, bid: int, score: float) -> Seat:
    return Seat(*pair, bid, options.affinity(Bid(bid), score))
