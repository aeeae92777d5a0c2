"""A conference's tie to its HotCRP."""

from django.db import models

from assignments.hotcrp.addresses import MAX_ADDRESS_LENGTH

from .accounts import User
from .conferences import Conference


class HotcrpAccess(models.Model):
    """Each chair has their own, so that HotCRP shows each only what they may see."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="hotcrp_accesses")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    address = models.CharField(max_length=MAX_ADDRESS_LENGTH)
    sealed_token = models.TextField(editable=False, help_text="Encrypted with the secret key.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["conference", "user"], name="hotcrpaccess_unique")
        ]

    def __str__(self) -> str:
        return self.address


class HotcrpHolding(models.Model):
    """What HotCRP held at the last import or push. `services.importing.holdings` reads it."""

    conference = models.OneToOneField(Conference, models.CASCADE, related_name="+")
    reviews = models.JSONField(default=list)
    tells_started = models.BooleanField(default=False)
    rounds = models.JSONField(default=list)
    default_round = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"The reviews in HotCRP of {self.conference}"
