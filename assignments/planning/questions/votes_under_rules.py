"""The vote on an edited assignment under its run's rules."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Mask
from assignments.matching.capped_votes import Bound, margin_bound, strong_rival
from assignments.matching.caps import CappedInstance, Caps
from assignments.matching.replacing import binding_jobs
from assignments.matching.votes import Rival
from assignments.planning.constraints.all_roles import AllRoles, seats_for
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.model.records import Pair
from assignments.planning.popular.instance import RankedInstance
from assignments.planning.problem.problem import Problem
from assignments.planning.rules.committee import Committee
from assignments.planning.rules.definitions import (
    ONE_SEAT,
)
from assignments.planning.rules.shapes import (
    NotTogether,
)

from .finished_run import FinishedRun


class Votes(NamedTuple):
    rival: Rival  # it keeps the rules
    at_most: int  # that any rival wins by
    with_ties: Bound
    has_exceptions: bool = False


def votes_under_rules(
    run: FinishedRun,
    problem: Problem,
    ranked: RankedInstance,
    held: Mask,
    everyone: Collection[Pair],
) -> Votes:
    """No rival breaks a rule by more than this does. `everyone` is all who sit on the papers."""
    records = run.records
    problem = replace(problem, pairs=ranked.pairs)
    own = {*problem.ids(problem.pairs[held]), *problem.ids(problem.locks)}
    others = seats_for(records, run.options, records.table_of(sorted({*everyone} - own)))
    all_roles = AllRoles(Committee(records), [problem], others, places=ranked.strict.job_capacity)
    in_force = [ONE_SEAT, *all_roles.rules]
    groups = RuleCaps.of(all_roles, in_force).relaxed_for(held)
    strict, stated = (
        CappedInstance.of(each, Caps(groups.members, groups.cap))
        for each in (ranked.strict, ranked.stated)
    )
    aside = problem.mask(run.ruled_out) & ~held
    with_ties = margin_bound(stated, held, aside)
    rival = strong_rival(strict, held, aside)
    at_most, barred = rival.at_most, aside
    if any(isinstance(rule, NotTogether) for rule in in_force):  # which no cap can state
        with_ties = Bound(with_ties.at_most, is_exact=not with_ties.at_most)
        while (returned := _reciprocal(all_roles, rival.matched) & ~held).any():
            barred = barred | returned
            rival = strong_rival(strict, held, barred)
    return Votes(rival, at_most, with_ties, bool(aside.any() or binding_jobs(strict)[1].any()))


def _reciprocal(all_roles: AllRoles, chosen: Mask) -> Mask:
    couples = all_roles.couples(all_roles.rules, all_roles.ids(np.flatnonzero(chosen)))
    return all_roles.mask(pair for _, *couple in couples for pair in couple)
