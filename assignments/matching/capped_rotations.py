"""Proposals and rotations in G* when jobs have caps.

Only a job's choice differs from `rotations`: an offer displaces the worst held copy that it could
replace, if it beats that copy. Jobs start full, with placeholders below every colour, and each
step is such a replacement. So what they hold always keeps the caps.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, Mask, compiled
from .colourful import ColourfulGraph

NONE = -1
# The columns of a lap's accepted offers.
AGENT, POINTER, EDGE, KEY, SLOT, ROTATION = range(6)


class Groups(NamedTuple):
    """The instance's edge e is in the groups ``group[first[e]:first[e + 1]]``."""

    first: Ints
    group: Ints
    cap: Ints


class Market(NamedTuple):
    """Each agent's next offer, and what each job's places hold. A placeholder has no agent."""

    pointer: Ints
    bar: Ints  # each job's lowest key
    slot_key: Ints
    slot_edge: Ints
    slot_agent: Ints

    def copy(self) -> "Market":
        return Market(*(each.copy() for each in self))


@compiled
def propose(graph: ColourfulGraph, groups: Groups, market: Market, most_laps: int) -> Mask:
    """Until every agent is held to its capacity. Returns those that ran out of laps instead."""
    missing = graph.agent_capacity.copy()
    is_stuck = np.zeros(len(missing), dtype=np.bool_)
    unfilled = [agent for agent in range(len(missing)) if missing[agent]]
    while unfilled:
        agent = unfilled.pop()
        end = most_laps * (graph.first_edge[agent + 1] - graph.first_edge[agent])
        while missing[agent] and not is_stuck[agent]:
            edge, key, slot = _next_unrejected(graph, groups, market, agent, end)
            is_stuck[agent] = slot == NONE
            if slot != NONE:
                loser = market.slot_agent[slot]
                _hold(graph, market, slot, agent, edge, key)
                market.pointer[agent] += 1
                missing[agent] -= 1
                if loser != NONE:
                    missing[loser] += 1
                    if loser != agent and missing[loser] == 1:
                        unfilled.append(loser)
    return is_stuck


@compiled
def rotate_for_a_lap(graph: ColourfulGraph, groups: Groups, market: Market) -> Ints:
    """As `rotations` does. Returns a row for each accepted offer, in the order of time.

    Where groups cross, an agent may be displaced after the end of its lap. The walk then stops
    once any has gone round twice.
    """
    length_of_list = np.diff(graph.first_edge)
    lap_end, n_agents = market.pointer + length_of_list, len(market.pointer)
    path, place_on_path = np.empty(n_agents, np.int64), np.full(n_agents, NONE, np.int64)
    offers = np.empty((2 * len(graph.job) + 1, 6), np.int64)  # only the rows used take memory
    n_offers = n_rotations = 0
    limit = lap_end + length_of_list
    for first in range(n_agents):
        length = 0
        while market.pointer[first] < lap_end[first]:
            following = first
            if length:
                agent = path[length - 1]
                slot = _next_unrejected(graph, groups, market, agent, limit[agent])[2]
                if slot == NONE:
                    return offers[:n_offers]
                following = market.slot_agent[slot]
            if place_on_path[following] == NONE:
                path[length], place_on_path[following] = following, length
                length += 1
                continue
            start = place_on_path[following]
            n_done = _turn(graph, groups, market, path[start:length], offers[n_offers:])
            if n_done == length - start:
                offers[n_offers : n_offers + n_done, ROTATION] = n_rotations
                n_offers, n_rotations = n_offers + n_done, n_rotations + 1
            else:
                start += n_done + 1
            place_on_path[path[start:length]] = NONE
            length = start
        place_on_path[path[:length]] = NONE
    return offers[:n_offers]


