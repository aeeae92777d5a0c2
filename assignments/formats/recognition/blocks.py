"""Where the tables on a sheet begin and end, and which row is a table's header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from assignments.formats.tables import cells
from assignments.formats.tables.headings import cue
from assignments.formats.tables.source import Source
from assignments.formats.tables.table import Sheet, is_total
from assignments.matching.arrays import chunks, in_halves

from .columns import hints
from .references import numbered

KEYS = ("paper", "reviewer", "email", "name", "last_name", "title", "id")
_LARGE = 2_000_000  # characters, beyond which only an empty line makes it worth looking for more
_EMPTY_LINE = re.compile(r"\n[,;\t\r ]*\n[^\n]*\w")


@dataclass(frozen=True)
class Block:
    """One table. `names` are its title, its sheet's name and its file's, where it has them."""

    sheet: Sheet
    names: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.sheet.source.name

    def hints(self, header_row: int) -> frozenset[str]:
        """A title above the header counts only if it is short, and the names say nothing."""
        titles = [" ".join(row) for number, row in self.sheet.opening if number < header_row]
        return hints(*self.names, *(title for title in titles if len(title.split()) < 6))

    def with_owner(self, reviewer: str, header_row: int) -> "Block":
        """With a last column that names this reviewer on every row below the header."""
        rows = dict(self.sheet.rows())
        width = max(map(len, rows.values()))
        lines = [rows.get(number, []) for number in range(1, max(rows) + 1)]
        for number, row in rows.items():
            if number >= header_row and not is_total(row):
                row += [*[""] * (width - len(row)), reviewer if number > header_row else "reviewer"]
        return replace(self, sheet=replace(self.sheet, cells=lines))


def blocks_of(sheet: Sheet, names: tuple[str, ...]) -> list[Block]:
    """A sheet may hold several tables, one under another."""
    sheet = max(
        sheet.splits(),
        key=lambda split: max((_n_cues(row) for _, row in split.opening), default=0) > 1,
    )
    first = header_row_of(sheet)
    sheet.check_length(has_header=bool(first))
    if sheet.cells is None and _is_large_and_unbroken(sheet.source):
        return [Block(sheet, names)]
    try:
        rows = list(sheet.rows())
    except ValueError:  # it may be no table at all. If it is one, reading it gives the same error
        return [Block(sheet, names)]

    header, starts = dict(rows).get(first), [0]
    for place, (number, row) in enumerate(rows):
        if place and number > first and _is_a_header(row, is_set_off=_is_set_off(rows, place)):
            above, heading = rows[place - 1]
            has_title = _n_filled(heading) == 1 and place > 1 and above > rows[place - 2][0] + 1
            has_title = has_title and above > first
            if has_title or row != header:
                starts.append(place - has_title)
                header = row
    if len(starts) == 1:
        return [Block(sheet, names)]

    blocks = []
    ends = [*starts[1:], len(rows)]
    for count, (start, end) in enumerate(zip(starts, ends, strict=True), start=1):
        part, width = dict(rows[start:end]), max(_width(row) for _, row in rows[start:end])
        lines = [part.get(number, [])[:width] for number in range(1, max(part) + 1)]
        source = Source(f"{sheet.source.name}, table {count}", b"")
        title = [cell for cell in rows[start][1] if cell] if _n_filled(rows[start][1]) == 1 else []
        blocks.append(Block(replace(sheet, source=source, cells=lines), (*title, *names)))
    return blocks


def _is_large_and_unbroken(source: Source) -> bool:
    if source.is_plain and len(source.data) > _LARGE and not _may_have_empty_line(source.data):
        return True
    return len(source.text) > _LARGE and not _EMPTY_LINE.search(source.text)


def _may_have_empty_line(data: bytes) -> bool:
    """False if no line starts with a space or delimiter. It is far quicker than the pattern."""
    codes = np.frombuffer(data, dtype=np.uint8)

    def within(half: slice) -> bool:
        for part in chunks(half.stop, start=half.start, size=2**18):
            first = codes[1:][part]
            is_blank = ((first <= ord(",")) & (first != ord('"'))) | (first == ord(";"))
            if ((codes[part] == ord("\n")) & is_blank).any():
                return True
        return False

    return any(in_halves(within, len(codes) - 1))


def header_row_of(sheet: Sheet) -> int:
    """Its number, or 0 if the table has none."""
    above, rows = [], sheet.opening
    if _starts_with_a_bid([row for _, row in rows]):
        return 0
    for place, (number, row) in enumerate(rows):
        if not any(map(_is_data, row)):
            above.append((number, row))
        elif _is_matrix_header(row, [each for _, each in rows[place + 1 :]]):
            if not any(_n_cues(each) > 1 for _, each in above):
                return number
            break
        elif _n_filled(row) > 1 or len(row) == 1:
            break
    if not above:
        return 0
    number, row = max(
        above, key=lambda each: (_has_key(each[1]) and _n_filled(each[1]) > 1, _n_cues(each[1]))
    )
    if _n_filled(row) > 1 and _has_key(row):
        return number
    if wide := [(n, each) for n, each in above if _n_filled(each) > 1]:
        # In words that are not known, or in none: rows of data would look like those below.
        number, row = wide[0]
        below = [each for n, each in rows if n > number]
        is_header = _n_cues(row) or not row[0] or (len(wide) == 1 and below)
        return number if is_header or len(above) < len(rows) else 0
    is_single = all(_n_filled(each) == 1 for _, each in rows)
    return number if _has_key(row) and (is_single or len(row) == len(rows[-1][1])) else 0


def _starts_with_a_bid(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row has a bid word, as do the rows below it, and no heading of a key."""
    if not rows or _has_key(rows[0]):
        return False
    columns = zip(*rows, strict=False)
    has_bids = any(all(c[:1].isalpha() and cells.is_bid_word(c) for c in each) for each in columns)
    return has_bids and not any(cue(cell).meaning == "conflict" for cell in rows[0])


