"""The committee, and the other people whom a conference names."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import QuerySet

from assignments.formats.recognition.pasted import read_people
from assignments.formats.tables import lists
from assignments.formats.tables.cells import label
from assignments.models import Authorship, Conference, Mail, Person, SignInLink, Topic
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_COUNT
from assignments.planning.model.wording import listed
from assignments.services.common import outbox
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import (
    ADDED_HERE,
    edit_rows,
    protect,
    rows_named,
    with_labels,
)

from . import identities, roles

_REQUESTS_SHOWN = 50
_IDENTIFYING = {"name", "email", "other_emails", "is_reviewer"}


def find_or_add(conference: Conference, pasted: str) -> list[Person]:
    """The people in a pasted list, matched by address. New ones are not on the committee."""
    wanted = read_people(pasted)
    if len(wanted) > MAX_COUNT:
        raise BadInputError(f"The limit is {MAX_COUNT:,} people.")
    everyone = sorted(conference.people.all(), key=lambda person: person.is_reviewer)  # they win
    known = {p.source_id.lower(): p for p in everyone} | {p.email.lower(): p for p in everyone}
    people = []
    for each in wanted:
        _checked_address(each.email)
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
    """By ID, by address in lower case, and by a name that only one has. Reviewers come first."""
    everyone = sorted(conference.people.all(), key=lambda person: person.is_reviewer)  # they win
    namesakes = Counter((person.name, person.is_reviewer) for person in everyone)
    known = {p.name: p for p in everyone if not p.is_reviewer and not namesakes[p.name, True]}
    known |= {p.name: p for p in everyone if p.is_reviewer}
    known = {name: p for name, p in known.items() if namesakes[name, p.is_reviewer] == 1}
    known |= {p.email.lower(): p for p in everyone} | {p.source_id: p for p in everyone}
    return known


def people_on_lines(conference: Conference, text: str) -> list[Person]:
    """One a line, each by a name, an address or an ID."""
    known = people_by_name(conference)
    lines = {
        line: line if line in known else lists.person(line).email.lower()
        for line in map(str.strip, text.splitlines())
        if line
    }
    if unknown := [f"“{line}”" for line, key in lines.items() if not key or key not in known]:
        raise BadInputError(f"No one person goes by {listed(unknown)}. Write an address or an ID.")
    return [known[key] for key in lines.values()]


def add_reviewers(conference: Conference, pasted: str, role: str, actor: Actor) -> tuple[int, int]:
    """Returns how many joined the committee, and how many were on it already."""
    with change(conference, actor) as log:
        people = find_or_add(conference, pasted)
        role = roles.spelling_of(label(role), conference.people.all())
        joining = [person for person in people if not person.is_reviewer]
        rows = conference.people.filter(pk__in=[person.pk for person in joining])
        rows.update(is_reviewer=True, role=role, revision=conference.last_revision)
        protect(joining, [ADDED_HERE])
        identities.refresh(conference)
        if joining:
            log(f"Added {listed(map(str, joining))} to the committee.")
    return len(joining), len(people) - len(joining)


@transaction.atomic
def edit_people(
    conference: Conference, people: QuerySet[Person], values: dict[str, Any], actor: Actor
) -> None:
    """Tracks, topics and tags come by name."""
    conference.lock()
    values, chosen = with_labels(conference, values), list(people.all())
    people = conference.people.filter(pk__in=[person.pk for person in chosen])
    for name in values.keys() & {"name", "affiliation", "country", "role"}:
        values[name] = label(values[name])
    if "role" in values:
        values["role"] = roles.spelling_of(values["role"], conference.people.exclude(pk__in=people))
    if "other_emails" in values:
        values["other_emails"] = sorted(set(map(_checked_address, values["other_emails"])))
    if all(person.email == values.get("email") for person in chosen):
        values.pop("email", None)

    with roles.following_renames(conference):
        edit_rows(conference, people, values, actor)
    if corrected := {name: values[name] for name in identities.AUTHOR_DETAILS if name in values}:
        # Someone who is here only as an author is corrected on their papers too.
        written = Authorship.objects.filter(person__in=people.filter(is_reviewer=False))
        written.exclude(name="", email="", affiliation="").update(**corrected)
    if "email" in values:
        note_new_addresses({person.pk: person.email for person in chosen})
    if values.keys() & _IDENTIFYING:
        identities.refresh(conference)


def note_new_addresses(before: dict[int, str]) -> None:
    """Where an address has changed, the old one still identifies them, but its links end."""
    people = Person.objects.filter(pk__in=[pk for pk, address in before.items() if address])
    moved = [person for person in people if person.email.lower() != before[person.pk].lower()]
    SignInLink.objects.filter(person__in=moved).delete()  # someone else may hold that mailbox
    for person in moved:
        others = {*person.other_emails, before[person.pk].lower()}
        person.other_emails = sorted(others - {person.email.lower()})
    Person.objects.bulk_update(moved, ["other_emails"], 200)


def _checked_address(text: str) -> str:
    try:
        validate_email(text)
    except ValidationError:
        raise BadInputError(f"“{text}” is not an email address. Correct it.") from None
    return text.lower()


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
        if outbox.is_configured():
            answer = {"is_granted": accept, "load": load}
            fields = {"conference": person.conference, "person": person, "changes": answer}
            outbox.post([Mail(kind=Mail.Kind.LOAD, **fields)])


def load_requests(conference: Conference) -> QuerySet[Person]:
    return conference.people.reviewers().filter(requested_load__isnull=False)[:_REQUESTS_SHOWN]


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
