"""Is an assignment, from any tool, popular in a given instance?"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from assignments.matching.arrays import Ints, Mask, pack
from assignments.matching.caps import CappedInstance, Caps
from assignments.matching.certificate import CertificateError, check_certificate
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import NamedInstance
from assignments.planning.model.records import Pair
from assignments.planning.model.wording import listed
from assignments.planning.popular.rivals import rival_of
from assignments.planning.rules.definitions import NoReciprocal, reciprocal_pairs


@dataclass(frozen=True)
class Verdict:
    """The votes by which a rival wins, and the pairs that it drops and adds.

    None wins by more than `at_most`. Only with rules can the two differ.
    """

    margin: int
    dropped: list[Pair] = field(default_factory=list)
    added: list[Pair] = field(default_factory=list)
    at_most: int = 0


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


def broken_rules(roles: Sequence[NamedInstance], parts: Sequence[Collection[Pair]]) -> list[str]:
    """Each breach in words. Locked pairs that review each other's papers were there before."""
    if not (rulebook := roles[0].rulebook):
        return []
    members: dict[int, list[Pair]] = defaultdict(list)
    for named, part in zip(roles, parts, strict=True):
        assert named.members is not None
        held = np.flatnonzero(_matching(named, part))
        for row, group in zip(*named.members[held].nonzero(), strict=True):
            members[group].append(named.pair(held[row]))
    found = [
        f"“{rulebook.texts[rulebook.rule[group]]}” is broken on paper {pairs[0][1]}: it leaves "
        f"room for {rulebook.cap[group]} of {listed(reviewer for reviewer, _ in pairs)}"
        for group, pairs in sorted(members.items())
        if len(pairs) > rulebook.cap[group]
    ]
    authors, locked = defaultdict(set), {pair for named in roles for pair in named.locked}
    for author, paper in rulebook.authors:
        authors[paper].add(author)
    return found + [
        f"“{NoReciprocal()}”: {_described(couple)}"
        for couple in reciprocal_pairs((pair for part in parts for pair in part), authors)
        if not locked.issuperset(couple)
    ]


def under_caps(
    roles: Sequence[NamedInstance], parts: Sequence[Collection[Pair]]
) -> list[NamedInstance]:
    """Each role's instance, with the caps that the other roles' pairs leave it."""
    if not (rulebook := roles[0].rulebook):
        return list(roles)
    caps = [Caps(named.members, rulebook.cap) for named in roles]
    counts = [
        its.counts(_matching(n, part)) for its, n, part in zip(caps, roles, parts, strict=True)
    ]
    spare = rulebook.cap - sum(counts)
    return [
        replace(named, instance=CappedInstance.of(named.instance, replace(its, cap=spare + used)))
        for named, its, used in zip(roles, caps, counts, strict=True)
    ]


def hold_vote(named: NamedInstance, assignment: Collection[Pair]) -> Verdict:
    matched = _matching(named, assignment)
    rival = rival_of(named.instance, matched)
    return Verdict(
        rival.margin,
        dropped=[named.pair(edge) for edge in np.flatnonzero(matched & ~rival.matched)],
        added=[named.pair(edge) for edge in np.flatnonzero(rival.matched & ~matched)],
        at_most=rival.at_most,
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
        if aside := set(unlisted) & set(named.rulebook.set_aside if named.rulebook else ()):
            raise BadInputError(
                f"To keep its rules, the run set aside {_described(aside)}. "
                "Its vote is only among assignments without those pairs."
            )
        raise BadInputError(
            f"The instance does not list {_described(unlisted)}. "
            "Assign only pairs that it ranks on both sides."
        )
    return np.array([edge[key] for key in wanted], dtype=np.int64)


def _described(pairs: Collection[Pair]) -> str:
    return listed(f"reviewer {reviewer} on paper {paper}" for reviewer, paper in pairs)
