from django.db import models
from django.db.models import Q

from .accounts import User
from .papers import Paper
from .people import Person


class SignInLink(models.Model):
    """Signs in an account, or one person of one conference. Deleting it revokes it.

    With a paper, it opens only the page where that paper's author ranks the committee.
    """

    digest = models.CharField(max_length=64, unique=True, editable=False)
    user = models.ForeignKey(User, models.CASCADE, null=True, blank=True, related_name="links")
    person = models.ForeignKey(Person, models.CASCADE, null=True, blank=True, related_name="links")
    paper = models.ForeignKey(Paper, models.CASCADE, null=True, blank=True, related_name="links")
    is_token = models.BooleanField("for the API only", default=False)
    label = models.CharField(max_length=100, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField()

    class Meta:
        verbose_name = "sign-in link"
        constraints = [
            models.CheckConstraint(
                condition=Q(user__isnull=True) ^ Q(person__isnull=True), name="link_has_one_holder"
            )
        ]

    def __str__(self) -> str:
        return f"Link for {self.user or self.person}"
