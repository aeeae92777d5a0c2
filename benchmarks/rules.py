"""Rules for a paper's panel: python -m benchmarks.rules [PART ...]"""

import json
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from assignments.planning.options import Options
from assignments.planning.pipeline import plan, warm_up
from assignments.planning.problem.problem import frame
from assignments.planning.rules.definitions import (
    AtLeastTagged,
    AtMostSharing,
    ExpertAbove,
    MaxChance,
    WillingReviewer,
)

from . import generate
from .large import apart, command
from .real_data import CONFERENCES, dataset, read, with_generated_affinity

RULES = {
    "a willing reviewer": (WillingReviewer(),),
    "one from each institution": (AtMostSharing(1, "affiliation"),),
    "a senior": (AtLeastTagged(1, "senior"),),
}
RULES["all three"] = sum(RULES.values(), ())
FLAGS = ["--willing-reviewer", "--at-most", "1", "affiliation", "--at-least", "1", "senior"]
SIX_FLAGS = [*FLAGS, "--expert-above=0.6", "--keep-apart", "--no-reciprocal"]


def with_generated_people(records, seed):
    """Institutions that follow the reviewers' bids, and seniority."""
    bids, rng = records.bids[records.bids.value > 0], np.random.default_rng(seed)
    liking = np.zeros((len(records.reviewers), len(records.papers)))
    liking[bids.reviewer, bids.paper] = 1
    people = zip(records.reviewers, *generate.people(rng, liking), strict=True)
    reviewers = (replace(each, affiliation=place, tags=(tag,)) for each, place, tag in people)
    return replace(records, reviewers=tuple(reviewers))


def describe(report):
    rules = report["rules"]
    return (
        f"the rules' optimum is {report['baseline']['score'] / rules['score_without']:.2%} of the "
        f"free one; the result {report['result']['score'] / rules['score_bound']:.2%} of its "
        f"bound; {len(rules['set_aside'])} pairs set aside; "
        f"{sum(len(each['papers_without']) for each in rules['each'])} papers go without"
    )


def real():
    aamas = read(dataset(CONFERENCES["AAMAS 2015"]))
    cases = [
        (
            f"AAMAS 2015, draw {seed}, {name}",
            with_generated_people(with_generated_affinity(aamas, seed), seed),
            rules,
        )
        for name, rules in RULES.items()
        for seed in range(3)
    ]
    cases.append(
        ("AAMAS 2015, bids alone, all three", with_generated_people(aamas, 0), RULES["all three"])
    )
    cases.append(
        ("MIDL 2018, an expert", read(dataset(CONFERENCES["MIDL 2018"])), (ExpertAbove(value=0),))
    )
    for name, records, rules in cases:
        started = time.perf_counter()
        report = plan(records, Options(rules=rules)).report
        print(f"{name}: {describe(report)}; {time.perf_counter() - started:.1f} s")


def best_lottery(records):
    """The expected score of the best lottery with no chance above a half: a flow in halves."""
    problem = frame(records, Options())
    pairs, reviews = problem.pairs, 2 * problem.reviews
    n, m = len(records.reviewers), len(reviews)
    least = 2 * (problem.reviews.sum() // n)
    solver = SimpleMinCostFlow()
    add = solver.add_arcs_with_capacity_and_unit_cost
    add(
        pairs.reviewer,
        n + pairs.paper,
        np.ones(len(pairs), int),
        -np.rint(pairs.score * 1e6).astype(int),
    )
    add(np.full(n, n + m), np.arange(n), np.full(n, 2), np.zeros(n, int))
    supply = np.concatenate((np.full(n, least), -reviews, [reviews.sum() - n * least]))
    solver.set_nodes_supplies(np.arange(n + m + 1), supply)
    assert solver.solve() == solver.OPTIMAL
    return -solver.optimal_cost() / 2e6


def chance(n_seeds=200):
    aamas = read(dataset(CONFERENCES["AAMAS 2015"]))
    for name, records in (
        ("bids alone", aamas),
        ("generated affinity", with_generated_affinity(aamas, 0)),
    ):
        outcomes = (
            plan(records, Options(seed=n, rules=(MaxChance(value=0.5),))) for n in range(n_seeds)
        )
        times, scores = {}, []
        for outcome in outcomes:
            scores.append(outcome.report["result"]["score"])
            for pair in outcome.pairs:
                times[pair.reviewer, pair.paper] = times.get((pair.reviewer, pair.paper), 0) + 1
        print(
            f"AAMAS 2015, {name}: {statistics.mean(scores) / best_lottery(records):.2%} of the "
            f"best lottery; the likeliest of {len(times):,} pairs came in "
            f"{max(times.values())} of {n_seeds}"
        )


def dense():
    with tempfile.TemporaryDirectory() as folder:
        apart(generate.dense_with_people, Path(folder))
        plain = {"that": timed("Dense, with bids", folder)}
        timed("Dense, lifted", folder, "--lift-weakest=1", beside=plain)
        timed("Dense, all three", folder, *FLAGS, beside=plain)


def timed(name, folder, *flags, beside=None):
    """Print one run of the command, and give its seconds."""
    with tempfile.TemporaryDirectory() as out:
        took, memory, printed = command("solve", folder, "--out", out, *flags)
        path = Path(out, "report.json")
        report = json.loads(path.read_text()) if path.exists() else sys.exit(printed)
    parts = [f"{name}: {took:.1f} s and {memory:.2f} GB"]
    parts += [f"{took / seconds:.2f} times {other}" for other, seconds in (beside or {}).items()]
    if report.get("rules", {}).get("score_bound"):
        parts.append(describe(report))
    if lift := report.get("lift"):
        parts.append(
            f"the worst paper rose from {lift['worst_before']:.2f} to {lift['worst_after']:.2f}, "
            f"for {lift['cost'] / lift['score_before']:.2%} of the score"
        )
    print("; ".join(parts), flush=True)
    return took


def aaai():
    with tempfile.TemporaryDirectory() as folder:
        listed = apart(generate.aaai, Path(folder))
        alone = {"the scores alone": timed("The scores alone", f"{folder}/scores.csv", *listed)}
        timed("The whole folder", folder, *listed, beside=alone)
        timed("Lifted", folder, *listed, "--lift-weakest=1", beside=alone)
        ruled = {"that": timed("Three rules", folder, *listed, *FLAGS, beside=alone)}
        timed("Three rules, lifted", folder, *listed, *FLAGS, "--lift-weakest=1", beside=ruled)


def seven():
    with tempfile.TemporaryDirectory() as folder:
        listed = apart(generate.aaai, Path(folder), 4000, 5000)
        none = {"that": timed("5,000 papers", folder, *listed)}
        draw = "--max-chance=0.5", "--draw-seed=1"
        timed("All seven rules", folder, *listed, *SIX_FLAGS, *draw, beside=none)


def tight():
    for seed in range(6):
        with tempfile.TemporaryDirectory() as folder:
            apart(generate.tight, Path(folder), seed)
            timed(f"60 papers, six rules, draw {seed}", folder, "--max-load=6", *SIX_FLAGS)


PARTS = {part.__name__: part for part in (dense, aaai, seven, tight, real, chance)}

if __name__ == "__main__":
    apart(warm_up)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
