"""The part of an instance that holds its rules: caps on groups of a paper's reviewers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from assignments.formats.tables.source import Source, quoted
from assignments.matching.caps import MAX_PLACES
from assignments.planning.model.outcome import NamedInstance, Rulebook
from assignments.planning.model.records import MAX_COUNT, Pair
from assignments.planning.model.wording import natural

from .entries import entries

_KEYS = ("format", "version", "roles", "rules", "groups", "set_aside", "authors")
_GROUP = '{"rule": 0, "paper": "ID", "reviewers": ["ID", …], "cap": 1}'


def rules_as_json(rulebook: Rulebook, roles: Sequence[NamedInstance]) -> dict[str, Any]:
    """Groups that are too small to pass their cap are left out."""
    members: dict[int, list[Pair]] = defaultdict(list)
    for named in roles:
        assert named.members is not None
        for edge, group in zip(*(each.tolist() for each in named.members.nonzero()), strict=True):
            members[group].append(named.pair(edge))
    groups: list[dict[str, Any]] = [
        {
            "rule": int(rulebook.rule[group]),
            "paper": own[0][1],
            "reviewers": sorted((reviewer for reviewer, _ in own), key=natural),
            "cap": int(rulebook.cap[group]),
        }
        for group, own in sorted(members.items())
        if len(own) > rulebook.cap[group]
    ]
    return {
        "rules": rulebook.texts,
        "groups": sorted(groups, key=lambda each: (natural(each["paper"]), each["rule"])),
        "set_aside": rulebook.set_aside,
        "authors": rulebook.authors,
    }


def read_rules(
    source: Source, data: dict[str, Any], roles: list[NamedInstance]
) -> list[NamedInstance]:
    from scipy.sparse import csr_array  # slow to import, and only `verify` comes here

    for key in data.keys() - _KEYS:
        raise source.error(f"the key {quoted(key)} is unknown. Use only {', '.join(_KEYS)}.")
    texts, groups = data.get("rules"), data.get("groups")
    if not _is_list_of(str, texts) or not _is_list_of(dict, groups):
        raise source.error(f'"rules" must be a list of texts, and "groups" a list of {_GROUP}.')
    if any(named.instance.job_capacity.max(initial=0) > MAX_PLACES for named in roles):
        raise source.error(f"with rules, a paper's capacity is at most {MAX_PLACES}.")
    edges = {
        named.pair(edge): (place, edge)
        for place, named in enumerate(roles)
        for edge in range(named.instance.n_edges)
    }
    cells: list[list[tuple[int, int]]] = [[] for _ in roles]
    for number, group in enumerate(data["groups"]):
        for pair in _members(source, f'entry {number + 1} of "groups"', group, len(data["rules"])):
            if pair not in edges:
                raise source.error(
                    f'entry {number + 1} of "groups" has {quoted(pair[0])}, whom its paper does '
                    "not rank. Rank them or remove them."
                )
            cells[edges[pair][0]].append((edges[pair][1], number))
    rulebook = Rulebook(
        texts=tuple(data["rules"]),
        rule=np.array([each["rule"] for each in data["groups"]], dtype=np.int32),
        cap=np.array([each["cap"] for each in data["groups"]], dtype=np.int32),
        set_aside=pairs_in(source, data, "set_aside"),
        authors=pairs_in(source, data, "authors"),
    )

    def members(named: NamedInstance, places: list[tuple[int, int]]) -> csr_array:
        ends = tuple(np.array(places, dtype=np.int32).reshape(-1, 2).T)
        shape = named.instance.n_edges, len(rulebook.cap)
        return csr_array((np.ones(len(places), bool), ends), shape)

    return [
        replace(named, rulebook=rulebook, members=members(named, places))
        for named, places in zip(roles, cells, strict=True)
    ]


def pairs_in(source: Source, data: dict[str, Any], key: str) -> tuple[Pair, ...]:
    return tuple(sorted((r, p) for _, (r, p) in entries(source, data, key, "reviewer, paper")))


def _members(source: Source, where: str, group: dict[str, Any], n_rules: int) -> set[Pair]:
    is_whole = (
        group.keys() == {"rule", "paper", "reviewers", "cap"}
        and isinstance(group["paper"], str)
        and _is_list_of(str, group["reviewers"])
        and _is_list_of(int, [group["rule"], group["cap"]])
    )
    if not is_whole or not 0 <= group["rule"] < n_rules or not 0 <= group["cap"] <= MAX_COUNT:
        raise source.error(
            f'{where} must be like {_GROUP}, with a place in "rules" counted from 0.'
        )
    return {(reviewer, group["paper"]) for reviewer in group["reviewers"]}


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(type(each) is kind for each in value)
