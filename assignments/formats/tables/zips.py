"""Zip and gzip files."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice

from .source import MAX_BYTES, Source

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
    try:
        with gzip.open(io.BytesIO(source.data)) as file:
            data = b"".join(islice(iter(partial(file.read, 2**20), b""), (MAX_BYTES >> 20) + 1))
    except _DAMAGED:
        raise source.error("the gzip file is damaged or cut short. Make it again.") from None
    if len(data) > MAX_BYTES:
        raise source.error(f"the limit for a file is {MAX_BYTES >> 20:,} MB unzipped.")
    return replace(source, data=data)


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
        raise source.error(f"the limit for a zip is {limits}.")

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
