"""Check a proof of popularity. This shares no code with the solver.

The proof is a colour for each matched edge. If no other edge blocks the coloured matching
in G*, the matching is popular among perfect matchings, by the theorem of Kavitha and Makino.
"""

import numpy as np

from .arrays import Ints, Mask
from .instance import Instance


class CertificateError(ValueError):
    """The colours prove nothing. `edge` is the edge at fault, if one is."""

    def __init__(self, reason: str, edge: int | None = None) -> None:
        super().__init__(reason)
        self.edge = edge


def check_certificate(instance: Instance, matched: Mask, colours: Ints) -> None:
    """Raise `CertificateError` unless the colours prove the matching perfect and popular.

    Takes time linear in the number of edges.
    """
    for ends, capacity in (
        (instance.agent, instance.agent_capacity),
        (instance.job, instance.job_capacity),
    ):
        if (np.bincount(ends[matched], minlength=len(capacity)) != capacity).any():
            raise CertificateError("the matching does not fill every capacity exactly")
    n_colours = int(matched.sum())
    miscoloured = np.where(matched, (colours < 1) | (colours > n_colours), colours != 0)
    if miscoloured.any():
        raise CertificateError(
            f"matched edges, and no others, need a colour from 1 to {n_colours}",
            int(miscoloured.argmax()),
        )

    # Jobs like high colours, so theirs are mirrored to ask the same question.
    highest = _worst_acceptable(instance.agent, instance.agent_rank, matched, colours)
    mirror = n_colours + 1
    lowest = mirror - _worst_acceptable(instance.job, instance.job_rank, matched, mirror - colours)
    blocking = ~matched & (lowest <= highest)
    if blocking.any():
        raise CertificateError("both ends of an edge would rather have it", int(blocking.argmax()))


def _worst_acceptable(vertex: Ints, rank: Ints, matched: Mask, colours: Ints) -> Ints:
    """The highest colour at which each edge beats its vertex's worst, lower being better."""
    size = vertex.max(initial=0) + 1
    worst_colour = np.zeros(size, dtype=np.int64)  # a vertex that holds nothing takes nothing
    np.maximum.at(worst_colour, vertex[matched], colours[matched])
    in_worst_colour = matched & (colours == worst_colour[vertex])
    worst_rank = np.zeros(size, dtype=np.int64)
    np.maximum.at(worst_rank, vertex[in_worst_colour], rank[in_worst_colour])
    return worst_colour[vertex] - (rank > worst_rank[vertex])
