"""The instance that a run solves: exact loads, and the pairs that stay in play."""

from dataclasses import dataclass, replace

from assignments.matching.arrays import Mask
from assignments.matching.instance import Instance
from assignments.matching.objectives import Cost, Criterion, RankMaximal, egalitarian, preferring

from .eligibility import Pairs
from .options import Objective
from .preferences import break_ties, stated_ranks
from .problem import Problem
from .records import Bid, Mark


@dataclass(frozen=True, eq=False)
class Ballot:
    """Two rankings of the same edges, which are `pairs`. An instance file has no baseline."""

    pairs: Pairs
    stated: Instance
    strict: Instance
    baseline: Mask | None
    preferred: Mask
    avoided: Mask

    def criteria(self, objective: Objective) -> list[Criterion]:
        criteria: list[Criterion] = [preferring(self.preferred, self.avoided)]
        if objective == Objective.RANK_MAXIMAL:
            criteria.append(RankMaximal(self.stated.agent_rank))
        if objective == Objective.EGALITARIAN:
            criteria.append(egalitarian(self.stated.agent_rank, self.stated.job_rank))
        criteria.append(Cost(-self.pairs.score))
        if self.baseline is not None:
            criteria.append(preferring(self.baseline))
        return criteria


def draw_up(problem: Problem, baseline: Mask | None, held: Mask | None = None) -> Ballot:
    """The loads are the baseline's, or those of the `held` pairs, which also stay in play."""
    pairs, stated = problem.pairs, stated_ranks(problem)
    loads, reviews = problem.graph(problem.min_load).agent_capacity, problem.open_reviews
    strict, kept = stated, pairs.bid != Bid.UNWILLING
    if baseline is not None:
        loads = problem.by_reviewer(pairs.reviewer[baseline])
        strict = break_ties(problem, stated, baseline)
        kept |= baseline
    if held is not None:
        loads = problem.by_reviewer(pairs.reviewer[held])
        reviews = problem.by_paper(pairs.paper[held])
        kept |= held
    kept &= (loads[pairs.reviewer] > 0) & (reviews[pairs.paper] > 0)

    pairs = pairs[kept]
    instance = Instance(
        pairs.reviewer, pairs.paper, loads, reviews, *(rank[kept] for rank in stated)
    )
    mark = pairs.look_up(problem.records.marks, 0)
    return Ballot(
        pairs,
        stated=instance,
        strict=replace(
            instance, agent_rank=strict.by_reviewer[kept], job_rank=strict.by_paper[kept]
        ),
        baseline=None if baseline is None else baseline[kept],
        preferred=mark == Mark.PREFER,
        avoided=mark == Mark.AVOID,
    )
