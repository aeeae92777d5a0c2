"""Work out what one table is: a system's, or a plain one of some shape, or a question."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from assignments.formats.mapping import (
    ALL_MEANINGS,
    IGNORE,
    LISTS,
    OPEN,
    PAIR_VALUES,
    Question,
    TableMap,
)
from assignments.formats.stored.results import OWN_RESULT
from assignments.formats.systems import cmt, easychair, hotcrp
from assignments.formats.systems.authors import AUTHOR_COLUMNS
from assignments.formats.systems.plain import PERSON_KEYS, Shape
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Layout, Table, find_table
from assignments.planning.model.wording import listed

from .blocks import Block, header_row_of
from .columns import Column, columns_of
from .headerless import find_headerless_table
from .matrices import find_matrix, named_by
from .meanings import PAIR_HINTS, REPEATABLE, Columns
from .references import Others

_SYSTEMS = [OWN_RESULT, *hotcrp.LAYOUTS, *easychair.LAYOUTS, *cmt.LAYOUTS]
_PLAIN = Layout("A plain table", set())
_WITH_CONFLICTS = ("conflict", "conflict_list", "matrix_conflict", "collaborators", "bid", "mark")
_HINTS_OF_PAIRS = {"conflict", "bid", "preference", "score", "assigned", "max", "author", "topic"}


@dataclass
class TableGuess:
    """`guess` is quick, and may be repeated as the other files become known."""

    block: Block
    key: str  # its name in a mapping
    own: TableMap
    columns: list[Column] = field(default_factory=list)
    header_row: int = 0
    system: Table | None = None
    shape: Shape | None = None
    matrix_rows: str = ""
    is_unknown: bool = False
    hints: frozenset[str] = frozenset()
    _doubts: list[Question] = field(default_factory=list)  # about the table's shape
    _form: object = None  # the guess, apart from whom the cells seem to name

    def guess(self, others: Others) -> object:
        """Returns something that differs whenever the table would be read differently."""
        sheet, own = self.block.sheet, self.own
        self._doubts, self.shape, self.matrix_rows, self.is_unknown = [], None, "", False
        self.system = self._system_table()
        if own.header_row is not None:
            self.header_row = own.header_row
        else:
            self.header_row = self.system.header_row if self.system else header_row_of(sheet)
        self.hints = self.block.hints(self.header_row)
        split = self.system.sheet if self.system else sheet
        self.columns = columns_of(split, self.header_row, others)
        if owner := self._owner(others):
            self.block = self.block.with_owner(owner, self.header_row)
            return self.guess(others)
        if not self.header_row and not (own.columns or own.pairs):
            self.system = find_headerless_table(sheet, self.columns, self.hints)
        if own.skip or not self.columns:
            self.system, self.is_unknown = None, not own.skip
        elif self.system:
            self._guess_beside(self.system, others)
        else:
            self._guess_plain(others)
        shape = self.shape and (self.shape.pairs, self.shape.has_lists_as_keys, self.shape.is_list)
        has_lists_as_keys = self.shape and self.shape.has_lists_as_keys
        uses_names = has_lists_as_keys or any(c.meaning in (*LISTS, "author") for c in self.columns)
        signs = [
            (c.known_papers, c.lists_people, c.lists_papers)
            for c in self.columns
            if uses_names and c.meaning in (*LISTS, "author", "paper")
        ]
        meanings = [column.meaning for column in self.columns]
        self._form = bool(self.system), meanings, shape, bool(self._doubts)
        return self._form, signs

    def _owner(self, others: Others) -> str:
        """Whose bids these are, if only the name of the sheet or the file says so."""
        meanings = {column.cue.meaning for column in self.columns}
        if self.system or meanings & {*PERSON_KEYS} or not meanings & {*PAIR_VALUES}:
            return ""
        names = (name for name in self.block.names if not name.isdigit())
        return next(filter(others.is_person, names), "") if meanings & {"paper", "title"} else ""

    def _system_table(self) -> Table | None:
        """A system's table is read as a plain one once the chair changes one of its own columns."""
        table = find_table(self.block.sheet, _SYSTEMS)
        if table is None or self.own.header_row not in (None, table.header_row):
            return None
        stated = self.own.columns
        mapped = [m for h, m in zip(table.header, table.meanings, strict=True) if h in stated]
        is_by_place = any(key.startswith("column ") and key not in table.header for key in stated)
        if is_by_place or any(map(table.layout.knows, mapped)):
            return None
        return replace(table, skipped_rows=frozenset(self.own.skip_rows))

    def _guess_beside(self, system: Table, others: Others) -> None:
        """A system's table may have ordinary columns too."""
        layout, extra = system.layout, []
        for column, meaning in zip(self.columns, system.meanings, strict=False):
            is_no_count = meaning in layout.counts and column.texts and not column.is_numeric
            column.is_stated = not system.header or (layout.knows(meaning) and not is_no_count)
            if not system.header:
                column.meaning = IGNORE
            elif column.is_stated:
                column.meaning = layout.keys.get(meaning, IGNORE)
            else:
                column.meaning = self._first_meaning(column)
                extra.append(column)
        columns = Columns(self.columns, frozenset())
        if columns.has_paper or columns.has_person:
            for column in extra:
                if not column.is_stated and column.meaning in ("id", "paper", *PERSON_KEYS):
                    column.meaning = ""
            columns.settle()
            if any(c.meaning not in ("", IGNORE) for c in extra) or columns.having("author"):
                self.shape = Shape(
                    self._table(), self.own, is_paper=others.is_paper, is_person=others.is_person
                )
        else:
            for column in extra:
                column.meaning = IGNORE if column.is_stated else ""

    def _guess_plain(self, others: Others) -> None:
        own, hints = self.own, self.hints
        for column in self.columns:
            column.meaning = self._first_meaning(column)
        if unknown := own.columns.keys() - {label for c in self.columns for label in _labels(c)}:
            self._doubt(
                f"the mapping names the column {quoted(min(unknown))}, which is not there. "
                f"Use {listed(quoted(c.label) for c in self.columns)}."
            )
            return
        columns = Columns(self.columns, hints)
        self.matrix_rows = find_matrix(self.columns, own, hints) if self.header_row else ""
        columns.settle()
        is_of_pairs = columns.has_paper and columns.has_person
        if self.matrix_rows == OPEN or columns.having(f"matrix_{OPEN}"):
            self._ask_about_matrix(columns)
            return
        numbers = [column for column in self.columns if column.is_whole]
        has_unread_numbers = len(numbers) > 1 and not all(c.meaning for c in numbers)
        if has_unread_numbers and not (self.header_row or is_of_pairs or own.columns):
            self._ask_for_columns(
                "these numbers could be anything, unless they are EasyChair's and the file "
                "is called conflict.csv or assignment.csv."
            )
            return
        if not columns.has_paper and not columns.has_person:
            self.is_unknown = not own.columns
            if own.columns or any(c.cue.meaning in PAIR_VALUES for c in self.columns):
                self.is_unknown = False
                self._ask_for_columns("no column names the paper or the reviewer.")
            return

        pairs = self._pairs(columns) if is_of_pairs else ""
        self._check_shape(columns, pairs)
        self.shape = Shape(
            self._table(),
            own,
            others={column.place: named_by(column.heading) for column in columns.matrix},
            pairs=pairs,
            has_lists_as_keys=is_of_pairs and _has_lists(columns, pairs),
            is_list=not self.matrix_rows and not is_of_pairs and self._is_list(columns),
            is_past_work=columns.is_past_work,
            is_out="withdrawn" in hints and "not" not in hints and not is_of_pairs,
            is_paper=others.is_paper,
            is_person=others.is_person,
        )

    def _first_meaning(self, column: Column) -> str:
        stated = next(filter(None, map(self.own.columns.get, _labels(column))), "")
        column.is_stated = bool(stated)
        return stated or column.cue.meaning

    def _pairs(self, columns: Columns) -> str:
        """What a table says of pairs by listing them."""
        if self.own.pairs or columns.having(*PAIR_VALUES):
            return self.own.pairs
        said = {PAIR_HINTS[word] for word in self.hints & PAIR_HINTS.keys()}
        if self.hints & {"not", "bid", "score", "preference"}:
            return OPEN
        return said.pop() if len(said) == 1 else OPEN

    def _is_list(self, columns: Columns) -> bool:
        """Whether the table is the whole committee or all papers, so that others are strangers."""
        hints, n_used = self.hints, sum(c.meaning not in ("", IGNORE) for c in self.columns)
        if hints & {"withdrawn", "conflict"} or columns.is_past_work:
            return False
        if columns.has_paper:
            return "author" not in hints and bool(
                columns.having("title")
                or n_used == 1
                or ("paper" in hints and columns.having(*AUTHOR_COLUMNS))
            )
        if columns.having("time") or hints & {"bid", "preference"}:
            return False
        if columns.having(*LISTS):
            return "reviewer" in hints or bool(columns.having("role", "affiliation"))
        details = columns.having(*PERSON_KEYS, "role", "affiliation", "other_id")
        return n_used == 1 or len(details) > 1

    def _check_shape(self, columns: Columns, pairs: str) -> None:
        meanings = [c.meaning for c in self.columns if c.meaning not in ("", IGNORE)]
        single = [m for m in meanings if m not in REPEATABLE and not m.startswith("matrix_")]
        repeated = [meaning for meaning in single if single.count(meaning) > 1]
        heeds_names = not self.own.columns and "not" not in self.hints
        said = self.hints & _HINTS_OF_PAIRS if heeds_names else frozenset()
        is_of_pairs = columns.has_paper and columns.has_person
        lonely = [
            c
            for c in self.columns
            if (c.meaning if c.is_stated else c.cue.meaning) in PAIR_VALUES
            and (c.is_stated or not c.meaning)
            and c.meaning != IGNORE
        ]
        if repeated:
            twice = {column.label: OPEN for column in columns.having(repeated[0])}
            text = f"two columns both name the {repeated[0].replace('_', ' ')}."
            self._doubt(f"{text} Say which to ignore.", self.header_row, columns=twice)
        elif not is_of_pairs and lonely and (lonely[0].is_stated or len(meanings) == 1):
            self._ask_for_columns(
                f"a table with a {lonely[0].meaning or lonely[0].cue.meaning} column needs both a "
                "paper and a reviewer column."
            )
        elif pairs == OPEN:
            free = {c.label: OPEN for c in columns.having("") if c.texts}
            self._doubt(
                "the table names pairs, but not what holds for them. Say whether they are "
                "conflicts or already assigned, or which column holds a bid or a score.",
                pairs=OPEN,
                columns=free,
            )
        elif said == {"conflict"} and pairs != "conflict" and not columns.having(*_WITH_CONFLICTS):
            self._ask_for_columns(
                "its name suggests conflicts, but no column was found that holds them."
            )
        elif (
            said == {"author"}
            and not pairs
            and not columns.having(*AUTHOR_COLUMNS, "authored", "conflict")
            and not columns.is_past_work
        ):
            self._ask_for_columns(
                "its name suggests authors, but it does not say who wrote which paper."
            )
        elif said == {"assigned"} and columns.guessed("score", "bid") and not self.own.pairs:
            text = "by its name these pairs are assigned, but by its columns they are only scored."
            scored = {column.label: OPEN for column in columns.guessed("score", "bid")}
            self._doubt(f"{text} Say which.", pairs=OPEN, columns=scored)
        elif (
            "cost" in self.hints and columns.having("score", "matrix_score") and not self.own.scale
        ):
            text = "by its name these are costs. Say whether higher or lower is better."
            self._doubt(text, scale=OPEN)
        elif is_of_pairs and (column := _ambiguous_numbers(columns, self.hints)):
            self._doubt(column[1], columns={column[0].label: OPEN})

    def _ask_about_matrix(self, columns: Columns) -> None:
        values = {text for column in columns.matrix for text in column.values}
        examples = listed(map(quoted, sorted(values)[:6]))
        blank, asks = dict[str, Any](), []
        if self.matrix_rows == OPEN:
            blank["rows"] = OPEN
            asks.append("whether its rows are papers or reviewers")
        if columns.having(f"matrix_{OPEN}"):
            blank["cells"] = OPEN
            kinds = "bids, scores, ranks, conflicts or assigned pairs"
            asks.append(f"whether its cells ({examples}) are {kinds}")
        self._doubt(f"this looks like a matrix. Say {', and '.join(asks)}.", **blank)

    def _ask_for_columns(self, text: str) -> None:
        guesses = {
            c.label: c.meaning if c.meaning in ALL_MEANINGS else OPEN
            for c in self.columns[:60]
            if c.texts
        }
        self._doubt(f"{text} Say what its columns hold, or skip it.", skip=OPEN, columns=guesses)

    def _table(self) -> Table:
        sheet = self.system.sheet if self.system else self.block.sheet
        meanings = [c.meaning if c.meaning in ALL_MEANINGS else "" for c in self.columns]
        header = dict(sheet.sample).get(self.header_row, [])
        skipped = {*self.own.skip_rows, *hotcrp.group_headings(sheet)}
        return Table(sheet, _PLAIN, meanings, header, self.header_row, skipped_rows=skipped)

    def _doubt(self, text: str, row: int = 0, **blank: Any) -> None:
        self._doubts.append(self._question(text, row, **blank))

    def _question(self, text: str, row: int = 0, **blank: Any) -> Question:
        error = self.block.sheet.source.error(text, row or None)
        answers = {key: value for key, value in blank.items() if value}
        return Question(str(error), {"files": {self.key: answers}} if answers else {}, row=row)


