"""An input file, and errors that point into it."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_LABEL_LENGTH

from .decoding import Decoded, UndecodableError, decode

MAX_BYTES = 2**30
LESS_DATA = "Leave out what the assignment does not need, such as PDFs or the lowest scores."

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


class UnrecognisedError(BadInputError):
    """Not a known kind of file. Inside a folder, zip or workbook, it is passed over with a note."""


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    is_one_of_many: bool = False  # it came in a folder or zip, and was not picked out
    encoding: str = ""  # for text with no byte-order mark that is not UTF-8

    def error(self, message: str, row: int | None = None) -> BadInputError:
        return BadInputError(f"{self.name}{'' if row is None else f', row {row}'}: {message}")

    def unrecognised(self, message: str) -> UnrecognisedError:
        return UnrecognisedError(f"{self.name}: {message}")

    @property
    def base_name(self) -> str:
        """Without folders, in lower case: some files differ from others by name alone."""
        return file_name(self.name).casefold()

    @cached_property
    def decoded(self) -> Decoded:
        try:
            return decode(self.data, self.encoding)
        except UndecodableError as error:
            fault = self.unrecognised(str(error)) if error.is_binary else None
            raise fault or self.error(str(error), error.row) from None

    @property
    def text(self) -> str:
        return self.decoded.text

    @property
    def guess(self) -> str:
        """For the chair to check, where the encoding was guessed."""
        return "" if self.is_plain else self.decoded.guess

    @cached_property
    def is_plain(self) -> bool:
        """Whether its bytes are its text, so that a large file need never be decoded."""
        return self.data.isascii() and b"\0" not in self.data

    def start(self, length: int) -> str:
        return self.data[:length].decode() if self.is_plain else self.text[:length]

    def xml(self) -> Element:
        """No entities, and no document type that could define any."""
        try:
            return fromstring(self.text.lstrip(), forbid_dtd=True)
        except ParseError as error:
            raise self.error(f"not valid XML: {error}.", error.position[0]) from None
        except (DefusedXmlException, ValueError):
            raise self.error("XML with a DOCTYPE or entities is not read. Remove them.") from None

    def json(self) -> Any:
        try:
            return json.loads(self.text, object_pairs_hook=self._without_repeats)
        except json.JSONDecodeError as error:
            raise self.error(
                f"not valid JSON at column {error.colno}: {error.msg}.", error.lineno
            ) from None
        except BadInputError:
            raise
        except (RecursionError, ValueError):
            raise self.error("the JSON nests too deeply, or a number is too long.") from None

    def checked_id(self, text: str, what: str, row: int | None = None) -> str:
        if not text:
            raise self.error(f"the {what} has no ID. Fill it in, or remove the entry.", row)
        if len(text) > MAX_LABEL_LENGTH or text != text.strip() or _UNPRINTABLE.search(text):
            raise self.error(
                f"{quoted(text)} cannot be a {what}'s ID. Use one line of at most "
                f"{MAX_LABEL_LENGTH} characters, with no spaces around it.",
                row,
            )
        return text

    def _without_repeats(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise self.error(f"the key {quoted(key)} appears twice in one object. Keep one.")
            found[key] = value
        return found


def quoted(value: object) -> str:
    """A value from a file, short and safe enough for a message."""
    text = _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", str(value))
    return f"“{text if len(text) <= 60 else text[:59] + '…'}”"


def file_name(path: str) -> str:
    """Without folders, whichever system wrote the path."""
    return re.split(r"[/\\]", path)[-1]
