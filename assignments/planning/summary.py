"""A report in a few plain sentences, for the command and the pages alike."""

import math
from typing import Any

from .panel import Role
from .wording import counted, decimal, listed

_LOAD_RULES = {
    "even": "as even as limits and eligibility allow",
    "range": "chosen by score between the minimum and the maximum",
    "exact": "as the instance gives them",
}


def summarise(report: dict[str, Any]) -> list[tuple[str, str]]:
    """Headings, each with its sentence."""
    given, result, baseline = report["input"], report["result"], report["baseline"]
    marks = report["marks"]
    locked = f", {given['locked_pairs']:,} of them locked" if given["locked_pairs"] else ""
    lines = [
        (
            "Assigned",
            f"{counted(report['reviews'], 'review')} of {counted(given['papers'], 'paper')} "
            f"among {counted(given['reviewers'], 'reviewer')}{locked}.",
        ),
        ("Loads", _loads(report)),
        ("Score", _score(report)) if baseline else ("Cost", f"{decimal(result['cost'])}."),
    ]
    if "topics" in report.get("based_on", ()):
        lines.append(
            ("Topics", "With no other scores, shared topics count. A bid counts for more.")
        )
    if given["bids"]:
        bids = ", ".join(f"{n:,} {bid.title()}" for bid, n in result["bids"].items())
        unserved = counted(result["papers_without_willing_reviewer"], "paper has", "papers have")
        floor = counted(given["papers_without_positive_bid"], "paper")
        lines += [
            ("Bids", f"{bids}."),
            (
                "Coverage",
                f"{unserved} no willing reviewer; {floor} got no positive bid "
                "from an eligible reviewer.",
            ),
        ]
    if marks["prefer"] or marks["avoid"]:
        lines.append(
            (
                "Marks",
                f"Assigned {marks['prefer_assigned']:,} of {marks['prefer']:,} preferred pairs "
                f"and {marks['avoid_assigned']:,} of {marks['avoid']:,} avoided pairs.",
            )
        )
    if baseline and "roles" not in report:
        lines += [
            ("Votes, ties broken", _votes(report, "margin")),
            ("Votes, ties abstaining", _votes(report, "margin_with_ties")),
        ]
    return lines


def lottery_warning(report: dict[str, Any]) -> str:
    """What to say before anything else, if a run had nothing to go on."""
    parts = report.get("roles", [report])
    blind = [each for each in parts if each.get("based_on") == []]
    if not blind:
        return ""
    scope = f" for {listed(map(_role, blind))}" if len(blind) < len(parts) else ""
    return (
        f"This is a lottery{scope}: no bid, score, shared topic or ranking tells the reviewers "
        "apart. Your rules hold, but nobody is matched by interest."
    )


def summarise_roles(report: dict[str, Any]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each role's name and summary, where a run had several."""
    return [(_role(each), summarise(each)) for each in report.get("roles", ())]


def _role(report: dict[str, Any]) -> str:
    return Role(report["role"], 0).label


def _loads(report: dict[str, Any]) -> str:
    if "roles" in report:
        return f"{'; '.join(f'{_role(each)} {load_range(each)}' for each in report['roles'])}."
    return f"{load_range(report)}, {_LOAD_RULES[report['loads']['rule']]}."


def load_range(report: dict[str, Any]) -> str:
    low, high = (report["loads"]["counts"][end]["load"] for end in (0, -1))
    return str(low) if low == high else f"{low} {'or' if high == low + 1 else 'to'} {high}"


def score_share(report: dict[str, Any]) -> str:
    """Rounded down, so that only the optimum itself reads as 100%."""
    ratio = report["score_ratio"]
    return "" if ratio is None else f"{math.floor(round(ratio * 1000, 12)) / 10:g}%"


def _score(report: dict[str, Any]) -> str:
    score, optimum = (decimal(report[key]["score"]) for key in ("result", "baseline"))
    share = f"{score_share(report)} of" if report["score_ratio"] is not None else "against"
    lost = decimal(report["score_lost"]) if report["score_lost"] else "nothing"
    cause = "Popularity" if report["options"]["objective"] == "score" else "This objective"
    return f"{score}, {share} the optimum of {optimum}. {cause} cost {lost}."


def _votes(report: dict[str, Any], key: str) -> str:
    ours, theirs = (
        f"can be beaten by {counted(votes, 'vote')}" if votes else "cannot be beaten"
        for votes in (report["result"][key], report["baseline"][key])
    )
    return f"This assignment {ours}. The highest-score assignment {theirs}."
