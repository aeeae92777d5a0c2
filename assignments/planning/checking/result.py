"""Check a finished assignment against the records, by ID, trusting none of the earlier steps."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.panel import Panel, Role, label_key
from assignments.planning.model.records import Mark, Pair, Records
from assignments.planning.options import Options
from assignments.planning.rules.committee import Committee, Seat
from assignments.planning.rules.shapes import breaches, worsened


class BrokenRuleError(AssertionError):
    """A result broke a rule. That is a fault in ConfMatch, and the result must not be used."""


def check_result(records: Records, options: Options, pairs: list[AssignedPair]) -> None:
    for fault in chain(_faults(records, options, pairs), _rule_faults(records, options, pairs)):
        raise BrokenRuleError(fault)


def _rule_faults(records: Records, options: Options, pairs: list[AssignedPair]) -> Iterator[str]:
    """A top-up may leave a breach that the pairs which it keeps had already."""
    if not options.rules:
        return
    committee, hard = Committee(records), [r for r in options.rules if not r.is_preferred]
    staying = [Seat(*p) for p in records.pairs_of(records.staying[records.staying.value < 0])]
    fixed = [*staying, *(_seat(pair) for pair in pairs if pair.locked)]
    added = [_seat(pair) for pair in pairs if not pair.locked]
    before = breaches(hard, committee, fixed) if options.top_up else []
    for breach in worsened(before, breaches(hard, committee, fixed + added)):
        yield breach.in_words(committee)
    if options.draw:
        table = records.table_of(seat.pair for seat in added)
        if not options.draw.keeps(records, table.reviewer, table.paper, options.seed_of_draw).all():
            yield "a pair that the draw set aside is assigned"


def _seat(pair: AssignedPair) -> Seat:
    return Seat(pair.reviewer, pair.paper, pair.bid, pair.affinity)


def _faults(records: Records, options: Options, pairs: list[AssignedPair]) -> Iterator[str]:
    panel, reviewers = options.to_panel(), {each.id: each for each in records.reviewers}
    papers = {paper.id for paper in records.papers}
    assigned = {(pair.reviewer, pair.paper) for pair in pairs}
    if strangers := [
        pair for pair in assigned if pair[0] not in reviewers or pair[1] not in papers
    ]:
        yield f"{strangers[0]} is not part of this run"
        return
    for pair in assigned & set(records.pairs_of(records.conflicts)):
        yield f"{pair} is in conflict"
    for pair in assigned & set(records.pairs_of(records.marked(Mark.FORBID))):
        yield f"{pair} is forbidden"
    if len(assigned) != len(pairs):
        yield "a pair is assigned twice"

    staying = dict(
        zip(records.pairs_of(records.staying), records.staying.value.tolist(), strict=True)
    )
    sitting = assigned | staying.keys()
    if len({(reviewers[r].human or r, paper) for r, paper in sitting}) != len(sitting):
        yield "someone sits twice on a paper"

    usual = {name: panel.role_for(name) for name in {each.role for each in records.reviewers}}

    def role_of(pair: Pair) -> Role | None:
        if pair in staying:
            return panel.roles[staying[pair]] if staying[pair] >= 0 else None
        return usual[reviewers[pair[0]].role]

    locks = records.pairs_of(records.marked(Mark.LOCK))
    by_role = [(role, {p for p in assigned if role_of(p) is role}) for role in panel.reviewing]
    for pair in assigned.difference(*(given for _, given in by_role)):
        yield f"{pair} is not part of this run"
    for role, given in by_role:
        locked = {pair for pair in locks if role_of(pair) is role}
        for pair in locked - given:
            yield f"{pair} is locked but not assigned"
        kept = locked if options.top_up else set()
        yield from _paper_faults(records, panel, role, given, locked, kept)
        yield from _load_faults(records, panel, role, given, locked, options.top_up)


def _paper_faults(
    records: Records, panel: Panel, role: Role, given: set[Pair], locked: set[Pair], kept: set[Pair]
) -> Iterator[str]:
    reviews, n_kept = (Counter(paper for _, paper in each) for each in (given, kept))
    for paper in records.papers:
        if reviews[paper.id] != max(panel.reviews_of(role, paper.reviews), n_kept[paper.id]):
            yield f"paper {paper.id} has {reviews[paper.id]} reviews"
    tracks = {each.id: set(map(label_key, each.tracks)) for each in records.reviewers}
    track = {paper.id: label_key(paper.track) for paper in records.papers}
    for reviewer_id, paper_id in given - locked:
        if tracks[reviewer_id] and track[paper_id] not in {"", *tracks[reviewer_id]}:
            yield f"{reviewer_id, paper_id} crosses tracks"


def _load_faults(
    records: Records, panel: Panel, role: Role, given: set[Pair], locked: set[Pair], top_up: bool
) -> Iterator[str]:
    elsewhere = set(records.pairs_of(records.staying)) - given
    loads, n_locked, n_elsewhere = (
        Counter(r for r, _ in each) for each in (given, locked, elsewhere)
    )
    names = {name for name in {r.role for r in records.reviewers} if panel.role_for(name) == role}
    for reviewer in records.reviewers:
        least = most = n_locked[reviewer.id]
        if reviewer.role in names and role.admits(reviewer.tags):
            limit = role.limit(reviewer.max_load)
            most = len(given) if limit is None else max(0, limit - n_elsewhere[reviewer.id])
            least = min(max(reviewer.min_load or 0, role.min_load or 0), most)
        if top_up:
            least, most = 0, max(most, n_locked[reviewer.id])
        if not least <= loads[reviewer.id] <= most:
            yield f"reviewer {reviewer.id} has a load of {loads[reviewer.id]}"
