"""Possible conflicts: finding them, and the chair's decisions."""

from collections.abc import Collection
from textwrap import shorten

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from assignments.eligibility import (
    Key,
    entries_of,
    human_of,
    name_matches,
    not_certainly_in_conflict,
    same_pair_in,
)
from assignments.models import (
    Authorship,
    Conference,
    Conflict,
    Job,
    Paper,
    Person,
    Suggestion,
    hidden_papers,
)
from assignments.planning.model.wording import counted
from assignments.planning.people.suggested_conflicts import suspect_conflicts
from assignments.services.common import jobs
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.checksums import suggestion_basis
from assignments.services.common.editing import store_pairs
from assignments.services.common.queries import pks_of_pairs, refresh_statistics

from . import identities

_BATCH = 2000


def undecided(conference: Conference) -> QuerySet[Suggestion]:
    """`is_held` marks the name matches, which keep their pair out until they are dismissed."""
    return _open_to_decision(conference).filter(is_dismissed=False)


def dismissed(conference: Conference) -> QuerySet[Suggestion]:
    return _open_to_decision(conference).filter(is_dismissed=True)


def count_undecided(conference: Conference) -> dict[str, int]:
    rows, held = undecided(conference), Q(is_held=True)
    namesakes = Count("person", held, distinct=True)
    return rows.aggregate(
        name_matches=Count("pk", held), namesakes=namesakes, others=Count("pk", ~held)
    )


def doubts(pairs: Collection[tuple[Person, Paper]]) -> dict[Key, str]:
    """Why some pairs may be in conflict, from today's data, unless a chair has dismissed it."""
    people, papers = entries_of(person for person, _ in pairs), {paper.pk for _, paper in pairs}
    written = Authorship.objects.filter(person__in=people).values("paper")
    authorships = Authorship.objects.filter(Q(paper__in=papers) | Q(paper__in=written))
    found = suspect_conflicts(identities.as_people(people), identities.as_authors(authorships))
    decided = Suggestion.objects.filter(person__in=people, paper__in=papers, is_dismissed=True)
    cleared = {(human_of(each.person), each.paper_id) for each in decided.select_related("person")}
    return {
        (person.pk, paper.pk): found[person.source_id, paper.source_id]
        for person, paper in pairs
        if (person.source_id, paper.source_id) in found
        and (human_of(person), paper.pk) not in cleared
    }


def ask_for_refresh(conference: Conference) -> Job | None:
    """None where the stored suggestions are up to date."""
    checksum = suggestion_basis(conference)
    if conference.suggestions_for == checksum:
        return None
    data = [checksum, conference.suggestions_for, conference.last_revision]
    return jobs.ask(conference, "suggestions", data=data)


@hidden_papers.included()
@transaction.atomic
def refresh(conference: Conference) -> dict[str, int]:
    """Withdrawn papers are searched too, so that a restored one comes back guarded."""
    conference.lock()
    checksum = suggestion_basis(conference)
    if conference.suggestions_for == checksum:
        return {}

    in_conference, committee = {"paper__conference": conference}, conference.people.reviewers()
    authors = identities.as_authors(Authorship.objects.filter(**in_conference))
    entries = conference.people.filter(Q(is_reviewer=True) | Q(human__isnull=False))
    found = suspect_conflicts(identities.as_people(entries), authors)
    people = dict(committee.values_list("source_id", "pk"))
    papers = dict(conference.papers.values_list("source_id", "pk"))
    wanted = {
        (people[r], papers[p]): shorten(reason, 200, placeholder="…")
        for (r, p), reason in found.items()
        if r in people
    }

    stored = Suggestion.objects.filter(**in_conference)
    untouched = stored.filter(is_dismissed=False, is_name_cleared=False)
    keys = untouched.filter(~same_pair_in(name_matches())).values_list("pk", "person", "paper")
    stored.filter(pk__in=[pk for pk, *pair in keys if tuple(pair) not in wanted]).delete()
    rows = (Suggestion(person_id=r, paper_id=p, reason=text) for (r, p), text in wanted.items())
    store_pairs(Suggestion, rows, update=["reason"])
    refresh_statistics(Suggestion)
    only(conference).update(suggestions_for=checksum)
    return {"found": len(wanted)}


def suggestions_on(conference: Conference, keys: Collection[Key]) -> QuerySet[Suggestion]:
    rows = Suggestion.objects.filter(paper__conference=conference)
    return rows.filter(pk__in=pks_of_pairs(rows, keys))


def decide(
    conference: Conference, rows: QuerySet[Suggestion], actor: Actor, *, accept: bool
) -> str:
    """A decision holds for all of a person's seats."""
    with change(conference, actor, conference.papers.filter(pk__in=rows.values("paper"))) as log:
        chosen = list(rows.select_related("person"))
        places = {(human_of(each.person), each.paper_id) for each in chosen}
        nearby = Suggestion.objects.filter(person__in=entries_of(each.person for each in chosen))
        nearby = nearby.select_related("person")
        keys = [s.pk for s in nearby if (human_of(s.person), s.paper_id) in places]
        decided = Suggestion.objects.filter(pk__in=keys)
        if accept:
            stated = (
                Conflict(person_id=s.person_id, paper_id=s.paper_id, reason=s.reason)
                for s in chosen
            )
            Conflict.objects.bulk_create(stated, batch_size=_BATCH, ignore_conflicts=True)
            decided.update(is_dismissed=False, is_name_cleared=False, cleared_names=[])
        else:
            decided.update(is_dismissed=True)
            by_name = decided.filter(same_pair_in(name_matches()))
            by_name.update(is_name_cleared=True, cleared_names=[])
        identities.refresh(conference)
        verb = "Accepted" if accept else "Dismissed"
        log(text := f"{verb} {counted(len(chosen), 'suggested conflict')}.")
    return text


def _open_to_decision(conference: Conference) -> QuerySet[Suggestion]:
    rows = Suggestion.objects.filter(
        not_certainly_in_conflict(), paper__conference=conference, paper__is_withdrawn=False
    ).annotate(is_held=same_pair_in(name_matches()))
    return rows.filter(Q(person__is_reviewer=True) | Q(is_held=True) | Q(is_name_cleared=True))
