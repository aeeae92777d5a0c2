"""The steps from records to a certified assignment. The command and the web both run this."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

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
from .model.stages import OnStage, Stage, unheard
from .options import Options
from .popular.rivals import margin_of
from .popular.role_outcome import certified_outcomes
from .popular.solve import RankedRole, Solver
from .problem.feasibility import blaming_the_filter, check_capacities, check_each, check_hall
from .problem.problem import Problem
from .reporting.margins import Margins, with_margins
from .reporting.panel_report import whole_report
from .reporting.report import build_report, paper_totals
from .rules.definitions import AtMostSharing, MaxChance, WillingReviewer
from .scoring.suitability import high_affinity

_OnBaseline = Callable[[], list[Bound]]


class _Solved(NamedTuple):
    """Some roles that were solved together. Their votes are counted on demand."""

    solver: Solver
    outcomes: list[Outcome]
    margins: list[Callable[[], Margins]]
    on_baselines: list[_OnBaseline]


def plan(
    records: Records, options: Options, on_stage: OnStage = unheard, early_above: float = math.inf
) -> Outcome:
    """Find the best popular assignment for each role of the panel, and check it.

    The outcome depends on the records and options alone, not on the order of any list.
    `on_stage` is called as each stage begins. Given `early_above`, a run with more pairs than that,
    or with several rules, returns once it is certified. Its report then lacks the margins and the
    rules' costs, and `whole_report` follows.

    Raises
    ------
    BadInputError
        If the records or options contradict themselves, or pass a limit.
    NoAssignmentError
        If the loads or rules cannot be met. It says who is short and what would fix it.
    """
    on_stage(Stage.PAIRS)
    high, before_draw = meanwhile(high_affinity, records), AllRoles.of(records, options)
    records = before_draw.committee.records  # without the affinities, which are large
    with blaming_the_filter(records, options):
        all_roles = _checked_and_drawn(before_draw, on_stage)
        solved, set_aside = _solve_all(all_roles, on_stage)
    optimum, final = solved[0].solver.optimum, solved
    roles = unlifted = [role for each in solved for role in each.outcomes]
    report = whole_report(options, all_roles.problems, roles)
    if optimum:
        from .reporting.rules_report import with_rules  # it loads SciPy's optimisers

        report = with_rules(report, solved[0].solver, before_draw)
    if options.lift_weakest is not None:
        report, lifted = _lift(options, all_roles, solved, report, on_stage)
        if lifted:
            final, roles, set_aside = [lifted], lifted.outcomes, PairTable.of()

    baseline = [pair for role in unlifted for pair in role.baseline]
    report["high_affinity"] = high.result()
    report["baseline_totals"] = paper_totals(all_roles.problems, baseline)
    margins = [count for each in final for count in each.margins]
    counted = meanwhile(_completed, report, margins, optimum.costs if optimum else None)
    pairs = in_reading_order(pair for role in roles for pair in role.pairs)
    settled = final[0].solver.all_roles.options
    check_result(records, replace(options, rules=settled.rules), pairs)
    on_stage(Stage.VOTES)
    is_slow = before_draw.n_edges > early_above or len(options.rules) > 1
    return Outcome(
        records,
        pairs,
        solved=[instance for role in roles for instance in role.solved],
        certificate={pair: colour for role in roles for pair, colour in role.certificate.items()},
        baseline=baseline,
        report=report if is_slow and early_above < math.inf else counted.result(),
        set_aside=set_aside,
        whole_report=counted,
        settled=settled.settled(),
    )


def _lift(
    options: Options,
    all_roles: AllRoles,
    solved: list[_Solved],
    report: dict[str, Any],
    on_stage: OnStage,
) -> tuple[dict[str, Any], _Solved | None]:
    """The report with the lift's figures, and the new solution if any paper rose."""
    from .popular.guarding import lifted  # both load SciPy
    from .reporting.lift_report import with_lift

    result = all_roles.mask(pair for each in solved for pair in each.solver.pairs)
    allowance = abs(report["result"]["score"]) * (options.lift_weakest or 0) / 100
    found = lifted(all_roles, result, allowance, on_stage)
    if not found.solver:
        return with_lift(report, report, found), None
    outcomes = _outcomes(found.solver, 0)
    after = whole_report(options, all_roles.problems, outcomes)
    on_baselines = [count for each in solved for count in each.on_baselines]
    margins = _all_margins(found.solver, on_baselines)
    return with_lift(report, after, found), _Solved(found.solver, outcomes, margins, on_baselines)


