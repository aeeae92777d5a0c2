"""Deleting: a whole conference on request, and what has expired in passing."""

import logging
from datetime import timedelta

from django.contrib.sessions.models import Session
from django.db import connection, transaction
from django.utils import timezone

from assignments.models import (
    AssignedPair,
    Conference,
    Job,
    Tally,
    Upload,
    User,
    Worker,
    hidden_papers,
)

_KEPT = timedelta(days=2)

logger = logging.getLogger(__name__)


@hidden_papers.included()
def delete_conference(conference: Conference) -> None:
    """Its work in progress finds its row gone, and stops. Unused invitations go with it."""
    with transaction.atomic():
        conference.lock()
        unused = conference.chairs.filter(is_invited=True, last_login=None, links=None)
        invited = [u.pk for u in unused if not u.is_superuser and not u.has_usable_password()]
        AssignedPair.objects.filter(assignment__conference=conference).delete()  # unloaded
        Conference.objects.filter(pk=conference.pk).delete()
        User.objects.filter(pk__in=invited, chaired=None).delete()
        transaction.on_commit(_empty_the_journal, robust=True)
    logger.info("Deleted the conference %s", conference.slug)


def sweep() -> None:
    now = timezone.now()
    for expired in (
        Session.objects.filter(expire_date__lt=now),
        Tally.objects.filter(expires_at__lt=now),
        Upload.objects.filter(created_at__lt=now - _KEPT),
        Job.objects.filter(finished_at__lt=now - _KEPT),
        Worker.objects.filter(heard_at__lt=now - _KEPT),
    ):
        expired.delete()


def _empty_the_journal() -> None:
    """SQLite overwrites deleted rows, but its write-ahead log would keep copies."""
    if connection.vendor == "sqlite":
        connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
