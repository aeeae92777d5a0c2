"""The files of a result: the assignment, its certificate and its report."""

import json
from collections.abc import Container, Iterable, Mapping
from typing import Any

from assignments.formats.reading import Builder, Reading
from assignments.formats.tables.headings import cue
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, Sheet, Table, write_table
from assignments.formats.tables.workbooks import sheets_of
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import AssignedPair, Rulebook
from assignments.planning.model.records import MAX_PAIRS, Pair

from .entries import entries
from .rules import pairs_in

CERTIFICATE_FORMAT = "confmatch-certificate"
CERTIFICATE_VERSION, VERSION_WITH_RULES = 1, 2


COLUMNS = ("paper", "reviewer", "bid", "score", "locked", "reviewer_rank", "paper_rank")


def assignment_row(pair: AssignedPair) -> tuple[str | float, ...]:
    return (
        pair.paper,
        pair.reviewer,
        pair.bid.name.lower(),
        pair.score + 0.0,  # never "-0.0"
        "yes" if pair.locked else "no",
        pair.reviewer_rank or "",
        pair.paper_rank or "",
    )


def write_assignment(pairs: Iterable[AssignedPair], with_roles: bool = False) -> str:
    if with_roles:
        return write_table((*COLUMNS, "role"), ((*assignment_row(p), p.role) for p in pairs))
    return write_table(COLUMNS, map(assignment_row, pairs))


def read_assignment(source: Source, ids: Container[str] = ()) -> list[Pair]:
    """The pairs of any table with those two columns. Known `ids` are taken just as they stand."""
    table = next(filter(None, map(_table_of_pairs, sheets_of(source))), None)
    if table is None:
        raise source.error("an assignment needs a header with the columns paper and reviewer.")
    check_is_whole(source)
    rows: dict[Pair, int] = {}
    for row in table.rows():
        reviewer, paper = (
            row[end] if row[end] in ids else row.id(end) for end in ("reviewer", "paper")
        )
        if (first := rows.setdefault((reviewer, paper), row.number)) != row.number:
            raise row.error(f"row {first} assigns the same pair. Keep one.")
    return list(rows)


def check_is_whole(source: Source) -> None:
    if _headings(source)[:1] == ["change"]:
        raise source.error("this holds only changes. Give a whole assignment.")


def tells_rows_apart(source: Source) -> bool:
    """Whether a table of pairs has a column by which some of its rows may be no reviews."""
    return any(each == "action" or cue(each).meaning == "assigned" for each in _headings(source))


def _headings(source: Source) -> list[str]:
    """Of its first table of pairs. A file that is no table has none."""
    try:
        table = next(filter(None, map(_table_of_pairs, sheets_of(source))), None)
    except BadInputError:
        return []
    return [heading.casefold() for heading in table.header] if table else []


def _table_of_pairs(sheet: Sheet) -> Table | None:
    for split in sheet.splits():
        for number, header in split.opening:
            meanings = [cue(heading).meaning for heading in header]
            if "reviewer" not in meanings:
                meanings = ["reviewer" if each == "email" else each for each in meanings]
            if {"paper", "reviewer"} <= set(meanings):
                layout = Layout("An assignment", {"paper", "reviewer"})
                return Table(split, layout, meanings, header, number)
    return None


def _read_own_result(table: Table) -> Reading:
    builder = Builder(table.source, table.layout.name)
    for row in table.rows():
        reviewer, paper = builder.reviewer(row.id("reviewer")), builder.paper(row.id("paper"))
        builder.pair("existing", row.number, reviewer, paper)
    return builder.reading()


def read_own_json(source: Source, data: dict[str, Any]) -> Reading:
    """Our export holds pairs. A report or a certificate holds nothing that a run could use."""
    builder = Builder(source, "A result of ConfMatch")
    try:
        for number, pair in enumerate(data.get("pairs", ()), start=1):
            reviewer, paper = (source.checked_id(pair[end], end) for end in ("reviewer", "paper"))
            builder.pair("existing", number, builder.reviewer(reviewer), builder.paper(paper))
    except (AttributeError, KeyError, TypeError):
        raise source.error("its pairs are not as ConfMatch writes them. Export it again.") from None
    return builder.reading()


OWN_JSON = ("confmatch-assignment", "confmatch-report", CERTIFICATE_FORMAT)
OWN_RESULT = Layout(
    "A result of ConfMatch",
    {"paper", "reviewer", "bid", "score", "locked"},
    _read_own_result,
    known="reviewer rank|paper rank|title|name|email|role",
    keys={"paper": "paper", "reviewer": "reviewer"},
)


def write_certificate(certificate: Mapping[Pair, int], rulebook: Rulebook | None = None) -> str:
    data: dict[str, Any] = {"format": CERTIFICATE_FORMAT, "version": CERTIFICATE_VERSION}
    if rulebook:
        data |= {"version": VERSION_WITH_RULES, "rules": rulebook.texts}
        data |= {"set_aside": rulebook.set_aside}
    data["colours"] = [(*pair, colour) for pair, colour in sorted(certificate.items())]
    return json.dumps(data, ensure_ascii=False) + "\n"


def is_for_rules(source: Source, rulebook: Rulebook | None) -> bool:
    """Whether a certificate names these rules, and the same pairs as set aside."""
    data = source.json()
    own = data.get("rules"), pairs_in(source, data, "set_aside")
    return own == ((list(rulebook.texts), rulebook.set_aside) if rulebook else (None, ()))


def read_certificate(source: Source) -> dict[Pair, int]:
    data = source.json()
    if not isinstance(data, dict) or data.get("format") != CERTIFICATE_FORMAT:
        raise source.error("this is not a certificate. Give a run's certificate.json.")
    if data.get("version") not in (CERTIFICATE_VERSION, VERSION_WITH_RULES):
        raise source.error(f"version {quoted(data.get('version'))} needs a newer ConfMatch.")
    colours = {}
    for where, entry in entries(source, data, "colours", "reviewer, paper, colour"):
        reviewer, paper, colour = entry
        if type(colour) is not int or abs(colour) > MAX_PAIRS or (reviewer, paper) in colours:
            raise source.error(f"{where} must give its pair one colour, a small whole number.")
        colours[reviewer, paper] = colour
    return colours


def write_report(report: Mapping[str, Any]) -> str:
    return json.dumps(report, ensure_ascii=False, indent=2) + "\n"


def write_collusion(report: dict[str, Any]) -> str:
    rows = (
        (
            each["kind"],
            *("; ".join(each[key]) for key in ("reviewers", "names", "papers")),
            each["assigned"],
            " ".join(each["evidence"]),
        )
        for each in report["findings"]
    )
    return write_table(("pattern", "reviewers", "names", "papers", "assigned", "evidence"), rows)
