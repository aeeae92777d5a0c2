"""The steps from records to a certified assignment. The command and the web both run this."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import compiled, meanwhile
from assignments.matching.capped_votes import Bound
from assignments.matching.paths import Arcs, potentials_of

from .baseline.one_seat import check_seating, in_turn
from .checking.result import check_result
from .constraints.all_roles import AllRoles
from .constraints.random_draw import after_the_draw
from .demo_conference import generate_conference
from .model.outcome import Outcome, in_reading_order
from .model.records import Bid, Pair, PairTable, Paper, Records, Reviewer
from .model.stages import Stage
from .options import Options
from .popular.rivals import margin_of
from .popular.role_outcome import certified_outcomes
from .popular.solve import RankedRole, Solver
from .problem.feasibility import check_capacities, check_each, check_hall
from .problem.problem import Problem
from .reporting.margins import Margins, with_margins
from .reporting.panel_report import whole_report
from .reporting.report import build_report
from .rules.definitions import AtMostSharing, WillingReviewer

_OnStage = Callable[[Stage], object]


class _Solved(NamedTuple):
    """Some roles that were solved together."""

    solver: Solver
    outcomes: list[Outcome]
    margins: list[Callable[[], Margins]]


def plan(
    records: Records,
    options: Options,
    on_stage: _OnStage = lambda stage: None,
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
        If the loads or rules cannot be met. It says who is short and what would fix it.
    """
    on_stage(Stage.PAIRS)
    before_draw = AllRoles.of(records, options)
    records = before_draw.committee.records  # without the affinities, which are large
    all_roles = _checked_and_drawn(before_draw, on_stage)
    solved, set_aside = _solve_all(all_roles, on_stage)

    roles = [role for each in solved for role in each.outcomes]
    report = whole_report(options, all_roles.problems, roles)
    if options.rules:
        from .reporting.rules_report import with_rules  # it loads SciPy's optimisers

        report = with_rules(report, solved[0].solver, before_draw)
    margins = [count for each in solved for count in each.margins]
    counted = meanwhile(with_margins, report, (count() for count in margins))
    pairs = in_reading_order(pair for role in roles for pair in role.pairs)
    check_result(records, options, pairs)
    on_stage(Stage.VOTES)
    return Outcome(
        records,
        pairs,
        solved=[instance for role in roles for instance in role.solved],
        certificate={pair: colour for role in roles for pair, colour in role.certificate.items()},
        baseline=[pair for role in roles for pair in role.baseline],
        report=counted.result() if before_draw.n_edges <= early_above else report,
        set_aside=set_aside,
        whole_report=counted,
    )


def check_feasible(records: Records, options: Options) -> None:
    """Raise what `plan` would, with as little solving as that takes."""
    all_roles = _checked_and_drawn(AllRoles.of(records, options), lambda stage: None)
    check_seating(records, all_roles.problems)
    if options.rules:
        from .baseline.under_rules import check_rules_can_hold

        check_rules_can_hold(all_roles)


def _checked_and_drawn(all_roles: AllRoles, on_stage: _OnStage) -> AllRoles:
    on_stage(Stage.CAPACITY)
    check_each(check_capacities, all_roles.problems)
    on_stage(Stage.HALL)
    check_each(check_hall, all_roles.problems)
    return after_the_draw(all_roles)


def _solve_all(all_roles: AllRoles, on_stage: _OnStage) -> tuple[list[_Solved], PairTable]:
    """Rules count all of a paper's reviewers. With none, the roles can take turns.

    Also returns the pairs that were then set aside, so that nobody sits twice.
    """
    if all_roles.options.rules:
        return [_solve(all_roles, on_stage, 0)], PairTable.of()

    def take_turn(problem: Problem, n_set_aside: int) -> tuple[_Solved, list[Pair]]:
        solved = _solve(replace(all_roles, problems=[problem]), on_stage, n_set_aside)
        return solved, list(solved.outcomes[0].certificate)

    seated = in_turn(all_roles.committee.records, all_roles.problems, take_turn)
    return seated.answers, seated.set_aside


def _solve(all_roles: AllRoles, on_stage: _OnStage, n_set_aside: int) -> _Solved:
    solver = Solver(all_roles, on_stage)
    # With no caps, the votes on the baseline need not wait for the result.
    early = None if solver.optimum else meanwhile(_baseline_margins, solver, solver.roles[0])
    solver.solve()
    on_stage(Stage.CERTIFY)
    margins: list[Callable[[], Margins]]
    margins = [partial(_margins, solver, role, early) for role in solver.roles]
    if early:  # under rules they wait for the report, since both at once need too much memory
        margins = [meanwhile(count).result for count in margins]
    outcomes = []
    for role, outcome in zip(solver.roles, certified_outcomes(solver), strict=True):
        popular = role.popular if len(solver.roles) == 1 else None  # others may change its caps
        report = build_report(role.problem, role.ranked, role.matched, popular, n_set_aside)
        outcomes.append(replace(outcome, report=report))
    return _Solved(solver, outcomes, margins)


def _baseline_margins(solver: Solver, role: RankedRole) -> list[Bound]:
    """With ties broken, and with them. An instance file has no baseline and no ties."""
    if (baseline := role.ranked.baseline) is None:
        return [Bound(0, is_exact=True)] * 2
    instances = (solver.instance(role, with_ties=t, beside_baseline=True) for t in (False, True))
    return [margin_of(instance, baseline, role.blocking) for instance in instances]


def _margins(solver: Solver, role: RankedRole, early: Future[list[Bound]] | None) -> Margins:
    ours = None
    if any(each.differs_from_baseline for each in solver.roles):
        ours = margin_of(solver.instance(role, with_ties=True), role.matched, role.blocking)
    strict, tied = early.result() if early else _baseline_margins(solver, role)
    ours = ours or tied
    are_exact = ours.is_exact, strict.is_exact, tied.is_exact
    return Margins(ours.at_most, strict.at_most, tied.at_most, are_exact)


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
    no_arcs = Arcs(*np.zeros((5, 0), dtype=np.int64))
    potentials_of(no_arcs, np.zeros(1, dtype=np.int64))  # rarely used
