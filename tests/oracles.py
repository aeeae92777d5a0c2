"""The definitions, by brute force and in plain Python. Nothing here imports the solver."""

import itertools
import math
import random
from dataclasses import dataclass
from functools import cache

import numpy as np

from assignments.matching.instance import Instance


@dataclass
class Toy:
    """A small instance. Ranks are keyed by edge, and a matching is a frozenset of edges."""

    agent_capacity: list[int]
    job_capacity: list[int]
    agent_rank: dict[tuple[int, int], int]
    job_rank: dict[tuple[int, int], int]

    @property
    def edges(self):
        return list(self.agent_rank)

    def instance(self):
        columns = (
            [agent for agent, _ in self.edges],
            [job for _, job in self.edges],
            self.agent_capacity,
            self.job_capacity,
            [self.agent_rank[edge] for edge in self.edges],
            [self.job_rank[edge] for edge in self.edges],
        )
        return Instance(*(np.array(column, dtype=np.int64) for column in columns))

    def mask(self, matching):
        return np.array([edge in matching for edge in self.edges], dtype=bool)

    def matching(self, mask):
        return frozenset(itertools.compress(self.edges, mask))


def toy_from_lists(agent_lists, job_lists, agent_capacity, job_capacity):
    return Toy(
        agent_capacity,
        job_capacity,
        {(a, b): rank for a, jobs in enumerate(agent_lists) for rank, b in enumerate(jobs)},
        {(a, b): rank for b, agents in enumerate(job_lists) for rank, a in enumerate(agents)},
    )


def random_toy(seed, *, size=5, slots=9, ties=False):
    """An instance around a planted perfect matching, with its edges in random order."""
    rng = random.Random(seed)
    n_agents, n_jobs = (rng.randint(max(2, size - 2), size) for _ in range(2))
    pairs = list(itertools.product(range(n_agents), range(n_jobs)))
    rng.shuffle(pairs)
    planted = pairs[: rng.randint(min(slots, max(n_agents, n_jobs)), slots)]
    density = rng.choice([0.3, 0.6, 0.9, 1.0])
    edges = [pair for pair in pairs if pair in planted or rng.random() < density]
    rng.shuffle(edges)
    # Shared tastes make competition, which is what takes several colours to settle.
    agreement = rng.choice([0, 0, 1, 3])

    def ranks(side, count):
        appeal = {edge: agreement * edge[1 - side] / size + rng.random() for edge in edges}
        rank = {}
        for vertex in range(count):
            own = sorted((edge for edge in edges if edge[side] == vertex), key=appeal.get)
            rank |= {e: rng.randrange(3) if ties else place for place, e in enumerate(own)}
        return {edge: rank[edge] for edge in edges}

    return Toy(
        [sum(a == agent for a, _ in planted) for agent in range(n_agents)],
        [sum(b == job for _, b in planted) for job in range(n_jobs)],
        ranks(0, n_agents),
        ranks(1, n_jobs),
    )


def perfect_matchings(toy):
    def extend(agent, room):
        if agent == len(toy.agent_capacity):
            if not any(room):
                yield frozenset()
            return
        jobs = [b for a, b in toy.edges if a == agent and room[b]]
        for chosen in itertools.combinations(jobs, toy.agent_capacity[agent]):
            for rest in extend(agent + 1, [n - (b in chosen) for b, n in enumerate(room)]):
                yield rest | {(agent, b) for b in chosen}

    return list(extend(0, toy.job_capacity))


@cache
def vote(own, other):
    """A vertex's vote for the ranks `own` against `other`, paired in the worst way for `own`."""
    return min(
        sum((mine < theirs) - (mine > theirs) for mine, theirs in zip(own, order, strict=True))
        for order in itertools.permutations(other)
    )


def delta(toy, first, second):
    """The paper's Delta(first, second)."""
    lost, gained = first - second, second - first
    return sum(
        vote(*(tuple(sorted(rank[e] for e in part if e[side] == v)) for part in (lost, gained)))
        for side, rank in enumerate((toy.agent_rank, toy.job_rank))
        for v in {edge[side] for edge in lost}
    )


def popular_matchings(toy):
    perfect = perfect_matchings(toy)
    return [m for m in perfect if all(delta(toy, m, rival) >= 0 for rival in perfect)]


def is_stable_in_g_star(toy, colouring):
    """Whether no copy of an unmatched edge blocks, with G* written out in full."""
    n_colours = sum(toy.agent_capacity)
    copies = [(edge, colour) for edge in toy.edges for colour in range(1, n_colours + 1)]
    orders = (
        {(edge, colour): (colour, toy.agent_rank[edge]) for edge, colour in copies},
        {(edge, colour): (-colour, toy.job_rank[edge]) for edge, colour in copies},
    )

    def wants(side, copy):
        held = [own for own in colouring.items() if own[0][side] == copy[0][side]]
        return any(orders[side][copy] < orders[side][own] for own in held)

    return not any(c[0] not in colouring and wants(0, c) and wants(1, c) for c in copies)


def colourings(matching):
    for colours in itertools.product(range(1, len(matching) + 1), repeat=len(matching)):
        yield dict(zip(matching, colours, strict=True))


def interest(bids, reviewer, paper):
    """The summed likeness of a paper to the others that the reviewer bid for, as documented."""
    bids = {pair: bid for pair, bid in bids.items() if bid > 0}

    def bidders(paper):
        totals = {r: sum(b for (who, _), b in bids.items() if who == r) for r, _ in bids}
        column = {r: bid / math.sqrt(totals[r]) for (r, p), bid in bids.items() if p == paper}
        return {r: value / math.hypot(*column.values()) for r, value in column.items()}

    own = bidders(paper)
    return sum(
        bid * sum(value * own.get(r, 0) for r, value in bidders(other).items())
        for (who, other), bid in bids.items()
        if who == reviewer and other != paper
    )


def keeps(groups, matching):
    """Each group is a set of one job's edges, with its cap."""
    return all(len(edges & matching) <= cap for edges, cap in groups)


def capped_delta(toy, groups, first, second):
    """Delta(first, second) if a job compares a new edge only with one that it could replace.

    None if some job cannot pair its edges off in that way.
    """
    lost, gained = first - second, second - first
    total = delta(Toy([], [], toy.agent_rank, dict.fromkeys(toy.job_rank, 0)), first, second)
    for job in {edge[1] for edge in lost}:
        old, new = ([edge for edge in part if edge[1] == job] for part in (lost, gained))
        own = [(edges, cap) for edges, cap in groups if any(e[1] == job for e in edges)]
        votes = [
            sum(int(np.sign(toy.job_rank[f] - toy.job_rank[e])) for e, f in pairing)
            for pairing in (
                list(zip(old, order, strict=True)) for order in itertools.permutations(new)
            )
            if all(keeps(own, first - {e} | {f}) for e, f in pairing)
        ]
        if not votes:
            return None
        total += min(votes)
    return total
