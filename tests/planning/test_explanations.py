"""Verdicts, comparisons and explanations, against holding every vote."""

import itertools
import random
from collections import Counter

import pytest

from assignments.planning.model.lottery import draw
from assignments.planning.model.records import Bid, Mark
from assignments.planning.options import Options, Ties
from assignments.planning.pipeline import plan
from assignments.planning.questions import votes, why
from assignments.planning.questions.finished_run import FinishedRun
from tests import oracles
from tests.builders import assigned, papers, records, reviewers, table
from tests.planning.test_pipeline import Case


class Solved(Case):
    def solve(self):
        self.outcome = plan(self.records, self.options)
        self.result = frozenset(assigned(self.outcome))
        self.run = FinishedRun(self.records, self.options, self.outcome.baseline)
        free = [pair for pair in self.allowed if pair not in self.locks]
        table = self.records.table_of(free)
        lots = dict(
            zip(
                free,
                draw(self.records, table.reviewer, table.paper, self.options.seed),
                strict=True,
            )
        )
        self.tied = [{pair: self.stated_rank(side, pair) for pair in free} for side in (0, 1)]
        self.strict = []
        for side, tied in enumerate(self.tied):
            worth = self.worth(side, self.run.baseline)
            keys = {
                p: (tied[p], p not in self.run.baseline, -worth[p], -self.interest(p), lots[p])
                for p in free
            }
            self.strict.append({p: sorted(keys.values()).index(key) for p, key in keys.items()})
        return self

    def delta(self, ranks, first, second):
        return oracles.delta(oracles.Toy([], [], *ranks), first, second)

    def rivals(self, pairs):
        return [
            rival
            for rival in self.everything
            if Counter(r for r, _ in rival) == Counter(r for r, _ in pairs)
            and all(self.bid(p) != Bid.UNWILLING for p in rival - pairs - {*self.run.baseline})
        ]


@pytest.fixture(scope="module")
def cases():
    found = []
    for case in map(Solved, range(120)):
        case.everything = list(case.assignments())
        if case.everything:
            found.append(case.solve())
    return found


def test_the_verdict_on_an_edited_assignment(cases):
    margins = set()
    for case in cases:
        for draft in (case.result, random.Random(0).choice(case.everything)):
            barred = case.marked(Mark.FORBID)
            verdict = votes.judge(case.run, draft, locked=(), barred=barred)
            for key, ranks in (("margin", case.strict), ("margin_with_ties", case.tied)):
                assert verdict[key] == max(-case.delta(ranks, draft, r) for r in case.rivals(draft))
            rival = draft - {*verdict["dropped"]} | {*verdict["added"]}
            assert rival in case.rivals(draft)
            assert case.delta(case.strict, draft, rival) == -verdict["margin"]
            assert not (draft == case.result and verdict["margin"])
            margins.add(verdict["margin"])
    assert {0, 2, 4} <= margins


def test_the_vote_between_two_assignments_in_both_directions(cases):
    for case in cases:
        other = random.Random(1).choice(case.rivals(case.result))
        answer = votes.compare(case.run, case.result, other)
        for key, ranks in (("ties_broken", case.strict), ("with_ties", case.tied)):
            both = itertools.permutations([case.result, other])
            assert answer[key] == [case.delta(ranks, *order) for order in both]
        assert sum(voter["votes"][0] for voter in answer["voters"]) == answer["with_ties"][0]


