"""Join what several files state. Their order decides nothing: a contradiction is an error."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assignments.formats.hotcrp_state import HotcrpState
from assignments.formats.mapping import OPEN, Mapping, Question
from assignments.formats.reading import Reading, check_count, contradiction
from assignments.formats.tables.source import file_name
from assignments.matching.arrays import Ints, offsets
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import (
    Author,
    Grouping,
    PairTable,
    Paper,
    Records,
    Reviewer,
    positions,
)
from assignments.planning.model.wording import listed
from assignments.planning.people.identity import is_same_author

from .directory import Directory, Entry
from .joining_apart import pairs_apart
from .joining_papers import PaperJoin
from .joining_people import PeopleJoin
from .labels import part_labels
from .paper_directory import PaperDirectory
from .renumbering import questions_about


@dataclass(frozen=True)
class Known:
    """Who and what a conference already has, and whether those are its whole lists."""

    reviewers: Sequence[Reviewer] = ()
    papers: Sequence[Paper] = ()
    lists_reviewers: bool = False
    lists_papers: bool = False


@dataclass(frozen=True)
class Merged:
    """Each file's scores stay a table of their own, and are not in `records`."""

    records: Records
    scores: dict[str, PairTable] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    files: list[tuple[str, str]] = field(default_factory=list)  # each one's name and kind
    all_bids_of: frozenset[str] = frozenset()  # reviewers whose every bid the files state
    listed: dict[str, set[str]] = field(default_factory=dict)  # see `_listed`
    listed_roles: frozenset[str] = frozenset()
    left_out: frozenset[str] = frozenset()  # known reviewers whom a list disables
    covered: dict[str, frozenset[str] | None] = field(default_factory=dict)  # see `_covered`
    conflict_origins: dict[str, PairTable] = field(default_factory=dict)  # see `_by_origin`
    hotcrp: HotcrpState = field(default_factory=HotcrpState)

    def with_scores(self, weights: dict[str, float] | None = None) -> Records:
        weights = weights or {}
        if unknown := weights.keys() - self.scores.keys():
            raise BadInputError(f"No file of scores is called {listed(unknown)}.")
        parts = ((self.scores[name], weights.get(name, 1)) for name in sorted(self.scores))
        return replace(self.records, affinity=PairTable.weighted_sum(parts))


def merge(
    readings: Sequence[Reading],
    known: Known,
    mapping: Mapping,
    questions: list[Question],
    *,
    add_unlisted: bool = False,
) -> Merged:
    """Where there is a list of reviewers or papers, those that it lacks are skipped and named.

    The result is good only if it has added nothing to `questions`.
    """
    if instance := next((each for each in readings if each.records.strict), None):
        if sum(bool(each.records.reviewers or each.records.papers) for each in readings) > 1:
            raise BadInputError(f"{instance.name}: an instance is a whole problem. Give it alone.")
        costs = {"Negated costs": instance.records.affinity}
        stated = replace(instance.records, affinity=PairTable.of())
        return Merged(stated, costs, files=[(instance.name, instance.kind)])
    # Lists come first and then bids and scores, so that their IDs and spellings stand.
    ordered = sorted(readings, key=_precedence)
    notes = [note for reading in readings for note in reading.notes]
    if known.reviewers or known.papers:
        for reading in readings:
            questions += questions_about(reading, known.reviewers, known.papers, mapping)
    shared: dict[str, Any] = {"mapping": mapping, "questions": questions, "notes": notes}
    join = PeopleJoin(Directory(known.reviewers), **shared)
    shelf = PaperJoin(PaperDirectory(known.papers), **shared)
    has_committee = known.lists_reviewers or any(each.lists_reviewers for each in readings)
    has_all_papers = known.lists_papers or any(each.lists_papers for each in readings)
    rows = join.reviewers(ordered, has_committee and not add_unlisted)
    ids = shelf.paper_ids(ordered, has_all_papers and not add_unlisted)
    entries, papers = join.entries, shelf.papers
    columns = [positions(own, papers) for own in ids]
    for reading, own_rows, own_columns in zip(ordered, rows, columns, strict=True):
        _check_joins(reading, own_rows, own_columns, join)
    authors = _merge_authors(ordered, rows, ids, join)
    _spell_roles_alike(entries, known)
    notes += part_labels((e.stated for e in entries), papers, (p.track for p in known.papers))

    people = Records(
        tuple(Reviewer(entry.id, **entry.stated) for entry in entries),
        tuple(Paper(own_id, **fields) for own_id, fields in papers.items()),
    )
    check_count(listed(reading.name for reading in readings), max(len(entries), len(papers)))
    moved = [
        {name: _moved(table, own_rows, own_columns) for name, table in r.records.tables().items()}
        for r, own_rows, own_columns in zip(ordered, rows, columns, strict=True)
    ]
    tables: dict[str, Any] = {
        name: _joined(people, name, ordered, [each[name] for each in moved])
        for name in people.tables().keys() - {"affinity"}
    }
    if len(cleared := tables["cleared"].without(tables["conflicts"])) < len(tables["cleared"]):
        notes.append(
            "Where one row or file states a conflict and another none, the conflict stands."
        )
    tables["cleared"] = cleared
    scores: dict[str, PairTable] = {}
    for reading, own in zip(ordered, moved, strict=True):
        if own["affinity"]:
            name = file_name(reading.name)[:190]
            scores[name if name not in scores else f"{name} {len(scores) + 1}"] = own["affinity"]
    if len(scores) > 1:
        notes.append(f"The scores in {listed(scores)} add up, each under its own weight.")
    everyone = list(entries)
    apart = pairs_apart(ordered, join.people, questions)
    all_bids_of = frozenset(
        everyone[row].id
        for reading, places in zip(ordered, rows, strict=True)
        for row in places[places >= 0]
        if reading.states_every_bid
    )
    committee = (each for r in readings if r.lists_reviewers for each in r.records.reviewers)
    left_out = (join.people.find(each, r.system) for r in readings for each in r.left_out)
    return Merged(
        replace(people, authors=authors, apart=apart, groupings=_groupings(ordered), **tables),
        scores,
        notes,
        files=[(reading.name, reading.kind) for reading in readings if reading.kind],
        all_bids_of=all_bids_of,
        listed=_listed(ordered, rows, ids, everyone),
        listed_roles=frozenset(label_key(each.role) for each in committee),
        left_out=frozenset(entry.id for entry in left_out if entry),
        covered=_covered(ordered, rows, everyone),
        conflict_origins=_by_origin(ordered, [each["conflicts"] for each in moved]),
    )


