"""What the rules cost, what was set aside, and exactly what is proved under them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from assignments.planning.baseline.integer_search import LOADS, Found
from assignments.planning.baseline.under_rules import Optimum
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.infeasibility import beyond_reach
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.wording import counted, natural
from assignments.planning.options import Objective
from assignments.planning.popular.solve import Settlement
from assignments.planning.rules.shapes import (
    Draw,
    Rule,
    breaches,
)

from .report import RIVALS, aim_of, claim_to_be_best


class Findings(NamedTuple):
    optimum: Optimum
    settlement: Settlement
    score_before_draw: float | None
    n_drawn_out: int
    n_crossing: int  # papers, counted in each role


def with_rules(report: dict[str, Any], all_roles: AllRoles, found: Findings) -> dict[str, Any]:
    """`docs/rules.md` lists the keys."""
    locked = math.fsum(
        each for problem in all_roles.problems for each in problem.locks.score.tolist()
    )
    first, best, settled = found.optimum.steps[0], found.optimum.best, found.settlement
    reasons = {"blocking": settled.blocking, "reciprocal": settled.reciprocal}
    free = first.score if found.score_before_draw is None else found.score_before_draw
    rules = {
        "each": list(_each_rule(all_roles, found)),
        "score_without": _rounded(locked + free),
        "score_bound": _rounded(locked + best.most_score)
        if math.isfinite(best.most_score)
        else None,
        "baseline_is_best": _is_proved(best),
        "loads_are_less_even": best.aims[LOADS] > first.aims[LOADS],
        "drawn_out": found.n_drawn_out,
        "set_aside": [
            {"reviewer": reviewer, "paper": paper, "reason": reason}
            for reason, mask in reasons.items()
            for reviewer, paper in sorted(all_roles.ids(np.flatnonzero(mask)))
        ],
        "crossing_papers": found.n_crossing,
        "exact_margins": None,
    }
    guarantee = [*_the_vote(all_roles, report, rules), _the_aim(all_roles, report, found)]
    for role in report.get("roles", ()):
        role["guarantee"] = guarantee
    return report | {"guarantee": guarantee, "rules": rules}


def _each_rule(all_roles: AllRoles, found: Findings) -> Iterator[dict[str, Any]]:
    """A rule's cost is what it takes from the highest score under the rules before it."""
    steps, rules = found.optimum.steps, found.optimum.rules
    seats = all_roles.seats(found.settlement.chosen)
    n_wishes = 0
    for rule in all_roles.options.rules:
        if isinstance(rule, Draw):
            yield _entry(
                rule, (found.score_before_draw or 0) - steps[0].score, _is_proved(steps[0])
            )
            continue
        before, after = steps[rules.index(rule) : rules.index(rule) + 2]
        entry = _entry(rule, before.score - after.score, _is_proved(before) and _is_proved(after))
        if rule.is_preferred:
            n_wishes += 1
            unmet = breaches([rule], all_roles.committee, seats)
            entry["papers_without"] = [each.paper for each in unmet]
            entry["is_fewest"] = (
                steps[-1].aims[LOADS + n_wishes] == steps[-1].least[LOADS + n_wishes]
            )
        else:
            papers = {each.paper for each in beyond_reach(all_roles, [rule])}
            entry["broken_before"] = sorted(papers, key=natural)
        yield entry


def _entry(rule: Rule, cost: float, is_exact: bool) -> dict[str, Any]:
    entry = {"rule": rule.option.name, "text": rule.title, "cost": _rounded(cost)}
    return entry | {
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


def _the_aim(all_roles: AllRoles, report: dict[str, Any], found: Findings) -> str:
    problem, marks = all_roles.problems[0], report["marks"]
    if report["popular_pairs"] and not found.settlement.reciprocal.any():
        return claim_to_be_best(problem)
    is_by_score = problem.options.objective == Objective.SCORE and not (
        marks["prefer"] or marks["avoid"]
    )
    if is_by_score and _is_proved(found.optimum.best) and not report["score_lost"]:
        return "No assignment that keeps the rules as well, with loads as even, has a higher score."
    return (
        f"Among the assignments that it could certify, the search looked for {aim_of(problem)}. "
        "With rules, that is not proved: a better one may exist."
    )


def _rounded(score: float) -> float:
    return round(score, SCORE_DECIMALS) + 0.0
