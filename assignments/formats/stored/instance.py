"""The instance format: exact capacities, strict rankings and any costs, as JSON."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from assignments.formats.reading import Reading
from assignments.formats.tables.source import Source, quoted
from assignments.matching.arrays import Ints, split_by
from assignments.matching.instance import Instance
from assignments.planning.model.outcome import NamedInstance
from assignments.planning.model.records import (
    MAX_COUNT,
    Mark,
    Pair,
    PairTable,
    Paper,
    Records,
    Reviewer,
)
from assignments.planning.model.wording import natural

from .entries import entries
from .rules import read_rules, rules_as_json

VERSION, VERSION_WITH_ROLES, VERSION_WITH_RULES = 1, 2, 3
MAX_COST = 1e300  # keeps every total finite

_KEYS = ("format", "version", "reviewers", "papers", "costs", "locked")


def read_instances(source: Source) -> list[NamedInstance]:
    """One instance, or one for each role."""
    data = source.json()
    if not has_roles(data):
        return [read_instance(source, data)]
    if not isinstance(data["roles"], dict) or not data["roles"]:
        raise source.error('"roles" must map each role to an instance.')
    roles = [replace(read_instance(source, own or {}), role=r) for r, own in data["roles"].items()]
    return read_rules(source, data, roles) if data["version"] == VERSION_WITH_RULES else roles


def has_roles(data: Any) -> bool:
    versions = VERSION_WITH_ROLES, VERSION_WITH_RULES
    return isinstance(data, dict) and data.get("version") in versions and "roles" in data


def read_instance(source: Source, data: Any = None) -> NamedInstance:
    """`data` is the source's JSON, if that has been parsed already."""
    data = source.json() if data is None else data
    if not isinstance(data, dict) or not {"reviewers", "papers"} <= data.keys():
        raise source.error('an instance is a JSON object with "reviewers" and "papers".')
    if data.get("version", VERSION) != VERSION:
        raise source.error(f"version {quoted(data['version'])} needs a newer ConfMatch.")
    for key in data.keys() - _KEYS:
        raise source.error(f"the key {quoted(key)} is unknown. Use only {', '.join(_KEYS)}.")

    reviewers, reviewer_rank = _read_side(source, data["reviewers"], "reviewer")
    papers, paper_rank = _read_side(source, data["papers"], "paper")
    for side, other, own, theirs, known in (
        ("reviewer", "paper", reviewer_rank, paper_rank, papers),
        ("paper", "reviewer", paper_rank, reviewer_rank, reviewers),
    ):
        for owner, ranked in own:
            if (ranked, owner) not in theirs:
                fault = "does not rank it in turn" if ranked in known else "is not defined"
                raise source.error(
                    f"{side} {quoted(owner)} ranks {other} {quoted(ranked)}, which {fault}. "
                    "List each pair on both sides or on neither."
                )

    costs = _read_costs(source, data, reviewer_rank)
    agent = {name: place for place, name in enumerate(reviewers)}
    job = {name: place for place, name in enumerate(papers)}
    columns = (
        [agent[reviewer] for reviewer, _ in reviewer_rank],
        [job[paper] for _, paper in reviewer_rank],
        list(reviewers.values()),
        list(papers.values()),
        list(reviewer_rank.values()),
        [paper_rank[paper, reviewer] for reviewer, paper in reviewer_rank],
    )
    return NamedInstance(
        reviewers=tuple(reviewers),
        papers=tuple(papers),
        instance=Instance(*(np.array(column, dtype=np.int32) for column in columns)),
        scores=np.array([0 - costs.get(pair, 0) for pair in reviewer_rank], dtype=np.float64),
        locked=_read_locked(source, data, reviewer_rank),
    )


def read_instance_records(source: Source, data: Any) -> Reading:
    if has_roles(data) and data["version"] == VERSION_WITH_RULES:
        raise source.error(
            "an instance with rules is only for verify. Solve the files it came from."
        )
    if has_roles(data):
        raise source.error('this holds an instance for each role. Give one entry of "roles" alone.')
    named = read_instance(source, data)
    instance = named.instance
    loads = Counter(dict(zip(named.reviewers, instance.agent_capacity.tolist(), strict=True)))
    reviews = Counter(dict(zip(named.papers, instance.job_capacity.tolist(), strict=True)))
    loads.update(reviewer for reviewer, _ in named.locked)
    reviews.update(paper for _, paper in named.locked)
    reviewer = {name: place for place, name in enumerate(loads)}
    paper = {name: place for place, name in enumerate(reviews)}
    records = Records(
        reviewers=tuple(Reviewer(name, min_load=n, max_load=n) for name, n in loads.items()),
        papers=tuple(Paper(name, reviews=n) for name, n in reviews.items()),
        marks=PairTable.of((reviewer[r], paper[p], Mark.LOCK) for r, p in named.locked),
        affinity=PairTable(instance.agent, instance.job, named.scores),
        reviewer_ranks=PairTable(instance.agent, instance.job, instance.agent_rank),
        paper_ranks=PairTable(instance.agent, instance.job, instance.job_rank),
        strict=True,
    )
    return Reading(source.name, "An instance", records, lists_reviewers=True, lists_papers=True)


