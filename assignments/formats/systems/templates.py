"""The tables that the import page offers as a start."""

from collections.abc import Mapping

from assignments.formats.tables.table import write_table

TEMPLATES: Mapping[str, list[tuple[str, ...]]] = {
    "papers": [
        ("paper", "title", "abstract", "track", "topics", "reviews", "status"),
        ("1", "An Example Title", "An example abstract.", "", "Storage; Networks", "", ""),
    ],
    "committee": [
        ("reviewer", "name", "email", "affiliation", "role", "tracks", "topics", "max_load"),
        ("ana", "Ana Example", "ana@example.org", "Example Institute", "PC", "", "Storage", "6"),
    ],
    "authors": [
        ("paper", "author", "author_email", "affiliation", "contact"),
        ("1", "Bo Example", "bo@example.org", "Example Labs", "yes"),
    ],
    "bids": [("paper", "reviewer", "bid"), ("1", "ana", "eager")],
    "scores": [("paper", "reviewer", "score"), ("1", "ana", "0.75")],
    "marks": [("paper", "reviewer", "mark"), ("1", "ana", "prefer")],
    "past-work": [("reviewer", "title", "abstract"), ("ana", "An Earlier Paper", "Its abstract.")],
}


def template(name: str) -> str:
    header, *rows = TEMPLATES[name]
    return write_table(header, rows)
