"""Each pair stays in play with a chance of Q, so whatever anyone bids, none has a higher one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from assignments.matching.arrays import Mask
from assignments.planning.model.errors import NoAssignmentError
from assignments.planning.model.lottery import is_drawn
from assignments.planning.options import Options
from assignments.planning.problem.feasibility import check_capacities, check_each, check_hall
from assignments.planning.problem.problem import Problem

from .all_roles import AllRoles, joined

_AFTER_A_DRAW = (
    "The draw for the maximum chance had set pairs aside. A higher chance keeps more of them. "
    "Another draw may do too, but each one that you try weakens the bound."
)


def drawn_out(problem: Problem) -> Mask:
    pairs, options = problem.pairs, problem.options
    if options.draw is None:
        return np.zeros(len(pairs), dtype=bool)
    return ~is_drawn(
        problem.records, pairs.reviewer, pairs.paper, options.draw.value, options.seed_of_draw
    )


def after_the_draw(whole: AllRoles) -> AllRoles:
    """It never draws again by itself, since that would raise some pairs' chances."""
    if whole.options.draw is None:
        return whole
    all_roles = whole.without(joined(map(drawn_out, whole.problems)))
    with blaming_the_draw(whole.options):
        check_each(check_capacities, all_roles.problems)
        check_each(check_hall, all_roles.problems)
    return all_roles


@contextmanager
def blaming_the_draw(options: Options) -> Iterator[None]:
    try:
        yield
    except NoAssignmentError as error:
        if options.draw is None:
            raise
        *others, last = error.obstacles
        last = replace(last, remedy=f"{last.remedy} {_AFTER_A_DRAW}")
        raise NoAssignmentError([last, *others]) from None
