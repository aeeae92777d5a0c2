"""HotCRP's downloads that are tables."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from assignments.formats.hotcrp_state import META, UNNAMED_ROUND, HotcrpState, Review
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.headings import cue
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Layout, Row, Sheet, Table, full_name
from assignments.planning.model.records import Author, Reviewer
from assignments.planning.model.wording import listed

from .preferences import CLAIMED_CONFLICT, preference, state_preferences

_TYPES = {"primary": "primary", "secondary": "secondary", "pc": "pcreview", "meta": META}
_OTHER_ACTIONS = "(clear|no|unassign|external).*|lead|shepherd|tag|decision|"
_CLEARING = re.compile("(?:clear|no|unassign)(review|(?:primary|secondary|pc|meta)(?:review)?)")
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
    member_tags = {}
    for row in table.rows():
        roles = set(row["roles"].casefold().split())
        member_tags[row["email"].lower()] = {"pc", *roles, *tags_in(row["tags"].split())}
        if not {"pc", "chair", "unlistedpc"} & roles or row.get(cells.flag, "disabled"):
            email, label = row.id("email"), full_name(row, "given name", "family name")
            builder.left_out.append(Reviewer(email, label))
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
        names = listed(each.label for each in builder.left_out)
        builder.note(
            f"left out {len(builder.left_out):,} who are disabled or not on the PC: {names}."
        )
    return builder.reading(lists_reviewers=True, hotcrp=HotcrpState(member_tags=member_tags))


def tags_in(texts: Iterable[str]) -> set[str]:
    """From such as "#Red" or "order#2"."""
    return {text.lstrip("#").partition("#")[0].casefold() for text in texts} - {""}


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
        is_noted = row["notes"].casefold() in (cells.CONFLICT, "author")
        if value <= CLAIMED_CONFLICT or row.get(cells.flag, "conflict") or is_noted:
            builder.pair("conflicts", row.number, reviewer, paper)
        elif value:
            stated[reviewer].append((row.number, paper, value))
        if score := row.get(cells.number, "topic score"):
            topic_scores.append((row.number, reviewer, paper, score))
    builder.covers |= {"bids", "conflicts"} if "conflict" in table.columns else {"bids"}
    if stated and "title" not in table.columns:
        builder.note("higher preferences were read as better.")
    state_preferences(builder, stated)
    largest = max((abs(score) for *_, score in topic_scores), default=0)
    for number, reviewer, paper, score in topic_scores:
        builder.pair("affinity", number, reviewer, paper, score / largest * _TOPIC_RANGE)
    is_everyones = {"title", "conflict", "email"} <= table.columns.keys()
    return builder.reading(hotcrp=HotcrpState(names_members=is_everyones))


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


def as_list_of_papers(table: Table, reading: Reading) -> Reading:
    """Add what only HotCRP's list of papers tells. Any other table's reading stays as it is."""
    header, state = list(table.header), HotcrpState()
    if header[:2] != ["ID", "Title"] or not {"# Reviews", "PC conflicts", "Tags"} & set(header):
        return reading
    rows = [dict(zip(header, row.cells, strict=False)) for row in table.rows()]
    if "Tags" in header and "# Reviews" in header:
        state.paper_tags = {row["ID"]: tags_in(row.get("Tags", "").split()) for row in rows}
    if "# Reviews" in header:
        in_conflict = (row for row in rows if row.get("Review") == "Conflict")
        state.withheld = {row["ID"] for row in in_conflict if not row.get("# Reviews")}
    if {"# Reviews", "Reviewers"} <= set(header):
        state.by_name = set(reading.records.pairs_of(reading.records.existing))
    has_conflicts = {"# Reviews", "PC conflicts"} <= set(header)
    return replace(reading, hotcrp=state, has_checked_authors=has_conflicts)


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
        address = email if cells.is_email(email) else ""
        builder.authors.append(Author(paper, name, address, affiliation, is_contact))
    return builder.reading()


def _read_reviews(table: Table) -> Reading:
    """It lists the submitted ones."""
    builder, state = Builder(table.source, table.layout.name), HotcrpState(tells_started=True)
    for row in table.rows():
        if cells.is_email(row["email"]):
            reviewer, paper = _member(builder, row), builder.paper(row.id("paper"))
            builder.pair("existing", row.number, reviewer, paper)
            state.hold((row["email"].lower(), row.id("paper")), Review(is_started=True))
    return builder.reading(only_describes=True, hotcrp=state)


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


def type_of_action(action: str) -> str:
    """The type of review that an action assigns, if it names one."""
    return _TYPES.get(action.removesuffix("review"), "")


def _read_assignments(table: Table) -> Reading:
    """HotCRP's download, or a file for its upload, which looks nearly the same."""
    builder = Builder(table.source, table.layout.name)
    is_download = "title" in table.columns and "#pc" in table.sample("email")
    state = HotcrpState(lists_reviews=is_download)
    given: dict[int, list[tuple[Row, int, Review]]] = {}  # by paper, each with its reviewer
    for row in table.rows():
        action = row["action"].casefold()
        if action == "none":  # with an excuse in place of the title
            state.withheld.add(row.id("paper"))
            continue
        paper = builder.paper(row.id("paper"), title=row["title"])
        if (kind := type_of_action(action)) or action == "review":
            round_name = row["round"] or (UNNAMED_ROUND if is_download else "")
            review = Review(kind, round_name, is_confirmed=is_download)
            given.setdefault(paper, []).append((row, _member(builder, row), review))
        elif clearing := _CLEARING.fullmatch(action):
            held = given.get(paper, [])
            held[:] = [each for each in held if not _clears(row, clearing[1], each[0], each[2])]
        elif action == cells.CONFLICT:
            builder.pair("conflicts", row.number, _member(builder, row), paper)
        elif not re.fullmatch(_OTHER_ACTIONS, action):
            raise row.error(
                f"the action {quoted(row['action'])} is unknown. Write primary or conflict."
            )
    for paper, held in given.items():
        for row, member, review in held:
            builder.pair("existing", row.number, member, paper)
            state.hold((row["email"].lower(), row.id("paper")), review)
    return builder.reading(hotcrp=state)


def _clears(row: Row, kind: str, earlier: Row, review: Review) -> bool:
    """HotCRP takes rows in order, so a later one can take back an earlier one's review."""
    return (
        row["email"].lower() in ("all", "any", earlier["email"].lower())
        and type_of_action(kind) in ("", review.type)
        and row["round"].lower() in ("", "all", "any", review.round.lower())
    )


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
