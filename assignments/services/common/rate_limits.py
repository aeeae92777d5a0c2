"""Rate limits, counted in the database so that all web processes share them."""

from datetime import timedelta

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.crypto import salted_hmac

from assignments.models import Tally


@transaction.atomic
def hit(key: str, most: int, seconds: int) -> float:
    """Count one attempt. Returns 0 if it is allowed, and otherwise the seconds to wait."""
    now = timezone.now()
    tally = Tally.objects.filter(key=_hashed(key))
    tally.filter(expires_at__lte=now).delete()
    fresh = Tally(key=_hashed(key), expires_at=now + timedelta(seconds=seconds))
    Tally.objects.bulk_create([fresh], ignore_conflicts=True)
    if tally.filter(count__lt=most).update(count=F("count") + 1):
        return 0
    return max(1, ((tally.first() or fresh).expires_at - now).total_seconds())


def forgive(key: str) -> None:
    """Take back an attempt that turned out well."""
    Tally.objects.filter(key=_hashed(key), count__gt=0).update(count=F("count") - 1)


def _hashed(key: str) -> str:
    return salted_hmac("limits", key.encode(errors="replace"), algorithm="sha256").hexdigest()
