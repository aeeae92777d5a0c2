"""Caps on groups of a job's edges, such as "at most one of these" or "not only these".

A perfect matching *keeps* the caps if no group has more matched edges than its cap. In a vote,
rivals must keep them too, and a job compares a new edge only with one that it could *replace*:
one whose exchange for it, on its own, would keep them.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from .arrays import Ints, Mask, tally
from .instance import Instance, InvalidInstanceError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_PLACES = 60  # of a job with caps, whose places are the bits of a number


@dataclass(frozen=True, eq=False)
class Caps:
    """`members` has a row for each edge, with an entry in the column of each of its groups."""

    members: "csr_array"
    cap: Ints

    def counts(self, matched: Mask) -> Ints:
        """How many matched edges each group has."""
        return tally(self.members[np.flatnonzero(matched)].indices, len(self.cap))

    def broken_by(self, matched: Mask) -> Mask:
        return self.counts(matched) > self.cap

    def of_edges(self, kept: Mask) -> Self:
        return self if kept.all() else type(self)(self.members[np.flatnonzero(kept)], self.cap)


@dataclass(frozen=True, eq=False)
class CappedInstance(Instance):
    """Start at `capped_kernel.certified_matching` and `capped_votes`."""

    caps: Caps

    @classmethod
    def of(cls, instance: Instance, caps: Caps) -> Self:
        ends = instance.agent, instance.job, instance.agent_capacity, instance.job_capacity
        return cls(*ends, instance.agent_rank, instance.job_rank, caps)

    def uncapped(self) -> Instance:
        ends = self.agent, self.job, self.agent_capacity, self.job_capacity
        return Instance(*ends, self.agent_rank, self.job_rank)

    def of_edges(self, kept: Mask) -> Self:
        """The same instance with only some edges, in their order."""
        if kept.all():
            return self
        ends = self.agent[kept], self.job[kept], self.agent_capacity, self.job_capacity
        return type(self)(
            *ends, self.agent_rank[kept], self.job_rank[kept], self.caps.of_edges(kept)
        )

    def validate(self, *, allow_ties: bool = False) -> None:
        self.uncapped().validate(allow_ties=allow_ties)
        members, cap = self.caps.members, self.caps.cap
        if members.shape != (self.n_edges, len(cap)) or cap.dtype.kind != "i" or (cap < 0).any():
            raise InvalidInstanceError("caps need a row for each edge, and a count for each group")
        jobs, job_of = np.repeat(self.job, np.diff(members.indptr)), np.zeros(len(cap), dtype=int)
        job_of[members.indices] = jobs
        if (job_of[members.indices] != jobs).any():
            raise InvalidInstanceError("a group has edges of two jobs")
        if self.job_capacity.max(initial=0) > MAX_PLACES:
            raise InvalidInstanceError(f"with caps, a job has at most {MAX_PLACES} places")


def refuse_caps(instance: Instance, instead: str) -> None:
    """For the methods that would otherwise ignore them."""
    if isinstance(instance, CappedInstance):
        raise InvalidInstanceError(f"this instance has caps, so use {instead}")
