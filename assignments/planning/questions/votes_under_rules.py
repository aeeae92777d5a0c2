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
from assignments.planning.rules.choices import ONE_SEAT, Kind
from assignments.planning.rules.committee import Committee, reciprocal_pairs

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
    records, rules = run.records, run.options.rules
    problem = replace(problem, pairs=ranked.pairs)
    own = {*problem.ids(problem.pairs[held]), *problem.ids(problem.locks)}
    others = seats_for(records, run.options, records.table_of(sorted({*everyone} - own)))
    roles_together = AllRoles(
        Committee(records), [problem], others, places=ranked.strict.job_capacity
    )
    in_force = [ONE_SEAT, *(rule for rule in rules.each() if rule.kind != Kind.MAX_CHANCE)]
    groups = RuleCaps.of(roles_together, in_force).relaxed_for(held)
    strict, stated = (
        CappedInstance.of(each, Caps(groups.members, groups.cap))
        for each in (ranked.strict, ranked.stated)
    )
    aside = problem.mask(run.ruled_out) & ~held
    with_ties = margin_bound(stated, held, aside)
    rival = strong_rival(strict, held, aside)
    at_most, barred = rival.at_most, aside
    if rules.no_reciprocal:  # which no cap can state
        with_ties = Bound(with_ties.at_most, is_exact=not with_ties.at_most)
        while (returned := _reciprocal(roles_together, rival.matched) & ~held).any():
            barred = barred | returned
            rival = strong_rival(strict, held, barred)
    return Votes(rival, at_most, with_ties, bool(aside.any() or binding_jobs(strict)[1].any()))


def _reciprocal(roles_together: AllRoles, chosen: Mask) -> Mask:
    pairs = [
        *roles_together.ids(np.flatnonzero(chosen)),
        *(seat[:2] for seat in roles_together.fixed),
    ]
    couples = reciprocal_pairs(pairs, roles_together.committee.authors)
    return roles_together.mask(pair for couple in couples for pair in couple)
