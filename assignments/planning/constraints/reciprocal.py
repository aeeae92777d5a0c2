"""Rule out reciprocal reviews in advance, for millions of pairs at once."""

import numpy as np
from scipy.sparse import csr_array

from assignments.matching.arrays import Mask, run_starts, stable_order
from assignments.planning.rules.definitions import NoReciprocal

from .all_roles import AllRoles


def weaker_directions(all_roles: AllRoles, baseline: Mask) -> Mask:
    """Where two people could review each other, the edges of the one whose best edge scores less.

    The baseline's edges and the fixed pairs beat all others.
    """
    left_out = np.zeros(all_roles.n_edges, dtype=bool)
    if NoReciprocal() not in all_roles.rules or not all_roles.committee.authors:
        return left_out
    person = {each: n for n, each in enumerate(all_roles.committee.reviewers)}
    paper = {each: n for n, each in enumerate(all_roles.paper_ids)}
    wrote = [(paper[p], person[r]) for p, ids in all_roles.committee.authors.items() for r in ids]
    authors = csr_array((np.ones(len(wrote), bool), np.transpose(wrote)), (len(paper), len(person)))

    fixed = np.array([(person[s.reviewer], paper[s.paper]) for s in all_roles.fixed], dtype=int)
    fixed = fixed.reshape(-1, 2)
    people = np.array([person[each] for each in all_roles.reviewer_ids])
    by_edge = np.append(people[all_roles.reviewer], fixed[:, 0])
    could = np.flatnonzero(np.isin(np.arange(len(person)), authors.indices)[by_edge])
    rows = authors[np.append(all_roles.paper, fixed[:, 1])[could]]
    edge, author = could.repeat(np.diff(rows.indptr)), rows.indices
    reviewer = by_edge[edge]
    strength = np.append(np.where(baseline, np.inf, all_roles.score), [np.inf] * len(fixed))[edge]
    if not len(edge):
        return left_out

    couple = np.minimum(reviewer, author) * len(person) + np.maximum(reviewer, author)
    order = stable_order(couple)
    edge, strength, is_upward = edge[order], strength[order], (reviewer < author)[order]
    is_first = run_starts(couple[order])
    up, down = (
        np.maximum.reduceat(np.where(own, strength, -np.inf), np.flatnonzero(is_first))
        for own in (is_upward, ~is_upward)
    )
    loses = is_upward != (up >= down)[np.cumsum(is_first) - 1]
    left_out[edge[loses & (strength < np.inf)]] = True
    return left_out
