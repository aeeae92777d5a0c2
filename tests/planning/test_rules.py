"""Rules on who sits together, against trying every assignment."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.panel import Role
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.questions.finished_run import FinishedRun
from assignments.planning.questions.votes import judge
from assignments.planning.questions.why import explain
from assignments.planning.rules.definitions import AtLeastTagged, AtMostSharing, MaxChance
from tests.builders import assigned, records, table

BIDS = {"eager": 1, "willing": 0.5, "": 0, "reluctant": -0.5}


class Tiny:
    """Six reviewers and three papers, with random rules. All of it is restated here by hand."""

    def __init__(self, seed, roles=False):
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
        panel = tuple(Role(name, count) for name, count in self.places.items())
        self.options = replace(Options.from_json(self.rules), panel=panel, max_load=2)

    def records(self):
        people = (
            (f"{r}@x.org", self.role[r], self.place[r], "senior" * (r in self.seniors))
            for r in self.people
        )
        pairs = (
            (p, f"{r}@x.org", bid, self.affinity[r, p], "lock" * ((r, p) in self.locks))
            for (r, p), bid in self.bid.items()
        )
        authors = [(p, f"{r}@x.org") for p in self.papers for r in sorted(self.authors[p])]
        return records(
            table("reviewer,role,affiliation,tags", people),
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

    def aims(self, pairs):
        """Unevenness, and the papers without a willing reviewer and without an expert."""
        willing = {p for r, p in pairs if BIDS[self.bid[r, p]] > 0}
        expert = {p for r, p in pairs if self.affinity[r, p] > 0.6}
        return (
            sum(n * n for n in Counter(r for r, _ in pairs).values()),
            (3 - len(willing)) * ("willing_reviewer" in self.rules),
            (3 - len(expert)) * ("expert_above" in self.rules),
        )

    def score(self, pairs):
        return round(sum(BIDS[self.bid[pair]] + self.affinity[pair] for pair in pairs), 6)


def short(pairs):
    return {(reviewer[0], paper) for reviewer, paper in pairs}


@pytest.mark.parametrize("roles", [False, True])
def test_rules_hold_whenever_they_can_and_the_baseline_is_the_best_under_them(roles):
    seen = Counter()
    for tiny in (Tiny(seed, roles) for seed in range(90)):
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
        if "No assignment that keeps the rules" in report["guarantee"][-1]:
            assert tiny.score(result) == pytest.approx(best)
        seen["costly"] += report["rules"]["score_without"] > best + 1e-6
    assert seen["impossible"] > 3
    assert seen["costly"] > 20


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


def test_no_pair_comes_more_often_than_the_cap_whatever_its_bid():
    pairs = [
        (p, f"r{r}", "eager" if r == p else "", "lock" * ((r, p) == (0, 5)))
        for p in range(6)
        for r in range(16)
    ]
    given, times = records(table("paper,reviewer,bid,mark", pairs)), Counter()
    for seed in range(120):
        options = Options(reviews=2, rules=(MaxChance(value=0.5),), draw_seed=seed)
        times.update(assigned(plan(given, options)))
    assert times.pop(("r0", "5")) == 120
    wanted = [times[f"r{n}", str(n)] for n in range(1, 6)]
    assert 40 < min(wanted) <= max(times.values()) < 80  # 60, with a standard deviation of 5.5
