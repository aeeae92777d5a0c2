"""Questions about a finished run, answered from its snapshot. Answers are plain JSON."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from assignments.matching.arrays import Mask
from assignments.matching.kernel import PopularMatchings
from assignments.matching.votes import margin, strongest_rival, vote

from .ballot import Ballot, draw_up
from .eligibility import scored
from .errors import BadInputError, NoAssignmentError
from .options import Options
from .pipeline import plan
from .preferences import rank_pairs
from .problem import Problem, frame
from .records import Mark, Pair, PairTable, Records

_SIDES = ("reviewer", "paper")


@dataclass(frozen=True, eq=False)
class Basis:
    """What fixes a run's rankings, ties broken."""

    records: Records
    options: Options
    baseline: Collection[Pair]

    def ballot(self, problem: Problem, held: Mask | None = None) -> Ballot:
        baseline = None if self.records.strict else problem.mask(self.baseline)
        return draw_up(problem, rank_pairs(problem, baseline), baseline, held)


def judge(
    basis: Basis, pairs: Collection[Pair], *, locked: Collection[Pair], barred: Collection[Pair]
) -> dict[str, Any]:
    """Is an edited assignment popular among those with its own loads?

    Rivals keep its locked pairs, and any that the run could not have chosen. They take no
    `barred` pair.
    """
    records, pairs = basis.records, set(pairs)
    by_run = records.marked(Mark.LOCK)
    locks = pairs & {*locked, *records.ids(by_run.reviewer, by_run.paper)}
    locks -= set(records.ids(records.conflicts.reviewer, records.conflicts.paper))
    marks = [records.table_of(locks, Mark.LOCK), records.table_of({*barred} - pairs, Mark.FORBID)]
    problem = frame(replace(records, marks=PairTable.joined(marks)), basis.options)
    ballot = basis.ballot(problem, held=problem.mask(pairs))
    held = replace(problem, pairs=ballot.pairs).mask(pairs)
    rival = strongest_rival(ballot.strict, held)
    return {
        "margin": rival.margin,
        "margin_with_ties": margin(ballot.stated, held),
        "dropped": problem.ids(ballot.pairs[held & ~rival.matched]),
        "added": problem.ids(ballot.pairs[rival.matched & ~held]),
        "set_aside": len(pairs) - int(held.sum()),
    }


def compare(basis: Basis, first: Collection[Pair], second: Collection[Pair]) -> dict[str, Any]:
    """The vote between two assignments, in both directions, and each voter's part in it."""
    records, first, second = basis.records, set(first), set(second)
    pairs = scored(records.table_of(first ^ second), records, basis.options)
    problem = Problem(records, basis.options, pairs, pairs[np.arange(0)], bool(records.affinity))
    stated, strict = rank_pairs(problem, problem.mask(basis.baseline))

    held: dict[tuple[int, str], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for edge, pair in enumerate(problem.ids(pairs)):
        for side in (0, 1):
            held[side, pair[side]][pair in second].append(edge)
    voters, totals = [], np.zeros((2, 2), dtype=np.int64)
    for (side, voter), (in_first, in_second) in held.items():
        votes = [
            [vote(rank[in_first], rank[in_second]), vote(rank[in_second], rank[in_first])]
            for rank in (stated[side], strict[side])
        ]
        totals += votes
        change = len(in_second) - len(in_first)
        voters.append({"side": _SIDES[side], "id": voter, "votes": votes[0], "load_change": change})
    return {
        "with_ties": totals[0].tolist(),
        "ties_broken": totals[1].tolist(),
        "voters": voters,
        "unknown_pairs": len(first ^ second) - len(pairs),
    }


def explain(basis: Basis, result: Collection[Pair], pair: Pair) -> dict[str, Any]:
    """How both ends see a pair, whether popularity allows it, and what locking it would do."""
    problem = frame(basis.records, basis.options)
    own = problem.mask([pair])
    if not own.any():
        reason = _why_ineligible(problem, pair)
        lockable = reason in ("forbidden", "filtered")
        return {
            "status": reason,
            "if_locked": _if_locked(basis, result, pair) if lockable else None,
        }

    ballot = basis.ballot(problem)
    in_play = replace(problem, pairs=ballot.pairs).mask([pair])
    popular = PopularMatchings(ballot.strict, ballot.baseline)
    status = (
        "every"
        if (popular.in_every & in_play).any()
        else "some"
        if (popular.in_some & in_play).any()
        else "none"
        if in_play.any()
        else "out of play"
    )
    return {"status": status, "if_locked": _if_locked(basis, result, pair)} | _views(
        problem, basis, result, pair
    )


def _views(problem: Problem, basis: Basis, result: Collection[Pair], pair: Pair) -> dict[str, Any]:
    """For each end: the pair among those that it holds, in its tie-broken order."""
    pairs, own = problem.pairs, problem.mask([pair])
    shown = own | problem.mask(result)
    views = {}
    for side, owner in enumerate((pairs.reviewer, pairs.paper)):
        mine = owner == owner[own][0]
        alone = replace(problem, pairs=pairs[mine])
        stated, strict = rank_pairs(alone, alone.mask(basis.baseline))
        ids = alone.ids(alone.pairs)
        views[_SIDES[side]] = {
            "ranks": int(stated[side].max()),
            "rows": [
                {
                    "pair": ids[edge],
                    "rank": int(stated[side][edge]),
                    "bid": int(alone.pairs.bid[edge]),
                    "score": float(alone.pairs.score[edge]),
                }
                for edge in sorted(np.flatnonzero(shown[mine]), key=strict[side].__getitem__)
            ],
        }
    return views


def _why_ineligible(problem: Problem, pair: Pair) -> str:
    records = problem.records
    key = records.table_of([pair]).keys()
    if not len(key):
        return "absent"
    causes = {
        "conflict": records.conflicts,
        "locked": records.marked(Mark.LOCK),
        "forbidden": records.marked(Mark.FORBID),
    }
    return next(
        (cause for cause, table in causes.items() if np.isin(key, table.keys())), "filtered"
    )


def _if_locked(basis: Basis, result: Collection[Pair], pair: Pair) -> dict[str, Any]:
    records = basis.records.with_marks(basis.records.table_of([pair], Mark.LOCK))
    try:
        outcome = plan(records, basis.options)
    except (BadInputError, NoAssignmentError) as error:
        return {"error": str(error)}
    after = {(each.reviewer, each.paper) for each in outcome.pairs}
    return {
        "score": outcome.report["result"]["score"],
        "dropped": sorted(set(result) - after),
        "added": sorted(after - set(result)),
    }
