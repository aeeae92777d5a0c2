"""Quality and speed on real conferences: python -m benchmarks.real_data"""

import os
import statistics
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.planning.demo_conference import generate_conference
from assignments.planning.model.records import Bid, PairTable
from assignments.planning.options import Options, PapersRank, Ties
from assignments.planning.pipeline import plan, warm_up
from assignments.planning.problem.problem import frame
from assignments.planning.reporting.sentences import percent

from .reference import reference
from .site import seconds

CONFERENCES = {
    "AAMAS 2015": "preflib/00037-00000001.cat",
    "AAMAS 2021": "preflib/00037-00000003.cat",
    "MIDL 2018": "midl/scores.npy",
}
DRAWS = 30
# In standard deviations. A bid then lies above a non-bid about four times in five.
LIFT = {Bid.EAGER: 1.45, Bid.WILLING: 1.0, Bid.UNWILLING: -0.3}


def dataset(file):
    folder = os.environ.get("CONFMATCH_DATASETS") or sys.exit("Set CONFMATCH_DATASETS.")
    return Path(folder, "data", file)


def read(path):
    return read_inputs(open_inputs([path])).with_scores()


def with_generated_affinity(records, seed):
    """Noise for every pair, lifted by the pair's bid."""
    z = np.random.default_rng(seed).standard_normal((len(records.reviewers), len(records.papers)))
    for bid, lift in LIFT.items():
        own = records.bids[records.bids.value == bid]
        z[own.reviewer, own.paper] += lift
    affinity = (0.3 + 0.13 * z).clip(0, 1).round(4)
    return replace(records, affinity=PairTable.where(np.full(z.shape, True), affinity))


def hidden_bids_assigned(records, seed, ties):
    """With 30% of the positive bids hidden: how many of them a run assigns, and its score."""
    bids = records.bids
    is_hidden = (bids.value > 0) & (np.random.default_rng(seed).random(len(bids)) < 0.3)
    outcome = plan(replace(records, bids=bids[~is_hidden]), Options(ties=ties))
    hidden = set(records.pairs_of(bids[is_hidden]))
    found = sum((pair.reviewer, pair.paper) in hidden for pair in outcome.pairs)
    return found, outcome.report["result"]["score"]


def describe(name, records):
    report = plan(records, Options()).report
    result, baseline = report["result"], report["baseline"]
    ours = seconds(plan, records, Options())
    plain = min(reference(frame(records, Options()))[0] for _ in range(3))
    print(
        f"{name}: {percent(report['score_ratio'], 1)} of {baseline['score']}; "
        f"{result['bids']['eager']} Eager pairs, the baseline's {baseline['bids']['eager']}; "
        f"{result['papers_without_willing_reviewer']} papers with no willing reviewer; "
        f"margins {result['margin']} and {result['margin_with_ties']}, "
        f"the baseline's {baseline['margin']} and {baseline['margin_with_ties']}; "
        f"{ours:.2f} s, {ours / plain:.1f} times the reference"
    )


def spread(values, form):
    values = list(values)
    return f"{statistics.mean(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def main():
    warm_up()
    conferences = {name: read(dataset(file)) for name, file in CONFERENCES.items()}
    aamas = conferences["AAMAS 2015"]
    mixed = [with_generated_affinity(aamas, seed) for seed in range(DRAWS)]
    conferences |= {"AAMAS 2015, generated affinity": mixed[0], "The demo": generate_conference()}
    for name, records in conferences.items():
        describe(name, records)

    for rule in PapersRank:
        reports = [plan(records, Options(papers_rank=rule)).report for records in mixed]
        print(
            f"AAMAS 2015, {DRAWS} draws of affinity, papers rank by {rule}: "
            f"{spread((each['score_ratio'] for each in reports), '.2%')} of the highest score; "
            f"{spread((each['result']['bids']['eager'] for each in reports), '.0f')} Eager pairs, "
            f"the baseline's {spread((e['baseline']['bids']['eager'] for e in reports), '.0f')}"
        )
    for ties in Ties:
        found, scores = zip(
            *(hidden_bids_assigned(aamas, n, ties) for n in range(DRAWS)), strict=True
        )
        print(
            f"AAMAS 2015, {DRAWS} draws of hidden bids, ties by {ties}: "
            f"{spread(found, '.1f')} assigned, at a score of {spread(scores, '.2f')}"
        )


if __name__ == "__main__":
    main()
