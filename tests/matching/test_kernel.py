import random
from fractions import Fraction

import numpy as np
import pytest

from assignments.matching import precedence
from assignments.matching.certificate import check_certificate
from assignments.matching.instance import Instance
from assignments.matching.kernel import PopularMatchings
from assignments.matching.objectives import Cost, RankMaximal, egalitarian, preferring
from assignments.matching.votes import margin
from tests import oracles

SEEDS = range(600)


@pytest.fixture(scope="module")
def cases():
    toys = [oracles.random_toy(seed, size=5 + seed % 2) for seed in SEEDS]
    return [(toy, oracles.popular_matchings(toy), PopularMatchings(toy.instance())) for toy in toys]


def assert_best(case, criteria, value):
    """The solver's matching is popular, certified, and as good by `value` as any popular one."""
    toy, popular, solver = case
    solution = solver.best(*criteria)
    check_certificate(toy.instance(), solution.matched, solution.colours)
    found = toy.matching(solution.matched)
    assert found in popular
    assert value(found) == min(map(value, popular))


def exact_sum(toy, costs):
    cost = {edge: Fraction(repr(c)) for edge, c in zip(toy.edges, costs, strict=True)}
    return lambda matching: sum(cost[edge] for edge in matching)


def test_the_random_instances_cover_the_hard_cases(cases):
    def count(holds):
        return sum(bool(holds(toy, popular)) for toy, popular, _ in cases)

    assert count(lambda t, _: min(max(t.agent_capacity), max(t.job_capacity)) > 1) > 400
    assert count(lambda t, _: len(t.edges) < len(t.agent_capacity) * len(t.job_capacity)) > 200
    assert count(lambda t, _: frozenset.intersection(*oracles.perfect_matchings(t))) > 100
    assert count(lambda _, popular: len(popular) > 2) > 100


@pytest.mark.parametrize(
    "draw",
    [
        pytest.param(lambda rng: rng.randint(-3, 3), id="integers"),
        pytest.param(lambda rng: rng.uniform(-10, 10), id="reals"),
        pytest.param(lambda rng: rng.randint(-2, 2) * 10.0 ** rng.choice([-300, 0, 300]), id="far"),
        pytest.param(lambda rng: rng.gauss() * 10.0 ** rng.randint(-20, 20), id="all scales"),
    ],
)
def test_least_cost(cases, draw):
    rng = random.Random(0)
    for case in cases:
        costs = [draw(rng) for _ in case[0].edges]
        assert_best(case, [Cost(np.array(costs))], exact_sum(case[0], costs))


def test_every_popular_matching_can_be_reached(cases):
    for toy, popular, solver in cases:
        for matching in popular:
            assert toy.matching(solver.best(preferring(toy.mask(matching))).matched) == matching


def test_rank_maximal(cases):
    for case in cases:
        toy = case[0]
        assert_best(
            case,
            [RankMaximal(toy.instance().agent_rank)],
            lambda m, toy=toy: [-sum(toy.agent_rank[e] == rank for e in m) for rank in range(6)],
        )


def test_egalitarian(cases):
    for case in cases:
        toy, instance = case[0], case[0].instance()
        assert_best(
            case,
            [egalitarian(instance.agent_rank, instance.job_rank)],
            lambda m, toy=toy: sum(toy.agent_rank[e] + toy.job_rank[e] for e in m),
        )


def test_marks_come_first_then_decimal_costs_then_the_next_level(cases):
    rng = random.Random(1)
    for case in cases:
        toy = case[0]
        levels = [
            [rng.choice([-1, 0, 0, 0, 0, 0, 1]) for _ in toy.edges],
            [rng.choice([0.0, 0.1, 0.2, 0.3]) for _ in toy.edges],
            [rng.random() for _ in toy.edges],
        ]
        marks, first, second = map(np.array, levels)
        sums = [exact_sum(toy, level) for level in levels]
        assert_best(
            case,
            [preferring(marks < 0, avoid=marks > 0), Cost(first), Cost(second)],
            lambda m, sums=sums: [total(m) for total in sums],
        )


