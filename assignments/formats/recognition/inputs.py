"""Read a set of files into one set of records, or say what must be known first.

Each file, sheet, column and row is used, or harmless, or the subject of a question. A table is
judged by its cells as well as its headings, and those make sense only beside the other files. So
tables are read in rounds, each against what all the others named in the round before.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from assignments.formats.mapping import (
    OPEN,
    Mapping,
    Question,
    TableMap,
    UnansweredError,
    is_mapping,
    overlaid,
    read_mapping,
)
from assignments.formats.reading import Reading
from assignments.formats.stored.instance import has_roles, read_instance_records
from assignments.formats.stored.results import OWN_JSON, read_own_json
from assignments.formats.systems import archives, cmt, hotcrp_json, openreview
from assignments.formats.systems.npy import is_matrix, read_matrix
from assignments.formats.systems.preflib import is_preflib, read_preflib
from assignments.formats.tables.source import (
    LESS_DATA,
    MAX_BYTES,
    Source,
    UnrecognisedError,
    file_name,
)
from assignments.formats.tables.table import Sheet
from assignments.formats.tables.workbooks import is_workbook, sheets_of
from assignments.formats.tables.zips import is_zip, members, unpacked
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Records
from assignments.planning.model.wording import listed

from .accounting import doubt_about_file
from .blocks import Block, blocks_of
from .headerless import EASYCHAIR
from .hotcrp_limits import with_decisions, within_hotcrp
from .merging import Known, Merged, merge
from .references import Others, mentions
from .rule_tables import take_rule_tables
from .tables import TableReader

_ROUNDS = 4
_PROSE = re.compile(r"^(read ?me|licen[cs]e)\b|\.(md|pdf|py|sh|tex|bib|log)$")
_Mentions = set[tuple[str, str]]


@dataclass
class Reader:
    """Afterwards, even after an error, `tables` and `questions` hold what was met and asked."""

    known: Known = field(default_factory=Known)
    add_unlisted: bool = False
    mapping: Mapping = field(default_factory=Mapping)
    on_file: Callable[[str], object] = lambda name: None
    tables: list[TableReader] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    _whole: list[Reading] = field(default_factory=list)  # of files that are no tables
    _unknown: list[tuple[Source, str]] = field(default_factory=list)  # each with the reason
    _notes: list[str] = field(default_factory=list)
    # Kinds that come as a file for each reviewer or paper, under the function that reads them all.
    _sets: dict[Callable[[list[Source]], Reading], list[Source]] = field(default_factory=dict)

    def read(self, sources: Sequence[Source]) -> Merged:
        files = self._without_mappings([file for source in sources for file in _files_in(source)])
        blocks = [block for file in files for block in self._open(file)]
        blocks = [rest for block in blocks if (rest := self._without_rule_tables(block))]
        self._whole += [read_set(own) for read_set, own in self._sets.items()]
        keys = _keys([*(block.name for block in blocks), *(file.name for file, _ in self._unknown)])
        for block in blocks:
            key = self.mapping.key_for(block.name)
            own = with_decisions(self.mapping.files[key] if key else TableMap(), self._whole)
            self.tables.append(TableReader(block, key or keys[block.name], own))
        names = [*(block.name for block in blocks), *(file.name for file in files)]
        if unused := self.mapping.files.keys() - set(map(self.mapping.key_for, names)):
            self._notes.append(f"The mapping also names files that are not here: {listed(unused)}.")

        everything = self._read_tables()
        self.questions += [question for table in self.tables for question in table.questions]
        self._account_for_files(everything, keys, is_alone=len(files) == 1)
        self._stop_if_asked()
        readings = [*self._whole, *(each for table in self.tables for each in table.readings)]
        notes = [*self._notes, *(note for table in self.tables for note in table.notes)]
        if not any(map(_says_something, readings)):
            names = [source.name for source in sources[:5]]
            reasons = "".join(f" {note}" for note in notes[:5])
            raise BadInputError(
                f"{', '.join(names)}: no reviewer and no paper is named there.{reasons}"
            )
        merged = merge(
            readings, self.known, self.mapping, self.questions, add_unlisted=self.add_unlisted
        )
        self._stop_if_asked()
        return within_hotcrp(replace(merged, notes=[*notes, *merged.notes]), readings)

    def _stop_if_asked(self) -> None:
        if self.questions:
            raise UnansweredError(self.questions, self.mapping)

    def _without_mappings(self, files: list[Source]) -> list[Source]:
        """A mapping may come among the files. One that was given on its own goes over it."""
        given = [file for file in files if is_mapping(file)]
        if given:
            parts = [read_mapping(file).to_json() for file in given]
            self.mapping = Mapping.from_json(overlaid([*parts, self.mapping.to_json()]))
            self._notes.append(f"Followed the mapping in {listed(file.name for file in given)}.")
        return [file for file in files if not is_mapping(file)]

    def _open(self, source: Source) -> list[Block]:
        """A file's tables. Any other kind of file is read at once."""
        if (key := self.mapping.key_for(source.name)) and self.mapping.files[key].skip:
            self._notes.append(f"{source.name} was skipped, as you chose.")
            return []
        self.on_file(source.name)
        stem = re.sub(r"(\.\w{1,5})?(\.gz)?$", "", file_name(source.name))
        try:
            if archives.owner_of(source):
                self._sets.setdefault(archives.read_archives, []).append(source)
            elif archives.holds_notes(source):
                self._add_notes(source)
            elif is_matrix(source):
                self._whole.append(read_matrix(source))
            elif is_workbook(source):
                blocks = []
                for sheet in sheets_of(source):
                    name = sheet.source.name.removeprefix(f"{source.name}, sheet ")
                    blocks += blocks_of(sheet, (name, stem))
                return blocks
            elif source.is_one_of_many and (_PROSE.search(source.base_name) or is_zip(source)):
                raise source.unrecognised("this is no table.")
            elif reading := self._read_text(source):
                self._whole.append(reading)
            else:
                return blocks_of(Sheet(source), (stem,))
        except UnrecognisedError as error:
            self._unknown.append((source, str(error)))
        except BadInputError as error:
            self.questions.append(Question(str(error)))
        return []

    def _without_rule_tables(self, block: Block) -> Block | None:
        """A mapping for a table has the last word on it."""
        if self.mapping.key_for(block.name):
            return block
        try:
            reading, rest = take_rule_tables(block)
        except BadInputError as error:
            self.questions.append(Question(str(error)))
            return None
        self._whole += [reading] if reading else []
        return rest

    def _add_notes(self, source: Source) -> None:
        """Taken for submissions by mistake, someone's past work would be sent out for review."""
        if not archives.is_named_as_submissions(source):
            raise source.error(
                "whose papers are these? Name past work after its reviewer, as ~Ana_Ruiz1.jsonl "
                "or ana@example.org.jsonl, or put it in a folder called archives. Name "
                "submissions submissions.jsonl, or put them in a folder called submissions."
            )
        self._sets.setdefault(archives.read_submission_lines, []).append(source)

    def _read_text(self, source: Source) -> Reading | None:
        """None if it may be a table."""
        start = source.start(1000).lstrip()
        if not start and not source.text.strip():
            raise source.unrecognised("the file is empty.")
        if source.guess:
            self._notes.append(f"{source.name} {source.guess}.")
        if re.match(r"<(?![^<> ]*@)", start):
            return cmt.read_xml(source)
        if start.startswith(("{", "[")):
            return _read_json(source)
        if start.startswith("Submission #") and "\n====" in start:
            return Reading(source.name, "HotCRP's abstracts as text, which are not read", Records())
        return read_preflib(source) if is_preflib(source) else None

    def _read_tables(self) -> Others:
        everywhere = Counter(mentions(self.known.reviewers, self.known.papers))
        if any(system == EASYCHAIR[1] for each in self.known.reviewers for system, _ in each.ids):
            everywhere[EASYCHAIR] += 1
        if self.tables or self._unknown:
            everywhere.update(_mentions(self._whole))
        named: list[_Mentions] = [set() for _ in self.tables]
        guesses: list[object] = [None] * len(self.tables)
        for _ in range(_ROUNDS):
            before, changed = everywhere.copy(), []
            for place, table in enumerate(self.tables):
                if (guess := table.guess(Others(before, named[place]))) != guesses[place]:
                    guesses[place] = guess
                    changed.append(place)
            for place in changed:
                if self.tables[place].is_read(Others(before, named[place])):
                    continue
                self.on_file(self.tables[place].block.name)
                self.tables[place].read()
                everywhere.subtract(named[place])
                named[place] = _mentions(self.tables[place].readings)
                everywhere.update(named[place])
            if not changed:
                break
        for table in self.tables:
            table.account(Others(everywhere, set()))
        return Others(everywhere, set())

    def _account_for_files(self, others: Others, keys: dict[str, str], is_alone: bool) -> None:
        """A file that was picked out by name must be of use. In a folder, harmless is enough."""
        pdfs = []
        for source, reason in self._unknown:
            is_pdf = source.base_name.endswith(".pdf")
            try:
                text = "" if is_pdf else source.text
            except BadInputError:
                text = ""
            doubt = doubt_about_file(source.base_name, text, others) if source.data.strip() else ""
            if doubt:
                cure = f"It cannot be passed over, as {doubt}. Give it as a table, or skip it."
                blank = {"files": {keys[source.name]: {"skip": OPEN}}}
                self.questions.append(Question(f"{reason} {cure}", blank))
            elif not source.is_one_of_many:
                self.questions.append(Question(reason))
            elif is_pdf:
                pdfs.append(reason)
            else:
                self._notes.append(f"Passed over {reason}")
        if pdfs:
            self._notes.append(
                f"Passed over {len(pdfs):,} PDF files." if pdfs[1:] else f"Passed over {pdfs[0]}"
            )
        for table in self.tables:
            if table.is_unknown and not table.questions:
                source, text = table.block.sheet.source, "ConfMatch does not know this table."
                is_picked_out = source.data and not source.is_one_of_many
                if is_picked_out or (is_alone and len(self.tables) == 1):
                    columns = {column.label: OPEN for column in table.columns[:30]}
                    words = f"{source.name}: {text} Say what its columns hold."
                    self.questions.append(
                        Question(words, {"files": {table.key: {"columns": columns}}})
                    )
                else:
                    self._notes.append(f"Passed over {source.name}: {text}")


