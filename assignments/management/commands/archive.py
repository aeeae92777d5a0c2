from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from assignments.management.lookup import conference_called
from assignments.services.archiving.archives import write_archive
from assignments.services.common.changes import OPERATOR


class Command(BaseCommand):
    help = "Write a whole conference to one file, which only its owner can read."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", help="the conference's short name")
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, slug: str, file: Path, **options: Any) -> None:
        conference = conference_called(slug)
        try:
            # An earlier archive of that name is replaced only by a whole one.
            with TemporaryDirectory(dir=file.parent) as folder:
                draft = Path(folder, "draft")
                draft.touch(mode=0o600)
                with draft.open("wb") as opened:
                    write_archive(conference, opened, OPERATOR)
                draft.replace(file)
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror}.", returncode=2) from None
