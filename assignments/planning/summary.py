"""A report in a few plain sentences, for the command and the pages alike."""

import math
from typing import Any, NamedTuple

from .panel import Role
from .wording import counted, decimal, listed

_LOAD_RULES = {
    "even": "as even as limits and eligibility allow",
    "range": "chosen by score between the minimum and the maximum",
    "exact": "as the instance gives them",
}


class Answer(NamedTuple):
    """To one of a chair's first questions. The sentence stands without the figure."""

    heading: str
    figure: str
    label: str  # of the figure
    sentence: str


def first_answers(report: dict[str, Any]) -> list[Answer]:
    """Conflicts, bids, coverage and loads. Without bids, the score takes their place."""
    if report["baseline"] is None:
        cost = decimal(report["result"]["cost"])
        return [_coverage(report), _loads(report), Answer("Cost", cost, "Cost", f"{cost}.")]
    quality = _bids(report) if report["input"]["bids"] else _score(report)
    return [_conflicts(report), quality, _coverage(report), _loads(report)]


def details(report: dict[str, Any]) -> list[tuple[str, str]]:
    """What else there is to say, as headings and sentences."""
    given, marks, lines = report["input"], report["marks"], []
    if given["bids"]:
        lines.append(("Score", _score(report).sentence))
    if "topics" in report.get("based_on", ()):
        lines.append(
            ("Topics", "With no other scores, shared topics count. A bid counts for more.")
        )
    if "interest" in report.get("tie_breaks", ()):
        lines.append(
            ("Ties", "Between equal pairs, bids on similar papers decided, and then a lottery.")
        )
    if marks["prefer"] or marks["avoid"]:
        lines.append(
            (
                "Marks",
                f"Assigned {marks['prefer_assigned']:,} of {marks['prefer']:,} preferred pairs "
                f"and {marks['avoid_assigned']:,} of {marks['avoid']:,} avoided pairs.",
            )
        )
    return lines


def summarise(report: dict[str, Any]) -> list[tuple[str, str]]:
    return [(each.heading, each.sentence) for each in first_answers(report)] + details(report)


def on_the_vote(margin: int, margin_with_ties: int, n_votes: int, *, by_role: bool = False) -> str:
    """One sentence, which holds whether or not ties decide anything."""
    voters = "each role's reviewers and the papers" if by_role else "the reviewers and the papers"
    if margin:
        return (
            f"In a vote of {voters}, another assignment with the same loads and rules would beat "
            f"this one by {share_of_votes(margin, n_votes)}."
        )
    claim = (
        f"In a vote of {voters}, no other assignment with the same loads and rules beats this one"
    )
    if not margin_with_ties:
        return f"{claim}."
    return (
        f"{claim} when voters who like two choices equally must pick one by the run's rule; if "
        "they may abstain, its strongest rival leads by "
        f"{share_of_votes(margin_with_ties, n_votes)}."
    )


def vote_sentence(report: dict[str, Any]) -> str:
    result, by_role = report["result"], "roles" in report
    return on_the_vote(0, result["margin_with_ties"], _n_votes(report), by_role=by_role)


def share_of_votes(margin: int, n_votes: int) -> str:
    share = margin / n_votes
    return f"{margin:,} of {n_votes:,} votes ({f'{share:.1%}' if share >= 0.001 else 'under 0.1%'})"


def beside_highest_score(report: dict[str, Any]) -> list[tuple[str, ...]]:
    """Rows of a heading, this result's figure, and the highest-score assignment's."""
    if report["baseline"] is None:
        return []
    columns = [_column(report, report[key]) for key in ("result", "baseline")]
    return [(heading, *(each[heading] for each in columns)) for heading in columns[0]]


def _column(report: dict[str, Any], figures: dict[str, Any]) -> dict[str, str]:
    column, bids = {"Score": decimal(figures["score"])}, figures["bids"]
    if report["input"]["bids"]:
        column |= {
            "Eager pairs": f"{bids['eager']:,}",
            "Willing pairs": f"{bids['willing']:,}",
            "Reluctant or Unwilling pairs": f"{bids['reluctant'] + bids['unwilling']:,}",
            "Papers with no willing reviewer": f"{figures['papers_without_willing_reviewer']:,}",
        }
    for heading, key in (("must pick", "margin"), ("abstain", "margin_with_ties")):
        margin = share_of_votes(figures[key], _n_votes(report)) if figures[key] else "Nothing"
        column[f"Can be beaten by, if the undecided {heading}"] = margin
    return column


