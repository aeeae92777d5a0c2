"""Preferences as numbers on each reviewer's own scale, as HotCRP has them."""

import math
import re

from assignments.formats.reading import Builder
from assignments.formats.tables import cells
from assignments.planning.records import Bid

CLAIMED_CONFLICT = -100


def preference(text: str) -> int:
    """A number, perhaps with an expertise letter; or signs, which count; or a word."""
    text = re.sub(r"\s*[xyz]$", "", text.casefold()).strip()
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}]", "-", text)
    if text in ("", "none", "n/a"):
        return 0
    if text in ("c", cells.CONFLICT):
        return CLAIMED_CONFLICT
    if re.fullmatch(r"\++|-+", text):
        return text.count("+") - text.count("-")
    if not cells.is_number(text):
        raise ValueError("a number such as 10 or -5, perhaps followed by X, Y or Z")
    return int(math.copysign(abs(value := cells.number(text)) + 0.5, value))


def on_own_scale(builder: Builder, reviewer: int, stated: list[tuple[int, int, int]]) -> None:
    """Beyond half of their own extreme is Eager or Unwilling. Finer steps become a ranking."""
    values = sorted({value for *_, value in stated}, reverse=True)
    levels = {
        value: (Bid.EAGER if 2 * value > values[0] else Bid.WILLING)
        if value > 0
        else (Bid.UNWILLING if 2 * value < values[-1] else Bid.RELUCTANT)
        for value in values
    }
    places = {value: place for place, value in enumerate(values, start=1)}
    for number, paper, value in stated:
        builder.bid(number, reviewer, paper, levels[value])
        if len(set(levels.values())) < len(values):
            builder.pair("reviewer_ranks", number, reviewer, paper, places[value])
