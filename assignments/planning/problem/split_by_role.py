"""A run for several roles is one problem for each."""

from dataclasses import replace

import numpy as np

from assignments.matching.arrays import tally
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import Mark, Records
from assignments.planning.model.wording import listed
from assignments.planning.options import Options
from assignments.planning.scoring.predicted_interest import InterestModel
from assignments.planning.scoring.rank_shares import with_rank_shares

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
        _records_for(with_rank_shares(records), panel, role),
        options.for_role(role),
        InterestModel.of(records),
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
    """The role's reviewers and locks, with each paper's number of reviews as it applies here."""
    in_role = np.array([panel.role_for(each.role) == role for each in records.reviewers])
    is_here = records.staying.value == panel.roles.index(role)
    here, elsewhere = records.staying[is_here], records.staying[~is_here]
    marks = records.marks.without(elsewhere)
    marks = marks[in_role[marks.reviewer] | marks.among(here)]
    n_locks = tally(marks.reviewer[marks.value == Mark.LOCK], len(in_role)).tolist()
    takes_part = in_role & [role.admits(each.tags) for each in records.reviewers]

    reviewers = []
    for place, each in enumerate(records.reviewers):
        if takes_part[place]:
            reviewers.append(each)
        elif n_locks[place]:  # they lack the tag, or have changed roles, and get nothing more
            held_as = each.role if in_role[place] else role.name
            reviewers.append(replace(each, role=held_as, min_load=None, max_load=n_locks[place]))
    papers = (
        paper
        if paper.reviews is None
        else replace(paper, reviews=panel.reviews_of(role, paper.reviews))
        for paper in records.papers
    )
    elsewhere = elsewhere[takes_part[elsewhere.reviewer]]
    return replace(records, marks=marks, staying=elsewhere).select(reviewers, papers)
