"""Preferences as numbers on the committee's scale or a reviewer's own, as HotCRP has them."""

import math
import re
from collections import Counter
from collections.abc import Mapping

from assignments.formats.reading import Builder
from assignments.formats.tables import cells
from assignments.planning.model.records import Bid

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


def state_preferences(builder: Builder, stated: Mapping[int, list[tuple[int, int, int]]]) -> None:
    """Each reviewer's rows, papers and values, as bids.

    Beyond half of the scale's end is Eager or Unwilling. Finer steps become a ranking.
    """
    used = {reviewer: {value for *_, value in own} for reviewer, own in stated.items()}
    tops = _ends({each: {v for v in own if v > 0} for each, own in used.items()})
    bottoms = _ends({each: {-v for v in own if v < 0} for each, own in used.items()})
    for reviewer, own in stated.items():
        values = sorted(used[reviewer], reverse=True)
        levels = {
            value: (Bid.EAGER if 2 * value > tops[reviewer] else Bid.WILLING)
            if value > 0
            else (Bid.UNWILLING if -2 * value > bottoms[reviewer] else Bid.RELUCTANT)
            for value in values
        }
        places = {value: place for place, value in enumerate(values, start=1)}
        has_finer_steps = len(set(levels.values())) < len(values)
        for number, paper, value in own:
            builder.bid(number, reviewer, paper, levels[value])
            if has_finer_steps:
                builder.pair("reviewer_ranks", number, reviewer, paper, places[value])


def _ends(used: dict[int, set[int]]) -> dict[int, int]:
    """Where each reviewer's scale ends: at the committee's end if they keep to its values.

    Its values are those that over a third use, or all where there are just two. Others must have
    used a value beside that end, or it may be the top of another scale.
    """
    used = {reviewer: own for reviewer, own in used.items() if own}
    users = Counter(value for own in used.values() for value in own)
    common = {value for value, n in users.items() if 3 * n > len(used) or len(users) == 2}
    end = max(common, default=0)
    beside_end = {value for own in used.values() if end in own for value in own}
    shared = common & beside_end
    return {reviewer: end if own <= shared else max(own) for reviewer, own in used.items()}
