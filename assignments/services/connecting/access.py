"""A chair's address and token for HotCRP. The token is stored encrypted, and never shown again."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.utils.crypto import salted_hmac

from assignments.hotcrp.addresses import site_of
from assignments.hotcrp.client import Client, checked_token
from assignments.hotcrp.pulling import try_token
from assignments.models import Conference, HotcrpAccess, Job, User
from assignments.planning.model.errors import BadInputError
from assignments.services.common import lifecycle
from assignments.services.common.changes import Actor, change

_TRIAL_TIMEOUT = 20  # seconds for one answer, while the chair's page waits


def access_of(conference: Conference, user: User | None) -> HotcrpAccess | None:
    return conference.hotcrp_accesses.filter(user=user.pk if user else 0).first()


def required_access(conference: Conference, user: User | None) -> HotcrpAccess:
    if found := access_of(conference, user):
        return found
    raise BadInputError("Give HotCRP's address and your API token first.")


def connect(conference: Conference, address: str, token: str, actor: Actor) -> None:
    """The two come together, so that a stored token never goes to another address.

    A token that cannot pull is refused, and the earlier one stays.
    """
    site, token = site_of(address), checked_token(token)
    timeout = min(_TRIAL_TIMEOUT, settings.HOTCRP_TIMEOUT)
    try_token(Client(site, token, settings.HOTCRP_HOSTS, timeout, attempts=1))
    sealed = _cipher().encrypt(token.encode()).decode()
    with change(conference, actor) as log:
        fields = {"address": str(site), "sealed_token": sealed}
        conference.hotcrp_accesses.update_or_create(user=actor.user, defaults=fields)
        log(f"Stored a token for HotCRP at {site}.")


def forget(conference: Conference, actor: Actor) -> None:
    with change(conference, actor) as log:
        required_access(conference, actor.user).delete()
        log("Deleted their token for HotCRP.")


def client_for(job: Job) -> Client:
    """With the token of whoever asked. Its progress is the job's, which lets a cancel end it."""
    access = required_access(job.conference, job.created_by)
    if access.address != job.arguments["address"]:
        raise BadInputError("HotCRP's address was changed meanwhile. Start again.")
    try:
        token = _cipher().decrypt(access.sealed_token).decode()
    except InvalidToken:
        raise BadInputError("The server's secret key has changed. Give your token again.") from None
    lifecycle.begin(job, "Connecting")
    return Client(
        site_of(access.address),
        token,
        settings.HOTCRP_HOSTS,
        settings.HOTCRP_TIMEOUT,
        say=lambda text: lifecycle.advance(job, text),
    )


def _cipher() -> Fernet:
    key = salted_hmac("confmatch.hotcrp", "token", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
