"""Sign-in links.

Only a hash is stored. A link works any number of times until it expires, so a mail scanner
that fetches it first does no harm. Chairs can obtain links for people, never for accounts.
"""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from assignments.models import Paper, Person, SignInLink, User
from assignments.permissions import invitation_has_ended

OPERATOR_EMAIL = "chair@localhost"
USER_LIFETIME = timedelta(days=1)
PERSON_LIFETIME = timedelta(days=30)
TOKEN_LIFETIME = timedelta(days=365)


def operator_account() -> User:
    """The account of whoever runs `confmatch serve`. It starts with no password."""
    existing = User.objects.filter(email=OPERATOR_EMAIL).first()
    return existing or User.objects.create_superuser(OPERATOR_EMAIL)


def issue_for_user(user: User) -> str:
    """A new link, which replaces the account's earlier ones."""
    user.links.filter(is_token=False).delete()
    return _issue([SignInLink(user=user)], USER_LIFETIME)[0]


def issue_for_person(person: Person, paper: Paper | None = None) -> str:
    return issue_for_people([(person, paper)])[0]


def issue_for_people(holders: Iterable[tuple[Person, Paper | None]]) -> list[str]:
    """Earlier links keep working, so that an old mail is no dead end."""
    return _issue([SignInLink(person=who, paper=paper) for who, paper in holders], PERSON_LIFETIME)


def issue_token(holder: User | Person, label: str) -> str:
    """For the API, with the holder's rights. It is no link, and no link is a token."""
    token = secrets.token_urlsafe(32)
    expires_at = timezone.now() + TOKEN_LIFETIME
    holder.links.create(is_token=True, label=label, digest=digest(token), expires_at=expires_at)
    return token


def tokens_of(user: User) -> QuerySet[SignInLink]:
    """With those of the reviewers who have its address, since the account can make them too."""
    held = Q(user=user) | Q(person__email__iexact=user.email)
    return SignInLink.objects.filter(held, is_token=True, expires_at__gt=timezone.now())


def find(secret: str, *, is_token: bool) -> SignInLink | None:
    valid = SignInLink.objects.filter(expires_at__gt=timezone.now()).exclude(user__is_active=False)
    return valid.filter(digest=digest(secret), is_token=is_token).first()


def open_link(token: str) -> SignInLink | None:
    link = find(token, is_token=False)
    if link and link.user and invitation_has_ended(link.user):
        return None
    if link and link.person_id:
        Person.objects.filter(pk=link.person_id).update(seen_at=timezone.now())
    return link


def absolute(path: str) -> str:
    """From the settings, since a request's Host header is the sender's to choose."""
    return f"{settings.PUBLIC_URL}{path}"


def digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _issue(links: list[SignInLink], lifetime: timedelta) -> list[str]:
    tokens = [secrets.token_urlsafe(24) for _ in links]
    for link, token in zip(links, tokens, strict=True):
        link.digest, link.expires_at = digest(token), timezone.now() + lifetime
    SignInLink.objects.bulk_create(links, batch_size=2000)
    return [absolute(reverse("open-link", args=[token])) for token in tokens]
