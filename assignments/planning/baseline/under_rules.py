"""The highest-score assignment under the rules, and what each rule costs.

Rules are added one by one. One that the assignment so far keeps costs nothing, a willing reviewer
on its own is a flow, and anything else is an `integer_search`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assignments.matching.arrays import Mask, tally
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.constraints.infeasibility import check_rules, refuse_breaches
from assignments.planning.constraints.random_draw import blaming_the_draw
from assignments.planning.model.records import Pair
from assignments.planning.problem.problem import Problem, TieBreaks
from assignments.planning.rules.definitions import ONE_SEAT, WillingReviewer
from assignments.planning.rules.shapes import Rule

from .by_flow import fair_baseline
from .integer_search import HARD, LOADS, Found, Search
from .one_seat import in_turn

_WILLING = WillingReviewer()
_SMALL = 100_000  # edges, up to which several roles get a program even where flows would do


@dataclass(frozen=True, eq=False)
class Optimum:
    """`steps` holds the best under no rule, and then as each rule is added."""

    steps: Sequence[Found]
    caps: RuleCaps  # lifted on the papers where a preferred rule cannot be met

    @property
    def best(self) -> Found:
        return self.steps[-1]


def best_under_rules(all_roles: AllRoles, tie_breaks: TieBreaks) -> Optimum:
    """Raises NoAssignmentError if a hard rule cannot be met."""
    rules = all_roles.rules
    with blaming_the_draw(all_roles.options):
        check_rules(all_roles, rules)
        caps = RuleCaps.of(all_roles, rules)
        steps = [_ordinary(Search(all_roles, caps, [ONE_SEAT], tie_breaks))]
        for number, rule in enumerate(rules, start=1):
            search = Search(all_roles, caps, [ONE_SEAT, *rules[:number]], tie_breaks)
            found = _with_rule(search, rule, steps[-1], steps[0], is_final=number == len(rules))
            if found.aims[HARD]:
                is_proved = found.least[HARD] > 0
                refuse_breaches(all_roles, search.rules, found.chosen, is_proved)
            steps[-1:] = steps[-1]._replace(reduced=None), found  # these are large
    best = steps[-1]._replace(reduced=None)
    return Optimum([*steps[:-1], best], caps.relaxed_for(best.chosen))


def check_rules_can_hold(all_roles: AllRoles) -> None:
    """Raise what a run would. Only a hard rule takes a search to tell."""
    if all(rule.is_preferred for rule in all_roles.rules):
        check_rules(all_roles, all_roles.rules)
    else:
        best_under_rules(all_roles, all_roles.tie_breaks)


def score_without_rules(all_roles: AllRoles) -> float:
    return _ordinary(Search(all_roles, RuleCaps.of(all_roles, []), [], all_roles.tie_breaks)).score


def _ordinary(search: Search) -> Found:
    """Each role's own baseline. Where they must avoid each other, no bound is known."""
    all_roles = search.all_roles
    places = {problem.options.role: place for place, problem in enumerate(all_roles.problems)}

    def solve(problem: Problem, _: int) -> tuple[list[Pair], list[Pair]]:
        place = places[problem.options.role]
        whole, ties = all_roles.problems[place], search.tie_breaks.of(all_roles.parts[place])
        if problem is not whole:
            ties = ties.of(whole.pairs.find(problem.pairs.as_table())[0])
        pairs = problem.ids(problem.pairs[fair_baseline(problem, ties)])
        return pairs, pairs

    seated = in_turn(all_roles.committee.records, all_roles.problems, solve)
    chosen = all_roles.mask(pair for pairs in seated.answers for pair in pairs)
    aims, score = search.aims(chosen), search.score(chosen)
    if seated.set_aside:
        return Found(chosen, aims, (0, 0), score, np.inf)
    return Found(chosen, aims, aims, score, score)


def _with_rule(search: Search, rule: Rule, before: Found, first: Found, is_final: bool) -> Found:
    aims = search.aims(before.chosen)
    if aims == (*before.aims, *[0] * rule.is_preferred):
        kept = before._replace(aims=aims, least=(*before.least, *[0] * rule.is_preferred))
        # A program that was not the last has left its ties unbroken.
        if not is_final or before.reduced is None:
            return kept
    elif rule == _WILLING and (found := _by_flows(search, before)):
        return found
    return search.improve(before, first.least[LOADS], is_final=is_final)


def _by_flows(search: Search, before: Found) -> Found | None:
    """Exact for one role. For several, a large problem takes it if it misses no paper."""
    all_roles, caps, chosen = search.all_roles, search.caps, before.chosen.copy()
    is_exact = len(all_roles.problems) == 1 and not caps.of_rules([ONE_SEAT]).any()
    if not is_exact and all_roles.n_edges <= _SMALL:
        return None
    n_papers = len(all_roles.paper_ids)
    has_group = tally(caps.paper[caps.of_rules([_WILLING])], n_papers) > 0
    for problem, part in zip(all_roles.problems, all_roles.parts, strict=True):
        if search.aims(chosen)[-1]:
            chosen[part] = False
            needy = has_group & ~_is_covered(all_roles, chosen)
            free = ~_sits_twice(caps, chosen, before.chosen, part)
            ties = search.tie_breaks.of(part)
            ties = ties if free.all() else ties.of(free)
            chosen[part][free] = fair_baseline(problem.without(~free), ties, needy)
    aims, score = search.aims(chosen), search.score(chosen)
    if is_exact:
        return Found(chosen, aims, (*before.least, aims[-1]), score, score)
    if aims != (*before.aims, 0):
        return None
    return Found(chosen, aims, (*before.least, 0), score, before.most_score)


def _is_covered(all_roles: AllRoles, chosen: Mask) -> Mask:
    return tally(all_roles.paper[chosen & (all_roles.bid > 0)], len(all_roles.paper_ids)) > 0


def _sits_twice(caps: RuleCaps, others: Mask, earlier: Mask, part: slice) -> Mask:
    """A role's edges whose person has the paper in another role, or had it in another seat."""
    is_taken = caps.of_rules([ONE_SEAT]) & (caps.counts(others | earlier) >= caps.cap)
    if not is_taken.any():
        return np.zeros(part.stop - part.start, dtype=bool)
    return np.asarray(caps.members[part] @ is_taken & ~earlier[part])
