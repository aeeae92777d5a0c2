"""Nobody sits twice on a paper, though they may hold several seats on the committee.

Roles are filled in turn. Each sets aside the pairs whose person already sits on the paper, and
where one person has two seats in it, each paper keeps the seat that suits it better. That can
fail although an assignment exists. An integer program then reserves a seat for each contested
place, after which it cannot.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from assignments.matching.arrays import Mask, pack, run_starts
from assignments.matching.hall import maximum_matching
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.lottery import draw
from assignments.planning.model.records import Mark, Pair, PairTable, Records, positions
from assignments.planning.model.wording import listed
from assignments.planning.problem.feasibility import check_capacities, check_hall
from assignments.planning.problem.problem import Problem

_Answer = TypeVar("_Answer")


@dataclass(frozen=True, eq=False)
class Seated(Generic[_Answer]):
    """An answer for each role, and the pairs of the records that the roles set aside."""

    answers: list[_Answer]
    set_aside: PairTable


def in_turn(
    records: Records,
    problems: Sequence[Problem],
    solve: Callable[[Problem, int], tuple[_Answer, Iterable[Pair]]],
) -> Seated[_Answer]:
    """Solve each problem, which must have an assignment on its own.

    `solve` gets the problem and how many pairs it has set aside. It gives its answer, and the
    pairs that it takes.
    """
    fixed = _fixed_pairs(records)
    try:
        return _in_turn(records, problems, solve, fixed, reserved=[])
    except NoAssignmentError as error:
        from .seat_program import reserve_seats  # SciPy's optimisers, which few runs need

        free = [each.without(_taken(records, each, fixed, [])) for each in problems]
        return _in_turn(records, problems, solve, fixed, reserve_seats(free, error.obstacles))


def check_seating(records: Records, problems: Sequence[Problem]) -> None:
    """Raise what a run would, without solving for the score."""

    def enough_pairs(problem: Problem, _: int) -> tuple[None, list[Pair]]:
        # Between them, these two matchings hold an assignment (Mendelsohn and Dulmage).
        used = maximum_matching(problem.graph(problem.max_load))
        if problem.min_load.any():
            used |= maximum_matching(problem.graph(problem.min_load).transposed())
        return None, problem.ids(problem.pairs[used])

    if records.staying or any(each.human for each in records.reviewers):
        in_turn(records, problems, enough_pairs)


def _in_turn(
    records: Records,
    problems: Sequence[Problem],
    solve: Callable[[Problem, int], tuple[_Answer, Iterable[Pair]]],
    fixed: list[Pair],
    reserved: list[Pair],
) -> Seated[_Answer]:
    answers, set_aside, sitting = [], [], list(fixed)
    for whole in problems:
        aside = _taken(records, whole, sitting, reserved)
        aside |= _spare_seats(whole, aside)
        problem = whole.without(aside)
        if problem is not whole:
            check_capacities(problem)
            check_hall(problem)
            set_aside.append(_as_table(records, whole, aside))
        answer, pairs = solve(problem, int(np.count_nonzero(aside)))
        answers.append(answer)
        sitting += pairs
    return Seated(answers, PairTable.joined(set_aside))


def _fixed_pairs(records: Records) -> list[Pair]:
    """The locked pairs and the published ones that stay, of which no two may be one person's."""
    table = PairTable.joined([records.marked(Mark.LOCK), records.staying]).without_repeats()
    seen, twice = set(), []
    for row, column, _ in table.rows():
        reviewer, paper = records.reviewers[row], records.papers[column]
        if reviewer.human and (reviewer.human, paper.id) in seen:
            twice.append(f"{reviewer.label} on paper {paper.id}")
        seen.add((reviewer.human, paper.id))
    if twice:
        raise BadInputError(
            f"One person would sit twice, in two of their seats: {listed(twice)}. Remove a lock."
        )
    return records.pairs_of(table)


def _taken(records: Records, problem: Problem, sitting: list[Pair], reserved: list[Pair]) -> Mask:
    """The pairs whose person sits on the paper, or has another seat reserved for it."""
    human = {each.id: each.human or each.id for each in records.reviewers}
    seats = defaultdict(list)
    for each in problem.records.reviewers:
        seats[human[each.id]].append(each.id)
    taken = [(seat, paper) for who, paper in sitting for seat in seats[human[who]]]
    taken += [(seat, paper) for who, paper in reserved for seat in seats[human[who]] if seat != who]
    return problem.mask(taken)


def _spare_seats(problem: Problem, aside: Mask) -> Mask:
    """Of one person's seats, each paper keeps one with room, by score and then by lot."""
    pairs, spare = problem.pairs, np.zeros(len(aside), dtype=bool)
    humans = [each.human or each.id for each in problem.records.reviewers]
    _, human, n_seats = np.unique(humans, return_inverse=True, return_counts=True)
    if n_seats.max() > 1:
        rows = np.flatnonzero((n_seats > 1)[human][pairs.reviewer] & ~aside)
        reviewer, paper = pairs.reviewer[rows], pairs.paper[rows]
        place = pack(human[reviewer], paper)
        is_full = (problem.max_load <= problem.locks_by_reviewer)[reviewer]
        lots = draw(problem.records, reviewer, paper, problem.options.seed)
        order = np.lexsort((lots, -pairs.score[rows], is_full, place))
        spare[rows[order][~run_starts(place[order])]] = True
    return spare


def _as_table(records: Records, problem: Problem, chosen: Mask) -> PairTable:
    """Some of a problem's pairs, as positions in the records."""
    in_role, pairs = problem.records, problem.pairs[chosen]
    return PairTable(pairs.reviewer, pairs.paper, np.ones(len(pairs), dtype=np.int8)).renumbered(
        positions((each.id for each in in_role.reviewers), (each.id for each in records.reviewers)),
        positions((each.id for each in in_role.papers), (each.id for each in records.papers)),
    )
