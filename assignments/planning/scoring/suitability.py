"""Whether a reviewer suits a paper: by a bid for it, a shared topic, or a high affinity."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from assignments.matching.arrays import Ints, Mask, chunks
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Bid, Records
from assignments.planning.model.wording import decimal, natural

_REFUSED = Bid.UNWILLING.value


def high_affinity(records: Records) -> float | None:
    """Halfway from the average pair to the typical paper's best. A pair with no score has 0.

    Scales differ from one model to the next, so no fixed number would do. It is None where
    affinity tells no reviewers apart.
    """
    table = records.affinity
    if not table or records.strict:
        return None
    best = np.full(len(records.papers), -np.inf)
    for part in chunks(len(table)):
        np.maximum.at(best, table.paper[part], table.value[part])
    average = float(table.value.sum()) / (len(records.reviewers) * len(records.papers))
    best = best[best > average]  # so that many papers which nobody knows do not lower it
    gap = float(np.median(best)) - average if best.size else 0
    if not 1e-9 < gap < math.inf:
        return None
    return round(average + gap / 2, 1 - math.floor(math.log10(gap)))


def suits(bid: Any, affinity: Any, shares_a_topic: Any, high: float | None) -> Any:
    """For one pair, or for arrays of them. Nobody suits a paper that they have refused."""
    is_close = affinity >= (math.inf if high is None else high)
    return (bid > 0) | ((is_close | shares_a_topic) & (bid != _REFUSED))


def shared_topics(of_reviewer: Iterable[str], of_paper: Iterable[str]) -> list[str]:
    liked = set(map(label_key, of_reviewer))
    return sorted((topic for topic in of_paper if label_key(topic) in liked), key=natural)


def share_a_topic(records: Records, reviewer: Ints, paper: Ints) -> Mask:
    """For many pairs at once. Each takes a bit for a topic, 64 topics at a time."""
    sides = [
        [set(map(label_key, each.topics)) for each in side]
        for side in (records.reviewers, records.papers)
    ]
    topics = sorted(set().union(*sides[0]) & set().union(*sides[1]))
    found = np.zeros(len(reviewer), dtype=bool)
    for some in chunks(len(topics), size=64):
        bit = {topic: 1 << place for place, topic in enumerate(topics[some])}
        liked, covered = (
            np.array([sum(bit.get(topic, 0) for topic in own) for own in side], dtype=np.uint64)
            for side in sides
        )
        for part in chunks(len(found)):
            found[part] |= (liked[reviewer[part]] & covered[paper[part]]) != 0
    return found


def the_test(high: float | None) -> str:
    """In a sentence, for wherever a reviewer is called suitable."""
    close = "" if high is None else f" or an affinity of at least {decimal(high)}"
    return f"Suitable means that they bid for it, or have its topic{close} and did not refuse it."
