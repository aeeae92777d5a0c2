"""The rules that a chair can choose: a class for each, with its option, wording and check."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.option import Kind, Option, Section
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import (
    GROUPED_COLUMNS,
    KEPT_APART,
    OTHER_COLUMNS,
    Pair,
    Reviewer,
)
from assignments.planning.model.wording import counted, decimal, listed, natural
from assignments.planning.people.institutions import grouped_as

from .committee import Committee, Seat
from .shapes import AtLeast, AtMost, Breach, Draw, NotTogether, Rule

_COUNT_BOUNDS = (1, 60)
_NO_AUTHORS = "had nothing to go on: no reviewer is known to be an author"
_OTHER_HEADINGS = {
    "institution": "affiliation",
    "tags": "tag",
    "topics": "topic",
    "tracks": "track",
}


class WillingReviewer(AtLeast):
    option = Option(
        Kind.SWITCH,
        name="willing_reviewer",
        section=Section.COMMON,
        label="Give every paper a reviewer who bid for it, wherever possible",
        help="each paper gets someone with a positive bid, wherever possible",
        shown_with="bids",
        suggested=True,
    )
    is_preferred, priority, needs_committee = True, -2, False

    def __str__(self) -> str:
        return "a willing reviewer on each paper"

    def counts(self, committee: Committee, seat: Seat) -> bool:
        return seat.bid > 0

    def blind_spot(self, committee: Committee) -> tuple[str, set[str]]:
        has_bids = (committee.records.bids.value > 0).any()
        return "" if has_bids else "had nothing to go on: nobody has bid for any paper", set()

    def not_met(self, n_papers: int) -> str:
        if n_papers == 1:
            return "1 paper has no reviewer who bid for it"
        return f"{n_papers:,} papers have no reviewer who bid for them"


class ExpertAbove(AtLeast):
    option = Option(
        Kind.NUMBER,
        name="expert_above",
        section=Section.RULES,
        label="Give every paper an expert, whose affinity is above",
        help="each paper gets someone with a higher affinity, wherever possible",
        hint="Such as 0.6, where affinities run from 0 to 1. It is done wherever possible.",
        shown_with="scores",
        reads=("scores", "topics"),
    )
    is_preferred, priority, needs_committee = True, -1, False

    def __str__(self) -> str:
        return f"a reviewer with an affinity above {decimal(self.value)} on each paper"

    def counts(self, committee: Committee, seat: Seat) -> bool:
        return seat.affinity > self.value

    def missing_data(self, committee: Committee, has_affinity: bool) -> str:
        return "" if has_affinity else "there are no affinity scores. Add some"


class AtMostSharing(AtMost):
    option = Option(
        Kind.COUNTS,
        name="at_most",
        section=Section.RULES,
        label="At most",
        help="at most N on a paper share a value in this column of the committee's table, such as "
        "affiliation or country",
        bounds=_COUNT_BOUNDS,
        counted="column",
        choices={"affiliation": "from one institution", "country": "from one country"},
    )
    cure = "Allow more than {count}, or"

    def __str__(self) -> str:
        place = self.option.choices.get(self.label, f"with the same {self.label}")
        return f"at most {counted(self.count, 'reviewer')} {place} on a paper"

    def circles(self, committee: Committee) -> dict[str, set[str]]:
        people, found = committee.records.reviewers, defaultdict[str, set[str]](set)
        if self.label in GROUPED_COLUMNS:
            spellings = [getattr(each, self.label) for each in people]
            names = grouped_as(self.label, spellings, committee.records.groupings)
            for each, spelling in zip(people, spellings, strict=True):
                for name in names[spelling]:
                    found[f"from {name}"] |= committee.entries_of(each)
            return found
        for each in people:
            for value in _columns_of(each).get(self.label, ()):
                found[f"whose {self.label} is “{label_key(value)}”"] |= committee.entries_of(each)
        return found

    def missing_data(self, committee: Committee, has_affinity: bool) -> str:
        known = {name for each in committee.records.reviewers for name in _columns_of(each)}
        if self.label in known:
            return ""
        others = f", choose from {listed(known)}" if known else ""
        return f"no reviewer's {self.label} is known. Add that column to the reviewers{others}"

    def blind_spot(self, committee: Committee) -> tuple[str, set[str]]:
        known = set[str]().union(*self.circles(committee).values())
        if not (unknown := committee.reviewers.keys() - known):
            return "", set()
        share = f"{len(unknown):,} of {counted(len(committee.reviewers), 'reviewer')}"
        return f"had nothing to go on for {share}, whose {self.label} is not known", unknown

    @property
    def reads(self) -> tuple[str, ...]:
        return (GROUPED_COLUMNS.get(self.label, OTHER_COLUMNS),)

    @classmethod
    def from_json(cls, value: Any) -> list[Self]:
        return [replace(rule, label=_column(rule.label)) for rule in super().from_json(value)]


def _column(heading: str) -> str:
    return _OTHER_HEADINGS.get(label_key(heading), label_key(heading))


def _columns_of(reviewer: Reviewer) -> dict[str, list[str]]:
    """The values in each of their cells that has any. Semicolons part several."""
    cells = {_column(heading): cell.split(";") for heading, cell in reviewer.columns}
    cells |= {name: [getattr(reviewer, name)] for name in (*GROUPED_COLUMNS, "role")}
    cells |= {name: list(getattr(reviewer, f"{name}s")) for name in ("tag", "topic", "track")}
    return {
        name: own for name, values in cells.items() if (own := [v for v in values if v.strip()])
    }


class AtLeastTagged(AtLeast):
    option = Option(
        Kind.COUNTS,
        name="at_least",
        section=Section.RULES,
        label="At least",
        help="at least N on each paper have this tag or role",
        bounds=_COUNT_BOUNDS,
        counted="tag",
    )
    cure, who = "Tag more reviewers,", "with that tag"

    def __str__(self) -> str:
        return f"at least {counted(self.count, 'reviewer')} tagged “{self.label}” on each paper"

    def counts(self, committee: Committee, seat: Seat) -> bool:
        return seat.reviewer in committee.holders(self.label)

    def describe(self, breach: Breach, names: list[str]) -> str:
        lacking = counted(breach.size, "reviewer")
        return f"Paper {breach.paper} lacks {lacking} tagged “{self.label}”."

    def missing_data(self, committee: Committee, has_affinity: bool) -> str:
        if committee.holders(self.label):
            return ""
        tags = {tag for each in committee.records.reviewers for tag in (*each.tags, each.role)}
        known = listed(tags - {""})
        return "nobody has that tag. " + (f"Choose from {known}" if known else "Add tags")


class KeepApart(AtMost):
    option = Option(
        Kind.SWITCH,
        name="keep_apart",
        section=Section.RULES,
        label="Never let two co-authors review the same paper",
        help="co-authors and listed pairs share no paper",
        reads=(KEPT_APART,),
    )

    def __str__(self) -> str:
        return "co-authors and listed pairs on different papers"

    def circles(self, committee: Committee) -> dict[str, set[str]]:
        by_members = {}
        for paper in sorted(committee.authors, key=natural, reverse=True):
            by_members[frozenset(committee.authors[paper])] = f"who wrote paper {paper} together"
        for ids in sorted(map(sorted, committee.records.apart)):
            if all(each in committee.reviewers for each in ids):
                both = (committee.entries_of(committee.reviewers[each]) for each in ids)
                words = f"who are listed to stay apart ({', '.join(ids)})"
                by_members.setdefault(frozenset().union(*both), words)
        return {words: set(members) for members, words in by_members.items()}

    def blind_spot(self, committee: Committee) -> tuple[str, set[str]]:
        if committee.authors or committee.records.apart:
            return "", set()
        return f"{_NO_AUTHORS}, and nobody is listed to stay apart", set()


class Preferred(Rule):
    """Listed before a hard rule among a class's bases, it makes that hold wherever possible."""

    is_preferred = True

    def __str__(self) -> str:
        return f"{super().__str__()}, wherever possible"  # type: ignore[safe-super]


