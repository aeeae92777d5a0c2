"""Zip and gzip files."""

import gzip
import io
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from .source import LESS_DATA, MAX_BYTES, Source

MAX_FILES = 5000

_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
)


def is_zip(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpacked(source: Source) -> Source:
    """A gzip file's content, and any other file as it is."""
    if not source.data.startswith(b"\x1f\x8b"):
        return source
    # Its last bytes state its size, unless it was cut short. So they only tell us to measure first.
    if int.from_bytes(source.data[-4:], "little") > MAX_BYTES:
        deque(_pieces(source), maxlen=0)
    content = io.BytesIO()
    content.writelines(_pieces(source))
    return replace(source, data=content.getvalue())


def _pieces(source: Source) -> Iterator[bytes]:
    size = 0
    try:
        with gzip.open(io.BytesIO(source.data)) as file:
            while size <= MAX_BYTES and (piece := file.read(2**20)):
                size += len(piece)
                yield piece
    except _DAMAGED:
        raise source.error("the gzip file is damaged or cut short. Make it again.") from None
    if size > MAX_BYTES:
        raise source.error(f"the limit for a file is {MAX_BYTES >> 20:,} MB unzipped. {LESS_DATA}")


def members(source: Source, max_bytes: int = MAX_BYTES) -> dict[str, Callable[[], bytes]]:
    """Each file's name, and a function that unpacks it. Sizes are checked before any is."""
    damaged = source.error("the zip is damaged or has a password. Make it again.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except _DAMAGED:
        raise damaged from None
    files = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    if len(files) > MAX_FILES or sum(entry.file_size for entry in files) > max_bytes:
        limits = f"{MAX_FILES:,} files and {max_bytes >> 20:,} MB unzipped"
        raise source.error(f"the limit for a zip is {limits}. {LESS_DATA}")

    def read(entry: zipfile.ZipInfo) -> bytes:
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise source.error("the zip uses an unusual compression. Make it again as a plain zip.")
        try:
            with archive.open(entry) as file:
                return file.read(entry.file_size + 1)  # never more than it declared
        except _DAMAGED:
            raise damaged from None

    return {entry.filename: partial(read, entry) for entry in files}


def zipped(files: Mapping[str, str | bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