@compiled
def _turn(graph: ColourfulGraph, groups: Groups, market: Market, cycle: Ints, offers: Ints) -> int:
    """Make each agent's offer, or none of them. Returns how many displaced the agent expected.

    With nested groups they all do. Otherwise an offer may fit only without the others, and is
    then passed over.
    """
    before = np.empty((len(cycle), 4), np.int64)
    for place, agent in enumerate(cycle):
        edge, key = _offer(graph, agent, market.pointer[agent])
        slot, expected = _target(graph, groups, market, edge, key), cycle[(place + 1) % len(cycle)]
        if slot == NONE or market.slot_agent[slot] != expected:
            for old in before[:place][::-1]:
                _hold(graph, market, old[0], old[1], old[2], old[3])
            slot = _target(graph, groups, market, edge, key)
            market.pointer[agent] += slot != NONE and market.slot_agent[slot] == expected
            return place
        before[place] = slot, expected, market.slot_edge[slot], market.slot_key[slot]
        offers[place] = agent, market.pointer[agent], edge, key, slot, 0
        _hold(graph, market, slot, agent, edge, key)
    market.pointer[cycle] += 1
    return len(cycle)


@compiled
def blockers(
    graph: ColourfulGraph, groups: Groups, start: Market, state: Market, applied: Ints, most: int
) -> Ints:
    """Copies that agents have passed, and that jobs would take after the `applied` offers.

    A rotation passes the copies that it displaces, and those that its agents step over on the way
    to their offers. Gives rows of that rotation, an edge and a key: at most `most` for each offer.
    """
    found, n_found = np.empty((most * len(applied), 3), np.int64), 0
    pointer, slot_edge, slot_key = (
        start.pointer.copy(),
        start.slot_edge.copy(),
        start.slot_key.copy(),
    )
    for offer in applied:
        agent, slot, end = offer[AGENT], offer[SLOT], n_found + most
        edge, key = slot_edge[slot], slot_key[slot]
        while edge != NONE and n_found < end:
            if _target(graph, groups, state, edge, key) != NONE:
                found[n_found] = offer[ROTATION], edge, key
                n_found += 1
            pointer[agent], edge, key, _ = _first_unrejected(
                graph, groups, state, agent, pointer[agent], offer[POINTER]
            )
            pointer[agent] += 1
        pointer[agent] = offer[POINTER] + 1
        slot_edge[slot], slot_key[slot] = offer[EDGE], offer[KEY]
    return found[:n_found]


@compiled
def count_blockers(graph: ColourfulGraph, groups: Groups, state: Market) -> Ints:
    """For each job, how many copies from the agents' last laps it would take."""
    counts = np.zeros(len(state.bar), dtype=np.int64)
    for agent, end in enumerate(state.pointer):
        pointer = max(0, end - (graph.first_edge[agent + 1] - graph.first_edge[agent]))
        while pointer < end:
            pointer, edge, _, slot = _first_unrejected(graph, groups, state, agent, pointer, end)
            if slot != NONE:
                counts[graph.job[edge]] += 1
            pointer += 1
    return counts


@compiled
def prerequisites(
    graph: ColourfulGraph,
    groups: Groups,
    start: Market,
    offers: Ints,
    by_job: Ints,
    first: Ints,
    passed: Ints,
) -> Ints:
    """For rows of `blockers`: rows of the rotation, and an earlier one that it therefore needs.

    `by_job` orders the lap's offers by job and then time, and `first` says where each job's begin.
    """
    scratch = np.empty((3, np.diff(graph.first_slot).max()), np.int64)
    found, n_found = np.empty((len(passed) * scratch.shape[1], 2), np.int64), 0
    for rotation, edge, key in passed:
        history = by_job[first[graph.job[edge]] : first[graph.job[edge] + 1]]
        for earlier in _outbidders(graph, groups, start, offers, history, edge, key, scratch):
            if NONE < earlier < rotation:
                found[n_found] = rotation, earlier
                n_found += 1
    return found[:n_found]


