"""A certified perfect matching that keeps some caps, and a cheap one."""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, chunks, narrow, offsets, pack, tally
from .capped_order import LapOrder, successions
from .capped_rotations import EDGE, NONE, ROTATION, SLOT, Groups, Market, propose, rotate_for_a_lap
from .caps import CappedInstance
from .closure import Schedule
from .colourful import ColourfulGraph, colourful_graph
from .instance import InvalidInstanceError
from .kernel import Solution
from .objectives import Criterion
from .replacing import binding_jobs, places, replaceable

_MOST_LAPS, _MOST_RESTARTS = 16, 12  # of proposals, where groups cross
_FEW_LAPS = 3
_NO_LIMIT = 2**31
_MOST_DESCENTS = 6


@dataclass(frozen=True, eq=False)
class CappedSolution(Solution):
    """The colours are a proof for the instance without the edges in `set_aside`."""

    set_aside: Mask


def certified_matching(
    instance: CappedInstance, start: Mask, *criteria: Criterion
) -> CappedSolution:
    """A coloured perfect matching that keeps the caps, as good by the criteria as was found.

    Parameters
    ----------
    instance
        Strict rankings. It is not checked; `validate` does that.
    start
        Any perfect matching that keeps the caps. Finding one is NP-hard where groups cross.

    Notes
    -----
    With nested groups, nothing is set aside and no rival that keeps the caps wins a vote. Where
    groups cross, edges may still block at the end. Those are set aside, and the proof covers the
    rivals whose new edges each job can pair off with old ones that they could replace.

    From a first stable state, it walks a lap, applies the best closed set of that lap's rotations,
    and repeats while that gains. The result is not claimed to be the best: a popular matching may
    have no colouring.
    """
    if not instance.is_perfect(start) or instance.caps.broken_by(start).any():
        raise InvalidInstanceError("the start must be a perfect matching that keeps the caps")
    matched, colours = np.zeros_like(start), np.zeros(len(start), dtype=np.int32)
    if not start.any():
        return CappedSolution(matched, colours, matched.copy())
    members, crossing = instance.caps.members, binding_jobs(instance)[1]
    groups = Groups(narrow(members.indptr), narrow(members.indices), narrow(instance.caps.cap))
    graph, market = _first_state(instance, groups, start, bool(crossing.any()))
    if crossing.any():  # first with no new blocking edge, so that their number may fall
        _descend(graph, groups, market, crossing, criteria, is_cautious=True)
    for _ in range(_MOST_DESCENTS):
        if not _descend(graph, groups, market, crossing, criteria):
            break
    edges = graph.original[market.slot_edge]
    matched[edges] = True
    colours[edges] = np.unique(market.slot_key // graph.stride, return_inverse=True)[1] + 1
    return CappedSolution(matched, colours, blocking_edges(instance, matched, colours))


def blocking_edges(instance: CappedInstance, matched: Mask, colours: Ints) -> Mask:
    """Those that their agent wants, and their job prefers to one that they could replace."""
    held = places(instance, matched)
    worst = np.zeros(instance.n_agents, dtype=np.int64)
    np.maximum.at(worst, instance.agent[held], pack(colours[held], instance.agent_rank[held]))
    bits, first = replaceable(instance, held), offsets(instance.job_capacity)
    blocks = np.zeros(instance.n_edges, dtype=bool)
    for part in chunks(instance.n_edges if len(held) else 0):
        own, job, rank = worst[instance.agent[part]], instance.job[part], instance.job_rank[part]
        highest = (own >> 32) - (instance.agent_rank[part] > own & 0xFFFFFFFF)
        for place in range(instance.job_capacity.max()):
            other = held.take(first[job] + place, mode="clip")
            lowest = colours[other] + (rank > instance.job_rank[other])
            blocks[part] |= (bits[part] >> place & 1 > 0) & (lowest <= highest)
    return blocks & ~matched


def _first_state(
    instance: CappedInstance, groups: Groups, start: Mask, may_stall: bool
) -> tuple[ColourfulGraph, Market]:
    """Where proposals stall, the jobs in the way are held to the start, and they begin again."""
    takes_part = (instance.agent_capacity > 0)[instance.agent]
    takes_part &= ~(instance.caps.members @ (instance.caps.cap == 0))
    is_open = instance.job_capacity > 0
    for restart in range(_MOST_RESTARTS + 1):
        is_open &= restart < _MOST_RESTARTS  # and then nothing can stall
        in_play = start | (takes_part & is_open[instance.job])
        graph = colourful_graph(instance, in_play, taken=np.zeros_like(start))
        own = np.flatnonzero(start[graph.original])
        own = own[np.argsort(graph.job[own], kind="stable")]
        empty = np.full(len(own), NONE)
        pointers, bars = np.zeros(instance.n_agents, np.int64), np.full(instance.n_jobs, NONE)
        market = Market(pointers, bars, empty, own, empty.copy())
        is_stuck = propose(graph, groups, market, _MOST_LAPS if may_stall else _NO_LIMIT)
        if not is_stuck.any():
            break
        is_open &= ~_in_the_way(instance, graph, market, start)
    return graph, market


def _in_the_way(
    instance: CappedInstance, graph: ColourfulGraph, market: Market, start: Mask
) -> Mask:
    """Some agents displace each other, lap after lap. These jobs have dropped one of them, and
    likely for an outsider whom that one cannot replace."""
    is_circling = market.pointer >= (_MOST_LAPS - _FEW_LAPS) * np.diff(graph.first_edge)
    is_held = np.zeros(instance.n_edges, dtype=bool)
    is_held[graph.original[market.slot_edge[market.slot_agent != NONE]]] = True
    dropped, outsiders = (
        tally(instance.job[edges[is_circling[instance.agent[edges]] == circles]], instance.n_jobs)
        > 0
        for edges, circles in (
            (np.flatnonzero(start & ~is_held), True),
            (np.flatnonzero(is_held & ~start), False),
        )
    )
    return dropped & outsiders if (dropped & outsiders).any() else dropped


def _descend(
    graph: ColourfulGraph,
    groups: Groups,
    market: Market,
    crossing: Mask,
    criteria: tuple[Criterion, ...],
    is_cautious: bool = False,
) -> bool:
    """Apply the best closed set of the next lap's rotations. Returns whether that gained."""
    offers = rotate_for_a_lap(graph, groups, market.copy())
    displaced = market.slot_edge[offers[:, SLOT]]
    later, earlier = successions(offers[:, SLOT])
    displaced[later] = offers[earlier, EDGE]
    moves = np.flatnonzero(displaced != offers[:, EDGE])
    if not len(moves):
        return False

    order = LapOrder(graph, groups, market, offers, moves, crossing, is_cautious)
    schedule, rotation = Schedule(order), offers[moves, ROTATION]
    edges = graph.original[np.concatenate((offers[moves, EDGE], displaced[moves]))]
    never = np.full(len(moves), order.never)
    plus, minus = np.concatenate((rotation, never)), np.concatenate((never, rotation))
    for criterion in criteria:
        for which, cost in criterion.levels(edges):
            schedule.minimise(plus[which], minus[which], cost)

    before = np.sort(market.slot_edge)
    for now, after in zip(market, order.state(schedule.counts), strict=True):
        now[:] = after
    return not np.array_equal(before, np.sort(market.slot_edge))
