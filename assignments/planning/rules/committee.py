"""What the rules need to know about reviewers, and which rules some pairs break.

This is plain Python over IDs. It checks a run's result, and warns of a chair's edits.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Pair, Records
from assignments.planning.model.wording import counted, listed, natural
from assignments.planning.people.institutions import grouped_as

from .choices import Kind, Rule


class Seat(NamedTuple):
    reviewer: str
    paper: str
    bid: int = 0
    affinity: float = 0


@dataclass(frozen=True)
class Breach:
    """`size` is how many of the paper's reviewers must change. `about` is what they share."""

    rule: Rule
    paper: str
    size: int = 1
    reviewers: tuple[str, ...] = ()
    about: str = ""


class Committee:
    """An undismissed namesake counts as an author here, as for conflicts."""

    def __init__(self, records: Records) -> None:
        self.records, self.reviewers = records, {each.id: each for each in records.reviewers}
        self._labels: dict[Rule, dict[str, list[str]]] = {}

    def labels(self, rule: Rule) -> dict[str, list[str]]:
        """For a rule that limits some: what each reviewer shares with others, in words."""
        if rule not in self._labels:
            found = defaultdict(list)
            for label, members in sorted(self._circles(rule).items()):
                for member in members if len(members) > rule.count else ():
                    found[member].append(label)
            self._labels[rule] = dict(found)
        return self._labels[rule]

    def holders(self, tag: str) -> set[str]:
        """A role counts as a tag."""
        return self._holders.get(label_key(tag), set())

    @cached_property
    def _holders(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for each in self.records.reviewers:
            for tag in (*each.tags, each.role):
                found[label_key(tag)].add(each.id)
        return found

    @cached_property
    def authors(self) -> dict[str, set[str]]:
        """For each paper that has any on the committee."""
        found, records = defaultdict(set), self.records
        for table in (records.authored, records.namesakes):
            for reviewer, paper in records.pairs_of(table):
                found[paper].add(reviewer)
        return dict(found)

    def breaches(self, rules: Iterable[Rule], seats: Sequence[Seat]) -> list[Breach]:
        """Only on the papers that have seats. The draw for a maximum chance is not checked."""
        panels = defaultdict(list)
        for seat in seats:
            panels[seat.paper].append(seat)
        found: list[Breach] = []
        for rule in rules:
            if rule.asks_for_some:
                found += self._shortfalls(rule, panels)
            elif rule.limits_some:
                found += self._excesses(rule, panels)
            elif rule.kind == Kind.NO_RECIPROCAL:
                found += (
                    Breach(rule, one[1], 1, (one[0], other[0]), about=other[1])
                    for one, other in reciprocal_pairs((seat[:2] for seat in seats), self.authors)
                )
        return found

    def describe(self, breach: Breach) -> str:
        rule, paper = breach.rule, f"Paper {breach.paper}"
        names = [self.reviewers[each].label for each in breach.reviewers]
        if rule.kind == Kind.NO_RECIPROCAL:
            return (
                f"{names[0]} has paper {breach.paper}, by {names[1]}, who has paper "
                f"{breach.about}, by {names[0]}."
            )
        if rule.kind == Kind.MAX_CHANCE:
            return f"The draw set aside {names[0]} on paper {breach.paper}."
        if rule.limits_some:
            return f"{paper} has {listed(names)}, {breach.about}."
        if rule.kind == Kind.AT_LEAST:
            return f"{paper} lacks {counted(breach.size, 'reviewer')} tagged “{rule.label}”."
        return f"{paper} lacks {str(rule).removesuffix(' on each paper')}."

    def _shortfalls(self, rule: Rule, panels: dict[str, list[Seat]]) -> Iterator[Breach]:
        holders = self.holders(rule.label) if rule.kind == Kind.AT_LEAST else set()

        def counts(seat: Seat) -> bool:
            if rule.kind == Kind.AT_LEAST:
                return seat.reviewer in holders
            return (
                seat.bid > 0 if rule.kind == Kind.WILLING_REVIEWER else seat.affinity > rule.value
            )

        for paper in sorted(panels, key=natural):
            if (lacking := rule.count - sum(map(counts, panels[paper]))) > 0:
                yield Breach(rule, paper, lacking)

    def _excesses(self, rule: Rule, panels: dict[str, list[Seat]]) -> Iterator[Breach]:
        labels = self.labels(rule)
        for paper in sorted(panels, key=natural) if labels else ():
            sharing = defaultdict(list)
            for seat in panels[paper]:
                for label in labels.get(seat.reviewer, ()):
                    sharing[label].append(seat.reviewer)
            for label, own in sorted(sharing.items()):
                if len(own) > rule.count:
                    yield Breach(rule, paper, len(own) - rule.count, tuple(sorted(own)), label)

    def _circles(self, rule: Rule) -> dict[str, set[str]]:
        circles: dict[str, set[str]] = defaultdict(set)
        people, seats = self.records.reviewers, defaultdict(set)
        for each in people:
            seats[each.human or each.id].add(each.id)
        if rule.kind == Kind.ONE_SEAT:
            return {f"who are one person, {human}": own for human, own in seats.items()}
        if rule.kind == Kind.AT_MOST:
            spellings = [getattr(each, rule.label) for each in people]
            names = grouped_as(rule.label, spellings, self.records.groupings)
            for each, spelling in zip(people, spellings, strict=True):
                for name in names[spelling]:
                    circles[f"from {name}"] |= seats[each.human or each.id]
            return circles
        by_members = {}
        for paper in sorted(self.authors, key=natural, reverse=True):
            by_members[frozenset(self.authors[paper])] = f"who wrote paper {paper} together"
        for ids in sorted(map(sorted, self.records.apart)):
            if all(each in self.reviewers for each in ids):
                both = (seats[self.reviewers[each].human or each] for each in ids)
                label = f"who are listed to stay apart ({', '.join(ids)})"
                by_members.setdefault(frozenset().union(*both), label)
        return {label: set(members) for members, label in by_members.items()}


def reciprocal_pairs(
    pairs: Iterable[Pair], authors: dict[str, set[str]]
) -> list[tuple[Pair, Pair]]:
    """Each two pairs whose reviewers wrote each other's papers, once."""
    reviews = defaultdict(list)
    for reviewer, paper in pairs:
        for author in authors.get(paper, ()):
            reviews[reviewer, author].append((reviewer, paper))
    return sorted(
        (one, other)
        for (reviewer, author), own in reviews.items()
        if reviewer < author
        for one in own
        for other in reviews.get((author, reviewer), ())
    )


def worsened(before: Iterable[Breach], after: Iterable[Breach]) -> list[Breach]:
    """The breaches that are new, or larger."""

    def key(breach: Breach) -> tuple[object, ...]:
        who = () if breach.rule.limits_some else breach.reviewers
        return breach.rule, breach.paper, breach.about, who

    sizes = {key(each): each.size for each in before}
    return [each for each in after if each.size > sizes.get(key(each), 0)]
