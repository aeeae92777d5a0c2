"""A report in a few plain sentences, for the command and the pages alike."""

import math
from collections.abc import Mapping
from typing import Any

from assignments.planning.model.panel import Role
from assignments.planning.model.records import is_stated
from assignments.planning.model.wording import counted, decimal, listed, span
from assignments.planning.options import OPTIONS, SETTINGS_BY_ROLE, Objective, Options
from assignments.planning.rules.shapes import Rule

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
    "even": "as even as possible",
    "range": "between the minimum and the maximum that you gave",
    "exact": "as the instance gives them",
}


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
    return found + [f"{rule}{', if possible' * _is_a_wish(rule)}" for rule in options.rules]


def _is_a_wish(rule: Rule) -> bool:
    """Preferred, though its own words do not say so."""
    return rule.is_preferred and not rule.option.instead_of


def summarise(report: dict[str, Any]) -> list[tuple[str, str]]:
    """The answers to a chair's first questions, as headings and sentences."""
    lines = [("Papers", _coverage(report)), ("Loads", _loads(report))]
    if report["baseline"] is None:
        return [*lines, ("Cost", f"{decimal(report['result']['cost'])}.")]
    if report["input"]["bids"]:
        lines.append(("Bids", _bids(report)))
    return [*lines, ("Score", _score(report))]


