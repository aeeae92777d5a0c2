"""Restore an archive as a new conference: all of it, or nothing."""

import json
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.db import DataError, IntegrityError, transaction
from django.db.models import BinaryField
from django.utils import timezone

from assignments.models import Conference, Status, User
from assignments.planning.model.errors import BadInputError
from assignments.services.common.changes import Actor, record
from assignments.services.common.checksums import changes_since, fingerprint
from assignments.services.common.queries import refresh_statistics

from .archives import FORMAT, MANIFEST, VERSION
from .tables import LATER_TABLES, TABLES, Table
from .upgrading import upgrade

_BATCH, _BATCH_OF_FILES = 2000, 20
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    FieldDoesNotExist,
    ValidationError,
    DataError,
    IntegrityError,
)


def restore_archive(path: Path, actor: Actor, slug: str = "") -> Conference:
    """An archive is trusted like a backup: its results are not certified again."""
    restorer = _Restorer(slug)
    try:
        with zipfile.ZipFile(path) as archive, transaction.atomic():
            conference = restorer.restore(archive)
            record(conference, actor, "Restored the conference from an archive.")
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}.") from None
    except BadInputError as error:
        raise BadInputError(f"{path}: {error}") from None
    except _DAMAGE:
        raise BadInputError(
            f"{path}: this is not a whole ConfMatch archive, as {restorer.place} cannot be read. "
            "Nothing was restored. Use the zip as it was downloaded, or make another."
        ) from None
    return conference


class _Restorer:
    """Rows get new primary keys, in their old order."""

    def __init__(self, slug: str) -> None:
        self.slug, self.place = slug.lower(), MANIFEST
        self.keys: dict[Any, dict[int, int]] = defaultdict(dict)
        self.late: list[tuple[Any, Any, Any]] = []  # rows, fields and values to set at the end

    def restore(self, archive: zipfile.ZipFile) -> Conference:
        manifest = json.loads(archive.read(MANIFEST))
        if manifest["format"] != FORMAT:
            raise ValueError
        if manifest["version"] > VERSION:
            raise BadInputError(f"version {manifest['version']} needs a newer ConfMatch.")
        for key, email in manifest["accounts"]:
            known = User.objects.filter(email__iexact=email).first()
            self.keys[User][key] = (known or User.objects.create_user(email, is_invited=True)).pk
        for name, table in TABLES.items():
            if name in manifest["tables"] or name not in LATER_TABLES:
                self._store(table, self._read(archive, name, **manifest["tables"][name]))
        for row, field, value in self.late:
            value = self.keys[field.related_model][value] if field.is_relation else value
            type(row).objects.filter(pk=row.pk).update(**{field.attname: value})
        conference = Conference.objects.get(pk__in=self.keys[Conference].values())
        _carry_on(conference, manifest["fingerprint"])
        upgrade(conference, manifest["version"])
        refresh_statistics(*(table.model for table in TABLES.values()))
        return conference

    def _read(
        self, archive: zipfile.ZipFile, name: str, columns: list[str], rows: int
    ) -> Iterator[tuple[int, Any]]:
        """Each row with its old key. A column that the archive lacks takes its default."""
        self.place, model, number = f"{name}.jsonl", TABLES[name].model, 0
        fields = [model._meta.get_field(column) for column in columns]
        with archive.open(self.place) as lines:
            for number, line in enumerate(lines, start=1):
                self.place, row = f"{name}.jsonl at or before line {number}", model()
                for field, value in zip(fields, json.loads(line), strict=True):
                    setattr(row, field.attname, self._value(archive, row, field, value))
                key, row.pk = row.pk, None
                if model is Conference:
                    row.slug = _free_slug(self.slug or row.slug)
                yield key, row
        if number != rows:
            raise EOFError

    def _value(self, archive: zipfile.ZipFile, row: Any, field: Any, value: Any) -> Any:
        if value is None:
            return None
        if isinstance(field, BinaryField):
            return archive.read(value)
        if not field.is_relation:
            value = field.to_python(value)
            if getattr(field, "auto_now_add", False):  # which saving would overwrite
                self.late.append((row, field, value))
            return value
        if field.null and value not in self.keys[field.related_model]:  # a row yet to come
            self.late.append((row, field, value))
            return None
        return self.keys[field.related_model][value]

    def _store(self, table: Table, rows: Iterator[tuple[int, Any]]) -> None:
        while batch := dict(islice(rows, _BATCH_OF_FILES if table.has_files else _BATCH)):
            table.model.objects.bulk_create(batch.values())
            self.keys[table.model] |= {key: row.pk for key, row in batch.items()}


def _free_slug(slug: str) -> str:
    try:
        Conference._meta.get_field("slug").clean(slug, None)
    except ValidationError:
        raise BadInputError("a short name has up to 50 letters, digits and hyphens.") from None
    if Conference.objects.filter(slug=slug).exists():
        raise BadInputError(f"a conference here is called “{slug}”. Choose another with --slug.")
    return slug


def _carry_on(conference: Conference, then: dict[str, str]) -> None:
    """Checksums cover primary keys. Each run gets those that tell the same story as before."""
    now = fingerprint(conference)
    for run in conference.runs.exclude(fingerprint={}).only("fingerprint", "conference"):
        run.fingerprint = now | dict.fromkeys(changes_since(run, then), "changed")
        run.save(update_fields=["fingerprint"])
    unfinished = conference.runs.filter(finished_at=None)
    unfinished.update(status=Status.CANCELLED, finished_at=timezone.now())
