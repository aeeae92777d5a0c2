"""Lifting the weakest papers, against trying every assignment."""

import itertools
from collections import Counter
from dataclasses import replace

import pytest

from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.questions.finished_run import FinishedRun
from assignments.planning.questions.votes import judge
from assignments.planning.questions.why import explain
from assignments.planning.reporting.lift_sentences import on_the_lift
from assignments.planning.rules.definitions import KeepApart
from tests import oracles
from tests.builders import assigned, records, table
from tests.planning.test_rules import Tiny, short


def totals(tiny, pairs):
    return {paper: tiny.score(pair for pair in pairs if pair[1] == paper) for paper in tiny.papers}


def finished(given, options, outcome):
    parts = outcome.baseline, outcome.set_aside, outcome.settled, outcome.report
    return FinishedRun.of(given, options, *parts)


@pytest.fixture(scope="module")
def lifts():
    found = []
    for seed in range(110):
        tiny = Tiny(seed, roles=seed % 3 == 0)
        if seed % 2:
            tiny.rules, tiny.options = {}, replace(tiny.options, rules=())
        options = replace(tiny.options, lift_weakest=tiny.rng.choice([0, 3, 10, 100]))
        try:
            given = tiny.records()
            found.append((tiny, options, plan(given, tiny.options), plan(given, options)))
        except (NoAssignmentError, BadInputError):
            continue
    return found


def test_a_lift_keeps_its_allowance_the_rules_and_the_worst_paper_and_its_report_is_true(lifts):
    seen = Counter()
    for tiny, options, plain, outcome in lifts:
        before, after = (short(assigned(each)) for each in (plain, outcome))
        was, now, lift = totals(tiny, before), totals(tiny, after), outcome.report["lift"]
        legal = list(filter(tiny.keeps_hard_rules, tiny.assignments()))
        assert after in legal
        assert tiny.aims(after) <= tiny.aims(before)
        cost = tiny.score(before) - tiny.score(after)
        assert lift["cost"] == pytest.approx(cost, abs=1e-6)
        assert cost <= options.lift_weakest / 100 * tiny.score(before) + 1e-6
        assert sorted(now.values()) > sorted(was.values()) if lift["rose"] else after == before
        assert outcome.report["baseline"] == plain.report["baseline"]
        assert (lift["worst_before"], lift["worst_after"]) == (min(was.values()), min(now.values()))
        assert {row["paper"] for row in lift["fell"]} == {p for p in was if now[p] < was[p]}
        for row in lift["rose"] + lift["fell"] + lift["stuck"]:
            assert (row["before"], row["after"]) == (was[row["paper"]], now[row["paper"]])
        for row in lift["stuck"]:
            seen[row["reason"]] += 1
            if row["reason"] in ("best", "fixed"):
                assert row["after"] == max(totals(tiny, each)[row["paper"]] for each in legal)
        if options.lift_weakest == 100:
            as_good = [each for each in legal if tiny.aims(each) <= tiny.aims(before)]
            most = max(min(totals(tiny, each).values()) for each in as_good)
            seen["highest" if min(now.values()) == most else "lower"] += 1
        seen["rose"] += bool(lift["rose"])
    assert min(seen[kind] for kind in ("best", "cost", "blocked")) > 0
    assert seen["rose"] > 10
    assert seen["highest"] > 5 * seen["lower"]


def test_no_rival_that_keeps_the_saved_guards_wins_and_each_keeps_the_floor(lifts):
    n_rivals = 0
    for tiny, options, _, outcome in lifts:
        lift, named = outcome.report["lift"], outcome.solved[0]
        if not lift["rose"]:
            continue
        run = finished(tiny.records(), options, outcome)
        assert judge(run, assigned(outcome), locked=(), barred=())["margin_at_most"] == 0
        if tiny.rules or len(outcome.solved) > 1:
            continue
        edges, instance = [named.pair(e) for e in range(named.instance.n_edges)], named.instance
        ranks = [
            dict(zip(edges, r.tolist(), strict=True))
            for r in (instance.agent_rank, instance.job_rank)
        ]
        groups = [
            ({edges[e] for e in column.nonzero()[0]}, cap)
            for column, cap in zip(named.members.toarray().T, named.rulebook.cap, strict=True)
        ]
        ours, now = frozenset(outcome.certificate), totals(tiny, short(assigned(outcome)))
        for pairs in tiny.assignments():
            rival = frozenset((f"{r}@x.org", p) for r, p in pairs - tiny.locks)
            has_loads = Counter(r for r, _ in rival) == Counter(r for r, _ in ours)
            if has_loads and rival <= set(edges) and oracles.keeps(groups, rival):
                assert oracles.capped_delta(oracles.Toy([], [], *ranks), groups, ours, rival) >= 0
                for paper in lift["guarded"]:
                    assert totals(tiny, pairs)[paper] >= min(lift["floor"], now[paper]) - 1e-5
                n_rivals += 1
    assert n_rivals > 30


