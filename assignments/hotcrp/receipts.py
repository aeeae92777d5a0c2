"""What the command remembers of HotCRP, since no call to its API lists a declined review."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from assignments.formats.hotcrp_state import HotcrpState, Seat, vanished
from assignments.formats.systems.hotcrp_json import EXTERNAL
from assignments.formats.tables.source import Source
from assignments.formats.tables.table import write_table

from .pushing import Plan

_FORMAT, _VERSION = "confmatch-hotcrp-receipt", 1
_SETS = ("seen", "gone", "pushed")


@dataclass(frozen=True)
class Receipt:
    site: str
    seen: frozenset[Seat] = frozenset()  # held there when we last looked
    gone: frozenset[Seat] = frozenset()  # held once, and not removed by us
    pushed: frozenset[Seat] = frozenset()

    @classmethod
    def read(cls, source: Source | None, site: str) -> Self:
        """One from another site says nothing of this."""
        if source is None:
            return cls(site)
        try:
            data = source.json()
            if data["format"] != _FORMAT or data["version"] > _VERSION:
                raise ValueError
            sets = [frozenset((email, paper) for email, paper in data[key]) for key in _SETS]
            return cls(site, *sets) if data["site"] == site else cls(site)
        except (KeyError, TypeError, ValueError):
            raise source.error("this receipt cannot be read. Delete it to start afresh.") from None

    def to_json(self) -> str:
        data = {"site": self.site} | {key: sorted(getattr(self, key)) for key in _SETS}
        return json.dumps({"format": _FORMAT, "version": _VERSION} | data) + "\n"

    def after_seeing(self, state: HotcrpState) -> Self:
        held = frozenset(seat for seat, own in state.reviews.items() if own.type != EXTERNAL)
        gone = self.gone.union(vanished(self.seen, state)) - held
        return replace(self, seen=held, gone=gone, pushed=self.pushed & held)

    def before_applying(self, plan: Plan) -> Self:
        """True whether or not the changes arrive: none of them will pass for a decline."""
        now = self.after_seeing(plan.state)
        pushed = now.pushed.union(plan.add, plan.in_place)
        return replace(now, seen=now.seen.difference(plan.remove), pushed=pushed)


def declines_table(seats: Iterable[Seat]) -> str:
    rows = ((paper, email, "forbid") for email, paper in sorted(seats))
    return write_table(("paper", "reviewer", "mark"), rows)
