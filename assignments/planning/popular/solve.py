"""From the rules' optimum to a certified assignment, role by role.

Each role is solved under the caps that the others leave it, starting from pairs that keep them. So
no role can leave another without an assignment.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Ints, Mask
from assignments.matching.capped_kernel import blocking_edges, certified_matching
from assignments.matching.caps import CappedInstance
from assignments.matching.kernel import Solution
from assignments.matching.replacing import binding_jobs
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.rules.shapes import (
    NotTogether,
)

from .instance import RankedInstance
from .role_outcome import best_popular

_MOST_PASSES = 3


class RankedRole(NamedTuple):
    """One role's ballot, with the number in the `AllRoles` of each of its pairs."""

    ranked: RankedInstance
    part: slice

    @property
    def edges(self) -> Ints:
        return np.arange(self.part.start, self.part.stop, dtype=np.int32)[self.ranked.in_play]

    def without(self, dropped: Mask) -> "RankedRole":
        return RankedRole(self.ranked.without(dropped[self.edges]), self.part)

    def capped(self, groups: RuleCaps, chosen: Mask, *, with_ties: bool = False) -> CappedInstance:
        instance = self.ranked.stated if with_ties else self.ranked.strict
        return CappedInstance.of(instance, groups.caps_for(self.edges, self.part, chosen))


@dataclass(eq=False)
class Settlement:
    """Masks and colours are over the joint's edges.

    `popular` has the counts of `best_popular` for each role in which no cap binds.
    """

    chosen: Mask
    colours: Ints
    reciprocal: Mask  # set aside, so that no two people review each other
    blocking: Mask  # set aside, since no colouring was found with them
    popular: dict[int, tuple[int, int]] = field(default_factory=dict)


def settle(
    all_roles: AllRoles, groups: RuleCaps, roles: list[RankedRole], baseline: Mask
) -> Settlement:
    """While two people have each other's papers, one direction goes and it begins anew."""
    reciprocal = np.zeros_like(baseline)
    while True:
        own = [each.without(reciprocal) for each in roles]
        found = _settle_roles(all_roles, groups, own, baseline, reciprocal)
        if not any(isinstance(rule, NotTogether) for rule in all_roles.rules):
            return found
        if not (more := _reciprocal_edges(all_roles, found.chosen, baseline)).any():
            return found
        reciprocal = reciprocal | more


def _settle_roles(
    all_roles: AllRoles, groups: RuleCaps, roles: list[RankedRole], baseline: Mask, reciprocal: Mask
) -> Settlement:
    """A role is solved again if a later one has freed a pair that now blocks it."""
    nothing = np.zeros_like(baseline)
    found = Settlement(baseline.copy(), np.zeros(len(baseline), np.int32), reciprocal, nothing)
    pending = list(range(len(roles)))
    for _ in range(_MOST_PASSES):
        for number in pending:
            _settle_role(all_roles, groups, roles[number], number, found)
        if len(roles) == 1:
            break
        pending = [n for n, role in enumerate(roles) if _is_newly_blocked(groups, role, found)]
        if not pending:
            break
    return found


def _settle_role(
    all_roles: AllRoles, groups: RuleCaps, role: RankedRole, number: int, found: Settlement
) -> None:
    instance, edges = role.capped(groups, found.chosen), role.edges
    found.popular.pop(number, None)
    solution: Solution
    if binding_jobs(instance)[0].any():
        criteria = role.ranked.criteria(all_roles.options.objective)
        solution = capped = certified_matching(instance, found.chosen[edges], *criteria)
        found.blocking[edges] = capped.set_aside
    else:
        solution, found.popular[number] = best_popular(role.ranked, all_roles.options)
        found.blocking[edges] = False
    found.chosen[edges], found.colours[edges] = solution.matched, solution.colours


def _is_newly_blocked(groups: RuleCaps, role: RankedRole, found: Settlement) -> bool:
    edges = role.edges
    now = blocking_edges(
        role.capped(groups, found.chosen), found.chosen[edges], found.colours[edges]
    )
    is_new = bool((now & ~found.blocking[edges]).any())
    found.blocking[edges] = now
    return is_new


def _reciprocal_edges(all_roles: AllRoles, chosen: Mask, baseline: Mask) -> Mask:
    """For each two people: all of one's pairs with the other's papers, but never the baseline's."""
    edges = np.flatnonzero(chosen)
    score = dict(zip(all_roles.ids(edges), all_roles.score[edges].tolist(), strict=True))
    safe = {*all_roles.ids(np.flatnonzero(baseline)), *(seat.pair for seat in all_roles.fixed)}
    dropped = []
    for rule, *couple in all_roles.couples(all_roles.rules, score):
        going, staying = sorted(couple, key=lambda pair: (pair in safe, score.get(pair, 0)))
        if going not in safe:
            dropped += rule.set_aside(all_roles.committee, going, staying)
    return all_roles.mask(dropped) & ~baseline
