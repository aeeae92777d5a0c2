"""Rules on who sits together, against trying every assignment."""

import itertools
import random
from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import pytest

from assignments.planning.baseline.solvers import Model
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.panel import Role
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.questions.finished_run import FinishedRun
from assignments.planning.questions.votes import judge
from assignments.planning.questions.why import explain
from assignments.planning.reporting.sentences import on_the_rules
from assignments.planning.rules.definitions import (
    AtLeastTagged,
    AtMostSharing,
    NoReciprocal,
    PreferAtMost,
)
from tests.builders import assigned, records, table

BIDS = {"eager": 1, "willing": 0.5, "": 0, "reluctant": -0.5}


class Tiny:
    """Six reviewers and three papers, with random rules. All of it is restated here by hand."""

    def __init__(self, seed, roles=False, preferred=False):
        self.rng = rng = random.Random(seed)
        self.people, self.papers = list("abcdef"), ["1", "2", "3"]
        self.role = {r: "meta" if roles and r in "ef" else "pc" for r in self.people}
        self.places = {"pc": 2, "meta": 1} if roles else {"pc": rng.choice([2, 3])}
        self.place = {r: rng.choice(["North", "South", "East", "West", ""]) for r in self.people}
        self.place["a"] = "North"
        self.seniors = set(rng.sample(self.people, rng.randint(2, 4)))
        self.authors = {
            p: set(rng.sample(self.people, rng.choice([0, 1, 1, 2]))) for p in self.papers
        }
        self.lab = dict.fromkeys(self.people, "")
        self.apart = set(rng.sample(self.people, 2))
        pairs = [(r, p) for r in self.people for p in self.papers if r not in self.authors[p]]
        self.bid = {pair: rng.choice([*BIDS, "", ""]) for pair in pairs}
        self.affinity = {pair: rng.randrange(1, 10) / 10 for pair in pairs}
        self.locks = set(rng.sample(pairs, rng.choice([0, 0, 1])))
        choices = {
            "willing_reviewer": True,
            "expert_above": 0.6,
            "at_most": [{"count": 1, "column": "affiliation"}],
            "at_least": [{"count": 1, "tag": "senior"}],
            "keep_apart": True,
            "no_reciprocal": True,
        }
        self.rules = dict(rng.sample(sorted(choices.items()), rng.randint(1, 3)))
        if preferred:
            softer = {
                "prefer_at_most": [{"count": 1, "column": "Lab"}],
                "prefer_at_least": [{"count": 2, "tag": "senior"}],
                "prefer_apart": True,
            }
            self.lab = {r: rng.choice(["Ice", "ice ", "Fire", "Ice;Fire", ""]) for r in self.people}
            self.lab["a"] = "Ice"
            self.rules = dict(
                sorted(self.rules.items())[:1] + rng.sample(sorted(softer.items()), 2)
            )
        panel = tuple(Role(name, count) for name, count in self.places.items())
        self.options = replace(Options.from_json(self.rules), panel=panel, max_load=2)

    def records(self):
        people = (
            (f"{r}@x.org", self.role[r], self.place[r], "senior" * (r in self.seniors), self.lab[r])
            for r in self.people
        )
        pairs = (
            (p, f"{r}@x.org", bid, self.affinity[r, p], "lock" * ((r, p) in self.locks))
            for (r, p), bid in self.bid.items()
        )
        authors = [(p, f"{r}@x.org") for p in self.papers for r in sorted(self.authors[p])]
        return records(
            table("reviewer,role,affiliation,tags,Lab", people),
            table("paper,reviewer,bid,score,mark", pairs),
            ("authors.csv", table("paper,author_email", [*authors, ("1", "out@y.org")])),
            ("keep-apart.csv", ",".join(f"{r}@x.org" for r in sorted(self.apart))),
        )

    def assignments(self):
        def panels(paper):
            by_role = (
                itertools.combinations(
                    [(r, p) for r, p in self.bid if p == paper and self.role[r] == role], count
                )
                for role, count in self.places.items()
            )
            return [sum(parts, ()) for parts in itertools.product(*by_role)]

        for parts in itertools.product(*map(panels, self.papers)):
            pairs = set(sum(parts, ()))
            if self.locks <= pairs and max(Counter(r for r, _ in pairs).values()) <= 2:
                yield pairs

    def keeps_hard_rules(self, pairs):
        rules = self.rules
        for paper in self.papers:
            own = {r for r, p in pairs if p == paper}
            places = [self.place[r] for r in own if self.place[r]]
            circles = [*self.authors.values(), self.apart]
            if (
                ("at_most" in rules and len(set(places)) < len(places))
                or ("at_least" in rules and not own & self.seniors)
                or ("keep_apart" in rules and any(len(own & circle) > 1 for circle in circles))
            ):
                return False
        reviews = {(r, author) for r, p in pairs for author in self.authors[p]}
        return not ("no_reciprocal" in rules and any(each[::-1] in reviews for each in reviews))

    def exceptions(self, pairs):
        """To the rules that could have been hard, each with its paper."""
        for paper in self.papers:
            own = {r for r, p in pairs if p == paper}
            labs = [lab for r in own for lab in self.lab[r].lower().strip().split(";") if lab]
            circles = [*self.authors.values(), self.apart]
            is_broken = {
                "prefer_at_most": len(set(labs)) < len(labs),
                "prefer_at_least": len(own & self.seniors) < 2,
                "prefer_apart": any(len(own & circle) > 1 for circle in circles),
            }
            yield from ((rule, paper) for rule in self.rules if is_broken.get(rule))

    def aims(self, pairs):
        """Unevenness, the papers without a willing reviewer and an expert, and the exceptions."""
        willing = {p for r, p in pairs if BIDS[self.bid[r, p]] > 0}
        expert = {p for r, p in pairs if self.affinity[r, p] > 0.6}
        return (
            sum(n * n for n in Counter(r for r, _ in pairs).values()),
            (3 - len(willing)) * ("willing_reviewer" in self.rules),
            (3 - len(expert)) * ("expert_above" in self.rules),
            len(list(self.exceptions(pairs))),
        )

    def score(self, pairs):
        return round(sum(BIDS[self.bid[pair]] + self.affinity[pair] for pair in pairs), 6)


