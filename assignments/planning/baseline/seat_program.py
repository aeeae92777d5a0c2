"""Is there any assignment in which nobody sits twice? Across roles, no flow can tell."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from assignments.matching.arrays import Ints, offsets
from assignments.planning.model.errors import BadInputError, NoAssignmentError, Obstacle
from assignments.planning.model.records import Pair
from assignments.planning.model.wording import listed
from assignments.planning.problem.problem import Problem

from .solvers import MOST_SECONDS, OutOfTimeError

MOST_PAIRS = 300_000
_INFEASIBLE = 2  # in SciPy's `status`


def reserve_seats(problems: Sequence[Problem], obstacles: list[Obstacle]) -> list[Pair]:
    """The pairs of one such assignment, with a good score. `obstacles` stopped the first try."""
    n_pairs = sum(len(problem.pairs) for problem in problems)
    if n_pairs > MOST_PAIRS:
        problems = [_sampled(problem, MOST_PAIRS / n_pairs) for problem in problems]
    limit = f"with over {MOST_PAIRS:,} pairs" if n_pairs > MOST_PAIRS else ""
    try:
        if (found := _solve(problems)) is not None:
            return found
    except OutOfTimeError:
        limit = f"after {MOST_SECONDS} seconds"

    seats = [each for problem in problems for each in problem.records.reviewers if each.human]
    n_seats = Counter(each.human for each in seats)
    names = listed({each.label for each in seats if n_seats[each.human] > 1})
    cause = f"Nobody may sit twice on a paper{f' ({names}: several seats)' if names else ''}."
    if limit:
        raise BadInputError(
            f"{cause} No such assignment was found, but {limit} the search "
            f"is not complete. On the first try: {obstacles[0].message} {obstacles[0].remedy}"
        )
    raise NoAssignmentError(
        [replace(each, message=f"{cause} On one try: {each.message}") for each in obstacles]
    )


def _sampled(problem: Problem, share: float) -> Problem:
    lot = problem.tie_breaks.lot
    return problem.without(lot > np.quantile(lot, share))


def _solve(problems: Sequence[Problem]) -> list[Pair] | None:
    ids = [pair for problem in problems for pair in problem.ids(problem.pairs)]
    if not ids:
        return None
    human = {r.id: r.human or r.id for problem in problems for r in problem.records.reviewers}
    places: dict[Pair, int] = {}
    place = np.array([places.setdefault((human[r], paper), len(places)) for r, paper in ids])
    reviews = [problem.open_reviews for problem in problems]
    least = [problem.graph(problem.min_load).agent_capacity for problem in problems]
    most = [problem.graph(problem.max_load).agent_capacity for problem in problems]

    found = milp(
        -np.concatenate([problem.pairs.score for problem in problems]),
        integrality=np.ones(len(ids)),
        bounds=Bounds(0, 1),
        constraints=[
            _between([problem.pairs.paper for problem in problems], reviews, reviews),
            _between([problem.pairs.reviewer for problem in problems], least, most),
            _between([place], [np.zeros(len(places), int)], [np.ones(len(places), int)]),
        ],
        options={"mip_rel_gap": 0.05, "time_limit": MOST_SECONDS},
    )
    if found.status == _INFEASIBLE:
        return None
    if found.x is None:
        raise OutOfTimeError
    return [ids[edge] for edge in np.flatnonzero(found.x > 0.5)]


def _between(owners: list[Ints], least: list[Ints], most: list[Ints]) -> LinearConstraint:
    """Bounds on how many pairs each owner takes. Each problem numbers its own owners from 0."""
    starts = offsets(np.array([len(each) for each in least]))
    row = np.concatenate([owner + start for owner, start in zip(owners, starts, strict=False)])
    counts = csr_array((np.ones(len(row)), (row, np.arange(len(row)))), (starts[-1], len(row)))
    return LinearConstraint(counts, np.concatenate(least), np.concatenate(most))