def _is_set_off(rows: list[tuple[int, list[str]]], place: int) -> bool:
    """By an empty line or a title above it."""
    return rows[place][0] > rows[place - 1][0] + 1 or _n_filled(rows[place - 1][1]) == 1


def _is_a_header(row: Sequence[str], is_set_off: bool) -> bool:
    first = next(filter(None, row), "")
    if first.isdecimal() or _n_filled(row) < 2 or not cue(first[:80]).meaning:
        return False
    if any(_is_data(cell) or cells.is_error(cell) for cell in row):
        return False
    answers = [cue(cell).meaning for cell in row if cell and cells.is_bid_word(cell)]
    if any(not meaning or not (is_set_off or meaning == "conflict") for meaning in answers):
        return False
    return _has_key(row) and _n_cues(row) >= max(2, 0.6 * _n_filled(row))


def _is_matrix_header(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Papers or people as headings, after a corner that is empty or a heading itself."""
    if not below or _n_filled(row[1:]) < 1:
        return False
    if not row[0]:
        return all(each[0] for each in below) or _has_key(row)
    if _is_data(row[0]):
        return False
    answers = [cell for each in below for cell in each[1:] if cell]
    has_labels = len(row) > 2 and all(map(_is_data, row[1:]))
    if has_labels and answers and all(c[0].isalpha() and cells.is_bid_word(c) for c in answers):
        return True
    words = cue(row[0]).words
    return "digit" not in words and (_has_key(row) or ("?" not in words and bool(words)))


def _is_data(cell: str) -> bool:
    return bool(cell) and (
        cells.is_number(cell) or cells.is_email(cell) or cell[0] == "~" or _is_label(cell)
    )


def _is_label(cell: str) -> bool:
    return bool(numbered(cell) or re.fullmatch(r"[^<>]*<[^<> ]+@[^<> ]+>", cell))


def _has_key(row: Sequence[str]) -> bool:
    return any(cue(cell).meaning in KEYS for cell in row if cell and len(cell) < 80)


def _n_cues(row: Sequence[str]) -> int:
    return sum(bool(cue(cell).meaning) for cell in row if cell and len(cell) < 200)


def _n_filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _width(row: Sequence[str]) -> int:
    return max(place for place, cell in enumerate(row, start=1) if cell)
