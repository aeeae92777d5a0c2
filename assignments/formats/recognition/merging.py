"""Join what several files state. Their order decides nothing: a contradiction is an error."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assignments.formats.reading import DECISIVE_FIELDS, Reading, absorb, contradiction
from assignments.formats.tables.source import quoted
from assignments.matching.arrays import Ints, offsets
from assignments.planning.errors import BadInputError
from assignments.planning.panel import label_key
from assignments.planning.records import (
    MAX_COUNT,
    Author,
    PairTable,
    Paper,
    Records,
    Reviewer,
    positions,
)
from assignments.planning.wording import counted, listed

from .directory import Directory, Entry


@dataclass(frozen=True)
class Known:
    """Who and what a conference already has, and whether those are its whole lists."""

    reviewers: Sequence[Reviewer] = ()
    papers: Sequence[str] = ()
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

    def with_scores(self, weights: dict[str, float] | None = None) -> Records:
        weights = weights or {}
        if unknown := weights.keys() - self.scores.keys():
            raise BadInputError(f"No file of scores is called {listed(unknown)}.")
        parts = ((self.scores[name], weights.get(name, 1)) for name in sorted(self.scores))
        return replace(self.records, affinity=PairTable.weighted_sum(parts))


def merge(readings: Sequence[Reading], known: Known, *, add_unlisted: bool = False) -> Merged:
    """Where there is a list of reviewers or papers, those that it lacks are skipped and named."""
    if instance := next((each for each in readings if each.records.strict), None):
        if len(readings) > 1:
            raise BadInputError(f"{instance.name}: an instance is a whole problem. Give it alone.")
        costs = {"Negated costs": instance.records.affinity}
        stated = replace(instance.records, affinity=PairTable.of())
        return Merged(stated, costs, files=[(instance.name, instance.kind)])
    # Lists come first, so that their IDs and spellings stand.
    ordered = sorted(
        readings, key=lambda r: (not r.lists_reviewers, r.only_describes, r.system, r.name)
    )
    notes = [note for reading in readings for note in reading.notes]
    directory = Directory(known.reviewers)
    closed = known.lists_reviewers or any(reading.lists_reviewers for reading in readings)
    entries, rows = _merge_reviewers(ordered, directory, closed and not add_unlisted, notes)
    closed = known.lists_papers or any(reading.lists_papers for reading in readings)
    papers, columns = _merge_papers(ordered, set(known.papers), closed and not add_unlisted, notes)

    authors = _merge_authors(ordered, papers)
    _spell_roles_alike(entries, known)

    people = Records(
        tuple(Reviewer(entry.id, **entry.stated) for entry in entries),
        tuple(Paper(own_id, **fields) for own_id, fields in papers.items()),
    )
    if max(len(people.reviewers), len(people.papers)) > MAX_COUNT:
        raise BadInputError(
            f"{listed(reading.name for reading in readings)}: the limit is {MAX_COUNT:,} reviewers "
            "and as many papers. Check that the columns are the right ones."
        )
    moved = [
        {name: _moved(table, own_rows, own_columns) for name, table in r.records.tables().items()}
        for r, own_rows, own_columns in zip(ordered, rows, columns, strict=True)
    ]
    tables: dict[str, Any] = {
        name: _joined(people, name, ordered, [each[name] for each in moved])
        for name in people.tables().keys() - {"affinity"}
    }
    scores: dict[str, PairTable] = {}
    for reading, own in zip(ordered, moved, strict=True):
        if own["affinity"]:
            name = reading.name.replace("\\", "/").rpartition("/")[2][:190]
            scores[name if name not in scores else f"{name} {len(scores) + 1}"] = own["affinity"]
    if len(scores) > 1:
        notes.append(f"The scores in {listed(scores)} add up, each under its own weight.")
    everyone = list(entries)
    return Merged(
        replace(people, authors=authors, **tables),
        scores,
        notes,
        [(reading.name, reading.kind) for reading in readings],
        frozenset(
            everyone[row].id
            for reading, own in zip(ordered, rows, strict=True)
            for row in own[own >= 0]
            if reading.states_every_bid
        ),
    )


def _merge_reviewers(
    readings: Sequence[Reading], directory: Directory, closed: bool, notes: list[str]
) -> tuple[dict[Entry, int], list[Ints]]:
    """Each entry's position, and for each file, where its reviewers went."""
    entries: dict[Entry, int] = {}
    moves = []
    for reading in readings:
        given, strangers = reading.records.reviewers, []
        may_add = reading.lists_reviewers or reading.may_add or not closed
        moves.append(np.full(len(given), -1))
        for place, reviewer in sorted(enumerate(given), key=lambda each: each[1].id.swapcase()):
            entry = directory.find(reviewer, reading.system)
            if entry is None and not reading.lists_reviewers:  # in a list, it may be a colleague's
                entry = directory.find_by_former_address(reviewer)
                reviewer = replace(reviewer, email="") if entry else reviewer
            if entry is None and (reading.only_describes or not may_add):
                strangers.append(reviewer.id)
                continue
            entry = entry or directory.add(reviewer, reading.system)
            fields = vars(reviewer) | {
                "ids": tuple(directory.learn(entry, reviewer, reading.system))
            }
            _absorb(entry.stated, fields, reading)
            moves[-1][place] = entries.setdefault(entry, len(entries))
        _note_look_alikes(reading, [each.id for each in given], moves[-1], notes)
        _note_strangers(reading, strangers, "reviewer", "the committee does not have", notes)
    return entries, moves