def _labels(column: Column) -> tuple[str, str]:
    return column.label, f"column {column.place + 1}"


def _has_lists(columns: Columns, pairs: str) -> bool:
    """Whether one row names several papers or reviewers, as in "ana: 3, 7 and 12"."""
    papers, people = columns.having("paper"), columns.having("reviewer", "email", "name")
    several = re.compile(
        r"(?!\d{1,3}(,\d{3})+$)\[?#?\w{1,8}((, ?|; ?| and | )#?[A-Za-z]{0,3}\d+)+\]?|\[\d*\]"
    )
    texts = (text for column in papers for text in column.values)
    if any(several.fullmatch(t) and not t.casefold().startswith(("paper ", "sub")) for t in texts):
        return True
    names = people[0].values if people else []
    if any(text.count("@") > 1 or ";" in text or " and " in text for text in names):
        return True
    headings = [column.heading for column in (*papers, *people[:1])]
    is_plural = any(each.casefold().endswith("s") and "ddress" not in each for each in headings)
    return bool(pairs) and is_plural


def _ambiguous_numbers(columns: Columns, hints: frozenset[str]) -> tuple[Column, str] | None:
    """Numbers whose heading, or lack of one, leaves their direction open."""
    people = columns.having(*PERSON_KEYS)[0]
    for column in columns.guessed("score"):
        is_like_constraints = "-1" in column.values and set(column.values) <= {"-1", "0", "1"}
        if is_like_constraints and not column.heading and "score" not in hints:
            return column, (
                "with only -1, 0 and 1, this could be scores or OpenReview's constraints. "
                "Put “scores” or “constraints” in the file's name."
            )
    for column in columns.guessed("preference", "score"):
        is_named_score = column.meaning == "score" and ("score" in hints or column.heading)
        if not column.is_whole or len(column.texts) != len(people.texts) or is_named_score:
            continue
        given: dict[str, list[int]] = {}
        for who, text in zip(people.texts, column.texts, strict=True):
            given.setdefault(who, []).append(int(float(text)))
        counts_up = all(sorted(each) == list(range(1, len(each) + 1)) for each in given.values())
        if max(map(len, given.values())) > 1 and counts_up:
            return column, (
                f"each reviewer has 1, 2 and so on in {quoted(column.label)}. Say whether these "
                "are ranks, with 1 the best, or preferences, where higher is better."
            )
    return None
