"""What each kind of mail says. The first line of its template is the subject."""

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.core.validators import validate_email
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from assignments.eligibility import papers_free_for, papers_offered_to
from assignments.models import Conference, Mail, Paper, Person, User
from assignments.permissions import chairs_who_may_see, papers_assigned_to, papers_in_area_of

from . import links

ASKING_FOR_BIDS = (Mail.Kind.INVITATION, Mail.Kind.REMINDER)


def compose(mail: Mail) -> EmailMessage:
    """Raises ValueError if the mail can never be sent."""
    if mail.person:
        try:
            validate_email(mail.address)
        except ValidationError:
            raise ValueError("This is not an email address.") from None
    conference, person = mail.conference, mail.person
    context: dict[str, object] = {
        "mail": mail,
        "conference": conference,
        "person": person,
        "days": links.PERSON_LIFETIME.days,
        "new_link": links.absolute(reverse("request-link")),
    }
    named: set[int] = set()
    if person:
        context |= _personal(mail, person, named)
    elif mail.kind == Mail.Kind.NEEDS and conference:
        context["link"] = links.absolute(reverse("needs", args=[conference.slug]))
    elif mail.user:
        context["link"] = _password_link(mail.user)
    with timezone.override(conference.zone if conference else None):
        subject, _, body = render_to_string(f"mail/{mail.kind}.txt", context).partition("\n")
    return EmailMessage(
        " ".join(subject.split()),
        f"{body.strip()}\n",
        to=[mail.address],
        reply_to=_reply_to(conference, named) if conference else [],
    )


def speaks_of_assignment(conference: Conference, kind: str = Mail.Kind.INVITATION) -> bool:
    """Whether an invitation or a reminder points to the published papers, and not to bidding.

    Chairs often leave bidding open, so that alone does not show that they want more bids.
    """
    published, opened = conference.published, conference.bidding_opens_at
    if published and opened and conference.bidding_state == "open":
        return kind == Mail.Kind.INVITATION and opened < published.created_at
    return published is not None


def _personal(mail: Mail, person: Person, named: set[int]) -> dict[str, object]:
    """Adds to `named` the papers that the mail ties them to."""
    context: dict[str, object] = {"link": links.issue_for_person(person, mail.paper)}
    if mail.kind in ASKING_FOR_BIDS:
        context["is_published"] = speaks_of_assignment(person.conference, mail.kind)
    if mail.kind == Mail.Kind.REQUEST:
        context["requests"] = requests = (
            person.bidrequests.filter(
                paper__in=papers_offered_to(person), open_until__gt=timezone.now()
            )
            .select_related("paper")
            .order_by("open_until", "pk")
        )
        if not requests:
            raise ValueError("The request for more bids ended before this mail could go out.")
        named |= {each.paper_id for each in requests}
    if mail.kind in (Mail.Kind.AREA, Mail.Kind.NEEDS):
        named.update(papers_in_area_of(person).values_list("pk", flat=True))
    if mail.kind == Mail.Kind.ASSIGNMENT:
        assigned = list(papers_assigned_to(person).select_related("conference"))
        gone = Paper.objects.filter(pk__in=mail.changes.get("removed", ()))
        removed, free = [p for p in gone if p not in assigned], set(papers_free_for(person) & gone)
        new = mail.changes.get("added", [paper.pk for paper in assigned])
        context |= {
            "added": [paper for paper in assigned if paper.pk in new],
            "kept": [paper for paper in assigned if paper.pk not in new],
            "removed": [str(p) if p in free else _untitled(p) for p in removed],
        }
        named |= {paper.pk for paper in (*assigned, *removed)}
    return context


def _untitled(paper: Paper) -> str:
    return f"Paper {paper.source_id}{' (withdrawn)' if paper.is_withdrawn else ''}"


def _reply_to(conference: Conference, papers: set[int]) -> list[str]:
    """A reply quotes the mail, so none may reach a chair from whom one of its papers is hidden."""
    chairs = chairs_who_may_see(conference, papers)
    if conference.reply_to and len(chairs) == conference.chairs.count():
        return [conference.reply_to]
    return [chair.email for chair in chairs if chair.email != links.OPERATOR_EMAIL]


def _password_link(user: User) -> str:
    account = urlsafe_base64_encode(str(user.pk).encode())
    token = default_token_generator.make_token(user)
    return links.absolute(reverse("set-password", args=[account, token]))