def write_instances(instances: Sequence[NamedInstance]) -> str:
    roles = {named.role: _as_json(named) for named in instances}
    if rulebook := instances[0].rulebook:
        data = {"version": VERSION_WITH_RULES, "roles": roles} | rules_as_json(rulebook, instances)
    elif len(instances) == 1:
        data = {"version": VERSION} | roles[instances[0].role]
    else:
        data = {"version": VERSION_WITH_ROLES, "roles": roles}
    data = {"format": "confmatch-instance"} | data
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")) + "\n"


def _as_json(named: NamedInstance) -> dict[str, Any]:
    """Those with no capacity left take no part, and are left out."""
    instance = named.instance
    reviewers, papers = (np.array(ids, dtype=object) for ids in (named.reviewers, named.papers))
    reviewer, paper = reviewers[instance.agent], papers[instance.job]
    costly = named.scores != 0
    return {
        "reviewers": _write_side(
            named.reviewers, instance.agent_capacity, instance.agent, instance.agent_rank, paper
        ),
        "papers": _write_side(
            named.papers, instance.job_capacity, instance.job, instance.job_rank, reviewer
        ),
        "costs": list(zip(reviewer[costly], paper[costly], -named.scores[costly], strict=True)),
        **({"locked": named.locked} if named.locked else {}),
    }


def _write_side(
    ids: tuple[str, ...], capacity: Ints, owner: Ints, rank: Ints, partner: np.ndarray
) -> dict[str, Any]:
    side = {
        name: {"capacity": int(own), "ranking": partner[edges[np.argsort(rank[edges])]].tolist()}
        for name, own, edges in zip(ids, capacity, split_by(owner, len(ids)), strict=True)
        if own
    }
    return {name: side[name] for name in sorted(side, key=natural)}


def _read_side(source: Source, side: Any, what: str) -> tuple[dict[str, int], dict[Pair, int]]:
    """Each ID's capacity, and the rank of each (ID, partner)."""
    shape = 'an object such as {"capacity": 1, "ranking": ["ID", …]}'
    if not isinstance(side, dict):
        raise source.error(f'"{what}s" must map each ID to {shape}.')
    capacities, ranks = {}, {}
    for name, entry in side.items():
        who = f"{what} {quoted(source.checked_id(name, what))}"
        if not isinstance(entry, dict) or entry.keys() != {"capacity", "ranking"}:
            raise source.error(f"{who} must be {shape}.")
        capacity, ranking = entry["capacity"], entry["ranking"]
        if type(capacity) not in (int, float) or not 0 <= capacity <= MAX_COUNT or capacity % 1:
            raise source.error(
                f"{who} has the capacity {quoted(capacity)}. "
                f"Write a whole number from 0 to {MAX_COUNT:,}."
            )
        if not isinstance(ranking, list) or not all(isinstance(each, str) for each in ranking):
            raise source.error(f"the ranking of {who} must be a list of quoted IDs, with no ties.")
        capacities[name] = int(capacity)
        for rank, partner in enumerate(ranking, start=1):
            if (name, partner) in ranks:
                raise source.error(f"{who} ranks {quoted(partner)} twice. Keep one.")
            ranks[name, partner] = rank
    return capacities, ranks


def _read_costs(source: Source, data: dict[str, Any], pairs: dict[Pair, int]) -> dict[Pair, float]:
    costs: dict[Pair, float] = {}
    for where, (reviewer, paper, cost) in entries(source, data, "costs", "reviewer, paper, cost"):
        if type(cost) not in (int, float) or not abs(cost) <= MAX_COST:
            raise source.error(
                f"{where} has the cost {quoted(cost)}. Write a number within ±1e300."
            )
        if (reviewer, paper) not in pairs:
            raise source.error(f"{where} is for a pair that nobody ranks. Rank it or remove it.")
        if costs.setdefault((reviewer, paper), cost) != cost:
            raise source.error(f"{where} gives a pair a second cost. Keep one.")
    return costs


def _read_locked(source: Source, data: dict[str, Any], pairs: dict[Pair, int]) -> tuple[Pair, ...]:
    locked = {}
    for where, (reviewer, paper) in entries(source, data, "locked", "reviewer, paper"):
        if (reviewer, paper) in pairs:
            raise source.error(f"{where} is also ranked. A locked pair must be in no ranking.")
        locked[source.checked_id(reviewer, "reviewer"), source.checked_id(paper, "paper")] = True
    return tuple(locked)
