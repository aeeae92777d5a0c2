"""Lists of pairs in our JSON formats."""

from typing import Any

from assignments.formats.tables.source import Source


def entries(source: Source, data: dict[str, Any], key: str, shape: str) -> list[tuple[str, Any]]:
    """A list of ``[reviewer, paper, …]`` entries, each with words for where it is."""
    found = data.get(key, [])
    if not isinstance(found, list):
        raise source.error(f'"{key}" must be a list of [{shape}] entries.')
    located = [(f'entry {place} of "{key}"', entry) for place, entry in enumerate(found, start=1)]
    for where, entry in located:
        fits = isinstance(entry, list) and len(entry) == shape.count(",") + 1
        if not fits or not all(isinstance(name, str) for name in entry[:2]):
            raise source.error(f"{where} must be [{shape}], with the IDs in quotes.")
    return located
