"""A report in a few plain sentences, for the command and the pages alike."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from assignments.planning.model.panel import Role
from assignments.planning.model.records import is_stated
from assignments.planning.model.wording import counted, decimal, listed
from assignments.planning.options import OPTIONS, SETTINGS_BY_ROLE, Objective, Options

from .margins import has_margins

AIMS = {
    Objective.SCORE: "the highest score",
    Objective.RANK_MAXIMAL: "the most first choices of reviewers, then the most second choices, "
    "and so on",
    Objective.EGALITARIAN: "the least sum of reviewers' and papers' ranks",
}
_IN_THE_PANEL = ("reviews", "role", "panel", "main_role")
_SET_ASIDE = {"blocking": "for the proof", "reciprocal": "so that nobody reviews in return"}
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


def choices_made(options: Options) -> list[str]:
    """What sets a run apart, beside its panel: its roles' loads, its other options, its rules."""
    found = [
        f"{OPTIONS[name].in_words(value)} for {role.label}"
        for role in options.panel
        for name in SETTINGS_BY_ROLE
        if is_stated(value := getattr(role, name))
    ]
    general = (each for each in options.unusual() if each.label and each.name not in _IN_THE_PANEL)
    found[:0] = (each.in_words(getattr(options, each.name)) for each in general)
    return found + list(map(str, options.rules))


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
    if (
        "rankings" in report.get("based_on", ())
        and (weight := report["options"].get("rank_weight"))
        and report["baseline"]
    ):
        lines.append(
            (
                "Rankings",
                f"A first place adds {decimal(weight)} to a pair's score, and later places less.",
            )
        )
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


def on_the_rules(report: dict[str, Any], names: Mapping[str, str]) -> list[tuple[str, str]]:
    """For each rule, how far it holds and what it cost; and then what was set aside."""
    if not (rules := report.get("rules")):
        return []
    lines = [(each["text"], f"{_kept(each, rules)} {_cost(each, rules)}") for each in rules["each"]]
    if len(lines) > 1:
        lines.append(
            ("Costs", "Each is what the rule takes from the highest score, after those above.")
        )
    if rules.get("ran_out_of_time"):
        lines.append(
            ("Time limit", "The search ran out of time. This is the best that it had found.")
        )
    if rules["loads_are_less_even"]:
        lines.append(("Loads", "To keep the rules, loads are less even than they could be."))
    for reason, why in _SET_ASIDE.items():
        if found := [each for each in rules["set_aside"] if each["reason"] == reason]:
            pairs = ((each["reviewer"], each["paper"]) for each in found)
            named = listed(f"{names.get(r) or r} on paper {paper}" for r, paper in pairs)
            lines.append((f"Set aside {why}", f"{counted(len(found), 'pair')}: {named}."))
    if rules["crossing_papers"]:
        lines.append(
            (
                "Where rules overlap",
                "The proof does not cover a rival that keeps the rules on a paper only by "
                "changing two or more of its reviewers at once.",
            )
        )
    return lines


def _kept(rule: dict[str, Any], rules: dict[str, Any]) -> str:
    if rule["rule"] == "max_chance":
        return (
            f"A draw set {counted(rules['drawn_out'], 'pair')} aside. The bound holds while the "
            "draw is secret, and you do not choose among several runs."
        )
    if without := rule["papers_without"]:
        fewest = "the fewest possible" if rule["is_fewest"] else "the fewest found"
        if OPTIONS[rule["rule"]].instead_of:
            papers = counted(len(without), "paper is an exception", "papers are exceptions")
            return f"{papers}, {fewest} with these loads and rules: {listed(without)}."
        papers = counted(len(without), "paper goes", "papers go")
        return f"{papers} without, {fewest} with these loads: {listed(without)}."
    if broken := rule["broken_before"]:
        return (
            f"The pairs that were kept already break it on {counted(len(broken), 'paper')}: "
            f"{listed(broken)}. No new pair does."
        )
    return "It holds on every paper."


def _cost(rule: dict[str, Any], rules: dict[str, Any]) -> str:
    cost, about = rule["cost"], "" if rule["cost_is_exact"] else "about "
    if cost is None:
        return "Its cost is still being worked out."
    if cost < 0:
        return f"The score rose by {about}{decimal(-cost)}."
    share = f" ({cost / rules['score_without']:.2%})" if cost and rules["score_without"] > 0 else ""
    if not cost:
        return "It cost little or no score." if about else "It cost no score."
    return f"It cost {about}{decimal(cost)} in score{share}."


def on_the_vote(
    lead: str, lead_with_ties: str | None, *, by_role: bool, has_exceptions: bool = False
) -> str:
    """One sentence. The leads are a rival's, in words, empty if none wins, None if unknown."""
    voters = "each role's reviewers and the papers" if by_role else "the reviewers and the papers"
    start = f"In a vote of {voters}, "
    if lead:
        rival = "another assignment with the same loads and rules"
        return f"{start}{rival} would beat this one by {lead}."
    start += "and within the limits that are stated under the rules, " * has_exceptions
    claim = f"{start}no other assignment with the same loads and rules beats this one"
    if lead_with_ties == "":
        return f"{claim}."
    claim += " when voters who like two choices equally must pick one by the run's rule"
    if lead_with_ties is None:
        return f"{claim}."
    return f"{claim}; if they may abstain, its strongest rival leads by {lead_with_ties}."


