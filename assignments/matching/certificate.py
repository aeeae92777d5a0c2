"""Check a proof of popularity. This shares no code with the solver.

The proof is a colour for each matched edge. If no other edge blocks the coloured matching
in G*, the matching is popular among perfect matchings, by the theorem of Kavitha and Makino.
"""

import numpy as np

from .arrays import Ints, Mask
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
    own = colours[held].astype(np.int64)
    stray = np.setdiff1d(np.flatnonzero(colours), held)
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
        for edge in np.flatnonzero(~matched[part] & (lowest <= highest)):
            raise CertificateError("both ends of an edge would rather have it", start + int(edge))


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
