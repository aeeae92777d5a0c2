"""Recognise input files by their content, and join them into one set of records."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from assignments.planning.errors import BadInputError
from assignments.planning.records import MAX_COUNT, Records
from assignments.planning.wording import counted, listed

from .instance import is_instance, read_instance_records
from .matrix import is_matrix, read_matrix
from .merging import merge
from .plain import read_plain
from .preflib import is_preflib, read_preflib
from .reading import Reading
from .source import MAX_BYTES, Source


def read_inputs(sources: Sequence[Source]) -> Reading:
    readings = [_read(source) for source in sources]
    records = merge([(s.name, r.records) for s, r in zip(sources, readings, strict=True)])
    for side, found in (("reviewers", records.reviewers), ("papers", records.papers)):
        if len(found) > MAX_COUNT:
            raise BadInputError(
                f"{listed(source.name for source in sources)}: there are {len(found):,} {side}, "
                f"and the limit is {MAX_COUNT:,}. Check the columns, or assign track by track."
            )
    notes = [note for reading in readings for note in reading.notes]
    all_bids_of = frozenset[str]().union(*(reading.all_bids_of for reading in readings))
    return Reading(records, [*notes, *_strangers(readings, records)], all_bids_of=all_bids_of)


def open_inputs(paths: Iterable[Path]) -> list[Source]:
    """The given files, and the visible files directly inside the given folders."""
    files = []
    for path in paths:
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        if not (found := [each for each in inside if not each.is_dir()]):
            raise BadInputError(f"{path}: this folder holds no files.")
        files += found
    return [open_source(file) for file in files]


def open_source(path: Path) -> Source:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise BadInputError(f"{path}: the limit for a file is {MAX_BYTES >> 20:,} MB.")
        return Source(str(path), path.read_bytes())
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}.") from None


def _read(source: Source) -> Reading:
    if is_matrix(source):
        reading = read_matrix(source)
    elif not source.text.strip():
        raise source.error("the file is empty.")
    elif is_instance(source):
        reading = read_instance_records(source)
    elif is_preflib(source):
        reading = read_preflib(source)
    else:
        reading = read_plain(source)
    if not reading.records.reviewers and not reading.records.papers:
        raise source.error("the file names no reviewer and no paper. Add its rows.")
    return reading


def _strangers(readings: list[Reading], records: Records) -> Iterator[str]:
    """An ID that a list leaves out may be a typing error, or the list may be partial."""
    reviewers = {e.id for r in readings if r.lists_reviewers for e in r.records.reviewers}
    papers = {e.id for r in readings if r.lists_papers for e in r.records.papers}
    for side, known, everyone in (
        ("reviewer", reviewers, records.reviewers),
        ("paper", papers, records.papers),
    ):
        if known and (strangers := [each.id for each in everyone if each.id not in known]):
            yield (
                f"Included {counted(len(strangers), side)} that the list of {side}s "
                f"does not name: {listed(strangers)}."
            )
