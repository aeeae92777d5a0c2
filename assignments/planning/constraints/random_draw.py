"""Each pair stays in play with a chance of Q, so whatever anyone bids, none has a higher one.

One assignment is drawn from the best lottery, in which a pair has the chance x. Each other pair
joins it with the chance (Q - x) / (1 - x). So the pairs in play always hold a good assignment.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from assignments.matching.arrays import Mask, pack, run_starts
from assignments.planning.model.errors import NoAssignmentError
from assignments.planning.model.lottery import generator, is_drawn
from assignments.planning.options import Options
from assignments.planning.problem.feasibility import check_capacities, check_each, check_hall
from assignments.planning.problem.problem import Problem
from assignments.planning.rules.definitions import WillingReviewer

from .all_roles import AllRoles, joined
from .best_lottery import draw_assignment

_AFTER_A_DRAW = (
    "The draw for the maximum chance had set pairs aside. A higher chance keeps more of them. "
    "Another draw may do too, but each one that you try weakens the bound."
)


def drawn_out(problem: Problem) -> Mask:
    """The opposite of `Draw.keeps`, for millions of pairs."""
    pairs, options = problem.pairs, problem.options
    if options.draw is None:
        return np.zeros(len(pairs), dtype=bool)
    where = problem.records, pairs.reviewer, pairs.paper
    by_coin = is_drawn(*where, options.draw.value, options.seed_of_draw)
    return np.asarray(by_coin == pairs.mask(options.draw.overturned_in(problem.records)))


def after_the_draw(whole: AllRoles) -> AllRoles:
    """Its options hold the draw, which is made once: drawing again would raise some chances."""
    if (draw := whole.options.draw) is None:
        return whole
    if draw.overturned is None:
        made = replace(draw, overturned=_overturned(whole, draw.value))
        whole = whole.under([made if rule == draw else rule for rule in whole.options.rules])
    all_roles = whole.without(joined(map(drawn_out, whole.problems)))
    with blaming_the_draw(whole.options):
        check_each(check_capacities, all_roles.problems)
        check_each(check_hall, all_roles.problems)
    return all_roles


def _overturned(whole: AllRoles, limit: float) -> dict[str, list[str]]:
    """For each paper, the reviewers whose fate differs from that of a coin for each pair."""
    found = defaultdict[str, list[str]](list)
    committee, seed = whole.committee, whole.options.seed_of_draw
    usable, needy = whole.without(_other_seats(whole)), np.zeros(len(whole.paper_ids), dtype=bool)
    if (willing := WillingReviewer()) in whole.rules:
        needy = whole.lacking(willing) > 0
    for problem in usable.problems:
        pairs, rng = problem.pairs, generator(seed, problem.options.role)
        can_have = (problem.by_paper(pairs.paper[pairs.bid > 0]) > 0) & (problem.open_reviews > 0)
        chance, is_taken = draw_assignment(problem, limit, needy & can_have, rng)
        pairs, is_taken, chance = pairs[chance > 0], is_taken[chance > 0], chance[chance > 0]
        where = problem.records, pairs.reviewer, pairs.paper
        rest = np.divide(limit - chance, 1 - chance, out=0 * chance, where=chance < 1)
        differs = (is_taken | is_drawn(*where, rest, seed)) != is_drawn(*where, limit, seed)
        for reviewer, paper in problem.ids(pairs[differs]):
            found[paper] += sorted(committee.entries_of(committee.reviewers[reviewer]))
    return dict(found)


def _other_seats(whole: AllRoles) -> Mask:
    """The limit is for a person. So on each paper, only one of their seats enters the lottery."""
    committee, spare = whole.committee, np.zeros(whole.n_edges, dtype=bool)
    if len(committee.people) == len(committee.reviewers):
        return spare
    humans = [committee.reviewers[each].human or each for each in whole.reviewer_ids]
    _, person, n_seats = np.unique(humans, return_inverse=True, return_counts=True)
    room = joined(each.graph(each.max_load).agent_capacity for each in whole.problems)
    rows = np.flatnonzero((n_seats > 1)[person][whole.reviewer])
    key = pack(person[whole.reviewer[rows]], whole.paper[rows])
    # People take turns, so that on each paper every role gets its share of them.
    by_person = np.argsort(person, kind="stable")
    seat = np.argsort(by_person) - np.searchsorted(person[by_person], person)
    turn = seat + np.cumsum(n_seats > 1)[person]
    turn = (turn[whole.reviewer[rows]] + whole.paper[rows]) % n_seats[person[whole.reviewer[rows]]]
    order = np.lexsort((turn, room[whole.reviewer[rows]] == 0, key))
    spare[rows[order][~run_starts(key[order])]] = True
    sitting = ((committee.reviewers[seat.reviewer], seat.paper) for seat in whole.fixed)
    return spare | whole.mask(
        (e, paper) for who, paper in sitting for e in committee.entries_of(who)
    )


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
