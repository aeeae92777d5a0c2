"""Pictures, laid out for the templates to draw."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from assignments.models import Paper, Person, hidden_papers
from assignments.planning.model.records import Bid
from assignments.planning.model.wording import natural
from assignments.planning.reporting.worst_served import curve
from assignments.planning.scoring.suitability import shared_topics, suits
from assignments.services.assigning.statistics import Figures, Row
from assignments.services.common.queries import topics_of

_MOST_BARS, _MOST_IN_GRID, _TOPICS_SHOWN, _MOST_TOPICS = 8, 40, 10, 300
# The grid's cells, each as a colour, a sign and its meaning.
_BID_FOR = "eager", "●", "Bid for it"
_KNOWS = "willing", "◐", "No bid, but shares a topic or has a high affinity"
_NEITHER = "warning", "○", "Not suitable"
_BID_AGAINST = "error", "✕", "Bid against it"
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


def assignment_charts(figures: Figures, has_bids: bool) -> list[Chart]:
    """Those that hold anything."""
    loads, charts = _whole([len(reviewer.rows) for reviewer in figures.reviewers]), []
    if len(loads) > 1:
        charts.append(Chart("Papers for each reviewer", "Number of papers", "Reviewers", loads))
    if has_bids and figures.rows:
        charts.append(
            Chart("What reviewers bid on the papers they got", "Bid", "Reviews", _bids(figures))
        )
    return charts


def totals_chart(figures: Figures, report: dict[str, Any]) -> dict[str, Any] | None:
    """Beside the highest-score assignment's, unless that would tell of hidden papers."""
    own = curve(paper.score for paper in figures.papers if paper.bound)
    other = [] if hidden_papers.current() else report.get("baseline_totals", [])
    if len(own) < 2 or (low := min(own + other)) == (high := max(own + other)):
        return None
    low = min(low, 0)

    def height(total: float) -> str:
        return f"{_BASE - _HEIGHT * (total - low) / (high - low):.1f}"

    def line(totals: list[float]) -> str:
        step = (_WIDTH - 20) / (len(totals) - 1)
        return " ".join(f"{_LEFT + 20 + n * step:.1f},{height(t)}" for n, t in enumerate(totals))

    worst, middle, best = (f"{own[n]:.2f}" for n in (0, len(own) // 2, -1))
    text = f"The lowest total is {worst}, the middle one is {middle}, and the highest is {best}."
    lines = [{"style": "own", "points": line(own)}]
    if len(other) > 1 and other != own:
        lines.insert(0, {"style": "other", "points": line(other)})
        text += f" Aiming only for the highest sum, the lowest would be {other[0]:.2f}."
    ticks = [(f"{total:.3g}", height(total)) for total in (low, (low + high) / 2, high)]
    return {"lines": lines, "ticks": ticks, "description": text}


def grid_of(figures: Figures, high: float | None) -> dict[str, Any] | None:
    """Reviewers by papers, where that fits on a page."""
    papers = sorted(figures.papers, key=lambda share: natural(share.id))
    if not figures.rows or max(len(papers), len(figures.reviewers)) > _MOST_IN_GRID:
        return None
    liked = topics_of(Person, [each.key for each in figures.reviewers])
    covered = topics_of(Paper, [each.key for each in papers])

    def cell(row: Row) -> tuple[str, str, str]:
        if row.bid:
            return _BID_FOR if row.bid > 0 else _BID_AGAINST
        knows = shared_topics(liked[row.person], covered[row.paper])
        return _KNOWS if suits(0, row.affinity, bool(knows), high) else _NEITHER

    cells = {row[:2]: cell(row) for row in figures.rows}
    return {
        "key": [e for e in (_BID_FOR, _KNOWS, _NEITHER, _BID_AGAINST) if e in cells.values()],
        "papers": [paper.id for paper in papers],
        "rows": [
            (each.label, [cells.get((each.key, paper.key)) for paper in papers])
            for each in sorted(figures.reviewers, key=lambda each: natural(each.label))
        ],
    }


def capacity_rows(found: dict[str, Any] | None) -> list[list[dict[str, Any]]]:
    """Each topic with its bar. Of many, the later ones come in a list of their own."""
    rows = (found or {}).get("rows", [])[:_MOST_TOPICS]
    most = max((row["needed"] for row in rows), default=0) or 1
    for row in rows:
        row["width"] = f"{100 * row['needed'] / most:.1f}"
        row["covered_width"] = f"{100 * (row['needed'] - row['short']) / most:.1f}"
    return [part for part in (rows[:_TOPICS_SHOWN], rows[_TOPICS_SHOWN:]) if part]


def _bids(figures: Figures) -> list[tuple[str, int]]:
    counts, bars = Counter(row.bid for row in figures.rows), []
    for bid in Bid:
        if bid:
            bars.append((bid.name.title(), counts[bid]))
        else:
            bars += [("Neutral", len(figures.neutral))] * bool(figures.neutral)
            bars.append(("No bid", counts[bid] - len(figures.neutral)))
    return bars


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
