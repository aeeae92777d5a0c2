"""Who is worst served by an assignment. Each key sorts the worst first."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import nsmallest
from typing import Protocol

from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.wording import counted, natural

N_SHOWN = 3
_MOST_POINTS = 101


class Scored(Protocol):
    @property
    def bid(self) -> int: ...

    @property
    def score(self) -> float: ...


def paper_key(pairs: Sequence[Scored]) -> tuple[int, float]:
    """The fewest reviewers who bid for it, and then the lowest mean score."""
    return _n_willing(pairs), _mean_score(pairs)


def reviewer_key(pairs: Sequence[Scored]) -> tuple[int, int, float]:
    """The most papers that they bid against, then that they did not bid for, and likewise."""
    n_unwanted = len([pair for pair in pairs if pair.bid < 0])
    return -n_unwanted, _n_willing(pairs) - len(pairs), _mean_score(pairs)


def describe_paper(pairs: Sequence[Scored], has_bids: bool) -> str:
    bids = f"{_n_willing(pairs)} of {counted(len(pairs), 'reviewer')} bid for it, "
    return f"{bids * has_bids}mean score {_mean_score(pairs):.2f}"


def describe_reviewer(pairs: Sequence[Scored], has_bids: bool) -> str:
    bids = f"bid for {_n_willing(pairs)} of their {counted(len(pairs), 'paper')}"
    if n_unwanted := sum(pair.bid < 0 for pair in pairs):
        bids += f" and against {n_unwanted}"
    return f"{f'{bids}, ' * has_bids}mean score {_mean_score(pairs):.2f}"


def worst_served(pairs: Iterable[AssignedPair], has_bids: bool) -> list[tuple[str, str]]:
    """A heading and a sentence for the papers, and the same for the reviewers."""
    papers, reviewers = defaultdict(list), defaultdict(list)
    for pair in pairs:
        papers[pair.paper].append(pair)
        reviewers[pair.reviewer].append(pair)
    lines = []
    for side, held, key, describe in (
        ("papers", papers, paper_key, describe_paper),
        ("reviewers", reviewers, reviewer_key, describe_reviewer),
    ):
        worst = nsmallest(N_SHOWN, ((key(held[name]), natural(name), name) for name in held))
        if named := [f"{name} ({describe(held[name], has_bids)})" for *_, name in worst]:
            lines.append((f"Worst-served {side}", f"{'; '.join(named)}."))
    return lines


def curve(totals: Iterable[float]) -> list[float]:
    """Papers' totals from the worst to the best. Of many, only each percentile."""
    ordered = sorted(totals)
    if (last := len(ordered) - 1) >= _MOST_POINTS:
        ordered = [ordered[n * last // (_MOST_POINTS - 1)] for n in range(_MOST_POINTS)]
    return [round(total, SCORE_DECIMALS) + 0.0 for total in ordered]


def _n_willing(pairs: Sequence[Scored]) -> int:
    return len([pair for pair in pairs if pair.bid > 0])


def _mean_score(pairs: Sequence[Scored]) -> float:
    return round(sum([pair.score for pair in pairs]) / (len(pairs) or 1), 9) + 0.0
