"""What caps allow: which matched edges another could replace, and whether groups cross."""

import numpy as np

from .arrays import Ints, Mask, compiled, narrow, offsets, tally
from .caps import CappedInstance


def places(instance: CappedInstance, matched: Mask) -> Ints:
    """The matched edges by job. Job b's stand from ``offsets(job_capacity)[b]`` on."""
    held = np.flatnonzero(matched)
    return held[np.argsort(instance.job[held], kind="stable")]


def replaceable(instance: CappedInstance, held: Ints) -> Ints:
    """For each edge, a bit for each of its job's `places` that it could take."""
    members, cap = instance.caps.members, instance.caps.cap
    rows = members[held]
    bit = 1 << np.arange(len(held)) - offsets(instance.job_capacity)[instance.job[held]]
    allows = np.zeros(len(cap), dtype=np.int64)
    np.bitwise_or.at(allows, rows.indices, np.repeat(bit, np.diff(rows.indptr)))
    allows[tally(rows.indices, len(cap)) < cap] = -1  # a full group must lose a member
    bits = ((1 << instance.job_capacity.astype(np.int64)) - 1)[instance.job]
    _restrict(narrow(members.indptr), narrow(members.indices), allows, bits)
    return bits


def binding_jobs(instance: CappedInstance) -> tuple[Mask, Mask]:
    """The jobs with a cap that could bind, and those of them with two such groups that cross.

    Groups cross if they share an edge and neither holds the other. Where none do, the sets of
    edges that a job may hold form a laminar matroid.
    """
    members, jobs = instance.caps.members, np.zeros((2, instance.n_jobs), dtype=bool)
    _find_crossings(
        narrow(members.indptr),
        narrow(members.indices),
        narrow(instance.caps.cap),
        narrow(instance.job),
        narrow(instance.job_capacity),
        jobs,
    )
    return jobs[0], jobs[1]


@compiled
def _restrict(first: Ints, group: Ints, allows: Ints, bits: Ints) -> None:
    for edge in range(len(bits)):
        for entry in range(first[edge], first[edge + 1]):
            bits[edge] &= allows[group[entry]]


@compiled
def _find_crossings(
    first: Ints, group: Ints, cap: Ints, job: Ints, capacity: Ints, jobs: Mask
) -> None:
    """Groups are nested exactly if all the edges of each agree on the next larger group."""
    size, is_usable = np.zeros(len(cap), dtype=np.int64), np.ones(len(job), dtype=np.bool_)
    for edge in range(len(job)):
        for entry in range(first[edge], first[edge + 1]):
            is_usable[edge] &= cap[group[entry]] > 0
        jobs[0, job[edge]] |= not is_usable[edge]
        for entry in range(first[edge], first[edge + 1]):
            size[group[entry]] += is_usable[edge]
    parent = np.full(len(cap), -2, dtype=np.int32)
    for edge in range(len(job)):
        if jobs[1, job[edge]] or not is_usable[edge]:
            continue
        own, limit = group[first[edge] : first[edge + 1]], capacity[job[edge]]
        for inner in own:
            if cap[inner] >= min(size[inner], limit):
                continue
            jobs[0, job[edge]], above = True, -1
            for outer in own:
                is_larger = (size[outer], outer) > (size[inner], inner)
                is_nearer = above < 0 or (size[outer], outer) < (size[above], np.int32(above))
                if cap[outer] < min(size[outer], limit) and is_larger and is_nearer:
                    above = outer
            jobs[1, job[edge]] |= parent[inner] != -2 and parent[inner] != above
            parent[inner] = above
