"""An earlier assignment or export, to be set against a new one."""

from collections.abc import Collection
from dataclasses import replace

from assignments.formats.exporting import Export, known_by_ids
from assignments.formats.mapping import Mapping, TableMap
from assignments.formats.stored.results import check_is_whole, read_assignment, tells_rows_apart
from assignments.formats.systems import cmt, easychair
from assignments.formats.tables.source import Source
from assignments.formats.tables.zips import is_zip, members
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Pair, Paper, Records, Reviewer

from .directory import Directory
from .inputs import Reader
from .merging import Known

_IN_A_BUNDLE = {"assignment.csv", "certificate.json"}


def read_earlier(source: Source, known: Known | None = None) -> Records:
    """Its pairs are the records' `existing` ones, read as an import reads them.

    Any of our whole exports will do. So will a table that only lists or scores some pairs.
    """
    if is_zip(source) and (files := members(source)).keys() >= _IN_A_BUNDLE:
        source = Source(f"{source.name}/assignment.csv", files["assignment.csv"]())
    if not (pairs := cmt.assigned_in(source) or easychair.assigned_in(source)):
        check_is_whole(source)
        fault = source.error("no row assigns a review. Give an assignment.")
        for mapping in (Mapping(), Mapping({source.name: TableMap(pairs="assigned")})):
            try:
                reader = Reader(known or Known(), add_unlisted=True, mapping=mapping)
                if (read := reader.read([source]).records).existing:
                    return read
            except BadInputError as error:
                fault = error
            if tells_rows_apart(source):
                raise fault
        pairs = read_assignment(source)
    records = Records(
        tuple(map(Reviewer, dict.fromkeys(reviewer for reviewer, _ in pairs))),
        tuple(map(Paper, dict.fromkeys(paper for _, paper in pairs))),
    )
    return replace(records, existing=records.table_of(pairs))


def own_ids(earlier: Records, known: Collection[Reviewer]) -> dict[str, str]:
    """For each of its reviewers, the ID that they have among the known ones, or else their own."""
    people, by_number = Directory(known), {easychair.upload_id(each): each.id for each in known}
    return {
        each.id: entry.id if (entry := people.find(each, "")) else by_number.get(each.id, each.id)
        for each in earlier.reviewers
    }


def since(export: Export, earlier: Records) -> Export:
    """Whoever has left since, and any paper that has, is known as the earlier file names them."""
    ids, reviewers = own_ids(earlier, export.reviewers.values()), dict(export.reviewers)
    for each in earlier.reviewers:
        reviewers.setdefault(ids[each.id], each)
    # An address stands for whichever of a person's seats has the paper now.
    seats = {(reviewers[p.reviewer].human, p.paper): p.reviewer for p in export.pairs}
    pairs: list[Pair] = [(ids[r], paper) for r, paper in earlier.pairs_of(earlier.existing)]
    pairs = [
        (seats.get((human, paper), r) if (human := reviewers[r].human) else r, paper)
        for r, paper in pairs
    ]
    return replace(
        export,
        reviewers=reviewers,
        papers={each.id: each for each in earlier.papers} | dict(export.papers),
        earlier=[known_by_ids(r, paper, reviewers[r].role) for r, paper in pairs],
    )
