"""Store what follows from who is who, so that any query can use it.

Every edit of people, authors, delegates, areas or conflicts ends with `refresh`.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from textwrap import shorten

from django.db import transaction
from django.db.models import QuerySet

from assignments.eligibility import Key
from assignments.models import (
    Authorship,
    Conference,
    Conflict,
    ImpliedConflict,
    Paper,
    Person,
    Suggestion,
    hidden_papers,
)
from assignments.planning.model import records
from assignments.planning.people.identity import identify
from assignments.planning.people.suggested_conflicts import same_name
from assignments.services.common.changes import only
from assignments.services.common.editing import store_pairs
from assignments.services.common.queries import (
    one_moment,
    pair_ids,
    pks_of_pairs,
    refresh_statistics,
)

Cause = ImpliedConflict.Cause
AUTHOR_DETAILS = ("name", "email", "affiliation")
_BATCH = 2000


@dataclass(frozen=True)
class Implications:
    """By primary key. `namesakes` gives the author's name for each match."""

    humans: dict[int, int]
    conflicts: dict[Key, str]
    namesakes: dict[Key, str] = field(default_factory=dict, compare=False)
    newly_cleared: dict[int, list[str]] = field(default_factory=dict, compare=False)


@hidden_papers.included()
@transaction.atomic
def refresh(conference: Conference) -> None:
    conference.lock()
    wanted, held = derived(conference), stored(conference)
    people = [
        Person(pk=pk, human_id=wanted.humans.get(pk))
        for pk in wanted.humans.keys() | held.humans.keys()
        if wanted.humans.get(pk) != held.humans.get(pk)
    ]
    Person.objects.bulk_update(people, ["human"], 200)
    cleared = [Suggestion(pk=pk, cleared_names=names) for pk, names in wanted.newly_cleared.items()]
    Suggestion.objects.bulk_update(cleared, ["cleared_names"], 200)

    rows = ImpliedConflict.objects.filter(paper__conference=conference)
    outdated = {key for key, cause in held.conflicts.items() if wanted.conflicts.get(key) != cause}
    new = {key for key, cause in wanted.conflicts.items() if held.conflicts.get(key) != cause}
    _delete_pairs(rows, outdated)
    causes = wanted.conflicts
    added = (ImpliedConflict(person_id=r, paper_id=p, cause=causes[r, p]) for r, p in sorted(new))
    ImpliedConflict.objects.bulk_create(added, _BATCH)
    if len(new) > _BATCH:
        refresh_statistics(ImpliedConflict)
    ended = {key for key in outdated if held.conflicts[key] == Cause.NAME}
    _suggest(conference, {key: name for key, name in wanted.namesakes.items() if key in new}, ended)


def refresh_for(conference: Conference, people: Iterable[Person]) -> None:
    """After a change to these people's conflicts, which bears only on their other entries."""
    if Person.objects.filter(pk__in=[each.pk for each in people], human__isnull=False).exists():
        refresh(conference)


def ensure_fresh(conference: Conference) -> None:
    """For data that was changed past the services. It holds up no writer unless there is any."""
    with one_moment():
        is_fresh = derived(conference) == stored(conference)
    if not is_fresh:
        refresh(conference)


