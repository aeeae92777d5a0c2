"""Read one table as it was guessed, and account for what that leaves unread."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from assignments.formats.mapping import LISTS, OPEN, Question
from assignments.formats.reading import Reading
from assignments.formats.systems import hotcrp
from assignments.formats.systems.plain import PlainReader, Shape
from assignments.formats.tables import cells
from assignments.formats.tables.source import quoted
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed

from . import accounting
from .columns import Column
from .meanings import Columns
from .other_columns import why_not_kept, with_columns
from .references import Others
from .shapes import TableGuess


@dataclass
class TableReader(TableGuess):
    """Call `guess`, and then `read` and `account`."""

    readings: list[Reading] = field(default_factory=list)
    values: list[tuple[str, str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _faults: list[Question] = field(default_factory=list)  # met while reading
    _leftovers: list[Question] = field(default_factory=list)
    _form_read: object = None
    # Of each text that the reading asked about, whether the other files named it.
    _papers: dict[str, bool] = field(default_factory=dict)
    _people: dict[str, bool] = field(default_factory=dict)

    @property
    def questions(self) -> list[Question]:
        return [*self._doubts, *self._faults, *self._leftovers]

    def is_read(self, others: Others) -> bool:
        """Whether reading it again, as now guessed, would give the same."""
        return (
            self._form == self._form_read
            and all(others.is_paper(text) == was for text, was in self._papers.items())
            and all(others.is_person(text) == was for text, was in self._people.items())
        )

    def read(self) -> None:
        self.readings, self._faults, self.values = [], [], []
        self._form_read, self._papers, self._people = self._form, {}, {}
        try:
            if self.system:
                self.readings.append(self.system.layout.read(self.system))
            if self.shape and not self._doubts:
                self._read_plain(self.shape)
        except BadInputError as error:
            self._faults.append(Question(str(error)))

    def account(self, others: Others) -> None:
        """Ask about every part that was not read and is not harmless, and note the rest."""
        name, sheet = self.block.name, self.block.sheet
        self._leftovers, self.notes = [], []
        if self.own.skip:
            self.notes.append(f"{name} was skipped, as you chose.")
        elif self.is_unknown:
            text = "\n".join("\t".join(row) for _, row in sheet.sample)
            if reason := accounting.doubt_about_file(self.block.names[0], text, others):
                text = f"ConfMatch does not know this table, and {reason}."
                free = {c.label: OPEN for c in self.columns[:30] if c.texts}
                self._ask(f"{text} Say what its columns hold, or skip it.", skip=OPEN, columns=free)
        elif not self._doubts and not self._faults:
            self._account_for_columns()
            found = accounting.doubt_about_rows_above(sheet, self.header_row, others)
            if found and found[0] not in self.own.skip_rows and self.own.header_row is None:
                cure = "Move it below, or confirm which row is the header."
                text = f"{quoted(found[1])} stands above the header. {cure}"
                self._ask(text, found[0], header_row=OPEN)
            tables = filter(None, (self.system, self.shape.table if self.shape else None))
            if totals := {str(row) for table in tables for row in table.totals}:
                self.notes.append(f"{name}: passed over the totals in row {listed(totals)}.")
            if not self.header_row:
                guessed = [column.meaning for column in self.columns]
                meanings = ", ".join(filter(None, self.system.meanings if self.system else guessed))
                self.notes.append(f"{name} has no header, and was read as {meanings}.")
        if self.own.skip is None and (marking := accounting.doubt_about_markings(sheet)):
            text = f"{marking}, which is not read. Put it in a cell, or say to read it as it is."
            self._ask(text, skip=OPEN)
        if sheet.is_hidden and self.own.skip is None and (not self.is_unknown or self._leftovers):
            self._doubts, self._faults, self._leftovers = [], [], []
            self._ask("this sheet is hidden. Say whether to skip it.", skip=OPEN)

    def _ask(self, text: str, row: int = 0, **blank: Any) -> None:
        self._leftovers.append(self._question(text, row, **blank))

    def _read_plain(self, shape: Shape) -> None:
        notes = []
        is_large = len(shape.table.source.data) > 2_000_000
        if not self.system and not is_large:
            strays = list(accounting.stray_rows(shape.table))
            for number, text, is_footer in strays:
                if is_footer:
                    notes.append(f"{self.block.name}: passed over row {number}, {quoted(text)}.")
                else:
                    fault = f"{quoted(text)} stands alone, unlike the other rows."
                    cure = "If it heads a section, give that a column. Otherwise skip the row."
                    self._faults.append(self._question(f"{fault} {cure}", number, skip_rows=OPEN))
            skipped = {*shape.table.skipped_rows, *(each[0] for each in strays)}
            shape.table = replace(shape.table, skipped_rows=skipped)
        is_paper = _noting(shape.is_paper, self._papers)
        is_person = _noting(shape.is_person, self._people)
        reader = PlainReader(replace(shape, is_paper=is_paper, is_person=is_person))
        reading = reader.read()
        for row, text, blank in reader.values.questions():
            self._faults.append(self._question(text, row, **blank))
        self.values = reader.values.shown()
        reading = hotcrp.as_list_of_papers(shape.table, reading)
        if self.system:
            reading = replace(reading, system=self.readings[0].system)
            if not any(column.meaning in LISTS for column in self.columns):  # which name others
                reading = replace(reading, only_describes=True, is_typed=False, kind="")
        self.readings.append(replace(reading, notes=[*notes, *reading.notes]))

    def _account_for_columns(self) -> None:
        unused = [column for column in self.columns if not column.meaning]
        if not unused:
            return
        table, columns = self._table(), Columns(self.columns, self.hints)
        texts: list[dict[str, None]] = [{} for _ in unused]
        for row in table.rows():
            for column, distinct in zip(unused, texts, strict=True):
                distinct[row.at(column.place)] = None
        is_of_pairs, ignored = columns.has_paper and columns.has_person, []
        is_of_reviewers = columns.has_person and not columns.has_paper and not columns.is_past_work
        kept: list[Column] = []
        for column, distinct in zip(unused, texts, strict=True):
            filled = [text for text in distinct if not cells.is_nothing(text)]
            if reason := accounting.doubt_about_column(
                column, filled, is_of_pairs, columns.has_paper and not is_of_pairs
            ):
                where = f"the column {quoted(column.heading)}" if column.heading else column.label
                cure = "Say what it holds, or to ignore it."
                text = f"{where} is not understood, and {reason}. {cure}"
                self._ask(text, columns={column.label: OPEN})
            elif is_of_reviewers and self.readings and column.heading and filled:
                if reason := why_not_kept(column, filled, kept):
                    text = f"the column {quoted(column.heading)} is not kept for rules"
                    self.notes.append(f"{self.block.name}: {text}, as {reason}.")
                else:
                    kept.append(column)
            elif column.heading or filled:
                ignored.append(quoted(column.label))
        if ignored:
            self.notes.append(f"{self.block.name}: ignored the columns {listed(ignored)}.")
        if kept:
            self.readings[0] = with_columns(self.readings[0], table, kept)
            headings = listed(quoted(column.heading) for column in kept)
            self.notes.append(f"{self.block.name}: only rules can use the columns {headings}.")


def _noting(ask: Callable[[str], bool], answers: dict[str, bool]) -> Callable[[str], bool]:
    def noted(text: str) -> bool:
        if text not in answers:
            answers[text] = ask(text)
        return answers[text]

    return noted
