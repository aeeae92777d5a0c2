"""What the rules cost, what was set aside, and exactly what is proved under them."""

import math
from collections.abc import Iterator
from typing import Any

from assignments.matching.arrays import tally
from assignments.planning.baseline.aims import LOADS
from assignments.planning.baseline.under_rules import Optimum, score_without_rules
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.infeasibility import beyond_reach
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.wording import counted, natural
from assignments.planning.options import Objective
from assignments.planning.popular.solve import Solver
from assignments.planning.rules.shapes import Draw, Rule, breaches

from .report import RIVALS, aim_of, claim_to_be_best


def with_rules(report: dict[str, Any], solver: Solver, before_draw: AllRoles) -> dict[str, Any]:
    """`docs/rules.md` lists the keys. The costs stay open, for `with_costs`."""
    all_roles, optimum = solver.all_roles, solver.optimum
    assert optimum
    locked = math.fsum(s for problem in all_roles.problems for s in problem.locks.score.tolist())
    first, best = optimum.steps[0], optimum.best
    free = score_without_rules(before_draw) if all_roles.options.draw else first.score
    has_bound = math.isfinite(best.most_score)
    rules = {
        "each": list(_each_rule(all_roles, optimum, free)),
        "score_without": _rounded(locked + free),
        "score_bound": _rounded(locked + best.most_score) if has_bound else None,
        "baseline_is_best": best.is_proved,
        "ran_out_of_time": best.ran_out_of_time,
        "loads_are_less_even": best.aims[LOADS] > first.aims[LOADS],
        "drawn_out": before_draw.n_edges - all_roles.n_edges,
    }
    if all_roles.options.draw:
        rules["papers_whose_bidders_were_drawn_out"] = _unbid(all_roles) - _unbid(before_draw)
    return with_proof(report, solver, rules)


def _unbid(all_roles: AllRoles) -> int:
    """How many papers have nobody who bid for them, locked or still eligible."""
    has_bid = tally(all_roles.paper[all_roles.bid > 0], len(all_roles.paper_ids)) > 0
    for problem in all_roles.problems:
        has_bid[problem.locks.paper[problem.locks.bid > 0]] = True
    return int((~has_bid).sum())


def with_proof(report: dict[str, Any], solver: Solver, rules: dict[str, Any]) -> dict[str, Any]:
    """`rules` says what the baseline reached. This adds what holds of the solver's result."""
    all_roles = solver.all_roles
    seats, each = all_roles.seats(all_roles.mask(solver.pairs)), []
    stated = sorted(all_roles.options.rules, key=lambda rule: not isinstance(rule, Draw))
    for rule, entry in zip(stated, rules["each"], strict=False):
        missed = breaches([rule], all_roles.committee, seats) if rule.is_preferred else []
        each.append(entry | {"papers_without": list(dict.fromkeys(b.paper for b in missed))})
    rules = rules | {
        "each": each,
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


def with_costs(report: dict[str, Any], costs: list[tuple[float, bool]]) -> dict[str, Any]:
    """The report, with the costs that it left open."""
    each = list(report["rules"]["each"])
    for place, (cost, is_exact) in enumerate(costs, start=len(each) - len(costs)):
        each[place] = each[place] | {"cost": _rounded(cost), "cost_is_exact": is_exact}
    return report | {"rules": report["rules"] | {"each": each}}


def _each_rule(
    all_roles: AllRoles, optimum: Optimum, free_score: float
) -> Iterator[dict[str, Any]]:
    first, best = optimum.steps[0], optimum.best
    if draw := all_roles.options.draw:
        cost = _rounded(free_score - first.score)
        yield _entry(draw, all_roles) | {"cost": cost, "cost_is_exact": first.is_proved}
    for rule in all_roles.rules:
        if rule.is_preferred:
            aim = optimum.aims.place_of(rule)
            yield _entry(rule, all_roles) | {"is_fewest": best.aims[aim] == best.least[aim]}
        else:
            papers = {each.paper for each in beyond_reach(all_roles, [rule])}
            yield _entry(rule, all_roles) | {"broken_before": sorted(papers, key=natural)}


def _entry(rule: Rule, all_roles: AllRoles) -> dict[str, Any]:
    blind_spot, unknown_for = rule.blind_spot(all_roles.committee)
    return {
        "rule": rule.option.name,
        "text": rule.title,
        "cost": None,
        "cost_is_exact": False,
        "papers_without": [],
        "is_fewest": True,
        "broken_before": [],
        "blind_spot": blind_spot,
        "unknown_for": sorted(unknown_for, key=natural),
    }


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
    if guards := all_roles.options.guards:
        scope.append(_on_guards(len(guards.scores)))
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


def _on_guards(n_papers: int) -> str:
    if not n_papers:
        return "The lift changed only the loads and how ties were settled, and limits no rival."
    return (
        f"The lift guards {counted(n_papers, 'paper')}. There, each of a rival's reviewers must "
        "reach a certain score. That is stricter than keeping the paper's total, and it counts "
        "as a rule here. The saved instance holds these guards."
    )


def _the_aim(solver: Solver, report: dict[str, Any], rules: dict[str, Any]) -> str:
    problem, marks = solver.roles[0].problem, report["marks"]
    if solver.all_roles.options.guards:
        return "The lift is the best that the search found. A higher or a cheaper one may exist."
    if report["popular_pairs"]:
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
