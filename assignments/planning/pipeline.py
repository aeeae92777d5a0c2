"""The steps from records to a certified assignment. The command and the web both run this."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np

from assignments.matching.arrays import Mask, compiled, meanwhile
from assignments.matching.certificate import check_certificate
from assignments.matching.paths import Arcs, potentials_of
from assignments.matching.votes import margin, margins
from assignments.planning.rules.committee import Committee
from assignments.planning.rules.definitions import (
    AtMostSharing,
    WillingReviewer,
)

from .baseline.by_flow import fair_baseline
from .baseline.one_seat import in_turn
from .checking.result import check_result
from .constraints.all_roles import AllRoles, staying_seats
from .demo_conference import generate_conference
from .model.outcome import Outcome, in_reading_order
from .model.records import Bid, Pair, PairTable, Paper, Records, Reviewer
from .model.stages import Stage
from .options import Options
from .popular.instance import RankedInstance, ranked_instance
from .popular.paper_prices import has_prices
from .popular.rankings import rank_beside, rank_pairs
from .popular.role_outcome import best_popular, role_outcome
from .problem.feasibility import check_capacities, check_each, check_hall
from .problem.problem import Problem, TieBreaks
from .problem.split_by_role import frame_roles
from .reporting.margins import Margins, with_margins
from .reporting.panel_report import whole_report
from .reporting.report import build_report


def plan(
    records: Records,
    options: Options,
    on_stage: Callable[[Stage], object] = lambda stage: None,
    early_above: float = math.inf,
) -> Outcome:
    """Find the best popular assignment for each role of the panel, and check it.

    The outcome depends on the records and options alone, not on the order of any list.
    `on_stage` is called as each stage begins. A run with more pairs than `early_above` returns
    once it is certified: its report lacks the margins, and `whole_report` follows.

    Raises
    ------
    BadInputError
        If the records or options contradict themselves, or pass a limit.
    NoAssignmentError
        If the loads cannot be met. It says who is short and what would fix it.
    """
    on_stage(Stage.PAIRS)
    problems = frame_roles(records, options)
    staying = staying_seats(records, options)
    records = replace(records, affinity=PairTable.of())  # large, and now in the problems' pairs
    on_stage(Stage.CAPACITY)
    check_each(check_capacities, problems)
    on_stage(Stage.HALL)
    check_each(check_hall, problems)

    if options.rules:
        from .pipeline_with_rules import plan_with_rules  # SciPy's optimisers, which few runs need

        roles, report, counts = plan_with_rules(
            AllRoles(Committee(records), problems, staying), options, on_stage
        )
        set_aside = PairTable.of()
    else:
        seated = in_turn(records, problems, partial(_plan_role, on_stage))
        roles, counts = [role for role, _ in seated.answers], [count for _, count in seated.answers]
        set_aside = seated.set_aside
        report = whole_report(options, problems, roles)
    counted = meanwhile(with_margins, report, (count() for count in counts))
    pairs = in_reading_order(pair for role in roles for pair in role.pairs)
    check_result(records, options, pairs)
    on_stage(Stage.VOTES)
    if sum(len(problem.pairs) for problem in problems) <= early_above:
        report = counted.result()
    return Outcome(
        records,
        pairs,
        solved=[instance for role in roles for instance in role.solved],
        certificate={pair: colour for role in roles for pair, colour in role.certificate.items()},
        baseline=[pair for role in roles for pair in role.baseline],
        report=report,
        set_aside=set_aside,
        whole_report=counted,
    )


def _plan_role(
    on_stage: Callable[[Stage], object], problem: Problem, n_set_aside: int
) -> tuple[tuple[Outcome, Callable[[], Margins]], list[Pair]]:
    ranked = _ranked(problem, on_stage)
    theirs = meanwhile(_baseline_margins, ranked)  # they need nothing from the kernel
    on_stage(Stage.KERNEL)
    solution, popular = best_popular(ranked, problem.options)
    on_stage(Stage.CERTIFY)
    margins = meanwhile(_margins, ranked, solution.matched, theirs)
    check_certificate(ranked.strict, solution.matched, solution.colours)
    report = build_report(problem, ranked, solution.matched, popular, n_set_aside)
    outcome = role_outcome(problem, ranked, solution, report)
    return (outcome, margins.result), list(outcome.certificate)


def pairs_chosen(problem: Problem, tie_breaks: TieBreaks) -> list[Pair]:
    """What a run would choose under other tie-breaks, with no proof or report."""
    ranked = _ranked(problem, lambda stage: None, tie_breaks)
    solution, _ = best_popular(ranked, problem.options)
    return problem.ids(ranked.pairs[solution.matched])


@compiled
def start_numba() -> None:
    """Numba sets itself up in the first call of any compiled function, which takes a moment."""


def warm_up() -> None:
    """Compile the hot loops, or load them from the cache, so that no real run waits."""
    start_numba()
    records = Records(
        reviewers=(Reviewer("a"), Reviewer("b")),
        papers=(Paper("1"), Paper("2")),
        bids=PairTable.of([(0, 0, Bid.EAGER), (0, 1, Bid.WILLING), (1, 0, Bid.WILLING)]),
    )
    plan(records, Options(reviews=1))
    crossing = (WillingReviewer(), AtMostSharing(1, "affiliation"))
    plan(generate_conference(), Options(rules=crossing))
    potentials_of(
        Arcs(*np.zeros((5, 0), dtype=np.int64)), np.zeros(1, dtype=np.int64)
    )  # rarely used


def _ranked(
    problem: Problem, on_stage: Callable[[Stage], object], tie_breaks: TieBreaks | None = None
) -> RankedInstance:
    if problem.records.strict:
        return ranked_instance(problem, rank_pairs(problem), None)
    on_stage(Stage.BASELINE)
    tie_breaks = tie_breaks or problem.tie_breaks

    def find_baseline() -> Mask:
        found = fair_baseline(problem, tie_breaks)
        on_stage(Stage.TIES)
        return found

    if has_prices(problem):  # the rankings must then wait for the baseline
        baseline = find_baseline()
        return ranked_instance(problem, rank_pairs(problem, baseline, tie_breaks), baseline)
    return ranked_instance(problem, *rank_beside(find_baseline, problem, tie_breaks))


def _baseline_margins(ranked: RankedInstance) -> list[int]:
    """An instance file has no baseline and no ties, so its certificate settles both margins."""
    if ranked.baseline is None:
        return [0, 0]
    return margins([ranked.strict, ranked.stated], ranked.baseline)


def _margins(ranked: RankedInstance, matched: Mask, theirs: Future[list[int]]) -> Margins:
    is_same = ranked.baseline is None or np.array_equal(ranked.baseline, matched)
    own = theirs.result()[1] if is_same else margin(ranked.stated, matched)
    strict, with_ties = theirs.result()
    return Margins(own, strict, with_ties)