def derived(conference: Conference) -> Implications:
    """From today's people, authors, conflicts and dismissals."""
    in_conference = {"paper__conference": conference}
    people = dict(conference.people.values_list("source_id", "pk"))
    papers = dict(conference.papers.values_list("source_id", "pk"))
    delegates = Paper.delegates.through.objects.filter(**in_conference).values("person")
    off_committee = conference.people.filter(is_reviewer=False)
    outsiders = off_committee.exclude(pk__in=delegates).filter(areas=None)
    authors = as_authors(Authorship.objects.filter(**in_conference))
    entries = as_people(conference.people.all())
    known = identify(entries, authors, set(outsiders.values_list("source_id", flat=True)))

    cleared, names = [], {}
    dismissals = Suggestion.objects.filter(**in_conference, is_name_cleared=True)
    fields = ("pk", "person__source_id", "paper__source_id", "cleared_names")
    for pk, entry, paper, seen in dismissals.values_list(*fields):
        # A dismissal is about the authors of its day, and says nothing of a later one.
        matched = known.names_matched((entry, paper))
        if not seen or Counter(matched) <= Counter(seen):
            cleared.append((entry, paper))
        if matched and not seen:
            names[pk] = matched
    namesakes = known.undismissed(cleared)
    causes = dict.fromkeys(namesakes, Cause.NAME)
    stated = Conflict.objects.filter(**in_conference, person__source_id__in=known.human)
    for holder, paper in pair_ids(stated):
        others = (entry for entry in known.entries_of(holder) if entry != holder)
        causes |= {(entry, paper): Cause.OTHER_ENTRY for entry in others}
    listed = {(entry, author.paper) for author in authors for entry in author.reviewers}
    causes |= dict.fromkeys(known.authored - listed, Cause.AUTHOR)
    by_name = {pair: name for pair, name in namesakes.items() if causes[pair] == Cause.NAME}
    return Implications(
        {people[entry]: people[human] for entry, human in known.human.items()},
        {(people[r], papers[p]): cause.value for (r, p), cause in causes.items()},
        {(people[r], papers[p]): name for (r, p), name in by_name.items()},
        names,
    )


def stored(conference: Conference) -> Implications:
    rows = ImpliedConflict.objects.filter(paper__conference=conference)
    return Implications(
        {pk: human for pk, human in conference.people.values_list("pk", "human") if human},
        {(r, p): cause for r, p, cause in rows.values_list("person", "paper", "cause")},
    )


def as_people(people: QuerySet[Person]) -> list[records.Reviewer]:
    """With what identifies them, and what suggests conflicts."""
    aliases = ("other_emails", "other_names", "external_ids")
    rows = people.values_list("source_id", *AUTHOR_DETAILS, "collaborators", *aliases)
    return [
        records.Reviewer(
            source_id,
            name,
            email,
            place,
            collaborators=collaborators,
            other_emails=tuple(others),
            other_names=tuple(names),
            ids=tuple(map(tuple, ids)),
        )
        for source_id, name, email, place, collaborators, others, names, ids in rows
    ]


def as_authors(authorships: QuerySet[Authorship]) -> list[records.Author]:
    """As the paper gives them or, where it gives nothing, as their entry does."""
    entered = (f"person__{name}" for name in AUTHOR_DETAILS)
    rows = authorships.order_by("pk").values_list(
        "paper__source_id", "person__source_id", "external_ids", *AUTHOR_DETAILS, *entered
    )
    authors = []
    for paper, entry, ids, *details in rows:
        name, email, place = details[:3] if any(details[:3]) else details[3:]
        keys = tuple(map(tuple, ids))
        authors.append(records.Author(paper, name, email, place, reviewers=(entry,), ids=keys))
    return authors


def _suggest(conference: Conference, new: dict[Key, str], ended: set[Key]) -> None:
    """A name match waits among the suggested conflicts, even if another reason was dismissed."""
    if not new and not ended:
        return
    undecided = Suggestion.objects.filter(
        paper__conference=conference, is_dismissed=False, is_name_cleared=False
    )
    _delete_pairs(undecided, ended)
    matches = (
        Suggestion(person_id=r, paper_id=p, reason=shorten(same_name(name), 200, placeholder="…"))
        for (r, p), name in sorted(new.items())
    )
    store_pairs(Suggestion, matches, update=["reason", "is_dismissed"])
    touched = conference.papers.filter(pk__in={paper for _, paper in new})
    touched.update(revision=conference.last_revision)
    conference.suggestions_for = ""
    only(conference).update(suggestions_for="")


def _delete_pairs(rows: QuerySet[ImpliedConflict] | QuerySet[Suggestion], pairs: set[Key]) -> None:
    rows.filter(pk__in=pks_of_pairs(rows, pairs) if pairs else []).delete()
