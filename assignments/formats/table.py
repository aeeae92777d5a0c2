"""The one reader and the one writer of delimited text."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from .source import Source, quoted

_Value = TypeVar("_Value")

_DELIMITERS = ",\t;|"
_ROWS_ABOVE_HEADER = 10
# The apostrophes make defusing reversible for text that itself starts with one.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Table:
    """`columns` maps the meaning of each known column to its position."""

    source: Source
    delimiter: str
    columns: Mapping[str, int]
    width: int
    header_row: int = 0
    ignored: tuple[str, ...] = ()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's number in the file and its cells, padded to the table's width."""
        for number, cells in _rows(self.source, self.delimiter):
            if number <= self.header_row:
                continue
            if any(cells[self.width :]):
                raise self.source.error(
                    f"there are more than the table's {self.width} cells. "
                    f"Put quotes around a cell that holds {quoted(self.delimiter)}.",
                    number,
                )
            yield number, cells + [""] * (self.width - len(cells))

    def parse(
        self, parser: Callable[[str], _Value], column: str, number: int, cells: list[str]
    ) -> _Value:
        """Read one cell. The parser raises ValueError with what it expected."""
        text = cells[self.columns[column]]
        try:
            return parser(text)
        except ValueError as error:
            raise self.source.error(
                f"the {column.replace('_', ' ')} is {quoted(text)}. Write {error}.", number
            ) from None

    def id(self, column: str, number: int, cells: list[str]) -> str:
        return self.source.checked_id(cells[self.columns[column]], column, number)


def find_table(
    source: Source, headings: Mapping[str, str], accept: Callable[[set[str]], bool]
) -> Table | None:
    """The table under the first row whose known headings, together, pass `accept`.

    `headings` maps each spelling, in the form that `simplified` gives, to its meaning.
    """
    for delimiter in _DELIMITERS:
        for number, cells in _opening_rows(source, delimiter):
            meanings = [headings.get(simplified(cell)) for cell in cells]
            columns = {meaning: place for place, meaning in enumerate(meanings) if meaning}
            if not accept(set(columns)):
                continue
            for place, meaning in enumerate(meanings):
                if meaning and columns[meaning] != place:
                    raise source.error(
                        f"{quoted(cells[place])} and {quoted(cells[columns[meaning]])} both name "
                        f"the {meaning.replace('_', ' ')}. Rename or remove one.",
                        number,
                    )
            ignored = [c for c, meaning in zip(cells, meanings, strict=True) if c and not meaning]
            return Table(source, delimiter, columns, len(cells), number, tuple(ignored))
    return None


def find_headless_table(
    source: Source, meanings: Sequence[str], accept: Callable[[list[str]], bool]
) -> Table | None:
    """A table with exactly these columns, if its first row passes `accept`."""
    table = Table(source, "", {name: place for place, name in enumerate(meanings)}, len(meanings))
    for delimiter in _DELIMITERS:
        for _, cells in _opening_rows(source, delimiter)[:1]:
            if len(cells) == table.width and accept(cells):
                return replace(table, delimiter=delimiter)
    return None


def simplified(text: str) -> str:
    """Lower case, with single spaces for spaces, hyphens and underscores."""
    return " ".join(re.sub("[-_]", " ", text).casefold().split())


def write_table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """CSV in which no text is a formula: such cells get an apostrophe, which reading removes."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row)
    return text.getvalue()


def _opening_rows(source: Source, delimiter: str) -> list[tuple[int, list[str]]]:
    rows = _rows(source, delimiter, strict=False)
    return list(itertools.islice(rows, _ROWS_ABOVE_HEADER + 1))


def _rows(source: Source, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(source.text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if any(stripped := [_plain(cell.strip()) for cell in cells]):
                yield number, stripped
    except csv.Error:
        if strict:
            raise source.error(
                "a quotation mark is unmatched, or a cell is far too long. "
                "Close the quotes, and double any quotation mark inside them.",
                number + 1,
            ) from None


def _plain(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
