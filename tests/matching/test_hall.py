import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from assignments.matching.hall import NoPerfectMatchingError, find_shortages
from assignments.matching.instance import Graph, InvalidInstanceError
from assignments.matching.kernel import PopularMatchings
from tests import oracles


def supply(toy, jobs):
    return sum(
        min(capacity, sum((agent, job) in toy.agent_rank for job in jobs))
        for agent, capacity in enumerate(toy.agent_capacity)
    )


def test_shortages_are_real_and_add_up_to_the_worst_deficit():
    n_infeasible = 0
    for seed in range(400):
        toy = oracles.random_toy(seed)
        random.Random(seed).shuffle(toy.job_capacity)
        jobs = range(len(toy.job_capacity))
        groups = [g for size in range(len(jobs) + 1) for g in itertools.combinations(jobs, size)]
        deficit = {g: sum(toy.job_capacity[job] for job in g) - supply(toy, g) for g in groups}

        shortages = find_shortages(toy.instance())
        assert bool(shortages) != bool(oracles.perfect_matchings(toy))
        named = sorted(job for shortage in shortages for job in shortage.jobs)
        assert tuple(named) == max(groups, key=deficit.get)  # the smallest of the worst
        assert sum(s.needed - s.available for s in shortages) == max(deficit.values())
        for shortage in shortages:
            assert shortage.needed > shortage.available == supply(toy, shortage.jobs)
            assert set(shortage.agents) == {a for a, b in toy.edges if b in shortage.jobs}
        n_infeasible += bool(shortages)
    assert n_infeasible > 80


def test_one_edge_cannot_be_used_twice():
    zero, two = np.array([0]), np.array([2])
    (shortage,) = find_shortages(Graph(zero, zero, two, two))
    assert (shortage.needed, shortage.available) == (2, 1)


def test_separate_shortages_are_separate_groups_smallest_first():
    graph = Graph(np.array([0, 0, 0, 1, 1]), np.arange(5), np.array([1, 1]), np.ones(6, dtype=int))
    assert [s.jobs.tolist() for s in find_shortages(graph)] == [[5], [3, 4], [0, 1, 2]]


def test_the_solver_raises_the_witness():
    toy = oracles.toy_from_lists([[0, 1], []], [[0], [0]], [1, 1], [1, 1])
    with pytest.raises(NoPerfectMatchingError) as caught:
        PopularMatchings(toy.instance())
    assert [s.jobs.tolist() for s in caught.value.shortages] == [[0, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"agent_capacity": [2, 1]}, "add up to 3, and jobs' to 2"),
        ({"agent_capacity": [3, -1]}, "between 0 and"),
        ({"agent_capacity": [2**31, 1]}, "between 0 and"),
        ({"agent_capacity": [1.0, 1.0]}, "integers"),
        ({"agent_rank": [0, 0, 0]}, "same rank"),
        ({"job_rank": [0, 1]}, "two ranks"),
        ({"job": [0, 0, 0]}, "same agent and job"),
        ({"job": [0, 2, 0]}, "no capacity"),
    ],
)
def test_malformed_instances_are_refused(change, message):
    instance = oracles.toy_from_lists([[0, 1], [0]], [[0, 1], [0]], [1, 1], [1, 1]).instance()
    with pytest.raises(InvalidInstanceError, match=message):
        PopularMatchings(replace(instance, **{k: np.array(v) for k, v in change.items()}))
