"""Past work as a file for each reviewer, and the submissions that OpenReview lists beside it.

OpenReview's expertise data has `archives/~Profile_Id1.jsonl`, with a note on each line, and
`submissions.json` or `submissions/ID.jsonl`. A BibTeX file can stand in for an archive.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from assignments.formats.reading import Builder, Reading
from assignments.formats.tables.source import Source, file_name
from assignments.planning.model.records import Author, Reviewer
from assignments.planning.model.wording import counted
from assignments.planning.people.identity import name_of

from .bibtex import read_bibtex

_OWNED = re.compile(r"(~\S+|\S+@\S+)\.(jsonl|bib)(\.gz)?", re.IGNORECASE)
_LINES = re.compile(r"(.+)\.jsonl(\.gz)?", re.IGNORECASE)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def owner_of(source: Source) -> str:
    """The reviewer whose past work this is, by the file's name, or nothing."""
    name = file_name(source.name)
    is_in_archives = re.search(r"(^|[/\\])archives[/\\][^/\\]+$", source.name)
    found = _OWNED.fullmatch(name) or (_LINES.fullmatch(name) if is_in_archives else None)
    return found[1] if found else ""


def holds_notes(source: Source) -> bool:
    """Whether it has one of OpenReview's notes on each line."""
    if not _LINES.fullmatch(source.base_name):
        return False
    try:
        return _is_note(json.loads(source.text.lstrip().partition("\n")[0]))
    except (RecursionError, ValueError):
        return False


def is_named_as_submissions(source: Source) -> bool:
    return bool(re.search(r"submissions([/\\][^/\\]+|[^/\\]*)$", source.name, re.IGNORECASE))


def is_submissions(data: Any) -> bool:
    notes = list(data.values()) if isinstance(data, dict) else data
    return isinstance(notes, list) and bool(notes) and all(map(_is_note, notes))


def read_archives(sources: Sequence[Source]) -> Reading:
    """All as one reading, since there may be thousands."""
    builder, n_blank = Builder(_together(sources), "Reviewers' past work"), 0
    for source in sources:
        if ".bib" in source.base_name[-7:]:
            works, n_untitled = read_bibtex(source)
        else:
            texts = [_texts(source, row, note) for row, note in _lines(source)]
            works = [each for each in texts if any(each)]
            n_untitled = len(texts) - len(works)
        n_blank += n_untitled
        builder.reviewer(source.checked_id(owner_of(source), "reviewer"), past_work=tuple(works))
    if n_blank:
        builder.note(f"passed over {counted(n_blank, 'work')} with no title.")
    return builder.reading()


def read_submissions(source: Source, data: Any) -> Reading:
    notes = data.values() if isinstance(data, dict) else data
    return _submissions(source, ((source, None, note) for note in notes))


def read_submission_lines(sources: Sequence[Source]) -> Reading:
    notes = ((source, row, note) for source in sources for row, note in _lines(source))
    return _submissions(_together(sources), notes)


def _submissions(whole: Source, notes: Iterable[tuple[Source, int | None, Any]]) -> Reading:
    builder = Builder(whole, "OpenReview submissions")
    for source, row, note in notes:
        paper = source.checked_id(str(note["id"]), "paper", row)
        title, abstract = _texts(source, row, note)
        builder.paper(paper, row, title=title, abstract=abstract)
        lists = [_field(note, name) or [] for name in ("authors", "authorids")]
        if not all(isinstance(own, list) and all(isinstance(e, str) for e in own) for own in lists):
            raise source.error(
                f"the authors of {paper} are no list of texts. Export it again.", row
            )
        builder.authors += [_author(paper, *each) for each in zip_longest(*lists, fillvalue="")]
    return builder.reading(lists_papers=True)


def _author(paper: str, name: str, profile: str) -> Author:
    if profile.startswith("~"):  # its name is the one that a reviewer's ID would give too
        return Author(paper, name_of(Reviewer(profile)), reviewers=(profile,))
    return Author(paper, _storable(name), email=_storable(profile) if "@" in profile else "")


def _lines(source: Source) -> Iterator[tuple[int, dict[str, Any]]]:
    for row, line in enumerate(source.text.split("\n"), start=1):
        if line.strip():
            try:
                note = json.loads(line)
            except (RecursionError, ValueError):
                note = None
            if not _is_note(note):
                raise source.error(
                    'this is no note. Write each as one line of JSON, {"id": …, "content": '
                    '{"title": …, "abstract": …}}.',
                    row,
                )
            yield row, note


def _is_note(data: Any) -> bool:
    return isinstance(data, dict) and "id" in data and isinstance(data.get("content"), dict)


def _texts(source: Source, row: int | None, note: dict[str, Any]) -> tuple[str, str]:
    title, abstract = (_field(note, name) or "" for name in ("title", "abstract"))
    if not isinstance(title, str) or not isinstance(abstract, str):
        raise source.error("a title or an abstract is not text. Export it again.", row)
    return " ".join(_storable(title).split()), _storable(abstract)


def _field(note: dict[str, Any], name: str) -> Any:
    """The second version of OpenReview's API wraps each value."""
    value = note["content"].get(name)
    return value.get("value") if isinstance(value, dict) else value


def _storable(text: str) -> str:
    return _UNSTORABLE.sub("", text).strip()


def _together(sources: Sequence[Source]) -> Source:
    name = min(each.name for each in sources)
    if len(sources) > 1:
        name += f" and {counted(len(sources) - 1, 'more file')}"
    return Source(name, b"")
