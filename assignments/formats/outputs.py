"""Every format that an assignment can be exported in."""

import io
import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import xlsxwriter

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Reviewer
from assignments.planning.model.wording import folded, listed, natural

from .exporting import Export, known_by_ids
from .hotcrp_state import Seat
from .stored import changes
from .stored.results import COLUMNS, assignment_row, write_assignment
from .systems import cmt, easychair, hotcrp_bulk, openreview
from .tables.table import for_excel, write_table

BUNDLE = "bundle"  # no format of pairs, but a run's own files
_READABLE = (*COLUMNS, "title", "name", "email")


class Format(NamedTuple):
    """An entry in FORMATS is all that the command, the API and the page need."""

    label: str
    extension: str
    write: Callable[[Export], str | bytes]
    write_changes: Callable[[Export], str | bytes] | None = None  # if it can remove a pair
    system: str = ""  # that reads it. With none, it is one of our own
    upload: str = ""  # where that system takes it
    notes: Callable[[Export], list[str]] = lambda export: []
    cleared: Callable[[Export], Collection[Seat]] = lambda export: ()  # of HotCRP's reviews
    holds_alternates: bool = False  # or else they come as a table
    takes_one_role: bool = False  # in one upload
    knows_by: Callable[[Reviewer], str] = lambda reviewer: reviewer.current_id


def export_files(to: str, export: Export) -> dict[str, str | bytes]:
    """The export itself, and then any removals that it cannot state, and any alternates."""
    chosen, export = FORMATS[to], export.narrowed()
    name = f"export.{chosen.extension}"
    if export.earlier is not None and chosen.write_changes:
        files = {name: chosen.write_changes(export)}
    else:
        files = {name: chosen.write(replace(export, removed=()))}
        if export.removed:
            files["remove-by-hand.csv"] = changes.write_readable(replace(export, pairs=()))
    if export.settings.alternates and chosen.holds_alternates:
        alternates = replace(export, pairs=export.alternates, removed=())
        files[f"alternates.{chosen.extension}"] = chosen.write(alternates)
    elif export.settings.alternates:
        files["alternates.csv"] = _write_alternates(export)
    return files


def check_in_advance(to: str, export: Export) -> None:
    """Raise what exporting any assignment of these reviewers and papers would raise."""
    settings, write = export.settings, FORMATS[to].write
    roles = {label_key(each.role): each.role for each in export.reviewers.values()}
    for role in filter(None, (settings.role, *settings.review_types)):
        if label_key(role) not in roles:
            known = listed(filter(None, roles.values())) or "none"
            raise BadInputError(f"Nobody has the role “{role}”. The roles here: {known}.")
    if to in OWN_FORMATS:
        return
    papers = [p.id for p in export.papers.values() if not p.is_withdrawn and p.reviews != 0]
    export = replace(export, settings=replace(settings, clear=False))

    def fault(reviewers: Iterable[str], papers: list[str]) -> BadInputError | None:
        try:
            write(replace(export, pairs=[known_by_ids(r, p) for r in reviewers for p in papers]))
        except BadInputError as error:
            return error
        return None

    # Someone who lacks an ID may get no paper, so that stops nothing yet unless all lack one.
    fit = next((each for each in export.reviewers if not fault([each], papers[:1])), None)
    if error := fault([fit], papers) if fit else fault(export.reviewers, papers[:1]):
        raise error


def _write_alternates(export: Export) -> bytes:
    places: Counter[tuple[str, str]] = Counter()
    rows = []
    for pair in export.alternates:
        places[pair.paper, pair.role] += 1
        who, (_, _, bid, score, *_) = export.reviewers[pair.reviewer], assignment_row(pair)
        place = places[pair.paper, pair.role]
        rows.append((pair.paper, place, who.current_id, who.name, who.email, pair.role, bid, score))
    header = ("paper", "place", "alternate", "name", "email", "role", "bid", "score")
    return for_excel(write_table(header, rows))


def _readable_rows(export: Export) -> Iterator[tuple[str | float, ...]]:
    people = {own: (r.current_id, r.name, r.email) for own, r in export.reviewers.items()}
    for pair in export.pairs:
        (reviewer, name, email), title = people[pair.reviewer], export.papers[pair.paper].title
        row = (pair.paper, reviewer, *assignment_row(pair)[2:], title, name, email)
        yield (*row, pair.role) if export.with_roles else row


