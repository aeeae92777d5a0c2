"""HotCRP's downloads, and its bulk assignment."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from assignments.formats.exporting import Export
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, Row, Table, write_table
from assignments.planning.errors import BadInputError
from assignments.planning.records import Author, Bid

from .plain import full_name

REVIEW_TYPES = {
    "primary": "clearprimary",
    "secondary": "clearsecondary",
    "pcreview": "clearpcreview",
    "metareview": "clearmeta",
}

_CLAIMED_CONFLICT = -100
_TOPIC_RANGE = 0.2  # so that a topic score never outweighs a step between bids
_INTERESTS = {"low": -2, "medium-low": -1, "medium": 0, "medium-high": 1, "high": 2}
_SPELLINGS = {"first": "given name", "last": "family name", "pid": "paper", "paper id": "paper"}


def preference(text: str) -> int:
    """A number, perhaps with an expertise letter; or signs, which count; or a word."""
    text = re.sub(r"\s*[xyz]$", "", text.casefold()).strip()
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}]", "-", text)
    if text in ("", "none", "n/a"):
        return 0
    if text in ("c", cells.CONFLICT):
        return _CLAIMED_CONFLICT
    if re.fullmatch(r"\++|-+", text):
        return text.count("+") - text.count("-")
    if not cells.is_number(text):
        raise ValueError("a number such as 10 or -5, perhaps followed by X, Y or Z")
    return int(math.copysign(abs(value := cells.number(text)) + 0.5, value))


def _member(builder: Builder, row: Row, **fields: Any) -> int:
    name = full_name(row, "given name", "family name")
    return builder.reviewer(
        row.id("email"), row.number, name=name, email=row.get(cells.email, "email"), **fields
    )


def _read_committee(table: Table) -> Reading:
    builder, others = Builder(table.source, table.layout.name), 0
    topics = {
        column: heading.partition(":")[2].strip()[:254]
        for column, heading in zip(table.meanings, table.header, strict=True)
        if column.startswith("topic:") and column != "topic:"
    }
    for row in table.rows():
        if not {"pc", "chair", "unlistedpc"} & set(row["roles"].casefold().split()) or row.get(
            cells.flag, "disabled"
        ):
            others += 1
            continue
        interest = {name: row.get(_interest, column) or 0 for column, name in topics.items()}
        _member(
            builder,
            row,
            affiliation=full_name(row, "affiliation"),
            role="PC member",
            tags=tuple(sorted({tag.partition("#")[0][:254] for tag in row["tags"].split()} - {""})),
            collaborators=row["collaborators"],
            topics=tuple(name for name, level in interest.items() if level > 0),
            avoided_topics=tuple(name for name, level in interest.items() if level < 0),
        )
    if others:
        builder.note(f"left out {others:,} who are disabled or not on the PC.")
    return builder.reading(lists_reviewers=True)


def _interest(text: str) -> float:
    return _INTERESTS[text.casefold()] if text.casefold() in _INTERESTS else cells.number(text)


def _read_preferences(table: Table) -> Reading:
    """Everyone's, or one reviewer's, who may be named only by the file."""
    builder, owner = Builder(table.source, table.layout.name), ""
    if "email" not in table.columns:
        stem = re.sub(r"\.(csv|txt|xlsx?)\b.*$", "", table.source.base_name)
        owner = table.source.checked_id(stem.rpartition("revprefs-")[2], "reviewer")
        builder.note(
            f"read as the preferences of {quoted(owner)}. "
            "For someone else, call the file revprefs-ADDRESS.csv."
        )
    stated: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    topic_scores = []
    for row in table.rows():
        reviewer = builder.reviewer(owner) if owner else _member(builder, row)
        topics = row.get(cells.labels, "topics")
        paper = builder.paper(
            row.id("paper"), title=row["title"], abstract=row["abstract"], topics=topics
        )
        value = row.get(preference, "preference") or 0
        if (
            value <= _CLAIMED_CONFLICT
            or row.get(cells.flag, "conflict")
            or cells.CONFLICT in row["notes"].casefold()
        ):
            builder.pair("conflicts", row.number, reviewer, paper)
        elif value:
            stated[reviewer].append((row.number, paper, value))
        if score := row.get(cells.number, "topic score"):
            topic_scores.append((row.number, reviewer, paper, score))
    for reviewer, own in stated.items():
        _on_own_scale(builder, reviewer, own)
    largest = max((abs(score) for *_, score in topic_scores), default=0)
    for number, reviewer, paper, score in topic_scores:
        builder.pair("affinity", number, reviewer, paper, score / largest * _TOPIC_RANGE)
    return builder.reading()


def _on_own_scale(builder: Builder, reviewer: int, stated: list[tuple[int, int, int]]) -> None:
    """Beyond half of their own extreme is Eager or Unwilling. Finer steps become a ranking."""
    values = sorted({value for *_, value in stated}, reverse=True)
    levels = {
        value: (Bid.EAGER if 2 * value > values[0] else Bid.WILLING)
        if value > 0
        else (Bid.UNWILLING if 2 * value < values[-1] else Bid.RELUCTANT)
        for value in values
    }
    places = {value: place for place, value in enumerate(values, start=1)}
    for number, paper, value in stated:
        builder.bid(number, reviewer, paper, levels[value])
        if len(set(levels.values())) < len(values):
            builder.pair("reviewer_ranks", number, reviewer, paper, places[value])


def _read_conflicts(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        paper = builder.paper(row.id("paper"), title=row["title"])
        builder.pair("conflicts", row.number, _member(builder, row), paper)
    return builder.reading()


def _read_topics(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        topics = () if row["topic"] in ("", "<none>") else (full_name(row, "topic"),)
        builder.paper(row.id("paper"), title=row["title"], topics=topics)
    return builder.reading()


def _read_authors(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        builder.paper(paper := row.id("paper"), title=row["title"])
        name, email = full_name(row, "given name", "family name"), row["email"]
        affiliation, is_contact = full_name(row, "affiliation"), bool(row["iscontact"])
        builder.authors.append(
            Author(paper, name, email * cells.is_email(email), affiliation, is_contact)
        )
    return builder.reading()


def _read_papers(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        if row["id"] != "N/A":  # the heading of a group
            builder.paper(
                row.id("id"),
                row.number,
                title=row["title"],
                abstract=row["abstract"],
                topics=row.get(cells.labels, "topics"),
                is_withdrawn=row.get(cells.is_withdrawn, "status"),
            )
    return builder.reading(lists_papers=True)


def _read_assignments(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        paper, action = builder.paper(row.id("paper"), title=row["title"]), row["action"].casefold()
        if re.fullmatch("(primary|secondary|pc|meta)(review)?|review", action):
            builder.pair("existing", row.number, _member(builder, row), paper)
        elif action == cells.CONFLICT:
            builder.pair("conflicts", row.number, _member(builder, row), paper)
    return builder.reading()


def is_papers_json(entries: list[Any]) -> bool:
    return isinstance(entries[0], dict) and "pid" in entries[0]


def read_papers_json(source: Source, entries: list[Any]) -> Reading:
    builder = Builder(source, "HotCRP papers")
    for number, entry in enumerate(entries, start=1):
        try:
            if "error" in entry:
                builder.note(f"HotCRP could not export paper {quoted(entry['pid'])}.")
            else:
                _read_paper(builder, number, entry)
        except BadInputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError):
            raise source.error(
                f"entry {number} is not a paper as HotCRP writes it. Download it again."
            ) from None
    return builder.reading(lists_papers=True)


def _read_paper(builder: Builder, number: int, entry: dict[str, Any]) -> None:
    def text(owner: dict[str, Any], *keys: str) -> str:
        return cells.text(next((owner[key] for key in keys if owner.get(key)), ""))

    source, topics = builder.source, entry.get("topics") or ()
    own_id = source.checked_id(str(int(entry["pid"])), "paper")
    paper = builder.paper(
        own_id,
        title=text(entry, "title"),
        abstract=text(entry, "abstract"),
        topics=tuple(
            cells.label(cells.text(topic))
            for topic in ([topics] if isinstance(topics, str) else topics)
        ),
        is_withdrawn=cells.is_withdrawn(text(entry, "status"))
        or bool(entry.get("withdrawn") or entry.get("draft")),
    )
    for author in entry.get("authors") or ():
        name = f"{text(author, 'given_name', 'first')} {text(author, 'family_name', 'last')}"
        email, place = text(author, "email"), text(author, "affiliation")
        builder.authors.append(
            Author(
                own_id,
                cells.label(name[:254]),
                email * cells.is_email(email),
                cells.label(place[:254]),
                bool(author.get("contact")),
            )
        )
    for email, kind in (entry.get("pc_conflicts") or {}).items():
        if kind not in (False, None, "none", "no", "pinned unconflicted"):
            reviewer = builder.reviewer(
                source.checked_id(email, "reviewer"), email=cells.email(email)
            )
            builder.pair("conflicts", number, reviewer, paper)


def write_bulk_assignment(export: Export) -> str:
    """Clear rows name our round and review type, so they touch no other review."""
    kind, round_name = export.settings.review_type, export.settings.round or "none"
    if (
        kind not in REVIEW_TYPES
        or round_name.lower() in ("any", "all")
        or not re.fullmatch(r"[A-Za-z][\w-]*", round_name, re.ASCII)
    ):
        raise BadInputError(
            f"Give a review type out of {', '.join(REVIEW_TYPES)}, "
            "and the name of one round, such as R1."
        )
    numbers, emails = export.paper_numbers("HotCRP"), export.emails("HotCRP")

    def rows() -> Iterator[tuple[str, ...]]:
        for paper, pairs in export.by_paper().items():
            if export.settings.clear:
                yield numbers[paper], REVIEW_TYPES[kind], "all", round_name
            for pair in pairs:
                yield numbers[paper], kind, emails[pair.reviewer], round_name

    return write_table(("paper", "action", "email", "round"), rows())


LAYOUTS = [
    Layout("HotCRP PC info", {"email", "roles"}, _read_committee, _SPELLINGS),
    Layout("HotCRP preferences", {"paper", "preference"}, _read_preferences, _SPELLINGS),
    Layout("HotCRP conflicts", {"paper", "email", "conflicttype"}, _read_conflicts, _SPELLINGS),
    Layout("HotCRP assignments", {"paper", "action", "email"}, _read_assignments, _SPELLINGS),
    Layout(
        "HotCRP authors",
        {"paper", "title", "family name", "email", "affiliation"},
        _read_authors,
        _SPELLINGS,
    ),
    Layout("HotCRP topics", {"paper", "title", "topic"}, _read_topics, is_exact=True),
    Layout("HotCRP papers", {"id", "title", "status"}, _read_papers),
]
