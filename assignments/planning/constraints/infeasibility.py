"""Say which rule cannot be met, on which papers, and what would cure it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from assignments.matching.arrays import Mask, tally
from assignments.matching.caps import MAX_PLACES
from assignments.planning.model.errors import BadInputError, NoAssignmentError, Obstacle
from assignments.planning.model.wording import counted, listed, natural
from assignments.planning.rules.choices import Kind, Rule
from assignments.planning.rules.committee import Breach, worsened

from .all_roles import AllRoles, joined
from .caps import qualifying

_EXAMPLES = 3


def check_rules(roles_together: AllRoles, rules: Sequence[Rule]) -> None:
    """The checks that need only counting."""
    if (most := max(int(each.open_reviews.max()) for each in roles_together.problems)) > MAX_PLACES:
        raise BadInputError(
            f"With rules, a role gives a paper at most {MAX_PLACES} reviews, not {most}."
        )
    for rule in rules:
        _check_data(roles_together, rule)
        if (
            rule.kind == Kind.AT_LEAST
            and not roles_together.others
            and not roles_together.options.top_up
        ):
            _check_places(roles_together, rule)
    obstacles = (
        []
        if roles_together.options.top_up
        else _by_rule(roles_together, beyond_reach(roles_together, rules), "locks")
    )
    for rule in (each for each in rules if each.kind == Kind.AT_LEAST):
        obstacles += _too_few_holders(roles_together, rule)
    if obstacles:
        raise NoAssignmentError(obstacles)


def beyond_reach(roles_together: AllRoles, rules: Iterable[Rule]) -> list[Breach]:
    """The breaches of hard rules that remain however the open reviews are filled."""
    hard = [rule for rule in rules if not rule.is_wish]
    n_open = dict(zip(roles_together.paper_ids, roles_together.open_reviews.tolist(), strict=True))
    found = []
    for breach in roles_together.committee.breaches(hard, roles_together.fixed):
        if (size := breach.size - breach.rule.asks_for_some * n_open[breach.paper]) > 0:
            found.append(Breach(breach.rule, breach.paper, size, breach.reviewers, breach.about))
    return found


def refuse_breaches(
    roles_together: AllRoles, rules: Sequence[Rule], chosen: Mask, is_proved: bool
) -> None:
    """`chosen` is the nearest that the search came, and the last rule is the one that it added."""
    hard = [rule for rule in rules if not rule.is_wish]
    breaches = roles_together.committee.breaches(hard, roles_together.seats(chosen))
    obstacles = _by_rule(
        roles_together, worsened(beyond_reach(roles_together, hard), breaches), "search"
    )
    if is_proved:
        raise NoAssignmentError(obstacles)
    raise BadInputError(
        "No assignment that keeps the rules was found, though the search was not complete. "
        + " ".join(f"{each.message} {each.remedy}" for each in obstacles)
    )


def _check_data(roles_together: AllRoles, rule: Rule) -> None:
    """A rule with nothing to go on would hold in name only."""
    committee, records = roles_together.committee, roles_together.committee.records
    lack = ""
    if rule.kind == Kind.EXPERT_ABOVE and not any(
        each.has_affinity for each in roles_together.problems
    ):
        lack = "there are no affinity scores. Add some"
    elif rule.kind == Kind.AT_LEAST and not committee.holders(rule.label):
        tags = {tag for each in records.reviewers for tag in (*each.tags, each.role)} - {""}
        lack = "nobody has that tag. " + (f"Choose from {listed(tags)}" if tags else "Add tags")
    elif rule.kind == Kind.AT_MOST and not any(getattr(r, rule.label) for r in records.reviewers):
        lack = f"no reviewer's {rule.label} is known. Add that column to the reviewers"
    if lack:
        raise BadInputError(f"You asked for {rule}, but {lack}, or leave the rule out.")


def _check_places(roles_together: AllRoles, rule: Rule) -> None:
    """Only the roles in which someone has the tag can meet the rule."""
    holders = roles_together.committee.holders(rule.label)
    able = [
        p
        for p in roles_together.problems
        if any(each.id in holders for each in p.records.reviewers)
    ]
    places = sum((each.reviews for each in able), start=0 * roles_together.open_reviews)
    is_short = (places < rule.count) & (sum(each.reviews for each in roles_together.problems) > 0)
    if papers := [roles_together.paper_ids[each] for each in np.flatnonzero(is_short)]:
        most = counted(int(places[is_short].max()), "review")
        message = (
            f"“{rule.title}” cannot be met: the roles in which anyone has that tag give "
            f"{_papers(papers)} at most {most}."
        )
        cure = "Give those roles more reviews, or ease the rule."
        raise NoAssignmentError([_obstacle(message, cure, papers)])


def _too_few_holders(roles_together: AllRoles, rule: Rule) -> list[Obstacle]:
    lacking = {
        each.paper: each.size
        for each in roles_together.committee.breaches([rule], roles_together.fixed)
    }
    with_fixed, holders = (
        {seat.paper for seat in roles_together.fixed},
        roles_together.committee.holders(rule.label),
    )
    need = np.array(
        [lacking.get(p, 0) if p in with_fixed else rule.count for p in roles_together.paper_ids]
    )
    too_few_reviews = (need > roles_together.open_reviews) & (roles_together.open_reviews > 0)
    too_few_reviews &= [paper not in with_fixed for paper in roles_together.paper_ids]
    need = np.minimum(need, roles_together.open_reviews)
    room = joined(each.graph(each.max_load).agent_capacity for each in roles_together.problems)
    able = qualifying(roles_together, rule) & (room > 0)[roles_together.reviewer]
    supply = np.minimum(room, tally(roles_together.reviewer[able], len(room)))
    start, obstacles = f"“{rule.title}” cannot be met", []
    for short, fault, cure in (
        (too_few_reviews, "too few reviews", "Give them more reviews"),
        (
            tally(roles_together.paper[able], len(need)) < need,
            "too few eligible reviewers with that tag",
            "Tag more reviewers, or make some eligible for them",
        ),
    ):
        if papers := [roles_together.paper_ids[each] for each in np.flatnonzero(short)]:
            have = "has" if len(papers) == 1 else "have"
            message = f"{start}: {_papers(papers)} {have} {fault}."
            obstacles.append(_obstacle(message, f"{cure}, or ease the rule.", papers))
    if not obstacles and supply.sum() < need.sum():
        obstacles.append(
            Obstacle(
                f"{start}: it takes {counted(int(need.sum()), 'review')}, and the "
                f"{counted(len(holders), 'reviewer')} with that tag can give {supply.sum():,}.",
                "Tag more reviewers, raise their maximum loads, or ease the rule.",
                needed=int(need.sum()),
                available=int(supply.sum()),
                reviewers=tuple(sorted(holders, key=natural)),
            )
        )
    return obstacles


def _by_rule(roles_together: AllRoles, breaches: Iterable[Breach], cause: str) -> list[Obstacle]:
    own, obstacles = defaultdict(list), []
    for breach in breaches:
        own[breach.rule].append(breach)
    for rule, found in own.items():
        papers = sorted({each.paper for each in found}, key=natural)
        examples = " ".join(map(roles_together.committee.describe, found[:_EXAMPLES]))
        if cause == "locks":
            message = f"Locked or published pairs break “{rule.title}” on {_papers(papers)}."
            remedy = "Unlock or change one of them on each, or ease the rule."
        else:
            message = (
                f"“{rule.title}” cannot be met together with the loads and any other rules. "
                f"The nearest assignment breaks it on {_papers(papers)}."
            )
            remedy = _remedy(rule)
        obstacles.append(_obstacle(f"{message} {examples}", remedy, papers))
    return obstacles


def _remedy(rule: Rule) -> str:
    more = "make more reviewers eligible for those papers, or raise the maximum loads"
    if rule.kind == Kind.AT_MOST:
        return f"Allow more than {rule.count}, or {more}."
    if rule.kind == Kind.AT_LEAST:
        return f"Tag more reviewers, {more}."
    return f"Leave the rule out, {more}."


def _obstacle(message: str, remedy: str, papers: list[str]) -> Obstacle:
    return Obstacle(message, remedy, len(papers), 0, papers=tuple(sorted(papers, key=natural)))


def _papers(ids: Sequence[str]) -> str:
    return f"paper{'s' * (len(ids) > 1)} {listed(ids)}"