def details(report: dict[str, Any]) -> list[tuple[str, str]]:
    """What else there is to say, as headings and sentences."""
    marks, lines = report["marks"], []
    if report["input"]["bids"]:
        lines.append(("Willing reviewers", _without_willing(report)))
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
            ("Topics", "We matched by bids and shared topics. A bid counts for more than a topic.")
        )
    if "interest" in report.get("tie_breaks", ()):
        lines.append(
            (
                "Ties",
                "In a tie we chose whoever had bid for similar papers, and then drew lots.",
            )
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


def rules_in_brief(report: dict[str, Any]) -> str:
    """Exceptions and missing data are among what needs attention."""
    if not (rules := report.get("rules", {}).get("each")):
        return ""
    is_whole = not any(e["papers_without"] or e["broken_before"] or e["blind_spot"] for e in rules)
    start = "Kept on every paper" if is_whole else "Kept, except as said above"
    return f"{start}: {'; '.join(each['text'][0].lower() + each['text'][1:] for each in rules)}."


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
    if blind_spot := rule.get("blind_spot"):
        return f"No paper is known to break it, but it {blind_spot}."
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


def checked(report: dict[str, Any]) -> str:
    """The proof in one sentence. `vote_sentence` and the report's guarantee give its limits."""
    rules = report.get("rules", {})
    same = "the same loads and rules" if rules.get("each") else "the same loads"
    same += ", and the same help for the worst-matched papers," * bool(
        report.get("lift", {}).get("guarded")
    )
    within = ", within any one role" * ("roles" in report)
    has_limits = rules.get("set_aside") or rules.get("crossing_papers")
    return (
        f"Checked: no reshuffle with {same} would bring more gains than losses{within}. "
        "That counts the reviewers' wishes and the papers' matches, with each tie settled one way."
        + " The details name a few kinds of reshuffle that this leaves out."
        * bool(has_limits)
    )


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
    column, bids = {"Total score": decimal(figures["score"])}, figures["bids"]
    if report["input"]["bids"]:
        column |= {
            "Eager pairs": f"{bids['eager']:,}",
            "Willing pairs": f"{bids['willing']:,}",
            "Reluctant or Unwilling pairs": f"{bids['reluctant'] + bids['unwilling']:,}",
            "Papers with no willing reviewer": f"{figures['papers_without_willing_reviewer']:,}",
        }
    votes = {"With ties broken": "margin", "Counting ties as abstentions": "margin_with_ties"}
    for heading, key in votes.items():
        column[heading] = "Not yet counted"
        if has_margins(report):
            lead = _lead(report, side, key)
            column[heading] = f"Beaten by {lead}" if lead else "Unbeaten"
    return column


def _n_votes(report: dict[str, Any]) -> int:
    """A review that is not locked gives its reviewer a vote, and its paper another."""
    return int(2 * (report["reviews"] - report["input"]["locked_pairs"]))


def summarise_roles(report: dict[str, Any]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each role's name and summary, where a run had several."""
    shared = {"Score"} if "rules" in report else set()  # under rules, no role has its own optimum
    return [
        (_role(each), [line for line in summarise(each) + details(each) if line[0] not in shared])
        for each in report.get("roles", ())
    ]


def _has_rules(report: dict[str, Any]) -> bool:
    """Of the chair's own. A lift has the same part in the report, for its guards."""
    return bool(report.get("rules", {}).get("each"))


def _role(report: dict[str, Any]) -> str:
    return Role(report["role"], 0).label


def _bids(report: dict[str, Any]) -> str:
    bids = report["result"]["bids"]
    sentence = (
        f"{bids['eager'] + bids['willing']:,} of {counted(report['reviews'], 'review')} went to "
        "someone who bid for the paper"
    )
    if against := bids["reluctant"] + bids["unwilling"]:
        return f"{sentence}, and {against:,} to someone who bid against it."
    return f"{sentence}."


def _coverage(report: dict[str, Any]) -> str:
    given = report["input"]
    how = "kept or locked" if report["options"].get("top_up") else "locked"
    locked = f", {given['locked_pairs']:,} of them {how}" * bool(given["locked_pairs"])
    sentence = f"Every paper has all its reviews: {report['reviews']:,} in all{locked}."
    if report["baseline"] is None:
        return sentence
    if not given["conflicts"]:
        return f"{sentence} No conflicts are known, so add any that there are."
    return f"{sentence} {counted(given['conflicts'], 'conflict')} avoided."


def _without_willing(report: dict[str, Any]) -> str:
    if not (unserved := report["result"]["papers_without_willing_reviewer"]):
        return "Each paper has a reviewer who bid for it."
    sentence = f"{counted(unserved, 'paper has', 'papers have')} no reviewer who bid for it."
    drawn = report.get("rules", {}).get("papers_whose_bidders_were_drawn_out", 0)
    if hopeless := report["input"]["papers_without_positive_bid"] - drawn:
        which = f"{hopeless:,} of them" if hopeless < unserved else "them" if hopeless > 1 else "it"
        sentence += f" Nobody eligible bid for {which}."
    if drawn:
        sentence += f" For {drawn:,}, the draw set aside everyone who had bid."
    return sentence


def _loads(report: dict[str, Any]) -> str:
    if "roles" in report:
        each_role = "; ".join(f"{_role(each)} {load_range(each)}" for each in report["roles"])
        return f"Papers for each reviewer: {each_role}."
    papers = "paper" if load_range(report) == "1" else "papers"
    return (
        f"Each reviewer has {load_range(report)} {papers}, {_LOAD_RULES[report['loads']['rule']]}."
    )


def load_range(report: dict[str, Any]) -> str:
    return span([report["loads"]["counts"][end]["load"] for end in (0, -1)])


def how_scored(report: dict[str, Any]) -> str:
    """What a pair's score is made of, in a few words."""
    words = {
        "bids": "the bid",
        "scores": "affinity",
        "topics": "shared topics",
        "rankings": "rankings",
    }
    parts = [words[each] for each in report.get("based_on", ()) if each in words]
    eager = report["options"]["bid_weights"][0]
    scale = f"an Eager bid is worth {decimal(eager)}" if "the bid" in parts else "higher is better"
    return f"from {' + '.join(parts)}; {scale}" if parts else scale


def percent(share: float, decimals: int = 0) -> str:
    """Rounded down, so that only the whole reads as 100%."""
    return f"{math.floor(round(share * 10 ** (2 + decimals), 9)) / 10**decimals:g}%"


def _score(report: dict[str, Any]) -> str:
    score, optimum = (decimal(report[key]["score"]) for key in ("result", "baseline"))
    best, rest = "best possible total score", ""
    if rules := _has_rules(report) and report["rules"]:
        best += " under the rules"
        if not rules["baseline_is_best"]:
            best = "best total score that was found under the rules"
            if rules["score_bound"] is not None:
                rest = f" None is above {decimal(rules['score_bound'])}."
        if rules["score_without"] != report["baseline"]["score"]:
            rest += f" With no rules it would be {decimal(rules['score_without'])}."
    if report["score_lost"] <= 0:
        return f"The {best}, {score}.{rest}"
    if report["score_ratio"] is None:
        return f"{score}, where the {best} is {optimum}.{rest}"
    return f"{percent(report['score_ratio'], 1)} of the {best}: {score} of {optimum}.{rest}"
