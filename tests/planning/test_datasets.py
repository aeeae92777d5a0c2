"""Known answers, and real conferences: PrefLib (Mattei and Walsh) and MIDL (Kobren et al.)."""

import csv
import io
import json
from collections import Counter

import numpy as np
import pytest

from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.formats.stored.instance import read_instance
from assignments.formats.tables.source import Source
from assignments.matching.kernel import PopularMatchings
from assignments.matching.objectives import preferring
from assignments.planning.checking.saved_instance import certificate_fault, hold_vote
from assignments.planning.options import Objective, Options
from assignments.planning.pipeline import plan
from confmatch.cli import main
from tests import oracles
from tests.builders import assigned, records, stated


def vectors(datasets, name):
    return [json.loads(line) for line in (datasets / "vectors" / name).read_text().splitlines()]


def solve(path):
    given = read_inputs(open_inputs([path])).with_scores()
    outcome = plan(given, Options())
    assert certificate_fault(outcome.solved[0], assigned(outcome), outcome.certificate) == ""
    return given, outcome


@pytest.mark.parametrize(("name", "count"), [("small.jsonl", 200), ("medium.jsonl", 12)])
def test_every_objective_matches_the_vectors(datasets, name, count):
    cases = vectors(datasets, name)
    assert len(cases) == count
    for case in cases:
        instance, expected = case["instance"], case["expected"]
        given = records(json.dumps(instance))
        cheapest, rank_maximal, egalitarian = (
            assigned(plan(given, Options(objective=objective))) for objective in Objective
        )

        def rank(side, owner, partner, instance=instance):
            return instance[side][owner]["ranking"].index(partner) + 1

        assert sum(c for r, p, c in instance["costs"] if (r, p) in cheapest) == expected["min_cost"]
        assert Counter(rank("reviewers", r, p) for r, p in rank_maximal) == Counter(
            dict(enumerate(expected["rank_maximal"], start=1))
        )
        ranks = (rank("reviewers", r, p) + rank("papers", p, r) for r, p in egalitarian)
        assert sum(ranks) == expected["egalitarian"]


def test_the_popular_matchings_are_exactly_those_of_the_vectors(datasets):
    for case in vectors(datasets, "small.jsonl"):
        named = read_instance(Source("case", json.dumps(case["instance"]).encode()))
        instance, solver = named.instance, PopularMatchings(named.instance)
        edges = dict.fromkeys(zip(instance.agent.tolist(), instance.job.tolist(), strict=True))
        toy = oracles.Toy(list(instance.agent_capacity), list(instance.job_capacity), edges, edges)
        perfect = [toy.mask(matching) for matching in oracles.perfect_matchings(toy)]
        assert len(perfect) == case["expected"]["perfect"]

        popular = [set(map(tuple, pairs)) for pairs in case["expected"]["popular"]]
        for mask in perfect[:60] + [solver.best(preferring(mask)).matched for mask in perfect[60:]]:
            pairs = set(map(named.pair, np.flatnonzero(mask)))
            assert (hold_vote(named, pairs).margin == 0) == (pairs in popular)
        reached = {solver.best(preferring(mask)).matched.tobytes() for mask in perfect}
        found = [set(map(named.pair, np.flatnonzero(np.frombuffer(m, bool)))) for m in reached]
        assert sorted(map(sorted, found)) == sorted(map(sorted, popular))


def test_aamas_2015(aamas_2015):
    given, outcome = solve(aamas_2015)
    said, pairs = stated(given), assigned(outcome)
    assert Counter(said["bids"].values()) == {2: 1257, 1: 2981, -2: 4936}
    assert len(said["conflicts"]) == 643

    assert Counter(Counter(paper for _, paper in pairs).values()) == {3: 613}
    assert Counter(Counter(reviewer for reviewer, _ in pairs).values()) == {9: 171, 10: 30}
    assert not pairs & said["conflicts"].keys()
    bids = {pair: said["bids"].get(pair, 0) for pair in pairs}
    assert min(bids.values()) == 0
    assert sum(bids.values()) / 2 == outcome.report["baseline"]["score"] == 1219.5
    for bid_on in (bids, said["bids"]):
        assert 613 - len({paper for (_, paper), bid in bid_on.items() if bid > 0}) == 30
    assert outcome.report["result"]["papers_without_willing_reviewer"] == 30


@pytest.mark.parametrize("name", ["00037-00000003.cat", "00037-00000003.csv"])
def test_aamas_2021(datasets, name):
    given, outcome = solve(datasets / "data/preflib" / name)
    assert (len(given.reviewers), len(given.papers), len(given.conflicts)) == (667, 526, 2945)
    assert outcome.report["score_ratio"] == 1
    assert outcome.report["result"]["papers_without_willing_reviewer"] == 1


@pytest.mark.parametrize("name", ["scores.npy", "scores.csv"])
def test_midl_2018(datasets, name):
    _, outcome = solve(datasets / "data/midl" / name)
    assert outcome.report["score_ratio"] >= 0.985
    assert outcome.report["baseline"]["margin"] > 0


def test_every_sample_reads_on_its_own(datasets):
    files = [file for file in (datasets / "data").rglob("*.*") if file.suffix != ".md"]
    # Not samples of input: a server's recorded answers, and workbooks made to be refused.
    files = [file for file in files if not {"live", "far-cells"} & set(file.parts)]
    assert len(files) >= 28
    for file in files:
        if file.name != "topics.csv":  # which names no paper and no reviewer
            assert read_inputs(open_inputs([file])).files


def test_easychairs_conference_data(datasets, tmp_path):
    folder = datasets / "data/easychair/conference_data"
    panel = ["--panel=PC member=3", "--panel=senior PC member=1"]
    assert main(["solve", str(folder), *panel, "--export=easychair", f"--out={tmp_path}"]) == 0

    def rows(name):
        return list(csv.DictReader(io.StringIO((folder / name).read_text())))

    gone = ("withdrawn", "desk reject")
    live = [
        s["#"]
        for s in rows("submission.csv")
        if s["deleted?"] == "no" and s["decision"] not in gone
    ]
    members = {member["#"]: member for member in rows("committee.csv")}
    authors = {
        (a[key], a["submission #"]) for a in rows("author.csv") for key in ("email", "person #")
    }
    pairs = [line.split(",") for line in (tmp_path / "export.csv").read_text().split()]
    for role, count in (("PC member", 3), ("senior PC member", 1)):
        held = Counter(paper for member, paper in pairs if members[member]["role"] == role)
        assert held == dict.fromkeys(live, count)
    assert len(live) == 896
    assert len(pairs) == 4 * len(live)
    assert len({(members[member]["person #"], paper) for member, paper in pairs}) == len(pairs)
    assert (
        not {(members[m][key], paper) for m, paper in pairs for key in ("email", "person #")}
        & authors
    )