class PreferAtMost(Preferred, AtMostSharing):
    option = AtMostSharing.option.preferred("prefer_at_most")


class PreferAtLeast(Preferred, AtLeastTagged):
    option = AtLeastTagged.option.preferred("prefer_at_least")


class PreferApart(Preferred, KeepApart):
    option = KeepApart.option.preferred("prefer_apart")


class NoReciprocal(NotTogether):
    option = Option(
        Kind.SWITCH,
        name="no_reciprocal",
        section=Section.RULES,
        label="No two people review each other's papers",
        help="no two people review each other's papers",
    )

    def __str__(self) -> str:
        return "no two people on each other's papers"

    def couples(self, committee: Committee, pairs: Iterable[Pair]) -> list[tuple[Pair, Pair]]:
        return reciprocal_pairs(pairs, committee.authors)

    def set_aside(self, committee: Committee, going: Pair, staying: Pair) -> list[Pair]:
        """All of the one's pairs with the other's papers."""
        return [(going[0], paper) for paper, ids in committee.authors.items() if staying[0] in ids]

    def partners(self, committee: Committee, paper: str) -> Iterable[str]:
        return committee.authors.get(paper, ())

    def blind_spot(self, committee: Committee) -> tuple[str, set[str]]:
        return "" if committee.authors else _NO_AUTHORS, set()

    def describe(self, breach: Breach, names: list[str]) -> str:
        return (
            f"{names[0]} has paper {breach.paper}, by {names[1]}, who has paper "
            f"{breach.about}, by {names[0]}."
        )


@dataclass(frozen=True)
class MaxChance(Draw):
    option = Option(
        Kind.NUMBER,
        name="max_chance",
        section=Section.EXPERT,
        label="Against rigged bids: the highest chance of getting any one paper",
        help="no pair that is not locked has a higher chance",
        bounds=(0, 1),
        metavar="Q",
        hint="At 0.5, a random draw leaves nobody more than an even chance of getting a certain "
        "paper, however they bid.",
    )

    def __post_init__(self) -> None:
        if not 0 < self.value <= 1:
            raise BadInputError(
                f"A chance is above 0 and at most 1, such as 0.5, not {self.value}."
            )

    def __str__(self) -> str:
        return f"no pair with a chance above {decimal(100 * self.value)}%"


class OneSeat(AtMost):
    """It is always in force, so it has no option."""

    def __str__(self) -> str:
        return "nobody on a paper twice"

    def circles(self, committee: Committee) -> dict[str, set[str]]:
        return {f"who are one person, {name}": ids for name, ids in committee.people.items()}


ONE_SEAT = OneSeat()
RULES: tuple[type[Rule], ...] = (
    WillingReviewer,
    ExpertAbove,
    AtMostSharing,
    AtLeastTagged,
    KeepApart,
    NoReciprocal,
    PreferAtMost,
    PreferAtLeast,
    PreferApart,
    MaxChance,
)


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
        for (reviewer, author), theirs in reviews.items()
        if reviewer < author
        for one in theirs
        for other in reviews.get((author, reviewer), ())
    )
