"""Pricing, at sizes past brute force, against one OR-Tools flow over every arc."""

import numpy as np
import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.optimize import linear_sum_assignment

from assignments.matching import arrays, flows, sampling, small_costs
from assignments.matching.arrays import stable_order
from assignments.matching.flows import Level, Network, min_cost_flow
from assignments.matching.instance import Instance
from assignments.matching.small_costs import small_cost_flow
from assignments.matching.votes import margin, margins

N, M, WEIGHT = 40, 60, 10**6


def random_network(rng):
    """Each of M sources sends 2 units through N middle nodes to a sink, and two cost levels."""
    tail, head = np.divmod(np.arange(M * N), N)
    feasible = np.flatnonzero((head - 2 * tail) % N < 2)
    supply = np.concatenate((np.full(M, 2), np.zeros(N, int), [-2 * M]))
    core = M + np.arange(N), np.full(N, M + N), rng.integers(3, 6, N)
    spread = rng.choice([2, 10, 1000])
    shared = rng.integers(spread, size=N)[head]  # so that all want the same few
    first = Level(shared + rng.integers(-spread, spread, M * N), rng.integers(spread, size=N))
    second = Level(rng.integers(100, size=M * N), rng.integers(100, size=N))
    return Network(supply, tail, M + head, feasible, *core), (first, second)


def assert_is_optimal(found, network, cost):
    n_nodes, n_bulk = len(network.supply), len(network.bulk_tail)
    tail = np.append(network.bulk_tail, network.core_tail)
    head = np.append(network.bulk_head, network.core_head)
    capacity = np.append(np.ones(n_bulk, int), network.core_capacity)
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    solver.set_nodes_supplies(np.arange(n_nodes), network.supply)
    assert solver.solve() == solver.OPTIMAL

    flow = np.append(np.bincount(found.bulk, minlength=n_bulk), found.core)
    sent = np.bincount(tail, flow, n_nodes) - np.bincount(head, flow, n_nodes)
    assert (sent == network.supply).all()
    assert ((flow >= 0) & (flow <= capacity)).all()
    assert flow @ cost == solver.optimal_cost()


@pytest.mark.parametrize("gives_up", [False, True])
def test_the_flow_is_optimal_over_all_arcs_and_levels(gives_up, monkeypatch):
    if gives_up:
        monkeypatch.setattr(flows, "_ROUNDS", 1)
        monkeypatch.setattr(flows, "_PATIENCE", 2)
    for seed in range(30):
        network, (first, second) = random_network(np.random.default_rng(seed))
        found = min_cost_flow(network, [first, second], breadth=1)
        assert_is_optimal(found, network, WEIGHT * np.concatenate(first) + np.concatenate(second))


@pytest.mark.parametrize("most_steps", [1, 24])
@pytest.mark.parametrize("costs", [(0, 2), (0, 1, 2)])
def test_a_flow_with_small_costs_is_optimal(costs, most_steps, monkeypatch):
    """The sinks have far more tight arcs than a sample takes, and need most of the sources."""
    monkeypatch.setattr(small_costs, "_MOST_STEPS", most_steps)
    n_sources, n_sinks = 900, 40
    tail, head = np.divmod(np.arange(n_sources * n_sinks), n_sinks)
    feasible, last = np.flatnonzero((head - 2 * tail) % n_sinks < 2), n_sources + n_sinks
    supply = np.concatenate((np.full(n_sources, 2), np.zeros(n_sinks, int), [-2 * n_sources]))
    for seed in range(12):
        rng = np.random.default_rng(seed)
        room = 45 + rng.integers(500, size=n_sinks) * (rng.random(n_sinks) < 0.1)
        core = n_sources + np.arange(n_sinks), np.full(n_sinks, last), room
        network = Network(supply, tail, n_sources + head, feasible, *core)
        is_cheap = rng.random(len(tail)) < (rng.random(n_sinks) ** 6)[head]
        bulk = np.where(is_cheap, 0, rng.choice(costs[1:], len(tail))).astype(np.int8)
        level = Level(bulk, rng.choice(costs, n_sinks))
        found = small_cost_flow(network, level, 2, np.zeros(last + 1, np.int8))
        assert_is_optimal(found, network, np.concatenate(level))