def _precedence(reading: Reading) -> tuple[Any, ...]:
    has_preferences = bool(reading.records.bids or reading.records.affinity)
    return (
        not reading.lists_reviewers,
        reading.only_describes,
        reading.system,
        not has_preferences,
        reading.name,
    )


def _check_joins(reading: Reading, rows: Ints, columns: Ints, join: PeopleJoin) -> None:
    """A file of which nothing joins is more likely in other IDs than about other people."""
    ids = [each.id for each in reading.records.reviewers]
    for what, places in (("reviewers", rows), ("papers", columns)):
        if reading.is_typed and len(places) > 2 and (places < 0).all() and not join.questions:
            text = (
                f"{reading.name}: none of its {len(places):,} {what} is on the list of {what}. "
                "Check its columns and IDs, add the unlisted ones, or skip it."
            )
            blank = {"files": {file_name(reading.name): {"skip": OPEN}}}
            join.questions.append(Question(text, blank))
    found = [(row, own) for row, own in zip(rows.tolist(), ids, strict=True) if row >= 0]
    names_per_row = Counter(row for row, _ in found)
    if reading.kind and (joined := [own for row, own in found if names_per_row[row] > 1]):
        join.notes.append(
            f"{reading.name}: some of {listed(joined)} name the same reviewer. "
            "Where their rows differ, the higher value stands."
        )


def _listed(
    readings: Sequence[Reading],
    rows: list[Ints],
    ids: list[list[str | None]],
    everyone: list[Entry],
) -> dict[str, set[str]]:
    """For "reviewers" and "papers", where the files have lists of them: the IDs on those."""
    found: dict[str, set[str]] = {}
    for reading, own_rows, own_ids in zip(readings, rows, ids, strict=True):
        if reading.lists_reviewers:
            committee = (everyone[row].id for row in own_rows[own_rows >= 0])
            found.setdefault("reviewers", set()).update(committee)
        if reading.lists_papers:
            found.setdefault("papers", set()).update(filter(None, own_ids))
    return found


