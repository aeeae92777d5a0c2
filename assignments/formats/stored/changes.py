"""The pairs added and removed since an earlier export, in our own formats."""

import io
import json

import xlsxwriter

from assignments.formats.exporting import Export
from assignments.formats.tables.table import for_excel, write_table

FORMAT = "confmatch-changes"
_COLUMNS = ("change", "paper", "reviewer", "role", "title", "name", "email")
_N_PLAIN = 4


def write_plain(export: Export) -> str:
    return write_table(_COLUMNS[:_N_PLAIN], (row[:_N_PLAIN] for row in _rows(export)))


def write_readable(export: Export) -> bytes:
    return for_excel(write_table(_COLUMNS, _rows(export)))


def write_json(export: Export) -> str:
    changes = [dict(zip(_COLUMNS, row, strict=True)) for row in _rows(export)]
    data = {"format": FORMAT, "version": 1, "changes": changes}
    return json.dumps(data, ensure_ascii=False, indent=1) + "\n"


def write_workbook(export: Export) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Changes")
        sheet.set_column(0, len(_COLUMNS), 22)
        for number, row in enumerate([_COLUMNS, *_rows(export)]):
            for column, text in enumerate(row):
                sheet.write_string(number, column, text)
    return file.getvalue()


def _rows(export: Export) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for change, pairs in (("removed", export.removed), ("added", export.pairs)):
        for pair in pairs:
            who, title = export.reviewers[pair.reviewer], export.papers[pair.paper].title
            rows.append((change, pair.paper, who.current_id, pair.role, title, who.name, who.email))
    return rows
