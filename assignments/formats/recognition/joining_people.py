"""Join the reviewers and authors that several files name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from assignments.formats.mapping import SEPARATE
from assignments.formats.reading import Reading, check_count, updated_columns
from assignments.formats.systems.openreview import EDGES
from assignments.formats.tables.source import quoted
from assignments.matching.arrays import Ints
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Author, PairTable, Reviewer
from assignments.planning.people.names import name_keys

from .directory import Directory, Entry
from .joining import SHOWN, Join, take_in
from .look_alikes import LookAlikes
from .references import style

_STYLES = {
    "address": "an address",
    "number": "a number",
    "phrase": "a name",
    "word": "a single word",
}


@dataclass
class PeopleJoin(Join):
    """`entries` fills up as files are joined, lists first."""

    people: Directory
    entries: dict[Entry, int] = field(default_factory=dict)
    _edge_files: set[str] = field(default_factory=set)
    _papers_of: dict[str, PairTable] = field(default_factory=dict)

    def reviewers(self, readings: Sequence[Reading], is_closed: bool) -> list[Ints]:
        """For each file, where its reviewers went. With a closed list, others go nowhere."""
        left_out = Directory(each for reading in readings for each in reading.left_out)
        # HotCRP's own list of users shows these too, though it gives them no review.
        refused = Directory(each for r in readings if r.hotcrp.member_tags for each in r.left_out)
        moves, loose = [], []
        for reading in readings:
            given, strangers = reading.records.reviewers, []
            is_open = reading.lists_reviewers or reading.may_add or not is_closed
            may_add = is_open and not reading.only_describes
            moves.append(np.full(len(given), -1))
            for place, reviewer in sorted(enumerate(given), key=lambda each: _by_fullness(each[1])):
                is_answered = self.mapping.people.get(reviewer.id, SEPARATE) != SEPARATE
                reviewer = self._as_answered(reviewer)
                if reading.lists_reviewers and reading.is_typed and refused.find(reviewer, ""):
                    continue
                entry = self._find(reviewer, reading)
                if entry is None and is_answered and not may_add:
                    entry = self._find_answer(reviewer.id)
                if entry is None and not reading.lists_reviewers:
                    if left_out.find(reviewer, "") or left_out.find_by_name(reviewer):
                        continue
                    if reading.is_typed:
                        loose.append((reading, place, reviewer, may_add))
                if entry is None and not may_add:
                    strangers.append(reviewer.id)
                    continue
                entry = entry or self.people.add(reviewer, reading.system)
                self._describe(entry, reviewer, reading)
                moves[-1][place] = self.entries.setdefault(entry, len(self.entries))
                check_count(reading.name, len(self.entries))
            if reading.kind:
                self._note_strangers(reading, strangers, "reviewer", "the committee does not have")
        self._ask_about_people(loose)
        for reading in (each for each in readings if each.is_typed):
            for reviewer in reading.left_out:
                self._excuse(self._as_answered(reviewer), reading)
        return moves

    def known_among(self, ids: Sequence[str]) -> tuple[str, ...]:
        """The reviewers who go by these IDs. Most authors' IDs name none."""
        found = [entry for each in ids if (entry := self.people.find(Reviewer(each), ""))]
        for entry in found:
            self.entries.setdefault(entry, len(self.entries))
        return tuple(entry.id for entry in found)

    def checked_author(self, author: Author, file: str, barred: set[Entry]) -> Author:
        """Ask if an author is nearly a reviewer who is not `barred` from the paper anyway."""
        text = author.name or author.email
        answer = self.mapping.people.get(text, SEPARATE)
        if answer != SEPARATE and (entry := self._find_answer(answer)):
            self.entries.setdefault(entry, len(self.entries))
            return replace(author, reviewers=(entry.id,))
        if author.email and (author.name or self.people.find(Reviewer(author.email), "")):
            return author
        may_be_id = not author.email and style(text) != "phrase"
        if may_be_id and (entry := self.people.find(Reviewer(text), "")):
            self.entries.setdefault(entry, len(self.entries))
            return replace(author, reviewers=(entry.id,))
        keys = name_keys(text)
        near = self._index.near(text, is_binding=True, is_author=True)
        # One who has the author's full name is kept off the paper as it is.
        is_held = any(name_keys(name) & keys for entry in near for name in entry.names)
        if not is_held and (near := [entry for entry in near if entry not in barred]):
            subject = f"{file}: {quoted(text)}, an author of paper {author.paper},"
            self._ask_if_same(text, subject, near)
        return author

    def _excuse(self, reviewer: Reviewer, reading: Reading) -> None:
        """Someone who has declined gets no papers, even if another row or file lists them."""
        entry = self._find(reviewer, replace(reading, lists_reviewers=False))
        if entry is None:
            near = self._index.near(reviewer.id, is_binding=True)
            if others := [each for each in near if reading.name not in each.files]:
                self._ask_if_same(reviewer.id, f"{reading.name}: {quoted(reviewer.id)}", others)
            return
        is_other_seat = (
            reading.name in entry.files and "@" not in reviewer.id and reviewer.id != entry.id
        )
        if not is_other_seat:
            entry.stated |= {"min_load": 0, "max_load": 0}
            self.entries.setdefault(entry, len(self.entries))
            self.notes.append(f"{entry.label} is listed elsewhere too, and gets a limit of 0.")

    def _as_answered(self, reviewer: Reviewer) -> Reviewer:
        answer = self.mapping.people.get(reviewer.id, SEPARATE)
        if answer == SEPARATE:
            return reviewer
        address = (reviewer.email or reviewer.id).lower()
        others = (address,) if "@" in address else ()
        return replace(
            reviewer, id=answer, name="", email="", other_emails=(*reviewer.other_emails, *others)
        )

    def _find(self, reviewer: Reviewer, reading: Reading) -> Entry | None:
        listed_in = reading.name if reading.lists_reviewers else ""
        entry = self.people.find(reviewer, reading.system, listed_in)
        email = reviewer.email.lower()
        if entry and not listed_in and email and entry.emails and email not in entry.emails:
            # The ID is the file's own.
            entry = self.people.find(Reviewer(reviewer.email), "") or entry
        if entry is None and not listed_in:  # in a list, a former address may be a colleague's
            entry = self.people.find_by_former_address(reviewer)
        if entry is None and reading.is_typed:
            matches = self.people.find_by_name(reviewer, listed_in)
            if len(matches) > 1:
                labels = " or ".join(each.label for each in matches[:SHOWN])
                words = f"{reading.name}: {quoted(reviewer.id)} could be {labels}."
                self._ask("people", reviewer.id, words, [e.id for e in matches], is_firm=True)
            entry = next(iter(matches), None)
        return entry

    def _find_answer(self, text: str) -> Entry | None:
        named = Reviewer(text)
        found = self.people.find(named, "") or next(iter(self.people.find_by_name(named)), None)
        if found is None:
            raise BadInputError(
                f"The mapping names {quoted(text)}, who is no reviewer here. Give an ID or an "
                "address."
            )
        return found

    def _describe(self, entry: Entry, reviewer: Reviewer, reading: Reading) -> None:
        fields = dict(vars(reviewer))
        if entry.emails:
            if reviewer.email.lower() not in entry.emails and not reading.lists_reviewers:
                fields["email"] = ""  # only a list can change an address
        elif not reviewer.email and "@" in reviewer.id and reviewer.id != entry.id:
            fields["email"] = reviewer.id
        if reading.kind == EDGES:
            has_other_role = entry.stated.get("role", reviewer.role) != reviewer.role
            if has_other_role and entry.files <= self._edge_files:
                raise BadInputError(
                    f"{reading.name}: {quoted(reviewer.id)} is in two groups. Give the edges of "
                    "one group at a time."
                )
            self._edge_files.add(reading.name)
        fields["ids"] = tuple(self.people.learn(entry, reviewer, reading.system))
        if columns := fields.pop("columns"):
            entry.stated["columns"] = updated_columns(entry.stated.get("columns", ()), columns)
        entry.files.add(reading.name)
        take_in(entry.stated, fields, reading)

    @cached_property
    def _index(self) -> LookAlikes[Entry]:
        return LookAlikes((entry, entry.handles) for entry in self.people.entries())

    def _ask_about_people(self, loose: list[tuple[Reading, int, Reviewer, bool]]) -> None:
        """`loose` are those who joined nobody, each with whether it was added all the same."""
        first_file = loose[0][0].name if loose else ""
        for reading, place, reviewer, was_added in reversed(loose):  # the least trusted first
            added = self.people.find(reviewer, reading.system) if was_added else None
            is_binding = place in self._bound(reading)[0]
            kind, subject = style(reviewer.id), f"{reading.name}: {quoted(reviewer.id)}"
            is_plain_id = kind in ("word", "number")
            if added and reading.name == first_file and is_plain_id and not is_binding:
                continue  # a file's own IDs, however alike, are its own business
            texts = {reviewer.id, reviewer.name} - {""}
            near = [e for text in texts for e in self._index.near(text, is_binding=is_binding)]
            near = [
                e
                for e in dict.fromkeys(near)
                if e is not added and not (added and self._are_apart(added, e, reading, place))
            ]
            if near:
                self._ask_if_same(reviewer.id, subject, near)
            elif is_binding and (added is None or added.files == {reading.name}):
                others = [e for e in self.people.entries() if e.files != {reading.name}]
                if others and not any(style(each) == kind for e in others for each in e.handles):
                    words = (
                        f"{subject} has a conflict, but no other file knows a reviewer by "
                        f"{_STYLES[kind]}. Say who it is, or that it is nobody here."
                    )
                    self._ask("people", reviewer.id, words, [])

    def _are_apart(self, entry: Entry, other: Entry, reading: Reading, place: int) -> bool:
        """Two IDs that one file gives for the same paper are two people."""
        if reading.name not in other.files:
            return False
        if all(re.fullmatch(r"[^@ ]*[0-9]", each.id) for each in (entry, other)):
            return True  # as pc-1 and spc-1 are
        ids = [each.id.casefold() for each in reading.records.reviewers]
        if other.id.casefold() not in ids:
            return False
        row = ids.index(other.id.casefold())
        if reading.name not in self._papers_of:
            tables = list(reading.records.tables().values())
            self._papers_of[reading.name] = PairTable.joined(tables)
        table = self._papers_of[reading.name]
        papers, others = table.paper[table.reviewer == place], table.paper[table.reviewer == row]
        return bool(np.isin(papers, others).any())

    def _ask_if_same(self, text: str, subject: str, near: list[Entry]) -> None:
        if not any(
            self.mapping.people.get(entry.id) == SEPARATE or ("people", entry.id) in self._asked
            for entry in near
        ):
            labels = " or ".join(entry.label for entry in near[:SHOWN])
            words = f"{subject} looks like {labels}. Say whether it is the same person."
            self._ask("people", text, words, [entry.id for entry in near])


def _by_fullness(reviewer: Reviewer) -> tuple[bool, int, str]:
    """Where one file has someone twice, the ID is the address, and else the plainest spelling."""
    return "@" not in reviewer.id, len(reviewer.id), reviewer.id.swapcase()
