"""EasyChair's two families of files: the conference data, with headers, and the assignment
menu's download, without. Their IDs for a member may differ, so each is a system of its own."""

import re
from collections import Counter

from assignments.formats.exporting import Export
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.headings import concepts
from assignments.formats.tables.source import Source
from assignments.formats.tables.table import Layout, Table, full_name, write_table
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Author, Bid, Pair, Reviewer
from assignments.planning.people.identity import PERSON_ID

UPLOAD_ID, MEMBER_ID = "easychair", "easychair-member"


def _bid(text: str) -> Bid | str:
    # Every paper starts at "no" in EasyChair, so it is no refusal.
    return Bid.NEUTRAL if text.casefold() == "no" else cells.bid(text)


def _builder(table: Table) -> Builder:
    return Builder(table.source, table.layout.name, MEMBER_ID if table.header else UPLOAD_ID)


def _read_committee(table: Table) -> Reading:
    builder = _builder(table)
    seats: dict[tuple[str, ...], str] = {}
    for row in table.rows():
        own_id, role, track = row.id("#"), full_name(row, "role"), full_name(row, "track name")
        person = ((PERSON_ID, row.id("person #")),) if row["person #"] else ()
        # Someone entered twice with one role in one track must not review a paper twice.
        who = row.id("person #") if person else own_id
        seat = seats.setdefault((who, label_key(role), track), own_id)
        builder.reviewer(
            seat,
            row.number,
            name=full_name(row, "first name", "last name", "name"),
            email=row.get(cells.email, "email"),
            affiliation=full_name(row, "affiliation"),
            country=full_name(row, "country"),
            role="PC member" if role.casefold() == "pc" else role,
            tracks=(track,) if track else (),
            ids=(*person, (builder.system, own_id)),
        )
    return builder.reading(lists_reviewers=True)


def _read_submissions(table: Table) -> Reading:
    builder, rows = _builder(table), list(table.rows())
    # Beside acceptances, a plain "reject" is what came of the reviews, and no reason to have none.
    decisions = Counter(row["decision"].casefold() for row in rows)
    outcomes = {"reject"} if decisions["accept"] else set()
    if outcomes and decisions["reject"]:
        builder.note(
            f"papers are already accepted, so the {decisions['reject']:,} with the decision "
            "“reject” stay in as well. To leave them out, map that column as the status."
        )
    for row in rows:
        decision = row["decision"].casefold()
        builder.paper(
            row.id("#"),
            row.number,
            title=row["title"],
            abstract=row["abstract"],
            track=full_name(row, "track name"),
            is_withdrawn=bool(row.get(cells.flag, "deleted?"))
            or (decision not in outcomes and cells.is_withdrawn(decision)),
        )
    return builder.reading(lists_papers=True)


def _has_own_columns(table: Table) -> bool:
    return bool(table.columns.keys() & {"last updated", "form fields", "notified", "deleted?"})


def _read_authors(table: Table) -> Reading:
    builder = _builder(table)
    for row in table.rows():
        builder.paper(paper := row.id("submission #"))
        builder.authors.append(
            Author(
                paper,
                full_name(row, "first name", "last name"),
                row["email"] if cells.is_email(row["email"]) else "",
                full_name(row, "affiliation"),
                bool(row.get(cells.flag, "corresponding?")),
                ids=((PERSON_ID, row.id("person #")),) if row["person #"] else (),
            )
        )
    return builder.reading()


def _read_pairs(table: Table) -> Reading:
    builder = _builder(table)
    kind = "conflicts" if "conflict" in concepts(table.source.base_name) else "existing"
    builder.covers.add("bids" if "bid" in table.columns else kind)
    for row in table.rows():
        member = builder.reviewer(row.id("member #"), name=full_name(row, "member name"))
        ends = row.number, member, builder.paper(row.id("submission #"))
        if "bid" in table.columns:
            builder.bid(*ends, row.get(_bid, "bid"))
        else:
            builder.pair(kind, *ends)
    return builder.reading()


def _read_topics(table: Table) -> Reading:
    builder = _builder(table)
    for row in table.rows():
        topics = (topic,) if (topic := full_name(row, "topic")) else ()
        if "member #" in table.columns:
            builder.reviewer(row.id("member #"), topics=topics)
        elif "submission #" in table.columns:
            builder.paper(row.id("submission #"), topics=topics)
    return builder.reading()


def write_upload(export: Export) -> str:
    papers = export.paper_numbers("EasyChair")
    members = export.reviewer_ids(
        "EasyChair's numeric ID. Import its reviewer.csv or committee.csv", upload_id, "[0-9]+"
    )
    return write_table((), ((members[pair.reviewer], papers[pair.paper]) for pair in export.pairs))


def upload_id(reviewer: Reviewer) -> str:
    ids = (v for system in (UPLOAD_ID, MEMBER_ID) for s, v in sorted(reviewer.ids) if s == system)
    return next(ids, reviewer.id)


def assigned_in(source: Source) -> list[Pair]:
    """The pairs of an upload, and none for any other file."""
    found = [re.fullmatch(rb"([0-9]+),([0-9]+)", line) for line in source.data.split()]
    return [(each[1].decode(), each[2].decode()) for each in found if each] if all(found) else []


_PAIR = ("member #", "submission #")
_PERSON = "first name|last name|country|affiliation|web page|track #|track name"
_KEYS = {"member #": "reviewer", "submission #": "paper"}
COMMITTEE = Layout(
    "EasyChair committee",
    {"#", "person #", "email", "role"},
    _read_committee,
    known=f"{_PERSON}|name",
    keys={"#": "reviewer"},
)
BIDS = Layout("EasyChair bids", {*_PAIR, "bid"}, _read_pairs, known="member name", keys=_KEYS)
PAIRS = Layout(
    "EasyChair assignment or conflicts", {*_PAIR, "member name"}, _read_pairs, is_exact=True
)
TOPICS = Layout("EasyChair topics", {"submission #", "topic"}, _read_topics, is_exact=True)
LAYOUTS = [
    COMMITTEE,
    BIDS,
    PAIRS,
    TOPICS,
    Layout(
        "EasyChair submissions",
        {"#", "title", "authors"},
        _read_submissions,
        known=r"submitted|last updated|form fields|keywords|decision|notified|reviews sent|"
        r"abstract|deleted\?|track #|track name",
        keys={"#": "paper", "authors": "author"},
        accepts=_has_own_columns,
    ),
    Layout(
        "EasyChair authors",
        {"submission #", "last name", "email", "person #"},
        _read_authors,
        known=rf"{_PERSON}|corresponding\?",
        keys=_KEYS,
    ),
    Layout(
        "EasyChair topics", {"member #", "topic"}, _read_topics, known="member name", keys=_KEYS
    ),
    Layout("EasyChair's list of topics", {"topic", "header?"}, _read_topics),
]
