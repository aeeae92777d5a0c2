"""An assignment, and edits to it, held against the rules of its run."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from assignments.eligibility import counted_pairs
from assignments.models import Assignment, hidden_papers
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Pair, Records
from assignments.planning.rules.committee import Committee, Seat
from assignments.planning.rules.edit_effects import Effect, SeatedPapers
from assignments.planning.rules.shapes import Breach, Rule
from assignments.services.running.runs import baseline_of
from assignments.services.running.snapshots import committee_records


class BreaksRulesError(BadInputError):
    def __init__(self, warnings: list[str], rules: list[Rule]) -> None:
        super().__init__(f"Nothing was changed, as this would break a rule. {' '.join(warnings)}")
        self.warnings, self.rules = warnings, rules


class RuleCheck:
    """By the present committee, and by each pair's bid and affinity when it was assigned."""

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

    def in_words(self, breaches: Sequence[Breach]) -> list[str]:
        return [each.in_words(self._panels.committee) for each in breaches]

    @cached_property
    def _panels(self) -> SeatedPapers:
        assignment, panel = self._assignment, self._assignment.panel
        conference = assignment.conference
        knows_people = any(rule.needs_committee for rule in self.rules)
        committee = Committee(committee_records(conference) if knows_people else Records())
        fields = ("person__source_id", "paper__source_id", "bid", "affinity")
        seats = (Seat(*row) for row in counted_pairs(assignment).values_list(*fields))
        papers = list(conference.papers.live().values_list("source_id", "reviews"))
        sizes = {
            reviews: sum(panel.reviews_of(role, reviews) for role in panel.reviewing)
            for reviews in {reviews for _, reviews in papers}
        }
        wanted = {paper: sizes[reviews] for paper, reviews in papers}
        options = self._options
        if options.draw:
            options = options.as_settled(baseline_of(assignment.run).settled)
        return SeatedPapers(committee, options.chairs_rules, seats, options.seed_of_draw, wanted)


def rules_broken(
    assignment: Assignment, remove: Collection[Pair], add: Sequence[Seat], hidden: Mapping[int, str]
) -> list[tuple[Rule, str]]:
    """How an edit would break each rule. Call it inside `change`, where all pairs count.

    A breach that takes one of the `hidden` papers to see is named by its rule alone.
    """
    check = RuleCheck(assignment)
    breaks = visible = check.effect(remove, add).breaks
    if breaks and hidden:
        with hidden_papers.hiding(hidden):
            visible = RuleCheck(assignment).effect(remove, add).breaks
    veiled = "“{}” is broken through a hidden paper. A co-chair can see how."
    return [
        (each.rule, text if each in visible else veiled.format(each.rule.title))
        for each, text in zip(breaks, check.in_words(breaks), strict=True)
    ]
