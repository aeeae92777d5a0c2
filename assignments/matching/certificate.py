"""Check a proof of popularity. This shares no code with the solver.

The proof is a colour for each matched edge. If no other edge blocks the coloured matching
in G*, the matching is popular among perfect matchings, by the theorem of Kavitha and Makino.
Under caps, an edge blocks only if its job prefers it to one that it could replace.
"""

import numpy as np

from .arrays import Ints, Mask
from .caps import CappedInstance
from .instance import Instance

_EDGES_AT_A_TIME = 100_000


class CertificateError(ValueError):
    """The colours prove nothing. `edge` is the edge at fault, if one is."""

    def __init__(self, reason: str, edge: int | None = None) -> None:
        super().__init__(reason)
        self.edge = edge


def check_certificate(instance: Instance, matched: Mask, colours: Ints) -> None:
    """Raise `CertificateError` unless the colours prove the matching perfect and popular.

    Takes time linear in the number of edges.
    """
    held = np.flatnonzero(matched)
    for ends, capacity in (
        (instance.agent, instance.agent_capacity),
        (instance.job, instance.job_capacity),
    ):
        if (np.bincount(ends[held], minlength=len(capacity)) != capacity).any():
            raise CertificateError("the matching does not fill every capacity exactly")
    replacing = _Replacing(instance, held) if isinstance(instance, CappedInstance) else None
    own = colours[held].astype(np.int64)
    stray = np.flatnonzero((colours != 0) & ~matched)
    for edge in (*held[(own < 1) | (own > len(held))], *stray):
        raise CertificateError(
            f"matched edges, and no others, need a colour from 1 to {len(held)}", int(edge)
        )

    # Jobs like high colours, so theirs are mirrored to ask the same question.
    mirror = len(held) + 1
    agents = _worst(instance.n_agents, instance.agent[held], own, instance.agent_rank[held])
    jobs = _worst(instance.n_jobs, instance.job[held], mirror - own, instance.job_rank[held])
    for start in range(0, instance.n_edges, _EDGES_AT_A_TIME):
        part = slice(start, start + _EDGES_AT_A_TIME)
        highest = _last_acceptable(*agents, instance.agent[part], instance.agent_rank[part])
        lowest = mirror - _last_acceptable(*jobs, instance.job[part], instance.job_rank[part])
        wanted = np.flatnonzero(~matched[part] & (lowest <= highest))
        if replacing:
            wanted = wanted[replacing.displaces(start + wanted, highest[wanted], colours)]
        for edge in wanted:
            raise CertificateError("both ends of an edge would rather have it", start + int(edge))


class _Replacing:
    """A job's side of the question, under caps that the matching is first checked to keep."""

    def __init__(self, instance: CappedInstance, held: Ints) -> None:
        members, cap = instance.caps.members, instance.caps.cap
        counts = np.bincount(members[held].indices, minlength=len(cap))
        for edge in held[members[held] @ (counts > cap).astype(np.int64) > 0]:
            raise CertificateError("a group has more matched edges than its cap", int(edge))
        self.instance, self.is_full = instance, (counts == cap).astype(np.int64)
        self.held = held[np.argsort(instance.job[held])]
        self.first = np.searchsorted(instance.job[self.held], np.arange(instance.n_jobs))

    def displaces(self, edges: Ints, colour: Ints, colours: Ints) -> Mask:
        """Whether each edge, in this colour, beats a matched one that is in all its full groups."""
        instance, found = self.instance, np.zeros(len(edges), dtype=bool)
        job, members = instance.job[edges], instance.caps.members
        for place in range(instance.job_capacity[job].max(initial=0)):
            own = np.flatnonzero(place < instance.job_capacity[job])
            new, old = edges[own], self.held[self.first[job[own]] + place]
            beats = colours[old] + (instance.job_rank[new] > instance.job_rank[old]) <= colour[own]
            groups, shared = members[new], members[new].multiply(members[old])
            found[own] |= beats & (groups @ self.is_full == shared @ self.is_full)
        return found


def _worst(size: int, vertex: Ints, colour: Ints, rank: Ints) -> tuple[Ints, Ints]:
    """The colour and rank of each vertex's worst matched edge, lower being better."""
    worst_colour, worst_rank = np.zeros((2, size), dtype=np.int32)  # holding nothing, take nothing
    np.maximum.at(worst_colour, vertex, colour)
    in_worst_colour = colour == worst_colour[vertex]
    np.maximum.at(worst_rank, vertex[in_worst_colour], rank[in_worst_colour])
    return worst_colour, worst_rank


def _last_acceptable(worst_colour: Ints, worst_rank: Ints, vertex: Ints, rank: Ints) -> Ints:
    """The highest colour at which each edge beats its vertex's worst."""
    return worst_colour.take(vertex) - (rank > worst_rank.take(vertex))