def _readable_columns(export: Export) -> tuple[str, ...]:
    return (*_READABLE, "role") if export.with_roles else _READABLE


def _write_readable(export: Export) -> bytes:
    return for_excel(write_table(_readable_columns(export), _readable_rows(export)))


def _write_plain(export: Export) -> str:
    moved = {own: r.current_id for own, r in export.reviewers.items() if r.current_id != own}
    pairs = (
        p._replace(reviewer=moved[p.reviewer]) if p.reviewer in moved else p for p in export.pairs
    )
    return write_assignment(pairs, export.with_roles)


def _write_json(export: Export) -> str:
    columns, lines = _readable_columns(export), []
    encode = json.JSONEncoder(ensure_ascii=False).encode  # with an indent it is far slower
    for pair, row in zip(export.pairs, _readable_rows(export), strict=True):
        cells = [None if cell == "" else cell for cell in row]
        lines.append(encode(dict(zip(columns, cells, strict=True), locked=pair.locked)))
    pairs = ",\n".join(lines)
    return f'{{"format": "confmatch-assignment", "version": 1, "pairs": [\n{pairs}\n]}}\n'


def _place_of(name: str) -> tuple[object, ...]:
    return natural(folded(name)), name


def _write_workbook(export: Export) -> bytes:
    columns = _readable_columns(export)
    rows = [dict(zip(columns, row, strict=True)) for row in _readable_rows(export)]
    paper, reviewer = {"paper": 10, "title": 60}, {"reviewer": 22, "name": 24, "email": 30}
    rest = {"bid": 10, "score": 10, "locked": 8}
    if export.with_roles:
        rest["role"] = 20
    by_reviewer = sorted(rows, key=lambda row: _place_of(str(row["name"] or row["reviewer"])))
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, widths, own in (
            ("By paper", paper | reviewer | rest, rows),
            ("By reviewer", reviewer | paper | rest, by_reviewer),
        ):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(own), len(widths) - 1)
            for column, (heading, width) in enumerate(widths.items()):
                sheet.set_column(column, column, width)
                sheet.write_string(0, column, heading, bold)
                # By type, since a plain write would turn some text into formulas or links.
                write = sheet.write_number if heading == "score" else sheet.write_string
                for number, row in enumerate(own, start=1):
                    write(number, column, row[heading])
    return file.getvalue()


def _address(reviewer: Reviewer) -> str:
    return reviewer.email or reviewer.id


FORMATS: Mapping[str, Format] = {
    "plain": Format("Plain CSV, for your own scripts", "csv", _write_plain, changes.write_plain),
    "csv": Format(
        "CSV with names and titles, for Excel", "csv", _write_readable, changes.write_readable
    ),
    "xlsx": Format(
        "Excel workbook, by paper and by reviewer", "xlsx", _write_workbook, changes.write_workbook
    ),
    "json": Format("JSON", "json", _write_json, changes.write_json),
    "hotcrp": Format(
        "HotCRP bulk assignment",
        "csv",
        hotcrp_bulk.write_bulk_assignment,
        hotcrp_bulk.write_bulk_assignment,
        system="HotCRP",
        upload="The bulk assignment upload. Or use “Push to HotCRP”, which shows changes first.",
        notes=hotcrp_bulk.notes_on,
        cleared=hotcrp_bulk.cleared_by,
        knows_by=_address,
    ),
    "easychair": Format(
        "EasyChair upload",
        "csv",
        easychair.write_upload,
        system="EasyChair",
        upload="The assignment menu's “Upload in CSV”.",
        knows_by=lambda reviewer: reviewer.id,
    ),
    "cmt": Format(
        "CMT assignment XML",
        "xml",
        cmt.write_assignments,
        system="CMT",
        upload="Chair Console, Actions, Import Assignments.",
        takes_one_role=True,
        knows_by=_address,
    ),
    "openreview": Format(
        "OpenReview assignments.json",
        "json",
        openreview.write_assignments,
        system="OpenReview",
        holds_alternates=True,
    ),
    "openreview-edges": Format(
        "OpenReview edges",
        "json",
        openreview.write_edges,
        system="OpenReview",
        upload="Post the edges with its Python client.",
        notes=openreview.notes_on_edges,
    ),
}
OWN_FORMATS = [name for name, each in FORMATS.items() if not each.system]
