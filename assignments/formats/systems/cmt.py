"""Microsoft CMT's exports, and its assignment import."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from assignments.formats.exporting import Export
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, Row, Table, full_name
from assignments.planning.model.records import Pair

from .authors import author_of

_SPELLINGS = {
    "e mail": "email",
    "reviewer email": "email",
    "meta reviewer email": "email",
    "senior meta reviewer email": "email",
}


def _subject_areas(row: Row) -> tuple[str, ...]:
    columns = ("primary subject area", "secondary subject areas", "subject area")
    return tuple(area for column in columns for area in row.get(cells.labels, column) or ())


def _read_papers(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        builder.paper(
            paper := row.id("paper id"),
            row.number,
            title=row["paper title"],
            abstract=row["abstract"],
            track=full_name(row, "track name"),
            topics=_subject_areas(row),
            is_withdrawn=row.get(cells.is_withdrawn, "status"),
        )
        # An affiliation may hold a semicolon, but only inside its brackets.
        names = re.split(r"(?<=[)*]);" if "(" in row["authors"] else ";", row["authors"])
        emails = [each.strip() for each in row["author emails"].split(";")]
        if len(names) != len(emails):
            names, emails = names + [""] * len(emails), [""] * len(names) + emails
        for author, email in zip(names, emails, strict=True):
            name, _, place = author.strip(" *").partition("(")
            address = email.rstrip("*")
            if name or address:
                place, is_contact = place.removesuffix(")"), email.endswith("*")
                builder.authors.append(author_of(paper, name, address, place, is_contact))
    return builder.reading(lists_papers=True)


def _read_people(table: Table) -> Reading:
    """The same columns serve every role, so the role comes from the file's name or header."""
    builder = Builder(table.source, table.layout.name)
    words = f"{table.source.base_name} {' '.join(table.header)}".casefold()
    role = "Reviewer"
    if "meta" in words:
        role = "Senior meta-reviewer" if "senior" in words else "Meta-reviewer"
    is_list = "primary subject area" in table.columns
    for row in table.rows():
        builder.reviewer(
            row.id("email"),
            row.number,
            name=full_name(row, "first name", "middle initial (optional)", "last name"),
            email=row.get(cells.email, "email"),
            affiliation=full_name(row, "organization"),
            country=full_name(row, "country"),
            role=role if is_list or "subject area" in table.columns else "",
            topics=_subject_areas(row),
            collaborators="\n".join(row.get(cells.labels, "domain conflicts") or ()),
        )
    is_users = "domain conflicts" in table.columns and not is_list
    return builder.reading(lists_reviewers=is_list, only_describes=is_users)


def read_xml(source: Source) -> Reading:
    root = source.xml()
    if root.tag not in ("bids", "assignments", "conflicts"):
        raise source.unrecognised(
            "the only XML that is read is CMT's bids, conflicts or assignments."
        )
    builder = Builder(source, f"CMT {root.tag}")
    builder.covers.add(root.tag)
    for number, submission in enumerate(root.iterfind("submission"), start=1):
        paper_id = source.checked_id(submission.get("submissionId", "").strip(), "submission")
        paper = builder.paper(paper_id)
        for user in submission.iterfind("user"):
            reviewer = builder.reviewer(source.checked_id(user.get("email", "").strip(), "user"))
            if root.tag != "bids":
                table = "conflicts" if root.tag == "conflicts" else "existing"
                builder.pair(table, number, reviewer, paper)
                continue
            try:
                builder.bid(number, reviewer, paper, cells.bid(user.get("bid") or "none"))
            except ValueError as error:
                raise source.error(
                    f"submission {number} has the bid {quoted(user.get('bid'))}. Write {error}."
                ) from None
    return builder.reading()


def write_assignments(export: Export) -> bytes:
    numbers, emails = export.paper_numbers("CMT"), export.emails("CMT")
    root = Element("assignments")
    for paper, pairs in export.by_paper().items():
        submission = SubElement(root, "submission", submissionId=numbers[paper])
        for pair in pairs:
            SubElement(submission, "user", email=emails[pair.reviewer])
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def assigned_in(source: Source) -> list[Pair]:
    """The pairs of an assignment's XML, and none for any other file."""
    if b"<assignments" not in source.data[:200]:
        return []
    return [
        (source.checked_id(user.get("email", ""), "reviewer"), paper.get("submissionId", ""))
        for paper in source.xml()
        for user in paper
    ]


def _has_own_columns(table: Table) -> bool:
    """A chair's own sheet may have the same three headings, and other separators."""
    texts = table.sample("author emails")
    if any(each.count("@") > 1 for text in texts for each in text.split(";")):
        return False
    is_marked = any("*" in text for text in texts)
    telling = table.columns.keys() & {"primary subject area", "last modified", "author names"}
    has_authors = "authors" in table.columns or "author names" not in table.columns
    return bool(is_marked or telling) and has_authors


_PERSON = (
    r"(first|last) name|middle initial \(optional\)|organization|country|.* url|"
    r"(primary |secondary )?"
    "subject areas?|is primary|domain conflicts|assigned|(percent |% )?completed|bids"
)
LAYOUTS = [
    Layout(
        "CMT papers",
        {"paper id", "paper title", "author emails"},
        _read_papers,
        # Q1, Q2 and so on are the submission form's.
        known="created|last modified|abstract|primary contact .*|authors|author names|track name|"
        r".* subject areas?|conflicts|assigned|(% )?completed|bids|discussion|status|"
        r"requested for .*|"
        r".* submitted\?|.*files|(senior)?(meta)?reviewers|"
        r"(senior)?metareviewer ?emails|q[0-9]+ \(.*",
        keys={"paper id": "paper"},
        counts={"conflicts", "assigned", "bids"},
        accepts=_has_own_columns,
    ),
    *(
        Layout(
            name,
            {"email", own},
            _read_people,
            _SPELLINGS,
            known=_PERSON,
            keys={"email": "email"},
            counts={"assigned", "bids"},
            accepts=lambda table: "name" not in table.columns,
        )
        for name, own in (
            ("CMT reviewers", "primary subject area"),
            ("CMT users", "domain conflicts"),
            ("CMT subject areas", "subject area"),
        )
    ),
]
