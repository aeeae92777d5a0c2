"""What each kind of mail says. The first line of its template is the subject."""

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.core.validators import validate_email
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from assignments.eligibility import papers_offered_to
from assignments.models import Mail, User
from assignments.permissions import papers_assigned_to

from . import links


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
    if person:
        context |= {
            "link": links.issue_for_person(person, mail.paper),
            "assigned": papers_assigned_to(person),
            "requests": person.bidrequests.filter(
                paper__in=papers_offered_to(person), open_until__gt=timezone.now()
            ).select_related("paper"),
        }
    elif mail.user:
        context["link"] = _password_link(mail.user)
    with timezone.override(conference.zone if conference else None):
        subject, _, body = render_to_string(f"mail/{mail.kind}.txt", context).partition("\n")
    chairs = conference.chairs.exclude(email=links.OPERATOR_EMAIL) if conference else []
    return EmailMessage(
        " ".join(subject.split()),
        f"{body.strip()}\n",
        to=[mail.address],
        reply_to=[chair.email for chair in chairs],
    )


def _password_link(user: User) -> str:
    account = urlsafe_base64_encode(str(user.pk).encode())
    token = default_token_generator.make_token(user)
    return links.absolute(reverse("set-password", args=[account, token]))
