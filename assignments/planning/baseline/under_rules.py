"""The highest-score assignment under the rules, and what each rule costs.

A willing reviewer on its own is a flow. Otherwise a small conference gets an `integer_search`. A
large one gets `prices` and `exchanges`, and the integer search only if they leave a rule broken.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

import numpy as np

from assignments.matching.arrays import Mask, tally
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.constraints.infeasibility import check_rules, refuse_breaches
from assignments.planning.constraints.random_draw import blaming_the_draw
from assignments.planning.model.records import Pair
from assignments.planning.model.stages import OnStage, Stage, unheard
from assignments.planning.model.wording import counted
from assignments.planning.problem.problem import Problem, TieBreaks
from assignments.planning.rules.definitions import ONE_SEAT, WillingReviewer

from .aims import HARD, LOADS, Aims, Found, OnProgress
from .by_flow import fair_baseline
from .exchanges import Exchanges, improved
from .integer_search import Search
from .one_seat import in_turn
from .prices import Prices

_WILLING = WillingReviewer()
_SMALL = 100_000  # edges, up to which several roles get a program even where flows would do


@dataclass(frozen=True, eq=False)
class Optimum:
    """`steps` holds the best under no rule, and under a willing reviewer if a flow found that."""

    aims: Aims
    steps: Sequence[Found]
    best: Found

    def costs(self) -> list[tuple[float, bool]]:
        """What each rule takes from the best score under those before it, and if that is exact."""
        steps, rules, best = list(self.steps), self.aims.rules, self.best
        scores = [(each.score, each.is_proved) for each in steps]
        for number in range(len(steps) + 1, len(rules)):
            aims = replace(self.aims, rules=rules[:number])
            if aims.is_small:
                steps.append(_best_from(steps[-1], aims, unheard, is_final=False))
                scores.append((steps[-1].score, steps[-1].is_proved))
            elif kept := _if_kept(steps[-1], aims):
                scores.append((kept.score, kept.is_proved))
            else:
                prices = Prices.of(aims, best.chosen, is_rough=True)
                search = Exchanges(prices, best.chosen, prices.shortlist)
                search.follow_the_prices()
                search.turn()
                scores.append(
                    (max(best.score, min(aims.score(search.chosen), scores[-1][0])), False)
                )
        scores[len(rules) - 1 :] = [(best.score, best.is_proved)]
        return [(a - b, is_a and is_b) for (a, is_a), (b, is_b) in pairwise(scores)]


def best_under_rules(
    all_roles: AllRoles, tie_breaks: TieBreaks, on_stage: OnStage = unheard
) -> Optimum:
    """Raises NoAssignmentError if a hard rule cannot be met."""
    with blaming_the_draw(all_roles.options):
        check_rules(all_roles, all_roles.rules)
        caps = RuleCaps.of(all_roles, all_roles.rules)
        aims = Aims(all_roles, caps, caps.rules, tie_breaks)
        steps = [_ordinary(replace(aims, rules=[ONE_SEAT]))]
        on_stage(Stage.RULES)
        if _WILLING in all_roles.rules[:1]:
            willing = replace(aims, rules=[ONE_SEAT, _WILLING])
            if found := _if_kept(steps[0], willing) or _by_flows(willing, steps[0]):
                steps.append(found)
        best = _best_from(steps[-1], aims, on_stage, is_final=True)
        if best.aims[HARD]:
            refuse_breaches(all_roles, aims.rules, best.chosen, is_proved=best.least[HARD] > 0)
    return Optimum(replace(aims), steps, best)  # without what it has cached, which is large


def check_rules_can_hold(all_roles: AllRoles) -> None:
    """Raise what a run would. Only a hard rule takes a search to tell."""
    if all(rule.is_preferred for rule in all_roles.rules):
        check_rules(all_roles, all_roles.rules)
    else:
        best_under_rules(all_roles, all_roles.tie_breaks)


def score_without_rules(all_roles: AllRoles) -> float:
    return _ordinary(Aims(all_roles, RuleCaps.of(all_roles, []), [], all_roles.tie_breaks)).score


def _ordinary(aims: Aims) -> Found:
    """Each role's own baseline. Where they must avoid each other, no bound is known."""
    all_roles = aims.all_roles
    places = {problem.options.role: place for place, problem in enumerate(all_roles.problems)}

    def solve(problem: Problem, _: int) -> tuple[list[Pair], list[Pair]]:
        place = places[problem.options.role]
        whole, ties = all_roles.problems[place], aims.tie_breaks.of(all_roles.parts[place])
        if problem is not whole:
            ties = ties.of(whole.pairs.find(problem.pairs.as_table())[0])
        pairs = problem.ids(problem.pairs[fair_baseline(problem, ties)])
        return pairs, pairs

    seated = in_turn(all_roles.committee.records, all_roles.problems, solve)
    chosen = all_roles.mask(pair for pairs in seated.answers for pair in pairs)
    reached, score = aims.of(chosen), aims.score(chosen)
    if seated.set_aside:
        return Found(chosen, reached, (0, 0), score, np.inf)
    return Found(chosen, reached, reached, score, score)


