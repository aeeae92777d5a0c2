from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from assignments.management.lookup import conference_called
from assignments.planning.model.wording import counted
from assignments.services.archiving.audit import audit

_SHOWN = 20


class Command(BaseCommand):
    help = "Check what must always hold of a stored conference. Exits with 1 if a rule is broken."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", help="the conference's short name")

    def handle(self, *args: Any, slug: str, **options: Any) -> None:
        found = audit(conference_called(slug))
        for rule, breaches in found.items():
            self.stdout.write(f"{'BROKEN' if breaches else 'holds':7} {rule}")
            for breach in breaches[:_SHOWN]:
                self.stdout.write(f"          {breach}")
            if len(breaches) > _SHOWN:
                self.stdout.write(f"          and {len(breaches) - _SHOWN:,} more")
        if n_broken := sum(map(bool, found.values())):
            raise CommandError(f"{counted(n_broken, 'rule is', 'rules are')} broken.")
