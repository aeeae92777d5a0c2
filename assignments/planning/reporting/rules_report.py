"""What the rules cost, what was set aside, and exactly what is proved under them."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from assignments.planning.baseline.integer_search import LOADS, Found
from assignments.planning.baseline.under_rules import Optimum, score_without_rules
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.infeasibility import beyond_reach
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.wording import counted, natural
from assignments.planning.options import Objective
from assignments.planning.popular.solve import Solver
from assignments.planning.rules.shapes import Rule, breaches

from .report import RIVALS, aim_of, claim_to_be_best


def with_rules(report: dict[str, Any], solver: Solver, before_draw: AllRoles) -> dict[str, Any]:
    """`docs/rules.md` lists the keys."""
    all_roles, optimum = solver.all_roles, solver.optimum
    assert optimum
    locked = math.fsum(s for problem in all_roles.problems for s in problem.locks.score.tolist())
    first, best = optimum.steps[0], optimum.best
    free = score_without_rules(before_draw) if all_roles.options.draw else first.score
    has_bound = math.isfinite(best.most_score)
    rules = {
        "each": list(_each_rule(solver, optimum, free)),
        "score_without": _rounded(locked + free),
        "score_bound": _rounded(locked + best.most_score) if has_bound else None,
        "baseline_is_best": _is_proved(best),
        "loads_are_less_even": best.aims[LOADS] > first.aims[LOADS],
        "drawn_out": before_draw.n_edges - all_roles.n_edges,
        "set_aside": [
            {"reviewer": reviewer, "paper": paper, "reason": reason}
            for reason, pairs in solver.set_aside.items()
            for reviewer, paper in pairs
        ],
        "crossing_papers": sum(role.n_crossing for role in solver.roles),
        "exact_margins": None,
    }
    guarantee = [*_the_vote(all_roles, report, rules), _the_aim(solver, report, rules)]
    for role in report.get("roles", ()):
        role["guarantee"] = guarantee
    return report | {"guarantee": guarantee, "rules": rules}


def _each_rule(solver: Solver, optimum: Optimum, free_score: float) -> Iterator[dict[str, Any]]:
    """A rule's cost is what it takes from the highest score under the rules before it."""
    all_roles, steps, aim = solver.all_roles, optimum.steps, LOADS
    seats = all_roles.seats(all_roles.mask(solver.pairs))
    if draw := all_roles.options.draw:
        yield _entry(draw, free_score - steps[0].score, _is_proved(steps[0]))
    for rule, (before, after) in zip(all_roles.rules, pairwise(steps), strict=True):
        entry = _entry(rule, before.score - after.score, _is_proved(before) and _is_proved(after))
        if rule.is_preferred:
            aim += 1
            entry["papers_without"] = [
                b.paper for b in breaches([rule], all_roles.committee, seats)
            ]
            entry["is_fewest"] = optimum.best.aims[aim] == optimum.best.least[aim]
        else:
            papers = {each.paper for each in beyond_reach(all_roles, [rule])}
            entry["broken_before"] = sorted(papers, key=natural)
        yield entry


def _entry(rule: Rule, cost: float, is_exact: bool) -> dict[str, Any]:
    return {
        "rule": rule.option.name,
        "text": rule.title,
        "cost": _rounded(cost),
        "cost_is_exact": is_exact,
        "papers_without": [],
        "is_fewest": True,
        "broken_before": [],
    }


def _is_proved(found: Found) -> bool:
    return found.most_score == found.score and found.aims == found.least


def _the_vote(all_roles: AllRoles, report: dict[str, Any], rules: dict[str, Any]) -> list[str]:
    has_roles = len(all_roles.problems) > 1
    scope = [
        RIVALS,
        "Every rival keeps the locked pairs." * bool(report["input"]["locked_pairs"]),
        "Each role is certified on its own, beside the other roles' pairs as they stand."
        * has_roles,
        "A rival keeps each rule on every paper where this assignment does, and a paper compares a "
        "newcomer only with a reviewer whom they could replace without breaking one.",
    ]
    if rules["drawn_out"]:
        scope.append(
            f"No rival uses the {counted(rules['drawn_out'], 'pair')} that the draw set aside."
        )
    if n_aside := len(rules["set_aside"]):
        scope.append(
            f"No rival uses the {counted(n_aside, 'pair')} set aside and named in the report."
        )
    if rules["crossing_papers"]:
        scope.append(
            "Where two rules overlap on a paper, the proof covers only the rivals whose changes to "
            "it can be paired off as such replacements."
        )
    return [
        f"{'In each role, with' if has_roles else 'With'} ties settled as in this run, no other "
        "assignment with the same loads and rules wins a vote of the reviewers and the papers "
        "against this one. The certificate proves it, and an independent check has passed it.",
        " ".join(filter(None, scope)),
    ]


def _the_aim(solver: Solver, report: dict[str, Any], rules: dict[str, Any]) -> str:
    problem, marks = solver.roles[0].problem, report["marks"]
    if report["popular_pairs"] and not solver.reciprocal:
        return claim_to_be_best(problem)
    is_by_score = problem.options.objective == Objective.SCORE and not (
        marks["prefer"] or marks["avoid"]
    )
    if is_by_score and rules["baseline_is_best"] and not report["score_lost"]:
        return "No assignment that keeps the rules as well, with loads as even, has a higher score."
    return (
        f"Among the assignments that it could certify, the search looked for {aim_of(problem)}. "
        "With rules, that is not proved: a better one may exist."
    )


def _rounded(score: float) -> float:
    return round(score, SCORE_DECIMALS) + 0.0