def _if_kept(before: Found, aims: Aims) -> Found | None:
    """The best under fewer rules, if it happens to keep the others too."""
    more = [0] * (aims.count - len(before.aims))
    if (reached := aims.of(before.chosen)) != (*before.aims, *more):
        return None
    return before._replace(aims=reached, least=(*before.least, *more))


def _best_from(before: Found, aims: Aims, on_stage: OnStage, *, is_final: bool) -> Found:
    """`before` is the best under fewer rules."""
    if kept := _if_kept(before, aims):
        return kept

    rounds = count(1)

    def tell(n_breaches: int) -> None:
        breaches = counted(n_breaches, "breach", "breaches")
        on_stage(Stage.RULES, f"round {next(rounds)}, with {breaches} left")

    least = [0, before.least[LOADS], *[0] * (aims.count - 2)]
    found = aims.found(before.chosen, least, np.inf)
    if not aims.is_small:
        prices = Prices.of(aims, before.chosen)
        search = Exchanges(prices, before.chosen, prices.shortlist)
        search.follow_the_prices()
        chosen = improved(search, tell)
        reached, least[LOADS] = aims.of(chosen), prices.least_unevenness
        if reached[LOADS] == least[LOADS] == before.aims[LOADS]:
            least[2 : len(before.least)] = before.least[2:]
        most = prices.most_score(reached) if reached[LOADS] == least[LOADS] else np.inf
        found = aims.found(chosen, least, most)
    if aims.is_small or found.aims[HARD]:
        found = Search(aims, is_final, tell).improve(found)
        if not found.is_proved and not found.least[HARD]:
            found = _polished(found, aims, tell)
    if found.aims[: len(before.aims)] == before.aims and before.most_score < found.most_score:
        return aims.found(found.chosen, found.least, before.most_score, found.ran_out_of_time)
    return found


def _polished(found: Found, aims: Aims, on_progress: OnProgress) -> Found:
    prices = Prices.of(aims, found.chosen)
    chosen = improved(Exchanges(prices, found.chosen, prices.shortlist), on_progress)
    if aims.merit(chosen) <= aims.merit(found.chosen):
        return found
    # What was proved, given the earlier aims, holds only as far as those are the same.
    n_same = 1 + int(np.argmax([*np.not_equal(aims.of(chosen), found.aims), True]))
    least = [*found.least[:n_same], *[0] * (aims.count - n_same)]
    most = found.most_score if n_same > aims.count else np.inf
    return aims.found(chosen, least, most, found.ran_out_of_time)


def _by_flows(aims: Aims, before: Found) -> Found | None:
    """Exact for one role. For several, a large problem takes it if it misses no paper."""
    all_roles, caps, chosen = aims.all_roles, aims.caps, before.chosen.copy()
    is_exact = len(all_roles.problems) == 1 and not caps.of_rules([ONE_SEAT]).any()
    if not is_exact and all_roles.n_edges <= _SMALL:
        return None
    n_papers = len(all_roles.paper_ids)
    has_group = tally(caps.paper[caps.of_rules([_WILLING])], n_papers) > 0
    for problem, part in zip(all_roles.problems, all_roles.parts, strict=True):
        if aims.of(chosen)[-1]:
            chosen[part] = False
            needy = has_group & ~_is_covered(all_roles, chosen)
            free = ~_sits_twice(caps, chosen, before.chosen, part)
            ties = aims.tie_breaks.of(part)
            ties = ties if free.all() else ties.of(free)
            chosen[part][free] = fair_baseline(problem.without(~free), ties, needy)
    reached, score = aims.of(chosen), aims.score(chosen)
    if is_exact:
        return Found(chosen, reached, (*before.least, reached[-1]), score, score)
    if reached != (*before.aims, 0):
        return None
    return Found(chosen, reached, (*before.least, 0), score, before.most_score)


def _is_covered(all_roles: AllRoles, chosen: Mask) -> Mask:
    return tally(all_roles.paper[chosen & (all_roles.bid > 0)], len(all_roles.paper_ids)) > 0


def _sits_twice(caps: RuleCaps, others: Mask, earlier: Mask, part: slice) -> Mask:
    """A role's edges whose person has the paper in another role, or had it in another seat."""
    is_taken = caps.of_rules([ONE_SEAT]) & (caps.counts(others | earlier) >= caps.cap)
    if not is_taken.any():
        return np.zeros(part.stop - part.start, dtype=bool)
    return np.asarray(caps.members[part] @ is_taken & ~earlier[part])
