from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from assignments.models import User
from assignments.permissions import invitation_has_ended
from assignments.services.common.links import issue_for_user


class Command(BaseCommand):
    help = "Print a link that signs an account in for a day, so that it can set a password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.filter(email__iexact=email).first()
        if user is None:
            raise CommandError(f"No account has the address {email}. A chair must add it first.")
        if invitation_has_ended(user):
            raise CommandError(f"{email} is no longer invited. A chair must add it again.")
        self.stdout.write(self.issue(user))

    def issue(self, user: User) -> str:
        return issue_for_user(user)
