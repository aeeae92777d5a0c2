"""From a run's result to one with its weakest papers lifted, which no rival beats either.

The vote could undo what `lifting` gains. A floor on a sum is no cap, so each paper that would fall
gets `Guards`, which are, and the vote is held again.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np

from assignments.matching.arrays import Floats, Mask
from assignments.planning.baseline.aims import Aims
from assignments.planning.baseline.lifting import EPSILON, Lift, Step, is_lifted
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.constraints.infeasibility import check_panel_size
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.stages import OnStage, Stage
from assignments.planning.rules.guards import Guards

from .solve import Solver

_MOST_TRIES, _MOST_VOTES = 6, 12
_MANY_REVIEWS, _MANY_EDGES = 6000, 2_000_000
_CLOSE_ENOUGH = 0.7  # of the allowance


@dataclass(frozen=True, eq=False)
class Lifted:
    """`solver` is None if nothing could be lifted. Means are for each of the roles' papers."""

    solver: Solver | None
    lift: Lift
    floor: float
    means: Floats
    cost: float
    allowance: float


def lifted(all_roles: AllRoles, result: Mask, allowance: float, on_stage: OnStage) -> Lifted:
    """It scores at most `allowance` less than `result`, and its worst paper is no worse."""
    on_stage(Stage.LIFT)
    check_panel_size(all_roles)
    caps, numbers = RuleCaps.of(all_roles, all_roles.rules), count(1)
    aims = Aims(all_roles, caps, caps.rules, all_roles.tie_breaks)
    lift = Lift(aims, result, lambda: on_stage(Stage.LIFT, f"step {next(numbers)}"))
    best = Lifted(None, lift, float(lift.before.min()), lift.before, 0, allowance)
    budget, tried, has_hoped = allowance, list[Step](), False
    for _ in range(_MOST_TRIES):
        step, baseline = lift.within(budget)
        if not is_lifted(best.means, step.means) or any(step is each for each in tried):
            # Guards may leave the vote less to cost than it did, and so pay for a higher step.
            most = allowance + lift.peak - aims.score(result)
            if not aims.is_small or has_hoped or most <= budget:
                break
            budget, has_hoped = most, True
            continue
        tried.append(step)
        on_stage(Stage.LIFT, "holding the vote again")
        solver = _guarded(lift, baseline, np.minimum(step.floor, step.means))
        chosen = all_roles.mask(solver.pairs)
        cost, means = aims.score(result) - aims.score(chosen), lift.means(chosen)
        if cost <= allowance and is_lifted(best.means, means):
            best = Lifted(solver, lift, step.floor, means, cost, allowance)
            if cost >= _CLOSE_ENOUGH * allowance or not aims.is_small:
                break
        # The vote's own cost was only guessed at.
        budget = max(0, step.cost + 0.95 * allowance - cost)
    return best


def _guarded(lift: Lift, baseline: Mask, targets: Floats) -> Solver:
    """A vote takes long in a large run, so there every paper is guarded from the start."""
    aims, all_roles = lift.aims, lift.aims.all_roles
    is_guarded = np.zeros(len(targets), dtype=bool)
    is_large = aims.places.sum() > _MANY_REVIEWS or all_roles.n_edges > _MANY_EDGES
    for number in count(1):
        is_guarded |= number == _MOST_VOTES or is_large
        guards = _guards(lift, baseline, targets, is_guarded & (all_roles.open_reviews > 0))
        under_guards = all_roles.under([*all_roles.options.rules, guards])
        solver = Solver(under_guards, tie_breaks=aims.tie_breaks, baseline=baseline)
        solver.solve()
        has_fallen = lift.means(all_roles.mask(solver.pairs)) < targets - EPSILON
        if not has_fallen.any():
            break
        assert not (has_fallen & is_guarded).any(), "guards keep a paper at its target"
        is_guarded |= has_fallen
        if number >= _MOST_VOTES // 2:  # and those that could well be next
            spare = np.where(lift.sizes > 0, lift.means(baseline) - targets, 0)
            is_guarded |= spare <= spare[has_fallen].max()
    return solver


def _guards(lift: Lift, baseline: Mask, targets: Floats, is_guarded: Mask) -> Guards:
    all_roles, edges = lift.aims.all_roles, np.flatnonzero(baseline)
    held, fixed = defaultdict(list), defaultdict(list)
    for edge in edges[is_guarded[all_roles.paper[edges]]]:
        held[all_roles.paper[edge]].append(float(all_roles.score[edge]))
    for seat in all_roles.fixed:
        fixed[seat.paper].append(seat.score)
    scores = {}
    for paper, own in held.items():
        name = all_roles.paper_ids[paper]
        least = _levelled(own, total=targets[paper] * lift.sizes[paper] - sum(fixed[name]))
        scores[name] = sorted([*least, *fixed[name]], reverse=True)
    return Guards(scores=scores, baseline=all_roles.ids(edges))


def _levelled(scores: list[float], total: float) -> list[float]:
    """The highest are cut to one level, so that they just make the total.

    Scores of 0.9, 0.8 and 0.1 for a total of 1.3 become 0.6, 0.6 and 0.1. Equal ones need only one
    cap, and the fewer caps cross those of other rules, the fewer pairs must be set aside.
    """
    found, scale = list[float](), 10**SCORE_DECIMALS
    for score in sorted(scores):
        share = (total - sum(found)) / (len(scores) - len(found))
        if share <= score:
            level = min(score, math.ceil(share * scale - 1e-6) / scale)
            return found + [level] * (len(scores) - len(found))
        found.append(score)
    return found
