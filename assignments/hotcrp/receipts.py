"""What the command remembers of HotCRP, since no call to its API lists a declined review."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Self

from assignments.formats.hotcrp_state import Seat, vanished
from assignments.formats.tables.source import Source
from assignments.formats.tables.table import write_table

from .pushing import Plan

_FORMAT, _VERSION = "confmatch-hotcrp-receipt", 1


@dataclass(frozen=True)
class Receipt:
    site: str
    seen: frozenset[Seat] = frozenset()  # held there when we last looked
    gone: frozenset[Seat] = frozenset()  # held once, and not removed by us

    @classmethod
    def read(cls, source: Source | None, site: str) -> Self:
        """One from another site says nothing of this."""
        if source is None:
            return cls(site)
        try:
            data = source.json()
            if data["format"] != _FORMAT or data["version"] > _VERSION:
                raise ValueError
            seen, gone = (frozenset((e, p) for e, p in data[key]) for key in ("seen", "gone"))
            return cls(site, seen, gone) if data["site"] == site else cls(site)
        except (KeyError, TypeError, ValueError):
            raise source.error("this receipt cannot be read. Delete it to start afresh.") from None

    def to_json(self) -> str:
        data = {"site": self.site, "seen": sorted(self.seen), "gone": sorted(self.gone)}
        return json.dumps({"format": _FORMAT, "version": _VERSION} | data) + "\n"

    def after_seeing(self, held: Collection[Seat]) -> Self:
        gone = self.gone.union(vanished(self.seen, held)).difference(held)
        return replace(self, seen=frozenset(held), gone=gone)

    def after_pushing(self, plan: Plan) -> Self:
        held = plan.state.reviews.keys()
        return replace(
            self,
            seen=self.seen.intersection(held).union(plan.in_place),
            gone=self.gone.union(plan.gone).difference(held),
        )


def declines_table(seats: Iterable[Seat]) -> str:
    rows = ((paper, email, "forbid") for email, paper in sorted(seats))
    return write_table(("paper", "reviewer", "mark"), rows)
