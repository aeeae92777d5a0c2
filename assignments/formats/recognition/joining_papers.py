"""Join the papers that several files name."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from assignments.formats.mapping import SEPARATE
from assignments.formats.reading import Reading, check_count
from assignments.formats.tables.source import quoted
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Paper
from assignments.planning.model.wording import counted, listed
from assignments.planning.people.names import words_of

from .joining import SHOWN, Join, take_in
from .look_alikes import LookAlikes
from .paper_directory import PaperDirectory
from .references import numbered, style


@dataclass
class PaperJoin(Join):
    """`papers` fills up as files are joined, lists first."""

    shelf: PaperDirectory
    papers: dict[str, dict[str, Any]] = field(default_factory=dict)
    files: dict[str, set[str]] = field(default_factory=dict)  # those that name each paper

    def paper_ids(self, readings: Sequence[Reading], is_closed: bool) -> list[list[str | None]]:
        """For each file, the ID that each of its papers has here."""
        found: dict[int, list[str | None]] = {}
        loose = []
        ordered = sorted(
            enumerate(readings),
            key=lambda e: (not e[1].lists_papers, not e[1].may_add, _is_by_title(e[1])),
        )
        for number, reading in ordered:
            may_add = reading.lists_papers or reading.may_add or not is_closed
            given = reading.records.papers
            is_exact = reading.lists_papers or not reading.is_typed
            exact_ids = {paper.id for paper in given} if is_exact else set()
            ids, strangers = dict[str, str | None](), []
            for paper in sorted(given, key=lambda each: len(each.id)):
                answer = self.mapping.papers.get(paper.id, SEPARATE)
                text = paper.id if answer == SEPARATE else answer
                matches = [m for m in self.shelf.find(text) if m == text or m not in exact_ids]
                if not matches and answer != SEPARATE and not may_add:
                    raise BadInputError(
                        f"The mapping names {quoted(answer)}, which is no paper here. Give one ID."
                    )
                if len(matches) > 1:
                    options = " or ".join(matches[:SHOWN])
                    words = f"{reading.name}: {quoted(paper.id)} could be paper {options}."
                    self._ask("papers", paper.id, words, matches, is_firm=True)
                if not matches and not is_exact:
                    loose.append((reading, paper, may_add))
                ids[paper.id] = own_id = (
                    matches[0] if matches else self._new_paper(text, reading) if may_add else None
                )
                if own_id is None:
                    strangers.append(paper.id)
                else:
                    self._describe_paper(own_id, paper, reading)
            found[number] = [ids[paper.id] for paper in given]
            if reading.kind:
                why = "the list of papers does not have"
                self._note_strangers(reading, strangers, "paper", why)
        self._ask_about_papers(loose)
        if gone := [own_id for own_id, fields in self.papers.items() if fields.get("is_withdrawn")]:
            self.notes.append(
                f"Withdrawn, deleted or rejected, and so in no run: {counted(len(gone), 'paper')} "
                f"({listed(gone)})."
            )
        return [found[number] for number in range(len(readings))]

    def _new_paper(self, text: str, reading: Reading) -> str:
        label = numbered(text) if reading.is_typed and not reading.lists_papers else None
        own_id, title = label if label and label[1] else (text, "")
        self.shelf.add(own_id, title)
        self.papers.setdefault(own_id, {"title": title} if title else {})
        check_count(reading.name, len(self.papers))
        return own_id

    def _describe_paper(self, own_id: str, paper: Paper, reading: Reading) -> None:
        fields = vars(paper) | ({"title": ""} if paper.title == paper.id != own_id else {})
        self.shelf.add(own_id, paper.title)
        take_in(self.papers.setdefault(own_id, {}), fields, reading)
        self.files.setdefault(own_id, set()).add(reading.name)

    def _ask_about_papers(self, loose: list[tuple[Reading, Paper, bool]]) -> None:
        indexes: dict[str, tuple[LookAlikes[str], set[str]]] = {}
        for reading, paper, was_added in loose:
            if reading.name not in indexes:
                titles = self.shelf.titles.items()
                others = {i: t for i, t in titles if self.files.get(i) != {reading.name}}
                kinds = {style(text) for pair in others.items() for text in pair if text}
                indexes[reading.name] = LookAlikes((i, (i, t)) for i, t in others.items()), kinds
            (index, kinds), text = indexes[reading.name], paper.id
            if not kinds or (was_added and self.files.get(text) != {reading.name}):
                continue
            is_binding = text in self._bound(reading)[1]
            near = index.near(text)
            if was_added:
                near = [each for each in near if reading.name not in self.files.get(each, ())]
            subject, is_phrase = f"{reading.name}: {quoted(text)}", style(text) == "phrase"
            if near and (not is_phrase or len(words_of(text)) > 1):
                options = " or ".join(near[:SHOWN])
                words = f"{subject} looks like paper {options}. Say whether it is the same."
                self._ask("papers", text, words, near)
            elif is_binding and (style(text) not in kinds or is_phrase or "-" in text):
                fault = f"{subject} has a conflict or an author, but is like no paper here."
                self._ask("papers", text, f"{fault} Say which it is, or that it is none.", [])


def _is_by_title(reading: Reading) -> bool:
    return any(paper.id == paper.title for paper in reading.records.papers[:1])
