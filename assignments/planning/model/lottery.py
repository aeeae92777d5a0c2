"""Seeded draws that depend on IDs alone, and so not on the order of any file."""

import hashlib
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from assignments.matching.arrays import Floats, Ints, Mask, assembled

from .records import Paper, Records, Reviewer

LOTS = 2**30

_Record = TypeVar("_Record", Reviewer, Paper)


def shuffled(records: Iterable[_Record], seed: int) -> list[_Record]:
    return sorted(records, key=lambda record: (_ticket(record, seed), record.id))


def draw(records: Records, reviewer: Ints, paper: Ints, seed: int) -> Ints:
    """An independent number for each pair, so that nobody is lucky everywhere."""
    reviewer_ticket, paper_ticket = (
        np.array([_ticket(record, seed) for record in side], dtype=np.uint64)
        for side in (records.reviewers, records.papers)
    )

    def lots(part: slice) -> Ints:
        mixed = reviewer_ticket.take(reviewer[part]) + paper_ticket.take(paper[part])
        return np.asarray((mixed ^ mixed >> 32) * np.uint64(0x9E3779B97F4A7C15) >> 34)

    return assembled(lots, len(reviewer), np.int32)


def is_drawn(
    records: Records, reviewer: Ints, paper: Ints, chance: float | Floats, seed: int
) -> Mask:
    """Each pair with this chance, whatever its lot. All of one person's entries fare alike."""
    people = tuple(Reviewer(f"chance {each.human or each.id}") for each in records.reviewers)
    papers = tuple(Paper(f"chance {each.id}") for each in records.papers)
    return np.asarray(
        draw(Records(people, papers), reviewer, paper, seed) < np.floor(chance * LOTS)
    )


def generator(seed: int, purpose: str) -> np.random.Generator:
    """Numbers that have nothing to do with any pair's lot."""
    return np.random.default_rng(_ticket(Paper(f"generator {purpose}"), seed))


def _ticket(record: Reviewer | Paper, seed: int) -> int:
    side = "reviewer" if isinstance(record, Reviewer) else "paper"
    text = f"{seed} {side} {record.id}".encode()
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest())
