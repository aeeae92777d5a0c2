"""Sign-in links. Only a hash is stored, and a link works any number of times until it expires,
so a mail scanner that fetches it first does no harm."""

import hashlib
import secrets
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from assignments.models import Person, SignInLink, User

OPERATOR_EMAIL = "chair@localhost"
USER_LIFETIME = timedelta(days=1)
PERSON_LIFETIME = timedelta(days=30)


def operator_account() -> User:
    """The account of whoever runs `confmatch serve`. It starts with no password."""
    existing = User.objects.filter(email=OPERATOR_EMAIL).first()
    return existing or User.objects.create_superuser(OPERATOR_EMAIL)


def issue_for_user(user: User) -> str:
    """The path of a new link, which replaces the account's earlier ones."""
    user.links.all().delete()
    return _issue(USER_LIFETIME, user=user)


def issue_for_person(person: Person) -> str:
    return _issue(PERSON_LIFETIME, person=person)


def find_link(token: str) -> SignInLink | None:
    valid = SignInLink.objects.filter(expires_at__gt=timezone.now()).exclude(user__is_active=False)
    return valid.filter(digest=_digest(token)).first()


def _issue(lifetime: timedelta, **holder: User | Person) -> str:
    token = secrets.token_urlsafe(24)
    SignInLink.objects.create(digest=_digest(token), expires_at=timezone.now() + lifetime, **holder)
    return reverse("open-link", args=[token])


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
