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
from assignments.planning.rules.choices import ONE_SEAT, Kind, Rule

from .by_flow import fair_baseline
from .integer_search import HARD, LOADS, Found, Search
from .one_seat import in_turn

_WILLING = Rule(Kind.WILLING_REVIEWER)
_SMALL = 100_000  # edges, up to which several roles get a program even where flows would do


@dataclass(frozen=True, eq=False)
class Optimum:
    """`steps` holds the best under no rule, and then as each rule is added."""

    rules: Sequence[Rule]
    steps: Sequence[Found]

    @property
    def best(self) -> Found:
        return self.steps[-1]


def best_under_rules(roles_together: AllRoles, groups: RuleCaps, tie_breaks: TieBreaks) -> Optimum:
    """Raises NoAssignmentError if a hard rule cannot be met."""
    rules = [rule for rule in groups.rules if rule != ONE_SEAT]
    steps = [ordinary(Search(roles_together, groups, [ONE_SEAT], tie_breaks))]
    for number, rule in enumerate(rules, start=1):
        search = Search(roles_together, groups, [ONE_SEAT, *rules[:number]], tie_breaks)
        found = _with_rule(search, rule, steps[-1], steps[0], is_final=number == len(rules))
        if found.aims[HARD]:
            refuse_breaches(
                roles_together, search.rules, found.chosen, is_proved=found.least[HARD] > 0
            )
        steps[-1:] = steps[-1]._replace(reduced=None), found  # these are large
    return Optimum(rules, [*steps[:-1], steps[-1]._replace(reduced=None)])


def ordinary(search: Search) -> Found:
    """Each role's own baseline. Where they must avoid each other, no bound is known."""
    roles_together, tie_breaks = search.roles_together, search.tie_breaks
    whole = dict(
        zip(
            map(_role, roles_together.problems),
            zip(roles_together.problems, roles_together.parts, strict=True),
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

    records: Records = roles_together.committee.records
    seated = in_turn(records, roles_together.problems, solve)
    chosen = roles_together.mask(pair for pairs in seated.answers for pair in pairs)
    aims, score = search.aims(chosen), search.score(chosen)
    if seated.set_aside:
        return Found(chosen, aims, (0, 0), score, np.inf)
    return Found(chosen, aims, aims, score, score)


def _with_rule(search: Search, rule: Rule, before: Found, first: Found, is_final: bool) -> Found:
    aims = search.aims(before.chosen)
    if aims == (*before.aims, *[0] * rule.is_wish):
        kept = before._replace(aims=aims, least=(*before.least, *[0] * rule.is_wish))
        # A program that was not the last has left its ties unbroken.
        if not is_final or before.reduced is None:
            return kept
    elif rule == _WILLING and (found := _by_flows(search, before)):
        return found
    return search.improve(before, first.least[LOADS], is_final=is_final)


def _by_flows(search: Search, before: Found) -> Found | None:
    """Exact for one role. For several, a large problem takes it if it misses no paper."""
    roles_together, groups, chosen = search.roles_together, search.groups, before.chosen.copy()
    is_exact = len(roles_together.problems) == 1 and not groups.of_rules([ONE_SEAT]).any()
    if not is_exact and roles_together.n_edges <= _SMALL:
        return None
    n_papers = len(roles_together.paper_ids)
    has_group = tally(groups.paper[groups.of_rules([_WILLING])], n_papers) > 0
    for problem, part in zip(roles_together.problems, roles_together.parts, strict=True):
        if search.aims(chosen)[-1]:
            chosen[part] = False
            needy = has_group & ~_is_covered(roles_together, chosen)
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


def _is_covered(roles_together: AllRoles, chosen: Mask) -> Mask:
    return (
        tally(
            roles_together.paper[chosen & (roles_together.bid > 0)], len(roles_together.paper_ids)
        )
        > 0
    )


def _sits_twice(groups: RuleCaps, others: Mask, earlier: Mask, part: slice) -> Mask:
    """A role's edges whose person has the paper in another role, or had it in another seat."""
    is_taken = groups.of_rules([ONE_SEAT]) & (groups.counts(others | earlier) >= groups.cap)
    if not is_taken.any():
        return np.zeros(part.stop - part.start, dtype=bool)
    return np.asarray(groups.members[part] @ is_taken & ~earlier[part])


def _role(problem: Problem) -> str:
    return problem.options.role
