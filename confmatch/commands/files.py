"""What the commands share: reading inputs, and writing results whole or not at all."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from assignments.formats.recognition.inputs import Reader, open_inputs
from assignments.formats.recognition.merging import Merged
from assignments.planning.errors import BadInputError


def read(args: Namespace) -> Merged:
    merged = Reader(add_unlisted=args.add_unlisted).read(open_inputs(args.inputs, args.encoding))
    for text in merged.notes:
        note(text)
    return merged


def note(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def write_all(folder: Path, files: Mapping[str, str | bytes]) -> None:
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
            f"{folder}: cannot write there ({error.strerror}). Choose another --out."
        ) from None
