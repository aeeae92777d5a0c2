"""Each rule as caps on groups of a paper's open pairs.

"At most one from an institution" is a group for each institution. "At least one senior" is a cap
on all the others. Caps leave out what locked and staying pairs already use.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array, hstack

from assignments.matching.arrays import Ints, Mask, narrow, offsets, tally
from assignments.matching.caps import Caps
from assignments.planning.rules.definitions import (
    ONE_SEAT,
    AtLeastTagged,
    ExpertAbove,
    WillingReviewer,
)
from assignments.planning.rules.guards import Guards
from assignments.planning.rules.shapes import AtLeast, AtMost, NotTogether, Rule

from .all_roles import AllRoles, joined

_Built = tuple[csr_array, Ints, Ints]  # the members, and each group's paper and cap


@dataclass(frozen=True, eq=False)
class RuleCaps:
    """Over the edges of an `AllRoles`. `rule` is each group's place in `rules`."""

    rules: Sequence[Rule]
    members: csr_array
    rule: Ints
    paper: Ints
    cap: Ints

    @classmethod
    def of(cls, all_roles: AllRoles, rules: Sequence[Rule]) -> Self:
        """Nobody sits twice, beside these rules.

        A preferred rule has no group on a paper where it is plainly out of reach.
        """
        rules = [ONE_SEAT, *rules]
        members, papers, caps = zip(*(_build(all_roles, rule) for rule in rules), strict=True)
        rule = np.repeat(np.arange(len(rules), dtype=np.int8), list(map(len, caps)))
        return cls(rules, hstack(members, "csr"), rule, joined(papers), joined(caps))

    def counts(self, chosen: Mask) -> Ints:
        return Caps(self.members, self.cap).counts(chosen)

    def excess(self, chosen: Mask) -> Ints:
        return (self.counts(chosen) - self.cap).clip(min=0)

    @cached_property
    def exception(self) -> Ints:
        """A number that the groups of one rule on one paper share."""
        return narrow(self.paper.astype(np.int64) * len(self.rules) + self.rule)

    def of_rules(self, rules: Sequence[Rule]) -> Mask:
        return np.array([each in rules for each in self.rules])[self.rule]

    def relaxed_for(self, chosen: Mask) -> Self:
        """So that these edges keep the caps, and no rival may break a rule by more than they do."""
        return replace(self, cap=np.maximum(self.cap, self.counts(chosen)))

    def left_by(self, others: Sequence[Ints], edges: Ints) -> Caps:
        """For some edges, once the `others` are chosen."""
        is_whole = len(edges) == self.members.shape[0]
        used = sum(tally(self.members[each].indices, len(self.cap)) for each in others)
        return Caps(self.members if is_whole else self.members[edges], self.cap - used)


def _build(all_roles: AllRoles, rule: Rule) -> _Built:
    if isinstance(rule, Guards):
        return _cap_low_scores(all_roles, rule)
    if isinstance(rule, AtLeast):
        return _cap_the_others(all_roles, rule)
    if not isinstance(rule, AtMost | NotTogether):
        raise NotImplementedError(f"{type(rule).__name__} has no shape that the solver can keep")
    if isinstance(rule, AtMost) and (circles := rule.circles_by_reviewer(all_roles.committee)):
        return _cap_each_circle(all_roles, rule, circles)
    nothing = np.zeros(0, dtype=np.int32)
    return csr_array((all_roles.n_edges, 0), dtype=bool), nothing, nothing


def qualifying(all_roles: AllRoles, rule: AtLeast) -> Mask:
    """The edges that count toward a rule. This is `rule.counts`, for millions at once."""
    match rule:
        case WillingReviewer():
            return all_roles.bid > 0
        case ExpertAbove():
            return joined(problem.pairs.affinity > rule.value for problem in all_roles.problems)
        case AtLeastTagged():
            holders = all_roles.committee.holders(rule.label)
            has_tag = np.array([each in holders for each in all_roles.reviewer_ids])
            return has_tag[all_roles.reviewer]
    raise NotImplementedError(f"{type(rule).__name__} has no caps. Add it to caps.qualifying")


