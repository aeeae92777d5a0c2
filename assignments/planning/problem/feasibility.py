"""Does an assignment exist? If not, say who is short, by how much, and what would fix it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import SupportsIndex

import numpy as np

from assignments.matching.arrays import Ints
from assignments.matching.hall import Shortage, find_shortages
from assignments.planning.model.errors import SHOWN_OBSTACLES, NoAssignmentError, Obstacle
from assignments.planning.model.records import Records
from assignments.planning.model.wording import counted, listed, natural
from assignments.planning.options import OPTIONS, Eligible, Options

from .eligible_pairs import eligible_pairs
from .problem import Problem

_PAPERS_TRIED = 50
_INSTANCE_REMEDY = "Change the capacities in the instance file, or list more pairs."


def check_each(check: Callable[[Problem], None], problems: Iterable[Problem]) -> None:
    """Report every role's obstacles together."""
    obstacles = []
    for problem in problems:
        try:
            check(problem)
        except NoAssignmentError as error:
            obstacles += error.obstacles
    if obstacles:
        raise NoAssignmentError(obstacles)


@contextmanager
def blaming_the_filter(records: Records, options: Options) -> Iterator[None]:
    """Where the run's choice of eligible pairs keeps people off papers that are short, say so."""
    try:
        yield
    except NoAssignmentError as error:
        if options.eligible == Eligible.ALL and options.score_above is None:
            raise
        choice, floor = OPTIONS["eligible"], OPTIONS["score_above"]
        cure = f"Or empty “{floor.label}” (--score-above), which keeps other reviewers out."
        if options.eligible != Eligible.ALL:
            cure = (
                f"Or change “{choice.label}” (--eligible): “{choice.choices[options.eligible]}” "
                "keeps other reviewers out."
            )
        obstacles = list(error.obstacles)
        for place, each in enumerate(obstacles[:SHOWN_OBSTACLES]):
            if each.lacks_reviewers and _has_others(records, options, each):
                obstacles[place] = replace(each, remedy=f"{each.remedy} {cure}")
        raise NoAssignmentError(obstacles) from None


def _has_others(records: Records, options: Options, obstacle: Obstacle) -> bool:
    """Whether anyone but its own reviewers could take its papers, if all pairs were eligible."""
    papers, named = set(obstacle.papers[:_PAPERS_TRIED]), set(obstacle.reviewers)
    panel = options.to_panel()
    others = (
        each
        for each in records.reviewers
        if each.id not in named
        and each.max_load != 0
        and (role := panel.role_for(each.role))
        and role.name == obstacle.role
        and role.admits(each.tags)
    )
    part = records.select(others, (each for each in records.papers if each.id in papers))
    return bool(part.reviewers and len(eligible_pairs(part, Options())))


def check_capacities(problem: Problem) -> None:
    """The checks that need only counting."""
    _refuse(problem, _too_many_locks(problem))
    _refuse(problem, [*_unbalanced_totals(problem), *_papers_with_too_few_people(problem)])


def check_hall(problem: Problem) -> None:
    """Loads between two bounds exist exactly if each bound can be met on its own."""
    _refuse(problem, _papers_sharing_too_few(problem))
    _refuse(problem, _reviewers_sharing_too_few(problem))


def _refuse(problem: Problem, found: Iterable[Obstacle]) -> None:
    obstacles = sorted(found, key=lambda each: (len(each.papers), natural(each.message)))
    if problem.records.strict:
        obstacles = [replace(obstacle, remedy=_INSTANCE_REMEDY) for obstacle in obstacles]
    if role := problem.options.role:
        obstacles = [replace(o, message=f"{role}: {o.message}", role=role) for o in obstacles]
    if obstacles:
        raise NoAssignmentError(obstacles)


def _too_many_locks(problem: Problem) -> Iterator[Obstacle]:
    for paper in np.flatnonzero(problem.open_reviews < 0):
        locks, reviews = int(problem.locks_by_paper[paper]), int(problem.reviews[paper])
        yield Obstacle(
            f"Paper {problem.records.papers[paper].id} has {counted(locks, 'locked reviewer')} "
            f"but gets {counted(reviews, 'review')}.",
            f"Remove {counted(locks - reviews, 'lock')}, or raise this paper's reviews to {locks}.",
            needed=locks,
            available=reviews,
            papers=_paper_ids(problem, [paper]),
        )
    for reviewer in np.flatnonzero(problem.locks_by_reviewer > problem.max_load):
        locks, limit = int(problem.locks_by_reviewer[reviewer]), int(problem.max_load[reviewer])
        yield Obstacle(
            f"Reviewer {_names(problem, [reviewer])} has {counted(locks, 'locked paper')} "
            f"but a maximum load of {limit}.",
            f"Remove {counted(locks - limit, 'lock')}, or raise their maximum load to {locks}.",
            needed=locks,
            available=limit,
            papers=_paper_ids(problem, problem.locks.paper[problem.locks.reviewer == reviewer]),
            reviewers=_reviewer_ids(problem, [reviewer]),
        )


def _unbalanced_totals(problem: Problem) -> Iterator[Obstacle]:
    needed, most, least = (
        int(values.sum()) for values in (problem.reviews, problem.max_load, problem.min_load)
    )
    demand = f"{counted(needed, 'review is', 'reviews are')} needed"
    papers = counted(len(problem.reviews), "paper")
    reviewers = counted(len(problem.max_load), "reviewer")
    if needed > most:
        limits = "their own maximum loads"
        if problem.options.default_load is not None:
            limits += " or the default limit"
        yield Obstacle(
            f"{demand} for {papers}, but only {most:,} available from {reviewers}: "
            f"{needed - most:,} missing.",
            _higher_maximum(problem)
            or f"Add reviewers, raise {limits}, or lower the reviews per paper.",
            needed=needed,
            available=most,
        )
    if least > needed:
        yield Obstacle(
            f"Only {demand} for {papers}, but the minimum loads of {reviewers} "
            f"add up to {least:,}.",
            _lower_minimum(problem),
            needed=least,
            available=needed,
        )