@compiled
def _outbidders(
    graph: ColourfulGraph,
    groups: Groups,
    start: Market,
    offers: Ints,
    history: Ints,
    edge: int,
    key: int,
    scratch: Ints,
) -> Ints:
    """Replay a job's lap until it would reject a copy. For each place that the copy could then
    take, gives the rotation that first filled it with a better one, or NONE."""
    low, high = graph.first_slot[graph.job[edge]], graph.first_slot[graph.job[edge] + 1]
    held, keys, since = scratch[0, : high - low], scratch[1, : high - low], scratch[2, : high - low]
    held[:], keys[:], since[:] = start.slot_edge[low:high], start.slot_key[low:high], NONE
    for step in range(len(history) + 1):
        bits, is_rejected = _replaceable(graph, groups, held, edge), True
        for place in range(len(held)):
            is_rejected &= keys[place] > key or not bits >> place & 1
        if is_rejected:
            for place in range(len(held)):
                since[place] = since[place] if bits >> place & 1 else NONE
            return since
        if step < len(history):
            offer = offers[history[step]]
            place = offer[SLOT] - low
            if keys[place] <= key < offer[KEY]:
                since[place] = offer[ROTATION]
            held[place], keys[place] = offer[EDGE], offer[KEY]
    return since[:0]


@compiled
def _offer(graph: ColourfulGraph, agent: int, pointer: int) -> tuple[int, int]:
    start = graph.first_edge[agent]
    colour, place = divmod(pointer, graph.first_edge[agent + 1] - start)
    return start + place, colour * graph.stride + graph.merit[start + place]


@compiled
def _next_unrejected(
    graph: ColourfulGraph, groups: Groups, market: Market, agent: int, limit: int
) -> tuple[int, int, int]:
    """Step over rejected offers. Gives the next one's edge, key and slot, or NONE at the limit."""
    pointer, edge, key, slot = _first_unrejected(
        graph, groups, market, agent, market.pointer[agent], limit
    )
    if slot != NONE:
        market.pointer[agent] = pointer
    return edge, key, slot


@compiled
def _first_unrejected(
    graph: ColourfulGraph, groups: Groups, market: Market, agent: int, first: int, limit: int
) -> tuple[int, int, int, int]:
    """The pointer, edge, key and slot of the first offer in a range that would be accepted."""
    start, end = graph.first_edge[agent], graph.first_edge[agent + 1]
    colour, edge = divmod(first, end - start)
    edge += start
    for pointer in range(first, limit):
        key = colour * graph.stride + graph.merit[edge]
        if key > market.bar[graph.job[edge]]:
            slot = _target(graph, groups, market, edge, key)
            if slot != NONE:
                return pointer, edge, key, slot
        edge += 1
        if edge == end:
            colour, edge = colour + 1, start
    return limit, NONE, NONE, NONE


@compiled
def _target(graph: ColourfulGraph, groups: Groups, market: Market, edge: int, key: int) -> int:
    """The slot that an offer would take, or NONE."""
    low, high = graph.first_slot[graph.job[edge]], graph.first_slot[graph.job[edge] + 1]
    bits, worst = _replaceable(graph, groups, market.slot_edge[low:high], edge), NONE
    for slot in range(low, high):
        if bits >> (slot - low) & 1 and market.slot_key[slot] < key:
            worst, key = slot, market.slot_key[slot]
    return worst


@compiled
def _replaceable(graph: ColourfulGraph, groups: Groups, held: Ints, edge: int) -> int:
    """A bit for each of the held edges that this one could replace."""
    for place in range(len(held)):
        if held[place] == edge:
            return 1 << place
    bits, own = (1 << len(held)) - 1, graph.original[edge]
    for entry in range(groups.first[own], groups.first[own + 1]):
        group, inside, count = groups.group[entry], 0, 0
        for place in range(len(held)):
            other = graph.original[held[place]]
            for theirs in range(groups.first[other], groups.first[other + 1]):
                if groups.group[theirs] == group:
                    inside, count = inside | 1 << place, count + 1
        if count >= groups.cap[group]:
            bits &= inside
    return bits


@compiled
def _hold(
    graph: ColourfulGraph, market: Market, slot: int, agent: int, edge: int, key: int
) -> None:
    market.slot_key[slot], market.slot_edge[slot], market.slot_agent[slot] = key, edge, agent
    job = graph.job[edge]
    market.bar[job] = market.slot_key[graph.first_slot[job] : graph.first_slot[job + 1]].min()
