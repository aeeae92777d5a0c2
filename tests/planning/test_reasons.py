"""Each reason that Why? gives, held against the plain tables that the run was given."""

import random
import re
from collections import Counter

import pytest

from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.questions.finished_run import FinishedRun
from assignments.planning.questions.reasons import MOST_CANDIDATES, reasons_for
from tests.builders import assigned, records, table

WEIGHTS = {"eager": 1, "willing": 0.5, "": 0, "reluctant": -0.5, "unwilling": -1}
PAPERS, PEOPLE = [str(n) for n in range(1, 11)], [f"r{n}" for n in range(1, 9)]
RUNS = [
    {},
    {"min_load": 2, "max_load": 4},
    {"at_most": [{"count": 1, "column": "affiliation"}]},
    {"lift_weakest": 3},
]


class Conference:
    def __init__(self, seed, options):
        rng, pairs = random.Random(seed), [(r, p) for r in PEOPLE for p in PAPERS]
        self.bid = {pair: rng.choice([*WEIGHTS, "", "", ""]) for pair in pairs}
        self.affinity = {pair: rng.randint(0, 99) / 100 for pair in pairs}
        self.wrote, self.conflict, self.forbidden, self.locked = rng.sample(pairs, 4)
        self.limit = dict.fromkeys(PEOPLE, "") | {"r1": 1}
        self.place = {r: f"{'ABCDE'[n % 5] * 3} University" for n, r in enumerate(PEOPLE)}
        self.ranked = rng.choice(pairs)
        marks = {self.forbidden: "forbid", self.locked: "lock"}
        self.bid |= {self.conflict: "", self.wrote: ""}
        rows = [
            (
                *pair[::-1],
                "conflict" if pair == self.conflict else self.bid[pair],
                self.affinity[pair],
                marks.get(pair, ""),
                1 if pair == self.ranked else "",
            )
            for pair in pairs
        ]
        people = [(r, f"{r}@example.org", self.place[r], self.limit[r]) for r in PEOPLE]
        given = records(
            table("paper,reviewer,bid,score,mark,reviewer_rank", rows),
            table("reviewer,email,affiliation,max_load", people),
            (
                "authors.csv",
                table("paper,author email", [(self.wrote[1], f"{self.wrote[0]}@example.org")]),
            ),
        )
        self.options = Options.from_json({"reviews": 2} | options)
        outcome = plan(given, self.options)
        self.result = assigned(outcome)
        self.load = Counter(r for r, _ in self.result)
        self.run = FinishedRun.of(
            given,
            self.options,
            outcome.baseline,
            outcome.set_aside,
            outcome.settled,
            outcome.report,
        )

    def score(self, *pair):
        return round(WEIGHTS[self.bid[pair]] + self.affinity[pair] + 0.2 * (pair == self.ranked), 6)

    def check(self, found, paper, holder):
        who, kind, text = found["reviewer"], found["kind"], found["text"]
        pair, others = (who, paper), [r for r, p in self.result if p == paper and r != holder]
        barred = {self.wrote: "author", self.conflict: "conflict", self.forbidden: "forbidden"}
        assert (kind == barred[pair]) if pair in barred else (kind not in barred.values())
        assert {
            "locked": (holder, paper) == self.locked,
            "bid": WEIGHTS[self.bid[pair]] < 0 and self.bid[pair].title() in text,
            "score": self.score(*pair) < self.score(holder, paper) and holder in text,
            "rule": self.options.rules and self.place[who] in map(self.place.get, others),
            "tie": self.score(*pair) == self.score(holder, paper),
            "full": self.load[who] == (self.limit[who] or self.options.max_load),
            "minimum": self.load[holder] <= (self.options.min_load or 0),
            "even loads": self.load[who] >= self.load[holder] and not self.options.max_load,
            "load": self.load[who] < self.load[holder] or self.options.max_load,
        }.get(kind, pair in barred)
        if kind not in ("full", "minimum", "even loads", "load"):
            return
        held = {p: self.score(r, p) for r, p in self.result if r == who}
        assert {p: float(s) for p, s in re.findall(r"paper (\d+) \(score (\S+)\)", text)} == held
        gains = {
            p: round(self.score(*pair) + self.score(holder, p) - self.score(holder, paper) - own, 6)
            for p, own in held.items()
            if (holder, p) not in {*barred, *self.result}
            and (who, p) != self.locked
            and self.bid[holder, p] != "unwilling"
        }
        swap = re.search(
            r"could take paper (\d+) in exchange(?:.*?(fall by|add) ([\d.]+\d|\d))?", text
        )
        assert bool(swap) == bool(gains)
        if swap:
            assert gains[swap[1]] == max(gains.values())
        if swap and swap[2]:
            assert gains[swap[1]] == float(swap[3]) * (1 if swap[2] == "add" else -1)


@pytest.mark.parametrize("options", RUNS, ids=lambda options: "-".join(options) or "plain")
def test_every_reason_is_true(options):
    kinds = Counter()
    for given in (Conference(seed, options) for seed in range(3)):
        for pair in given.bid:
            (who, paper), answer = pair, reasons_for(given.run, given.result, pair)
            parts = map(float, re.findall(r"(-?[\d.]+) for ", answer["parts"]))
            assert round(sum(parts), 6) == answer["score"] == given.score(*pair)
            holder = who
            if pair in given.result:
                better = [r for r in PEOPLE if given.score(r, paper) > given.score(*pair)]
                better = {r for r in better if (r, paper) not in given.result}
                assert len(PEOPLE) <= MOST_CANDIDATES
                assert better <= {each["reviewer"] for each in answer["candidates"]}
            else:
                sitting = [r for r, p in given.result - {given.locked} if p == paper]
                holder = min(sitting, key=lambda r: (given.score(r, paper), -given.load[r], r))
            for found in answer["candidates"]:
                given.check(found, paper, holder)
                kinds[found["kind"]] += 1
    assert kinds.keys() >= {"author", "conflict", "forbidden", "bid", "score", "full"}
    assert kinds[
        "rule" if "at_most" in options else "minimum" if "min_load" in options else "even loads"
    ]


def test_a_chair_with_a_hidden_paper_hears_nothing_of_other_papers():
    given = Conference(0, {})
    for pair in sorted(given.result):
        answer = reasons_for(given.run, given.result, pair, tells_loads=False)
        assert not any(
            re.search(r"paper \d| has \d", each["text"]) for each in answer["candidates"]
        )
