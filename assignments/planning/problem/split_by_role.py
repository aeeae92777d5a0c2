"""A run for several roles is one problem for each."""

from dataclasses import replace

import numpy as np

from assignments.matching.arrays import tally
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import Mark, Records, Reviewer
from assignments.planning.model.wording import listed
from assignments.planning.options import Options
from assignments.planning.scoring.predicted_interest import InterestModel

from .problem import Problem, frame


def frame_roles(records: Records, options: Options) -> list[Problem]:
    return [frame_role(records, options, role) for role in options.to_panel().reviewing]


def frame_role(records: Records, options: Options, role: Role) -> Problem:
    if not records.papers or not records.reviewers:
        missing = "reviewers" if records.papers else "papers"
        raise BadInputError(f"There are no {missing}. Add a file of bids, scores or {missing}.")
    panel = options.to_panel()
    if panel.main and not panel.named(panel.main):
        _check_held(records, Panel.of([Role(panel.main, 1)]), Role(panel.main, 1))
    _check_held(records, panel, role)
    return frame(
        _records_for(records, panel, role), options.for_role(role), InterestModel.of(records)
    )


def _check_held(records: Records, panel: Panel, role: Role) -> None:
    holders = [each for each in records.reviewers if panel.role_for(each.role) == role]
    if not holders:
        roles = {reviewer.role for reviewer in records.reviewers} - {""}
        known = f"Choose from {listed(roles)}" if roles else "Nobody has a role, so leave it out"
        raise BadInputError(f"No reviewer has the role “{role.label}”. {known}.")
    if not any(role.admits(each.tags) for each in holders):
        tags = {tag for each in holders for tag in each.tags}
        known = f"Choose from {listed(tags)}" if tags else "None of them has a tag"
        who = f"with the role “{role.name}” " if role.name else ""
        raise BadInputError(f"No reviewer {who}has the tag “{'” or “'.join(role.tags)}”. {known}.")


def _records_for(records: Records, panel: Panel, role: Role) -> Records:
    """The role's reviewers and locks, with each limit and number of reviews as it applies here."""
    in_role = np.array([panel.role_for(each.role) == role for each in records.reviewers])
    is_here = records.staying.value == panel.roles.index(role)
    here, elsewhere = records.staying[is_here], records.staying[~is_here]
    marks = records.marks.without(elsewhere)
    marks = marks[in_role[marks.reviewer] | marks.among(here)]
    n_locks, n_elsewhere = (
        tally(table.reviewer, len(in_role)).tolist()
        for table in (marks[marks.value == Mark.LOCK], elsewhere)
    )

    reviewers = []
    for place, each in enumerate(records.reviewers):
        if in_role[place] and role.admits(each.tags):
            reviewers.append(_with_limit(each, role, n_elsewhere[place]))
        elif n_locks[place]:  # they lack the tag, or have changed roles, and get nothing more
            held_as = each.role if in_role[place] else role.name
            reviewers.append(replace(each, role=held_as, min_load=None, max_load=n_locks[place]))
    papers = (
        paper
        if paper.reviews is None
        else replace(paper, reviews=panel.reviews_of(role, paper.reviews))
        for paper in records.papers
    )
    return replace(records, marks=marks).select(reviewers, papers)


def _with_limit(reviewer: Reviewer, role: Role, held_elsewhere: int) -> Reviewer:
    if held_elsewhere and (limit := role.limit(reviewer.max_load)) is not None:
        return replace(reviewer, max_load=max(0, limit - held_elsewhere))
    if reviewer.max_load is None and role.default_load is not None:
        return replace(reviewer, max_load=role.default_load)
    return reviewer
