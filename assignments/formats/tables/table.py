"""The one reader and the one writer of tables. Text files and workbooks both become sheets."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from assignments.matching.arrays import chunks, in_halves
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_PAIRS

from .cells import UNSAVED_FORMULA, is_error, is_number, label, simplified
from .source import Source, quoted

_Value = TypeVar("_Value")

MAX_COLUMNS = 2000
_DELIMITERS = ",\t;|"
_OPENING_ROWS, _SAMPLE_ROWS = 12, 1000
_OPENING_CHARACTERS = 1_000_000
# The apostrophes make defusing reversible for text that itself starts with one.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_EXCEL_INTEGER = re.compile(r"([0-9]+)[.,]0+")
_EXCEL_SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?E\+([0-9]{1,3})")
_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|count)"
    r"( (bids|papers|reviews|load))?:?( [0-9]+( [a-z]+)?)?",
    re.IGNORECASE,
)
_NO_VALUE = ("nan", "inf", "n/a", "#n/a", "null")


@dataclass(frozen=True)
class Sheet:
    """Cells from a workbook, or else the source's text split at a delimiter."""

    source: Source
    cells: Sequence[Sequence[str]] | None = None
    delimiter: str = ""
    is_hidden: bool = False
    struck_cell: str = ""  # the first that is struck through
    comments: Sequence[str] = ()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, with their numbers."""
        self.check_length()
        return self._tidied(self._split(self.source.text) if self.cells is None else self.cells)

    def check_length(self, has_header: bool = True) -> None:
        """Refuse too many rows by counting them, since reading them would take minutes."""
        data, most = self.source.data, MAX_PAIRS + has_header
        if self.cells is not None or len(data) <= 2 * most:
            return
        if b"\0" in data:  # UTF-16 or UTF-32
            data = self.source.text.encode()
        if _n_filled_lines(data) > most and (b'"' not in data or self._has_more_rows(data, most)):
            raise self._too_large()

    def _has_more_rows(self, data: bytes, most: int) -> bool:
        """A cell in quotes may span lines."""
        lines = io.TextIOWrapper(io.BytesIO(data), "latin-1", newline="")
        rows = filter(None, csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True))
        with suppress(csv.Error):  # reading it will name the row
            return any(itertools.islice(rows, most, None))
        return False

    def _too_large(self, row: int | None = None) -> BadInputError:
        return self.source.error(
            f"the limit for a table is {MAX_PAIRS:,} rows and {MAX_COLUMNS:,} columns. "
            "Of scores, list only each paper's best candidates, with one pair on each row.",
            row,
        )

    @cached_property
    def opening(self) -> list[tuple[int, list[str]]]:
        """The first rows, as far as they can be read, to recognise the table by."""
        return self._first_rows(_OPENING_ROWS)

    @cached_property
    def sample(self) -> list[tuple[int, list[str]]]:
        """Likewise, enough rows to tell what each column holds."""
        return self._first_rows(_SAMPLE_ROWS)

    def _first_rows(self, count: int) -> list[tuple[int, list[str]]]:
        text = "" if self.cells is not None else self.source.start(_OPENING_CHARACTERS)
        rows = self._split(text, lenient=True) if self.cells is None else self.cells
        return list(itertools.islice(self._tidied(rows), count))

    def splits(self) -> list["Sheet"]:
        """A text's possible readings, the one with the most columns first."""
        if self.cells is not None or self.delimiter:
            return [self]
        sheets = [Sheet(self.source, delimiter=delimiter) for delimiter in _DELIMITERS]
        return sorted(sheets, key=lambda sheet: sheet._usual_width(), reverse=True)

    def _usual_width(self) -> tuple[int, int]:
        """And how many rows have it, which tells delimiters from decimal commas."""
        widths = sorted(len(cells) for _, cells in self.opening)
        usual = widths[len(widths) // 2] if widths else 0
        return usual, widths.count(usual)

    def _split(self, text: str, lenient: bool = False) -> Iterator[list[str]]:
        number = 0
        lines: Iterable[str] = map(itemgetter(0), _LINE.finditer(text))
        if '" ' in text:  # spaces after a closing quote would count as a fault
            padded = re.compile(rf'" +(?=[{re.escape(self.delimiter)}\r\n]|$)')
            lines = (padded.sub('"', line) if '" ' in line else line for line in lines)
        try:
            for cells in csv.reader(
                lines, delimiter=self.delimiter, skipinitialspace=True, strict=not lenient
            ):
                number += 1
                yield cells
        except csv.Error:
            if not lenient:
                raise self.source.error(
                    "a quotation mark is unmatched, or a cell is far too long. "
                    "Close the quotes, and double any quotation mark inside them.",
                    number + 1,
                ) from None

    def _tidied(self, rows: Iterable[Sequence[str]]) -> Iterator[tuple[int, list[str]]]:
        for number, cells in enumerate(rows, start=1):
            if number > MAX_PAIRS + 1 or len(cells) > MAX_COLUMNS:
                raise self._too_large(number)
            cells = list(map(tidy, cells))
            is_remark = cells and cells[0].startswith(("# ", "```")) and not any(cells[1:])
            if any(cells) and not is_remark:
                yield number, cells


@dataclass(frozen=True)
class Layout:
    """A system's table, known by its headings and by whatever `accepts` asks of its cells.

    `known` matches its other columns, which it reads or knows to be harmless. `keys` gives the
    ordinary meaning of those that say what a row is about, so that further columns are read too.
    """

    name: str
    required: Set[str]
    read: Callable[["Table"], Any] = lambda table: None
    spellings: Mapping[str, str] = field(default_factory=dict)
    is_exact: bool = False
    known: str = ""
    keys: Mapping[str, str] = field(default_factory=dict)
    counts: Set[str] = frozenset()  # known columns that are a chair's own unless they hold numbers
    accepts: Callable[["Table"], bool] = lambda table: True

    def meanings(self, cells: Sequence[str]) -> list[str]:
        return [self.spellings.get(heading, heading) for heading in map(_heading, cells)]

    def fits(self, cells: Sequence[str]) -> bool:
        found = set(self.meanings(cells)) - {""}
        return found == self.required if self.is_exact else found >= self.required

    def knows(self, meaning: str) -> bool:
        return meaning in self.required or bool(meaning and re.fullmatch(self.known, meaning))


@dataclass(frozen=True)
class Table:
    """`meanings` names each column. `header` is empty where the file has none."""

    sheet: Sheet
    layout: Layout
    meanings: Sequence[str]
    header: Sequence[str] = ()
    header_row: int = 0
    ids: dict[str, str] = field(default_factory=dict)  # each is checked only once
    skipped_rows: Set[int] = frozenset()
    totals: set[int] = field(default_factory=set)  # rows found to be sums, and passed over

    @property
    def source(self) -> Source:
        return self.sheet.source

    @cached_property
    def columns(self) -> dict[str, int]:
        return {meaning: place for place, meaning in enumerate(self.meanings) if meaning}

    def sample(self, meaning: str) -> list[str]:
        """A column's first cells that are not empty."""
        rows = (Row(self, number, cells) for number, cells in self.sheet.sample)
        return [row[meaning] for row in rows if row.number > self.header_row and row[meaning]]

    def refuse_repeats(self, used: Iterable[str]) -> None:
        for meaning in used:
            if self.meanings.count(meaning) > 1:
                raise self.source.error(
                    f"two columns both name the {meaning.replace('_', ' ')}. Rename or remove one.",
                    self.header_row or None,
                )

    def rows(self) -> Iterator["Row"]:
        self.refuse_repeats(self.layout.required)
        width, header = len(self.meanings), list(self.header)
        for number, cells in self.sheet.rows():
            if number <= self.header_row or cells == header or number in self.skipped_rows:
                continue
            if is_total(cells):
                self.totals.add(number)
                continue
            if any(cells[width:]):
                raise self.source.error(
                    f"there are more than the table's {width} cells. "
                    f"Put quotes around a cell that holds {quoted(self.sheet.delimiter)}.",
                    number,
                )
            yield Row(self, number, cells)


@dataclass(frozen=True, slots=True)
class Row:
    table: Table
    number: int
    cells: list[str]

    def __getitem__(self, column: str) -> str:
        """Empty where the table or the row has no such cell."""
        place = self.table.columns.get(column, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    def error(self, message: str) -> BadInputError:
        return self.table.source.error(message, self.number)

    def get(self, parser: Callable[[str], _Value], column: str) -> _Value | None:
        """None for an empty cell. The parser raises ValueError with what it expected."""
        return self.parsed(parser, self[column], column) if column in self.table.columns else None

    def at(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def parsed(self, parser: Callable[[str], _Value], text: str, what: str) -> _Value | None:
        if not text:
            return None
        self.refuse_error(text, what)
        try:
            return parser(text)
        except ValueError as error:
            raise self.error(
                f"the {what.replace('_', ' ')} is {quoted(text)}. Write {error}."
            ) from None

    def refuse_error(self, text: str, what: str) -> None:
        if is_error(text):
            what = what.replace("_", " ")
            if text == UNSAVED_FORMULA:
                raise self.error(
                    f"the {what} is a formula whose value was never saved. "
                    "Open the workbook in a spreadsheet program, and save it."
                )
            raise self.error(
                f"the {what} is the error {quoted(text)}. Correct it, or empty the cell."
            )

    def id(self, column: str) -> str:
        return self.as_id(self[column], column)

    def as_id(self, text: str, what: str) -> str:
        known = self.table.ids
        try:
            if text not in known:
                known[text] = self.table.source.checked_id(as_id(text), what, self.number)
            return known[text]
        except BadInputError:
            raise
        except ValueError as error:
            raise self.error(f"{error} {quoted(text)}. Restore it, as text.") from None


def _n_filled_lines(data: bytes) -> int:
    codes = np.frombuffer(data, dtype=np.uint8)

    def starts_in(half: slice) -> int:
        count = 0
        for part in chunks(half.stop, start=half.start, size=2**18):
            piece = codes[part.start : part.stop + 1]
            is_break = (piece == ord("\n")) | (piece == ord("\r"))
            count += int(np.count_nonzero(is_break[:-1] > is_break[1:]))
        return count

    return (data[0] not in b"\r\n") + sum(in_halves(starts_in, len(codes) - 1))


def is_total(cells: Sequence[str]) -> bool:
    """A word such as "Total", with nothing but figures beside it."""
    first = cells[0] or next(filter(None, cells))
    if not _TOTAL.fullmatch(first):
        return False
    return all(is_number(cell.partition(" ")[0]) for cell in cells if cell and cell is not first)


def as_id(text: str) -> str:
    """Undo what spreadsheets do to IDs. Raises ValueError where that cannot be done."""
    if text.isalnum() and text.isascii() and text.lower() not in _NO_VALUE:
        return text
    text = unicodedata.normalize("NFKC", text)
    if text.lower() in _NO_VALUE or re.fullmatch(r"#[A-Z/0]+[!?]", text):
        raise ValueError("an ID has been lost, and reads")
    if scientific := _EXCEL_SCIENTIFIC.fullmatch(text):
        digits, length = scientific[1] + (scientific[2] or ""), int(scientific[3]) + 1
        if length > max(len(digits), 6) or digits[length:].strip("0"):
            raise ValueError("a spreadsheet has rounded the ID")
        return digits.ljust(length, "0")[:length]
    whole = _EXCEL_INTEGER.fullmatch(text)
    return whole[1] if whole else text


def find_table(sheet: Sheet, layouts: Sequence[Layout]) -> Table | None:
    """The first of the layouts that some opening row is a header of."""
    splits = sheet.splits()
    for layout, split in itertools.product(layouts, splits):
        for number, cells in split.opening:
            if layout.fits(cells):
                table = Table(split, layout, layout.meanings(cells), cells, number)
                if layout.accepts(table):
                    return table
    return None


def looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text))


def write_table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """CSV in which no text is a formula: such cells get an apostrophe, which reading removes."""

    @cache  # IDs and words come again and again
    def as_text(cell: str) -> str:
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
        return f"'{cell}" if looks_like_formula(cell.lstrip(" \n")) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in itertools.chain([header] if header else [], rows)
    )
    return text.getvalue()


def for_excel(table: str) -> bytes:
    """Without a byte-order mark, Excel garbles names. Files for other systems get none."""
    return table.encode("utf-8-sig")


@lru_cache(maxsize=4096)
def _heading(cell: str) -> str:
    return re.sub("^# ?(?=[a-z])", "", simplified(cell[:300]))


def tidy(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\xa0", " ")
    cell = cell.strip()
    if "\r" in cell:
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    if cell[:1] not in "='":
        return cell
    if cell.startswith('="') and cell.endswith('"'):  # how text is shielded from Excel
        return cell[2:-1].strip()
    return cell[1:] if cell.startswith("'") and looks_like_formula(cell) else cell


def full_name(row: Row, *columns: str) -> str:
    return " ".join([part for column in columns if (part := row.get(label, column))])[:254]
