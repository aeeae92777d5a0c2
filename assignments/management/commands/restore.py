from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser, call_command

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed
from assignments.services.archiving.restoring import restore_archive
from assignments.services.common import links
from assignments.services.common.changes import OPERATOR


class Command(BaseCommand):
    help = "Restore an archive as a new conference."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--slug", default="", help="a new short name, if its own is taken")

    def handle(self, *args: Any, file: Path, slug: str, **options: Any) -> None:
        call_command("migrate", verbosity=0)  # it is often a new server's first command
        try:
            conference = restore_archive(file, OPERATOR, slug)
        except BadInputError as error:
            raise CommandError(str(error), returncode=2) from None
        chairs = listed(conference.chairs.values_list("email", flat=True))
        self.stdout.write(
            f"Restored {links.absolute(conference.get_absolute_url())}\n"
            f"Chairs: {chairs}. `confmatch link ADDRESS` signs one in.\n"
            "Reviewers need new links: invite them again from the bidding page."
        )
