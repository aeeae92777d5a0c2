"""An input file, and errors that point into it."""

import codecs
import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from assignments.planning.errors import BadInputError
from assignments.planning.records import MAX_LABEL_LENGTH

MAX_BYTES = 2**30

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes

    def error(self, message: str, row: int | None = None) -> BadInputError:
        return BadInputError(f"{self.name}{'' if row is None else f', row {row}'}: {message}")

    @cached_property
    def text(self) -> str:
        """UTF-8, or whatever a byte-order mark declares. Other encodings are not guessed."""
        encoding = next((e for mark, e in _MARKS.items() if self.data.startswith(mark)), None)
        cure = "Save it as CSV in UTF-8."
        try:
            text = self.data.decode(encoding or "utf-8-sig")
        except UnicodeDecodeError as error:
            if b"\0" in self.data:
                raise self.error(f"this is not a text file. {cure}") from None
            row = self.data.count(b"\n", 0, error.start) + 1
            raise self.error(f"the text is not UTF-8. {cure}", row) from None
        if "\0" in text:
            raise self.error(f"this is not a text file. {cure}")
        return text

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
