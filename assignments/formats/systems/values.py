"""What the words and numbers in a table stand for: by the chair's word, or else by their own."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from assignments.formats.mapping import OPEN, TableMap
from assignments.formats.tables import cells
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Row
from assignments.planning.model.records import Bid
from assignments.planning.model.wording import listed

_MOST_KEPT = 40
_LEVELS = [bid.name.lower() for bid in sorted(Bid)]


def _bid(text: str) -> str:
    if cells.is_nothing(text) and text.casefold() != "none":
        return "nothing"
    bid = cells.bid(text)
    return bid.name.lower() if isinstance(bid, Bid) else bid


def _score(text: str) -> str:
    if text in ("-", "\N{EN DASH}"):
        return "nothing"
    if cells.is_bid_word(text) and cells.bid(text) == cells.CONFLICT:
        return cells.CONFLICT
    cells.number(text)
    raise ValueError("a number, such as 0.75")


def _yes_or_no(parser: Callable[[str], bool], *yes: str) -> Callable[[str], str]:
    def word(text: str) -> str:
        if cells.is_nothing(text):
            return "nothing"
        return "yes" if text.casefold() in yes or parser(text) else "no"

    return word


_PARSERS: dict[str, Callable[[str], str]] = {
    "bid": _bid,
    "score": _score,
    "status": lambda text: "out" if not cells.is_nothing(text) and cells.is_out(text) else "in",
    "conflict": _yes_or_no(cells.conflict),
    "assigned": _yes_or_no(cells.flag, "assigned"),
    "withdrawn": _yes_or_no(cells.flag, "withdrawn"),
    "active": _yes_or_no(cells.flag, "active"),
    "same_person": _yes_or_no(cells.flag),
}


class Values:
    """`meanings` holds every value met so far, by kind. One that is not understood is "?"."""

    def __init__(self, own: TableMap, bids: Iterable[str] = ()) -> None:
        """`bids` is only read if the mapping names a scale."""
        self.meanings: dict[str, dict[str, str]] = defaultdict(dict)
        self._first_unknown: dict[str, tuple[int, str, str]] = {}
        self._stated = {kind: dict(values) for kind, values in own.values.items()}
        if own.scale:
            on_scale = _spread(set(filter(cells.is_number, bids)), own.scale.startswith("higher"))
            self._stated["bid"] = on_scale | self._stated.get("bid", {})

    def get(self, kind: str, text: str, row: Row) -> str:
        known = self.meanings[kind]
        if text not in known:
            row.refuse_error(text, kind)
            try:
                known[text] = self._stated.get(kind, {}).get(text) or _PARSERS[kind](text)
            except ValueError as error:
                known[text] = OPEN
                self._first_unknown.setdefault(kind, (row.number, text, str(error)))
        return known[text]

    def questions(self) -> list[tuple[int, str, dict[str, Any]]]:
        """For each kind with a value that is not understood: a row, the words, and a blank."""
        bids, stated = self.meanings.get("bid", {}), self._stated.get("bid", {})
        numbers = sorted(filter(cells.is_number, bids), key=_as_number)
        if any(bids[text] == OPEN or text in stated for text in numbers):
            # On another scale, 1 and 0 are not what they are on ours.
            for text in numbers:
                if text not in stated:
                    bids[text] = OPEN
                    self._first_unknown.setdefault("bid", (0, text, ""))

        found = []
        for kind, (row, first, expected) in self._first_unknown.items():
            unknown = [text for text, meaning in self.meanings[kind].items() if meaning == OPEN]
            unknown.sort(key=_as_number)
            blank: dict[str, Any] = {"values": {kind: dict.fromkeys(unknown[:_MOST_KEPT], OPEN)}}
            if kind == "bid" and cells.is_number(first):
                blank = {"scale": OPEN} | blank
                text = (
                    f"the bids are numbers from {numbers[0]} to {numbers[-1]}. "
                    "Say whether higher or lower is better, or what each means."
                )
            else:
                others = listed(quoted(each) for each in unknown if each != first)
                text = (
                    f"the {kind.replace('_', ' ')} is {quoted(first)}. Write {expected}, or say "
                    f"what it means.{f' Likewise {others}.' if others else ''}"
                )
            found.append((row, text, blank))
        return found

    def shown(self) -> list[tuple[str, str, str]]:
        """The kind, text and meaning of each value, those not understood first."""
        rows = [(kind, *each) for kind, own in self.meanings.items() for each in own.items()]
        rows = sorted(rows, key=lambda row: row[2] != OPEN)[:_MOST_KEPT]
        return sorted(rows, key=lambda row: (row[0], _as_number(row[1]), row[1]))


def _spread(numbers: set[str], is_rising: bool) -> dict[str, str]:
    """Evenly from Unwilling to Eager. A scale starts at 1 even if nobody went that low."""
    values = {text: _as_number(text) for text in numbers}
    low, high = min([1, *values.values()]), max(values.values(), default=0)
    levels = _LEVELS if is_rising else _LEVELS[::-1]
    return {
        text: levels[round(4 * (value - low) / (high - low))] if high > low else "eager"
        for text, value in values.items()
    }


def _as_number(text: str) -> float:
    return cells.number(text) if cells.fits(cells.number, text) else 0
