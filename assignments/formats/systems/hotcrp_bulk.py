"""HotCRP's bulk assignment. A row for a review that HotCRP holds would rewrite it unasked."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from assignments.formats.exporting import Export
from assignments.formats.hotcrp_state import META, UNNAMED_ROUND, HotcrpState, Review, Seat
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import write_table
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted, listed, natural

CLEAR_ANY, EVERYONE = "clearreview", "all"
CLEAR_ACTIONS = {
    "primary": "clearprimary",
    "secondary": "clearsecondary",
    "pcreview": "clearpcreview",
    META: "clearmeta",
}


class BulkRow(NamedTuple):
    paper: str
    action: str
    email: str
    round: str  # empty is the default round for a new review, but every round for clearing


@dataclass
class Bulk:
    rows: list[BulkRow] = field(default_factory=list)
    removed: set[Seat] = field(default_factory=set)  # of the reviews known to be held
    held: list[Seat] = field(default_factory=list)  # pairs that need no row
    spared: list[Seat] = field(default_factory=list)  # started, and so not removed


def write_rows(rows: Iterable[BulkRow]) -> str:
    return write_table(BulkRow._fields, rows)


def write_bulk_assignment(export: Export) -> str:
    return write_rows(bulk_of(export).rows)


def check_round(name: str, state: HotcrpState) -> None:
    if not name:
        return
    if name.lower() in ("any", "all") or not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII):
        raise BadInputError("Give the name of one round, such as R1.")
    known = {each.lower() for each in state.rounds or ()} | {UNNAMED_ROUND, "unnamed"}
    if state.rounds is not None and name.lower() not in known:
        raise BadInputError(
            f"HotCRP has no round “{name}”. Its settings name {listed(map(quoted, state.rounds))}."
        )


def is_same_round(one: str, other: str) -> bool:
    names = {name.lower() for name in (one, other)}
    return len(names) == 1 or names == {UNNAMED_ROUND, "unnamed"}


def bulk_of(export: Export) -> Bulk:
    settings, reviews, bulk = export.settings, export.hotcrp.reviews, Bulk()
    check_round(settings.round, export.hotcrp)
    numbers, emails = export.paper_numbers("HotCRP"), export.emails("HotCRP")
    type_of = cache(settings.type_of)
    for pair in export.removed:  # someone has at most one review of a paper
        seat = emails[pair.reviewer].lower(), numbers[pair.paper]
        if seat in reviews and reviews[seat].is_started:
            bulk.spared.append(seat)
        else:
            bulk.rows.append(BulkRow(pair.paper, CLEAR_ANY, emails[pair.reviewer], "any"))
            bulk.removed.add(seat)
    clearing, swept = _clear(export, bulk) if settings.clear else ({}, set())
    by_paper = export.by_paper()
    for paper in sorted(by_paper.keys() | clearing.keys(), key=natural):
        bulk.rows += clearing.get(paper, ())
        for pair in by_paper.get(paper, ()):
            email = emails[pair.reviewer]
            own = reviews.get(seat := (email.lower(), paper))
            if own and own.is_confirmed and seat not in swept:
                bulk.held.append(seat)
            elif own and own.type in CLEAR_ACTIONS:
                bulk.rows.append(BulkRow(paper, own.type, email, own.round))
            else:
                bulk.rows.append(BulkRow(paper, type_of(pair.role), email, settings.round))
    return bulk


def _clear(export: Export, bulk: Bulk) -> tuple[dict[str, list[BulkRow]], set[Seat]]:
    """Each paper's clear rows, and the held reviews that they sweep away.

    They name our round and types. Beside a started review, they also name each reviewer.
    """
    settings, state, wanted = export.settings, export.hotcrp, export.seats()
    roles = {pair.role for pair in export.pairs} or {settings.role}
    kinds = sorted(set(map(settings.type_of, roles)))
    round_name = _round_to_clear(export)
    within: dict[str, dict[Seat, Review]] = defaultdict(dict)
    for seat, own in sorted(state.reviews.items()):
        if own.type in ("", *kinds) and is_same_round(own.round or round_name, round_name):
            within[seat[1]][seat] = own
    rows = {}
    swept: set[Seat] = set()
    for paper in (each for each in export.papers if re.fullmatch("[0-9]+", each)):
        started = [seat for seat, own in within[paper].items() if own.is_started]
        going = [seat for seat in within[paper] if seat not in wanted and seat not in started]
        bulk.spared += [seat for seat in started if seat not in wanted]
        bulk.removed.update(going)
        names = [email for email, _ in going] if started else [EVERYONE]
        rows[paper] = [
            BulkRow(paper, CLEAR_ACTIONS[kind], name, round_name)
            for kind in kinds
            for name in names
        ]
        swept.update(() if started else within[paper])
    return rows, swept


def _round_to_clear(export: Export) -> str:
    return export.settings.round or export.hotcrp.default_round or UNNAMED_ROUND


def cleared_by(export: Export) -> Collection[Seat]:
    is_only_adding = export.earlier is None and not export.settings.clear
    return () if is_only_adding else bulk_of(export).removed


def notes_on(export: Export) -> list[str]:
    """What the file leaves alone, and what it cannot know."""
    bulk, settings, notes = bulk_of(export), export.settings, []
    if bulk.held:
        notes.append(
            f"HotCRP already holds {counted(len(bulk.held), 'pair')} of these. The export has no "
            "row for them, so each keeps its type and round."
        )
    if bulk.spared:
        notes.append(f"Started in HotCRP, and so not removed: {seats_in_words(bulk.spared)}.")
    if settings.clear and not export.hotcrp.tells_started:
        notes.append(
            "It is unknown which reviews are submitted, and HotCRP refuses a file that clears "
            "one. To spare them, add its download of reviews to the input."
        )
    if settings.clear and not (settings.round or export.hotcrp.default_round):
        notes.append("Only the unnamed round is cleared. To clear another, name it.")
    return notes


def seats_in_words(seats: Iterable[Seat]) -> str:
    return listed(f"{email} on paper {paper}" for email, paper in seats)
