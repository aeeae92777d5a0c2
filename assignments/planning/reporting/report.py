"""A run's figures, and exactly what is proved about it. `docs/formats.md` lists the keys."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from assignments.matching.arrays import Ints, Mask
from assignments.planning.model.records import SCORE_DECIMALS, Bid, Mark, Pair
from assignments.planning.model.wording import counted
from assignments.planning.options import Objective
from assignments.planning.popular.instance import RankedInstance
from assignments.planning.problem.problem import Problem

from .sentences import AIMS
from .worst_served import curve

VERSION = 1

RIVALS = (
    "A rival gives everyone as many papers as they have here, and uses only eligible pairs. Pairs "
    "bid Unwilling are left out, except any that the highest-score assignment needs."
)


def build_report(
    problem: Problem,
    ranked: RankedInstance,
    matched: Mask,
    popular: tuple[int, int] | None,
    n_set_aside: int,
) -> dict[str, Any]:
    """`popular` counts the pairs in every popular assignment and in some, where that is known.
    The margins that the certificate does not settle are left open.

    Call this only once the certificate of `matched` has passed.
    """
    records, pairs, locks = problem.records, problem.pairs, problem.locks
    baseline = ranked.baseline
    result = _figures(problem, ranked, matched) | {"margin": 0}
    optimum = None if baseline is None else _figures(problem, ranked, baseline)
    loads = Counter((ranked.strict.agent_capacity + problem.locks_by_reviewer).tolist())
    rule = "range" if problem.options.score_chooses_loads else "even"
    return {
        "format": "confmatch-report",
        "version": VERSION,
        "certified": True,
        "guarantee": _guarantee(problem, n_set_aside),
        "options": problem.options.to_json(),
        "based_on": _based_on(problem),
        "tie_breaks": _tie_breaks(problem),
        "input": {
            "reviewers": len(records.reviewers),
            "papers": len(records.papers),
            "bids": int(np.count_nonzero(records.bids.value)),
            "conflicts": len(records.conflicts),
            "locked_pairs": len(locks),
            "eligible_pairs": len(pairs),
            "pairs_set_aside": n_set_aside,
            "name_matches": len(records.namesakes),
            "papers_without_positive_bid": _without_willing(problem, pairs.paper[pairs.bid > 0]),
        },
        "reviews": int(problem.reviews.sum()),
        "loads": {
            "rule": "exact" if records.strict else rule,
            "counts": [{"load": load, "reviewers": loads[load]} for load in sorted(loads)],
        },
        "result": result,
        "baseline": optimum,
        **price(result, optimum),
        "popular_pairs": popular
        and {
            "in_every": popular[0],
            "in_some_only": popular[1] - popular[0],
            "in_none": len(pairs) - popular[1],
        },
        "marks": {
            "prefer": len(records.marked(Mark.PREFER)),
            "prefer_assigned": int((ranked.preferred & matched).sum()),
            "avoid": len(records.marked(Mark.AVOID)),
            "avoid_assigned": int((ranked.avoided & matched).sum()),
        },
    }


def _based_on(problem: Problem) -> list[str]:
    """What tells the pairs apart or, with nothing to choose, the locks. None means a lottery."""
    pairs, records = problem.pairs, problem.records
    varies = len(pairs) > 0 and pairs.affinity.min() < pairs.affinity.max()
    found = {
        "bids": pairs.bid.any(),
        "topics" if problem.is_by_topics else "scores": varies,
        "rankings": records.reviewer_ranks or records.paper_ranks,
        "marks": records.marked(Mark.PREFER) or records.marked(Mark.AVOID),
        "locks": not problem.open_reviews.any(),
    }
    return [name for name, counts in found.items() if counts]


def _tie_breaks(problem: Problem) -> list[str]:
    if problem.records.strict:
        return []
    return ["interest", "lottery"] if problem.interest.any() else ["lottery"]


def _figures(problem: Problem, ranked: RankedInstance, matched: Mask) -> dict[str, Any]:
    edges = np.flatnonzero(matched)
    chosen, locks = ranked.pairs[edges], problem.locks
    score = math.fsum([*chosen.score.tolist(), *locks.score.tolist()])
    bids = Counter([*chosen.bid.tolist(), *locks.bid.tolist()])
    reviewer_rank, paper_rank = ranked.stated.agent_rank[edges], ranked.stated.job_rank[edges]
    strict = problem.records.strict
    return {
        "score": score if strict else round(score, SCORE_DECIMALS),
        **({"cost": 0 - score} if strict else {}),
        "bids": {bid.name.lower(): bids[bid] for bid in Bid},
        "papers_without_willing_reviewer": _without_willing(problem, chosen.paper[chosen.bid > 0]),
        "pairs_by_reviewer_rank": np.bincount(reviewer_rank)[1:].tolist(),
        "rank_sum": int(reviewer_rank.sum() + paper_rank.sum()),
        "margin": None,
        "margin_with_ties": None,
    }


def _without_willing(problem: Problem, willingly_reviewed: Ints) -> int:
    served = problem.by_paper(willingly_reviewed) > 0
    served[problem.locks.paper[problem.locks.bid > 0]] = True
    return int((~served & (problem.reviews > 0)).sum())


def paper_totals(problems: Sequence[Problem], pairs: Sequence[Pair]) -> list[float]:
    """Of these pairs and the locked ones, as a `curve`."""
    totals, reviews = np.zeros((2, len(problems[0].reviews)))
    for problem in problems:
        found, _ = problem.pairs.find(problem.records.table_of(pairs))
        for seats in (problem.pairs[found], problem.locks):
            np.add.at(totals, seats.paper, seats.score)
        reviews += problem.reviews
    return curve(totals[reviews > 0].tolist()) if pairs else []


def price(result: dict[str, Any], optimum: dict[str, Any] | None) -> dict[str, float | None]:
    """What popularity cost. A share of an optimum that is not positive would mean nothing."""
    if optimum is None:
        return {"score_lost": None, "score_ratio": None}
    return {
        "score_lost": round(optimum["score"] - result["score"], SCORE_DECIMALS),
        "score_ratio": result["score"] / optimum["score"] if optimum["score"] > 0 else None,
    }


def _guarantee(problem: Problem, n_set_aside: int) -> list[str]:
    records = problem.records
    proviso = "No" if records.strict else "With ties settled as in this run, no"
    scope = (
        "That holds for the instance's rankings, capacities and pairs."
        if records.strict
        else RIVALS
    )
    locks = " Every rival keeps the locked pairs." if problem.locks else ""
    return [
        f"{proviso} other assignment with the same loads wins a vote of the reviewers and the "
        "papers against this one. The certificate proves it, and an independent check has passed "
        "it.",
        f"{scope}{locks}{set_aside_sentence(n_set_aside)}",
        claim_to_be_best(problem),
    ]


def claim_to_be_best(problem: Problem) -> str:
    return (
        f"Of all assignments that no rival beats, this one has {aim_of(problem)}. "
        "That rests on the solver, which is exact. The certificate proves only the vote."
    )


def aim_of(problem: Problem) -> str:
    records, objective = problem.records, problem.options.objective
    aim = "the least cost" if records.strict and objective == Objective.SCORE else AIMS[objective]
    if records.marked(Mark.PREFER) or records.marked(Mark.AVOID):
        return f"the most preferred pairs less avoided ones and, subject to that, {aim}"
    return aim


def set_aside_sentence(n_pairs: int) -> str:
    if not n_pairs:
        return ""
    pairs = counted(n_pairs, "pair was", "pairs were")
    return f" So that nobody sits twice on a paper, {pairs} set aside."
