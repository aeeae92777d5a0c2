"""The steps from records to a certified assignment. The command and the web both run this."""

from collections.abc import Callable

import numpy as np

from assignments.matching.arrays import Ints, Mask
from assignments.matching.certificate import check_certificate
from assignments.matching.kernel import PopularMatchings
from assignments.matching.paths import Arcs, potentials_of

from .audit import audit
from .ballot import Ballot, draw_up
from .baseline import fair_baseline
from .eligibility import Pairs
from .feasibility import check_capacities, check_hall
from .options import Options
from .outcome import AssignedPair, NamedInstance, Outcome, in_reading_order
from .problem import Problem, frame
from .records import Bid, PairTable, Paper, Records, Reviewer
from .report import build_report
from .stages import Stage


def plan(
    records: Records, options: Options, on_stage: Callable[[Stage], object] = lambda stage: None
) -> Outcome:
    """Find the best popular assignment, and check it.

    The outcome depends on the records and options alone, not on the order of any list.
    `on_stage` is called as each stage begins.

    Raises
    ------
    BadInputError
        If the records or options contradict themselves, or pass a limit.
    NoAssignmentError
        If the loads cannot be met. It says who is short and what would fix it.
    """
    on_stage(Stage.PAIRS)
    problem = frame(records, options)
    on_stage(Stage.CAPACITY)
    check_capacities(problem)
    on_stage(Stage.HALL)
    check_hall(problem)

    baseline = None
    if not records.strict:
        on_stage(Stage.BASELINE)
        baseline = fair_baseline(problem)
        on_stage(Stage.TIES)
    ballot = draw_up(problem, baseline)

    on_stage(Stage.KERNEL)
    popular = PopularMatchings(ballot.strict, ballot.baseline)
    solution = popular.best(*ballot.criteria(options.objective))
    counts = int(popular.in_every.sum()), int(popular.in_some.sum())
    del popular  # G* is large, and the votes need the room

    on_stage(Stage.CERTIFY)
    pairs = _assigned_pairs(problem, ballot, solution.matched)
    check_certificate(ballot.strict, solution.matched, solution.colours)
    audit(records, options, pairs)

    on_stage(Stage.VOTES)
    solved = NamedInstance(
        reviewers=tuple(reviewer.id for reviewer in problem.records.reviewers),
        papers=tuple(paper.id for paper in problem.records.papers),
        instance=ballot.strict,
        scores=ballot.pairs.score,
        locked=tuple((pair.reviewer, pair.paper) for pair in pairs if pair.locked),
    )
    certificate = {
        solved.pair(edge): int(solution.colours[edge]) for edge in np.flatnonzero(solution.matched)
    }
    report = build_report(problem, ballot, solution.matched, *counts)
    optimum = [] if baseline is None else problem.ids(problem.pairs[baseline])
    return Outcome(pairs, solved, certificate, optimum, report)


def warm_up() -> None:
    """Compile the hot loops, or load them from the cache, so that no real run waits."""
    records = Records(
        reviewers=(Reviewer("a"), Reviewer("b")),
        papers=(Paper("1"), Paper("2")),
        bids=PairTable.of([(0, 0, Bid.EAGER), (1, 0, Bid.WILLING)]),
    )
    plan(records, Options(reviews=1))
    potentials_of(Arcs(*np.zeros((5, 1), dtype=np.int64)), 1)  # only hard flows come to this


def _assigned_pairs(problem: Problem, ballot: Ballot, matched: Mask) -> list[AssignedPair]:
    def described(pairs: Pairs, locked: bool, *ranks: Ints) -> list[AssignedPair]:
        columns = (column.tolist() for column in (pairs.bid, pairs.score, *ranks))
        return [
            AssignedPair(reviewer, paper, Bid(bid), score, locked, *own_ranks)
            for (reviewer, paper), bid, score, *own_ranks in zip(
                problem.ids(pairs), *columns, strict=True
            )
        ]

    ranks = ballot.stated.agent_rank[matched], ballot.stated.job_rank[matched]
    chosen = described(ballot.pairs[matched], False, *ranks)
    return in_reading_order(chosen + described(problem.locks, True))
