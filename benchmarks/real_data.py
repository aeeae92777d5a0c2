"""Quality and speed on real conferences: python -m benchmarks.real_data"""

import os
import sys
from pathlib import Path

from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.planning.options import Options
from assignments.planning.pipeline import plan, warm_up
from assignments.planning.problem import frame
from assignments.planning.summary import score_share

from .reference import reference
from .site import seconds

CONFERENCES = {
    "AAMAS 2015": "preflib/00037-00000001.cat",
    "AAMAS 2021": "preflib/00037-00000003.cat",
    "MIDL 2018": "midl/scores.npy",
}


def dataset(file):
    folder = os.environ.get("CONFMATCH_DATASETS") or sys.exit("Set CONFMATCH_DATASETS.")
    return Path(folder, "data", file)


def main():
    warm_up()
    for name, file in CONFERENCES.items():
        records = read_inputs(open_inputs([dataset(file)])).with_scores()
        report = plan(records, Options()).report
        result, baseline = report["result"], report["baseline"]
        ours = seconds(plan, records, Options())
        plain = min(reference(frame(records, Options()))[0] for _ in range(3))
        print(
            f"{name}: {score_share(report)} of {baseline['score']}; "
            f"{result['papers_without_willing_reviewer']} papers with no willing reviewer; "
            f"margins {result['margin']} and {result['margin_with_ties']}, "
            f"the baseline's {baseline['margin']} and {baseline['margin_with_ties']}; "
            f"{ours:.2f} s, {ours / plain:.1f} times the reference"
        )


if __name__ == "__main__":
    main()
