"""The columns of a table of reviewers that have no meaning here, which rules may still read."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from assignments.formats.reading import Reading
from assignments.formats.systems.plain import PlainReader, Shape
from assignments.formats.tables import cells
from assignments.formats.tables.table import Table
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import MAX_LABEL_LENGTH

from .columns import Column

MAX_KEPT = 20  # of one table

_SECRET = re.compile(
    r"pass ?(w|phrase|code)|kennwort|mot de passe|contraseña|secret(?!ar)|token|credential|"
    r"(api|access|private|auth|login|sign in|invit\w+) ?(key|code)|"
    r"\b(pass|pwd?|pin|otp|2fa|hash|key$)\b"
)


def why_not_kept(column: Column, texts: Collection[str], kept: Sequence[Column]) -> str:
    """Empty if it can be kept. `texts` are its cells, and `kept` are the columns kept so far."""
    if _SECRET.search(cells.simplified(column.heading)):
        return "it may hold secrets"
    if any("://" in text for text in texts):
        return "it holds links, which may be secret"
    if max(map(len, (column.heading, *texts))) > MAX_LABEL_LENGTH:
        return f"it has a cell of over {MAX_LABEL_LENGTH} characters"
    if label_key(column.heading) in {label_key(each.heading) for each in kept}:
        return "an earlier column has the same heading"
    if len(kept) == MAX_KEPT:
        return f"the limit is {MAX_KEPT} such columns"
    return ""


def with_columns(reading: Reading, table: Table, kept: Sequence[Column]) -> Reading:
    """Give its reviewers their cells. Of two rows for one reviewer, the later wins."""
    headings = {column.place: cells.label(column.heading) for column in kept}
    found: dict[str, dict[str, str]] = {}
    for own_id, row in PlainReader(Shape(table)).reviewers_rows():
        for place, heading in headings.items():
            text = row.at(place)
            if not cells.is_nothing(text) and not cells.is_error(text):
                found.setdefault(own_id, {})[heading] = cells.label(text)
    reviewers = tuple(
        replace(each, columns=tuple(sorted(found.get(each.id, {}).items())))
        for each in reading.records.reviewers
    )
    return replace(reading, records=replace(reading.records, reviewers=reviewers))