# Ana is the only one who knows anything of paper 2, and the highest score gives her paper 1.
SCORES = [(1, "ana", 0.9), (1, "bo", 0.45), (2, "ana", 0.4), (2, "bo", 0), (3, "cy", 0.1)]
SCORES += [(4, "di", 2)]
GIVEN = records(table("paper,reviewer,score", SCORES))
ONE = Options(reviews=1, eligible="listed")


def test_the_result_says_what_rose_what_it_cost_and_what_cannot_rise():
    outcome = plan(GIVEN, options := replace(ONE, lift_weakest=2))
    assert dict(on_the_lift(outcome.report)) == {
        "Worst paper": "A paper is judged by the sum of its reviewers' scores. The lowest is "
        "0.10, up from 0.00 without the lift.",
        "Lifted": "1 weak paper rose: paper 2 from 0.00 to 0.40.",
        "Cost": "The score fell by 0.05, or 1.67%. You allowed 2%. 1 paper lost some score, and "
        "none of those is below 0.45.",
        "Cannot rise further": "2 papers: paper 3 at 0.10, paper 2 at 0.40. No eligible "
        "reviewers with room would score more.",
        "No way found": "1 paper: paper 1 at 0.45. Better reviewers exist, but the search could "
        "not free them within the loads and rules without hurting another weak paper.",
        "What the proof covers": "So that the vote cannot undo the lift, it guards 1 paper: each "
        "reviewer there must reach a certain score. The proof covers the rivals that keep those "
        "guards.",
    }
    answer = explain(finished(GIVEN, options, outcome), assigned(outcome), ("bo", "2"))
    assert answer["status"] == "rule"
    assert answer["rules"][0]["breach"].endswith("guard, which asks for scores of at least 0.4.")


def test_a_lift_that_costs_too_much_is_left_and_says_so():
    outcome = plan(GIVEN, replace(ONE, lift_weakest=1))
    assert assigned(outcome) == assigned(plan(GIVEN, ONE))
    assert "rules" not in outcome.report
    assert (
        dict(on_the_lift(outcome.report))["Too costly to lift"][:24] == "1 paper: paper 2 at 0.00"
    )


def test_it_finds_a_lift_that_needs_two_of_a_papers_reviewers_to_change_at_once():
    """Ana may not sit with Cy or Di, and nor may Bo."""
    apart = "keep-apart.csv", "ana,cy\nana,di\nbo,cy\nbo,di"
    scores = [(1, "ana", 0), (1, "bo", 0), (1, "cy", 0.3), (1, "di", 0.3)]
    scores += [(2, "ana", 0.65), (2, "bo", 0.65), (2, "cy", 1), (2, "di", 1)]
    options = Options(reviews=2, lift_weakest=6, rules=(KeepApart(),))
    lift = plan(records(table("paper,reviewer,score", scores), apart), options).report["lift"]
    assert (lift["worst_before"], lift["worst_after"]) == (0, 0.6)


def test_of_many_equally_weak_papers_it_lifts_as_many_as_it_can_afford():
    twins = [(f"{p}-{n}", f"{r}{n}", s) for n in range(12) for p, r, s in SCORES[:4]]
    given = records(table("paper,reviewer,score", twins))
    lift = plan(given, replace(ONE, lift_weakest=3)).report["lift"]
    assert 4 <= len(lift["rose"]) <= 6  # each costs 0.05, of an allowance of 0.324


def test_papers_that_need_different_numbers_of_reviews_go_by_their_means():
    scores = [(p, r, s) for (p, r), s in zip(itertools.product("12", "abc"), SIX, strict=True)]
    given = records("paper,reviews\n1,1\n2,2", table("paper,reviewer,score", scores))
    outcome = plan(given, Options(max_load=1, lift_weakest=50))
    assert outcome.report["lift"]["measure"] == "mean"
    assert outcome.report["lift"]["rose"] == [{"paper": "2", "before": 0.3, "after": 0.45}]


SIX = (0.9, 0.5, 0.1, 0.6, 0.3, 0.3)


def test_a_top_up_lifts_with_the_open_places_and_counts_the_kept_ones():
    rows = [(1, "a", 0.9, "lock"), (2, "b", 0.1, "lock"), (3, "e", 0, "lock"), (3, "f", 0, "lock")]
    rows += [(1, "c", 0.8, ""), (2, "c", 0.6, ""), (1, "d", 0.1, ""), (2, "d", 0, "")]
    options = Options(reviews=2, eligible="listed", top_up=True, lift_weakest=10)
    lift = plan(records(table("paper,reviewer,score,mark", rows)), options).report["lift"]
    assert lift["rose"] == [{"paper": "2", "before": 0.1, "after": 0.7}]
    assert lift["stuck"][0] == {"paper": "3", "before": 0, "after": 0, "reason": "fixed"}