def _covered(
    readings: Sequence[Reading], rows: list[Ints], everyone: list[Entry]
) -> dict[str, frozenset[str] | None]:
    """For each table that the files speak about: of which reviewers, or None for all.

    A file that names one reviewer is theirs, and says nothing of the others.
    """
    covered: dict[str, frozenset[str] | None] = {}
    for reading, own in zip(readings, rows, strict=True):
        for table in reading.covers | ({"conflicts"} if "bids" in reading.covers else set()):
            is_one_persons = len(own) == 1 and not reading.lists_papers
            if (so_far := covered.get(table, frozenset())) is not None:
                ids = {everyone[row].id for row in own[own >= 0]}
                covered[table] = so_far | ids if is_one_persons else None
    return covered


def _by_origin(readings: Sequence[Reading], conflicts: list[PairTable]) -> dict[str, PairTable]:
    """The conflicts stated among "bids", and those in files of "conflicts", where there are any.

    Neither kind of file says anything about the other's.
    """
    parts = defaultdict(list)
    for reading, own in zip(readings, conflicts, strict=True):
        if reading.covers & {"bids", "conflicts"}:
            parts["bids" if "bids" in reading.covers else "conflicts"].append(own)
    return {origin: PairTable.joined(own) for origin, own in parts.items()}


def _groupings(readings: Sequence[Reading]) -> tuple[Grouping, ...]:
    found: dict[tuple[str, str], Grouping] = {}
    for reading in readings:
        for own in reading.records.groupings:
            if found.setdefault((own.column, own.spelling.casefold()), own).names != own.names:
                raise BadInputError(
                    f"{reading.name}: another file groups “{own.spelling}” otherwise. Keep one."
                )
    return tuple(sorted(found.values()))


def _merge_authors(
    readings: Sequence[Reading], rows: list[Ints], ids: list[list[str | None]], join: PeopleJoin
) -> tuple[Author, ...]:
    """Each once, from the file that says the most about them."""
    given, barred, everyone = [], defaultdict(set), list(join.entries)
    for reading, own_ids in zip(readings, ids, strict=True):
        here = dict(zip((paper.id for paper in reading.records.papers), own_ids, strict=True))
        for author in reading.records.authors:
            if own_id := here[author.paper]:
                if own_id != author.paper or author.reviewers:
                    known = join.known_among(author.reviewers)
                    author = replace(author, paper=own_id, reviewers=known)
                given.append((author, reading))
    if not given:
        return ()
    for reading, own_rows, own_ids in zip(readings, rows, ids, strict=True):
        for row, column, _ in reading.records.conflicts.rows():
            if own_rows[row] >= 0:
                barred[own_ids[column]].add(everyone[own_rows[row]])

    by_paper: dict[str, list[Author]] = defaultdict(list)
    for author, reading in sorted(given, key=lambda each: not each[0].email):
        authors = by_paper[author.paper]
        same = next((n for n, other in enumerate(authors) if is_same_author(author, other)), None)
        if same is not None:
            first = authors[same]
            authors[same] = replace(
                first,
                name=first.name or author.name,
                is_contact=first.is_contact or author.is_contact,
                reviewers=first.reviewers or author.reviewers,
                ids=tuple(sorted({*first.ids, *author.ids})),
            )
        elif author.email or author.name:
            if reading.is_typed and not reading.has_checked_authors:
                author = join.checked_author(author, reading.name, barred[author.paper])
            authors.append(author)
    return tuple(author for authors in by_paper.values() for author in authors)


def _spell_roles_alike(entries: Iterable[Entry], known: Known) -> None:
    stated = [entry.stated for entry in entries if "role" in entry.stated]
    spellings: dict[str, str] = {}
    for role in [*(each.role for each in known.reviewers), *sorted(e["role"] for e in stated)]:
        spellings.setdefault(label_key(role), role)
    for fields in stated:
        fields["role"] = spellings[label_key(fields["role"])]


def _moved(table: PairTable, rows: Ints, columns: Ints) -> PairTable:
    """Where one reviewer or paper went by two names in a file, the higher value stands."""
    table = table.renumbered(rows, columns)
    if all(np.bincount(own[own >= 0]).max(initial=0) < 2 for own in (rows, columns)):
        return table
    return table[np.argsort(-table.value, kind="stable")].without_repeats()


def _joined(
    people: Records, kind: str, readings: Sequence[Reading], parts: list[PairTable]
) -> PairTable:
    joined = PairTable.joined(parts)
    if clash := contradiction(people, joined):
        ends = offsets(np.array([len(part) for part in parts]))[1:]
        first, second = (readings[i].name for i in np.searchsorted(ends, clash[:2], side="right"))
        raise BadInputError(
            f"{first} and {second} give different {kind.replace('_', ' ')} for {clash[2]}. "
            "Remove the pair from one of them."
        )
    return joined.without_repeats()
