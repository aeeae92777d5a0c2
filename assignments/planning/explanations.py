"""Questions about a finished run, answered from its snapshot. Answers are plain JSON."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assignments.matching.arrays import Mask
from assignments.matching.kernel import PopularMatchings
from assignments.matching.votes import margin, strongest_rival, vote

from .ballot import Ballot, draw_up
from .eligibility import scored
from .errors import BadInputError, NoAssignmentError
from .options import Options
from .panel import Role
from .pipeline import plan
from .preferences import rank_pairs
from .problem import Problem
from .records import Mark, Pair, PairTable, Records
from .roles import frame_role

_SIDES = ("reviewer", "paper")


@dataclass(frozen=True, eq=False)
class Basis:
    """What fixes a run's rankings, ties broken."""

    records: Records
    options: Options
    baseline: Collection[Pair]
    set_aside: PairTable = field(default_factory=PairTable.of)

    def problem(self, role: Role, marks: PairTable | None = None) -> Problem:
        """What the run solved for one role, or the same under other marks."""
        records = self.records if marks is None else replace(self.records, marks=marks)
        problem = frame_role(records, self.options, role)
        return problem.without(problem.mask(records.pairs_of(self.set_aside)))

    def by_role(self, pairs: Iterable[Pair]) -> dict[Role, set[Pair]]:
        """Pairs under the role in which the run would assign them. Any others are left out."""
        records, panel = self.records, self.options.to_panel()
        usual = {each.id: panel.role_for(each.role) for each in records.reviewers}
        places = zip(records.pairs_of(records.staying), records.staying.value.tolist(), strict=True)
        staying = {pair: panel.roles[place] if place >= 0 else None for pair, place in places}
        found: dict[Role, set[Pair]] = defaultdict(set)
        for pair in pairs:
            role = staying.get(pair, usual.get(pair[0]))
            if role and role.reviews:
                found[role].add(pair)
        return found

    def ballot(self, problem: Problem, held: Mask | None = None) -> Ballot:
        baseline = None if self.records.strict else problem.mask(self.baseline)
        return draw_up(problem, rank_pairs(problem, baseline), baseline, held)


def judge(
    basis: Basis,
    pairs: Collection[Pair],
    *,
    locked: Collection[Pair],
    barred: Collection[Pair],
) -> dict[str, Any]:
    """Is an edited assignment popular among those with its own loads, in each role?

    Rivals keep its locked pairs, and any that the run could not have chosen. They take no
    `barred` pair.
    """
    roles = basis.by_role(pairs)
    verdicts = [_judge_role(basis, role, own, locked, barred) for role, own in roles.items()]
    return joined_verdict(verdicts, n_unjudged=len(pairs) - sum(map(len, roles.values())))


def joined_verdict(verdicts: list[dict[str, Any]], n_unjudged: int) -> dict[str, Any]:
    whole: dict[str, Any] = {
        "margin": 0,
        "margin_with_ties": 0,
        "dropped": [],
        "added": [],
        "set_aside": n_unjudged,
    }
    return {key: sum((each[key] for each in verdicts), start) for key, start in whole.items()}


def _judge_role(
    basis: Basis, role: Role, pairs: set[Pair], locked: Collection[Pair], barred: Collection[Pair]
) -> dict[str, Any]:
    records = basis.records
    by_run = records.marked(Mark.LOCK)
    locks = pairs & {*locked, *records.ids(by_run.reviewer, by_run.paper)}
    locks -= set(records.ids(records.conflicts.reviewer, records.conflicts.paper))
    marks = [records.table_of(locks, Mark.LOCK), records.table_of({*barred} - pairs, Mark.FORBID)]
    problem = basis.problem(role, PairTable.joined(marks))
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

    # A paper holds a vote for each role, as it does in a run.
    panel = basis.options.to_panel()
    role = {each.id: panel.role_for(each.role) for each in records.reviewers}
    held: dict[tuple[int, str], dict[Role | None, tuple[list[int], list[int]]]] = defaultdict(dict)
    for edge, pair in enumerate(problem.ids(pairs)):
        for side in (0, 1):
            held[side, pair[side]].setdefault(role[pair[0]], ([], []))[pair in second].append(edge)
    voters, totals = [], np.zeros((2, 2), dtype=np.int64)
    for (side, voter), roles in held.items():
        votes, change = np.zeros_like(totals), 0
        for in_first, in_second in roles.values():
            votes += [
                [vote(rank[in_first], rank[in_second]), vote(rank[in_second], rank[in_first])]
                for rank in (stated[side], strict[side])
            ]
            change += len(in_second) - len(in_first)
        totals += votes
        voters.append(
            {"side": _SIDES[side], "id": voter, "votes": votes[0].tolist(), "load_change": change}
        )
    return {
        "with_ties": totals[0].tolist(),
        "ties_broken": totals[1].tolist(),
        "voters": voters,
        "unknown_pairs": len(first ^ second) - len(pairs),
    }


def explain(basis: Basis, result: Collection[Pair], pair: Pair) -> dict[str, Any]:
    """How both ends see a pair, whether popularity allows it, and what locking it would do."""
    if not (roles := list(basis.by_role([pair]))):
        return {"status": "absent", "if_locked": None}
    problem = basis.problem(roles[0])
    own = problem.mask([pair])
    if not own.any():
        is_aside = pair in basis.records.pairs_of(basis.set_aside)
        reason = "other seat" if is_aside else _why_ineligible(problem, pair)
        lockable = reason in ("forbidden", "filtered", "other seat")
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
        "namesake": records.namesakes,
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
