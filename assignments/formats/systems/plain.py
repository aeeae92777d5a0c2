"""Plain tables: a row for each pair, reviewer, paper, author or piece of past work."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Layout, Row, Table, write_table
from assignments.planning.records import Author
from assignments.planning.wording import listed

from .bulk_scores import read_scores_in_bulk

_SPELLINGS = {
    "paper": ("paper id", "paper #", "pid", "submission", "submission id", "submission #"),
    "reviewer": ("reviewer id", "bidder", "user", "member #", "profile id"),
    "bid": (),
    "score": ("affinity", "affinity score"),
    "conflict": (),
    "mark": ("constraint",),
    "reviewer_rank": (),
    "paper_rank": (),
    "same_person": (),
    "name": ("reviewer name", "full name"),
    "first_name": ("given name", "first"),
    "last_name": ("family name", "last", "surname"),
    "email": ("e mail", "reviewer email", "email address"),
    "affiliation": ("organization", "organisation", "institution"),
    "role": (),
    "tracks": ("track",),
    "topics": ("topic",),
    "tags": ("tag",),
    "min_load": ("minimum load",),
    "max_load": ("maximum load", "quota"),
    "collaborators": (),
    "easychair_id": (),
    "title": ("paper title",),
    "abstract": (),
    "reviews": (),
    "status": (),
    "author": ("author name",),
    "author_email": (),
    "contact": (),
}
HEADINGS = {
    spelling: meaning
    for meaning, others in _SPELLINGS.items()
    for spelling in (meaning.replace("_", " "), *others)
}
MEANINGS = tuple(_SPELLINGS)

_Parsers = Mapping[str, Callable[[str], Any]]
_PAIR_COLUMNS: Mapping[str, tuple[str, Callable[[str], Any]]] = {
    "bid": ("bids", cells.bid),
    "score": ("affinity", cells.number),
    "conflict": ("conflicts", cells.flag),
    "mark": ("marks", cells.mark),
    "reviewer_rank": ("reviewer_ranks", cells.rank),
    "paper_rank": ("paper_ranks", cells.rank),
    "same_person": ("conflicts", cells.flag),  # as the author whose name they have
}
_REVIEWER_COLUMNS: _Parsers = {
    **dict.fromkeys(("affiliation", "role"), cells.label),
    **dict.fromkeys(("tracks", "topics"), cells.labels),
    **dict.fromkeys(("min_load", "max_load"), cells.count),
    "tags": cells.tags,
    "email": cells.email,
    "collaborators": lambda text: text.replace(";", "\n"),
}
_NAME_COLUMNS = ("name", "first_name", "last_name")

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


def read_plain(table: Table) -> Reading:
    columns = table.columns.keys()
    table.refuse_repeats(MEANINGS)
    if "paper" in columns and columns & {"author", "author_email"}:
        return _read_authors(table)
    if "paper" in columns and columns & {"reviewer", "email"}:
        return _read_pairs(table)
    if values := columns & _PAIR_COLUMNS.keys():
        raise table.source.unrecognised(
            f"a table with a {min(values)} column needs both a paper and a reviewer column."
        )
    if "paper" in columns:
        return _read_papers(table)
    if not columns & {"reviewer", "email"}:
        raise table.source.unrecognised("a table needs a paper, a reviewer or an email column.")
    return (
        _read_past_work(table)
        if "title" in columns and "abstract" in columns
        else _read_reviewers(table)
    )


def full_name(row: Row, *columns: str) -> str:
    return " ".join(filter(None, (row.get(cells.label, column) for column in columns)))[:254]


def _reviewer_column(table: Table) -> str:
    return "reviewer" if "reviewer" in table.columns else "email"


def _read_pairs(table: Table) -> Reading:
    source, who = table.source, _reviewer_column(table)
    columns = [column for column in _PAIR_COLUMNS if column in table.columns]
    builder = Builder(
        source, f"A table of {listed(f'{c}s' for c in columns) or 'conflicts'}".replace("_", " ")
    )
    if not columns and cells.CONFLICT not in source.base_name:
        raise source.unrecognised(
            "the table names pairs, but not what holds for them. "
            f"Add one of the columns {', '.join(_PAIR_COLUMNS)}."
        )
    if not columns:
        builder.note("by the file's name, every row was read as a conflict.")
    if columns == ["score"] and (scores := read_scores_in_bulk(table, who)):
        reading = _finished(builder, table, ["paper", who, "score"])
        return replace(reading, records=scores)
    for row in table.rows():
        ends = row.number, builder.reviewer(row.id(who)), builder.paper(row.id("paper"))
        if not columns:
            builder.pair("conflicts", *ends)
        for column in columns:
            name, parser = _PAIR_COLUMNS[column]
            value = row.get(parser, column)
            if column == "bid":
                builder.bid(*ends, value)
            elif column == "same_person" and value is False:
                builder.pair("dismissed", *ends)
            elif value is not None and value is not False:
                builder.pair(name, *ends, value)
    # Our own list of name matches gives each name, for the chair to read.
    return _finished(
        builder, table, ["paper", who, *columns, *["name"] * ("same_person" in columns)]
    )


def _read_reviewers(table: Table) -> Reading:
    builder, who = (
        Builder(table.source, "A table of reviewers", strict=True),
        _reviewer_column(table),
    )
    for row in table.rows():
        fields = {column: row.get(parser, column) for column, parser in _REVIEWER_COLUMNS.items()}
        if fields["max_load"] is not None and (fields["min_load"] or 0) > fields["max_load"]:
            raise row.error("the min load is above the max load. Change one.")
        ids = (("easychair", row.id("easychair_id")),) if row["easychair_id"] else ()
        name = full_name(row, "name") or full_name(row, "first_name", "last_name")
        builder.reviewer(row.id(who), row.number, name=name, ids=ids, **fields)
    # Limits, tracks or topics alone may be for just a few of the committee.
    others = table.columns.keys() & set(MEANINGS) - {who}
    is_list = not others or bool(others & {*_NAME_COLUMNS, "email", "role", "affiliation"})
    used = [who, "easychair_id", *_NAME_COLUMNS, *_REVIEWER_COLUMNS]
    return _finished(builder, table, used, lists_reviewers=is_list)


def _read_papers(table: Table) -> Reading:
    builder = Builder(table.source, "A table of papers", strict=True)
    for row in table.rows():
        builder.paper(
            row.id("paper"),
            row.number,
            title=row["title"],
            abstract=row["abstract"],
            track=row.get(cells.label, "tracks"),
            topics=row.get(cells.labels, "topics"),
            reviews=row.get(cells.count, "reviews"),
            is_withdrawn=row.get(cells.is_withdrawn, "status"),
        )
    used = ["paper", "title", "abstract", "tracks", "topics", "reviews", "status"]
    is_list = "title" in table.columns or len(table.columns) == 1
    return _finished(builder, table, used, lists_papers=is_list)


def _read_past_work(table: Table) -> Reading:
    builder, who = Builder(table.source, "Reviewers' past work"), _reviewer_column(table)
    for row in table.rows():
        work = ((row["title"], row["abstract"]),) if row["title"] or row["abstract"] else ()
        builder.reviewer(row.id(who), past_work=work)
    return _finished(builder, table, [who, "title", "abstract"])


def _read_authors(table: Table) -> Reading:
    builder = Builder(table.source, "A table of authors")
    for row in table.rows():
        builder.paper(paper := row.id("paper"))
        email = row.get(cells.email, "author_email") or row.get(cells.email, "email") or ""
        name, affiliation = full_name(row, "author"), full_name(row, "affiliation")
        builder.authors.append(
            Author(paper, name, email, affiliation, bool(row.get(cells.flag, "contact")))
        )
    return _finished(
        builder, table, ["paper", "author", "author_email", "email", "affiliation", "contact"]
    )


def _finished(builder: Builder, table: Table, used: Iterable[str], **flags: bool) -> Reading:
    known = {"", *used}
    headings = zip(table.header, table.meanings, strict=False)
    if unused := [quoted(heading) for heading, meaning in headings if meaning not in known]:
        builder.note(f"ignored the columns {listed(unused)}.")
    return builder.reading(**flags)


def _layout(*required: str, **spellings: str) -> Layout:
    return Layout("A plain table", set(required), read_plain, HEADINGS | spellings)


# A header of several known words is looked for first, since a title above it may be one such word.
LAYOUTS = [
    *(_layout("paper", other) for other in MEANINGS[1:]),
    *(_layout("reviewer", other) for other in MEANINGS[2:]),
    _layout("paper", "title", id="paper"),
    _layout("reviewer", "email", id="reviewer"),
    *(_layout("email", other) for other in MEANINGS[2:] if other != "email"),
    *(_layout(key) for key in ("paper", "reviewer", "email")),
]
