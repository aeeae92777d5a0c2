"""One report for a whole panel: the totals, and under `roles` each role's own report."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from assignments.planning.model.outcome import Outcome
from assignments.planning.model.records import SCORE_DECIMALS, Pair
from assignments.planning.options import Options
from assignments.planning.problem.problem import Problem

from .report import RIVALS, price, set_aside_sentence


def whole_report(
    options: Options, problems: Sequence[Problem], outcomes: Sequence[Outcome]
) -> dict[str, Any]:
    reports = [outcome.report for outcome in outcomes]
    whole = reports[0] | {"options": options.to_json()}
    if len(reports) == 1:
        return whole

    for key in ("input", "reviews", "result", "baseline", "popular_pairs", "marks"):
        whole[key] = _total([report[key] for report in reports])
    whole["input"]["papers"] = reports[0]["input"]["papers"]
    _count_coverage(whole, problems, outcomes)
    return whole | {
        **price(whole["result"], whole["baseline"]),
        "guarantee": _guarantee(whole, reports),
        "based_on": list(dict.fromkeys(name for each in reports for name in each["based_on"])),
        "tie_breaks": max((each["tie_breaks"] for each in reports), key=len),
        "loads": _loads(reports),
        "roles": [{"role": each["options"]["role"]} | each for each in reports],
    }


def _total(values: list[Any]) -> Any:
    """The sum of some numbers, or of dictionaries or lists of them. None if any is unknown."""
    if None in values:
        return None
    if isinstance(values[0], dict):
        return {key: _total([each[key] for each in values]) for key in values[0]}
    if isinstance(values[0], list):
        return [sum(column) for column in zip_longest(*values, fillvalue=0)]
    return round(sum(values), SCORE_DECIMALS)


def _count_coverage(
    whole: dict[str, Any], problems: Sequence[Problem], outcomes: Sequence[Outcome]
) -> None:
    """These are no sums: a willing reviewer in any role covers a paper."""
    reviewed = {pair.paper for outcome in outcomes for pair in outcome.pairs}
    locked = [pair for problem in problems for pair in problem.ids(problem.locks)]
    willing = {
        pair
        for problem in problems
        for pairs in (problem.pairs, problem.locks)
        for pair in problem.ids(pairs[pairs.bid > 0])
    }

    def uncovered(pairs: Iterable[Pair]) -> int:
        return len(reviewed - {paper for _, paper in willing & {*pairs, *locked}})

    whole["input"]["papers_without_positive_bid"] = uncovered(willing)
    key = "papers_without_willing_reviewer"
    whole["result"][key] = uncovered(pair for each in outcomes for pair in each.certificate)
    whole["baseline"][key] = uncovered(pair for each in outcomes for pair in each.baseline)


def _loads(reports: list[dict[str, Any]]) -> dict[str, Any]:
    loads: Counter[int] = Counter()
    for report in reports:
        loads.update({row["load"]: row["reviewers"] for row in report["loads"]["counts"]})
    rules = {report["loads"]["rule"] for report in reports}
    return {
        "rule": "range" if "range" in rules else "even",
        "counts": [{"load": load, "reviewers": loads[load]} for load in sorted(loads)],
    }


def _guarantee(whole: dict[str, Any], reports: list[dict[str, Any]]) -> list[str]:
    locks = " Every rival keeps the locked pairs." if whole["input"]["locked_pairs"] else ""
    set_aside = set_aside_sentence(whole["input"]["pairs_set_aside"])
    return [
        "In each role, with ties settled as in this run, no other assignment with the same loads "
        "wins a vote of that role's reviewers and the papers against this one. The certificate "
        "proves it, and an independent check has passed it.",
        f"Each role is certified on its own. {RIVALS}{locks}{set_aside}",
        *(
            f"{each['options']['role'] or 'Everyone else'}: {each['guarantee'][-1]}"
            for each in reports
        ),
    ]
