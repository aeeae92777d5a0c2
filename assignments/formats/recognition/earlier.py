"""An earlier assignment or export, to be set against a new one."""

from dataclasses import replace

from assignments.formats.exporting import Export, known_by_ids
from assignments.formats.stored.results import read_assignment
from assignments.formats.systems import cmt, easychair
from assignments.formats.tables.source import Source
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Pair, Paper, Records, Reviewer

from .directory import Directory
from .inputs import Reader


def read_earlier(source: Source) -> Records:
    """Its pairs are the records' `existing` ones. Any of our whole exports will do."""
    pairs = cmt.assigned_in(source) or easychair.assigned_in(source)
    if not pairs:
        try:
            if (read := Reader(add_unlisted=True).read([source]).records).existing:
                return read
        except BadInputError:
            pass  # it may still be a plain table of pairs, and otherwise that says what is wrong
        pairs = read_assignment(source)
    records = Records(
        tuple(map(Reviewer, dict.fromkeys(reviewer for reviewer, _ in pairs))),
        tuple(map(Paper, dict.fromkeys(paper for _, paper in pairs))),
    )
    return replace(records, existing=records.table_of(pairs))


def since(export: Export, earlier: Records) -> Export:
    """Whoever has left since, and any paper that has, is known as the earlier file names them."""
    people, reviewers = Directory(export.reviewers.values()), dict(export.reviewers)
    by_number = {easychair.upload_id(each): each.id for each in reviewers.values()}
    ids = {}
    for each in earlier.reviewers:
        entry = people.find(each, "")
        ids[each.id] = entry.id if entry else by_number.get(each.id, each.id)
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
