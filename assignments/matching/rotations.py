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
    """The offers accepted while every agent went once round its list, by agent and then time.

    These are all the edges that are ever held. Every other offer of the lap was rejected.
    """

    n_rotations: int
    start: Ints  # each agent's pointer
    worst_key: Ints  # each job's, at the start
    agent: Ints
    edge: Ints
    key: Ints
    held_at_start: Mask
    enter: Ints  # the rotation in which the offered copy arrived
    leave: Ints  # the rotation in which a held copy went


class _Market(NamedTuple):
    """The pointers, and each job's held offers as a heap with the worst on top."""

    pointer: Ints
    bar: Ints  # the key on top of each heap, kept apart since nearly every offer stops at it
    slot_key: Ints
    slot_edge: Ints
    slot_agent: Ints


def walk_lap(graph: ColourfulGraph) -> Lap:
    """Propose until the pointers clear, then record one more lap.

    The graph must have a perfect matching. The lap takes time linear in the number of
    edges, plus a job's capacity for each accepted offer.
    """
    slots = np.full((3, graph.first_slot[-1]), NONE, dtype=np.int64)
    bar = np.full(len(graph.first_slot) - 1, NONE, dtype=np.int64)
    market = _Market(np.zeros(len(graph.agent_capacity), dtype=np.int64), bar, *slots)
    _propose_until_clearing(graph, market)

    start, worst_key, held = market.pointer.copy(), bar.copy(), market.slot_edge.copy()
    offers = np.empty((len(graph.job), 5), dtype=np.int32)  # only the rows used take memory
    offers = offers[: _rotate_for_a_lap(graph, market, offers)]
    agent, edge, key, rotation, leave = columns = np.empty((5, len(offers)), dtype=np.int64)
    _by_agent(graph, offers, np.empty(len(graph.job), dtype=np.int32), columns)
    was_held = np.zeros(len(graph.job), dtype=bool)
    was_held[held] = True
    n_rotations = int(rotation.max(initial=NONE)) + 1
    return Lap(n_rotations, start, worst_key, agent, edge, key, was_held[edge], rotation, leave)


@compiled
def _propose_until_clearing(graph: ColourfulGraph, market: _Market) -> None:
    missing = graph.agent_capacity.copy()
    unfilled = [agent for agent in range(len(missing)) if missing[agent]]
    while unfilled:
        agent = unfilled.pop()
        while missing[agent]:
            edge, key = _next_unrejected(graph, market, agent, np.iinfo(np.int64).max)
            slot = _slot_for(graph, market, edge)
            loser = market.slot_agent[slot]
            _accept(graph, market, slot, agent, edge, key)
            missing[agent] -= 1
            if loser != NONE:
                missing[loser] += 1
                if loser != agent and missing[loser] == 1:
                    unfilled.append(loser)


@compiled
def _rotate_for_a_lap(graph: ColourfulGraph, market: _Market, offers: Ints) -> int:
    """Follow each agent to the one that its next offer would displace, and turn the cycles.

    Offering a held edge again displaces its own older copy: a cycle of one. An agent that
    has finished its lap is never displaced, because its edges are held at the lap's end.
    Writes and counts a row for each accepted offer: agent, edge, colour, displaced edge, rotation.
    """
    n_agents = len(market.pointer)
    lap_end = market.pointer + np.diff(graph.first_edge)
    path = np.empty(n_agents, dtype=np.int64)
    place_on_path = np.full(n_agents, NONE, dtype=np.int64)
    length = n_rotations = n_offers = 0
    for first in range(n_agents):
        while market.pointer[first] < lap_end[first]:
            following = first
            if length:
                # Found afresh each time, since the last rotation may have changed the answer.
                agent = path[length - 1]
                edge, _ = _next_unrejected(graph, market, agent, lap_end[agent])
                following = market.slot_agent[_slot_for(graph, market, edge)]
            if place_on_path[following] == NONE:
                path[length], place_on_path[following] = following, length
                length += 1
                continue
            cycle_start = place_on_path[following]
            for agent in path[cycle_start:length]:
                edge, key = _next_unrejected(graph, market, agent, lap_end[agent])
                slot = _slot_for(graph, market, edge)
                colour, displaced = key // graph.stride, market.slot_edge[slot]
                offers[n_offers] = agent, edge, colour, displaced, n_rotations
                n_offers += 1
                _accept(graph, market, slot, agent, edge, key)
                place_on_path[agent] = NONE
            length = cycle_start
            n_rotations += 1
    return n_offers


@compiled
def _by_agent(graph: ColourfulGraph, offers: Ints, displaced_in: Ints, columns: Ints) -> None:
    """Fill in agent, edge, key, rotation, and the rotation in which the edge is displaced."""
    end = np.zeros(len(graph.first_edge), dtype=np.int64)
    for row in range(len(offers)):
        end[offers[row, 0] + 1] += 1
        displaced_in[offers[row, 3]] = offers[row, 4]  # each edge comes once and goes once
    end = np.cumsum(end)
    for row in range(len(offers)):
        place = end[offers[row, 0]]
        columns[1, place] = offers[row, 1]
        columns[2, place] = offers[row, 2]
        columns[3, place] = offers[row, 4]
        end[offers[row, 0]] += 1
    agent = 0
    for place, edge in enumerate(columns[1]):
        while end[agent] <= place:
            agent += 1
        columns[0, place], columns[4, place] = agent, displaced_in[edge]
        columns[2, place] = columns[2, place] * graph.stride + graph.merit[edge]


@compiled
def _next_unrejected(
    graph: ColourfulGraph, market: _Market, agent: int, limit: int
) -> tuple[int, int]:
    """Step over the agent's rejected offers, and return the edge and key of the next one."""
    start, end = graph.first_edge[agent], graph.first_edge[agent + 1]
    pointer = market.pointer[agent]
    colour, edge = divmod(pointer, end - start)
    edge += start
    while colour * graph.stride + graph.merit[edge] <= market.bar[graph.job[edge]]:
        pointer, edge = pointer + 1, edge + 1
        if edge == end:
            colour, edge = colour + 1, start
    if pointer >= limit:
        raise AssertionError("an agent was displaced after the end of its lap")
    market.pointer[agent] = pointer
    return edge, colour * graph.stride + graph.merit[edge]


@compiled
def _slot_for(graph: ColourfulGraph, market: _Market, edge: int) -> int:
    """The slot that an accepted offer takes: its older copy's, or else its job's worst."""
    top = slot = graph.first_slot[graph.job[edge]]
    for other in range(top + 1, graph.first_slot[graph.job[edge] + 1]):
        if market.slot_edge[other] == edge:
            slot = other
    return int(slot)


@compiled
def _accept(
    graph: ColourfulGraph, market: _Market, slot: int, agent: int, edge: int, key: int
) -> None:
    market.pointer[agent] += 1
    job = graph.job[edge]
    top, end = graph.first_slot[job], graph.first_slot[job + 1]
    while 2 * slot - top + 1 < end:
        child = 2 * slot - top + 1
        if child + 1 < end and market.slot_key[child + 1] < market.slot_key[child]:
            child += 1
        if market.slot_key[child] > key:
            break
        market.slot_key[slot], market.slot_edge[slot] = (
            market.slot_key[child],
            market.slot_edge[child],
        )
        market.slot_agent[slot] = market.slot_agent[child]
        slot = child
    market.slot_key[slot], market.slot_edge[slot], market.slot_agent[slot] = key, edge, agent
    market.bar[job] = market.slot_key[top]
