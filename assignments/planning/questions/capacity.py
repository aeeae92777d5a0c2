"""Supply and demand: the reviews that each topic needs, and how many suitable reviewers lack."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from assignments.matching.arrays import Ints, Mask
from assignments.matching.hall import maximum_matching
from assignments.matching.instance import Graph
from assignments.planning.model.panel import UNLIMITED, label_key
from assignments.planning.model.records import Paper, Records
from assignments.planning.model.wording import natural
from assignments.planning.options import Options
from assignments.planning.problem.problem import Problem
from assignments.planning.problem.split_by_role import frame_roles
from assignments.planning.scoring.suitability import high_affinity, share_a_topic, suits, the_test

NO_TOPIC = "(no topic)"
_ANYONE = "There are no bids, topics or affinities yet, so every eligible reviewer counts."


def capacity_of(records: Records, options: Options) -> dict[str, Any]:
    """As JSON, the largest shortfall first. A paper counts under each of its topics, or else under
    its track. Each role is counted on its own, and the figures add up."""
    high, problems = high_affinity(records), frame_roles(records, options)
    has_topics = all(any(e.topics for e in side) for side in (records.reviewers, records.papers))
    can_tell = has_topics or high is not None or bool((records.bids.value > 0).any())
    papers = problems[0].records.papers
    rows = _rows_of(papers)
    needed, short, too_few = np.zeros((3, len(papers)), dtype=np.int64)
    recruits, by_role = Counter[str](), {}
    for problem in problems:
        able = _suitable(problem, high) if can_tell else np.ones(len(problem.pairs), dtype=bool)
        loads = _loads(problem)
        lacking = _shortfall(problem, able, loads, rows)
        needed, short = needed + problem.reviews, short + lacking
        by_role[problem.options.role or "Everyone else"] = int(lacking.sum())
        working = problem.pairs.paper[able & (loads > 0)[problem.pairs.reviewer]]
        few = np.maximum(problem.open_reviews - problem.by_paper(working), 0)
        too_few += few
        usual = float(np.median(loads[loads > 0])) if loads.any() else 1
        for name, own in rows.items():  # a paper needs different people for its reviews
            recruits[name] += max(math.ceil(lacking[own].sum() / usual), int(few[own].max()))
    table = [
        {
            "topic": name,
            "papers": len(own),
            "needed": int(needed[own].sum()),
            "short": int(short[own].sum()),
            "recruit": recruits[name],
        }
        for name, own in sorted(
            rows.items(), key=lambda row: (-short[row[1]].sum(), natural(row[0]))
        )
    ]
    lacking_ids = (papers[n].id for n in np.flatnonzero(too_few))
    return {
        "rows": table,
        "needed": int(needed.sum()),
        "short": int(short.sum()),
        "short_by_role": by_role if len(by_role) > 1 else {},
        "by": "topic" if any(p.topics for p in papers) else "track" * any(p.track for p in papers),
        "is_counted_twice": sum(map(len, rows.values())) > len(papers),
        "papers_lacking": sorted(lacking_ids, key=natural),
        "test": the_test(high) if can_tell else _ANYONE,
    }


def _rows_of(papers: tuple[Paper, ...]) -> dict[str, list[int]]:
    """The papers of each topic, under one spelling of it."""
    names = sorted({name for paper in papers for name in (*paper.topics, paper.track)})
    spelling, rows = {label_key(name): name for name in reversed(names)}, defaultdict(list)
    for place, paper in enumerate(papers):
        for key in set(map(label_key, paper.topics or [paper.track])):
            rows[spelling[key] or NO_TOPIC].append(place)
    return rows


def _suitable(problem: Problem, high: float | None) -> Mask:
    pairs = problem.pairs
    shared = share_a_topic(problem.records, pairs.reviewer, pairs.paper)
    return np.asarray(suits(pairs.bid, pairs.affinity, shared, high))


def _loads(problem: Problem) -> Ints:
    """Each reviewer's limit. With none, an even share, which is all that a run would give them."""
    limits, most = problem.max_load, len(problem.reviews)
    share = bisect_left(
        range(most), problem.reviews.sum(), key=lambda load: np.minimum(limits, load).sum()
    )
    return np.where(limits == UNLIMITED, share, limits)


def _shortfall(problem: Problem, able: Mask, loads: Ints, rows: dict[str, list[int]]) -> Ints:
    """For each paper, by a maximum flow, since a reviewer with three topics has only one load.

    The flow serves earlier papers first. So topics take turns, and share out what they lack.
    """
    turn = np.zeros(len(problem.reviews))
    for own in rows.values():
        turn[own] = np.maximum(turn[own], (np.arange(len(own)) + 0.5) / len(own))
    order, whole = np.argsort(turn, kind="stable"), problem.graph(loads)
    place, wanted = np.argsort(order).astype(np.int32), np.maximum(whole.job_capacity, 0)
    graph = Graph(whole.agent[able], place[whole.job[able]], whole.agent_capacity, wanted[order])
    return wanted - graph.loads(maximum_matching(graph))[1][place]
