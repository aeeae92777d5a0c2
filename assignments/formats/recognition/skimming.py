"""Learn roughly who is in some very large files, without reading them through."""

from collections.abc import Sequence
from dataclasses import replace

from assignments.formats.tables.source import Source
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Records

from .inputs import Reader

LEAST_BYTES = 2**26

_LINES = 100_000


def skim(reader: Reader, sources: Sequence[Source]) -> Records | None:
    """Some of the reviewers and papers. None if no file is worth it, or if anything is amiss."""
    if not any(map(_is_long_table, sources)):
        return None
    try:
        return reader.read([_thinned(s) if _is_long_table(s) else s for s in sources]).records
    except BadInputError:  # reading it all will name the right row
        return None


def _is_long_table(source: Source) -> bool:
    """With no quotes, each line is a row."""
    is_text = source.base_name.endswith((".csv", ".tsv", ".txt"))
    return is_text and len(source.data) > LEAST_BYTES and b'"' not in source.data


def _thinned(source: Source) -> Source:
    data, lines, start = source.data, [], 0
    while end := data.find(b"\n", start) + 1:
        lines.append(data[start:end])
        start = data.find(b"\n", end + len(data) // _LINES) + 1 or len(data)
    return replace(source, data=b"".join(lines))