def _cap_the_others(all_roles: AllRoles, rule: AtLeast) -> _Built:
    need, qualifies = all_roles.lacking(rule), qualifying(all_roles, rule)
    has_group = (need > 0) & (all_roles.open_reviews > 0)
    if rule.is_preferred:
        has_group &= need <= tally(all_roles.paper[qualifies], len(need))
        has_group &= need <= all_roles.open_reviews
    return _cap_all_but(all_roles, need, qualifies, has_group)


def _cap_all_but(all_roles: AllRoles, need: Ints, qualifies: Mask, has_group: Mask) -> _Built:
    papers, is_member = narrow(np.flatnonzero(has_group)), has_group[all_roles.paper] & ~qualifies
    group = narrow(np.cumsum(has_group) - 1)[all_roles.paper[is_member]]
    cap = np.maximum(all_roles.open_reviews - need, 0)[papers]
    return _matrix(is_member, group, len(papers)), papers, narrow(cap)


def _cap_low_scores(all_roles: AllRoles, rule: Guards) -> _Built:
    """If i reviewers must reach a score, all but i may fall below it. These groups are nested."""
    fixed, parts = defaultdict(list), []
    for seat in all_roles.fixed:
        fixed[seat.paper].append(seat.score)
    by_paper = [(rule.scores.get(paper, ()), fixed[paper]) for paper in all_roles.paper_ids]
    for place in range(max(len(scores) for scores, _ in by_paper) or 1):
        bar, need = np.zeros(len(by_paper)), np.zeros(len(by_paper), dtype=np.int64)
        for paper, (scores, own) in enumerate(by_paper):
            if place < len(scores) and scores[place] not in scores[place + 1 :]:
                bar[paper] = scores[place]
                need[paper] = place + 1 - sum(each >= scores[place] for each in own)
        has_group = (need > 0) & (all_roles.open_reviews > 0)
        parts.append(
            _cap_all_but(all_roles, need, all_roles.score >= bar[all_roles.paper], has_group)
        )
    members, papers, caps = zip(*parts, strict=True)
    return hstack(members, "csr"), joined(papers), joined(caps)


def _cap_each_circle(all_roles: AllRoles, rule: Rule, circles: dict[str, list[str]]) -> _Built:
    number = {name: n for n, name in enumerate(sorted(set().union(*circles.values())))}
    lists = [[number[name] for name in circles.get(each, ())] for each in all_roles.reviewer_ids]
    flat = np.array([n for numbers in lists for n in numbers], dtype=np.int32)
    by_edge = _matrix(np.array(list(map(len, lists))), flat, len(number))[all_roles.reviewer]
    key = np.repeat(all_roles.paper.astype(np.int64) * len(number), np.diff(by_edge.indptr))
    key += by_edge.indices
    if (n_keys := len(all_roles.paper_ids) * len(number)) <= len(key):  # quicker than sorting
        keys = np.arange(n_keys)
    else:
        keys, key = np.unique(key, return_inverse=True)

    column = {paper: place * len(number) for place, paper in enumerate(all_roles.paper_ids)}
    used = Counter(
        column[s.paper] + number[n] for s in all_roles.fixed for n in circles.get(s.reviewer, ())
    )
    cap = np.full(len(keys), rule.count, dtype=np.int32)
    for wanted, count in used.items():
        if (place := np.searchsorted(keys, wanted)) < len(keys) and keys[place] == wanted:
            cap[place] = max(0, rule.count - count)
    paper = narrow(keys // len(number))
    can_bind = cap < np.minimum(tally(key, len(keys)), all_roles.open_reviews[paper])
    if rule.is_preferred:
        lost = [wanted // len(number) for wanted, count in used.items() if count > rule.count]
        can_bind &= ~np.isin(paper, lost)
    is_kept = can_bind[key]
    sizes = np.diff(offsets(is_kept.view(np.int8))[by_edge.indptr])
    group = narrow(np.cumsum(can_bind) - 1)[key[is_kept]]
    return _matrix(sizes, group, int(can_bind.sum())), paper[can_bind], cap[can_bind]


def _matrix(sizes: Ints | Mask, columns: Ints, n_columns: int) -> csr_array:
    """Row i has the next `sizes[i]` of the columns."""
    first = np.zeros(len(sizes) + 1, dtype=np.int32)
    np.cumsum(sizes, out=first[1:])
    return csr_array((np.ones(len(columns), dtype=bool), columns, first), (len(sizes), n_columns))
