"""Each rule as caps on groups of a paper's open pairs.

"At most one from an institution" is a group for each institution. "At least one senior" is a cap
on all the others. Caps leave out what locked and staying pairs already use.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array, hstack

from assignments.matching.arrays import Ints, Mask, narrow, offsets, tally
from assignments.matching.caps import Caps
from assignments.planning.rules.choices import Kind, Rule

from .all_roles import AllRoles, joined

_Built = tuple[csr_array, Ints, Ints]  # the members, and each group's paper and cap


@dataclass(frozen=True, eq=False)
class RuleCaps:
    """Over a `AllRoles`'s edges. `rule` is each group's place in `rules`."""

    rules: Sequence[Rule]
    members: csr_array
    rule: Ints
    paper: Ints
    cap: Ints

    @classmethod
    def of(cls, roles_together: AllRoles, rules: Sequence[Rule]) -> Self:
        """A wish has no group on a paper where no open pair could grant it."""
        members, papers, caps = zip(*(_build(roles_together, rule) for rule in rules), strict=True)
        rule = np.repeat(np.arange(len(rules), dtype=np.int8), list(map(len, caps)))
        return cls(rules, hstack(members, "csr"), rule, joined(papers), joined(caps))

    def counts(self, chosen: Mask) -> Ints:
        return Caps(self.members, self.cap).counts(chosen)

    def excess(self, chosen: Mask) -> Ints:
        return (self.counts(chosen) - self.cap).clip(min=0)

    def of_rules(self, rules: Sequence[Rule]) -> Mask:
        return np.array([each in rules for each in self.rules])[self.rule]

    def relaxed_for(self, chosen: Mask) -> Self:
        """So that these edges keep the caps, and no rival may break a rule by more than they do."""
        return replace(self, cap=np.maximum(self.cap, self.counts(chosen)))

    def caps_for(self, edges: Ints, part: slice, chosen: Mask) -> Caps:
        """For some of one role's edges, beside what the other roles have chosen."""
        others = chosen.copy()
        others[part] = False
        is_whole = len(edges) == self.members.shape[0]
        members = self.members if is_whole else self.members[edges]
        return Caps(members, self.cap - self.counts(others))


def _build(roles_together: AllRoles, rule: Rule) -> _Built:
    if rule.asks_for_some:
        return _cap_the_others(roles_together, rule)
    if rule.limits_some and (labels := roles_together.committee.labels(rule)):
        return _cap_each_label(roles_together, rule, labels)
    nothing = np.zeros(0, dtype=np.int32)
    return csr_array((roles_together.n_edges, 0), dtype=bool), nothing, nothing


def qualifying(roles_together: AllRoles, rule: Rule) -> Mask:
    """The edges that count toward a rule that asks for some."""
    if rule.kind == Kind.WILLING_REVIEWER:
        return roles_together.bid > 0
    if rule.kind == Kind.EXPERT_ABOVE:
        return joined(problem.pairs.affinity > rule.value for problem in roles_together.problems)
    holders = roles_together.committee.holders(rule.label)
    return np.array([each in holders for each in roles_together.reviewer_ids])[
        roles_together.reviewer
    ]


def _cap_the_others(roles_together: AllRoles, rule: Rule) -> _Built:
    lacking = {
        each.paper: each.size
        for each in roles_together.committee.breaches([rule], roles_together.fixed)
    }
    with_fixed, qualifies = (
        {seat.paper for seat in roles_together.fixed},
        qualifying(roles_together, rule),
    )
    need = np.array(
        [lacking.get(p, 0) if p in with_fixed else rule.count for p in roles_together.paper_ids]
    )
    has_group = (need > 0) & (roles_together.open_reviews > 0)
    if rule.is_wish:
        has_group &= tally(roles_together.paper[qualifies], len(need)) > 0
    papers, is_member = (
        narrow(np.flatnonzero(has_group)),
        has_group[roles_together.paper] & ~qualifies,
    )
    group = narrow(np.cumsum(has_group) - 1)[roles_together.paper[is_member]]
    cap = np.maximum(roles_together.open_reviews - need, 0)[papers]
    return _matrix(is_member, group, len(papers)), papers, narrow(cap)


def _cap_each_label(roles_together: AllRoles, rule: Rule, labels: dict[str, list[str]]) -> _Built:
    number = {name: n for n, name in enumerate(sorted({n for own in labels.values() for n in own}))}
    lists = [
        [number[name] for name in labels.get(each, ())] for each in roles_together.reviewer_ids
    ]
    flat = np.array([n for own in lists for n in own], dtype=np.int32)
    by_edge = _matrix(np.array(list(map(len, lists))), flat, len(number))[roles_together.reviewer]
    key = np.repeat(roles_together.paper.astype(np.int64) * len(number), np.diff(by_edge.indptr))
    key += by_edge.indices
    if (n_keys := len(roles_together.paper_ids) * len(number)) <= len(key):  # quicker than sorting
        keys = np.arange(n_keys)
    else:
        keys, key = np.unique(key, return_inverse=True)

    column = {paper: place * len(number) for place, paper in enumerate(roles_together.paper_ids)}
    used = Counter(
        column[s.paper] + number[n]
        for s in roles_together.fixed
        for n in labels.get(s.reviewer, ())
    )
    cap = np.full(len(keys), rule.count, dtype=np.int32)
    for own, count in used.items():
        if (place := np.searchsorted(keys, own)) < len(keys) and keys[place] == own:
            cap[place] = max(0, rule.count - count)
    paper = narrow(keys // len(number))
    can_bind = cap < np.minimum(tally(key, len(keys)), roles_together.open_reviews[paper])
    is_kept = can_bind[key]
    sizes = np.diff(offsets(is_kept.view(np.int8))[by_edge.indptr])
    group = narrow(np.cumsum(can_bind) - 1)[key[is_kept]]
    return _matrix(sizes, group, int(can_bind.sum())), paper[can_bind], cap[can_bind]


def _matrix(sizes: Ints | Mask, columns: Ints, n_columns: int) -> csr_array:
    """Row i has the next `sizes[i]` of the columns."""
    first = np.zeros(len(sizes) + 1, dtype=np.int32)
    np.cumsum(sizes, out=first[1:])
    return csr_array((np.ones(len(columns), dtype=bool), columns, first), (len(sizes), n_columns))
