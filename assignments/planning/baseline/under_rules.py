"""The highest-score assignment under the rules, and what each rule costs.

Rules are added one by one. One that the assignment so far keeps costs nothing, a willing reviewer
on its own is a flow, and anything else is a `search`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assignments.matching.arrays import Mask, tally
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.constraints.infeasibility import refuse_breaches
from assignments.planning.model.records import Pair, Records
from assignments.planning.problem.problem import Problem, TieBreaks
from assignments.planning.rules.definitions import (
    ONE_SEAT,
    WillingReviewer,
)
from assignments.planning.rules.shapes import (
    Rule,
)

from .by_flow import fair_baseline
from .integer_search import HARD, LOADS, Found, Search
from .one_seat import in_turn

_WILLING = WillingReviewer()
_SMALL = 100_000  # edges, up to which several roles get a program even where flows would do


@dataclass(frozen=True, eq=False)
class Optimum:
    """`steps` holds the best under no rule, and then as each rule is added."""

    rules: Sequence[Rule]
    steps: Sequence[Found]

    @property
    def best(self) -> Found:
        return self.steps[-1]


def best_under_rules(all_roles: AllRoles, groups: RuleCaps, tie_breaks: TieBreaks) -> Optimum:
    """Raises NoAssignmentError if a hard rule cannot be met."""
    rules = [rule for rule in groups.rules if rule != ONE_SEAT]
    steps = [ordinary(Search(all_roles, groups, [ONE_SEAT], tie_breaks))]
    for number, rule in enumerate(rules, start=1):
        search = Search(all_roles, groups, [ONE_SEAT, *rules[:number]], tie_breaks)
        found = _with_rule(search, rule, steps[-1], steps[0], is_final=number == len(rules))
        if found.aims[HARD]:
            refuse_breaches(all_roles, search.rules, found.chosen, is_proved=found.least[HARD] > 0)
        steps[-1:] = steps[-1]._replace(reduced=None), found  # these are large
    return Optimum(rules, [*steps[:-1], steps[-1]._replace(reduced=None)])


def ordinary(search: Search) -> Found:
    """Each role's own baseline. Where they must avoid each other, no bound is known."""
    all_roles, tie_breaks = search.all_roles, search.tie_breaks
    whole = dict(
        zip(
            map(_role, all_roles.problems),
            zip(all_roles.problems, all_roles.parts, strict=True),
            strict=True,
        )
    )

    def solve(problem: Problem, _: int) -> tuple[list[Pair], list[Pair]]:
        first, part = whole[_role(problem)]
        own = TieBreaks(*(each[part] for each in tie_breaks))
        if problem is not first:
            kept = first.pairs.find(problem.pairs.as_table())[0]
            own = TieBreaks(*(each[kept] for each in own))
        pairs = problem.ids(problem.pairs[fair_baseline(problem, own)])
        return pairs, pairs

    records: Records = all_roles.committee.records
    seated = in_turn(records, all_roles.problems, solve)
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
    all_roles, groups, chosen = search.all_roles, search.groups, before.chosen.copy()
    is_exact = len(all_roles.problems) == 1 and not groups.of_rules([ONE_SEAT]).any()
    if not is_exact and all_roles.n_edges <= _SMALL:
        return None
    n_papers = len(all_roles.paper_ids)
    has_group = tally(groups.paper[groups.of_rules([_WILLING])], n_papers) > 0
    for problem, part in zip(all_roles.problems, all_roles.parts, strict=True):
        if search.aims(chosen)[-1]:
            chosen[part] = False
            needy = has_group & ~_is_covered(all_roles, chosen)
            free = ~_sits_twice(groups, chosen, before.chosen, part)
            own = TieBreaks(
                *(each[part] if free.all() else each[part][free] for each in search.tie_breaks)
            )
            chosen[part][free] = fair_baseline(problem.without(~free), own, needy)
    aims, score = search.aims(chosen), search.score(chosen)
    if is_exact:
        return Found(chosen, aims, (*before.least, aims[-1]), score, score)
    if aims != (*before.aims, 0):
        return None
    return Found(chosen, aims, (*before.least, 0), score, before.most_score)


def _is_covered(all_roles: AllRoles, chosen: Mask) -> Mask:
    return tally(all_roles.paper[chosen & (all_roles.bid > 0)], len(all_roles.paper_ids)) > 0


def _sits_twice(groups: RuleCaps, others: Mask, earlier: Mask, part: slice) -> Mask:
    """A role's edges whose person has the paper in another role, or had it in another seat."""
    is_taken = groups.of_rules([ONE_SEAT]) & (groups.counts(others | earlier) >= groups.cap)
    if not is_taken.any():
        return np.zeros(part.stop - part.start, dtype=bool)
    return np.asarray(groups.members[part] @ is_taken & ~earlier[part])


def _role(problem: Problem) -> str:
    return problem.options.role
