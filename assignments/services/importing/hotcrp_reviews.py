"""The reviews that HotCRP holds, as far as we know, so that no export rewrites one."""

from collections.abc import Collection, Iterable, Mapping

from assignments.eligibility import Key, standing_pairs
from assignments.formats.exporting import ExportSettings
from assignments.formats.hotcrp_state import META, HotcrpState, Review, Seat, seat_of, vanished
from assignments.formats.recognition.hotcrp_limits import beside_other_reviews
from assignments.formats.recognition.merging import Merged
from assignments.formats.systems.hotcrp_json import EXTERNAL
from assignments.models import Conference, EndedPair, HotcrpHolding, hidden_papers
from assignments.planning.model.records import Records, Reviewer
from assignments.services.common.queries import grouped, pair_ids, pks_of_pairs

GONE = "No longer in HotCRP"


def state_of(conference: Conference) -> HotcrpState:
    """Without the hidden papers."""
    row, hidden = _row(conference), set(hidden_papers.current().values())
    return HotcrpState(
        {(e, paper): Review(*rest) for e, paper, *rest in row.reviews if paper not in hidden},
        tells_started=row.tells_started,
        rounds=row.rounds or None,
        default_round=row.default_round,
    )


def confirmed(state: HotcrpState) -> list[Seat]:
    """The committee's reviews that HotCRP itself has shown."""
    return [s for s, each in state.reviews.items() if each.is_confirmed and each.type != EXTERNAL]


def fitted(conference: Conference, merged: Merged) -> Records:
    """Keep a paper's metareviewer from reviewing it. A published pair is what it is meant to be."""
    state, type_of = merged.hotcrp, ExportSettings().type_of
    if not state.reviews:
        return merged.records
    with hidden_papers.included():
        published = set(pair_ids(standing_pairs(conference.published_id)))

    def gives_metareviews(reviewer: Reviewer, paper: str) -> bool:
        if (reviewer.id, paper) in published:
            return state.reviews[seat_of(reviewer, paper)].type == META
        return type_of(reviewer.role) == META

    return beside_other_reviews(merged.records, state, gives_metareviews)


def gone_by(conference: Conference, merged: Merged) -> list[Seat]:
    """The reviews that HotCRP had, and by these files has no longer."""
    if not merged.hotcrp.lists_reviews:
        return []
    papers = {paper.id for paper in merged.records.papers if not paper.is_withdrawn}
    before = [seat for seat in confirmed(state_of(conference)) if seat[1] in papers]
    return vanished(before, merged.hotcrp)


def take_in(
    conference: Conference, state: HotcrpState, papers: Collection[str], gone: Iterable[Seat]
) -> None:
    """A whole list replaces what we knew of the `papers`. Those `gone` count as declined."""
    if not state.reviews and not state.lists_reviews and state.rounds is None:
        return
    with hidden_papers.included():
        before = state_of(conference)
    reviews = {
        seat: new
        for seat, new in before.reviews.items()
        if not (state.lists_reviews and seat[1] in papers)
    }
    for seat, new in state.reviews.items():
        old = before.reviews.get(seat, new)
        if new.is_confirmed or not old.is_confirmed:
            is_started = new.is_started or (old.is_started and not state.tells_started)
            new = Review(new.type or old.type, new.round or old.round, is_started, new.is_confirmed)
            reviews[seat] = new
    row = _row(conference)
    row.tells_started |= state.tells_started
    row.rounds = state.rounds or row.rounds
    row.default_round = state.default_round or row.default_round
    _save(row, reviews)
    _mark_declines(conference, gone, held=confirmed(state))


def doubt(conference: Conference, seats: Collection[Seat]) -> None:
    """A file that removes these reviews was handed over, and may or may not be uploaded."""
    with hidden_papers.included():
        reviews = state_of(conference).reviews
    if doubted := {s: reviews[s]._replace(is_confirmed=False) for s in seats if s in reviews}:
        _save(_row(conference), reviews | doubted)


def _mark_declines(conference: Conference, gone: Iterable[Seat], held: Iterable[Seat]) -> None:
    """HotCRP's API lists no declines. One that has come back was none."""
    rows = conference.people.values_list("pk", "source_id", "email")
    people = grouped((seat_of(Reviewer(own, email=email), "")[0], pk) for pk, own, email in rows)
    papers = dict(conference.papers.values_list("source_id", "pk"))

    def keys(seats: Iterable[Seat]) -> set[Key]:
        return {(pk, papers[p]) for email, p in seats if p in papers for pk in people[email]}

    ended = EndedPair.objects.filter(paper__conference=conference, reason=GONE)
    ended.filter(pk__in=pks_of_pairs(ended, keys(held))).delete()
    EndedPair.objects.bulk_create(
        (EndedPair(person_id=r, paper_id=p, is_declined=True, reason=GONE) for r, p in keys(gone)),
        ignore_conflicts=True,
    )


def _row(conference: Conference) -> HotcrpHolding:
    found = HotcrpHolding.objects.filter(conference=conference).first()
    return found or HotcrpHolding(conference=conference)


def _save(row: HotcrpHolding, reviews: Mapping[Seat, Review]) -> None:
    row.reviews = [[*seat, *review] for seat, review in sorted(reviews.items())]
    row.save()
