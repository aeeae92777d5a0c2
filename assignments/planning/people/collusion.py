"""Patterns in bids and assignments that a chair may want to look at. None of them proves anything.

People in one small field bid for each other's papers as a matter of course.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from assignments.planning.model.records import Bid, Pair, Records
from assignments.planning.model.wording import counted, listed, natural

from .names import words_of

CAVEAT = (
    "These are patterns, and no sign of wrongdoing by themselves: people in one small field bid "
    "for each other's papers as a matter of course."
)
KINDS = {
    "pair": "Two who bid for, or have, each other's papers",
    "triangle": "Three who do so in a circle",
    "narrow": "Few positive bids, all for one group of authors",
}
MOST_SHOWN = 200  # of each kind
_FEW_BIDS = 5
_MANY_REFUSALS = 10  # with which even one positive bid steers an assignment


class _Link(NamedTuple):
    """One person's bids for, and reviews of, another's papers."""

    is_assigned: bool
    share: float  # of their positive bids
    papers: list[str]


def collusion_report(records: Records, assigned: Iterable[Pair]) -> dict[str, Any]:
    """Plain JSON. Patterns with more reviews come first, and then those with more of the bids."""
    web = _Web(records, assigned)
    found: dict[str, Iterator[tuple[str, ...]]] = {
        "pair": web.pairs(),
        "triangle": web.triangles(),
        "narrow": web.narrow_bidders(),
    }
    totals: Counter[str] = Counter()

    def counting(kind: str) -> Iterator[tuple[str, ...]]:
        for people in found[kind]:
            totals[kind] += 1
            yield people

    findings = [
        web.finding(kind, people)
        for kind in KINDS
        for people in heapq.nsmallest(MOST_SHOWN, counting(kind), key=web.order)
    ]
    return {
        "caveat": CAVEAT,
        "has_authors": bool(records.authors or records.authored),
        "totals": {kind: totals[kind] for kind in KINDS},
        "findings": findings,
    }


class _Web:
    """People go by one ID, however many seats they have. A bid in conflict does not count."""

    def __init__(self, records: Records, assigned: Iterable[Pair]) -> None:
        person = {each.id: each.human or each.id for each in records.reviewers}
        first_last = sorted(records.reviewers, key=lambda each: each.id, reverse=True)
        self.seat = {person[each.id]: each for each in first_last}
        self.bids: dict[str, dict[str, Bid]] = defaultdict(dict)
        self.refusals: Counter[str] = Counter()
        bids = records.bids[records.bids.value != 0].without(records.conflicts)
        for (reviewer, paper), bid in zip(records.pairs_of(bids), bids.value.tolist(), strict=True):
            if bid > 0:
                placed = self.bids[person[reviewer]]
                placed[paper] = max(Bid(bid), placed.get(paper, Bid.NEUTRAL))
            else:
                self.refusals[person[reviewer]] += 1
        self.reviews: dict[str, set[str]] = defaultdict(set)
        for reviewer, paper in assigned:
            if reviewer in person:
                self.reviews[person[reviewer]].add(paper)

        self.members: dict[str, set[str]] = defaultdict(set)  # a paper's authors on the committee
        for reviewer, paper in records.pairs_of(records.authored):
            self.members[paper].add(person[reviewer])
        self.authors: dict[str, dict[str, str]] = defaultdict(dict)  # all of them, with names
        for author in records.authors:
            key = author.email.lower() or " ".join(sorted(words_of(author.name)))
            self.authors[author.paper][f"author {key}"] = author.name or author.email
        for paper, members in self.members.items():
            self.authors[paper] |= {each: self.seat[each].label for each in members}
        self.links = {each: self._links_of(each) for each in self.seat}

    def pairs(self) -> Iterator[tuple[str, ...]]:
        for one, others in self.links.items():
            yield from ((one, two) for two in others if one < two and one in self.links[two])

    def triangles(self) -> Iterator[tuple[str, ...]]:
        """Each three once, from their least ID, even if the circle runs both ways."""
        incoming = defaultdict(set)
        for one, others in self.links.items():
            for other in others:
                if other < one:
                    incoming[other].add(one)
        for one, closing in incoming.items():
            for second in (each for each in self.links[one] if one < each):
                for third in self.links[second].keys() & closing:
                    back = (
                        third in self.links[one]
                        and second in self.links[third]
                        and second in closing
                    )
                    if second < third or not back:
                        yield one, second, third

    def narrow_bidders(self) -> Iterator[tuple[str, ...]]:
        for person, bids in self.bids.items():
            is_telling = len(bids) > 1 or self.refusals[person] >= _MANY_REFUSALS
            if 0 < len(bids) <= _FEW_BIDS and is_telling and self._joining_authors(list(bids)):
                yield (person,)

    def order(self, people: tuple[str, ...]) -> tuple[float, float, tuple[str, ...]]:
        if len(people) == 1:
            bids = self.bids[people[0]]
            return -len(self.reviews[people[0]] & bids.keys()), -len(bids), people
        links = [self.links[one][other] for one, other in _round(people)]
        return -sum(link.is_assigned for link in links), -min(k.share for k in links), people

    def finding(self, kind: str, people: tuple[str, ...]) -> dict[str, Any]:
        if kind == "narrow":
            papers = list(self.bids[people[0]])
            steps = [(people[0], papers, listed(self._joining_authors(papers)))]
        else:
            steps = [(a, self.links[a][b].papers, self.seat[b].label) for a, b in _round(people)]
        return {
            "kind": kind,
            "reviewers": [self.seat[each].id for each in people],
            "names": [self.seat[each].label for each in people],
            "papers": sorted({paper for _, wanted, _ in steps for paper in wanted}, key=natural),
            "assigned": sum(len(self.reviews[who] & set(wanted)) for who, wanted, _ in steps),
            "evidence": [self._evidence(*step) for step in steps],
        }

    def _links_of(self, person: str) -> dict[str, _Link]:
        papers, bids, reviews = defaultdict(list), self.bids[person], self.reviews[person]
        for paper in bids.keys() | reviews:
            for author in self.members.get(paper, set()) - {person}:
                papers[author].append(paper)
        n_bids = len(bids) or 1
        return {
            author: _Link(not reviews.isdisjoint(wrote), len(bids.keys() & wrote) / n_bids, wrote)
            for author, wrote in papers.items()
        }

    def _joining_authors(self, papers: list[str]) -> set[str]:
        """The names by which shared authors join all these papers, if they do."""
        group, waiting = dict(self.authors[papers[0]]), papers[1:]
        shared = set() if waiting else set(group.values())
        while joining := [p for p in waiting if group.keys() & self.authors[p].keys()]:
            for paper in joining:
                shared |= {group[key] for key in group.keys() & self.authors[paper].keys()}
                group |= self.authors[paper]
                waiting.remove(paper)
        return set() if waiting else shared

    def _evidence(self, person: str, papers: list[str], authors: str) -> str:
        def described(paper: str) -> str:
            bid = self.bids[person].get(paper)
            words = f"bid {bid.name.title()}" if bid else "no positive bid"
            return f"paper {paper} ({words}{', assigned' * (paper in self.reviews[person])})"

        named = ", ".join(map(described, sorted(papers, key=natural)))
        total = counted(len(self.bids[person]), "positive bid")
        refusals = f" and {self.refusals[person]:,} negative" * bool(self.refusals[person])
        return f"{self.seat[person].label}: {named}, by {authors}. {total}{refusals} in all."


def _round(people: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    return zip(people, (*people[1:], people[0]), strict=True)
