"""What a run says about the whole conference, for a chair from whom some papers are hidden."""

import re
from dataclasses import asdict
from typing import Any

from assignments.models import hidden_papers
from assignments.planning.model.errors import Obstacle

_WITHHELD = "This involves a paper that you are in conflict with."
_ASK = "Ask a co-chair to look at it."


def report_shown(report: dict[str, Any] | None) -> dict[str, Any] | None:
    """Any total, less the pairs that they see, would tell of the others."""
    if not report or not hidden_papers.current():
        return report
    harmless = ("format", "version", "certified", "options")
    return {key: report[key] for key in harmless if key in report}


def text_shown(text: str) -> str:
    return f"{_WITHHELD} {_ASK}" if _tells(text) else text


def obstacles_shown(obstacles: list[dict[str, Any]]) -> list[dict[str, Any]]:
    hidden = set(hidden_papers.current().values())
    shown = [o for o in obstacles if hidden.isdisjoint(o["papers"]) and not _tells(o["message"])]
    if len(shown) < len(obstacles):
        shown.append(asdict(Obstacle(_WITHHELD, _ASK, 0, 0)))
    return shown


def explanation_shown(answer: dict[str, Any]) -> dict[str, Any]:
    """Places are counted anew, and totals and the hidden papers' changes are left out."""
    if not (hidden := set(hidden_papers.current().values())):
        return answer
    if view := answer.get("reviewer"):
        places = sorted({row["rank"] for row in view["rows"]})
        rows = [row | {"rank": places.index(row["rank"]) + 1} for row in view["rows"]]
        answer = answer | {"reviewer": {"ranks": len(places), "rows": rows}}
    if not (locked := answer["if_locked"]):
        return answer
    if "error" in locked:
        return answer | {"if_locked": {"error": "A co-chair can see why."}}
    changes = {key: [p for p in locked[key] if p[1] not in hidden] for key in ("dropped", "added")}
    return answer | {"if_locked": changes}


def _tells(text: str) -> bool:
    return bool(hidden_papers.current() and re.search(hidden_papers.mention(), text))
