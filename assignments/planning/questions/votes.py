"""Votes on edited assignments, by a finished run's rankings. Answers are plain JSON."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from assignments.matching.arrays import Floats, Mask
from assignments.matching.capped_votes import Bound
from assignments.matching.caps import CappedInstance, Caps
from assignments.matching.replacing import binding_jobs
from assignments.matching.votes import vote
from assignments.planning.constraints.all_roles import AllRoles, seats_for
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.model.panel import Role
from assignments.planning.model.records import Mark, Pair, PairTable
from assignments.planning.popular.instance import RankedInstance, ranked_instance
from assignments.planning.popular.paper_prices import has_prices, paper_prices
from assignments.planning.popular.rankings import rank_pairs
from assignments.planning.popular.rivals import margin_of, rival_of
from assignments.planning.problem.eligible_pairs import scored
from assignments.planning.problem.problem import Problem, with_topic_scores
from assignments.planning.rules.committee import Committee
from assignments.planning.rules.shapes import NotTogether
from assignments.planning.scoring.predicted_interest import InterestModel

from .finished_run import SIDES, FinishedRun


def judge(
    run: FinishedRun,
    pairs: Collection[Pair],
    *,
    locked: Collection[Pair],
    barred: Collection[Pair],
    beside: Collection[Pair] = (),
) -> dict[str, Any]:
    """Is an edited assignment popular among those with its own loads, in each role?

    Rivals keep its locked pairs, and any that the run could not have chosen. They take no
    `barred` pair. Rules also count the pairs `beside` it, which other runs judge.
    """
    roles, everyone = run.by_role(pairs), {*pairs, *beside}
    verdicts = [
        _judge_role(run, role, in_role, locked, barred, everyone) for role, in_role in roles.items()
    ]
    return joined_verdict(verdicts, n_unjudged=len(pairs) - sum(map(len, roles.values())))


def joined_verdict(verdicts: list[dict[str, Any]], n_unjudged: int) -> dict[str, Any]:
    sums: dict[str, Any] = {
        "margin": 0,
        "margin_at_most": 0,
        "margin_with_ties": 0,
        "dropped": [],
        "added": [],
        "set_aside": n_unjudged,
    }
    return {key: sum((each[key] for each in verdicts), start) for key, start in sums.items()} | {
        "margin_with_ties_is_exact": all(each["margin_with_ties_is_exact"] for each in verdicts),
        "has_exceptions": any(each["has_exceptions"] for each in verdicts),
    }


def _judge_role(
    run: FinishedRun,
    role: Role,
    pairs: set[Pair],
    locked: Collection[Pair],
    barred: Collection[Pair],
    everyone: set[Pair],
) -> dict[str, Any]:
    records = run.records
    by_run = records.marked(Mark.LOCK)
    locks = pairs & {*locked, *records.ids(by_run.reviewer, by_run.paper)}
    locks -= set(records.ids(records.conflicts.reviewer, records.conflicts.paper))
    marks = [records.table_of(locks, Mark.LOCK), records.table_of({*barred} - pairs, Mark.FORBID)]
    problem = run.problem(role, PairTable.joined(marks), held=pairs)
    baseline = None if records.strict else problem.mask(run.baseline)
    prices = run.prices(role).take(problem.pairs.paper) if has_prices(problem) else None
    rankings = rank_pairs(problem, baseline, prices=prices)
    ranked = ranked_instance(problem, rankings, baseline, held=problem.mask(pairs))
    problem = replace(problem, pairs=ranked.pairs)
    held = problem.mask(pairs)
    in_role = {*problem.ids(problem.pairs[held]), *problem.ids(problem.locks)}
    others = seats_for(records, run.options, records.table_of(sorted(everyone - in_role)))
    alone = AllRoles(Committee(records), [problem], others, places=ranked.strict.job_capacity)
    verdict = _hold_vote(alone, ranked, held, aside=problem.mask(run.ruled_out) & ~held)
    return verdict | {"set_aside": len(pairs) - int(held.sum())}


def _hold_vote(role: AllRoles, ranked: RankedInstance, held: Mask, aside: Mask) -> dict[str, Any]:
    """No rival breaks a rule by more than the `held` pairs do."""
    strict, stated, has_exceptions = ranked.strict, ranked.stated, bool(aside.any())
    if role.options.rules:
        relaxed = RuleCaps.of(role, role.rules).relaxed_for(held)
        caps = Caps(relaxed.members, relaxed.cap)
        strict, stated = CappedInstance.of(strict, caps), CappedInstance.of(stated, caps)
        has_exceptions |= bool(binding_jobs(strict)[1].any())
    with_ties, rival = margin_of(stated, held, aside), rival_of(strict, held, aside)
    at_most = rival.at_most
    if any(isinstance(rule, NotTogether) for rule in role.rules):  # which no cap can state
        with_ties = Bound(with_ties.at_most, is_exact=not with_ties.at_most)
        while (coupled := _in_couples(role, rival.matched) & ~held).any():
            aside = aside | coupled
            rival = rival_of(strict, held, aside)
    return {
        "margin": rival.margin,
        "margin_at_most": at_most,
        "margin_with_ties": with_ties.at_most,
        "margin_with_ties_is_exact": with_ties.is_exact,
        "has_exceptions": has_exceptions,
        "dropped": role.ids(np.flatnonzero(held & ~rival.matched)),
        "added": role.ids(np.flatnonzero(rival.matched & ~held)),
    }


def _in_couples(role: AllRoles, chosen: Mask) -> Mask:
    couples = role.couples(role.rules, role.ids(np.flatnonzero(chosen)))
    return role.mask(pair for _, *couple in couples for pair in couple)


def compare(run: FinishedRun, first: Collection[Pair], second: Collection[Pair]) -> dict[str, Any]:
    """The vote between two assignments, in both directions, and each voter's part in it."""
    records, first, second = with_topic_scores(run.records, run.options), set(first), set(second)
    pairs = scored(records.table_of(first ^ second), records, run.options)
    no_locks, has_affinity = pairs[np.arange(0)], bool(records.affinity)
    problem = Problem(
        records, run.options, pairs, no_locks, has_affinity, InterestModel.of(records)
    )
    prices = _prices(run, problem.ids(pairs)) if has_prices(problem) else None
    stated, strict = rank_pairs(problem, problem.mask(run.baseline), prices=prices)

    # A paper holds a vote for each role, as it does in a run.
    panel = run.options.to_panel()
    role = {each.id: panel.role_for(each.role) for each in records.reviewers}
    held: dict[tuple[int, str], dict[Role | None, tuple[list[int], list[int]]]] = defaultdict(dict)
    for edge, pair in enumerate(problem.ids(pairs)):
        for side in (0, 1):
            held[side, pair[side]].setdefault(role[pair[0]], ([], []))[pair in second].append(edge)
    voters, totals, n_votes = [], np.zeros((2, 2), dtype=np.int64), 0
    for (side, voter), roles in held.items():
        votes, change = np.zeros_like(totals), 0
        for in_first, in_second in roles.values():
            votes += [
                [vote(rank[in_first], rank[in_second]), vote(rank[in_second], rank[in_first])]
                for rank in (stated[side], strict[side])
            ]
            change += len(in_second) - len(in_first)
            n_votes += min(len(in_first), len(in_second))
        totals += votes
        voters.append(
            {"side": SIDES[side], "id": voter, "votes": votes[0].tolist(), "load_change": change}
        )
    return {
        "with_ties": totals[0].tolist(),
        "ties_broken": totals[1].tolist(),
        "votes": n_votes,
        "voters": voters,
        "unknown_pairs": len(first ^ second) - len(pairs),
    }


def _prices(run: FinishedRun, pairs: list[Pair]) -> Floats:
    """What each pair's paper cost in the run, for its reviewer's role."""
    found: dict[Pair, float] = {}
    for role, in_role in run.by_role(pairs).items():
        problem = run.problem(role)
        prices = paper_prices(problem, problem.mask(run.baseline))
        price = {paper.id: each for paper, each in zip(problem.records.papers, prices, strict=True)}
        found |= {pair: price[pair[1]] for pair in in_role}
    return np.array([found.get(pair, 0) for pair in pairs], dtype=np.float64)
