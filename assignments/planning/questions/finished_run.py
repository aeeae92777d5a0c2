"""A finished run, rebuilt from its snapshot so that questions about it can be answered."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from assignments.matching.arrays import Floats, Mask
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.random_draw import after_the_draw, drawn_out
from assignments.planning.model.outcome import Outcome
from assignments.planning.model.panel import Role
from assignments.planning.model.records import Pair, PairTable, Records
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.popular.paper_prices import paper_prices
from assignments.planning.popular.rankings import Rankings, rank_pairs
from assignments.planning.problem.problem import Problem
from assignments.planning.problem.split_by_role import frame_role
from assignments.planning.rules.committee import Committee

SIDES = ("reviewer", "paper")


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """What fixes a run's rankings, ties broken."""

    records: Records
    options: Options
    baseline: Collection[Pair]
    set_aside: PairTable = field(default_factory=PairTable.of)  # so that nobody sits twice
    ruled_out: Collection[Pair] = ()  # set aside under rules, once the rankings were made

    @classmethod
    def of(
        cls,
        records: Records,
        options: Options,
        baseline: Collection[Pair],
        set_aside: PairTable,
        settled: dict[str, Any],
        report: dict[str, Any],
    ) -> "FinishedRun":
        """From the parts of an `Outcome`. After a lift, ties went by the lifted baseline."""
        options, named = options.as_settled(settled), report.get("rules", {}).get("set_aside", ())
        ruled_out = {(each["reviewer"], each["paper"]) for each in named}
        baseline = options.guards.baseline if options.guards else baseline
        return cls(records, options, baseline, set_aside, ruled_out)

    def problem(
        self, role: Role, marks: PairTable | None = None, held: Collection[Pair] = ()
    ) -> Problem:
        """What the run solved for one role, or the same under other marks.

        The `held` pairs are in it even if the draw for a maximum chance left them out.
        """
        records = self.records if marks is None else replace(self.records, marks=marks)
        problem = frame_role(records, self.options, role)
        dropped = drawn_out(problem) & ~problem.mask(held)
        return problem.without(dropped | problem.mask(records.pairs_of(self.set_aside)))

    def solved_with(self, problem: Problem) -> AllRoles:
        """One of its problems, and any others that the run solved together with it."""
        if self.options.rules:
            return after_the_draw(AllRoles.of(self.records, self.options))
        return AllRoles(Committee(self.records), [problem], others=[])

    def solve_again(self, marks: PairTable | None = None, **options: Any) -> Outcome:
        """The same run with some more marks, or some other options. It raises as `plan` does.

        It keeps its draw, and lifts anew.
        """
        records = self.records.with_marks(marks) if marks else self.records
        unguarded = replace(self.options, rules=self.options.chairs_rules)
        return plan(records, replace(unguarded, **options))

    def prices(self, role: Role) -> Floats:
        """What each paper cost in the run, in the order of any problem's papers."""
        problem = self.problem(role)
        return paper_prices(problem, problem.mask(self.baseline))

    def by_role(self, pairs: Iterable[Pair]) -> dict[Role, set[Pair]]:
        """Pairs under the role in which the run would assign them. Any others are left out."""
        records, panel = self.records, self.options.to_panel()
        usual = {each.id: panel.role_for(each.role) for each in records.reviewers}
        places = zip(records.pairs_of(records.staying), records.staying.value.tolist(), strict=True)
        staying = {pair: panel.roles[place] if place >= 0 else None for pair, place in places}
        found: dict[Role, set[Pair]] = defaultdict(set)
        for pair in pairs:
            role = staying.get(pair, usual.get(pair[0]))
            if role and role.reviews:
                found[role].add(pair)
        return found

    def rankings(self, problem: Problem) -> tuple[Rankings, Mask | None]:
        """With the baseline, which an instance file lacks."""
        baseline = None if self.records.strict else problem.mask(self.baseline)
        return rank_pairs(problem, baseline), baseline