def test_edges_in_some_and_in_every_popular_matching(cases):
    for toy, popular, solver in cases:
        assert toy.matching(solver.in_some) == frozenset.union(*popular)
        assert toy.matching(solver.in_every) == frozenset.intersection(*popular)


def test_the_solver_reaches_exactly_the_stable_matchings_of_a_written_out_g_star():
    for seed in range(120):
        toy = oracles.random_toy(seed, size=4, slots=4)
        solver = PopularMatchings(toy.instance())
        for matching in oracles.perfect_matchings(toy):
            stable = any(oracles.is_stable_in_g_star(toy, c) for c in oracles.colourings(matching))
            solution = solver.best(preferring(toy.mask(matching)))
            assert (toy.matching(solution.matched) == matching) == stable
            colours = {e: c for e, c in zip(toy.edges, solution.colours, strict=True) if c}
            assert oracles.is_stable_in_g_star(toy, colours)


def test_larger_instances_pass_the_certificate_and_lose_no_vote():
    for seed in range(25):
        instance = oracles.random_toy(seed, size=30, slots=90).instance()
        costs = np.random.default_rng(seed).normal(size=instance.n_edges)
        solution = PopularMatchings(instance).best(Cost(costs))
        check_certificate(instance, solution.matched, solution.colours)
        assert margin(instance, solution.matched) == 0


def test_constraints_left_until_they_are_broken_give_the_same_optimum(monkeypatch):
    n, latest, late = 60, precedence._latest, []
    agent, job = np.divmod(np.arange(n * n), n)

    def watched(waits, time, counts):
        chosen = latest(waits, time, counts)
        late.append(len(counts) > 0 and chosen.any())
        return chosen

    def all_at_once(waits, time, counts):
        return np.full(len(waits), len(counts) == 0)

    for seed in range(10):
        rng, found = np.random.default_rng(seed), []
        ranks = rng.permutation(n * n), rng.permutation(n * n)
        instance = Instance(agent, job, *np.full((2, n), 3), *ranks)
        costs = Cost(rng.integers(1000, size=n * n))
        for choose in (watched, all_at_once):
            monkeypatch.setattr(precedence, "_latest", choose)
            solution = PopularMatchings(instance).best(costs)
            check_certificate(instance, solution.matched, solution.colours)
            found.append(costs.values[solution.matched].sum())
        assert found[0] == found[1]
    assert any(late)


def test_the_papers_example_where_the_stable_matching_is_not_perfect():
    toy = oracles.toy_from_lists([[0, 1], [0]], [[0, 1], [0]], [1, 1], [1, 1])
    assert toy.matching(PopularMatchings(toy.instance()).best().matched) == {(0, 1), (1, 0)}


def test_the_papers_example_where_cloning_fails():
    toy = oracles.toy_from_lists([[0, 1], [1, 0]], [[0, 1], [1, 0]], [2, 2], [2, 2])
    solution = PopularMatchings(toy.instance()).best()
    assert solution.matched.all()
    check_certificate(toy.instance(), solution.matched, solution.colours)


def test_a_chain_of_forced_edges_gets_a_colour_each():
    n = 3000
    toy = oracles.toy_from_lists(
        [[a + 1, a] if a + 1 < n else [a] for a in range(n)],
        [[b - 1, b] if b else [b] for b in range(n)],
        [1] * n,
        [1] * n,
    )
    solution = PopularMatchings(toy.instance()).best()
    check_certificate(toy.instance(), solution.matched, solution.colours)
    assert solution.colours.max() == n


def test_an_empty_instance_has_the_empty_matching():
    instance = Instance(*np.zeros((6, 0), dtype=np.int64))
    assert PopularMatchings(instance).best(Cost(np.zeros(0))).matched.tolist() == []


@pytest.mark.parametrize("cost", [np.nan, np.inf])
def test_costs_must_be_finite(cost):
    with pytest.raises(ValueError, match="finite"):
        Cost(np.array([cost]))
