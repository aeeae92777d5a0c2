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

from .baseline.integer_search import Search
from .baseline.under_rules import Optimum, best_under_rules, ordinary
from .constraints.all_roles import AllRoles, joined
from .constraints.caps import RuleCaps
from .constraints.infeasibility import check_rules
from .constraints.random_draw import after_the_draw, blaming_the_draw
from .options import Options
from .popular.solve import RankedRole, Settlement, settle
from .reporting.rules_report import Findings, with_rules
from .rules.choices import ONE_SEAT, Kind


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
    roles_together = after_the_draw(whole)
    optimum, groups, roles, settled = _solve(
        roles_together, tie_breaks_of(roles_together), on_stage
    )
    baseline, chosen = optimum.best.chosen, settled.chosen
    aside = settled.blocking | settled.reciprocal

    on_stage(Stage.CERTIFY)
    n_crossing = sum(_certify(groups, role.without(aside), settled) for role in roles)

    rulebook, outcomes = _rulebook(roles_together, groups, aside), []
    for number, (problem, role) in enumerate(zip(roles_together.problems, roles, strict=True)):
        popular = settled.popular.get(number) if len(roles) == 1 else None
        report = build_report(problem, role.ranked, chosen[role.edges], popular, 0)
        proved = role.without(aside)
        solution = Solution(chosen[proved.edges], settled.colours[proved.edges])
        outcome = role_outcome(problem, proved.ranked, solution, report)
        members = proved.capped(groups, chosen).caps.members
        solved = [replace(outcome.solved[0], rulebook=rulebook, members=members)]
        best = problem.ids(problem.pairs[baseline[role.part]])
        outcomes.append(replace(outcome, solved=solved, baseline=best))

    undrawn = None if roles_together is whole else _ordinary_score(whole)
    findings = Findings(
        optimum, settled, undrawn, whole.n_edges - roles_together.n_edges, n_crossing
    )
    report = with_rules(
        whole_report(options, roles_together.problems, outcomes), roles_together, findings
    )
    return outcomes, report, [partial(_margins, groups, r, chosen, baseline, aside) for r in roles]


def check_rules_can_hold(whole: AllRoles) -> None:
    """Raise what a run would, by finding the rules' optimum."""
    roles_together = after_the_draw(whole)
    if not all(
        rule.is_wish or rule.kind == Kind.MAX_CHANCE for rule in roles_together.options.rules.each()
    ):
        _optimum(roles_together, tie_breaks_of(roles_together))
    else:
        check_rules(roles_together, roles_together.options.rules.each())


def pairs_chosen(roles_together: AllRoles, tie_breaks: TieBreaks) -> list[Pair]:
    """What a run would choose, after its draw, under other tie-breaks."""
    chosen = _solve(roles_together, tie_breaks, lambda stage: None).settlement.chosen
    return roles_together.ids(np.flatnonzero(chosen))


def tie_breaks_of(roles_together: AllRoles) -> TieBreaks:
    return TieBreaks(
        *map(joined, zip(*(each.tie_breaks for each in roles_together.problems), strict=True))
    )


def _optimum(roles_together: AllRoles, tie_breaks: TieBreaks) -> tuple[RuleCaps, Optimum]:
    rules = [rule for rule in roles_together.options.rules.each() if rule.kind != Kind.MAX_CHANCE]
    with blaming_the_draw(roles_together.options):
        check_rules(roles_together, rules)
        groups = RuleCaps.of(roles_together, [ONE_SEAT, *rules])
        return groups, best_under_rules(roles_together, groups, tie_breaks)


def _solve(
    roles_together: AllRoles, tie_breaks: TieBreaks, on_stage: Callable[[Stage], object]
) -> _Solved:
    groups, optimum = _optimum(roles_together, tie_breaks)
    on_stage(Stage.TIES)
    baseline, roles = optimum.best.chosen, []
    for problem, part in zip(roles_together.problems, roles_together.parts, strict=True):
        rankings = rank_pairs(
            problem, baseline[part], TieBreaks(*(own[part] for own in tie_breaks))
        )
        roles.append(RankedRole(ranked_instance(problem, rankings, baseline[part]), part))
    on_stage(Stage.KERNEL)
    groups = groups.relaxed_for(baseline)  # on the papers where a wish cannot be granted
    return _Solved(optimum, groups, roles, settle(roles_together, groups, roles, baseline))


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


def _ordinary_score(roles_together: AllRoles) -> float:
    return ordinary(
        Search(
            roles_together,
            RuleCaps.of(roles_together, [ONE_SEAT]),
            [],
            tie_breaks_of(roles_together),
        )
    ).score


def _rulebook(roles_together: AllRoles, groups: RuleCaps, aside: Mask) -> Rulebook:
    authors = roles_together.committee.authors if roles_together.options.rules.no_reciprocal else {}
    drawn = [rule for rule in roles_together.options.rules.each() if rule.kind == Kind.MAX_CHANCE]
    return Rulebook(
        texts=tuple(map(str, [*groups.rules, *drawn])),
        rule=groups.rule,
        cap=groups.cap,
        set_aside=tuple(sorted(roles_together.ids(np.flatnonzero(aside)))),
        authors=tuple(sorted((author, paper) for paper, own in authors.items() for author in own)),
    )
