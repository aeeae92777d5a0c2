"""Is an assignment, from any tool, popular in a given instance?"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from assignments.matching.arrays import Ints, Mask, pack
from assignments.matching.certificate import CertificateError, check_certificate
from assignments.matching.votes import strongest_rival

from .errors import BadInputError
from .outcome import NamedInstance
from .records import Pair
from .wording import listed


@dataclass(frozen=True)
class Verdict:
    """The votes by which the strongest rival wins, and the pairs that it drops and adds."""

    margin: int
    dropped: list[Pair] = field(default_factory=list)
    added: list[Pair] = field(default_factory=list)


def split_by_role(instances: Sequence[NamedInstance], pairs: Iterable[Pair]) -> list[list[Pair]]:
    """A pair belongs to the role that locks it, or else to the one where its reviewer has room."""
    locked: dict[Pair, int] = {}
    role: dict[str, int] = {}
    for place, named in enumerate(instances):
        locked |= dict.fromkeys(named.locked, place)
        role |= {
            r: place
            for r, n in zip(named.reviewers, named.instance.agent_capacity, strict=True)
            if n
        }
    parts: list[list[Pair]] = [[] for _ in instances]
    for pair in pairs:
        parts[locked.get(pair, role.get(pair[0], 0))].append(pair)
    return parts


def hold_vote(named: NamedInstance, assignment: Collection[Pair]) -> Verdict:
    matched = _matching(named, assignment)
    rival = strongest_rival(named.instance, matched)
    return Verdict(
        rival.margin,
        dropped=[named.pair(edge) for edge in np.flatnonzero(matched & ~rival.matched)],
        added=[named.pair(edge) for edge in np.flatnonzero(rival.matched & ~matched)],
    )


def certificate_fault(
    named: NamedInstance, assignment: Collection[Pair], certificate: Mapping[Pair, int]
) -> str:
    """Why the certificate does not prove the assignment popular, or "" if it does."""
    matched = _matching(named, assignment)
    if stray := set(certificate) ^ (set(assignment) - set(named.locked)):
        return f"it and the assignment differ on {_described(stray)}"
    colours = np.zeros(len(matched), dtype=np.int64)
    colours[_edges(named, certificate)] = list(certificate.values())
    try:
        check_certificate(named.instance, matched, colours)
    except CertificateError as error:
        where = "" if error.edge is None else f" ({_described([named.pair(error.edge)])})"
        return f"{error}{where}"
    return ""


def _matching(named: NamedInstance, assignment: Collection[Pair]) -> Mask:
    """The assignment as edges. Only one that fills every capacity can be put to a vote."""
    if missing := set(named.locked) - set(assignment):
        raise BadInputError(f"The instance locks {_described(missing)}. Add what is missing.")
    instance = named.instance
    matched = np.zeros(instance.n_edges, dtype=bool)
    matched[_edges(named, set(assignment) - set(named.locked))] = True
    wrong = [
        f"{side} {ids[vertex]} has {loads[vertex]} for a capacity of {capacity[vertex]}"
        for side, ids, loads, capacity in zip(
            ("reviewer", "paper"),
            (named.reviewers, named.papers),
            instance.loads(matched),
            (instance.agent_capacity, instance.job_capacity),
            strict=True,
        )
        for vertex in np.flatnonzero(loads != capacity)
    ]
    if wrong:
        raise BadInputError(
            f"The loads differ from the instance's: {listed(wrong)}. "
            "A vote is between assignments with the same loads, so change one of the two files."
        )
    return matched


def _edges(named: NamedInstance, pairs: Collection[Pair]) -> Ints:
    reviewer = {name: place for place, name in enumerate(named.reviewers)}
    paper = {name: place for place, name in enumerate(named.papers)}
    wanted = pack(
        np.array([reviewer.get(name, len(reviewer)) for name, _ in pairs], dtype=np.int64),
        np.array([paper.get(name, len(paper)) for _, name in pairs], dtype=np.int64),
    )
    keys = pack(named.instance.agent, named.instance.job)
    found = np.flatnonzero(np.isin(keys, wanted))
    edge = dict(zip(keys[found].tolist(), found.tolist(), strict=True))
    if unlisted := [pair for pair, key in zip(pairs, wanted, strict=True) if key not in edge]:
        raise BadInputError(
            f"The instance does not list {_described(unlisted)}. "
            "Assign only pairs that it ranks on both sides."
        )
    return np.array([edge[key] for key in wanted], dtype=np.int64)


def _described(pairs: Collection[Pair]) -> str:
    return listed(f"reviewer {reviewer} on paper {paper}" for reviewer, paper in pairs)
