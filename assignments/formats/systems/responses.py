"""A form's responses, in which someone may have answered twice."""

import re
from collections import defaultdict
from collections.abc import Sequence

from assignments.formats.tables.cells import is_nothing
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Row, Table


def earlier_answers(table: Table, keys: Sequence[str]) -> set[int]:
    """The rows that a later one by the same person replaces."""
    by_person = defaultdict(list)
    for row in table.rows():
        who = next((row[key] for key in keys if not is_nothing(row[key])), "")
        by_person[who.casefold()].append(row)
    replaced: set[int] = set()
    for name, rows in by_person.items():
        if name and len(rows) > 1:
            # 3/4/2027 may be in March or in April, so both readings must agree.
            readings = [[_moment(row, order) for row in rows] for order in ((2, 0, 1), (2, 1, 0))]
            latest = {max(own)[-1] for own in readings if all(each[1] <= 12 for each in own)}
            if len(latest) != 1:
                raise rows[-1].error(
                    f"{quoted(name)} has answered before, in row {rows[0].number}, and the times "
                    "do not tell which is later. Delete one of the rows."
                )
            replaced |= {row.number for row in rows} - latest
    return replaced


def _moment(row: Row, order: tuple[int, int, int]) -> tuple[int, ...]:
    """The year, month, day, hour, minute and second, and then the row's number."""
    text = row["time"].casefold()
    parts = [int(each) for each in re.findall("[0-9]{1,9}", text)[:6]]
    if len(parts) < 3 or re.search("[a-z]{3}", re.sub("gmt|utc|[a-z]{1,3}t$", "", text)):
        return 0, 99, row.number
    parts += [0] * (6 - len(parts))
    if re.search(r"\b[ap]\.?m", text):
        parts[3] = parts[3] % 12 + 12 * bool(re.search(r"\bp\.?m", text))
    date = parts[:3] if parts[0] > 31 else [parts[place] for place in order]
    return *date, *parts[3:], row.number
