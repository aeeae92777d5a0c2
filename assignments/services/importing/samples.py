"""How each table was read, and what is still in question, as a preview shows it."""

from typing import Any

from assignments.formats.mapping import ALL_MEANINGS, IGNORE, overlaid
from assignments.formats.recognition.inputs import Reader
from assignments.formats.recognition.tables import TableReader

_ROWS, _COLUMNS, _TABLES, _QUESTIONS = 5, 60, 30, 100


def describe(reader: Reader) -> dict[str, Any]:
    """`mapping` holds the chair's answers so far, and "?" for each that is missing."""
    shown = set(map(id, sorted(reader.tables, key=lambda table: not table.questions)[:_TABLES]))
    return {
        "questions": [vars(question) for question in reader.questions[:_QUESTIONS]],
        "mapping": overlaid([*(each.blank for each in reader.questions), reader.mapping.to_json()]),
        "sheets": [_sample(table) for table in reader.tables if id(table) in shown],
    }


def _sample(table: TableReader) -> dict[str, Any]:
    opening = (table.system.sheet if table.system else table.block.sheet).opening
    last = max(table.header_row, opening[0][0] if opening else 0) + _ROWS
    columns = table.columns[:_COLUMNS]
    return {
        "name": table.block.name,
        "key": table.key,
        "kind": next((each.kind for each in table.readings if each.kind), ""),
        "is_in_question": bool(table.questions),
        "is_system": bool(table.system),
        "rows": [(n, [cell[:60] for cell in cells[:_COLUMNS]]) for n, cells in opening if n < last],
        "header_row": table.header_row,
        "labels": [column.label for column in columns],
        "meanings": [
            column.meaning if column.meaning in (IGNORE, *ALL_MEANINGS) else ""
            for column in columns
        ],
        "matrix_rows": table.matrix_rows,
        "pairs": table.shape.pairs if table.shape else "",
        "values": table.values,
    }