@pytest.mark.parametrize("costs", [(0, 2), (0, 1, 2)])
def test_a_flow_that_starts_among_a_few_near_arcs_is_optimal(costs):
    """As in a vote, few arcs start nearer to tight than the rest, and those do not suffice."""
    n = 60
    tail, head = np.divmod(np.arange(n * n), n)
    nothing = np.zeros(0, dtype=int)
    network = Network(np.repeat([1, -1], n), tail, n + head, np.arange(n) * (n + 1), *[nothing] * 3)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        start = np.repeat([2, -2], n) * (rng.random(2 * n) < 0.93)
        bulk = np.where(rng.random(n * n) < 0.05, rng.choice(costs, n * n), 2)
        level = Level(bulk.astype(np.int8), nothing)
        found = small_cost_flow(network, level, 2, start.astype(np.int8))
        assert_is_optimal(found, network, level.bulk.astype(int))


def test_a_rival_that_shifts_a_long_ring_is_found():
    """Its potentials would not fit in a byte. All want the shift but the two who close the ring."""
    n = 400
    agent, is_new = np.divmod(np.arange(2 * n), 2)
    rank = np.where(agent == n - 1, is_new, 1 - is_new)
    instance = Instance(agent, (agent + is_new) % n, *np.ones((2, n), int), rank, rank)
    assert margin(instance, is_new == 0) == 2 * (n - 1) - 2
    assert margin(instance, is_new == 1) == 0


@pytest.mark.parametrize("n_ranks", [3, 1000])
def test_one_to_one_margins_are_those_of_the_assignment_problem(n_ranks):
    agent, job = np.divmod(np.arange(M * M), M)
    for seed in range(10):
        ranks = np.random.default_rng(seed).integers(n_ranks, size=(2, M, M))
        votes = np.sign(ranks[0].diagonal()[:, None] - ranks[0])
        votes += np.sign(ranks[1].diagonal() - ranks[1])
        instance = Instance(agent, job, *np.ones((2, M), int), *ranks.reshape(2, -1))
        assert margin(instance, agent == job) == votes[linear_sum_assignment(-votes)].sum()


def test_margins_under_several_rankings_come_in_their_order():
    agent, job = np.divmod(np.arange(N * M), M)
    matched = (agent - 2 * job) % N < 2
    loads = np.bincount(agent[matched]), np.bincount(job[matched])
    for seed in range(10):
        ranks = np.random.default_rng(seed).integers(1000, size=(2, N * M))
        instances = [Instance(agent, job, *loads, *(ranks // width)) for width in (1, 30, 400, 2)]
        assert margins(instances, matched) == [margin(each, matched) for each in instances]


def test_two_cores_choose_the_same_candidates_as_one(monkeypatch):
    rng = np.random.default_rng(0)
    tail, head = np.divmod(np.arange(200 * 300, dtype=np.int32), 300)
    cost, potential = rng.permutation(len(tail)) * 1000, rng.integers(1000, size=500)
    arguments = tail, 200 + head, cost, potential, rng.random(len(tail)) < 0.5, 3, 10**7
    alone = sampling.cheapest(*arguments)
    monkeypatch.setattr(arrays, "_WORTH_A_THREAD", 1)
    assert len(alone) > 500
    assert np.array_equal(sampling.cheapest(*arguments), alone)


@pytest.mark.parametrize(("count", "highest"), [(0, 1), (50, 4), (50, 2**62), (2**20 + 1, 1000)])
def test_the_stable_order_is_numpys(count, highest):
    values = np.random.default_rng(0).integers(highest, size=count)
    assert np.array_equal(stable_order(values), np.argsort(values, kind="stable"))
