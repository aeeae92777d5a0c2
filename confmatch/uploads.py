"""Django keeps a temporary file open for each uploaded one, and a process may open only so many."""

import io
import os
import tempfile
from functools import cached_property
from typing import IO, Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler


class OneFileUploadHandler(FileUploadHandler):
    """Keeps all the files of a request in one temporary file."""

    @cached_property
    def _spool(self) -> IO[bytes]:
        return tempfile.TemporaryFile()  # Django closes it with the parts, after the response

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self._spool.write(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile:
        self._spool.flush()
        part: Any = _Part(self._spool, self._spool.tell() - file_size, file_size)
        return UploadedFile(part, self.file_name, self.content_type, file_size, self.charset)


class _Part(io.BufferedIOBase):
    def __init__(self, spool: IO[bytes], start: int, size: int) -> None:
        self._spool, self._start, self._size, self._place = spool, start, size, 0

    def read(self, size: int | None = -1, /) -> bytes:
        left = max(0, self._size - self._place)
        wanted = left if size is None or size < 0 else min(size, left)
        data = os.pread(self._spool.fileno(), wanted, self._start + self._place)
        self._place += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def close(self) -> None:
        self._spool.close()
        super().close()

    def __del__(self) -> None:
        """Not `close`: the other parts may still be in use."""