def read_inputs(sources: Sequence[Source]) -> Merged:
    return Reader().read(sources)


def _says_something(reading: Reading) -> bool:
    records = reading.records
    of_people = records.reviewers or records.groupings or reading.left_out or reading.apart
    return bool(of_people or records.papers or reading.hotcrp.tracks is not None)


def _files_in(source: Source) -> Iterator[Source]:
    source = unpacked(source)
    if not _is_archive(source):
        yield source
        return
    files, size = members(source), 0
    for name in sorted(files):
        if not any(part.startswith((".", "__MACOSX", "~$")) for part in name.split("/")):
            path = f"{source.name}/{name}"
            inner = replace(source, name=path, data=files[name](), is_one_of_many=True)
            if _is_archive(inner := unpacked(inner)):
                raise inner.error("a zip inside a zip is not opened. Unpack it first.")
            if (size := size + len(inner.data)) > MAX_BYTES:  # by gzip files inside it
                limit = f"the limit for a zip is {MAX_BYTES >> 20:,} MB unzipped."
                raise source.error(f"{limit} {LESS_DATA}")
            yield inner


def _is_archive(source: Source) -> bool:
    is_document = source.base_name.endswith((".docx", ".pptx"))
    return is_zip(source) and not is_document and not is_workbook(source)


