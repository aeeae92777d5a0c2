"""HotCRP's downloads, and its bulk assignment."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from assignments.formats.exporting import Export
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.headings import cue
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, Row, Sheet, Table, full_name, write_table
from assignments.planning.errors import BadInputError
from assignments.planning.records import Author, Reviewer

from .preferences import CLAIMED_CONFLICT, on_own_scale, preference

REVIEW_TYPES = {
    "primary": "clearprimary",
    "secondary": "clearsecondary",
    "pcreview": "clearpcreview",
    "metareview": "clearmeta",
}

_OTHER_ACTIONS = "(clear|no|unassign|external).*|lead|shepherd|tag|decision|"
_GROUP = "N/A"  # in place of an ID, on the row that heads a group of papers
_TOPIC_RANGE = 0.2  # so that a topic score never outweighs a step between bids
_INTERESTS = {"low": -2, "medium-low": -1, "medium": 0, "medium-high": 1, "high": 2}
_SPELLINGS = {"first": "given name", "last": "family name", "pid": "paper", "paper id": "paper"}


def _member(builder: Builder, row: Row, **fields: Any) -> int:
    name = full_name(row, "given name", "family name")
    return builder.reviewer(
        row.id("email"), row.number, name=name, email=row.get(cells.email, "email"), **fields
    )


def _read_committee(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    topics = {
        column: heading.partition(":")[2].strip()[:254]
        for column, heading in zip(table.meanings, table.header, strict=True)
        if column.startswith("topic:") and column != "topic:"
    }
    for row in table.rows():
        if not {"pc", "chair", "unlistedpc"} & set(row["roles"].casefold().split()) or row.get(
            cells.flag, "disabled"
        ):
            builder.left_out.append(
                Reviewer(row.id("email"), full_name(row, "given name", "family name"))
            )
            continue
        interest = {name: row.get(_interest, column) or 0 for column, name in topics.items()}
        _member(
            builder,
            row,
            affiliation=full_name(row, "affiliation"),
            country=full_name(row, "country"),
            role="PC member",
            tags=tuple(sorted({tag.partition("#")[0][:254] for tag in row["tags"].split()} - {""})),
            collaborators=row["collaborators"],
            topics=tuple(name for name, level in interest.items() if level > 0),
            avoided_topics=tuple(name for name, level in interest.items() if level < 0),
        )
    if builder.left_out:
        builder.note(f"left out {len(builder.left_out):,} who are disabled or not on the PC.")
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
            value <= CLAIMED_CONFLICT
            or row.get(cells.flag, "conflict")
            or row["notes"].casefold() in (cells.CONFLICT, "author")
        ):
            builder.pair("conflicts", row.number, reviewer, paper)
        elif value:
            stated[reviewer].append((row.number, paper, value))
        if score := row.get(cells.number, "topic score"):
            topic_scores.append((row.number, reviewer, paper, score))
    builder.covers |= {"bids", "conflicts"} if "conflict" in table.columns else {"bids"}
    if stated and "title" not in table.columns:
        builder.note("higher preferences were read as better, on each reviewer's own scale.")
    for reviewer, own in stated.items():
        on_own_scale(builder, reviewer, own)
    largest = max((abs(score) for *_, score in topic_scores), default=0)
    for number, reviewer, paper, score in topic_scores:
        builder.pair("affinity", number, reviewer, paper, score / largest * _TOPIC_RANGE)
    return builder.reading()


def _read_conflicts(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    builder.covers.add("conflicts")
    for row in table.rows():
        paper = builder.paper(row.id("paper"), title=row["title"])
        builder.pair("conflicts", row.number, _member(builder, row), paper)
    return builder.reading()


def group_headings(sheet: Sheet) -> set[int]:
    """The rows that head groups, where this is a list of papers that a search has grouped."""
    rows = [row for _, row in sheet.opening[:2]]
    if len(rows) < 2 or rows[0][:2] != ["ID", "Title"] or rows[1][0] != _GROUP:
        return set()
    return {number for number, row in sheet.rows() if row[0] == _GROUP and not any(row[2:])}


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


def _read_reviews(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        if cells.is_email(row["email"]):
            builder.pair(
                "existing", row.number, _member(builder, row), builder.paper(row.id("paper"))
            )
    return builder.reading(only_describes=True)


def _read_nothing(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    builder.note("discussion leads and shepherds play no part in an assignment.")
    return builder.reading()


def _has_own_roles(table: Table) -> bool:
    words = {word for roles in table.sample("roles") for word in roles.casefold().split()}
    return bool(words) and words <= {"pc", "chair", "unlistedpc", "sysadmin", "au", "author"}


def _has_own_preferences(table: Table) -> bool:
    """With no titles, it is HotCRP's only if nothing else names the reviewer."""
    others = {cue(heading).meaning for heading in table.header} & {"reviewer", "email", "name"}
    is_own = "title" in table.columns and (not others or "email" in table.columns)
    return (is_own or not others) and all(
        cells.fits(preference, t) for t in table.sample("preference")
    )