def _n_votes(report: dict[str, Any]) -> int:
    """A review that is not locked gives its reviewer a vote, and its paper another."""
    return int(2 * (report["reviews"] - report["input"]["locked_pairs"]))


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


def _conflicts(report: dict[str, Any]) -> Answer:
    known = counted(n_conflicts := report["input"]["conflicts"], "known conflict")
    sentence = f"{known}, and none is assigned."
    if not n_conflicts:
        sentence = "No conflicts are known. If there are any, add them and run again."
    return Answer("Conflicts", "0", "Conflicts assigned", sentence)


def _bids(report: dict[str, Any]) -> Answer:
    bids, total = report["result"]["bids"], report["reviews"]
    honoured = bids["eager"] + bids["willing"]
    rest = [f"{bids['neutral']:,} with no bid or a Neutral one"] * bool(bids["neutral"])
    rest += [f"{bids[bid]:,} {bid.title()}" for bid in ("reluctant", "unwilling") if bids[bid]]
    sentence = (
        f"{honoured:,} of {counted(total, 'review')} went to someone who bid for the paper: "
        f"{bids['eager']:,} Eager and {bids['willing']:,} Willing."
    )
    sentence += f" The rest: {', '.join(rest)}." * bool(rest)
    return Answer(
        "Bids", _percent(honoured / (total or 1), 0), "Reviews that were bid for", sentence
    )


def _coverage(report: dict[str, Any]) -> Answer:
    given, unserved = report["input"], report["result"]["papers_without_willing_reviewer"]
    how = "kept or locked" if report["options"].get("top_up") else "locked"
    locked = f", {given['locked_pairs']:,} of them {how}" * bool(given["locked_pairs"])
    sentence = f"Every paper has all its reviews: {report['reviews']:,} in all{locked}."
    if given["bids"] and unserved:
        sentence += f" {counted(unserved, 'paper has', 'papers have')} no willing reviewer."
        if hopeless := given["papers_without_positive_bid"]:
            which = (
                f"{hopeless:,} of them" if hopeless < unserved else "them" if hopeless > 1 else "it"
            )
            sentence += f" Nobody eligible bid for {which}."
    elif given["bids"]:
        sentence += " Each has a willing reviewer."
    return Answer(
        "Coverage", f"{given['papers']:,} of {given['papers']:,}", "Papers covered", sentence
    )


def _loads(report: dict[str, Any]) -> Answer:
    if "roles" in report:
        sentence = "; ".join(f"{_role(each)} {load_range(each)}" for each in report["roles"])
    else:
        among = counted(report["input"]["reviewers"], "reviewer")
        sentence = f"{load_range(report)} each for {among}, {_LOAD_RULES[report['loads']['rule']]}"
    return Answer("Loads", load_range(report), "Papers per reviewer", f"{sentence}.")


def load_range(report: dict[str, Any]) -> str:
    low, high = (report["loads"]["counts"][end]["load"] for end in (0, -1))
    return str(low) if low == high else f"{low} {'or' if high == low + 1 else 'to'} {high}"


def score_share(report: dict[str, Any]) -> str:
    return "" if report["score_ratio"] is None else _percent(report["score_ratio"], 1)


def _percent(share: float, decimals: int) -> str:
    """Rounded down, so that only the whole reads as 100%."""
    return f"{math.floor(round(share * 10 ** (2 + decimals), 9)) / 10**decimals:g}%"


def _score(report: dict[str, Any]) -> Answer:
    score, optimum = (decimal(report[key]["score"]) for key in ("result", "baseline"))
    if share := score_share(report):
        sentence = f"{score}, which is {share} of the highest score, {optimum}."
        return Answer("Score", share, "Of the highest score", sentence)
    return Answer("Score", score, "Score", f"{score}, where the highest score is {optimum}.")