def _papers_with_too_few_people(problem: Problem) -> Iterator[Obstacle]:
    pairs, locks = problem.pairs, problem.locks
    able = pairs if problem.max_load.all() else pairs[(problem.max_load > 0)[pairs.reviewer]]
    people = problem.by_paper(able.paper) + problem.locks_by_paper
    short = people < problem.reviews
    if short.any():
        able = able[short[able.paper]]
    for paper in np.flatnonzero(short):
        needed, available = int(problem.reviews[paper]), int(people[paper])
        reviewers = [*able.reviewer[able.paper == paper], *locks.reviewer[locks.paper == paper]]
        lower = f", or lower the reviews per paper to {available}" if available else ""
        yield Obstacle(
            f"Paper {problem.records.papers[paper].id} needs {counted(needed, 'review')} but has "
            + (
                f"only {counted(available, 'eligible reviewer')} ({_names(problem, reviewers)})."
                if available
                else "no eligible reviewer."
            ),
            f"Make {counted(needed - available, 'more reviewer')} eligible for it{lower}.",
            needed=needed,
            available=available,
            papers=_paper_ids(problem, [paper]),
            reviewers=_reviewer_ids(problem, reviewers),
            lacks_reviewers=True,
        )


def _papers_sharing_too_few(problem: Problem) -> Iterator[Obstacle]:
    shortages = find_shortages(problem.graph(problem.max_load))
    higher_maximum = _higher_maximum(problem) if shortages else ""
    for shortage in shortages:
        locked = int(problem.locks_by_paper[shortage.jobs].sum())
        needed, available = shortage.needed + locked, shortage.available + locked
        papers = _paper_ids(problem, shortage.jobs)
        reviewers = _with_locked(problem.locks.paper, problem.locks.reviewer, shortage)
        subject, their, them = (
            (f"Papers {listed(papers)} need", "their", "them")
            if len(papers) > 1
            else (f"Paper {listed(papers)} needs", "its", "it")
        )
        yield Obstacle(
            f"{subject} {counted(needed, 'review')}, but {their} "
            f"{counted(len(reviewers), 'eligible reviewer')} ({_names(problem, reviewers)}) "
            f"can give only {available:,}: {needed - available:,} missing.",
            f"Make more reviewers eligible for {them}, raise those reviewers' maximum load, "
            f"or lower {their} reviews. {higher_maximum}".strip(),
            needed=needed,
            available=available,
            papers=papers,
            reviewers=_reviewer_ids(problem, reviewers),
            lacks_reviewers=True,
        )


def _reviewers_sharing_too_few(problem: Problem) -> Iterator[Obstacle]:
    if not problem.min_load.any():
        return
    for shortage in find_shortages(problem.graph(problem.min_load).transposed()):
        reviewers = shortage.jobs
        locked = int(problem.locks_by_reviewer[reviewers].sum())
        needed, available = shortage.needed + locked, shortage.available + locked
        papers = _paper_ids(
            problem, _with_locked(problem.locks.reviewer, problem.locks.paper, shortage)
        )
        supply = (
            f"the {counted(len(papers), 'paper')} open to them ({listed(papers)}) "
            f"can give only {available:,}"
            if papers
            else "no paper is open to them"
        )
        yield Obstacle(
            f"The minimum load asks {counted(needed, 'review')} of "
            f"reviewer{'s' * (len(reviewers) > 1)} {_names(problem, reviewers)}, "
            f"but {supply}: {needed - available:,} missing.",
            "Lower the minimum load, give them a lower maximum load of their own, "
            "or make them eligible for more papers.",
            needed=needed,
            available=available,
            papers=papers,
            reviewers=_reviewer_ids(problem, reviewers),
        )


def _higher_maximum(problem: Problem) -> str:
    if problem.options.max_load is None:
        return ""
    found = problem.lowest_ceiling(problem.personal_max)
    whose = f" for {problem.options.role}" if problem.options.role else ""
    return f"A maximum load of {found[0]:,}{whose} would do." if found else ""


def _lower_minimum(problem: Problem) -> str:
    for floor in reversed(range(min(problem.options.min_load or 0, len(problem.reviews) + 1))):
        loads = np.minimum(np.maximum(problem.personal_min, floor), problem.max_load)
        if loads.sum() <= problem.reviews.sum():
            return f"Lower the minimum load to {floor} or less, or raise the reviews per paper."
    return "Lower the reviewers' personal minimum loads, or raise the reviews per paper."


def _with_locked(own_end: Ints, other_end: Ints, shortage: Shortage) -> Ints:
    """A short group's neighbours, and those to whom it is locked."""
    return np.union1d(shortage.agents, other_end[np.isin(own_end, shortage.jobs)])


def _names(problem: Problem, reviewers: Iterable[SupportsIndex]) -> str:
    return listed(problem.records.reviewers[reviewer].label for reviewer in reviewers)


def _reviewer_ids(problem: Problem, reviewers: Iterable[SupportsIndex]) -> tuple[str, ...]:
    return tuple(sorted((problem.records.reviewers[each].id for each in reviewers), key=natural))


def _paper_ids(problem: Problem, papers: Iterable[SupportsIndex]) -> tuple[str, ...]:
    return tuple(sorted((problem.records.papers[each].id for each in papers), key=natural))