def _read_assignments(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        paper, action = builder.paper(row.id("paper"), title=row["title"]), row["action"].casefold()
        if re.fullmatch("(primary|secondary|pc|meta)(review)?|review", action):
            builder.pair("existing", row.number, _member(builder, row), paper)
        elif action == cells.CONFLICT:
            builder.pair("conflicts", row.number, _member(builder, row), paper)
        elif not re.fullmatch(_OTHER_ACTIONS, action):
            raise row.error(
                f"the action {quoted(row['action'])} is unknown. Write primary or conflict."
            )
    return builder.reading()


def is_papers_json(entries: list[Any]) -> bool:
    return isinstance(entries[0], dict) and "pid" in entries[0]


def read_papers_json(source: Source, entries: list[Any]) -> Reading:
    builder = Builder(source, "HotCRP papers")
    builder.covers.add("conflicts")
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
        for pair in export.removed:  # someone has at most one review of a paper
            yield numbers[pair.paper], "clearreview", emails[pair.reviewer], "any"
        for paper, pairs in export.by_paper().items():
            if export.settings.clear:
                yield numbers[paper], REVIEW_TYPES[kind], "all", round_name
            for pair in pairs:
                yield numbers[paper], kind, emails[pair.reviewer], round_name

    return write_table(("paper", "action", "email", "round"), rows())


_NAMES = "given name|family name|email"
_BOTH, _PAPER = {"paper": "paper", "email": "email"}, {"paper": "paper"}
LAYOUTS = [
    Layout(
        "HotCRP PC info",
        {"email", "roles"},
        _read_committee,
        _SPELLINGS,
        known=f"{_NAMES}|affiliation|orcid|country|phone|disabled|tags|collaborators|follow|topic:.*",
        keys={"email": "email"},
        accepts=_has_own_roles,
    ),
    Layout(
        "HotCRP preferences",
        {"paper", "preference"},
        _read_preferences,
        _SPELLINGS,
        known=f"{_NAMES}|title|conflict|expertise|topic score|notes|abstract|topics",
        keys=_BOTH,
        accepts=_has_own_preferences,
    ),
    Layout(
        "HotCRP conflicts",
        {"paper", "email", "conflicttype"},
        _read_conflicts,
        _SPELLINGS,
        known=f"{_NAMES}|title",
        keys=_BOTH,
    ),
    Layout(
        "HotCRP assignments",
        {"paper", "action", "email"},
        _read_assignments,
        _SPELLINGS,
        known=f"{_NAMES}|name|title|round|review token",
        keys=_PAPER,
    ),
    Layout(
        "HotCRP authors",
        {"paper", "title", "family name", "email", "affiliation"},
        _read_authors,
        _SPELLINGS,
        known=f"{_NAMES}|orcid|country|iscontact",
        keys=_PAPER,
    ),
    Layout("HotCRP topics", {"paper", "title", "topic"}, _read_topics, is_exact=True),
    Layout(
        "HotCRP reviews", {"paper", "title", "review", "reviewername"}, _read_reviews, known=".*"
    ),
    *(
        Layout(f"HotCRP {job}s", {"paper", "title", f"{job}email"}, _read_nothing, known=".*")
        for job in ("lead", "shepherd")
    ),
]
