"""The weakest papers: python -m benchmarks.lift [CHECKOUT of openreview-matcher]"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np
import pandas as pd

from assignments.planning.options import Options
from assignments.planning.pipeline import warm_up
from assignments.planning.problem.problem import frame

from .large import apart, command
from .real_data import CONFERENCES, dataset, read, with_generated_affinity

PERCENTS = {"AAMAS 2015": 1, "AAMAS 2021": 1, "MIDL 2018": 6}
REVIEWS = 3
BID_WORDS = np.array(["", "willing", "eager", "unwilling", "reluctant"])  # by value


def describe(name, totals, highest, seconds):
    print(
        f"  {name}: worst {totals.min():.2f}, 5th percentile {np.percentile(totals, 5):.2f}, "
        f"{totals.sum() / highest:.1%} of the highest score, {seconds:.1f} s"
    )


def ours(problem, folder, *flags):
    """By the whole command, whose proof must pass. Returns the highest score."""
    pairs = problem.pairs
    table = pd.DataFrame(problem.ids(pairs), columns=["reviewer", "paper"])
    table.assign(bid=BID_WORDS[pairs.bid], score=pairs.affinity).to_csv(
        folder / "scores.csv", index=False
    )
    solve = ["solve", folder / "scores.csv", "--eligible=listed", "--out", folder, *flags]
    seconds = command(*solve)[0]
    command(*solve, "--export=bundle")
    verify = [sys.executable, "-m", "confmatch", "verify", folder / "export.zip"]
    subprocess.run(verify, check=True, capture_output=True)
    totals = pd.read_csv(folder / "assignment.csv").groupby("paper").score.sum()
    highest = json.loads((folder / "report.json").read_text())["baseline"]["score"]
    describe(" ".join(["ConfMatch", *flags]), totals, highest, seconds)
    return highest


def fairflow(problem, checkout):
    """With the same scores and even loads. Returns each paper's total."""
    package = sys.modules["solvers"] = ModuleType("solvers")  # without those that need Gurobi
    package.__path__ = [str(Path(checkout, "matcher", "solvers"))]
    from solvers.fairflow import FairFlow

    pairs, shape = problem.pairs, (len(problem.records.papers), len(problem.records.reviewers))
    scores, barred = np.zeros(shape), np.full(shape, -1)
    scores[pairs.paper, pairs.reviewer], barred[pairs.paper, pairs.reviewer] = pairs.score, 0
    load = REVIEWS * shape[0] / shape[1]
    limits = [int(load)] * shape[1], [int(np.ceil(load))] * shape[1], [REVIEWS] * shape[0]
    encoder = SimpleNamespace(aggregate_score_matrix=scores, constraint_matrix=barred)
    chosen = FairFlow(*limits, encoder, allow_zero_score_assignments=True).solve()
    return (chosen * scores).sum(axis=1)


def main(checkout=None):
    apart(warm_up)
    for name, percent in PERCENTS.items():
        records = read(dataset(CONFERENCES[name]))
        problem = frame(
            records if records.affinity else with_generated_affinity(records, 0), Options()
        )
        by_paper = pd.Series(problem.pairs.score).groupby(problem.pairs.paper)
        ceiling = by_paper.apply(lambda scores: scores.nlargest(REVIEWS).sum()).min()
        print(f"{name}, where the worst paper can have at most {ceiling:.2f}")
        with tempfile.TemporaryDirectory() as folder:
            highest = ours(problem, Path(folder))
            ours(problem, Path(folder), f"--lift-weakest={percent}")
        if checkout:
            started = time.perf_counter()
            describe(
                "FairFlow", fairflow(problem, checkout), highest, time.perf_counter() - started
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
