"""An assignment as its page shows it: what needs attention, a page of rows, and pictures."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.http import HttpRequest

from assignments.models import Assignment, Mark, Paper, Person
from assignments.planning.model.records import Mark as MarkKind
from assignments.planning.model.wording import counted, natural, span
from assignments.planning.reporting.attention import Kind
from assignments.planning.reporting.sentences import how_scored
from assignments.planning.scoring.suitability import shared_topics
from assignments.services.assigning.statistics import Figures, Row, Share, figures_of
from assignments.services.common.queries import topics_of
from assignments.views.common.tables import page_of, search_text

from .attention import attention_shown
from .charts import assignment_charts, grid_of, totals_chart


def browsing(request: HttpRequest, assignment: Assignment) -> dict[str, Any]:
    figures, by_reviewer = figures_of(assignment), request.GET.get("by") == "reviewer"
    context, report = attention_shown(assignment, figures), assignment.run.report or {}

    def concerned(kind: str | None, side: str) -> set[str]:
        return {own for item in context["attention"] if item["kind"] == kind for own in item[side]}

    unsuited, shown = concerned(Kind.NO_SUITABLE_REVIEWER, "papers"), request.GET.get("show")
    if request.GET.get("sort") == "id":
        shares = figures.reviewers if by_reviewer else figures.papers
        shares = sorted(shares, key=lambda share: natural(share.id))
    elif by_reviewer:
        shares = figures.worst_reviewers
    else:
        shares = sorted(figures.worst_papers, key=lambda s: (not s.gaps, s.id not in unsuited))
    if shown:
        wanted = concerned(shown, "reviewers" if by_reviewer else "papers")
        shares = [share for share in shares if share.id in wanted]
    rows = _Rows(assignment, figures, by_reviewer)
    if text := search_text(request).casefold():
        shares = [share for share in shares if rows.mentions(share, text)]
    page = page_of(request, shares, size=25)
    return context | {
        "assignment": assignment,
        "figures": figures,
        "summary": list(_summary(figures, report)),
        "scoring": how_scored(report),
        "unsuited": unsuited,
        "is_narrowed": bool(shown),
        "by_reviewer": by_reviewer,
        "page": page,
        "shares": list(rows.described(list(page))),
        "totals": totals_chart(figures, report),
        "charts": assignment_charts(figures, has_bids=bool(report["input"]["bids"])),
        "grid": grid_of(figures, report.get("high_affinity")),
    }


def _summary(figures: Figures, report: dict[str, Any]) -> Iterator[str]:
    yield f"{counted(len(figures.rows), 'review')} for {counted(len(figures.papers), 'paper')}"
    if loads := [len(each.rows) for each in figures.reviewers if each.rows]:
        yield f"{span((min(loads), max(loads)))} for each reviewer"
    if n_idle := len(figures.reviewers) - len(loads):
        yield f"{counted(n_idle, 'reviewer')} with none"
    if report["input"]["bids"] and figures.rows:
        yield f"{figures.n_bid_for:,} of the reviews were bid for"


class _Rows:
    """Each paper with its reviewers, or each reviewer with their papers."""

    def __init__(self, assignment: Assignment, figures: Figures, by_reviewer: bool) -> None:
        self.assignment, self.figures, self.by_reviewer = assignment, figures, by_reviewer
        self.partners = {s.key: s for s in (figures.papers if by_reviewer else figures.reviewers)}

    def partner(self, row: Row) -> Share:
        return self.partners[row.paper if self.by_reviewer else row.person]

    def mentions(self, share: Share, text: str) -> bool:
        named = (share, *map(self.partner, share.rows))
        if any(text == row.role.casefold() for row in share.rows):
            return True
        return any(text == each.id.casefold() or text in each.label.casefold() for each in named)

    def described(self, shares: Sequence[Share]) -> Iterator[tuple[Share, list[str], list[Any]]]:
        """Each with some facts about it, and its pairs."""
        rows, own = [row for share in shares for row in share.rows], {s.key for s in shares}
        people = own if self.by_reviewer else {row.person for row in rows}
        papers = {row.paper for row in rows} if self.by_reviewer else own
        liked, covered = topics_of(Person, people), topics_of(Paper, papers)
        places = dict(Person.objects.filter(pk__in=people).values_list("pk", "affiliation"))
        stated = Mark.objects.filter(paper__in=papers).values_list("person", "paper", "kind")
        marks = {(person, paper): MarkKind(kind) for person, paper, kind in stated}
        panel = self.assignment.panel
        parts = {name: panel.role_for(name) for name in {row.role for row in self.figures.rows}}
        shows_roles = panel.is_by_role or len(parts) > 1

        def about(reviewer: Share, role: str) -> list[str]:
            load = f"{counted(len(reviewer.rows), 'review')} in all"
            return list(filter(None, [role * shows_roles, places[reviewer.key], load]))

        def order(row: Row) -> tuple[object, ...]:
            return not ((part := parts[row.role]) and panel.is_main(part)), -row.score, row[:2]

        for share in shares:
            pairs = []
            for row in sorted(share.rows, key=order):
                partner, other_role = self.partner(row), shows_roles and row.role != share.role
                pairs.append(
                    {
                        "row": row,
                        "partner": partner,
                        "about": [row.role] * other_role
                        if self.by_reviewer
                        else about(partner, row.role),
                        "topics": shared_topics(liked[row.person], covered[row.paper]),
                        "mark": marks.get(row[:2]),
                        "is_suspected": row[:2] in self.figures.suspected,
                        "run_number": self.assignment.run_number_for(parts[row.role]),
                    }
                )
            facts = about(share, share.role) if self.by_reviewer else [*covered[share.key]]
            yield share, [*facts, f"total score {share.score:.2f}"], pairs
