"""What the workbook reader would hide or choke on: errors, formulas, markings and far cells."""

import html
import re
from collections.abc import Iterator

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from .cells import UNSAVED_FORMULA
from .source import Source
from .zips import members

MAX_CELLS = 50_000_000
# The reader fills the whole rectangle, so a large one must not be nearly empty.
_SMALL, _MOST_PER_VALUE = 1_000_000, 500

_Place = tuple[int, int]
_XLSX_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]{1,3}[0-9]{1,9})"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_STRIKE = re.compile(rb'<strike(?! val="(0|false)")')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)[ />]([^>]*)")


def scan(source: Source) -> dict[str, dict[_Place, str]]:
    """For each sheet, the cells that hold no value but an error, with its text."""
    parts = members(source)

    def read(name: str) -> bytes:
        data = parts[name]() if name in parts else b""
        if b"<!DOCTYPE" in data[:2000]:
            raise source.error("XML with a DOCTYPE or entities is not read. Save it again.")
        return data

    book = read("xl/workbook.xml")
    names = _sheet_names(book, read("xl/_rels/workbook.xml.rels"))
    sheets = {
        names.get(part.rpartition("/")[2], part): _xlsx_cells(read(part), b"fullCalcOnLoad" in book)
        for part in parts
        if part.startswith("xl/worksheets/") and part.endswith(".xml")
    }
    sheets |= _ods_sheets(read("content.xml"))
    for name, cells in sheets.items():
        _refuse_far_cells(source, name, cells)
    return {
        name: {place: text for place, text in own.items() if text} for name, own in sheets.items()
    }


def markings(source: Source) -> dict[str, tuple[str, list[str]]]:
    """For each sheet of an xlsx file: its first cell that is struck through, and its comments."""
    parts = members(source)

    def read(name: str) -> bytes:
        return parts[name]() if name in parts else b""

    styles = read("xl/styles.xml")
    fonts = re.split(rb"<font[ >/]", styles.partition(b"</fonts>")[0])[1:]
    struck_fonts = {str(n) for n, font in enumerate(fonts) if _STRIKE.search(font)}
    formats = re.findall(rb"<xf [^>]*", styles.partition(b"<cellXfs")[2])
    struck = {str(n) for n, tag in enumerate(formats) if _attribute(tag, b"fontId") in struck_fonts}

    found = {}
    book, links = read("xl/workbook.xml"), read("xl/_rels/workbook.xml.rels")
    for part, name in _sheet_names(book, links).items():
        cells = _XLSX_CELL.findall(read(f"xl/worksheets/{part}")) if struck else []
        marked = (cell for a, cell, b, _ in cells if _attribute(a + b, b"s") in struck)
        own = re.search(rb"comments?[0-9]*\.xml", read(f"xl/worksheets/_rels/{part}.rels"))
        notes = read(f"xl/{own[0].decode()}").split(b"<comment ")[1:] if own else []
        texts = (b"".join(re.findall(rb"<t(?: [^<>]*)?>([^<]*)", each)) for each in notes)
        comments = [html.unescape(text.decode(errors="replace")) for text in texts]
        found[name] = next(marked, b"").decode(), comments
    return found


def _sheet_names(book: bytes, relationships: bytes) -> dict[str, str]:
    """By the name of each sheet's part."""
    links = {
        _attribute(tag, b"Id"): _attribute(tag, b"Target").rpartition("/")[2]
        for tag in re.findall(rb"<(?:\w+:)?Relationship [^>]*", relationships)
    }
    return {
        links.get(_attribute(tag, b"id"), ""): _attribute(tag, b"name")
        for tag in re.findall(rb"<(?:\w+:)?sheet [^>]*", book)
    }


def _xlsx_cells(data: bytes, is_uncalculated: bool) -> dict[_Place, str]:
    """Each cell with content, and its error or ""."""
    cells, results = {}, {}
    for before, name, after, content in _XLSX_CELL.findall(data):
        place = xl_cell_to_rowcol(name.decode())
        kind, value = before + after, _VALUE.search(content)
        cells[place] = ""
        if b't="e"' in kind:
            cells[place] = value[1].decode(errors="replace") if value else "#N/A"
        elif _FORMULA.search(content):
            results[place] = value[1] if value else b""
            if not value and b't="str"' not in kind:
                cells[place] = UNSAVED_FORMULA
    if is_uncalculated and set(results.values()) == {b"0"}:  # which some libraries write for all
        cells |= dict.fromkeys(results, UNSAVED_FORMULA)
    return cells


def _ods_sheets(data: bytes) -> Iterator[tuple[str, dict[_Place, str]]]:
    """Likewise. Of a repeated cell, only the last is listed."""
    name, cells, row, column = "", dict[_Place, str](), -1, -1
    for tag, rest in _ODS_TAG.findall(data):
        if tag == b"table":
            yield name, cells
            name, cells, row = _attribute(rest, b"name"), {}, -1
        elif tag == b"table-row":
            row, column = row + _repeats(rest, b"number-rows-repeated"), -1
        else:
            column += _repeats(rest, b"number-columns-repeated")
            if b'value-type="error"' in rest:
                cells[row, column] = "#N/A"
            elif b"value-type=" in rest:
                cells[row, column] = ""
            elif b"formula=" in rest and rest.endswith(b"/"):
                cells[row, column] = UNSAVED_FORMULA
    yield name, cells


def _refuse_far_cells(source: Source, sheet: str, cells: dict[_Place, str]) -> None:
    if not cells:
        return
    height, width = (max(side) + 1 for side in zip(*cells, strict=True))
    if height * width > min(MAX_CELLS, max(_SMALL, _MOST_PER_VALUE * len(cells))):
        farthest = xl_rowcol_to_cell(*max(cells, key=lambda place: (place[0] + 1) * (place[1] + 1)))
        raise source.error(
            f"in sheet {sheet[:60]}, the cell {farthest} lies far from the rest. Delete it, or use "
            f"CSV. A sheet may span {MAX_CELLS:,} cells, if they are not nearly all empty."
        )


def _attribute(tag: bytes, name: bytes) -> str:
    found = re.search(rb"\b" + name + rb'="([^"]*)"', tag)
    return html.unescape(found[1].decode(errors="replace")) if found else ""


def _repeats(tag: bytes, name: bytes) -> int:
    text = _attribute(tag, name) if name in tag else ""
    return int(text[:12]) if text.isascii() and text.isdigit() else 1