def test_the_explanation_of_a_pair(cases):
    seen = set()
    for number, case in enumerate(cases):
        rivals = case.rivals(frozenset(case.run.baseline) | case.locks)
        popular = [m for m in rivals if all(case.delta(case.strict, m, r) >= 0 for r in rivals)]
        for pair in random.Random(number).sample(list(itertools.product("abcd", "1234")), 3):
            answer = why.explain(case.run, case.result, pair)
            count = sum(pair in each for each in popular)
            expected = (
                ["conflict"] * (pair in case.said["conflicts"])
                or ["forbidden"] * (pair not in case.allowed)
                or ["locked"] * (pair in case.locks)
                or ["every"] * (count == len(popular))
                or ["some"] * (count > 0)
                or ["none", "out of play"]
            )
            among_popular = answer.get("among_popular", answer["status"])
            assert among_popular in expected
            assert answer["status"] in (among_popular, "lottery", "interest")
            seen |= {among_popular, answer["status"]}
            for side, name in enumerate(("reviewer", "paper") if "paper" in answer else ()):
                held = {p for p in case.result - case.locks if p[side] == pair[side]} | {pair}
                assert [(row["pair"], row["rank"]) for row in answer[name]["rows"]] == [
                    (p, case.tied[side][p]) for p in sorted(held, key=case.strict[side].get)
                ]
            if "added" in (locked := answer["if_locked"] or {}):
                after = case.result - {*locked["dropped"]} | {*locked["added"]}
                assert pair in after
                assert after in case.everything or answer["status"] == "forbidden"
                assert locked["score"] == case.score(after)
    assert len(seen) == 9


def test_among_ties_one_lock_changes_little():
    given, options = records(papers(60), reviewers(30)), Options()
    outcome = plan(given, options)
    result = assigned(outcome)
    pair = next(("r1", str(n)) for n in range(1, 61) if ("r1", str(n)) not in result)
    answer = why.explain(FinishedRun(given, options, outcome.baseline), result, pair)
    assert 2 <= len(answer["if_locked"]["added"]) <= 15


def status(given, options, pair):
    outcome = plan(given, options)
    answer = why.explain(FinishedRun(given, options, outcome.baseline), assigned(outcome), pair)
    return pair in assigned(outcome), answer["status"]


@pytest.mark.parametrize("number", range(6))
def test_a_pair_whose_fate_changes_with_the_seed_is_put_down_to_the_lottery(number):
    rng = random.Random(number)
    bids = [
        (paper, f"r{n}", rng.choice(["eager", "willing", "unwilling"]))
        for paper, n in itertools.product(range(1, 8), range(1, 4))
        if rng.random() < 0.3
    ]
    given = records(papers(7), reviewers(6), table("paper,reviewer,bid", bids))
    fates = [
        {status(given, Options(reviews=2, seed=seed), ("r6", str(paper))) for seed in range(4)}
        for paper in range(1, 8)
    ]
    changing = [fate for fate in fates if len({is_assigned for is_assigned, _ in fate}) == 2]
    assert changing
    assert {reason for fate in changing for _, reason in fate} == {"lottery"}


def test_bids_and_predicted_interest_are_not_called_a_lottery():
    """Cy shares Ana's taste, and Di shares Bo's. Papers 2 and 4 each need one of them."""
    bids = ["1,ana,yes", "2,ana,yes", "3,bo,yes", "4,bo,yes", "1,cy,yes", "3,di,yes"]
    given = records("\n".join(["paper,reviewer,bid", *bids]))
    assert status(given, Options(reviews=2), ("ana", "1")) == (True, "every")
    assert status(given, Options(reviews=2), ("cy", "2")) == (True, "interest")
    assert status(given, Options(reviews=2), ("cy", "4")) == (False, "interest")
    assert status(given, Options(reviews=2, ties=Ties.LOTTERY), ("cy", "2"))[1] == "lottery"


def test_a_run_is_solved_again_with_one_change_and_its_other_options():
    given = records("paper,reviewer,score\n1,a,9\n1,b,5\n1,c,1\n2,a,9\n2,b,6\n2,c,2")
    options = Options(reviews=1, min_load=0, max_load=1)
    run = FinishedRun(given, options, plan(given, options).baseline)
    assert set(assigned(run.solve_again())) == {("a", "1"), ("b", "2")}
    assert set(assigned(run.solve_again(max_load=2))) == {("a", "1"), ("a", "2")}
    forbidden = given.table_of([("a", "1")], Mark.FORBID)
    assert set(assigned(run.solve_again(forbidden))) == {("b", "1"), ("a", "2")}
