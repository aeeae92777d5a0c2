"""Keep to what HotCRP would accept: its tracks, and the reviews that it holds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from assignments.formats.hotcrp_state import META, HotcrpState, Review, seat_of
from assignments.formats.mapping import TableMap
from assignments.formats.reading import Reading
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Mark, Pair, PairTable, Records, Reviewer
from assignments.planning.model.wording import counted, listed

from .merging import Merged

_OTHER_PAPERS = "any"  # the track of those in no other


def with_decisions(own: TableMap, readings: Iterable[Reading]) -> TableMap:
    """A list of papers shows a decision by its name, and only the JSON tells what that means."""
    meanings = {
        name: "out" if is_out else "in"
        for reading in readings
        for name, is_out in reading.hotcrp.decisions.items()
    }
    if not meanings:
        return own
    return replace(own, values=own.values | {"status": meanings | own.values.get("status", {})})


def within_hotcrp(merged: Merged, readings: Sequence[Reading]) -> Merged:
    """Without the papers that HotCRP withheld, and with the pairs forbidden that it refuses."""
    state = HotcrpState.joined(each.hotcrp for each in readings)
    people = {each.id: each for each in merged.records.reviewers}
    for reviewer, paper in merged.records.pairs_of(merged.records.existing):
        if (people[reviewer].name, paper) in state.by_name:
            state.hold(seat_of(people[reviewer], paper), Review())
    merged = replace(merged, hotcrp=state, notes=[*merged.notes, *_what_is_unknown(state)])
    if state.withheld:
        merged = _without_withheld(merged)
    if state.tracks is None:
        return merged
    settings = next(each.name for each in readings if each.hotcrp.tracks is not None)
    cause = f"{settings}: HotCRP's tracks forbid"
    barred = _barred_by_tracks(merged.records, state, settings)
    notes = []
    if barred:
        papers = listed({paper for _, paper in barred})
        notes.append(f"{cause} {counted(len(barred), 'pair')}, on {papers}.")
    return replace(
        merged,
        records=_forbidding(merged.records, barred, cause),
        notes=[*merged.notes, *notes],
        covered=merged.covered | ({"marks": None} if state.paper_tags is not None else {}),
    )


def beside_other_reviews(
    records: Records, state: HotcrpState, gives_metareviews: Callable[[Reviewer, str], bool]
) -> Records:
    """A metareview is not one of a paper's reviews, nor the reverse. And nobody can have both."""
    people = {each.id: each for each in records.reviewers}
    others = []
    for reviewer, paper in records.pairs_of(records.existing) if state.reviews else ():
        held = state.reviews.get(seat_of(people[reviewer], paper))
        if held and held.type and (held.type == META) != gives_metareviews(people[reviewer], paper):
            others.append((reviewer, paper))
    if not others:
        return records
    records = _forbidding(records, others, "A review of another type in HotCRP rules out")
    return replace(records, existing=records.existing.without(records.table_of(others)))


def _what_is_unknown(state: HotcrpState) -> list[str]:
    notes = []
    if state.names_members and state.member_tags is None:
        notes.append(
            "Without HotCRP's PC info, it is unknown who is disabled, and members with no "
            "preferences may be missing. Download it under Users, and add it."
        )
    if state.paper_tags is None:
        tags = {tag for own in (state.member_tags or {}).values() for tag in own}
        tags -= {"pc", "chair", "unlistedpc", "sysadmin", "au", "author"}
    else:
        tags = {tag for own in state.paper_tags.values() for tag in own}
    if tags and state.tracks is None:
        notes.append(
            f"If HotCRP has tracks, as the tags {listed(tags)} may mean, these files do not say "
            "who may review in them, and one wrong pair makes it refuse a whole assignment. "
            "Add its settings as JSON, or pull from HotCRP."
        )
    return notes


def _without_withheld(merged: Merged) -> Merged:
    records, withheld = merged.records, merged.hotcrp.withheld
    papers = [paper for paper in records.papers if paper.id not in withheld]
    authors = tuple(author for author in records.authors if author.paper not in withheld)

    def moved(tables: dict[str, PairTable]) -> dict[str, PairTable]:
        return {
            name: replace(records, affinity=table).select(records.reviewers, papers).affinity
            for name, table in tables.items()
        }

    note = (
        f"Left out {counted(len(withheld), 'paper')} ({listed(withheld)}) whose authors and "
        "conflicts this chair may not see in HotCRP. Another chair or its administrator assigns it."
    )
    return replace(
        merged,
        records=replace(records.select(records.reviewers, papers), authors=authors),
        scores=moved(merged.scores),
        conflict_origins=moved(merged.conflict_origins),
        notes=[*merged.notes, note],
    )


def _barred_by_tracks(records: Records, state: HotcrpState, settings: str) -> list[Pair]:
    """A paper in several tracks is open to whoever any of them admits. Held reviews may stay."""
    tracks = state.tracks or {}
    if all(rule in ("all", "") for rule in tracks.values()):
        return []
    if state.paper_tags is None or state.member_tags is None:
        raise BadInputError(
            f"{settings}: its tracks go by the tags of papers and members. Give it together with "
            "HotCRP's PC info and its papers as JSON."
        )
    members = [(each, seat_of(each, "")[0]) for each in records.reviewers]
    barred = []
    for paper in records.papers:
        if paper.is_withdrawn or (tags := state.paper_tags.get(paper.id)) is None:
            continue
        rules = [tracks[tag] for tag in tags & tracks.keys()] or [tracks.get(_OTHER_PAPERS, "all")]
        barred += [
            (member.id, paper.id)
            for member, email in ([] if "all" in rules else members)
            if not any(_admits(rule, state.member_tags.get(email, set())) for rule in rules)
            and not ((held := state.reviews.get((email, paper.id))) and held.is_confirmed)
        ]
    return barred


def _admits(rule: str, tags: set[str]) -> bool:
    if rule[:1] in ("+", "-"):
        return (rule[1:].casefold() in tags) == (rule[0] == "+")
    return rule != "none"


def _forbidding(records: Records, pairs: list[Pair], cause: str) -> Records:
    if not pairs:
        return records
    if locked := set(pairs) & set(records.pairs_of(records.marked(Mark.LOCK))):
        reviewer, paper = min(locked)
        raise BadInputError(f"{cause} {reviewer} on paper {paper}. Remove the lock on that pair.")
    return records.with_marks(records.table_of(pairs, Mark.FORBID))
