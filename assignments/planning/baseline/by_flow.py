"""The ordinary highest-score assignment, and of those the fairest. Its loads become the run's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assignments.matching.arrays import Ints, Mask, assembled
from assignments.matching.flows import Level, Network, min_cost_flow, rising_steps
from assignments.matching.hall import maximum_matching
from assignments.planning.model.records import SCORE_DECIMALS, Mark
from assignments.planning.problem.eligible_pairs import Pairs
from assignments.planning.problem.problem import Problem, TieBreaks


def fair_baseline(
    problem: Problem, tie_breaks: TieBreaks | None = None, needy: Mask | None = None
) -> Mask:
    """Which eligible pairs the baseline takes. An assignment must exist.

    One flow, optimised exactly for each of these in turn:

    1. even loads, as the least sum of squares, unless the score is to choose them;
    2. the highest score;
    3. pairs without a positive bid spread evenly over the papers,
    4. and then over the reviewers;
    5. the chair's prefer and avoid marks;
    6. the explicit rankings. Ties are later broken toward the baseline, so without this level
       somebody's indifference could outvote somebody else's stated ranking;
    7. the interest that others' bids predict;
    8. the lottery. It all but surely leaves one optimum, so that a small change to the input,
       such as a lock, makes a small change to the assignment.

    An unwanted pair runs between side nodes of its reviewer and its paper. Unit arcs of
    rising cost join each side node to its main one, which makes the costs convex.

    Other `tie_breaks` than the problem's own show what those decide. As many of the `needy`
    papers as even loads allow get a willing reviewer, before the score counts.
    """
    pairs, locks = problem.pairs, problem.locks
    need, floor = problem.open_reviews, problem.graph(problem.min_load).agent_capacity
    ceilings, feasible = _ceilings(problem)
    room = np.maximum(problem.graph(ceilings).agent_capacity, floor)
    room = np.minimum(room, problem.by_reviewer(pairs.reviewer))

    # Flow runs from papers to reviewers, so that a search for a path ends at the sink.
    n_reviewers, n_papers = len(room), len(need)
    reviewer, paper = np.arange(n_reviewers), n_reviewers + np.arange(n_papers)
    side, sink = n_reviewers + n_papers, 2 * (n_reviewers + n_papers)
    supply = np.zeros(sink + 1, dtype=np.int64)
    supply[reviewer], supply[paper], supply[sink] = -floor, need, floor.sum() - need.sum()

    loaded, load = rising_steps(room - floor, start=floor + problem.locks_by_reviewer)
    # A paper's last willing reviewer costs the same, however many reviews it gets.
    willing = need + problem.by_paper(locks.paper[locks.bid > 0])
    neglected, neglect = rising_steps(need, start=willing.max() - willing)
    burdened, burden = rising_steps(room, start=problem.by_reviewer(locks.reviewer[locks.bid <= 0]))
    tail, head = pairs.paper + np.int32(side + n_reviewers), pairs.reviewer + np.int32(side)
    wanted = np.flatnonzero(pairs.bid > 0)
    tail[wanted] -= side
    head[wanted] -= side
    network = Network(
        supply,
        bulk_tail=tail,
        bulk_head=head,
        feasible=np.flatnonzero(feasible),
        core_tail=np.concatenate((reviewer[loaded], paper[neglected], side + reviewer[burdened])),
        core_head=np.concatenate(
            (np.full(len(loaded), sink), side + paper[neglected], reviewer[burdened])
        ),
        core_capacity=np.ones(len(load) + len(neglect) + len(burden), dtype=np.int64),
    )

    def levels() -> Iterator[Level]:
        if not problem.options.score_chooses_loads:
            yield Level(core=np.concatenate((load, 0 * neglect, 0 * burden)))
        if needy is not None:
            is_last = needy[neglected] & (np.diff(neglected, append=n_papers) > 0)
            yield Level(core=np.concatenate((0 * load, is_last, 0 * burden)))
        if pairs.score.any():
            yield Level(bulk=_losses(pairs))
        if len(wanted):
            yield Level(core=np.concatenate((0 * load, neglect, 0 * burden)))
        if len(wanted) or len(locks) or problem.options.score_chooses_loads:
            yield Level(core=np.concatenate((0 * load, 0 * neglect, burden)))
        yield from (Level(bulk=cost) for cost in wish_costs(problem) if len(cost))
        interest, lot = tie_breaks or problem.tie_breaks
        if interest.any():
            yield Level(bulk=-interest)
        yield Level(bulk=lot)

    chosen = np.zeros(len(pairs), dtype=bool)
    usual = np.concatenate((np.minimum(room, -(-need.sum() // n_reviewers)), need))
    breadth = 4 + 2 * np.concatenate((usual, usual, [0]))
    chosen[min_cost_flow(network, levels(), breadth).bulk] = True
    return chosen


def even_loads(problem: Problem, feasible: Mask) -> tuple[Ints, Ints, Ints]:
    """Open reviews for each reviewer that are as even as can be, and bounds on all such loads.

    The `feasible` pairs are any assignment.
    """
    pairs, need = problem.pairs, problem.open_reviews
    floor, held = problem.graph(problem.min_load).agent_capacity, pairs.reviewer[feasible]
    loads, limits = problem.by_reviewer(held), problem.graph(problem.max_load).agent_capacity
    if problem.options.score_chooses_loads:
        return loads, floor, limits
    highest = (loads + problem.locks_by_reviewer).max()
    room = np.minimum(limits, highest - problem.locks_by_reviewer)
    loaded, load = rising_steps(room - floor, start=floor + problem.locks_by_reviewer)
    sink = len(floor) + len(need)
    network = Network(
        np.concatenate((-floor, need, [floor.sum() - need.sum()])),
        bulk_tail=pairs.paper + np.int32(len(floor)),
        bulk_head=pairs.reviewer,
        feasible=np.flatnonzero(feasible),
        core_tail=loaded,
        core_head=np.full(len(loaded), sink),
        core_capacity=np.ones_like(load),
    )
    flow = min_cost_flow(network, [Level(core=load)], breadth=4)
    reduced = load + flow.potential[loaded] - flow.potential[sink]
    even, least, most = (
        floor + problem.by_reviewer(loaded[taken])
        for taken in (flow.core > 0, reduced < 0, reduced <= 0)
    )
    return even, least, most


def _ceilings(problem: Problem) -> tuple[Ints, Mask]:
    """The most that each reviewer could get, and pairs among which some assignment lies.

    Even loads also minimise the largest load. Pairs that fill every paper, with pairs that
    meet every minimum, hold an assignment that does both (Mendelsohn and Dulmage).
    """
    found = problem.lowest_ceiling(problem.max_load)
    assert found, "the Hall check comes first"
    ceiling, feasible = found
    if problem.min_load.any():
        feasible |= maximum_matching(problem.graph(problem.min_load).transposed())
    even = not problem.options.score_chooses_loads
    return np.minimum(problem.max_load, ceiling) if even else problem.max_load, feasible


def _losses(pairs: Pairs) -> Ints:
    scale = -(10**SCORE_DECIMALS)
    is_small = max(pairs.score.max(), -pairs.score.min()) * -scale < 2**30
    kind = np.int32 if is_small else np.int64  # they are read many times over
    return assembled(lambda part: np.rint(scale * pairs.score[part]), len(pairs), kind)


def wish_costs(problem: Problem) -> list[Ints]:
    """For the marks, and for the rankings: each pair's cost, or nothing if there are none."""
    records, pairs, levels = problem.records, problem.pairs, []
    marks = [(records.marked(Mark.PREFER), -1), (records.marked(Mark.AVOID), 1)]
    # A ranked pair costs less than an unranked one, by each place that it stands higher.
    rankings = [
        (ranks, ranks.value - ranks.value.max(initial=0) - 1)
        for ranks in (records.reviewer_ranks, records.paper_ranks)
    ]
    for tables in (marks, rankings):
        levels.append(np.zeros(len(pairs) * any(table for table, _ in tables), dtype=np.int64))
        for table, value in tables:
            found, values = pairs.find(replace(table, value=np.broadcast_to(value, len(table))))
            levels[-1][found] += values.astype(np.int64)
    return levels