def _completed(
    report: dict[str, Any],
    margins: list[Callable[[], Margins]],
    costs: Callable[[], list[tuple[float, bool]]] | None,
) -> dict[str, Any]:
    """With the counts that the proof does not need."""
    if not costs:
        return with_margins(report, (count() for count in margins))
    from .reporting.rules_report import with_costs

    worked_out = meanwhile(costs)
    return with_costs(with_margins(report, (count() for count in margins)), worked_out.result())


def check_feasible(records: Records, options: Options) -> None:
    """Raise what `plan` would, with as little solving as that takes."""
    with blaming_the_filter(records, options):
        all_roles = _checked_and_drawn(AllRoles.of(records, options), unheard)
        check_seating(records, all_roles.problems)
        if options.rules:
            from .baseline.under_rules import check_rules_can_hold

            check_rules_can_hold(all_roles)


def _checked_and_drawn(all_roles: AllRoles, on_stage: OnStage) -> AllRoles:
    on_stage(Stage.CAPACITY)
    check_each(check_capacities, all_roles.problems)
    on_stage(Stage.HALL)
    check_each(check_hall, all_roles.problems)
    return after_the_draw(all_roles)


def _solve_all(all_roles: AllRoles, on_stage: OnStage) -> tuple[list[_Solved], PairTable]:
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


def _solve(all_roles: AllRoles, on_stage: OnStage, n_set_aside: int) -> _Solved:
    solver = Solver(all_roles, on_stage)
    # With no caps, the votes on the baseline need not wait for the result.
    early = None if solver.caps else meanwhile(_baseline_margins, solver, solver.roles[0])
    solver.solve()
    on_stage(Stage.CERTIFY)
    on_baselines: list[_OnBaseline]
    on_baselines = [partial(_baseline_margins, solver, role) for role in solver.roles]
    on_baselines = [early.result] if early else on_baselines
    margins = _all_margins(solver, on_baselines)
    # Under rules they wait for the report, since both at once need too much memory.
    if not all_roles.options.counts_whole_panels:
        margins = [meanwhile(count).result for count in margins]
    return _Solved(solver, _outcomes(solver, n_set_aside), margins, on_baselines)


def _all_margins(solver: Solver, on_baselines: list[_OnBaseline]) -> list[Callable[[], Margins]]:
    return [
        partial(_margins, solver, *each) for each in zip(solver.roles, on_baselines, strict=True)
    ]


def _outcomes(solver: Solver, n_set_aside: int) -> list[Outcome]:
    outcomes = []
    for role, outcome in zip(solver.roles, certified_outcomes(solver), strict=True):
        popular = role.popular if len(solver.roles) == 1 else None  # others may change its caps
        report = build_report(role.problem, role.ranked, role.matched, popular, n_set_aside)
        outcomes.append(replace(outcome, report=report))
    return outcomes


def _baseline_margins(solver: Solver, role: RankedRole) -> list[Bound]:
    """With ties broken, and with them. An instance file has no baseline and no ties."""
    if (baseline := role.ranked.baseline) is None:
        return [Bound(0, is_exact=True)] * 2
    instances = (solver.instance(role, with_ties=t, beside_baseline=True) for t in (False, True))
    return [margin_of(instance, baseline, role.blocking) for instance in instances]


def _margins(solver: Solver, role: RankedRole, on_baseline: _OnBaseline) -> Margins:
    ours = None
    if solver.all_roles.options.guards or any(each.differs_from_baseline for each in solver.roles):
        ours = margin_of(solver.instance(role, with_ties=True), role.matched, role.blocking)
    strict, tied = on_baseline()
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
    plan(records, Options(reviews=1, lift_weakest=1, rules=(MaxChance(value=0.5),)))
    crossing = (WillingReviewer(), AtMostSharing(1, "affiliation"))
    plan(generate_conference(), Options(rules=crossing))
    no_arcs = Arcs(*np.zeros((5, 0), dtype=np.int64))
    potentials_of(no_arcs, np.zeros(1, dtype=np.int64))  # rarely used
