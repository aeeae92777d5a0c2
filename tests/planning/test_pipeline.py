import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

from assignments.matching.kernel import PopularMatchings
from assignments.planning.baseline.by_flow import fair_baseline
from assignments.planning.checking.result import BrokenRuleError, check_result
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.records import Bid, Mark, PairTable, Paper, Records, Reviewer
from assignments.planning.options import Eligible, Objective, Options, PapersRank, Ties
from assignments.planning.pipeline import plan
from assignments.planning.problem.problem import frame
from tests import oracles
from tests.builders import assigned, busy_conference, papers, records, reviewers, stated, table


class Case:
    """A tiny random conference, and the rules of a run restated in plain Python."""

    def __init__(self, seed):
        rng = random.Random(seed)
        pairs = list(itertools.product(range(4), range(4)))

        def some(share, values, among=pairs):
            return PairTable.of((*p, rng.choice(values)) for p in among if rng.random() < share)

        conflicts = some(0.08, [1])
        free = [p for p in pairs if (*p, 1) not in list(conflicts.rows())]
        self.records = Records(
            tuple(Reviewer(r, max_load=rng.choice([None] * 6 + [0, 1, 2])) for r in "abcd"),
            tuple(Paper(p, reviews=rng.choice([None] * 6 + [0, 1])) for p in "1234"),
            bids=some(rng.choice([0.3, 0.8]), list(Bid)),
            conflicts=conflicts,
            marks=some(rng.choice([0, 0.2]), list(Mark), free),
            affinity=some(rng.choice([0, 0.9]), [-0.5, 0, 0.25, 0.5, 0.75, 1.5]),
            reviewer_ranks=some(rng.choice([0, 0.4]), [1, 2, 3]),
            paper_ranks=some(rng.choice([0, 0.4, 1]), [1, 2, 3, 4]),
        )
        low, high = rng.choice([(None, None), (None, None), (None, 2), (1, None), (0, 3), (1, 4)])
        self.options = Options(
            rng.choice([1, 2, 2]), low, high, objective=rng.choice(list(Objective)), seed=seed
        )
        rules = {
            "papers_rank": rng.choice([*PapersRank, PapersRank.SCORE]),
            "ties": rng.choice([*Ties]),
            "rank_weight": rng.choice([0, 0.75]),  # whose shares are exact in binary
        }
        self.options = replace(self.options, **rules)
        self.said = stated(self.records)
        self.locks = self.marked(Mark.LOCK)
        barred = self.marked(Mark.FORBID) | set(self.said["conflicts"])
        self.allowed = sorted(set(itertools.product("abcd", "1234")) - barred)

    def marked(self, mark):
        return {pair for pair, value in self.said["marks"].items() if value == mark}

    def bid(self, pair):
        return self.said["bids"].get(pair, 0)

    def score(self, pairs):
        return sum(
            self.bid(pair) / 2 + self.said["affinity"].get(pair, 0) + self.rank_bonus(pair)
            for pair in pairs
        )

    def rank_bonus(self, pair):
        bonus = 0
        for side, ranks in enumerate((self.said["reviewer_ranks"], self.said["paper_ranks"])):
            own = [rank for other, rank in ranks.items() if other[side] == pair[side]]
            if pair in ranks:
                n_no_better = sum(rank >= ranks[pair] for rank in own)
                bonus += self.options.rank_weight * n_no_better / len(own)
        return bonus

    def marks_broken(self, pairs):
        return len(pairs & self.marked(Mark.AVOID)) - len(pairs & self.marked(Mark.PREFER))

    def assignments(self):
        options, choices = self.options, []
        for paper in self.records.papers:
            own = [pair for pair in self.allowed if pair[1] == paper.id]
            wanted = options.reviews if paper.reviews is None else paper.reviews
            choices.append(itertools.combinations(own, wanted))
        for choice in itertools.product(*choices):
            pairs = frozenset(itertools.chain(*choice))
            load = Counter(reviewer for reviewer, _ in pairs)
            most = {
                r.id: min(9 if r.max_load is None else r.max_load, options.max_load or 9)
                for r in self.records.reviewers
            }
            if self.locks <= pairs and all(
                min(options.min_load or 0, most[r]) <= load[r] <= most[r] for r in most
            ):
                yield pairs

    def baseline_value(self, pairs):
        even = None in (self.options.min_load, self.options.max_load)
        willing = Counter(pair[1] for pair in pairs if self.bid(pair) > 0)
        unwanted = Counter(pair[0] for pair in pairs if self.bid(pair) <= 0)
        return (
            even * sum(n**2 for n in Counter(reviewer for reviewer, _ in pairs).values()),
            -self.score(pairs),
            sum((9 - willing[paper]) ** 2 for paper in "1234"),
            sum(n * (n + 1) for n in unwanted.values()),
            self.marks_broken(pairs),
            sum(
                ranks.get(pair, max(ranks.values(), default=0) + 1)
                for ranks in (self.said["reviewer_ranks"], self.said["paper_ranks"])
                for pair in pairs
            ),
        )

    def stated_rank(self, side, pair):
        said = self.said
        speakers = {r for (r, _), bid in said["bids"].items() if bid}
        speakers |= {r for r, _ in said["reviewer_ranks"]}

        def key(pair):
            affinity = said["affinity"].get(pair, 0)
            if side:
                merit = affinity if said["affinity"] else self.bid(pair)
                if self.options.papers_rank == PapersRank.SCORE:
                    merit = self.score([pair])
                return said["paper_ranks"].get(pair, 9), -merit
            spoke = pair[0] in speakers
            return -self.bid(pair), said["reviewer_ranks"].get(pair, 9), 0 if spoke else -affinity

        rivals = [p for p in self.allowed if p[side] == pair[side] and p not in self.locks]
        best = min(rivals, key=key)
        is_choice = self.bid(best) > 0 or best in said["reviewer_ranks"]
        first_is_vacant = not (side or is_choice or (said["affinity"] and not speakers))
        return first_is_vacant + len({key(rival) for rival in rivals if key(rival) <= key(pair)})

    def interest(self, pair):
        is_used = self.options.ties == Ties.INTEREST
        free = {p: bid for p, bid in self.said["bids"].items() if p not in self.said["conflicts"]}
        return round(oracles.interest(free, *pair), 3) * is_used

    def worth(self, side, baseline):
        """By pair: what breaks a tie once the baseline has had its say."""
        free = [pair for pair in self.allowed if pair not in self.locks]
        price, other = {}, Counter()
        is_mixed = self.said["bids"] and self.said["affinity"]
        for _ in range(4 if not side and is_mixed and self.options.papers_rank == "score" else 0):
            price, alternatives = {}, {}
            for pair in set(free) & set(baseline):
                gain = self.score([pair]) - other[pair[0]]
                price[pair[1]] = min(gain, price.get(pair[1], gain))
            for pair in (p for p in free if p not in baseline and p[1] in price):
                gain = self.score([pair]) - price[pair[1]]
                alternatives[pair[0]] = max(gain, alternatives.get(pair[0], gain))
            other = Counter(alternatives)
        return {pair: self.score([pair]) - price.get(pair[1], 0) for pair in free}


