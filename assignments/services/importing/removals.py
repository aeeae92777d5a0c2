"""What the conference holds and the files no longer do. Nothing goes unless it is asked for."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from assignments.formats.recognition.merging import Merged
from assignments.models import Conference
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.services.common.editing import ADDED_HERE

# Each kind, with what removing it does.
KINDS = {
    "papers": "Withdraw papers",
    "reviewers": "Take reviewers off the committee",
    "authors": "Remove authors",
    "conflicts": "Remove conflicts",
    "bids": "Reset bids",
    "marks": "Remove locks and other marks",
    "reviewer_ranks": "Remove reviewers' ranks",
    "paper_ranks": "Remove papers' ranks",
    "scores": "Remove scores",
}
_MOST_SHOWN = 100


@dataclass
class Removals:
    """`requested` names kinds, such as "papers", or single offers, such as "papers:18"."""

    requested: Collection[str] = ()
    _offered: dict[str, dict[Any, str]] = field(default_factory=dict)

    def offer(self, kind: str, labels: dict[Any, str]) -> list[Any]:
        """Returns the keys of those that were asked for. The rest stay on offer."""
        asked = set(self.requested)
        taken = {key: None for key in labels if kind in asked or f"{kind}:{key}" in asked}
        self._offered[kind] = {key: label for key, label in labels.items() if key not in taken}
        return list(taken)

    def summary(self) -> list[dict[str, Any]]:
        return [
            {
                "kind": kind,
                "what": what,
                "count": len(offered),
                "items": [
                    {"id": f"{kind}:{key}", "label": label}
                    for key, label in list(offered.items())[:_MOST_SHOWN]
                ],
            }
            for kind, what in KINDS.items()
            if (offered := self._offered.get(kind))
        ]


def checked_requests(names: Iterable[str]) -> list[str]:
    """With "all" spelt out."""
    names = [kind for name in names for kind in (KINDS if name == "all" else [name])]
    for name in names:
        if name.partition(":")[0] not in KINDS:
            raise BadInputError(f"“{name[:60]}” cannot be removed. Use all, {', '.join(KINDS)}.")
    return sorted(set(names))


def papers_gone(conference: Conference, merged: Merged) -> dict[str, str]:
    """Those that a list of papers lacks, by ID."""
    if "papers" not in merged.listed:
        return {}
    return {
        paper.source_id: str(paper)
        for paper in conference.papers.live().defer("abstract")
        if paper.source_id not in merged.listed["papers"]
        and paper.source_id not in merged.hotcrp.withheld
        and not {"is_withdrawn", ADDED_HERE} & set(paper.edited_fields)
    }


def reviewers_gone(conference: Conference, merged: Merged) -> dict[str, str]:
    """Those whom a list lacks or disables. A list of one role says nothing of the others."""
    if "reviewers" not in merged.listed:
        return {}
    roles = merged.listed_roles
    is_whole = len(roles) > 1 or "" in roles
    return {
        person.source_id: f"{person} ({person.role})" if person.role else str(person)
        for person in conference.people.reviewers()
        if person.source_id not in merged.listed["reviewers"]
        and not {"is_reviewer", ADDED_HERE} & set(person.edited_fields)
        and (is_whole or label_key(person.role) in roles or person.source_id in merged.left_out)
    }
