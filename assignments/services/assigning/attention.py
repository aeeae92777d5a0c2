"""What needs attention in an assignment as it is now, edits and later changes included."""

from collections.abc import Iterator
from typing import Any

from assignments.eligibility import Key, counting_bids
from assignments.models import Assignment, Paper, Person, hidden_papers
from assignments.planning.model.wording import counted, listed, listed_papers
from assignments.planning.reporting import attention
from assignments.planning.reporting.attention import Item, Kind
from assignments.services.common.queries import grouped, label_names

from .rule_check import RuleCheck
from .statistics import Figures

_EXAMPLES = 3
_SETTLED_BY_THE_RUN = (Kind.RULE_WITHOUT_DATA, Kind.UNUSED_PAST_WORK)


def attention_of(assignment: Assignment, figures: Figures) -> list[dict[str, Any]]:
    """As the report's `attention`. For a fresh result, the two are the same."""
    conference, report = assignment.conference, assignment.run.report or {}
    names = {each.id: each.label for each in figures.reviewers}
    people, papers = ({s.key: s.id for s in side} for side in (figures.everyone, figures.papers))

    def ids(keys: set[Key]) -> list[tuple[str, str]]:
        return [(people[person], papers[paper]) for person, paper in keys]

    start = f"{counted(len(figures.forbidden), 'forbidden pair')} still assigned"
    forbidden = attention.about_pairs(Kind.FORBIDDEN_PAIR, start, ids(figures.forbidden), names)
    items = [*_gaps(assignment, figures), *forbidden]
    if conference.is_instance:
        return attention.as_json(items)

    seats = [(people[row.person], papers[row.paper], row.bid, row.affinity) for row in figures.rows]
    wanted = counting_bids().filter(paper__conference=conference, level__gt=0).order_by()
    keys = wanted.values_list("person", flat=True).distinct()
    bidders = {people[key] for key in keys if key in people}
    liked, covered = (
        grouped((side[key], name) for key, name in label_names(conference, relation) if key in side)
        for side, relation in ((people, Person.topics), (papers, Paper.topics))
    )
    items += [
        *attention.unsuited(
            seats, liked, covered, names, high=report.get("high_affinity"), has_bids=bool(bidders)
        ),
        *attention.possible_conflicts(ids(figures.suspected), names),
        *attention.unwilling(seats, names),
        *attention.nothing_wanted(seats, bidders, names),
    ]
    if not hidden_papers.current():  # these come from the report, which counts those papers too
        items += attention.lottery(report)
        stored = (
            each for each in report.get("attention", ()) if each["kind"] in _SETTLED_BY_THE_RUN
        )
        items += (Item(**each) for each in stored)
    return attention.as_json([*items, *_broken_rules(assignment, items)])


def _gaps(assignment: Assignment, figures: Figures) -> Iterator[Item]:
    if papers := [each.id for each in figures.with_gaps]:
        text = f"{counted(figures.missing, 'review')} missing, on {listed_papers(papers)}."
        if assignment.panel.is_by_role:
            text += f" {'; '.join(f'{role.label}: {n}' for role, n in figures.missing_by_role)}."
        yield Item(Kind.MISSING_REVIEWS, text, papers)
    if over := figures.over_limit:
        text = (
            f"{counted(len(over), 'reviewer')} over their limit: {listed(e.label for e in over)}."
        )
        yield Item(Kind.OVER_LIMIT, text, reviewers=[each.id for each in over])


def _broken_rules(assignment: Assignment, earlier: list[Item]) -> Iterator[Item]:
    check = RuleCheck(assignment)
    for rule, breaches in grouped((each.rule, each) for each in check.breaches()).items():
        papers = {each.paper for each in breaches}
        examples = [] if rule.is_preferred else check.in_words(breaches[:_EXAMPLES])
        yield from attention.rule_not_met(rule, papers, earlier, examples)
