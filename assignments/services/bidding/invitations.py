"""Getting links to people: by mail, or as a table for the chair's own mail merge."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils import timezone

from assignments.formats.tables.table import write_table
from assignments.models import (
    Authorship,
    Conference,
    Mail,
    Paper,
    Person,
    SignInLink,
    hidden_papers,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted, listed
from assignments.services.common import links, outbox
from assignments.services.common.changes import Actor, change
from assignments.services.common.mail_texts import ASKING_FOR_BIDS, speaks_of_assignment
from assignments.services.conference import listings
from assignments.services.conference.conferences import open_requests

AUDIENCES = ("everyone", "uninvited", "slow", "asked")
Recipient = tuple[Person, Paper | None]


@dataclass(frozen=True)
class Posting:
    queued: int
    without_address: list[str]
    warning: str = ""

    def __str__(self) -> str:
        lacking = self.without_address
        skipped = f" No address for {listed(lacking)}." if lacking else ""
        return f"Queued {counted(self.queued, 'mail')}.{skipped}{self.warning}"


def send_links(
    conference: Conference,
    recipients: Iterable[Recipient],
    kind: Mail.Kind,
    actor: Actor,
    note: str = "",
) -> Posting:
    if not outbox.is_configured():
        raise BadInputError("This server cannot send mail. Download the links instead.")
    recipients = list(recipients)
    with change(conference, actor) as log:
        _mark_invited(person for person, _ in recipients if person.email)
        queued = outbox.post(
            Mail(kind=kind, conference=conference, person=person, paper=paper, note=note)
            for person, paper in recipients
        )
        log(f"Sent {counted(queued, 'mail')}: {kind.label.lower()}.")
    asks_for_bids = kind in ASKING_FOR_BIDS and not speaks_of_assignment(conference, kind)
    is_shut = conference.bidding_state != "open" and asks_for_bids
    warning = f" Bidding is {conference.bidding_state}, so they cannot bid now." if is_shut else ""
    return Posting(queued, [str(person) for person, _ in recipients if not person.email], warning)


def links_table(conference: Conference, recipients: Iterable[Recipient], actor: Actor) -> str:
    hidden_papers.refuse("Other people's sign-in links")
    recipients = list(recipients)
    with change(conference, actor) as log:
        _mark_invited(person for person, _ in recipients)
        issued = links.issue_for_people(recipients)
        log(f"Downloaded sign-in links for {listed(str(person) for person, _ in recipients)}.")
    rows = (
        (person.source_id, person.name, person.email, paper.source_id if paper else "", link)
        for (person, paper), link in zip(recipients, issued, strict=True)
    )
    return write_table(("id", "name", "email", "paper", "link"), rows)


def revoke_links(conference: Conference, people: QuerySet[Person], actor: Actor) -> None:
    """This also signs out every browser that has opened one."""
    with change(conference, actor) as log:
        SignInLink.objects.filter(person__in=people).delete()
        log(f"Revoked the links of {listed(map(str, people))}.")


def audience(conference: Conference, who: str) -> QuerySet[Person]:
    """One of AUDIENCES."""
    if who in ("uninvited", "slow"):
        return listings.people(conference, who)
    committee = conference.people.reviewers()
    if who == "asked":
        return committee.filter(pk__in=open_requests(conference).values("person"))
    return committee


def as_recipients(people: Iterable[Person]) -> list[Recipient]:
    return [(person, None) for person in people]


def contact_authors(conference: Conference, papers: QuerySet[Paper]) -> list[Recipient]:
    if not conference.authors_rank:
        raise BadInputError("Ranking by authors is off. Turn it on in the settings first.")
    authors = Authorship.objects.filter(paper__in=papers, paper__is_withdrawn=False)
    contacts = authors.filter(is_contact=True)
    if not contacts:
        raise BadInputError("None of these papers has a contact author. Edit one to add it.")
    return [(each.person, each.paper) for each in contacts.select_related("person", "paper")]


def _mark_invited(people: Iterable[Person]) -> None:
    waiting = Person.objects.filter(pk__in=[person.pk for person in people], invited_at=None)
    waiting.update(invited_at=timezone.now())
