"""Say which rule cannot be met, on which papers, and what would cure it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from assignments.matching.arrays import Mask, tally
from assignments.matching.caps import MAX_PLACES
from assignments.planning.model.errors import BadInputError, NoAssignmentError, Obstacle, PairsError
from assignments.planning.model.wording import counted, listed_papers, natural
from assignments.planning.rules.definitions import RULES, AtLeastTagged
from assignments.planning.rules.shapes import AtLeast, Breach, NotTogether, Rule, breaches, worsened

from .all_roles import AllRoles, joined
from .caps import qualifying

_EXAMPLES = 3


def check_panel_size(all_roles: AllRoles) -> None:
    if (most := max(int(each.open_reviews.max()) for each in all_roles.problems)) > MAX_PLACES:
        raise BadInputError(
            f"With rules or a lift, a role gives a paper at most {MAX_PLACES} reviews, not {most}."
        )


def check_rules(all_roles: AllRoles, rules: Sequence[Rule]) -> None:
    """The checks that need only counting."""
    check_panel_size(all_roles)
    has_affinity = any(problem.has_affinity for problem in all_roles.problems)
    is_top_up = all_roles.options.top_up
    for rule in rules:
        if lack := rule.missing_data(all_roles.committee, has_affinity):
            raise BadInputError(f"You asked for {rule}, but {lack}, or leave the rule out.")
        if type(rule) is AtLeastTagged and not all_roles.others and not is_top_up:
            _check_places(all_roles, rule)
    obstacles = [] if is_top_up else _by_rule(all_roles, beyond_reach(all_roles, rules), "locks")
    for rule in rules:
        if isinstance(rule, AtLeast) and not rule.is_preferred:
            obstacles += _too_few_who_count(all_roles, rule)
    if obstacles:
        raise NoAssignmentError(obstacles)


def beyond_reach(all_roles: AllRoles, rules: Iterable[Rule]) -> list[Breach]:
    """The breaches of hard rules that remain however the open reviews are filled."""
    hard = [rule for rule in rules if not rule.is_preferred]
    n_open = dict(zip(all_roles.paper_ids, all_roles.open_reviews.tolist(), strict=True))
    found = []
    for breach in breaches(hard, all_roles.committee, all_roles.fixed):
        n_mendable = n_open[breach.paper] if isinstance(breach.rule, AtLeast) else 0
        if breach.size > n_mendable:
            found.append(replace(breach, size=breach.size - n_mendable))
    return found


def refuse_breaches(
    all_roles: AllRoles, rules: Sequence[Rule], chosen: Mask, is_proved: bool
) -> None:
    """`chosen` is the nearest that the search came."""
    hard = [rule for rule in rules if not rule.is_preferred]
    found = breaches(hard, all_roles.committee, all_roles.seats(chosen))
    obstacles = _by_rule(all_roles, worsened(beyond_reach(all_roles, hard), found), "search")
    if is_proved:
        raise NoAssignmentError(obstacles)
    raise PairsError(
        "No assignment that keeps the rules was found before the search reached its limit, though "
        "one may exist. " + " ".join(f"{each.message} {each.remedy}" for each in obstacles)
    )


def _check_places(all_roles: AllRoles, rule: Rule) -> None:
    """Only the roles in which someone has the tag can meet the rule."""
    holders = all_roles.committee.holders(rule.label)
    able = [
        p for p in all_roles.problems if any(each.id in holders for each in p.records.reviewers)
    ]
    places = sum((each.reviews for each in able), start=0 * all_roles.open_reviews)
    is_short = (places < rule.count) & (sum(each.reviews for each in all_roles.problems) > 0)
    if papers := [all_roles.paper_ids[each] for each in np.flatnonzero(is_short)]:
        most = counted(int(places[is_short].max()), "review")
        message = (
            f"“{rule.title}” cannot be met: the roles in which anyone has that tag give "
            f"{listed_papers(papers)} at most {most}."
        )
        cure = f"Give those roles more reviews, or ease the rule.{_or_prefer(rule)}"
        raise NoAssignmentError([_obstacle(message, cure, papers)])


def _too_few_who_count(all_roles: AllRoles, rule: AtLeast) -> list[Obstacle]:
    need, places = all_roles.lacking(rule), all_roles.open_reviews
    with_fixed = {seat.paper for seat in all_roles.fixed}
    too_few_reviews = (need > places) & (places > 0)
    too_few_reviews &= [paper not in with_fixed for paper in all_roles.paper_ids]
    need = np.minimum(need, places)
    room = joined(each.graph(each.max_load).agent_capacity for each in all_roles.problems)
    qualifies = qualifying(all_roles, rule)
    able = qualifies & (room > 0)[all_roles.reviewer]
    supply = np.minimum(room, tally(all_roles.reviewer[able], len(room)))
    start, obstacles = f"“{rule.title}” cannot be met", []
    for short, fault, cure in (
        (too_few_reviews, "too few reviews", "Give them more reviews"),
        (
            tally(all_roles.paper[able], len(need)) < need,
            f"too few eligible reviewers {rule.who}",
            f"{rule.cure} or make some eligible for them",
        ),
    ):
        if papers := [all_roles.paper_ids[each] for each in np.flatnonzero(short)]:
            have = "has" if len(papers) == 1 else "have"
            message = f"{start}: {listed_papers(papers)} {have} {fault}."
            obstacles.append(
                _obstacle(message, f"{cure}, or ease the rule.{_or_prefer(rule)}", papers)
            )
    if not obstacles and supply.sum() < need.sum():
        rows = np.flatnonzero(tally(all_roles.reviewer[qualifies], len(room)))
        obstacles.append(
            Obstacle(
                f"{start}: it takes {counted(int(need.sum()), 'review')}, and the "
                f"{counted(len(rows), 'reviewer')} {rule.who} can give {supply.sum():,}.",
                f"{rule.cure} raise their maximum loads, or ease the rule.{_or_prefer(rule)}",
                needed=int(need.sum()),
                available=int(supply.sum()),
                reviewers=tuple(sorted((all_roles.reviewer_ids[r] for r in rows), key=natural)),
            )
        )
    return obstacles


def _by_rule(all_roles: AllRoles, found: Iterable[Breach], cause: str) -> list[Obstacle]:
    by_rule, obstacles = defaultdict(list), []
    for breach in found:
        by_rule[breach.rule].append(breach)
    for rule, cases in by_rule.items():
        papers = sorted({each.paper for each in cases}, key=natural)
        examples = " ".join(each.in_words(all_roles.committee) for each in cases[:_EXAMPLES])
        if cause == "locks":
            message = f"Locked or published pairs break “{rule.title}” on {listed_papers(papers)}."
            remedy = "Unlock or change one of them on each, or ease the rule."
        else:
            message = (
                f"“{rule.title}” cannot be met together with the loads and any other rules. "
                f"The nearest assignment breaks it on {listed_papers(papers)}."
            )
            remedy = (
                f"{rule.cure.format(count=rule.count)} make more reviewers eligible for those "
                "papers, or raise the maximum loads."
            )
        if isinstance(rule, NotTogether):  # whose examples name a second paper
            papers = list({*papers, *(each.about for each in cases)})
        obstacles.append(_obstacle(f"{message} {examples}", remedy + _or_prefer(rule), papers))
    return obstacles


def _or_prefer(rule: Rule) -> str:
    """The cure of allowing exceptions, for a rule that has a preferred twin."""
    twins = (kind for kind in RULES if kind is not type(rule) and issubclass(kind, type(rule)))
    if (twin := next(twins, None)) is None:
        return ""
    flag = twin.option.name.replace("_", "-")
    return f" To allow exceptions, choose Prefer for this rule (--{flag})."


def _obstacle(message: str, remedy: str, papers: list[str]) -> Obstacle:
    return Obstacle(message, remedy, len(papers), 0, papers=tuple(sorted(papers, key=natural)))
