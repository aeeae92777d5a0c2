"""Django's database sessions, with the one query that every request makes built only once."""

from typing import Any

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from assignments.models.raw_sql import rows_of


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        for data, expires_at in rows_of(_session, self.session_key or ""):
            if expires_at > timezone.now():
                return self.decode(data)
        return super().load()  # which also forgets the key


def _session(key: str) -> QuerySet[Any, Any]:
    return Session.objects.filter(pk=key).values_list("session_data", "expire_date")