def _keys(names: list[str]) -> dict[str, str]:
    """For each name, the shortest end of its path that no other has."""
    paths = {name: re.split(r"[/\\]", name) for name in names}
    ends = Counter(
        "/".join(parts[-n:]) for parts in paths.values() for n in range(1, len(parts) + 1)
    )
    return {
        name: next(
            (end for n in range(1, len(parts)) if ends[end := "/".join(parts[-n:])] == 1), name
        )
        for name, parts in paths.items()
    }


def _mentions(readings: Iterable[Reading]) -> _Mentions:
    found: _Mentions = set()
    for each in readings:
        found |= mentions((*each.records.reviewers, *each.left_out), each.records.papers)
        if each.system == EASYCHAIR[1] and each.lists_reviewers:
            found.add(EASYCHAIR)
    return found


def _read_json(source: Source) -> Reading:
    data = source.json()
    if isinstance(data, dict) and data.get("format") in OWN_JSON:
        return read_own_json(source, data)
    if reading := hotcrp_json.read(source, data):
        return reading
    if has_roles(data) or (isinstance(data, dict) and data.keys() & {"reviewers", "papers"}):
        return read_instance_records(source, data)
    if openreview.is_assignments(data):
        return openreview.read_assignments(source, data)
    if archives.is_submissions(data) and archives.is_named_as_submissions(source):
        return archives.read_submissions(source, data)
    if isinstance(data, dict):
        data = data.get("edges", data.get("groupedEdges", [data]))
    if data and isinstance(data, list) and openreview.is_edges(data):
        return openreview.read_edges(source, data)
    raise source.unrecognised(
        "this JSON is not an instance, HotCRP's papers, reviews or settings, or OpenReview's "
        "edges or submissions.json."
    )


def open_inputs(paths: Iterable[Path], encoding: str = "") -> list[Source]:
    """The given files, and the visible files directly inside the given folders."""
    sources = []
    for path in paths:
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        files = [each for each in inside if not each.is_dir() and not each.name.startswith("~$")]
        if not files:
            raise BadInputError(f"{path}: this folder holds no files.")
        sources += [
            replace(open_source(file), encoding=encoding, is_one_of_many=path.is_dir())
            for file in files
        ]
    return sources


def open_source(path: Path) -> Source:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise BadInputError(
                f"{path}: the limit for a file is {MAX_BYTES >> 20:,} MB. {LESS_DATA}"
            )
        return Source(str(path), path.read_bytes())
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}.") from None
