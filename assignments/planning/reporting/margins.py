"""By how many votes a result and its baseline can be beaten. The proof needs neither count."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple


class Margins(NamedTuple):
    """One role's. With ties broken, the certificate shows that the result's is 0."""

    own_with_ties: int
    baseline: int
    baseline_with_ties: int
    are_exact: tuple[bool, ...]  # under rules, some are upper bounds


def with_margins(report: dict[str, Any], counts: Iterable[Margins]) -> dict[str, Any]:
    """The report, with the margins that it left open."""
    report, by_role = deepcopy(report), list(counts)
    _enter(report, by_role)
    for part, margins in zip(report.get("roles", ()), by_role, strict=False):
        _enter(part, [margins])
    if "rules" in report:
        ours, *theirs = map(all, zip(*(each.are_exact for each in by_role), strict=True))
        report["rules"]["exact_margins"] = {
            "result": {"margin": True, "margin_with_ties": ours},
            "baseline": dict(zip(("margin", "margin_with_ties"), theirs, strict=True)),
        }
    return report


def has_margins(report: dict[str, Any]) -> bool:
    return report["result"]["margin_with_ties"] is not None


def _enter(report: dict[str, Any], by_role: Sequence[Margins]) -> None:
    report["result"]["margin_with_ties"] = sum(each.own_with_ties for each in by_role)
    if baseline := report["baseline"]:
        baseline["margin"] = sum(each.baseline for each in by_role)
        baseline["margin_with_ties"] = sum(each.baseline_with_ties for each in by_role)
