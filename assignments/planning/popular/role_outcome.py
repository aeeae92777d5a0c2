"""Check each role's certificate, and hand over its pairs and the instance that they solve."""

from collections.abc import Iterator

import numpy as np

from assignments.matching.arrays import Ints
from assignments.matching.caps import CappedInstance
from assignments.matching.certificate import check_certificate
from assignments.matching.replacing import binding_jobs
from assignments.planning.model.outcome import (
    AssignedPair,
    NamedInstance,
    Outcome,
    Rulebook,
    in_reading_order,
)
from assignments.planning.model.records import BID_BY_VALUE
from assignments.planning.problem.eligible_pairs import Pairs
from assignments.planning.rules.definitions import NoReciprocal

from .solve import RankedRole, Solver


def certified_outcomes(solver: Solver) -> Iterator[Outcome]:
    """Their reports are still empty. Raises CertificateError if the solver was at fault."""
    rulebook = _rulebook(solver)
    for role in solver.roles:
        problem, proved = role.problem, role.as_proved()
        instance, pairs = solver.instance(proved), _assigned_pairs(proved)
        check_certificate(instance, proved.matched, proved.colours)
        if isinstance(instance, CappedInstance):
            role.n_crossing = int(np.count_nonzero(binding_jobs(instance)[1]))
        locked = in_reading_order(pair for pair in pairs if pair.locked)
        named = NamedInstance(
            reviewers=tuple(reviewer.id for reviewer in problem.records.reviewers),
            papers=tuple(paper.id for paper in problem.records.papers),
            instance=proved.ranked.strict,
            scores=proved.ranked.pairs.score,
            locked=tuple((pair.reviewer, pair.paper) for pair in locked),
            role=problem.options.role,
            rulebook=rulebook,
            members=instance.caps.members if isinstance(instance, CappedInstance) else None,
        )
        colours = role.colours[role.matched].tolist()
        certificate = dict(zip(role.ids(role.matched), colours, strict=True))
        baseline = [] if role.ranked.baseline is None else role.ids(role.ranked.baseline)
        yield Outcome(problem.records, pairs, [named], certificate, baseline, report={})


def _rulebook(solver: Solver) -> Rulebook | None:
    if not solver.caps:
        return None
    all_roles, caps = solver.all_roles, solver.caps
    authors = all_roles.committee.authors if NoReciprocal() in caps.rules else {}
    return Rulebook(
        texts=tuple(str(rule) for rule in (*caps.rules, all_roles.options.draw) if rule),
        rule=caps.rule,
        cap=caps.cap,
        set_aside=tuple(sorted(pair for pairs in solver.set_aside.values() for pair in pairs)),
        authors=tuple(sorted((author, paper) for paper, ids in authors.items() for author in ids)),
    )


def _assigned_pairs(role: RankedRole) -> list[AssignedPair]:
    problem, ranked, matched = role.problem, role.ranked, role.matched
    roles = {each.id: each.role for each in problem.records.reviewers}

    def described(pairs: Pairs, locked: bool, *ranks: Ints) -> list[AssignedPair]:
        ranks = ranks or (np.full(len(pairs), None),) * 2
        ids, columns = problem.ids(pairs), (pairs.bid, pairs.score, pairs.affinity, *ranks)
        rows = zip(ids, *(column.tolist() for column in columns), strict=True)
        return [
            AssignedPair(r, p, BID_BY_VALUE[bid], score, locked, by_r, by_p, roles[r], affinity)
            for (r, p), bid, score, affinity, by_r, by_p in rows
        ]

    ranks = ranked.stated.agent_rank[matched], ranked.stated.job_rank[matched]
    chosen = described(ranked.pairs[matched], False, *ranks)
    return chosen + described(problem.locks, True)
