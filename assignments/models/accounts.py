from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.functions import Lower


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email__iexact=username)

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        """With no password, the account cannot sign in with one."""
        user = self.model(email=self.normalize_email(email), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None) -> "User":
        return self.create_user(email, password, is_superuser=True)


class User(AbstractBaseUser, PermissionsMixin):
    """An account, which only chairs need. Reviewers are `Person`s of one conference."""

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=254, blank=True)
    is_active = models.BooleanField("active", default=True)

    is_invited = models.BooleanField(
        "made by adding a chair", default=False, editable=False, help_text="Not by the operator."
    )

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        ordering = ["email"]
        constraints = [
            models.UniqueConstraint(
                Lower("email"),
                name="user_email_unique_in_any_case",
                violation_error_message="An account with this address exists.",
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        """A new password or address ends the account's sign-in links, wherever it was set."""
        is_same = User.objects.filter(pk=self.pk, password=self.password, email=self.email).exists()
        super().save(*args, **kwargs)
        if not is_same:
            self.links.filter(is_token=False).delete()

    @property
    def is_staff(self) -> bool:
        """The admin shows every conference's bids, so it is for superusers alone."""
        return self.is_superuser
