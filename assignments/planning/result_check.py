"""Check a finished assignment against the records, by ID, trusting none of the earlier steps."""

from collections import Counter
from collections.abc import Iterator

from .options import Options
from .outcome import AssignedPair
from .records import Mark, PairTable, Records


class BrokenRuleError(AssertionError):
    """A result broke a rule. That is a fault in ConfMatch, and the result must not be used."""


def check_result(records: Records, options: Options, pairs: list[AssignedPair]) -> None:
    for fault in _faults(records, options, pairs):
        raise BrokenRuleError(fault)


def _faults(records: Records, options: Options, pairs: list[AssignedPair]) -> Iterator[str]:
    role = options.role.strip().casefold()
    reviewers = {r.id: r for r in records.reviewers if not role or r.role.casefold() == role}
    papers = {paper.id: paper for paper in records.papers}

    def named(table: PairTable) -> set[tuple[str, str]]:
        ids = records.ids(table.reviewer, table.paper)
        return {pair for pair in ids if pair[0] in reviewers}

    assigned = {(pair.reviewer, pair.paper) for pair in pairs}
    locked = named(records.marked(Mark.LOCK))
    if len(assigned) != len(pairs):
        yield "a pair is assigned twice"
    for pair in assigned & named(records.conflicts):
        yield f"{pair} is in conflict"
    for pair in assigned & named(records.marked(Mark.FORBID)):
        yield f"{pair} is forbidden"
    for pair in locked - assigned:
        yield f"{pair} is locked but not assigned"
    for reviewer_id, paper_id in assigned - locked:
        if reviewer_id not in reviewers or paper_id not in papers:
            yield f"{reviewer_id, paper_id} is not part of this run"
            continue
        tracks, track = reviewers[reviewer_id].tracks, papers[paper_id].track
        if tracks and track and track.casefold() not in map(str.casefold, tracks):
            yield f"{reviewer_id, paper_id} crosses tracks"

    kept = locked if options.top_up else set()
    kept_by_reviewer, kept_by_paper = (Counter(pair[end] for pair in kept) for end in (0, 1))
    reviews = Counter(pair.paper for pair in pairs)
    for paper in records.papers:
        wanted = options.reviews if paper.reviews is None else paper.reviews
        if reviews[paper.id] != max(wanted, kept_by_paper[paper.id]):
            yield f"paper {paper.id} has {reviews[paper.id]} reviews"
    loads = Counter(pair.reviewer for pair in pairs)
    for reviewer in reviewers.values():
        most = min(n for n in (reviewer.max_load, options.max_load, len(pairs)) if n is not None)
        least = min(max(reviewer.min_load or 0, options.min_load or 0), most)
        if options.top_up:
            least, most = 0, max(most, kept_by_reviewer[reviewer.id])
        if not least <= loads[reviewer.id] <= most:
            yield f"reviewer {reviewer.id} has a load of {loads[reviewer.id]}"
