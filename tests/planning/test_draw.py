"""The draw for a highest chance."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from assignments.matching.rounding import rounded_flow
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.random_draw import after_the_draw
from assignments.planning.model.errors import NoAssignmentError
from assignments.planning.model.lottery import is_drawn
from assignments.planning.model.panel import Role
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.reporting.sentences import details
from assignments.planning.rules.definitions import MaxChance, WillingReviewer
from tests.builders import assigned, records, reviewers, table


def with_chance(chance, seed, **options):
    return Options(rules=(MaxChance(value=chance),), draw_seed=seed, **options)


def test_no_pair_comes_more_often_than_the_cap_whatever_its_bid():
    pairs = [
        (p, f"r{r}", "eager" if r == p else "", "lock" * ((r, p) == (0, 5)))
        for p in range(6)
        for r in range(16)
    ]
    given, times = records(table("paper,reviewer,bid,mark", pairs)), Counter()
    for seed in range(120):
        times.update(assigned(plan(given, with_chance(0.5, seed, reviews=2))))
    assert times.pop(("r0", "5")) == 120
    wanted = [times[f"r{n}", str(n)] for n in range(1, 6)]
    assert 40 < min(wanted) <= max(times.values()) < 80  # 60, with a standard deviation of 5.5


def test_every_pair_is_in_play_with_just_that_chance_even_for_someone_with_two_seats():
    rng, seats = random.Random(0), [(f"{n}{role}", n, role) for n in range(5) for role in "ab"]
    given = records(
        table("reviewer,email,role", [(seat, f"p{n}@x.org", role) for seat, n, role in seats[1:]]),
        table("paper,reviewer,score", [(p, s, rng.random()) for p in "12" for s, *_ in seats[1:]]),
    )
    times, panel = Counter(), (Role("a", 1), Role("b", 1))
    for seed in range(300):
        drawn = after_the_draw(AllRoles.of(given, with_chance(0.7, seed, panel=panel)))
        times.update({(seat[0], paper) for seat, paper in drawn.ids(np.arange(drawn.n_edges))})
    assert len(times) == 10
    assert all(180 < count < 240 for count in times.values())  # 210, give or take 8


def test_a_draw_fails_only_where_no_such_lottery_exists():
    seen = Counter()
    for seed in range(60):
        rng = random.Random(seed)
        pairs = [(p, f"r{r}") for p in range(4) for r in range(1, 6) if rng.random() < 0.75]
        chance, scores = rng.choice([0.25, 0.34, 0.4, 0.5]), [(*pair, 0.5) for pair in pairs]
        given = records(reviewers(5), table("paper,reviewer,score", scores))
        by_paper = [[p == paper for p, _ in pairs] for paper in {p for p, _ in pairs}]
        by_reviewer = [[r == f"r{n}" for _, r in pairs] for n in range(1, 6)]
        limits = by_reviewer, [1] * 5, by_paper, [1] * len(by_paper)
        exists = linprog([0] * len(pairs), *limits, bounds=(0, chance)).success
        options = with_chance(chance, seed, reviews=1, max_load=1, eligible="listed")
        if exists:
            assert len(plan(given, options).pairs) == len(by_paper)
        else:
            with pytest.raises(NoAssignmentError, match="No lottery keeps every pair's chance"):
                plan(given, options)
        seen[exists] += 1
    assert min(seen[True], seen[False]) > 10


def test_two_bidders_always_leave_a_paper_one_and_the_result_says_whom_the_draw_took():
    bids = [(1, "r1", "willing"), (1, "r2", "willing"), (2, "r3", "eager"), (3, "r4", "")]
    given, sentences = records(reviewers(6), table("paper,reviewer,bid", bids)), set()
    for seed in range(12):
        options = Options(reviews=1, rules=(MaxChance(value=0.5), WillingReviewer()), seed=seed)
        outcome = plan(given, options)
        assert assigned(outcome) & {("r1", "1"), ("r2", "1")}
        sentences.add(dict(details(outcome.report))["Willing reviewers"])
    assert sentences == {
        "1 paper has no reviewer who bid for it. Nobody eligible bid for it.",
        "2 papers have no reviewer who bid for it. Nobody eligible bid for 1 of them. "
        "For 1, the draw set aside everyone who had bid.",
    }


def test_a_run_from_before_this_draw_keeps_its_coin_for_each_pair():
    given = records(reviewers(9), "paper\n1\n2")
    old = replace(with_chance(0.5, 4), reviews=1).as_settled({})
    (problem,) = after_the_draw(AllRoles.of(given, old)).problems
    every = given.table_of((f"r{n}", paper) for n in range(1, 10) for paper in "12")
    coins = every[is_drawn(given, every.reviewer, every.paper, 0.5, 4)]
    assert set(problem.ids(problem.pairs)) == set(given.pairs_of(coins))


def test_a_rounded_flow_keeps_every_balance_and_each_arc_on_average():
    rng, arcs = np.random.default_rng(0), []
    for _ in range(12):
        cycle, amount = rng.permutation(7)[: rng.integers(2, 6)], rng.integers(1, 15)
        arcs += [(tail, head, amount) for tail, head in zip(cycle, np.roll(cycle, 1), strict=True)]
    tail, head, flow = np.transpose(arcs)
    draws = np.array([rounded_flow(tail, head, flow, 10, rng) for _ in range(2000)])
    assert (np.abs(draws - flow / 10) < 1).all()
    assert all((np.bincount(tail, d, 7) == np.bincount(head, d, 7)).all() for d in draws)
    assert np.abs(draws.mean(axis=0) - flow / 10).max() < 0.04  # the deviation is 0.011
