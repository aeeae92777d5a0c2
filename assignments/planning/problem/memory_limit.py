"""Refuse a run that would not fit in memory, before it tries."""

import math
import os
from pathlib import Path

from assignments.planning.model.errors import SMALLER_RUN, BadInputError, TooLargeError
from assignments.planning.model.records import MAX_PAIRS, Records
from assignments.planning.options import Eligible, Options

# Above all that `benchmarks.large` measures. A voter is a reviewer or a paper.
_BASE_BYTES, _BYTES_PER_PAIR, _BYTES_PER_VOTER = 400 * 2**20, 105, 12_000
_BYTES_PER_PAIR_FOR_RULES, _BYTES_PER_PAIR_FOR_A_LIFT, _BYTES_PER_POPULAR_PAIR = 90, 50, 260
_CURES = {
    Eligible.ALL: SMALLER_RUN,
    Eligible.LISTED: "List fewer scores for each paper, or assign one role at a time",
    Eligible.POSITIVE_BIDS: "Assign one role at a time",
}
_SETTING = "CONFMATCH_MEMORY_MB"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(
    n_pairs: int,
    n_voters: int,
    n_popular: int = 0,
    *,
    has_rules: bool = False,
    has_lift: bool = False,
) -> int:
    """`n_popular` pairs are in some popular assignment: few, unless all rank alike."""
    for_a_pair = _BYTES_PER_PAIR + _BYTES_PER_PAIR_FOR_RULES * has_rules
    if has_lift:
        for_a_pair += _BYTES_PER_PAIR_FOR_A_LIFT * (2 if has_rules else 1)
    for_pairs = for_a_pair * n_pairs + _BYTES_PER_POPULAR_PAIR * n_popular
    return _BASE_BYTES + _BYTES_PER_VOTER * n_voters + for_pairs


def check_size(options: Options, n_pairs: int, n_voters: int, n_popular: int = 0) -> None:
    """Refuse a run that is too large, and name the ways out that its options leave."""
    cure = _CURES[options.eligible]
    error = TooLargeError if options.eligible == Eligible.ALL else BadInputError
    if n_pairs > MAX_PAIRS:
        raise error(
            f"This run has too many pairs: the limit is {MAX_PAIRS:,}, and it has at least "
            f"{n_pairs:,}. {cure}."
        )
    has_rules, has_lift = bool(options.chairs_rules), options.lift_weakest is not None
    needed = bytes_needed(n_pairs, n_voters, n_popular, has_rules=has_rules, has_lift=has_lift)
    if needed <= (limit := memory_limit()):
        return
    fact = (
        f"A run over {n_pairs:,} pairs needs about {math.ceil(needed / 2**20):,} MB of memory, "
        f"and there are only {limit >> 20:,} MB."
    )
    more = f"raise {_SETTING}" if os.environ.get(_SETTING) else "give it more memory"
    if limit <= (least := bytes_needed(0, 0)):
        raise BadInputError(f"{fact} Even the smallest needs over {least >> 20} MB, so {more}.")
    for_voters = bytes_needed(0, n_voters)
    n_fitting = n_pairs * max(0, limit - for_voters) // max(1, needed - for_voters)
    raise error(f"{fact} About {n_fitting:,} pairs would fit. {cure}. Or else {more}.")


def check_every_pair_fits(records: Records, options: Options) -> None:
    """It needs no scores, so it can refuse a run before they are read."""
    if options.eligible != Eligible.ALL or records.strict:
        return
    panel = options.to_panel()
    for role in panel.reviewing:
        n_reviewers = sum(
            panel.role_for(each.role) == role and role.admits(each.tags)
            for each in records.reviewers
        )
        check_size(options, n_reviewers * len(records.papers), n_reviewers + len(records.papers))


def memory_limit() -> int:
    """CONFMATCH_MEMORY_MB if set, and otherwise the machine's or its container's memory."""
    if chosen := os.environ.get(_SETTING, "").strip():
        if not chosen.isdecimal():
            raise BadInputError(f"{_SETTING} must be a whole number of megabytes, such as 4000.")
        return int(chosen) << 20
    limits = (path.read_text().strip() for path in map(Path, _CONTAINER_LIMITS) if path.exists())
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([machine, *(int(limit) for limit in limits if limit.isdigit())])
