"""What a chair should look at before publishing. The command, the report and the pages share it.

Each function finds one kind of item, and yields nothing if all is well.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import StrEnum, auto
from typing import Any, NamedTuple

from assignments.planning.model.outcome import Outcome
from assignments.planning.model.panel import Role, label_key
from assignments.planning.model.records import Bid, Pair, Records
from assignments.planning.model.wording import counted, listed, listed_papers, natural
from assignments.planning.options import Options
from assignments.planning.rules.shapes import Rule
from assignments.planning.scoring.suitability import shared_topics, suits

_MOST_NAMED = 3  # of people, topics or pairs

Topics = Mapping[str, Sequence[str]]  # by ID
Seats = Collection[tuple[str, str, int, float]]  # reviewer, paper, bid and affinity


class Kind(StrEnum):
    """The most serious first. The first three can only follow from edits or later changes."""

    MISSING_REVIEWS = auto()
    FORBIDDEN_PAIR = auto()
    OVER_LIMIT = auto()
    LOTTERY = auto()
    NO_SUITABLE_REVIEWER = auto()
    POSSIBLE_CONFLICT = auto()
    UNWILLING_REVIEWER = auto()
    BROKEN_RULE = auto()
    RULE_EXCEPTIONS = auto()
    RULE_WITHOUT_DATA = auto()
    NOTHING_WANTED = auto()
    UNUSED_PAST_WORK = auto()


class Item(NamedTuple):
    """The text opens with a sentence that can stand alone. Papers and reviewers are IDs."""

    kind: Kind
    text: str
    papers: Collection[str] = ()
    reviewers: Collection[str] = ()


def as_json(items: Iterable[Item]) -> list[dict[str, Any]]:
    return [
        {
            "kind": str(each.kind),
            "papers": sorted(each.papers, key=natural),
            "reviewers": sorted(each.reviewers, key=natural),
            "text": each.text,
        }
        for each in sorted(items, key=lambda each: list(Kind).index(each.kind))
    ]


def of_outcome(
    outcome: Outcome, suspects: Collection[Pair], with_unused_work: Collection[str]
) -> list[dict[str, Any]]:
    """The report's list. Only the caller knows which pairs may be in conflict, and whose past
    work has not gone into any affinity."""
    records, report = outcome.records, outcome.report
    if records.strict:
        return []
    names = {each.id: each.label for each in records.reviewers}
    wanted = records.bids[records.bids.value > 0].without(records.conflicts)
    serves, track = records.tracks_served()
    wanted = wanted[serves[wanted.reviewer, track[wanted.paper]]]
    bidders = {records.reviewers[row].id for row in set(wanted.reviewer.tolist())}
    seats = [(each.reviewer, each.paper, each.bid, each.affinity) for each in outcome.pairs]
    items = [
        *lottery(report),
        *unsuited_in(records, seats, report["high_affinity"]),
        *possible_conflicts(suspects, names),
        *unwilling(seats, names),
        *nothing_wanted(seats, bidders, names),
        *unused_past_work(with_unused_work),
    ]
    rules = {rule.title: rule for rule in Options.from_json(report["options"]).rules}
    for each in report.get("rules", {}).get("each", ()):
        papers = each["papers_without"] + each["broken_before"]
        items += rule_without_data(each["text"], each["blind_spot"], each["unknown_for"])
        items += list(rule_not_met(rules[each["text"]], papers, items))
    return as_json(items)


def lottery(report: dict[str, Any]) -> Iterator[Item]:
    parts = report.get("roles", [report])
    if blind := [each for each in parts if each.get("based_on") == []]:
        roles = (Role(each["role"], 0).label for each in blind)
        scope = f" for {listed(roles)}" if len(blind) < len(parts) else ""
        text = (
            f"This is a lottery{scope}. No bid, score, shared topic or ranking tells the reviewers "
            "apart, so nobody is matched by interest."
        )
        yield Item(Kind.LOTTERY, text)


def unsuited_in(records: Records, seats: Seats, high: float | None) -> Iterator[Item]:
    of_reviewers = {each.id: each.topics for each in records.reviewers if each.topics}
    of_papers = {each.id: each.topics for each in records.papers if each.topics}
    has_bids = bool((records.bids.value > 0).any())
    names = {each.id: each.label for each in records.reviewers}
    return unsuited(seats, of_reviewers, of_papers, names, high=high, has_bids=has_bids)


def unsuited(
    seats: Seats,
    of_reviewers: Topics,
    of_papers: Topics,
    names: Mapping[str, str],
    *,
    high: float | None,
    has_bids: bool,
) -> Iterator[Item]:
    """The reviewers' topics are the whole committee's."""
    if not (has_bids or high is not None or (of_reviewers and of_papers)):
        return  # nothing could tell
    is_served: dict[str, bool] = {}
    for reviewer, paper, bid, affinity in seats:
        if not is_served.get(paper):
            shared = paper in of_papers and shared_topics(
                of_reviewers.get(reviewer, ()), of_papers[paper]
            )
            is_served[paper] = suits(bid, affinity, bool(shared), high)
    if not (papers := {paper for paper in is_served if not is_served[paper]}):
        return
    subject = counted(len(papers), "paper has", "papers have")
    text = f"{subject} no suitable reviewer: {listed(papers)}."
    known = {label_key(topic) for topics in of_reviewers.values() for topic in topics}
    lacking = Counter(t for p in papers for t in of_papers.get(p, ()) if label_key(t) not in known)
    if known and lacking:
        topics = listed((f"“{topic}”" for topic in lacking), _MOST_NAMED)
        text += f" Nobody on the committee has the topic{'s' * (len(lacking) > 1)} {topics}."
    held = Counter(reviewer for reviewer, paper, _, _ in seats if paper in papers)
    several = {each for each, n in held.items() if n > 2}
    loads = (
        Counter(reviewer for reviewer, _, _, _ in seats if reviewer in several) if several else {}
    )
    if burdened := {each for each in several if 2 * held[each] > loads[each]}:
        who = listed((names[each] for each in burdened), _MOST_NAMED)
        text += f" Most of what {who} would review is among these papers."
    yield Item(Kind.NO_SUITABLE_REVIEWER, text, papers, burdened)


def possible_conflicts(pairs: Collection[Pair], names: Mapping[str, str]) -> Iterator[Item]:
    start = f"{counted(len(pairs), 'assigned pair')} may be in conflict"
    return about_pairs(Kind.POSSIBLE_CONFLICT, start, pairs, names)


def unwilling(seats: Seats, names: Mapping[str, str]) -> Iterator[Item]:
    refused = Bid.UNWILLING.value
    pairs = [(reviewer, paper) for reviewer, paper, bid, _ in seats if bid == refused]
    start = f"{counted(len(pairs), 'review goes', 'reviews go')} to someone who bid Unwilling"
    return about_pairs(Kind.UNWILLING_REVIEWER, start, pairs, names)


def about_pairs(
    kind: Kind, start: str, pairs: Collection[Pair], names: Mapping[str, str]
) -> Iterator[Item]:
    """A few pairs are named in full, and more by their papers."""
    if pairs:
        reviewers, papers = map(set, zip(*pairs, strict=True))
        where = listed_papers(papers)
        if len(pairs) <= _MOST_NAMED:
            where = listed(f"{names[reviewer]} on paper {paper}" for reviewer, paper in pairs)
        yield Item(kind, f"{start}: {where}.", papers, reviewers)


def rule_not_met(
    rule: Rule, papers: Collection[str], earlier: Iterable[Item], examples: Sequence[str] = ()
) -> Iterator[Item]:
    """A rule that asks for a good match is left out if an earlier item has given the cause."""
    is_explained = not rule.needs_committee and any(
        (each.kind == Kind.NO_SUITABLE_REVIEWER and set(papers) <= set(each.papers))
        or (each.kind == Kind.RULE_WITHOUT_DATA and rule.title in each.text)
        for each in earlier
    )
    if papers and not is_explained:
        kind = Kind.RULE_EXCEPTIONS if rule.is_preferred else Kind.BROKEN_RULE
        text = " ".join([f"{rule.not_met(len(papers))}: {listed(papers)}.", *examples])
        yield Item(kind, text, papers)


def rule_without_data(title: str, blind_spot: str, reviewers: Collection[str]) -> Iterator[Item]:
    if blind_spot:
        yield Item(Kind.RULE_WITHOUT_DATA, f"“{title}” {blind_spot}.", reviewers=reviewers)


def nothing_wanted(seats: Seats, bidders: set[str], names: Mapping[str, str]) -> Iterator[Item]:
    """`bidders` are those who bid for any paper."""
    unserved = bidders and bidders - {reviewer for reviewer, _, bid, _ in seats if bid > 0}
    if unlucky := unserved and unserved & {reviewer for reviewer, _, _, _ in seats}:
        who = listed((names[each] for each in unlucky), _MOST_NAMED)
        text = f"{counted(len(unlucky), 'reviewer')} got none of the papers they bid for: {who}."
        yield Item(Kind.NOTHING_WANTED, text, reviewers=unlucky)


def unused_past_work(reviewers: Collection[str]) -> Iterator[Item]:
    if reviewers:
        text = (
            f"The past work of {counted(len(reviewers), 'reviewer')} was not used. "
            "It counts only once affinity has been computed from it."
        )
        yield Item(Kind.UNUSED_PAST_WORK, text, reviewers=reviewers)
