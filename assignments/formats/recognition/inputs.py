"""Recognise input files by their content, and join them into one set of records."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from assignments.formats.reading import Reading
from assignments.formats.stored.instance import has_roles, read_instance_records
from assignments.formats.systems import cmt, easychair, hotcrp, openreview, plain
from assignments.formats.systems.npy import is_matrix, read_matrix
from assignments.formats.systems.preflib import is_preflib, read_preflib
from assignments.formats.tables.source import MAX_BYTES, Source, UnrecognisedError
from assignments.formats.tables.table import Layout, Sheet, Table, find_table
from assignments.formats.tables.workbooks import is_workbook, sheets_of
from assignments.formats.tables.zips import is_zip, members
from assignments.planning.errors import BadInputError

from .headerless import find_headerless_table
from .merging import Known, Merged, merge

_LAYOUTS = [*hotcrp.LAYOUTS, *easychair.LAYOUTS, *cmt.LAYOUTS, *plain.LAYOUTS]


@dataclass(frozen=True)
class ColumnMap:
    """A chair's own word on a table: each column's meaning, and the header's row or 0."""

    meanings: Sequence[str]
    header_row: int = 0


@dataclass
class Reader:
    """Afterwards, even after an error, `sheets` holds every table met, for mapping by hand."""

    known: Known = field(default_factory=Known)
    add_unlisted: bool = False
    maps: Mapping[str, ColumnMap] = field(default_factory=dict)
    on_file: Callable[[str], object] = lambda name: None
    sheets: dict[str, Sheet | Table] = field(default_factory=dict)
    _passed_over: list[str] = field(default_factory=list)

    def read(self, sources: Sequence[Source]) -> Merged:
        readings = [reading for source in sources for reading in self._unpacked(source)]
        if not any(each.records.reviewers or each.records.papers for each in readings):
            names = ", ".join(source.name for source in sources[:5])
            reasons = "".join(f" {note}" for note in self._passed_over[:5])
            raise BadInputError(f"{names}: no reviewer and no paper is named there.{reasons}")
        merged = merge(readings, self.known, add_unlisted=self.add_unlisted)
        return replace(merged, notes=[*self._passed_over, *merged.notes])

    def _unpacked(self, source: Source) -> Iterator[Reading]:
        if not is_zip(source) or is_workbook(source):
            yield from self._tolerantly(source, self._read(source))
            return
        files = members(source)
        for name in sorted(files):
            if not any(part.startswith((".", "__MACOSX")) for part in name.split("/")):
                inner = replace(
                    source, name=f"{source.name}/{name}", data=files[name](), is_one_of_many=True
                )
                if is_zip(inner) and not is_workbook(inner):
                    raise inner.error("a zip inside a zip is not opened. Unpack it first.")
                yield from self._unpacked(inner)

    def _tolerantly(self, source: Source, lazily_read: Iterable[Reading]) -> list[Reading]:
        try:
            return list(lazily_read)
        except UnrecognisedError as error:
            if not source.is_one_of_many:
                raise
            self._passed_over.append(f"Passed over {error}")
            return []

    def _read(self, source: Source) -> Iterator[Reading]:
        self.on_file(source.name)
        if is_matrix(source):
            yield read_matrix(source)
        elif is_workbook(source):
            sheets = sheets_of(source)
            for sheet in sheets:
                inner = replace(source, is_one_of_many=source.is_one_of_many or len(sheets) > 1)
                yield from self._tolerantly(inner, map(self._read_sheet, [sheet]))
        else:
            reading = self._read_text(source)
            guess = source.decoded.guess
            yield replace(reading, notes=[f"{source.name} {guess}."] * bool(guess) + reading.notes)

    def _read_text(self, source: Source) -> Reading:
        start = source.text[:1000].lstrip()
        if not start and not source.text.strip():
            raise source.unrecognised("the file is empty.")
        if start.startswith("<"):
            return cmt.read_xml(source)
        if start.startswith(("{", "[")):
            return _read_json(source)
        return read_preflib(source) if is_preflib(source) else self._read_sheet(Sheet(source))

    def _read_sheet(self, sheet: Sheet) -> Reading:
        name = sheet.source.name
        self.sheets[name] = likeliest = sheet.splits()[0]
        if own := self.maps.get(name):
            header = dict(likeliest.opening).get(own.header_row, [])
            layout = Layout("A plain table", set(), plain.read_plain)
            table: Table | None = Table(likeliest, layout, own.meanings, header, own.header_row)
        else:
            table = find_table(sheet, _LAYOUTS) or find_headerless_table(sheet)
        if table is None:
            raise sheet.source.unrecognised(
                "ConfMatch does not know this table. "
                "Give it a header such as paper,reviewer,bid or paper,reviewer,score."
            )
        self.sheets[name] = table
        reading: Reading = table.layout.read(table)
        if not table.header and not own:
            reading.notes.append(
                f"{name} has no header, and was read as {', '.join(table.meanings)}."
            )
        return reading


def read_inputs(sources: Sequence[Source]) -> Merged:
    return Reader().read(sources)


def open_inputs(paths: Iterable[Path], encoding: str = "") -> list[Source]:
    """The given files, and the visible files directly inside the given folders."""
    sources = []
    for path in paths:
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        if not (files := [each for each in inside if not each.is_dir()]):
            raise BadInputError(f"{path}: this folder holds no files.")
        sources += [
            replace(open_source(file), encoding=encoding, is_one_of_many=path.is_dir())
            for file in files
        ]
    return sources


def open_source(path: Path) -> Source:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise BadInputError(f"{path}: the limit for a file is {MAX_BYTES >> 20:,} MB.")
        return Source(str(path), path.read_bytes())
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}.") from None


def _read_json(source: Source) -> Reading:
    data = source.json()
    if has_roles(data) or (isinstance(data, dict) and data.keys() & {"reviewers", "papers"}):
        return read_instance_records(source, data)
    entries = data.get("edges", [data]) if isinstance(data, dict) else data
    if entries and isinstance(entries, list):
        if hotcrp.is_papers_json(entries):
            return hotcrp.read_papers_json(source, entries)
        if openreview.is_edges(entries):
            return openreview.read_edges(source, entries)
    raise source.unrecognised(
        "this JSON is not an instance, HotCRP's papers or OpenReview's edges."
    )
