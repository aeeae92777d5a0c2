"""What joining people and joining papers share. What nearly joins becomes a question."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from assignments.formats.mapping import EVERYONE_ELSE, OPEN, SEPARATE, Mapping, Question
from assignments.formats.reading import DECISIVE_FIELDS, Reading, absorb
from assignments.formats.tables.source import quoted
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import UNSTATED, Mark, PairTable
from assignments.planning.model.wording import counted, listed

SHOWN = 5


@dataclass(kw_only=True)
class Join:
    mapping: Mapping
    questions: list[Question]
    notes: list[str]
    _binding: dict[str, tuple[set[int], set[str]]] = field(default_factory=dict)
    _asked: set[tuple[str, str]] = field(default_factory=set)

    def _bound(self, reading: Reading) -> tuple[set[int], set[str]]:
        """The reviewers' places and the papers' IDs in a file's conflicts, limits and the like."""
        if reading.name not in self._binding:
            records = reading.records
            parts = [records.conflicts, records.marked(Mark.FORBID), records.marked(Mark.LOCK)]
            table = PairTable.joined(parts)
            limited = (n for n, each in enumerate(records.reviewers) if each.max_load is not None)
            papers = {records.papers[place].id for place in table.paper.tolist()}
            papers |= {author.paper for author in records.authors}
            papers |= {paper.id for paper in records.papers if paper.is_withdrawn}
            self._binding[reading.name] = {*table.reviewer.tolist(), *limited}, papers
        return self._binding[reading.name]

    def _ask(
        self, side: str, text: str, words: str, candidates: Sequence[str], is_firm: bool = False
    ) -> None:
        """A firm question is not answered by calling all the rest separate."""
        answers = self.mapping.people if side == "people" else self.mapping.papers
        is_answered = text in answers or (answers.get(EVERYONE_ELSE) == SEPARATE and not is_firm)
        if not is_answered and (side, text) not in self._asked:
            self._asked.add((side, text))
            self.questions.append(Question(words, {side: {text: OPEN}}, tuple(candidates[:SHOWN])))

    def _note_strangers(self, reading: Reading, ids: list[str], what: str, why: str) -> None:
        if ids:
            self.notes.append(
                f"{reading.name}: skipped {counted(len(ids), what)} that {why}: {listed(ids)}."
            )


def take_in(known: dict[str, Any], fields: dict[str, Any], reading: Reading) -> None:
    stated = {name: value for name, value in fields.items() if value not in UNSTATED}
    del stated["id"]
    if clash := absorb(known, stated, DECISIVE_FIELDS):
        raise BadInputError(
            f"{reading.name}: another file gives {quoted(fields['id'])} a different "
            f"{clash.replace('_', ' ')}. Correct one of them."
        )
    if reading.is_typed and fields.get("topics"):
        known["is_typed"] = True  # for `labels`, which removes it
