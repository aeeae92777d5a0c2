"""Hand tracks or papers over to area chairs, and what those see of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from assignments.eligibility import standing_pairs
from assignments.models import Area, AssignedPair, Conference, Mail, Paper, Person, Track
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.wording import listed
from assignments.services.bidding.invitations import as_recipients, send_links
from assignments.services.common.changes import Actor, change
from assignments.services.common.queries import grouped
from assignments.services.conference import identities
from assignments.services.conference.people import find_or_add

from .replacements import Replacement, role_to_fill
from .stand_ins import StandIns


class Holding(NamedTuple):
    person: Person
    tracks: list[str]
    papers: list[str]


def holdings(conference: Conference) -> list[Holding]:
    rows = Area.objects.filter(person__conference=conference).order_by("person", "pk")
    rows = rows.select_related("person", "track", "paper").defer("paper__abstract")
    return [
        Holding(
            person,
            [each.track.name for each in areas if each.track],
            [each.paper.source_id for each in areas if each.paper],
        )
        for person, areas in grouped((each.person, each) for each in rows).items()
    ]


def hand_over(
    conference: Conference,
    pasted: str,
    tracks: Sequence[str],
    papers: Sequence[Paper],
    actor: Actor,
    *,
    notify: bool = False,
) -> str:
    """A track includes the papers that come later."""
    chosen = conference.papers.filter(pk__in=[paper.pk for paper in papers])
    with change(conference, actor, chosen) as log:
        people, whole = find_or_add(conference, pasted), _tracks_named(conference, tracks)
        if not people or not (whole or papers):
            raise BadInputError("Name an area chair, and a track or some papers.")
        Area.objects.bulk_create(
            [Area(person=person, track=track) for person in people for track in whole]
            + [Area(person=person, paper=paper) for person in people for paper in papers],
            batch_size=2000,
            ignore_conflicts=True,
        )
        identities.refresh(conference)
        what = [*(f"track {track}" for track in whole), *(f"paper {p.source_id}" for p in papers)]
        text = f"Handed {listed(what)} over to {listed(map(str, people))}."
        log(text, [paper.pk for paper in papers])
        if notify:
            send_links(conference, as_recipients(people), Mail.Kind.AREA, actor.checked())
    return text


def take_back(person: Person, actor: Actor) -> None:
    with change(person.conference, actor) as log:
        person.areas.all().delete()
        identities.refresh(person.conference)
        log(f"{person} is no longer an area chair.")


def pairs_on(conference: Conference, papers: Iterable[Paper]) -> dict[int, list[AssignedPair]]:
    """The published ones, by paper."""
    pairs: QuerySet[AssignedPair] = standing_pairs(conference.published_id)
    pairs = pairs.filter(paper__in=[paper.pk for paper in papers]).select_related("person", "paper")
    return grouped((pair.paper_id, pair) for pair in pairs.order_by("-score", "pk"))


def candidates(paper: Paper, leaving: AssignedPair | None, role: str | None) -> list[Replacement]:
    """Those whom an area chair may choose for a place, the best first."""
    if (published := paper.conference.published) is None:
        return []
    part = role_to_fill(published, paper, leaving.held_as if leaving else role)
    stand_ins = StandIns(published, [paper])
    return list(stand_ins.keeping_rules(paper, part, leaving.person if leaving else None))


def actor_for(area_chair: Person) -> Actor:
    return Actor(f"{area_chair} (area chair)")


def _tracks_named(conference: Conference, names: Sequence[str]) -> list[Track]:
    known = {label_key(track.name): track for track in conference.tracks.all()}
    if unknown := [f"“{name}”" for name in names if label_key(name) not in known]:
        raise BadInputError(f"There is no track {listed(unknown)}.")
    return [known[label_key(name)] for name in names]