def vote_sentence(report: dict[str, Any]) -> str:
    rules = report.get("rules", {})
    lead = _lead(report, "result", "margin_with_ties") if has_margins(report) else None
    has_exceptions = bool(rules.get("set_aside") or rules.get("crossing_papers"))
    sentence = on_the_vote("", lead, by_role="roles" in report, has_exceptions=has_exceptions)
    if guarded := report.get("lift", {}).get("guarded"):
        sentence += f" The lift's guards on {counted(len(guarded), 'paper')} count as a rule."
    return sentence


def verdict_sentence(verdict: dict[str, Any], n_pairs: int, n_roles: int) -> str:
    """For an edited assignment. Under rules, a margin may be known only to lie in a range."""
    n_votes = 2 * (n_pairs - verdict["set_aside"])
    found, at_most = verdict["margin"], verdict.get("margin_at_most", verdict["margin"])
    if at_most > found:
        beaten = f"is beaten by {share_of_votes(found, n_votes)} by one rival, and " * bool(found)
        return (
            f"In a vote of the reviewers and the papers, this assignment {beaten}could be beaten "
            f"by {share_of_votes(at_most, n_votes, is_exact=False)}."
        )
    is_exact = verdict.get("margin_with_ties_is_exact", True)
    return on_the_vote(
        share_of_votes(found, n_votes),
        share_of_votes(verdict["margin_with_ties"], n_votes, is_exact=is_exact),
        by_role=n_roles > 1,
        has_exceptions=verdict.get("has_exceptions", False),
    )


def _lead(report: dict[str, Any], side: str, key: str) -> str:
    is_exact = "rules" not in report or report["rules"]["exact_margins"][side][key]
    return share_of_votes(report[side][key], _n_votes(report), is_exact=is_exact)


def share_of_votes(margin: int, n_votes: int, *, is_exact: bool = True) -> str:
    if not margin:
        return ""
    share = f"{margin / n_votes:.1%}" if margin >= n_votes / 1000 else "under 0.1%"
    return f"{'' if is_exact else 'at most '}{margin:,} of {n_votes:,} votes ({share})"


def beside_highest_score(report: dict[str, Any]) -> list[tuple[str, ...]]:
    """Rows of a heading, this result's figure, and the highest-score assignment's."""
    if report["baseline"] is None:
        return []
    columns = [_column(report, key) for key in ("result", "baseline")]
    return [(heading, *(each[heading] for each in columns)) for heading in columns[0]]


def _column(report: dict[str, Any], side: str) -> dict[str, str]:
    figures = report[side]
    column, bids = {"Score": decimal(figures["score"])}, figures["bids"]
    if report["input"]["bids"]:
        column |= {
            "Eager pairs": f"{bids['eager']:,}",
            "Willing pairs": f"{bids['willing']:,}",
            "Reluctant or Unwilling pairs": f"{bids['reluctant'] + bids['unwilling']:,}",
            "Papers with no willing reviewer": f"{figures['papers_without_willing_reviewer']:,}",
        }
    for heading, key in (("must pick", "margin"), ("abstain", "margin_with_ties")):
        margin = (
            (_lead(report, side, key) or "Nothing") if has_margins(report) else "Not yet counted"
        )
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
    shared = {"Score"} if "rules" in report else set()  # under rules, no role has its own optimum
    return [
        (_role(each), [line for line in summarise(each) if line[0] not in shared])
        for each in report.get("roles", ())
    ]


def _has_rules(report: dict[str, Any]) -> bool:
    """Of the chair's own. A lift has the same part in the report, for its guards."""
    return bool(report.get("rules", {}).get("each"))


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
        drawn = report.get("rules", {}).get("papers_whose_bidders_were_drawn_out", 0)
        if hopeless := given["papers_without_positive_bid"] - drawn:
            which = (
                f"{hopeless:,} of them" if hopeless < unserved else "them" if hopeless > 1 else "it"
            )
            sentence += f" Nobody eligible bid for {which}."
        if drawn:
            sentence += f" For {drawn:,}, the draw set aside everyone who had bid."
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
        if _has_rules(report):
            sentence = sentence.replace("limits and eligibility", "limits, eligibility and rules")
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
    best, rest = "the highest score", ""
    if rules := _has_rules(report) and report["rules"]:
        best += " under the rules" if rules["baseline_is_best"] else " found under the rules"
        if not rules["baseline_is_best"] and rules["score_bound"] is not None:
            rest = f" None is above {decimal(rules['score_bound'])}."
        rest += f" With no rules it is {decimal(rules['score_without'])}."
    if rules and report["score_lost"] < 0:
        return Answer("Score", score, "Score", f"{score}, which is {best}.{rest}")
    if share := score_share(report):
        sentence = f"{score}, which is {share} of {best}, {optimum}.{rest}"
        return Answer("Score", share, f"Of {best}", sentence)
    return Answer("Score", score, "Score", f"{score}, where {best} is {optimum}.{rest}")