def short(pairs):
    return {(reviewer[0], paper) for reviewer, paper in pairs}


@pytest.mark.parametrize("preferred", [False, True])
@pytest.mark.parametrize("roles", [False, True])
def test_rules_hold_whenever_they_can_and_the_baseline_is_the_best_under_them(roles, preferred):
    seen = Counter()
    for tiny in (Tiny(seed, roles, preferred) for seed in range(50 if preferred else 90)):
        legal = list(filter(tiny.keeps_hard_rules, tiny.assignments()))
        if not legal:
            with pytest.raises((NoAssignmentError, BadInputError)):
                plan(tiny.records(), tiny.options)
            seen["impossible"] += 1
            continue
        outcome = plan(tiny.records(), tiny.options)
        result, report = short(assigned(outcome)), outcome.report
        aims = min(map(tiny.aims, legal))
        best = max(tiny.score(each) for each in legal if tiny.aims(each) == aims)
        assert result in legal
        assert tiny.aims(result) == aims
        assert report["baseline"]["score"] == pytest.approx(best)
        assert report["rules"]["score_bound"] >= best - 1e-6
        lacking = sum(len(each["papers_without"]) for each in report["rules"]["each"])
        assert lacking == sum(aims[1:])
        named = {(e["rule"], p) for e in report["rules"]["each"] for p in e["papers_without"]}
        assert set(tiny.exceptions(result)) == {each for each in named if "prefer" in each[0]}
        seen["excepted"] += aims[-1] > 0
        if "No assignment that keeps the rules" in report["guarantee"][-1]:
            assert tiny.score(result) == pytest.approx(best)
        seen["costly"] += report["rules"]["score_without"] > best + 1e-6
    assert seen["excepted"] > 10 if preferred else seen["impossible"] > 3
    assert seen["costly"] > (10 if preferred else 20)


