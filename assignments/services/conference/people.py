"""The committee, and the other people whom a conference names."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import QuerySet

from assignments.formats.recognition.pasted import read_people
from assignments.models import Conference, Person, SignInLink, Topic
from assignments.planning.errors import BadInputError
from assignments.planning.records import MAX_COUNT
from assignments.planning.wording import listed
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import edit_rows, protect, rows_named, with_labels


def find_or_add(conference: Conference, pasted: str) -> list[Person]:
    """The people in a pasted list, matched by address. New ones are not on the committee."""
    wanted = read_people(pasted)
    if len(wanted) > MAX_COUNT:
        raise BadInputError(f"The limit is {MAX_COUNT:,} people.")
    everyone = list(conference.people.all())
    known = {p.source_id.lower(): p for p in everyone} | {p.email.lower(): p for p in everyone}
    people = []
    for each in wanted:
        try:
            validate_email(each.email)
        except ValidationError:
            raise BadInputError(f"“{each.email}” is not an email address. Correct it.") from None
        person = known.get(each.id) or Person(
            conference=conference, source_id=each.id, is_reviewer=False
        )
        details = {name: getattr(each, name) for name in ("name", "email", "affiliation")}
        lacking = {name: v for name, v in details.items() if v and not getattr(person, name)}
        vars(person).update(lacking)
        if person.pk and lacking:
            person.save(update_fields=lacking)
        people.append(person)
    Person.objects.bulk_create([person for person in people if not person.pk], batch_size=2000)
    return people


def people_named(conference: Conference, names: str) -> list[Person]:
    return rows_named(names, people_by_name(conference), "person")


def people_by_name(conference: Conference) -> dict[str, Person]:
    """By ID, by address in lower case, and by a name that only one person has."""
    everyone = list(conference.people.all())
    namesakes = Counter(person.name for person in everyone)
    known = {p.name: p for p in everyone if namesakes[p.name] == 1}
    known |= {p.email.lower(): p for p in everyone} | {p.source_id: p for p in everyone}
    return known


def add_reviewers(conference: Conference, pasted: str, role: str, actor: Actor) -> tuple[int, int]:
    """Returns how many joined the committee, and how many were on it already."""
    with change(conference, actor) as log:
        people = find_or_add(conference, pasted)
        joining = [person for person in people if not person.is_reviewer]
        conference.people.filter(pk__in=[person.pk for person in joining]).update(
            is_reviewer=True, role=role, revision=conference.last_revision
        )
        if joining:
            log(f"Added {listed(map(str, joining))} to the committee.")
    return len(joining), len(people) - len(joining)


def edit_people(
    conference: Conference, people: QuerySet[Person], values: dict[str, Any], actor: Actor
) -> None:
    """Tracks and topics come by name."""
    with transaction.atomic():
        if "email" in values:  # whoever holds the old address may be someone else
            SignInLink.objects.filter(person__in=people.exclude(email="")).delete()
        edit_rows(conference, people, with_labels(conference, values), actor)


def answer_load_request(person: Person, *, accept: bool, actor: Actor) -> None:
    with change(person.conference, actor, only(person)) as log:
        person.refresh_from_db()
        if (load := person.requested_load) is None:
            raise BadInputError(f"{person} has no open request.")
        if accept:
            protect([person], ["max_load"])
            person.max_load = load
            person.min_load = person.min_load and min(person.min_load, load)
        person.requested_load, person.load_reason = None, ""
        person.save(update_fields=["min_load", "max_load", "requested_load", "load_reason"])
        log(f"{'Granted' if accept else 'Declined'} a maximum load of {load} for {person}.")


def request_load(reviewer: Person, load: int | None, reason: str) -> None:
    """It binds only once a chair grants it."""
    with change(reviewer.conference, Actor(str(reviewer)), only(reviewer)) as log:
        only(reviewer).update(requested_load=load, load_reason="" if load is None else reason)
        asked = "no lower load" if load is None else f"a maximum load of {load}"
        log(f"Asked for {asked}.")


@transaction.atomic
def set_interests(reviewer: Person, liked: Sequence[Topic], avoided: Sequence[Topic]) -> None:
    protect([reviewer], ["topics", "avoided_topics"])
    reviewer.topics.set(liked)
    reviewer.avoided_topics.set(avoided)
