"""An import's course: the files are kept, a worker previews them, and then stores them."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction

from assignments.formats.mapping import ALL_MEANINGS, IGNORE, Mapping, TableMap, overlaid
from assignments.formats.recognition.inputs import Reader
from assignments.formats.recognition.merging import Merged
from assignments.formats.tables.source import MAX_BYTES, Source
from assignments.models import Conference, Job, Status, Upload, UploadPiece, User, hidden_papers
from assignments.models.raw_sql import fetch_bytes, insert
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed
from assignments.services.common import jobs, lifecycle
from assignments.services.common.changes import Actor, StaleEditError, change
from assignments.services.common.checksums import digest
from assignments.services.conference import suggested_conflicts

from . import hotcrp_reviews
from .plans import ImportPlan, known_in
from .removals import checked_requests
from .samples import describe
from .storing import Import

_PIECE = 8 * 2**20
_PREVIEW_VERSION = 2  # so that a preview stored in an earlier form is made again


def check_size(sizes: Iterable[int | None]) -> None:
    """Before any of the files is read."""
    if sum(filter(None, sizes)) > MAX_BYTES:
        raise BadInputError(f"The limit for an upload is {MAX_BYTES >> 20:,} MB.")


@transaction.atomic
def receive(conference: Conference, sources: Sequence[Source], **choices: Any) -> Upload:
    upload = conference.uploads.create(names=[source.name for source in sources], choices=choices)
    pieces = (
        (upload.pk, place, source.data[start : start + _PIECE])
        for place, source in enumerate(sources)
        for start in range(0, len(source.data), _PIECE)
    )
    insert(UploadPiece, ("upload_id", "file", "data"), pieces)
    return upload


def choose(upload: Upload, choices: dict[str, Any]) -> None:
    """Change how the files are read."""
    upload.choices |= choices
    upload.save(update_fields=["choices"])


@transaction.atomic
def answer(upload: Upload, answers: dict[str, Any]) -> None:
    """Add to the upload's mapping. A "?" takes an answer back."""
    upload.conference.lock()
    upload.refresh_from_db(fields=["choices"])
    mapping = Mapping.from_json(overlaid([_mapping(upload).to_json(), answers]))
    choose(upload, {"mapping": mapping.to_json()})


def ask_for_preview(upload: Upload) -> Job:
    latest = upload.conference.log.values_list("pk", flat=True).first()
    data = [upload.choices, latest, _PREVIEW_VERSION]
    return jobs.ask(upload.conference, "preview", upload=upload.pk, data=data)


def reading_of(upload: Upload) -> str:
    """Tells one way of reading the files from another."""
    return digest([json.dumps(upload.choices, sort_keys=True)])


def importing(conference: Conference, pk: int) -> Job | None:
    return conference.jobs.filter(kind="import", arguments__upload=pk).first()


@transaction.atomic
def confirm(
    upload: Upload,
    user: User,
    previewed: str | None = None,
    remove: Iterable[str] = (),
    offered_by: int = 0,
) -> Job:
    """`previewed` is the `reading_of` the upload that the chair saw, and `offered_by` its job."""
    upload.conference.lock()  # so that a double click starts one import
    if started := importing(upload.conference, upload.pk):
        return started
    if previewed not in (None, reading_of(upload)):
        raise StaleEditError("How these files are read was changed meanwhile. Check the preview.")
    if remove and offered_by and offered_by != ask_for_preview(upload).pk:
        raise StaleEditError("The conference has changed meanwhile. Tick the removals again.")
    asked = checked_requests([*upload.choices.get("remove", ()), *remove])
    choices = upload.choices | ({"remove": asked} if asked else {})
    arguments = {"upload": upload.pk, "data": [choices]}
    return jobs.start(upload.conference, "import", arguments=arguments, created_by=user)


def preview(job: Job) -> dict[str, Any]:
    """Even where reading fails, it shows the tables met so far, to be mapped by hand."""
    upload = _upload(job)
    reader = _reader(job, upload)
    try:
        merged = _read(reader, upload)
        lifecycle.begin(job, "Comparing with what is here")
        result = ImportPlan(job.conference, merged, upload.choices.get("remove", ())).summary()
    except BadInputError as error:
        result = {"error": str(error)}
    return result | describe(reader)


def carry_out(job: Job) -> None:
    """The data, the log entry and the job's end are one transaction."""
    upload, conference = _upload(job), job.conference
    reader = _reader(job, upload)
    merged = _read(reader, upload)
    lifecycle.begin(job, "Storing")
    people, papers = conference.people.all(), conference.papers.all()
    with change(conference, Actor.behind(job), people, papers) as log:
        if known_in(conference) != reader.known:  # edited while the files were being read
            merged = _read(_reader(job, upload), upload)
        remove, hidden = upload.choices.get("remove", ()), jobs.hidden_from(job)
        planned = Import(conference, merged, remove, spared=set(hidden.values()))
        with hidden_papers.hiding(hidden):
            summary = (ImportPlan(conference, merged, remove) if hidden else planned).summary()
        planned.apply()
        log(f"Imported {listed(upload.names)}.", papers=())
        covered = {paper.id for paper in merged.records.papers}
        for key, own in sorted(hidden.items()):
            if own in covered:
                log(
                    f"That import also covered paper {own}, which is hidden from this chair.", [key]
                )
        upload.delete()
        suggested_conflicts.refresh(conference)
        lifecycle.finish(job, Status.DONE, result=summary)


def _upload(job: Job) -> Upload:
    upload = job.conference.uploads.filter(pk=job.arguments["upload"]).first()
    if upload is None:
        raise BadInputError("These files have been imported or discarded. Upload them again.")
    if "data" in job.arguments:  # read as was asked, whatever has been chosen since
        upload.choices = job.arguments["data"][0]
    return upload


def _reader(job: Job, upload: Upload) -> Reader:
    return Reader(
        known_in(job.conference),
        add_unlisted=upload.choices.get("add_unlisted", False),
        mapping=_mapping(upload),
        on_file=lambda name: lifecycle.begin(job, f"Reading {name}"),
    )


def _mapping(upload: Upload) -> Mapping:
    if "mapping" in upload.choices:
        return Mapping.from_json(upload.choices["mapping"])
    files = {}
    for name, table in upload.choices.get("maps", {}).items():  # as version 1 stored it
        meanings = (each if each in ALL_MEANINGS else IGNORE for each in table["meanings"])
        columns = {f"column {number}": each for number, each in enumerate(meanings, start=1)}
        files[name] = TableMap(header_row=table["header_row"], columns=columns)
    return Mapping(files)


def _read(reader: Reader, upload: Upload) -> Merged:
    def content(place: int) -> bytes:
        pieces = fetch_bytes(upload.pieces.filter(file=place).values_list("data"))
        return b"".join(data for (data,) in pieces)

    encoding, many = upload.choices.get("encoding", ""), len(upload.names) > 1
    sources = [Source(name, content(n), many, encoding) for n, name in enumerate(upload.names)]
    merged = reader.read(sources)
    records = hotcrp_reviews.fitted(upload.conference, merged)
    is_locking = upload.choices.get("lock_existing")
    return replace(merged, records=records.keeping(records.existing) if is_locking else records)