@pytest.mark.parametrize("roles", [False, True])
def test_the_search_for_large_runs_keeps_the_rules_and_claims_only_what_is_true(roles, monkeypatch):
    monkeypatch.setattr("assignments.planning.baseline.aims._FEW_REVIEWS", 0)
    monkeypatch.setattr("assignments.planning.popular.solve._MANY_EDGES", 0)
    seen = Counter()
    for tiny in (Tiny(seed, roles, preferred=seed % 2) for seed in range(70)):
        if not (legal := list(filter(tiny.keeps_hard_rules, tiny.assignments()))):
            with pytest.raises((NoAssignmentError, BadInputError)):
                plan(tiny.records(), tiny.options)
            continue
        outcome = plan(tiny.records(), tiny.options)
        rules, baseline = outcome.report["rules"], short(outcome.baseline) | tiny.locks
        assert short(assigned(outcome)) in legal
        aims = tiny.aims(baseline)
        as_good = [each for each in legal if all(map(int.__le__, tiny.aims(each), aims))]
        if rules["score_bound"] is not None:
            assert rules["score_bound"] >= max(map(tiny.score, as_good)) - 1e-6
        is_best = (aims, -tiny.score(baseline)) == min(
            (tiny.aims(e), -tiny.score(e)) for e in legal
        )
        assert is_best or not rules["baseline_is_best"]
        seen[is_best] += 1
    assert seen[True] > 2 * seen[False]


def test_a_large_run_nears_its_bound_though_all_scores_lie_close_together(monkeypatch):
    monkeypatch.setattr("assignments.planning.baseline.aims._FEW_REVIEWS", 0)
    rng, pairs = random.Random(0), itertools.product(range(40), range(30))
    given = records(
        table("reviewer,affiliation", [(f"r{n}", "ABCDEF"[n % 6] * 6) for n in range(30)]),
        table("paper,reviewer,score", [(p, f"r{r}", 0.99 + rng.random() / 100) for p, r in pairs]),
    )
    report = plan(given, replace(ONE_EACH, reviews=3)).report
    assert 0 <= report["rules"]["score_bound"] - report["baseline"]["score"] < 0.01


def test_a_search_that_runs_out_of_time_says_what_it_has(monkeypatch):
    monkeypatch.setattr("assignments.planning.baseline.integer_search.MOST_SECONDS", 0)
    options = Options(reviews=2, rules=(PreferAtMost(1, "affiliation"),))
    report = plan(records(PEOPLE, SCORES), options).report
    assert (report["rules"]["ran_out_of_time"], report["rules"]["baseline_is_best"]) == (
        True,
        False,
    )
    assert "Time limit" in dict(on_the_rules(report, {}))
    with pytest.raises(BadInputError, match="reached its limit, though one may exist"):
        plan(records(PEOPLE, SCORES), replace(ONE_EACH, reviews=4))


def test_the_result_comes_before_the_costs_of_its_rules_and_the_search_tells_its_progress():
    options, told = replace(ONE_EACH, rules=(*ONE_EACH.rules, AtLeastTagged(2, "senior"))), []
    outcome = plan(records(PEOPLE, SCORES), options, lambda *news: told.append(news), 10**6)
    assert [each["cost"] for each in outcome.report["rules"]["each"]] == [None, None]
    assert "still being worked out" in on_the_rules(outcome.report, {})[0][1]
    assert [each["cost"] for each in outcome.with_margins().report["rules"]["each"]] == [6, 1]
    assert ("rules", "round 1, with 2 breaches left") in told


def test_a_tight_conference_with_many_fractions_keeps_every_rule(monkeypatch):
    monkeypatch.setattr("assignments.planning.baseline.integer_program._MANY_FRACTIONS", 10)
    rng, people = random.Random(1), [f"r{n}@x.org" for n in range(20)]
    wrote = {(r, str(p)) for p in range(36) for r in rng.sample(people, rng.choice([1, 2]))}
    scores = [(p, r, rng.randrange(100) / 100) for p in range(36) for r in people]
    given = records(
        table("reviewer,affiliation", [(r, "ABCDE"[n % 5] * 6) for n, r in enumerate(people)]),
        table("paper,reviewer,score", scores),
        ("authors.csv", table("paper,author_email", sorted(pair[::-1] for pair in wrote))),
    )
    with patch.object(Model, "search", autospec=True, side_effect=Model.search) as search:
        outcome = plan(given, replace(ONE_EACH, reviews=3, rules=(*ONE_EACH.rules, NoReciprocal())))
    assert search.called
    reviews = {(r, author) for r, p in assigned(outcome) for author, own in wrote if own == p}
    assert not any(each[::-1] in reviews for each in reviews)
    assert outcome.report["result"]["score"] > 0.95 * outcome.report["rules"]["score_bound"]


