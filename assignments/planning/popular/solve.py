"""From some roles' problems to the best assignment that no rival beats.

Under rules, each role is solved under the caps that the others leave it, starting from pairs that
keep them. So no role can leave another without an assignment.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from assignments.matching.arrays import Ints, Mask, meanwhile
from assignments.matching.capped_kernel import blocking_edges, certified_matching
from assignments.matching.caps import CappedInstance
from assignments.matching.instance import Instance
from assignments.matching.kernel import PopularMatchings, Solution
from assignments.matching.replacing import binding_jobs
from assignments.planning.baseline.by_flow import fair_baseline
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.model.records import Pair
from assignments.planning.model.stages import OnStage, Stage, unheard
from assignments.planning.problem.memory_limit import check_size
from assignments.planning.problem.problem import Problem, TieBreaks

from .instance import RankedInstance, ranked_instance
from .paper_prices import has_prices
from .rankings import rank_beside, rank_pairs

if TYPE_CHECKING:
    from assignments.planning.baseline.under_rules import Optimum
    from assignments.planning.constraints.caps import RuleCaps

_MOST_PASSES = 3
_MANY_EDGES = 200_000


@dataclass(eq=False)
class RankedRole:
    """One role, and its solution so far. Masks and colours are over the edges of `ranked`."""

    problem: Problem
    part: slice  # its problem's pairs, among the edges of all roles
    ranked: RankedInstance
    matched: Mask = field(init=False)
    colours: Ints = field(init=False)
    blocking: Mask = field(init=False)  # set aside, since no colouring was found with them
    popular: tuple[int, int] | None = None  # pairs in every popular assignment, and in some
    n_crossing: int = 0  # papers on which two caps cross, as the check of the proof counts them

    def __post_init__(self) -> None:
        self.blocking, self.colours = (
            np.zeros(len(self.ranked.pairs), t) for t in (bool, np.int32)
        )
        self.matched = self.blocking if self.ranked.baseline is None else self.ranked.baseline

    @property
    def edges(self) -> Ints:
        """The number of each among the edges of all roles."""
        return np.arange(self.part.start, self.part.stop, dtype=np.int32)[self.ranked.in_play]

    @property
    def differs_from_baseline(self) -> bool:
        baseline = self.ranked.baseline
        return baseline is not None and not np.array_equal(self.matched, baseline)

    def ids(self, edges: Mask) -> list[Pair]:
        return self.problem.ids(self.ranked.pairs[edges])

    def without(self, dropped: Mask) -> "RankedRole":
        """Not yet solved, and without some of the edges of all roles."""
        if not dropped.any():
            return self
        return RankedRole(self.problem, self.part, self.ranked.without(dropped[self.edges]))

    def with_solution_of(self, smaller: "RankedRole") -> "RankedRole":
        whole = RankedRole(self.problem, self.part, self.ranked)
        kept = smaller.ranked.in_play[self.ranked.in_play]
        whole.matched = np.zeros(len(kept), dtype=bool)
        whole.matched[kept], whole.colours[kept] = smaller.matched, smaller.colours
        return whole

    def as_proved(self) -> "RankedRole":
        """Without the edges that block."""
        if not self.blocking.any():
            return self
        proved = replace(self, ranked=self.ranked.without(self.blocking))
        proved.matched, proved.colours = self.matched[~self.blocking], self.colours[~self.blocking]
        return proved


class Solver:
    """Making one finds the baseline and ranks the pairs. `solve` does the rest.

    With no rules it takes one role at a time, and has no `optimum` and no `caps`. A lift brings a
    baseline of its own.
    """

    def __init__(
        self,
        all_roles: AllRoles,
        on_stage: OnStage = unheard,
        tie_breaks: TieBreaks | None = None,
        baseline: Mask | None = None,
    ) -> None:
        self.all_roles, self.on_stage = all_roles, on_stage
        self.optimum: Optimum | None = None
        self.caps: RuleCaps | None = None  # lifted where a preferred rule cannot be met
        self.baseline = baseline
        self.reciprocal: list[Pair] = []  # set aside for a rule that no cap can state
        problems, parts = all_roles.problems, all_roles.parts
        if all_roles.committee.records.strict:
            ranked = [ranked_instance(each, rank_pairs(each), None) for each in problems]
        elif not (tie_breaks or all_roles.options.rules) and has_prices(problem := problems[0]):
            # Ranking must wait for the baseline, which needs the interest only at its very end.
            on_stage(Stage.BASELINE)
            meanwhile(lambda: problem.interest)
            (chosen,) = self._find_baseline(None)
            ranked = [ranked_instance(problem, rank_pairs(problem, chosen), chosen)]
        else:
            on_stage(Stage.BASELINE)
            tie_breaks = tie_breaks or all_roles.tie_breaks
            by_role = [tie_breaks.of(part) for part in parts]
            found = rank_beside(partial(self._find_baseline, tie_breaks), problems, by_role)
            ranked = list(map(ranked_instance, problems, *found))
        self.roles = list(map(RankedRole, problems, parts, ranked))

    def _find_baseline(self, tie_breaks: TieBreaks | None) -> list[Mask]:
        # SciPy is slow to load, and few runs need it.
        if (chosen := self.baseline) is not None:
            from assignments.planning.constraints.caps import RuleCaps

            self.caps = RuleCaps.of(self.all_roles, self.all_roles.rules).relaxed_for(chosen)
        elif self.all_roles.options.rules:
            from assignments.planning.baseline.under_rules import best_under_rules

            self.optimum = best_under_rules(
                self.all_roles, tie_breaks or self.all_roles.tie_breaks, self.on_stage
            )
            chosen = self.optimum.best.chosen
            self.caps = self.optimum.aims.caps.relaxed_for(chosen)
        else:
            (problem,) = self.all_roles.problems
            chosen = fair_baseline(problem, tie_breaks)
        self.baseline = chosen
        self.on_stage(Stage.TIES)
        return [chosen[part] for part in self.all_roles.parts]

    def solve(self) -> None:
        """While two pairs may not stand together, one is left out and it begins anew.

        In the end they all come back, and only those that then block are set aside.
        """
        self.on_stage(Stage.KERNEL)
        whole, left_out = self.roles, self._likely_to_be_coupled()
        while True:
            self.roles = [role.without(left_out) for role in whole]
            self._solve_roles()
            if not (dropped := self._pairs_to_drop()):
                break
            left_out |= self.all_roles.mask(dropped)
        if left_out.any():
            self.roles = list(map(RankedRole.with_solution_of, whole, self.roles))
            for role in self.roles:
                self._is_blocked(role)
                self.reciprocal += role.ids(role.blocking & left_out[role.edges])

    def _likely_to_be_coupled(self) -> Mask:
        """A large run would take too long to find them one solution at a time."""
        if self.caps is None or self.baseline is None or self.all_roles.n_edges <= _MANY_EDGES:
            return np.zeros(self.all_roles.n_edges, dtype=bool)
        from assignments.planning.constraints.reciprocal import weaker_directions

        return weaker_directions(self.all_roles, self.baseline)

    @property
    def pairs(self) -> list[Pair]:
        return [pair for role in self.roles for pair in role.ids(role.matched)]

    @property
    def set_aside(self) -> dict[str, list[Pair]]:
        """The pairs that no rival may use, under the report's word for the reason."""
        blocking = {pair for role in self.roles for pair in role.ids(role.blocking)}
        return {
            "blocking": sorted(blocking - {*self.reciprocal}),
            "reciprocal": sorted(self.reciprocal),
        }

    def instance(
        self, role: RankedRole, *, with_ties: bool = False, beside_baseline: bool = False
    ) -> Instance:
        """With any caps that the other roles' pairs leave it, or that their baselines do."""
        instance = role.ranked.stated if with_ties else role.ranked.strict
        if not self.caps:
            return instance
        others = [
            other.edges[other.ranked.baseline if beside_baseline else other.matched]
            for other in self.roles
            if other.problem is not role.problem
        ]
        return CappedInstance.of(instance, self.caps.left_by(others, role.edges))

    def _solve_roles(self) -> None:
        """A role is solved again if a later one has freed a pair that now blocks it."""
        pending = self.roles
        for _ in range(_MOST_PASSES):
            for role in pending:
                self._solve_role(role)
            if len(self.roles) == 1 or not (pending := list(filter(self._is_blocked, self.roles))):
                break

    def _solve_role(self, role: RankedRole) -> None:
        instance, ranked, options = self.instance(role), role.ranked, role.problem.options
        solution: Solution
        if isinstance(instance, CappedInstance) and binding_jobs(instance)[0].any():
            solution = capped = certified_matching(
                instance, role.matched, *ranked.criteria(options)
            )
            role.blocking, role.popular = capped.set_aside, None
        else:
            n_voters = instance.n_agents + instance.n_jobs
            fits = partial(check_size, options, len(ranked.in_play), n_voters)
            popular = PopularMatchings(ranked.strict, ranked.baseline, fits)
            solution = popular.best(*ranked.criteria(options))
            role.popular = _count(popular.in_every), _count(popular.in_some)
            role.blocking = np.zeros(instance.n_edges, dtype=bool)
        role.matched, role.colours = solution.matched, solution.colours

    def _is_blocked(self, role: RankedRole) -> bool:
        """By an edge that did not block it before."""
        instance, before = self.instance(role), role.blocking
        assert isinstance(instance, CappedInstance)
        role.blocking = blocking_edges(instance, role.matched, role.colours)
        return bool((role.blocking & ~before).any())

    def _pairs_to_drop(self) -> set[Pair]:
        """Of each couple the one that scores less, but never a fixed one or the baseline's."""
        all_roles = self.all_roles
        couples = all_roles.couples(all_roles.rules, self.pairs) if all_roles.rules else []
        if self.baseline is None or not couples:
            return set()
        scores = (each for role in self.roles for each in role.ranked.pairs.score[role.matched])
        score = dict(zip(self.pairs, scores, strict=True))
        safe = {seat.pair for seat in all_roles.seats(self.baseline)}
        dropped = set()
        for rule, *couple in couples:
            going, staying = sorted(couple, key=lambda pair: (pair in safe, score.get(pair, 0)))
            if going not in safe:
                dropped.update(rule.set_aside(all_roles.committee, going, staying))
        return dropped - safe


def _count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))
