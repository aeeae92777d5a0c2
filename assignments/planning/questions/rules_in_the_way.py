"""Which rules keep a pair out of a run's result, or need it there."""

from collections.abc import Collection

import numpy as np

from assignments.planning.constraints.all_roles import seats_for, seats_of, staying_seats
from assignments.planning.model.records import Pair
from assignments.planning.popular.rankings import Rankings
from assignments.planning.problem.problem import Problem
from assignments.planning.rules.committee import Committee
from assignments.planning.rules.definitions import ONE_SEAT
from assignments.planning.rules.edit_effects import SeatedPapers
from assignments.planning.rules.shapes import Breach

from .finished_run import FinishedRun


def seated(run: FinishedRun, result: Collection[Pair]) -> SeatedPapers:
    """A result under its run's rules, ready to try changes on."""
    records, options = run.records, run.options
    seats = seats_for(records, options, records.table_of(sorted(result)))
    seats += staying_seats(records, options)
    return SeatedPapers(Committee(records), [ONE_SEAT, *options.rules], seats, options.seed_of_draw)


def rules_in_the_way(
    run: FinishedRun, problem: Problem, rankings: Rankings, result: Collection[Pair], pair: Pair
) -> list[dict[str, str]]:
    """Each as a rule, a change to the paper, and how that would break it.

    A rule keeps a pair out if the pair could replace none of the reviewers whom the paper ranks
    below it, or if there are none, nobody at all.
    """
    panels = seated(run, result)
    committee = panels.committee

    def described(change: str, breaks: list[Breach]) -> list[dict[str, str]]:
        return [
            {"rule": each.rule.title, "change": change, "breach": each.in_words(committee)}
            for each in breaks
        ]

    if pair in result:
        name = committee.reviewers[pair[0]].label
        return described(f"If {name} left", panels.effect(remove=[pair]).breaks)
    is_it, rank = problem.mask([pair]), rankings.strict.by_paper
    sitting = problem.mask(each for each in result if each[1] == pair[1])
    below = sitting & (rank > rank[is_it][0])
    found = []
    for other in problem.ids(problem.pairs[np.flatnonzero(below if below.any() else sitting)]):
        breaks = panels.effect([other], seats_of(problem.records, problem.pairs[is_it])).breaks
        if not breaks:
            return []
        found += described(f"If they replaced {committee.reviewers[other[0]].label}", breaks)
    return found
