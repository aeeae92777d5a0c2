"""The whole of `confmatch solve` on generated conferences: python -m benchmarks.large [NAME ...]"""

import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path

from . import generate

CASES = {
    "dense": generate.dense,
    "dense-tenth": partial(generate.dense, n_reviewers=898, n_papers=1601),
    "rank-maximal": lambda folder: [*generate.dense(folder), "--objective=rank-maximal"],
    "sparse": generate.sparse,
    "bids": generate.bids,
    "chain": generate.chain,
    "cycle": generate.cycle,
    "identical": generate.identical,
    "ties": generate.ties,
    "infeasible": generate.infeasible,
}
WITH_REFERENCE = {"dense", "dense-tenth", "sparse", "bids"}


def apart(function, *arguments):
    """In a process of its own. Linux starts a child's peak memory from its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(function, *arguments).result()


def write_case(name, folder):
    return CASES[name](folder)


def compile_solver():
    from assignments.planning.pipeline import warm_up

    warm_up()


def time_reference(folder, options):
    from assignments.formats.recognition.inputs import open_inputs, read_inputs
    from assignments.planning.options import Options
    from assignments.planning.problem import frame

    from .reference import reference

    records = read_inputs(open_inputs([folder])).with_scores()
    return reference(frame(records, Options.from_json(options)))


def command(*arguments):
    """Its seconds, its peak memory in GB, and what it printed."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "confmatch", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9, printed


def measure(name, folder, out):
    flags = apart(write_case, name, folder)
    took, memory, printed = command("solve", folder, "--out", out, *flags)
    print(f"{name}: {took:.1f} s, {memory:.2f} GB")
    stages = re.findall(r"^ *([\d.]+) s  (.+)$", printed, re.MULTILINE)
    for (start, stage), (end, _) in pairwise(stages):
        print(f"  {float(end) - float(start):6.2f} s  {stage}")
    if not (out / "report.json").exists():
        print(f"  {printed.splitlines()[len(stages)][:100]}")
    elif name in WITH_REFERENCE:
        report = json.loads((out / "report.json").read_text())
        plain, optimum = apart(time_reference, folder, report["options"])
        print(
            f"  {took / plain:.2f} times the reference's {plain:.1f} s; "
            f"{report['result']['score'] / optimum:.2%} of its score, {optimum:,.4f}; "
            f"the baseline's is {report['baseline']['score']:,.4f}"
        )
    return took, memory


def main():
    apart(compile_solver)
    print(f"--help: {command('--help')[0]:.2f} s")
    costs = {}
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as out:
            costs[name] = measure(name, Path(folder), Path(out))
    for name, other in (("dense", "dense-tenth"), ("rank-maximal", "dense")):
        if {name, other} <= costs.keys():
            took, memory = (a / b for a, b in zip(costs[name], costs[other], strict=True))
            print(f"{name} takes {took:.1f} times the time of {other}, and {memory:.1f} the memory")


if __name__ == "__main__":
    main()
