"""Excel and OpenDocument workbooks, as sheets of text."""

import io
import re
from typing import Any
from xml.etree.ElementTree import Element

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .source import Source
from .table import MAX_COLUMNS, Sheet
from .workbook_scan import MAX_CELLS, markings, scan
from .zips import is_zip, members

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXCEL_XML = "urn:schemas-microsoft-com:office:spreadsheet"


_Found = tuple[str, list[list[str]], bool]  # a sheet's name, its rows, and whether it is hidden


def is_workbook(source: Source) -> bool:
    if is_zip(source):
        return bool(members(source).keys() & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"})
    return source.data.startswith(_OLD_EXCEL) or _EXCEL_XML.encode() in source.data[:2000]


def sheets_of(source: Source) -> list[Sheet]:
    """A workbook's sheets that are not empty, or a text file as one sheet."""
    if not is_workbook(source):
        return [Sheet(source)]
    is_binary = is_zip(source) or source.data.startswith(_OLD_EXCEL)
    found = _from_binary(source) if is_binary else _from_xml(source)
    marked = markings(source) if is_zip(source) else {}
    sheets = []
    for name, rows, is_hidden in found:
        struck_cell, comments = marked.get(name, ("", ()))
        part = Source(f"{source.name}, sheet {name}", b"")
        sheets.append(Sheet(part, rows, "", is_hidden, struck_cell, comments))
    return [sheet for sheet in sheets if sheet.opening]


def _from_binary(source: Source) -> list[_Found]:
    faults = scan(source) if is_zip(source) else {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = [
            (each, book.get_sheet_by_name(each.name).to_python(skip_empty_area=False))
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        ]
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise source.error(
            "the workbook is damaged or has a password. Save it again, or as CSV."
        ) from None

    found = []
    for sheet, values in sheets:
        rows = [list(map(_text, row)) for row in values]
        for (row, column), text in faults.get(sheet.name, {}).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        found.append((sheet.name, rows, sheet.visible != SheetVisibleEnum.Visible))
    return found


def _from_xml(source: Source) -> list[_Found]:
    def placed(parent: Element, tag: str, most: int) -> list[Element | None]:
        children: list[Element | None] = []
        for child in parent.iterfind(tag.replace("ss:", f"{{{_EXCEL_XML}}}")):
            index = child.get(f"{{{_EXCEL_XML}}}Index", "0")
            if not re.fullmatch("[0-9]{1,9}", index) or int(index) > most:
                fault = f"a sheet reaches past the limit of {MAX_CELLS:,} cells."
                raise source.error(f"{fault} Delete the far cells, or use CSV.")
            children += [*[None] * (int(index) - 1 - len(children)), child]
        return children

    def cells(row: Element | None) -> list[str]:
        found = [] if row is None else placed(row, "ss:Cell", MAX_COLUMNS)
        return ["" if cell is None else "".join(cell.itertext()) for cell in found]

    return [
        (
            sheet.get(f"{{{_EXCEL_XML}}}Name", ""),
            list(map(cells, placed(sheet, "ss:Table/ss:Row", 2**20))),
            "SheetHidden" in "".join(sheet.itertext())[-2000:],
        )
        for sheet in source.xml().iterfind(f"{{{_EXCEL_XML}}}Worksheet")
    ]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).replace("\0", "")
