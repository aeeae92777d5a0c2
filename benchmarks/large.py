"""The whole of `confmatch solve` on generated conferences.

python -m benchmarks.large [NAME ...] [--against CHECKOUT] [--repeat N]
"""

import argparse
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

from assignments.planning.problem.memory_limit import bytes_needed

from . import generate

CASES = {
    "dense": generate.dense,
    "dense-tenth": partial(generate.dense, n_reviewers=898, n_papers=1601),
    "rank-maximal": lambda folder: [*generate.dense(folder), "--objective=rank-maximal"],
    "sparse": generate.sparse,
    "bids": generate.bids,
    "neurips": generate.neurips,
    "few-reviewers": generate.few_reviewers,
    "few-reviewers-tenth": partial(generate.few_reviewers, n_papers=1000),
    "chain": generate.chain,
    "cycle": generate.cycle,
    "identical": generate.identical,
    "ties": generate.ties,
    "infeasible": generate.infeasible,
}
WITH_REFERENCE = {"dense", "dense-tenth", "sparse", "bids"}
COMPARED = {"dense": "dense-tenth", "few-reviewers": "few-reviewers-tenth", "rank-maximal": "dense"}


def apart(function, *arguments):
    """In a process of its own. Linux starts a child's peak memory from its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(function, *arguments).result()


def write_case(name, folder):
    return CASES[name](folder)


def compile_solver(checkout=None):
    """Its bytecode too, which an installed package has, and which some machines do not keep."""
    warm_up = "from assignments.planning.pipeline import warm_up; warm_up()"
    for arguments in (["-m", "compileall", "-q", "assignments", "confmatch"], ["-c", warm_up]):
        subprocess.run([sys.executable, *arguments], cwd=checkout, check=True)


def time_reference(folder, options):
    from assignments.formats.recognition.inputs import open_inputs, read_inputs
    from assignments.planning.options import Options
    from assignments.planning.problem.problem import frame

    from .reference import reference

    records = read_inputs(open_inputs([folder])).with_scores()
    return reference(frame(records, Options.from_json(options)))


def command(*arguments, checkout=None):
    """Its seconds, its peak memory in GB, and what it printed."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "confmatch", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=checkout,
    ) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9, printed


def measure(name, folder, out, args):
    """The contenders take turns, and each has the least of its times."""
    solve, ours, theirs, plain = ["solve", folder, *apart(write_case, name, folder)], [], [], []
    for _ in range(args.repeat):
        ours.append(command(*solve, "--out", out, "--verbose"))
        if args.against:
            theirs.append(command(*solve, "--out", out / "other", checkout=args.against))
        report = json.loads(path.read_text()) if (path := out / "report.json").exists() else None
        if name in WITH_REFERENCE:
            plain.append(apart(time_reference, folder, report["options"]))
    took, _, printed = min(ours)
    memory = max(each[1] for each in ours)
    print(f"{name}: {took:.1f} s, {memory:.2f} GB")
    stages = re.findall(r"^ *([\d.]+) s  (.+)$", printed, re.MULTILINE)
    for (start, stage), (end, _) in pairwise([*stages, (took, "")]):
        print(f"  {float(end) - float(start):6.2f} s  {stage}")
    if report:
        print(f"  {memory / expected_memory(report):.2f} times the memory that the check allows")
    else:
        print(f"  {printed.splitlines()[len(stages)][:100]}")
    if theirs:
        other, most = min(theirs)[0], max(each[1] for each in theirs)
        print(
            f"  {took / other:.2f} times the other checkout's {other:.1f} s, "
            f"and {memory / most:.2f} times its {most:.2f} GB"
        )
    if plain:
        other, optimum = min(plain)
        print(
            f"  {took / other:.2f} times the reference's {other:.1f} s; "
            f"{report['result']['score'] / optimum:.2%} of its score, {optimum:,.4f}; "
            f"the baseline's is {report['baseline']['score']:,.4f}"
        )
    return took, memory


def expected_memory(report):
    given, popular = report["input"], report["popular_pairs"] or {}
    n_voters, n_popular = given["reviewers"] + given["papers"], popular.get("in_some_only", 0)
    needed = bytes_needed(given["eligible_pairs"], n_voters, n_popular, has_rules="rules" in report)
    return needed / 1e9


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--against", type=Path, help="another checkout")
    parser.add_argument("--repeat", type=int, default=3)
    args = parser.parse_args()
    for checkout in {None, args.against}:
        compile_solver(checkout)
    print(f"--help: {command('--help')[0]:.2f} s")
    costs = {}
    for name in args.names or CASES:
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as out:
            costs[name] = measure(name, Path(folder), Path(out), args)
    for name, other in COMPARED.items():
        if {name, other} <= costs.keys():
            took, memory = (a / b for a, b in zip(costs[name], costs[other], strict=True))
            print(f"{name} takes {took:.1f} times the time of {other}, and {memory:.1f} the memory")


if __name__ == "__main__":
    main()
