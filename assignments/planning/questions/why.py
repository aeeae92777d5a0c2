"""Why a pair is or is not in a finished run's result. The answer is plain JSON."""

from collections.abc import Collection
from typing import Any

import numpy as np

from assignments.matching.arrays import Ints
from assignments.matching.kernel import PopularMatchings
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.records import Mark, Pair
from assignments.planning.popular.instance import RankedInstance, ranked_instance
from assignments.planning.popular.rankings import Rankings
from assignments.planning.popular.solve import Solver
from assignments.planning.problem.problem import Problem, TieBreaks

from .exclusions import Exclusions
from .finished_run import SIDES, FinishedRun
from .rules_in_the_way import rules_in_the_way

_DECISIVE = 2**30  # a lot or an interest that outweighs all others together
_BUNCHED = 10  # the bits dropped from the others' lots, to make room for that


def explain(
    run: FinishedRun, result: Collection[Pair], pair: Pair, *, may_solve: bool = True
) -> dict[str, Any]:
    """What decided a pair, how both ends see it, and what locking it would do.

    Where a tie-break decided, `status` names it. `among_popular` says in how many popular
    assignments the pair is, with the ties broken as in this run, which is not known under rules.
    `rules` then says which of them keep the pair out, or need it. Unless it `may_solve`, it says
    only what needs no other paper's pairs.
    """
    if not (roles := list(run.by_role([pair]))):
        return {"status": "absent", "if_locked": None}
    problem = run.problem(roles[0])
    if not problem.mask([pair]).any():
        reason = _why_ineligible(run, problem, pair)
        lockable = may_solve and reason in ("forbidden", "filtered", "other seat", "drawn out")
        return {"status": reason, "if_locked": _if_locked(run, result, pair) if lockable else None}

    if not may_solve:
        return {"status": "hidden", "among_popular": None, "if_locked": None}
    rankings, baseline = run.rankings(problem)
    views = _views(problem, rankings, result, pair)
    if run.options.rules:
        answer = _under_rules(run, problem, rankings, result, pair)
        may_be_a_tie = answer.get("has_equals", False)
    else:
        among_popular = _among_popular(problem, ranked_instance(problem, rankings, baseline), pair)
        answer = {"status": among_popular, "among_popular": among_popular}
        may_be_a_tie = not run.records.strict
    if may_be_a_tie and (tie_break := _deciding_tie_break(run.solved_with(problem), pair, result)):
        answer["status"] = tie_break
    return views | answer | {"if_locked": _if_locked(run, result, pair)}


def _under_rules(
    run: FinishedRun, problem: Problem, rankings: Rankings, result: Collection[Pair], pair: Pair
) -> dict[str, Any]:
    rules = rules_in_the_way(run, problem, rankings, result, pair)
    answer = {"among_popular": None, "rules": rules}
    if pair in run.ruled_out:
        return answer | {"status": "set aside"}
    if rules and pair not in result:
        return answer | {"status": "rule"}
    ranked = ranked_instance(problem, rankings, problem.mask(run.baseline))
    if not ranked.mask(problem, [pair]).any():
        return answer | {"status": "out of play"}
    if run.options.guards:  # which were made for this run's ties, so other luck cannot be tried
        return answer | {"status": "lifted", "is_tied": _has_an_equal(problem, pair)}
    # With no equal, no tie-break can have decided, which spares two integer programs.
    return answer | {"status": "under rules", "has_equals": _has_an_equal(problem, pair)}


def _has_an_equal(problem: Problem, pair: Pair) -> bool:
    """Whether its reviewer or its paper has another pair with the same score."""
    pairs, is_it = problem.pairs, problem.mask([pair])
    is_near = (pairs.reviewer == pairs.reviewer[is_it]) | (pairs.paper == pairs.paper[is_it])
    return bool((is_near & ~is_it & (pairs.score == pairs.score[is_it])).any())


def _among_popular(problem: Problem, ranked: RankedInstance, pair: Pair) -> str:
    in_play = ranked.mask(problem, [pair])
    if not in_play.any():
        return "out of play"
    popular = PopularMatchings(ranked.strict, ranked.baseline)
    if popular.in_every[in_play].any():
        return "every"
    return "some" if popular.in_some[in_play].any() else "none"


def _deciding_tie_break(all_roles: AllRoles, pair: Pair, result: Collection[Pair]) -> str:
    """Solve again, with the pair given the luck that would most help to change its fate."""
    interest, lot = all_roles.tie_breaks
    is_it, is_assigned = all_roles.mask([pair]), pair in result
    push = np.int32(-_DECISIVE if is_assigned else _DECISIVE)
    lot = np.where(is_it, -push, lot >> _BUNCHED)

    def changes_fate(interest: Ints) -> bool:
        solver = Solver(all_roles, tie_breaks=TieBreaks(interest, lot))
        solver.solve()
        return (pair in solver.pairs) != is_assigned

    if changes_fate(interest):
        return "lottery"
    if interest.any() and changes_fate(np.where(is_it, push, interest)):
        return "interest"
    return ""


def _views(
    problem: Problem, rankings: Rankings, result: Collection[Pair], pair: Pair
) -> dict[str, Any]:
    """For each end: the pair among those that it holds, in its tie-broken order."""
    pairs, is_it, (stated, strict) = problem.pairs, problem.mask([pair]), rankings
    shown = is_it | problem.mask(result)
    views = {}
    for side, owner in enumerate((pairs.reviewer, pairs.paper)):
        mine = owner == owner[is_it][0]
        edges = np.array(sorted(np.flatnonzero(shown & mine), key=strict[side].__getitem__))
        views[SIDES[side]] = {
            "ranks": int(stated[side][mine].max()),
            "rows": [
                {
                    "pair": ids,
                    "rank": int(stated[side][edge]),
                    "bid": int(pairs.bid[edge]),
                    "score": float(pairs.score[edge]),
                }
                for edge, ids in zip(edges, problem.ids(pairs[edges]), strict=True)
            ],
        }
    return views


def _why_ineligible(run: FinishedRun, problem: Problem, pair: Pair) -> str:
    """In the words that the API has always used, which are coarser than the exclusions."""
    if not problem.records.table_of([pair]):
        return "absent"
    if pair in problem.ids(problem.locks):
        return "locked"
    cause = Exclusions(run, problem).of([pair])[pair]
    return {"author": "conflict", "track": "filtered", "absent": "filtered"}.get(cause, cause)


def _if_locked(run: FinishedRun, result: Collection[Pair], pair: Pair) -> dict[str, Any]:
    try:
        outcome = run.solve_again(run.records.table_of([pair], Mark.LOCK))
    except (BadInputError, NoAssignmentError) as error:
        return {"error": str(error)}
    after = {(each.reviewer, each.paper) for each in outcome.pairs}
    return {
        "score": outcome.report["result"]["score"],
        "dropped": sorted(set(result) - after),
        "added": sorted(after - set(result)),
    }
