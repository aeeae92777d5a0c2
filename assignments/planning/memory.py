"""Refuse a run that would not fit in memory, before it tries."""

import os
from pathlib import Path

from .errors import BadInputError
from .records import MAX_PAIRS

# Fitted to the dense, sparse and bids benchmarks. A voter is a reviewer or a paper.
_BASE_BYTES, _BYTES_PER_PAIR, _BYTES_PER_VOTER = 300 * 2**20, 80, 10_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_CURE = "Make only listed pairs or only positive bids eligible, or assign one role at a time"


def check_size(n_pairs: int, n_voters: int) -> None:
    if n_pairs > MAX_PAIRS:
        raise BadInputError(
            f"This run has {n_pairs:,} pairs, and the limit is {MAX_PAIRS:,}. {_CURE}."
        )
    needed = _BASE_BYTES + _BYTES_PER_PAIR * n_pairs + _BYTES_PER_VOTER * n_voters
    if needed > (limit := memory_limit()):
        raise BadInputError(
            f"A run over {n_pairs:,} pairs needs about {needed >> 20:,} MB of memory, and there "
            f"are only {limit >> 20:,} MB. {_CURE}, or give it more memory."
        )


def memory_limit() -> int:
    """CONFMATCH_MEMORY_MB if set, and otherwise the machine's or its container's memory."""
    if (chosen := os.environ.get("CONFMATCH_MEMORY_MB", "")).isdigit():
        return int(chosen) << 20
    limits = (path.read_text().strip() for path in map(Path, _CONTAINER_LIMITS) if path.exists())
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([machine, *(int(limit) for limit in limits if limit.isdigit())])
