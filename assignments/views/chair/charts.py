"""Bar charts, laid out for `parts/chart.html` to draw as SVG."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from assignments.planning.model.records import Bid
from assignments.planning.model.wording import decimal
from assignments.services.assigning.statistics import Figures

_MOST_BARS = 8
_LEFT, _WIDTH, _BASE, _HEIGHT = 28, 328, 140, 120


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    counts: Sequence[tuple[str, int]]

    def bars(self) -> list[dict[str, object]]:
        step = _WIDTH / max(len(self.counts), 1)
        width, tallest = min(step * 0.75, 48), max((n for _, n in self.counts), default=0) or 1
        bars: list[dict[str, object]] = []
        for place, (label, count) in enumerate(self.counts):
            middle = _LEFT + step * (place + 0.5)
            height = max(_HEIGHT * count / tallest, bool(count))
            shape = {"x": middle - width / 2, "y": _BASE - height, "width": width, "height": height}
            shape |= {"middle": middle, "above": _BASE - height - 5}
            rounded = {name: f"{value:.1f}" for name, value in shape.items()}
            bars.append({"label": label, "count": count} | rounded)
        return bars


def bidding_charts(by_paper: list[int], by_reviewer: list[int]) -> list[Chart]:
    axis = "Eager or Willing bids"
    return [
        Chart("Bids per paper", axis, "Papers", _skewed(by_paper)),
        Chart("Bids per reviewer", axis, "Reviewers", _skewed(by_reviewer)),
    ]


def assignment_charts(figures: Figures, by_bids: bool) -> list[Chart]:
    """Without `by_bids`, reviewers' choices follow from affinity or rankings alone."""
    choice = "The paper's place in the reviewer's order; equals share one"
    loads = [len(reviewer.rows) for reviewer in figures.reviewers]
    scores = _real([paper.score for paper in figures.papers])
    charts = [
        Chart("Reviewers' choices", choice, "Reviews", _choices(figures, by_bids)),
        Chart("Loads", "Papers assigned", "Reviewers", _whole(loads)),
        Chart("Score per paper", "Sum of its reviewers' scores, rounded down", "Papers", scores),
    ]
    if by_bids:
        charts.insert(0, Chart("Bids honoured", "The reviewer's bid", "Reviews", _bids(figures)))
    return charts


def _bids(figures: Figures) -> list[tuple[str, int]]:
    counts, bars = Counter(row.bid for row in figures.rows), []
    for bid in Bid:
        if bid:
            bars.append((bid.name.title(), counts[bid]))
        else:
            bars += [("Neutral", len(figures.neutral))] * bool(figures.neutral)
            bars.append(("No bid", counts[bid] - len(figures.neutral)))
    return bars


def _choices(figures: Figures, by_bids: bool) -> list[tuple[str, int]]:
    chosen = [row for row in figures.rows if row.bid > 0 or not by_bids]
    others = [("Not bid for", len(figures.rows) - len(chosen))]
    others.append(("By hand", sum(not row.rank for row in chosen)))
    return _skewed(row.rank for row in chosen if row.rank) + [bar for bar in others if bar[1]]


def _whole(values: Sequence[int]) -> list[tuple[str, int]]:
    low, high = min(values, default=0), max(values, default=0)
    step = math.ceil((high - low + 1) / _MOST_BARS)
    return _binned(values, range(low, high + step + 1, step))


def _skewed(values: Iterable[int]) -> list[tuple[str, int]]:
    """Bins that widen, since the low end is where the trouble is."""
    values = list(values)
    if max(values, default=0) < _MOST_BARS:
        return _whole(values) if values else []
    edges = [edge for edge in (0, 1, 2, 3, 5, 10, 20, 50) if min(values) <= edge <= max(values)]
    edges = sorted({min(values), *edges})
    *bins, (_, last) = _binned(values, [*edges, max(values) + 1])
    return [*bins, (f"{edges[-1]}+", last)]


def _binned(values: Sequence[int], edges: Sequence[int]) -> list[tuple[str, int]]:
    counts = Counter(bisect_right(edges, value) for value in values)
    return [
        (str(low) if high == low + 1 else f"{low}\N{EN DASH}{high - 1}", counts[place])
        for place, (low, high) in enumerate(pairwise(edges), start=1)
    ]


def _real(values: Sequence[float]) -> list[tuple[str, int]]:
    if not values:
        return []
    rough = (max(values) - min(values)) / (_MOST_BARS - 1) or abs(values[0]) or 1
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 2.5, 5, 10) if unit * factor >= rough)
    counts = Counter(math.floor(value / step + 1e-9) for value in values)
    return [(decimal(n * step), counts[n]) for n in range(min(counts), max(counts) + 1)]
