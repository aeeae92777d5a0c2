"""What a run says about the whole conference, for a chair from whom some papers are hidden."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from assignments.models import Run, hidden_papers
from assignments.planning.model.errors import Obstacle, PairsError
from assignments.planning.model.records import Records
from assignments.planning.options import Options

_WITHHELD = "This may involve a paper that you are in conflict with."
_ASK = "Ask a co-chair to look at it."


def report_shown(report: dict[str, Any] | None) -> dict[str, Any] | None:
    """Any total, less the pairs that they see, would tell of the others."""
    if not report or not hidden_papers.current():
        return report
    harmless = ("format", "version", "certified", "options")
    return {key: report[key] for key in harmless if key in report}


def error_shown(text: str, code: str) -> str:
    return f"{_WITHHELD} {_ASK}" if code == PairsError.code and hidden_papers.current() else text


def obstacles_shown(obstacles: list[dict[str, Any]]) -> list[dict[str, Any]]:
    hidden = set(hidden_papers.current().values())
    shown = [each for each in obstacles if hidden.isdisjoint(each["papers"])]
    if len(shown) < len(obstacles):
        shown.append(asdict(Obstacle(_WITHHELD, _ASK, 0, 0)))
    return shown


def records_shown(records: Records) -> Records:
    if not (hidden := set(hidden_papers.current().values())):
        return records
    return records.select(records.reviewers, (p for p in records.papers if p.id not in hidden))


def options_shown(options: Options) -> Options:
    """What a place in a ranking adds would tell where a hidden paper stands in it."""
    return replace(options, rank_weight=0) if hidden_papers.current() else options


def scores_shown(run: Run, pairs: Sequence[Any]) -> list[float]:
    """Of anything with a bid, an affinity and a score."""
    if not hidden_papers.current() or run.conference.is_instance:
        return [each.score for each in pairs]
    bids, affinities = [each.bid for each in pairs], [each.affinity for each in pairs]
    return list(run.settings.score(bids, affinities).tolist())