@pytest.fixture(scope="module")
def cases():
    return [(case, list(case.assignments())) for case in map(Case, range(400))]


def test_a_run_fails_exactly_when_no_assignment_exists(cases):
    impossible = [case for case, assignments in cases if not assignments]
    assert 30 < len(impossible) < 150
    for case in impossible:
        with pytest.raises(NoAssignmentError) as caught:
            plan(case.records, case.options)
        assert all(each.needed > each.available for each in caught.value.obstacles)


def baseline_of(case):
    problem = frame(case.records, case.options)
    chosen, people = problem.pairs[fair_baseline(problem)], problem.records
    ends = zip(chosen.reviewer, chosen.paper, strict=True)
    return frozenset((people.reviewers[r].id, people.papers[p].id) for r, p in ends) | case.locks


def test_the_baseline_is_even_then_highest_scoring_then_fair(cases):
    for case, assignments in cases:
        if assignments:
            baseline = baseline_of(case)
            assert baseline in assignments
            best = min(map(case.baseline_value, assignments))
            assert case.baseline_value(baseline) == best
            equals = (each for each in assignments if case.baseline_value(each) == best)
            most = max(sum(map(case.interest, each)) for each in equals)
            assert sum(map(case.interest, baseline)) == pytest.approx(most, abs=0.01)


def test_the_result_is_the_best_popular_assignment_and_its_report_is_true(cases):
    n_differing = sum(check_run(case, assignments) for case, assignments in cases if assignments)
    assert n_differing > 20


def check_run(case, assignments):
    outcome, baseline = plan(case.records, case.options), baseline_of(case)
    result, instance = frozenset(assigned(outcome)), outcome.solved[0].instance
    edges = [outcome.solved[0].pair(edge) for edge in range(instance.n_edges)]
    strict = [dict(zip(edges, r, strict=True)) for r in (instance.agent_rank, instance.job_rank)]
    tied = [{edge: case.stated_rank(side, edge) for edge in edges} for side in (0, 1)]
    worth = [case.worth(side, baseline) for side in (0, 1)]
    for side, (first, second) in itertools.product((0, 1), itertools.permutations(edges, 2)):
        one, other = (
            (tied[side][edge], edge not in baseline, -worth[side][edge], -case.interest(edge))
            for edge in (first, second)
        )
        if first[side] == second[side] and one < other:
            assert strict[side][first] < strict[side][second]

    rivals = [
        pairs
        for pairs in assignments
        if Counter(r for r, _ in pairs) == Counter(r for r, _ in baseline)
        and all(case.bid(pair) != Bid.UNWILLING for pair in pairs - baseline)
    ]

    def margin(ranks, pairs):
        toy = oracles.Toy([], [], *({e: int(r) for e, r in side.items()} for side in ranks))
        return max(-oracles.delta(toy, pairs, rival) for rival in rivals)

    def value(pairs):
        free = pairs - case.locks
        objective = {
            Objective.SCORE: 0,
            Objective.RANK_MAXIMAL: [-sum(tied[0][p] == n for p in free) for n in range(5)],
            Objective.EGALITARIAN: sum(tied[0][p] + tied[1][p] for p in free),
        }[case.options.objective]
        return case.marks_broken(pairs), objective, -case.score(pairs), len(pairs - baseline)

    popular = [pairs for pairs in rivals if not margin(strict, pairs)]
    assert result in popular
    assert value(result) == min(map(value, popular))
    for name, pairs in (("result", result), ("baseline", baseline)):
        figures = outcome.report[name]
        assert figures["score"] == case.score(pairs)
        assert figures["margin"] == margin(strict, pairs)
        assert figures["margin_with_ties"] == margin(tied, pairs)
    assert outcome.report["score_lost"] == case.score(baseline) - case.score(result)
    every, some = frozenset.intersection(*popular), frozenset.union(*popular)
    assert outcome.report["popular_pairs"] == {
        "in_every": len(every - case.locks),
        "in_some_only": len(some - every),
        "in_none": len(case.allowed) - len(some),
    }
    return result != baseline