def _merge_papers(
    readings: Sequence[Reading], known: set[str], closed: bool, notes: list[str]
) -> tuple[dict[str, dict[str, Any]], list[Ints]]:
    papers: dict[str, dict[str, Any]] = {}
    for reading in sorted(readings, key=lambda each: (not each.lists_papers, not each.may_add)):
        may_add, strangers = reading.lists_papers or reading.may_add or not closed, []
        for paper in reading.records.papers:
            if may_add or paper.id in papers or paper.id in known:
                _absorb(papers.setdefault(paper.id, {}), vars(paper), reading)
            else:
                strangers.append(paper.id)
        _note_strangers(reading, strangers, "paper", "the list of papers does not have", notes)
    if gone := [own_id for own_id, fields in papers.items() if fields.get("is_withdrawn")]:
        notes.append(
            f"Withdrawn, deleted or desk-rejected, and so in no run: "
            f"{counted(len(gone), 'paper')} ({listed(gone)})."
        )
    return papers, [positions((p.id for p in each.records.papers), papers) for each in readings]


def _merge_authors(readings: Sequence[Reading], papers: dict[str, Any]) -> tuple[Author, ...]:
    merged: dict[tuple[str, str], Author] = {}
    for author in (each for reading in readings for each in reading.records.authors):
        if author.paper in papers and (author.email or author.name):
            key = author.paper, (author.email or author.name).casefold()
            first = merged.get(key, author)
            merged[key] = replace(
                first,
                name=first.name or author.name,
                is_contact=first.is_contact or author.is_contact,
                ids=tuple(sorted({*first.ids, *author.ids})),
            )
    return tuple(merged.values())


def _spell_roles_alike(entries: Iterable[Entry], known: Known) -> None:
    stated = [entry.stated for entry in entries if "role" in entry.stated]
    spellings: dict[str, str] = {}
    for role in [*(each.role for each in known.reviewers), *sorted(e["role"] for e in stated)]:
        spellings.setdefault(label_key(role), role)
    for fields in stated:
        fields["role"] = spellings[label_key(fields["role"])]


def _absorb(known: dict[str, Any], fields: dict[str, Any], reading: Reading) -> None:
    stated = {name: value for name, value in fields.items() if name != "id"}
    if clash := absorb(known, stated, DECISIVE_FIELDS):
        raise BadInputError(
            f"{reading.name}: another file gives {quoted(fields['id'])} a different "
            f"{clash.replace('_', ' ')}. Correct one of them."
        )


def _note_strangers(
    reading: Reading, ids: list[str], what: str, why: str, notes: list[str]
) -> None:
    if ids:
        notes.append(
            f"{reading.name}: skipped {counted(len(ids), what)} that {why}: {listed(ids)}."
        )


def _note_look_alikes(reading: Reading, ids: list[str], rows: Ints, notes: list[str]) -> None:
    found = [(row, own) for row, own in zip(rows.tolist(), ids, strict=True) if row >= 0]
    names_per_row = Counter(row for row, _ in found)
    if joined := [own for row, own in found if names_per_row[row] > 1]:
        notes.append(
            f"{reading.name}: some of {listed(joined)} name the same reviewer. "
            "Where their rows differ, the higher value stands."
        )
    if stray := set(ids) & {f"{each}." for each in ids}:
        notes.append(f"{reading.name}: {listed(stray)} and the same without the dot count as two.")


def _moved(table: PairTable, rows: Ints, columns: Ints) -> PairTable:
    """Where one reviewer went by two names in a file, the higher value stands."""
    table = table.renumbered(rows, columns)
    if len(np.unique(rows[rows >= 0])) == (rows >= 0).sum():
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
