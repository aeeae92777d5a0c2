"""The parts of the pages about an assignment that several of them share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.http import HttpRequest

from assignments.models import Assignment, Conference, Mark
from assignments.planning.model.records import Mark as Kind
from assignments.planning.model.wording import natural
from assignments.planning.reporting import worst_served
from assignments.services.assigning.rule_check import RuleCheck
from assignments.services.assigning.statistics import Figures, Share, figures_of
from assignments.services.common.queries import grouped
from assignments.services.conference.roles import role_sizes
from assignments.views.common.tables import page_of, search_text

from .charts import assignment_charts

_MOST_CHANGES, _MOST_OBSTACLES, _MOST_LINKS, _MOST_BREACHES = 200, 20, 12, 3


def browsing(request: HttpRequest, assignment: Assignment) -> dict[str, Any]:
    """Figures, charts, and a page of papers or of reviewers with their pairs."""
    figures, by_reviewer = figures_of(assignment), request.GET.get("by") == "reviewer"
    papers, reviewers = ({s.key: s for s in side} for side in (figures.papers, figures.reviewers))
    text = search_text(request).casefold()

    def partner(row: Any) -> Share:
        return papers[row.paper] if by_reviewer else reviewers[row.person]

    def is_found(share: Share) -> bool:
        named = (share, *map(partner, share.rows))
        if any(text == row.role.casefold() for row in share.rows):
            return True
        return any(text == each.id.casefold() or text in each.label.casefold() for each in named)

    shares = figures.worst_reviewers if by_reviewer else figures.worst_papers
    shares = [share for share in shares if is_found(share)] if text else shares
    if request.GET.get("sort") == "id":
        shares = sorted(shares, key=lambda share: natural(share.id))
    page = page_of(request, shares, size=25)
    shown = {row.paper for share in page for row in share.rows}
    rows = Mark.objects.filter(paper__in=shown).values_list("person", "paper", "kind")
    marks = {(person, paper): Kind(kind) for person, paper, kind in rows}
    panel = assignment.panel
    parts = {name: panel.role_for(name) for name in {row.role for row in figures.rows}}
    runs = {name: assignment.run_number_for(part) for name, part in parts.items()}
    places = {name: not (part and panel.is_main(part)) for name, part in parts.items()}

    def pairs_of(share: Share) -> list[tuple[Any, ...]]:
        rows = sorted(share.rows, key=lambda row: (places[row.role], -row.score, row[:2]))
        return [(row, partner(row), marks.get(row[:2]), runs[row.role]) for row in rows]

    report = assignment.run.report or {}
    has_bids, is_lottery = bool(report["input"]["bids"]), report.get("based_on") == []
    return {
        "shows_roles": panel.is_by_role or len(parts) > 1,
        "assignment": assignment,
        "figures": figures,
        "charts": assignment_charts(figures, by_bids=has_bids or is_lottery),
        "worst": _worst_served(figures, has_bids),
        "by_reviewer": by_reviewer,
        "page": page,
        "shares": [(share, pairs_of(share)) for share in page],
    }


def broken_rules(assignment: Assignment) -> list[dict[str, Any]]:
    """For each rule that it breaks now: on which papers, and the first few breaches in words."""
    check = RuleCheck(assignment)
    return [
        {
            "rule": rule,
            "papers": sorted({each.paper for each in breaches}, key=natural),
            "examples": check.in_words(breaches[:_MOST_BREACHES]),
        }
        for rule, breaches in grouped((each.rule, each) for each in check.breaches()).items()
    ]


def _worst_served(figures: Figures, has_bids: bool) -> dict[str, list[tuple[Share, str]]]:
    def described(shares: Iterable[Share], describe: Callable[..., str]) -> list[tuple[Share, str]]:
        shown = [share for share in shares if share.rows][: worst_served.N_SHOWN]
        return [(share, describe(share.rows, has_bids)) for share in shown]

    return {
        "papers": described(figures.worst_papers, worst_served.describe_paper),
        "reviewers": described(figures.worst_reviewers, worst_served.describe_reviewer),
    }


def changes_by_paper(
    conference: Conference,
    dropped: Iterable[Sequence[Any]],
    added: Iterable[Sequence[Any]],
    key: str = "source_id",
    most: int | None = _MOST_CHANGES,
) -> dict[str, Any]:
    """Pairs of keys as rows of a paper, who leaves it and who joins it."""
    dropped, added = list(dropped), list(added)
    named = conference.people.filter(**{f"{key}__in": {person for person, _ in dropped + added}})
    people = {getattr(each, key): each for each in named}
    changed: dict[Any, tuple[list[Any], list[Any]]] = {}
    for side, pairs in enumerate((dropped, added)):
        for person, paper in pairs:
            changed.setdefault(paper, ([], []))[side].append(people.get(person, person))
    papers = conference.papers.filter(**{f"{key}__in": changed}).defer("abstract")[:most]
    rows = [(paper, *changed[getattr(paper, key)]) for paper in papers]
    return {"rows": rows, "count": len(changed), "shows_roles": len(role_sizes(conference)) > 1}


def with_links(conference: Conference, obstacles: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first obstacles, each with the first of the rows that it names."""
    shown = obstacles[:_MOST_OBSTACLES]
    for side, rows in (("papers", conference.papers), ("reviewers", conference.people)):
        ids = {each for obstacle in shown for each in obstacle[side][:_MOST_LINKS]}
        known = {row.source_id: row for row in rows.filter(source_id__in=ids)}
        for obstacle in shown:
            named = obstacle[side][:_MOST_LINKS]
            obstacle[f"linked_{side}"] = [known[each] for each in named if each in known]
    return shown
