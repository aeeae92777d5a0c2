"""Who is the same person, and which conflicts follow from that.

One person can have several entries: a seat in each of two roles, and one as an author. The
answers here depend on the entries alone, and not on the order in which they came.
"""

import re
from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from assignments.planning.model.records import Author, Pair, PairTable, Records, Reviewer

from .names import name_keys, words_of

PERSON_ID = "easychair-person"  # the one system whose ID is a person's, and not a seat's


@dataclass(frozen=True)
class Identities:
    """`human` maps each entry of someone with several to the least of their IDs."""

    human: dict[str, str]
    authored: set[Pair]
    namesakes: dict[Pair, str]  # with the name of the author whom they might be
    named_alike: dict[Pair, dict[int, str]] = field(default_factory=dict)  # all such, by place

    def on_all_entries(self, pairs: Iterable[Pair]) -> set[Pair]:
        """What holds for one of a person's entries holds for all."""
        return {(entry, paper) for one, paper in pairs for entry in self.entries_of(one)}

    def entries_of(self, own_id: str) -> list[str]:
        return self._entries[self.human[own_id]] if own_id in self.human else [own_id]

    def undismissed(self, dismissed: Iterable[Pair]) -> dict[Pair, str]:
        """The name matches that still keep someone off a paper."""
        cleared = self.on_all_entries(dismissed)
        return {pair: name for pair, name in self.namesakes.items() if pair not in cleared}

    def names_matched(self, pair: Pair) -> list[str]:
        """Those of a paper's authors that share the reviewer's name, in one spelling."""
        names = self.named_alike.get(pair, {}).values()
        return sorted(" ".join(sorted(words_of(name))) for name in names)

    @cached_property
    def _entries(self) -> dict[str, list[str]]:
        entries = defaultdict(list)
        for own_id, human in self.human.items():
            entries[human].append(own_id)
        return entries


def identify(
    people: Sequence[Reviewer], authors: Sequence[Author], outsiders: Container[str] = ()
) -> Identities:
    """Join the entries that share an address or a person's ID, and find their papers.

    `outsiders` neither review nor rank reviewers, so their namesakes do not matter.
    """
    members = [person for person in people if person.id not in outsiders]
    holders = defaultdict(list)
    for member in members:
        holders[address_of(member)].append(member)

    # An entry stands here by its ID, and an author by their place in the list.
    links: dict[Hashable, list[Hashable]] = {p.id: list(_keys(p, holders)) for p in people}
    handles: list[Hashable] = []  # for each author, something in their group
    for place, author in enumerate(authors):
        own: list[Hashable] = [("@", author.email.lower())] if author.email else []
        if author.reviewers or author.ids:  # an address alone joins nothing
            own += [*author.reviewers, *(key for key in author.ids if key[0] == PERSON_ID)]
            links[place] = own
        handles.append(own[0] if own else place)
    groups = _components(links)

    entries: dict[int, list[str]] = defaultdict(list)
    names: dict[int, set[str]] = defaultdict(set)
    for person in people:
        entries[groups[person.id]].append(person.id)
        for name in (name_of(person), *person.other_names):
            names[groups[person.id]] |= name_keys(name)
    authored, by_name = set(), defaultdict(list)
    for place, author in enumerate(authors):
        root, keys = groups.get(handles[place], -1), name_keys(author.name)
        if root in entries:
            authored |= {(entry, author.paper) for entry in entries[root]}
            names[root] |= keys
        for key in keys:
            by_name[key].append(place)

    alike: dict[Pair, dict[int, str]] = defaultdict(dict)
    for member in members:
        for key in names[groups[member.id]]:
            for place in by_name.get(key, ()):
                if (pair := (member.id, authors[place].paper)) not in authored:
                    alike[pair][place] = authors[place].name
    namesakes = {pair: min(likeness.values()) for pair, likeness in alike.items()}
    human = {entry: min(group) for group in entries.values() if len(group) > 1 for entry in group}
    return Identities(human, authored, namesakes, dict(alike))


def for_solving(records: Records) -> Records:
    """Without the withdrawn papers, and with every conflict that follows from who is who."""
    known, stated = identify(records.reviewers, records.authors), records.conflicts
    has_others = np.array([each.id in known.human for each in records.reviewers], dtype=bool)
    shared = records.pairs_of(stated[has_others[stated.reviewer]])
    certain = PairTable.joined(
        [stated, records.table_of(sorted(known.on_all_entries(shared) | known.authored))]
    )
    namesakes = records.table_of(sorted(known.undismissed(records.pairs_of(records.dismissed))))
    resolved = replace(
        records,
        reviewers=tuple(
            replace(each, human=known.human[each.id]) if each.id in known.human else each
            for each in records.reviewers
        ),
        conflicts=PairTable.joined([certain, namesakes]).without_repeats(),
        namesakes=namesakes.without(certain),
        authored=records.table_of(sorted(known.authored)),
    )
    live = [paper for paper in records.papers if not paper.is_withdrawn]
    if len(live) == len(records.papers):
        return resolved
    return resolved.select(resolved.reviewers, live)


def is_same_author(one: Author, other: Author) -> bool:
    """Among one paper's authors, where a name or even "A. Ruiz" is enough to tell."""
    if one.email and other.email:
        return one.email.lower() == other.email.lower()
    ours, theirs = (sorted(words_of(each.name), key=len) for each in (one, other))
    if not ours or not theirs:
        return False
    short, long = (ours, theirs) if len(ours[0]) <= len(theirs[0]) else (theirs, ours)
    is_abbreviated = (
        len(short) == 2
        and len(short[0]) == 1
        and short[1] in long
        and any(w[0] == short[0] and w != short[1] for w in long)
    )
    return ours == theirs or is_abbreviated or bool(name_keys(one.name) & name_keys(other.name))


def name_of(person: Reviewer) -> str:
    """With none stated, an ID or address may hold it: "Ana Ruiz", "~Ana_Ruiz1", "ana.ruiz@…"."""
    if person.name:
        return person.name
    text = person.id if " " in person.id or person.id[0] == "~" else person.email or person.id
    return " ".join(re.findall(r"[^\W\d_]+(?:['-][^\W\d_]+)*", text.partition("@")[0]))


def address_of(person: Reviewer) -> str:
    return (person.email or (person.id if "@" in person.id else "")).lower()


def _keys(person: Reviewer, holders: dict[str, list[Reviewer]]) -> Iterator[tuple[str, str]]:
    """What another entry would share if it were the same person."""
    yield from (key for key in person.ids if key[0] == PERSON_ID)
    if address := address_of(person):
        yield "@", address
    for other in (person.id, *person.other_emails):
        # An address given by mistake may be a colleague's.
        if "@" in other and not any(_differ(person, h) for h in holders.get(other.lower(), ())):
            yield "@", other.lower()


def _differ(one: Reviewer, other: Reviewer) -> bool:
    """Whether their names tell two entries apart."""
    if not one.name or not other.name or one.name.casefold() == other.name.casefold():
        return False
    return not name_keys(one.name) & name_keys(other.name)


def _components(links: dict[Hashable, list[Hashable]]) -> dict[Hashable, int]:
    """A number for each item, shared by those that any chain of links joins.

    SciPy could do this, but the web process starts without it.
    """
    neighbours = defaultdict(list)
    for item, others in links.items():
        for other in others:
            neighbours[item].append(other)
            neighbours[other].append(item)
    numbers: dict[Hashable, int] = {}
    for number, start in enumerate(links):
        waiting = [start]
        while waiting:
            if (item := waiting.pop()) not in numbers:
                numbers[item] = number
                waiting += neighbours[item]
    return numbers
