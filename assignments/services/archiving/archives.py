"""A whole conference as one zip, which any database can restore. `docs/formats.md` describes it."""

import json
import zipfile
from datetime import datetime
from typing import IO, Any

from django.utils import timezone

from assignments.models import Conference, User, hidden_papers
from assignments.services.common.changes import Actor, record
from assignments.services.common.checksums import fingerprint
from assignments.services.common.queries import one_moment

from .tables import TABLES, Table

FORMAT, VERSION = "confmatch-archive", 3
MANIFEST = "manifest.json"


def write_archive(conference: Conference, file: IO[bytes], actor: Actor) -> None:
    hidden_papers.refuse("An archive")
    record(conference, actor, "Made an archive.")
    with one_moment(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        conference.refresh_from_db()
        starters = User.objects.filter(pk__in=conference.runs.values("created_by"))
        accounts = starters.order_by().union(conference.chairs.order_by())
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "made_at": timezone.now(),
            "accounts": [[user.pk, user.email] for user in accounts],
            "fingerprint": fingerprint(conference),
            "tables": {
                name: {
                    "columns": [field.name for field in table.fields],
                    "rows": _write_table(archive, name, table, conference),
                }
                for name, table in TABLES.items()
            },
        }
        archive.writestr(MANIFEST, _as_json(manifest))


def _write_table(archive: zipfile.ZipFile, name: str, table: Table, conference: Conference) -> int:
    """A line of JSON for each row. Bytes go in files of their own, which the rows name."""
    rows, lines = table.rows_of(conference), []
    has_files = table.has_files
    columns = (field.attname for field in table.fields)
    for row in rows.values_list(*columns).iterator(20 if has_files else 5000):
        if has_files:
            *rest, data = row
            archive.writestr(path := f"{name}/{row[0]}", data)
            row = (*rest, path)
        lines.append(f"{_as_json(row)}\n")
    archive.writestr(f"{name}.jsonl", "".join(lines))
    return len(lines)


def _as_json(value: Any) -> str:
    return json.dumps(value, default=datetime.isoformat)
