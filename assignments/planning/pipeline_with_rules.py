"""A run with rules: the draw, the rules' optimum, the certified assignment, and its votes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from assignments.matching.arrays import Mask
from assignments.matching.capped_votes import Bound, margin_bound
from assignments.matching.certificate import check_certificate
from assignments.matching.kernel import Solution
from assignments.matching.replacing import binding_jobs
from assignments.planning.model.outcome import Outcome, Rulebook
from assignments.planning.model.records import Pair
from assignments.planning.model.stages import Stage
from assignments.planning.popular.instance import ranked_instance
from assignments.planning.popular.rankings import rank_pairs
from assignments.planning.popular.role_outcome import role_outcome
from assignments.planning.problem.problem import TieBreaks
from assignments.planning.reporting.margins import Margins
from assignments.planning.reporting.panel_report import whole_report
from assignments.planning.reporting.report import build_report
from assignments.planning.rules.definitions import (
    ONE_SEAT,
    NoReciprocal,
)
from assignments.planning.rules.shapes import (
    Draw,
)

from .baseline.integer_search import Search
from .baseline.under_rules import Optimum, best_under_rules, ordinary
from .constraints.all_roles import AllRoles, joined
from .constraints.caps import RuleCaps
from .constraints.infeasibility import check_rules
from .constraints.random_draw import after_the_draw, blaming_the_draw
from .options import Options
from .popular.solve import RankedRole, Settlement, settle
from .reporting.rules_report import Findings, with_rules


class _Solved(NamedTuple):
    optimum: Optimum
    groups: RuleCaps
    roles: list[RankedRole]
    settlement: Settlement


def plan_with_rules(
    whole: AllRoles, options: Options, on_stage: Callable[[Stage], object]
) -> tuple[list[Outcome], dict[str, Any], list[Callable[[], Margins]]]:
    """Each role's outcome, the report on them all, and what counts each role's votes."""
    on_stage(Stage.BASELINE)
    all_roles = after_the_draw(whole)
    optimum, groups, roles, settled = _solve(all_roles, tie_breaks_of(all_roles), on_stage)
    baseline, chosen = optimum.best.chosen, settled.chosen
    aside = settled.blocking | settled.reciprocal

    on_stage(Stage.CERTIFY)
    n_crossing = sum(_certify(groups, role.without(aside), settled) for role in roles)

    rulebook, outcomes = _rulebook(all_roles, groups, aside), []
    for number, (problem, role) in enumerate(zip(all_roles.problems, roles, strict=True)):
        popular = settled.popular.get(number) if len(roles) == 1 else None
        report = build_report(problem, role.ranked, chosen[role.edges], popular, 0)
        proved = role.without(aside)
        solution = Solution(chosen[proved.edges], settled.colours[proved.edges])
        outcome = role_outcome(problem, proved.ranked, solution, report)
        members = proved.capped(groups, chosen).caps.members
        solved = [replace(outcome.solved[0], rulebook=rulebook, members=members)]
        best = problem.ids(problem.pairs[baseline[role.part]])
        outcomes.append(replace(outcome, solved=solved, baseline=best))

    undrawn = None if all_roles is whole else _ordinary_score(whole)
    findings = Findings(optimum, settled, undrawn, whole.n_edges - all_roles.n_edges, n_crossing)
    report = with_rules(whole_report(options, all_roles.problems, outcomes), all_roles, findings)
    return outcomes, report, [partial(_margins, groups, r, chosen, baseline, aside) for r in roles]


def check_rules_can_hold(whole: AllRoles) -> None:
    """Raise what a run would, by finding the rules' optimum."""
    all_roles = after_the_draw(whole)
    if not all(rule.is_preferred for rule in all_roles.rules):
        _optimum(all_roles, tie_breaks_of(all_roles))
    else:
        check_rules(all_roles, all_roles.rules)


def pairs_chosen(all_roles: AllRoles, tie_breaks: TieBreaks) -> list[Pair]:
    """What a run would choose, after its draw, under other tie-breaks."""
    chosen = _solve(all_roles, tie_breaks, lambda stage: None).settlement.chosen
    return all_roles.ids(np.flatnonzero(chosen))


def tie_breaks_of(all_roles: AllRoles) -> TieBreaks:
    return TieBreaks(
        *map(joined, zip(*(each.tie_breaks for each in all_roles.problems), strict=True))
    )


def _optimum(all_roles: AllRoles, tie_breaks: TieBreaks) -> tuple[RuleCaps, Optimum]:
    rules = all_roles.rules
    with blaming_the_draw(all_roles.options):
        check_rules(all_roles, rules)
        groups = RuleCaps.of(all_roles, [ONE_SEAT, *rules])
        return groups, best_under_rules(all_roles, groups, tie_breaks)


def _solve(
    all_roles: AllRoles, tie_breaks: TieBreaks, on_stage: Callable[[Stage], object]
) -> _Solved:
    groups, optimum = _optimum(all_roles, tie_breaks)
    on_stage(Stage.TIES)
    baseline, roles = optimum.best.chosen, []
    for problem, part in zip(all_roles.problems, all_roles.parts, strict=True):
        rankings = rank_pairs(
            problem, baseline[part], TieBreaks(*(own[part] for own in tie_breaks))
        )
        roles.append(RankedRole(ranked_instance(problem, rankings, baseline[part]), part))
    on_stage(Stage.KERNEL)
    groups = groups.relaxed_for(baseline)  # on the papers where a wish cannot be granted
    return _Solved(optimum, groups, roles, settle(all_roles, groups, roles, baseline))


def _certify(groups: RuleCaps, role: RankedRole, settled: Settlement) -> int:
    """Returns on how many papers two groups cross."""
    instance, edges = role.capped(groups, settled.chosen), role.edges
    check_certificate(instance, settled.chosen[edges], settled.colours[edges])
    return int(np.count_nonzero(binding_jobs(instance)[1]))


def _margins(
    groups: RuleCaps, role: RankedRole, chosen: Mask, baseline: Mask, aside: Mask
) -> Margins:
    def count(held: Mask, with_ties: bool) -> Bound:
        instance = role.capped(groups, held, with_ties=with_ties)
        return margin_bound(instance, held[role.edges], barred=aside[role.edges])

    own = count(chosen, True)
    tied = own if np.array_equal(chosen, baseline) else count(baseline, True)
    strict = count(baseline, False)
    are_exact = own.is_exact, strict.is_exact, tied.is_exact
    return Margins(own.at_most, strict.at_most, tied.at_most, are_exact)


def _ordinary_score(all_roles: AllRoles) -> float:
    return ordinary(
        Search(all_roles, RuleCaps.of(all_roles, [ONE_SEAT]), [], tie_breaks_of(all_roles))
    ).score


def _rulebook(all_roles: AllRoles, groups: RuleCaps, aside: Mask) -> Rulebook:
    authors = all_roles.committee.authors if NoReciprocal() in all_roles.rules else {}
    drawn = [rule for rule in all_roles.options.rules if isinstance(rule, Draw)]
    return Rulebook(
        texts=tuple(map(str, [*groups.rules, *drawn])),
        rule=groups.rule,
        cap=groups.cap,
        set_aside=tuple(sorted(all_roles.ids(np.flatnonzero(aside)))),
        authors=tuple(sorted((author, paper) for paper, own in authors.items() for author in own)),
    )
