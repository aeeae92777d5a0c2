"""Caps on groups of a job's edges, against holding every vote."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from scipy.sparse import csr_array

from assignments.matching import capped_kernel
from assignments.matching.capped_kernel import certified_matching
from assignments.matching.capped_votes import margin_bound, strong_rival
from assignments.matching.caps import CappedInstance, Caps
from assignments.matching.certificate import CertificateError, check_certificate
from assignments.matching.instance import InvalidInstanceError
from assignments.matching.kernel import PopularMatchings
from assignments.matching.objectives import Cost
from assignments.matching.replacing import binding_jobs
from assignments.matching.votes import margin
from tests import oracles


class Case:
    """Few jobs with several places, and random groups whose caps one matching just keeps."""

    def __init__(self, seed, nested, ties=False):
        self.rng = rng = random.Random(seed)
        n_agents, capacity = (
            rng.randint(5, 6),
            rng.choice([[2, 2, 2], [3, 3], [3, 2, 1], [2, 2, 3]]),
        )
        planted = {(a, b) for b, n in enumerate(capacity) for a in rng.sample(range(n_agents), n)}
        pairs = itertools.product(range(n_agents), range(len(capacity)))
        edges = [pair for pair in pairs if pair in planted or rng.random() < 0.9]
        rng.shuffle(edges)
        ranks = [
            {
                e: rng.randrange(3) if ties else n
                for n, e in enumerate(rng.sample(edges, len(edges)))
            }
            for _ in range(2)
        ]
        loads = [sum(a == agent for a, _ in planted) for agent in range(n_agents)]
        self.toy = toy = oracles.Toy(
            loads, capacity, *({e: own[e] for e in edges} for own in ranks)
        )
        self.groups = []
        for job, _ in itertools.product(range(len(capacity)), range(4)):
            own = [edge for edge in edges if edge[1] == job]
            group = frozenset(rng.sample(own, min(len(own), rng.randint(2, 4))))
            if not nested or not any(crosses(group, other) for other, _ in self.groups):
                self.groups.append((group, max(len(group & planted), rng.random() < 0.9)))
        rows = np.array([[edge in group for group, _ in self.groups] for edge in toy.edges])
        caps = Caps(csr_array(rows), np.array([cap for _, cap in self.groups], dtype=np.int64))
        self.instance, self.start = CappedInstance.of(toy.instance(), caps), toy.mask(planted)
        self.perfect = oracles.perfect_matchings(toy)
        self.legal = [each for each in self.perfect if oracles.keeps(self.groups, each)]
        self.cost = np.array([rng.randrange(10) for _ in edges])

    def leads(self, matching, rivals):
        """By how much each rival wins, or None if it cannot be paired off."""
        votes = (oracles.capped_delta(self.toy, self.groups, matching, each) for each in rivals)
        return [None if each is None else -each for each in votes]

    def solve(self):
        solution = certified_matching(self.instance, self.start, Cost(self.cost))
        kept = ~solution.set_aside
        check_certificate(
            self.instance.of_edges(kept), solution.matched[kept], solution.colours[kept]
        )
        return solution, self.toy.matching(solution.matched)


def crosses(one, other):
    return bool(one & other) and not (one <= other or other <= one)


def test_with_nested_caps_nothing_is_set_aside_and_no_rival_wins():
    n_narrowed = 0
    for case in (Case(seed, nested=True) for seed in range(300)):
        case.instance.validate()
        solution, matching = case.solve()
        assert not binding_jobs(case.instance)[1].any()
        assert not solution.set_aside.any()
        assert matching in case.legal
        assert max(case.leads(matching, case.legal)) == 0
        # It has a colouring exactly if no rival wins, even one that only fits one step at a time.
        certifiable = [
            m for m in case.legal if max(n or 0 for n in case.leads(m, case.perfect)) == 0
        ]
        costs = [case.cost[case.toy.mask(each)].sum() for each in certifiable]
        assert case.cost[solution.matched].sum() == min(costs)
        n_narrowed += 1 < len(case.legal) < len(case.perfect)
    assert n_narrowed > 150


@pytest.mark.parametrize("most_laps", [capped_kernel._MOST_LAPS, 1])
def test_with_crossing_caps_it_ends_and_no_rival_that_pairs_off_wins(monkeypatch, most_laps):
    monkeypatch.setattr(capped_kernel, "_MOST_LAPS", most_laps)
    seen = Counter()
    for case in (Case(seed, nested=False) for seed in range(400)):
        solution, matching = case.solve()
        aside = case.toy.matching(solution.set_aside)
        leads = case.leads(matching, [each for each in case.legal if not each & aside])
        assert matching in case.legal
        assert max(each for each in leads if each is not None) == 0
        if not binding_jobs(case.instance)[1].any():
            assert not aside
            assert None not in leads
        seen.update(aside=bool(aside), unpaired=None in leads)
    assert 0 < seen["aside"] < 40 * (1 + 9 * (most_laps == 1))
    assert seen["unpaired"]


@pytest.mark.parametrize("nested", [True, False])
def test_a_margin_is_a_true_bound_and_is_called_exact_only_where_it_is(nested):
    seen = Counter()
    for case in (Case(seed, nested, ties=seed % 2) for seed in range(200)):
        matching = case.rng.choice(case.legal)
        truth = max(each for each in case.leads(matching, case.legal) if each is not None)
        bound = margin_bound(case.instance, case.toy.mask(matching))
        rival = strong_rival(case.instance, case.toy.mask(matching))
        assert rival.margin <= truth <= bound.at_most == rival.at_most
        assert not bound.is_exact or bound.at_most == truth
        assert case.toy.matching(rival.matched) in case.legal
        assert case.leads(matching, [case.toy.matching(rival.matched)]) == [rival.margin]
        seen[bound.is_exact, bound.at_most > truth] += 1
    assert seen[True, False] > 100
    assert seen[False, True]


def fault(instance, matched, colours):
    try:
        return check_certificate(instance, matched, colours)
    except CertificateError as error:
        return error


def test_the_checker_passes_a_colouring_only_if_it_keeps_the_caps_and_no_rival_wins():
    reasons = Counter()
    for case in (Case(seed, nested=seed % 2) for seed in range(150)):
        solution, matching = case.solve()
        trials = [(each, case.toy.mask(each) * 1) for each in case.perfect[:8]]
        for edge, step in itertools.product(np.flatnonzero(solution.matched), (1, 2)):
            trials.append((matching, solution.colours + step * (np.arange(len(case.cost)) == edge)))
        for tried, colours in trials:
            mask = case.toy.mask(tried)
            if error := fault(case.instance, mask, colours):
                reasons[str(error)[:7], tried == matching] += 1
                assert (tried not in case.legal) == ("its cap" in str(error))
                if "both ends" in str(error):
                    assert capped_kernel.blocking_edges(case.instance, mask, colours)[error.edge]
            else:
                assert tried in case.legal
                assert max(n for n in case.leads(tried, case.legal) if n is not None) == 0
    assert min(reasons["a group", False], reasons["both en", True]) > 100


def test_what_would_ignore_the_caps_or_misread_them_is_refused():
    case = Case(0, nested=True)
    across = Caps(csr_array(np.ones((len(case.cost), 1), dtype=bool)), np.array([9]))
    for refused, message in [
        (lambda: PopularMatchings(case.instance), "use capped_kernel"),
        (lambda: margin(case.instance, case.start), "use capped_votes"),
        (lambda: certified_matching(case.instance, ~case.start), "the start must"),
        (CappedInstance.of(case.instance, across).validate, "edges of two jobs"),
    ]:
        with pytest.raises(InvalidInstanceError, match=message):
            refused()