@pytest.mark.parametrize("objective", list(Objective))
def test_row_and_file_order_change_nothing(objective):
    first, *others = (
        plan(records(*busy_conference(order)), Options(objective=objective)) for order in range(4)
    )
    for other in others:
        assert (other.pairs, other.report) == (first.pairs, first.report)
        assert other.certificate == first.certificate


def test_the_seed_decides_among_equals():
    given = records(papers(3), reviewers(3))
    results = {frozenset(assigned(plan(given, Options(reviews=1, seed=n)))) for n in range(40)}
    assert len(results) == 6


def test_a_role_limits_the_run_to_its_members_and_their_locks():
    given = records(
        papers(2), "reviewer,role\na,PC\nb,pc\nc,Senior", "paper,reviewer,mark\n1,c,lock"
    )
    assert {pair.reviewer for pair in plan(given, Options(2, role="Pc")).pairs} == {"a", "b"}
    with pytest.raises(BadInputError, match=r"“Chair”\. Choose from PC and Senior"):
        plan(given, Options(role="Chair"))


SPARSE = "paper,reviewer,bid,score\n1,a,eager,1\n2,a,maybe,-0.4\n1,b,maybe,-0.4"


@pytest.mark.parametrize(
    ("options", "paper_of_a"),
    [
        ({}, "1"),
        ({"eligible": Eligible.LISTED}, "2"),
        ({"eligible": Eligible.POSITIVE_BIDS}, "2"),
        ({"score_above": 0}, "2"),
    ],
)
def test_eligibility_can_be_narrowed(options, paper_of_a):
    assert ("a", paper_of_a) in assigned(plan(records(SPARSE), Options(reviews=1, **options)))


def test_weights_change_the_score():
    options = Options(reviews=1, bid_weights=(10, 1, 0.25, -1, -2), affinity_weight=3)
    assert plan(records(SPARSE), options).report["result"]["score"] == 13.25


def test_scores_at_the_limit_solve_and_those_past_it_are_refused():
    rng = random.Random(0)
    rows = [(p, r, rng.uniform(-1e6, 1e6)) for p in range(60) for r in range(40)]
    given = records(table("paper,reviewer,score", rows))
    assert len(plan(given, Options()).pairs) == 180
    with pytest.raises(BadInputError, match="Scale the scores"):
        plan(given, Options(affinity_weight=2))


def test_too_many_pairs_are_refused_at_once():
    with pytest.raises(BadInputError, match="the limit is 30,000,000"):
        plan(records(papers(6000), reviewers(6000)), Options())


def test_the_audit_catches_each_broken_rule():
    given = records(
        "paper,reviewer,bid,mark\n1,a,,lock\n2,b,conflict,\n2,c,,forbid",
        "reviewer,track\nd,X\ne,",
        "paper,track\n2,Y",
    )
    options = Options(reviews=1, max_load=1)
    lock, free = plan(given, options).pairs
    for pairs, fault in [
        ([lock, free, free], "twice"),
        ([lock, free._replace(reviewer="b")], "in conflict"),
        ([lock, free._replace(reviewer="c")], "forbidden"),
        ([lock, free._replace(reviewer="d")], "crosses tracks"),
        ([lock, free._replace(reviewer="z")], "not part"),
        ([lock, free._replace(reviewer="a")], "load of 2"),
        ([lock._replace(reviewer="b"), free], "locked but not assigned"),
        ([lock], "0 reviews"),
    ]:
        with pytest.raises(BrokenRuleError, match=fault):
            check_result(given, options, pairs)


def test_a_wrong_answer_from_the_solver_never_becomes_a_result(monkeypatch):
    best = PopularMatchings.best

    def worst(self, *criteria):
        wrong = ~best(self, *criteria).matched
        return replace(best(self), matched=wrong, colours=wrong.astype(int))

    monkeypatch.setattr(PopularMatchings, "best", worst)
    with pytest.raises(ValueError, match="would rather"):
        plan(records("paper,reviewer,bid\n1,a,yes\n2,b,yes"), Options(reviews=1))
