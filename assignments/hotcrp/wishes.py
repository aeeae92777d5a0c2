"""What a file of ours, or a bulk assignment, asks HotCRP to hold."""

import re
from collections import defaultdict
from collections.abc import Collection

from assignments.formats.exporting import ExportSettings
from assignments.formats.hotcrp_state import Review, Seat
from assignments.formats.systems.hotcrp import type_of_action
from assignments.formats.systems.hotcrp_bulk import CLEAR_ACTIONS, CLEAR_ANY, EVERYONE
from assignments.formats.tables import cells
from assignments.formats.tables.source import Source, quoted
from assignments.formats.tables.table import Layout, Row, Sheet, Table, find_table

from .pushing import EVERYWHERE, Scope, Wish

_BULK = Layout("A bulk assignment", {"paper", "action", "email"})
_OWN = [Layout("An assignment", {"paper", key}) for key in ("email", "reviewer")]
_CLEARED = {action: kind for kind, action in CLEAR_ACTIONS.items()}


def wish_in(
    source: Source, settings: ExportSettings, pushed: Collection[Seat], seen: Collection[Seat]
) -> Wish:
    """A whole assignment replaces what was `pushed` before. Other files name their own removals."""
    table = find_table(Sheet(source), [_BULK, *_OWN])
    if table is None:
        raise source.error("give the assignment.csv of solve, or its export for HotCRP.")
    if table.layout is _BULK:
        if settings != ExportSettings():
            raise source.error(
                "its rows state their own types, rounds and removals. Leave out those flags, or "
                "push assignment.csv."
            )
        return _in_bulk_assignment(table, seen)
    reviews, ended = {}, set()
    for row in table.rows():
        if row["change"] == "removed":
            ended.add(_seat(row))
        else:
            reviews[_seat(row)] = Review(settings.type_of(row["role"]), settings.round)
    if "change" in table.columns:
        settings.check_for_changes()
        return Wish(reviews, ended, seen=seen, is_whole=False)
    scopes = {(own.type, own.round) for own in reviews.values()} if settings.clear else set()
    return Wish(reviews, earlier=pushed, clear={EVERYWHERE: scopes}, seen=seen)


def _in_bulk_assignment(table: Table, seen: Collection[Seat]) -> Wish:
    reviews, ended = {}, set()
    clear: dict[Seat, set[Scope]] = defaultdict(set)
    for row in table.rows():
        action = row["action"].casefold()
        if kind := type_of_action(action):
            reviews[_seat(row)] = Review(kind, row["round"])
        elif action == CLEAR_ANY and row["round"] in ("", "any"):
            ended.add(_seat(row))
        elif action in _CLEARED and row["round"] not in ("", "any"):
            seat = (EVERYONE, _paper(row)) if row["email"] == EVERYONE else _seat(row)
            clear[seat].add((_CLEARED[action], row["round"]))
        else:
            raise row.error(
                f"{quoted(row['action'])} with this round is not pushed. Remove the row, or upload "
                "the file in HotCRP."
            )
    return Wish(reviews, ended, clear=clear, seen=seen, is_whole=False)


def _seat(row: Row) -> Seat:
    if not cells.is_email(email := row["email"] or row["reviewer"]):
        raise row.error(
            f"{quoted(email)} is no address. Give each reviewer's address in HotCRP, as the "
            "export for HotCRP does."
        )
    return email.lower(), _paper(row)


def _paper(row: Row) -> str:
    if not re.fullmatch("[0-9]{1,9}", paper := row.id("paper")):
        raise row.error(f"{quoted(paper)} is no paper's number in HotCRP. Give that number.")
    return str(int(paper))