def test_a_column_that_nobody_has_is_refused_with_those_that_there_are():
    with pytest.raises(BadInputError, match=r"no reviewer's shoe is known.*affiliation and tag"):
        plan(records(PEOPLE, SCORES), Options(rules=(AtMostSharing(1, "shoe"),)))


def test_a_verdict_under_rules_passes_the_result_and_offers_only_rivals_that_keep_them():
    n_beaten = 0
    for tiny in (Tiny(seed, roles=seed % 3 == 0) for seed in range(60)):
        if not (legal := list(filter(tiny.keeps_hard_rules, tiny.assignments()))):
            continue
        outcome = plan(given := tiny.records(), tiny.options)
        aside = {(e["reviewer"], e["paper"]) for e in outcome.report["rules"]["set_aside"]}
        run = FinishedRun(given, tiny.options, outcome.baseline, ruled_out=aside)
        assert judge(run, assigned(outcome), locked=(), barred=())["margin_at_most"] == 0
        edited = tiny.rng.choice(legal)
        verdict = judge(run, {(f"{r}@x.org", p) for r, p in edited}, locked=(), barred=())
        assert verdict["margin"] <= verdict["margin_at_most"]
        if verdict["margin"] and len(tiny.places) == 1:
            rival = edited - short(verdict["dropped"]) | short(verdict["added"])
            assert rival in legal
            assert all(map(int.__le__, tiny.aims(rival), tiny.aims(edited)))
            n_beaten += 1
    assert n_beaten > 5


PEOPLE = table(
    "reviewer,name,affiliation,tags",
    [
        ("a", "Ana", "Univ. of Tübingen", "senior"),
        ("b", "Bo", "University of Tuebingen", ""),
        ("c", "Cy", "", ""),
        ("d", "Di", "n/a", "senior"),
    ],
)
SCORES = table(
    "paper,reviewer,score", [(1, r, s) for r, s in zip("abcd", (9, 8, 2, 1), strict=True)]
)
ONE_EACH = Options(reviews=2, rules=(AtMostSharing(1, "affiliation"),))


def test_spellings_are_one_institution_until_the_chair_parts_them_and_unknown_is_none():
    def panel(*more, reviews=2):
        outcome = plan(records(PEOPLE, SCORES, *more), replace(ONE_EACH, reviews=reviews))
        return "".join(sorted(reviewer for reviewer, _ in assigned(outcome)))

    assert (panel(), panel(reviews=3)) == ("ac", "acd")
    assert panel("affiliation,grouped_as\nuniversity of tuebingen,Another\n") == "ab"


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        (
            [],
            replace(ONE_EACH, reviews=4),
            "one institution.*paper 1.*Ana and Bo.*Allow more than 1",
        ),
        (["paper,reviewer,mark\n1,a,lock\n1,b,lock"], ONE_EACH, "Locked.*paper 1.*Unlock"),
        ([], Options(rules=(AtLeastTagged(3, "senior"),)), "paper 1 has too few.*Tag more"),
        ([], Options(rules=(AtLeastTagged(4, "senior"),)), "paper 1 at most 3 reviews.*Give"),
        ([], Options(rules=(AtLeastTagged(1, "Boss"),)), "nobody has that tag.*senior"),
        ([], Options(rules=(AtMostSharing(1, "country"),)), "no reviewer's country is known"),
    ],
)
def test_a_rule_that_cannot_be_met_is_named_with_its_papers_and_a_cure(more, options, words):
    with pytest.raises((NoAssignmentError, BadInputError), match=f"(?s){words}"):
        plan(records(PEOPLE, SCORES, *more), options)


def test_why_names_the_rule_in_the_way():
    outcome = plan(given := records(PEOPLE, SCORES), ONE_EACH)
    run = FinishedRun(given, ONE_EACH, outcome.baseline)
    kept_out, outranked = (explain(run, assigned(outcome), (r, "1")) for r in "bd")
    assert kept_out["status"] == "rule"
    assert [each["change"] for each in kept_out["rules"]] == ["If they replaced Cy"]
    assert "Ana and Bo" in kept_out["rules"][0]["breach"]
    assert outranked["rules"] == []
