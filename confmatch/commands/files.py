"""What the commands share: reading inputs, and writing results whole or not at all."""

import math
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from assignments.formats.mapping import (
    Mapping,
    UnansweredError,
    choices_for,
    read_mapping,
    write_mapping,
)
from assignments.formats.recognition.inputs import Reader, open_inputs, open_source
from assignments.formats.recognition.merging import Merged
from assignments.formats.recognition.skimming import skim
from assignments.formats.tables.headings import concepts
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Records
from assignments.planning.people.identity import for_solving

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json")
_HOW_TO_ANSWER = (
    'To answer, save the JSON on standard output, replace each "?", and give it with --mapping.'
)


def read(args: Namespace, check_size: Callable[[Records], object] | None = None) -> Merged:
    """`check_size` gets a part of any very large input, and can refuse it early."""
    mapping = read_mapping(open_source(args.mapping)) if args.mapping else Mapping()
    inputs = [each for path in args.inputs for each in _with_archives(path)]
    _account_for_subfolders(inputs, args.out)
    sources = open_inputs(inputs, args.encoding)
    reader = partial(Reader, add_unlisted=args.add_unlisted, mapping=mapping)
    if check_size and (part := skim(reader(), sources)):
        check_size(part)
    try:
        merged = reader().read(sources)
    except UnansweredError as error:
        if not error.can_be_mapped:
            raise
        print(write_mapping(error.mapping), end="", flush=True)
        raise BadInputError(f"{error}\n{_HOW_TO_ANSWER}\n{choices_for(error.mapping)}") from None
    for text in merged.notes:
        note(text)
    return merged


def to_solve(merged: Merged, args: Namespace) -> Records:
    """With the scores added up by their weights, and each person's entries joined."""
    return for_solving(merged.with_scores(dict(map(_weight, args.score_weight))))


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        if math.isfinite(weight := float(number)) and name:
            return name.rpartition("/")[2], weight
    except ValueError:
        pass
    raise BadInputError(f"Write --score-weight as FILE=NUMBER, not {text}.")


def _with_archives(path: Path) -> list[Path]:
    """OpenReview's data for affinity is one folder, with more inside it."""
    if not (any(path.glob("archives/*.jsonl")) and any(path.glob("submissions*"))):
        return [path]
    folders = (path, path / "archives", path / "submissions")
    return [each for each in folders if any(file.is_file() for file in each.glob("[!.]*"))]


def _account_for_subfolders(inputs: list[Path], out: Path) -> None:
    """Only the files directly inside a folder are read."""
    named = {path.resolve() for path in (*inputs, out)}
    inside = (each for path in inputs if path.is_dir() for each in sorted(path.glob("[!.]*/")))
    for folder in inside:
        if folder.is_dir() and folder.resolve() not in named:
            for file in folder.rglob("*"):
                is_telling = any(
                    words & {"conflict", "author"} and "?" not in words
                    for words in map(concepts, (folder.name, file.stem))
                )
                if file.suffix.lower() in _TABLES and is_telling and file.resolve() not in named:
                    raise BadInputError(
                        f"{file}: this may bind the assignment, but folders inside a folder are "
                        "not read. Name it as an input too, or move it away."
                    )
            note(f"Passed over the folder {folder}.")


def note(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def write_all(folder: Path, files: dict[str, str | bytes], flag: str = "--out") -> None:
    """No earlier result is replaced until every new file is whole."""
    drafts = {name: folder / f".{name}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, content in files.items():
                drafts[name].write_bytes(content.encode() if isinstance(content, str) else content)
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise BadInputError(
            f"{folder}: cannot write there ({error.strerror}). Choose another {flag}."
        ) from None
