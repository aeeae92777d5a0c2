"""Possible conflicts: finding them, and the chair's decisions."""

from textwrap import shorten

from django.db import transaction
from django.db.models import F, QuerySet

from assignments.models import Authorship, Conference, Conflict, Job, Suggestion
from assignments.planning import records
from assignments.planning.suggested_conflicts import suspect_conflicts
from assignments.planning.wording import counted
from assignments.services.common import jobs
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.checksums import identities
from assignments.services.common.queries import refresh_statistics, standing


def undecided(conference: Conference) -> QuerySet[Suggestion]:
    return Suggestion.objects.filter(standing(), paper__conference=conference, is_dismissed=False)


def dismissed(conference: Conference) -> QuerySet[Suggestion]:
    return Suggestion.objects.filter(standing(), paper__conference=conference, is_dismissed=True)


@transaction.atomic
def refresh(conference: Conference) -> dict[str, int]:
    """Withdrawn papers are searched too, so that a restored one comes back guarded."""
    conference.lock()
    checksum = identities(conference)
    if conference.suggestions_for == checksum:
        return {}
    people = {person.source_id: person for person in conference.people.reviewers()}
    authorships = Authorship.objects.filter(paper__conference=conference).select_related("person")
    found = suspect_conflicts(
        [
            records.Reviewer(
                p.source_id, p.name, p.email, p.affiliation, collaborators=p.collaborators
            )
            for p in people.values()
        ],
        [
            records.Author(
                paper, p.name, p.email, p.affiliation, reviewers=(p.source_id,) * p.is_reviewer
            )
            for paper, p in (
                (a.paper_name, a.person)
                for a in authorships.annotate(paper_name=F("paper__source_id"))
            )
        ],
    )
    papers = dict(conference.papers.values_list("source_id", "pk"))
    wanted = {
        (people[r].pk, papers[p]): shorten(reason, 200, placeholder="…")
        for (r, p), reason in found.items()
    }
    stored = Suggestion.objects.filter(paper__conference=conference)
    open_ones = stored.filter(is_dismissed=False).values_list("pk", "person", "paper")
    stored.filter(pk__in=[pk for pk, *pair in open_ones if tuple(pair) not in wanted]).delete()
    Suggestion.objects.bulk_create(
        (Suggestion(person_id=r, paper_id=p, reason=reason) for (r, p), reason in wanted.items()),
        batch_size=2000,
        update_conflicts=True,
        unique_fields=["person", "paper"],
        update_fields=["reason"],
    )
    refresh_statistics(Suggestion)
    only(conference).update(suggestions_for=checksum)
    return {"found": len(wanted)}


def decide(
    conference: Conference, rows: QuerySet[Suggestion], actor: Actor, *, accept: bool
) -> str:
    with change(conference, actor) as log:
        chosen = list(rows)
        if accept:
            conflicts = (
                Conflict(person_id=s.person_id, paper_id=s.paper_id, reason=s.reason)
                for s in chosen
            )
            Conflict.objects.bulk_create(conflicts, batch_size=2000, ignore_conflicts=True)
        Suggestion.objects.filter(pk__in=[each.pk for each in chosen]).update(
            is_dismissed=not accept
        )
        verb = "Accepted" if accept else "Dismissed"
        log(text := f"{verb} {counted(len(chosen), 'suggested conflict')}.")
    return text


def ask_for_refresh(conference: Conference) -> Job | None:
    """None where the stored suggestions are up to date."""
    checksum = identities(conference)
    if conference.suggestions_for == checksum:
        return None
    return jobs.ask(
        conference,
        "suggestions",
        data=[checksum, conference.suggestions_for, conference.last_revision],
    )
