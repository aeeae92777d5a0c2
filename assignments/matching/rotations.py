"""Find one stable matching of G*, then every rotation that leads from it to the others.

Each agent has a pointer into its list in G*, and has offered every copy before it. Each
job holds its best offers, an edge at most once. The pointers are *clearing* when every
agent is held exactly to its capacity; what is held is then stable. Adding a lap to all
pointers changes only the colours, so a single lap shows all the rotations that there are.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, Mask, compiled
from .colourful import ColourfulGraph

NONE = -1


class Lap(NamedTuple):
    """What happened to each edge while every agent went once round its list."""

    n_rotations: int
    held_at_start: Mask
    worst_key: Ints  # for each job slot, at the start; a job's first slot holds its worst
    turn: Ints  # the order of the offers: by agent, then by time
    offered_key: Ints
    enter: Ints  # the rotation in which the offered copy arrived; NONE if it was rejected
    leave: Ints  # the rotation in which a held copy went


class _Market(NamedTuple):
    """The pointers, and each job's held offers as a heap with the worst on top."""

    pointer: Ints
    slot_key: Ints
    slot_edge: Ints
    edge_slot: Ints


def walk_lap(graph: ColourfulGraph) -> Lap:
    """Propose until the pointers clear, then record one more lap.

    The graph must have a perfect matching. The lap takes time linear in the number of
    edges, times the logarithm of a capacity.
    """
    n_edges, n_slots = len(graph.agent), graph.first_slot[-1]
    market = _Market(
        pointer=np.zeros(len(graph.agent_capacity), dtype=np.int64),
        slot_key=np.full(n_slots, NONE, dtype=np.int64),
        slot_edge=np.full(n_slots, NONE, dtype=np.int64),
        edge_slot=np.full(n_edges, NONE, dtype=np.int32),
    )
    _propose_until_clearing(graph, market)

    start, degree = graph.first_edge[graph.agent], np.diff(graph.first_edge)[graph.agent]
    pointer = market.pointer[graph.agent]
    wait = (np.arange(n_edges) - start - pointer) % degree
    held_at_start, worst_key = market.edge_slot != NONE, market.slot_key.copy()
    enter, leave = np.full((2, n_edges), NONE, dtype=np.int64)
    return Lap(
        n_rotations=_rotate_for_a_lap(graph, market, enter, leave),
        held_at_start=held_at_start,
        worst_key=worst_key,
        turn=start + wait,
        offered_key=(pointer + wait) // degree * graph.stride + graph.merit,
        enter=enter,
        leave=leave,
    )


@compiled
def _propose_until_clearing(graph: ColourfulGraph, market: _Market) -> None:
    missing = graph.agent_capacity.copy()
    unfilled = [agent for agent in range(len(missing)) if missing[agent]]
    while unfilled:
        agent = unfilled.pop()
        while missing[agent]:
            edge, key = _next_unrejected(graph, market, agent, np.iinfo(np.int64).max)
            displaced = _accept(graph, market, edge, key)
            missing[agent] -= 1
            if displaced != NONE:
                loser = int(graph.agent[displaced])
                missing[loser] += 1
                if loser != agent and missing[loser] == 1:
                    unfilled.append(loser)


@compiled
def _rotate_for_a_lap(graph: ColourfulGraph, market: _Market, enter: Ints, leave: Ints) -> int:
    """Follow each agent to the one that its next offer would displace, and turn the cycles.

    Offering a held edge again displaces its own older copy: a cycle of one. An agent that
    has finished its lap is never displaced, because its edges are held at the lap's end.
    """
    n_agents = len(market.pointer)
    lap_end = market.pointer + np.diff(graph.first_edge)
    path = np.empty(n_agents, dtype=np.int64)
    place_on_path = np.full(n_agents, NONE, dtype=np.int64)
    length = n_rotations = 0
    for first in range(n_agents):
        while market.pointer[first] < lap_end[first]:
            following = first
            if length:
                # Found afresh each time, since the last rotation may have changed the answer.
                agent = path[length - 1]
                edge, _ = _next_unrejected(graph, market, agent, lap_end[agent])
                following = graph.agent[market.slot_edge[_slot_for(graph, market, edge)]]
            if place_on_path[following] == NONE:
                path[length], place_on_path[following] = following, length
                length += 1
                continue
            cycle_start = place_on_path[following]
            for agent in path[cycle_start:length]:
                edge, key = _next_unrejected(graph, market, agent, lap_end[agent])
                enter[edge] = leave[_accept(graph, market, edge, key)] = n_rotations
                place_on_path[agent] = NONE
            length = cycle_start
            n_rotations += 1
    return n_rotations


@compiled
def _next_unrejected(
    graph: ColourfulGraph, market: _Market, agent: int, limit: int
) -> tuple[int, int]:
    """Step over the agent's rejected offers, and return the edge and key of the next one."""
    start, end = graph.first_edge[agent], graph.first_edge[agent + 1]
    colour, edge = divmod(market.pointer[agent], end - start)
    edge += start
    while market.pointer[agent] < limit:
        key = colour * graph.stride + graph.merit[edge]
        if key > market.slot_key[graph.first_slot[graph.job[edge]]]:
            return edge, key
        market.pointer[agent] += 1
        edge += 1
        if edge == end:
            colour, edge = colour + 1, start
    raise AssertionError("an agent was displaced after the end of its lap")


@compiled
def _slot_for(graph: ColourfulGraph, market: _Market, edge: int) -> int:
    """The slot that an accepted offer takes: its older copy's, or else its job's worst."""
    own = market.edge_slot[edge]
    return int(graph.first_slot[graph.job[edge]] if own == NONE else own)


@compiled
def _accept(graph: ColourfulGraph, market: _Market, edge: int, key: int) -> int:
    """Make the offer, and return the edge whose copy it displaces, or NONE."""
    market.pointer[graph.agent[edge]] += 1
    top, end = graph.first_slot[graph.job[edge]], graph.first_slot[graph.job[edge] + 1]
    slot = _slot_for(graph, market, edge)
    displaced = market.slot_edge[slot]
    if displaced != NONE:
        market.edge_slot[displaced] = NONE
    while 2 * slot - top + 1 < end:
        child = 2 * slot - top + 1
        if child + 1 < end and market.slot_key[child + 1] < market.slot_key[child]:
            child += 1
        if market.slot_key[child] > key:
            break
        risen = market.slot_edge[child]
        market.slot_key[slot], market.slot_edge[slot] = market.slot_key[child], risen
        if risen != NONE:
            market.edge_slot[risen] = slot
        slot = child
    market.slot_key[slot], market.slot_edge[slot], market.edge_slot[edge] = key, edge, slot
    return int(displaced)
