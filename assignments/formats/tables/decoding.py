"""Bytes to text. A guess is made only where one reading is clearly the natural one."""

import codecs
import re
from typing import NamedTuple

ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "mac_roman": "Mac Roman",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CURE = "Save it as CSV in UTF-8, or name its encoding (--encoding, or on the import page)."
_SAMPLE_BYTES = 2_000_000
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")
_PUNCTUATION = "\N{NO-BREAK SPACE}\N{EN DASH}\N{EM DASH}‘’“”„«»…•·°±×€©®™§"  # noqa: RUF001


class Decoded(NamedTuple):
    text: str
    guess: str = ""  # for the chair to check, where the encoding was guessed


class UndecodableError(ValueError):
    def __init__(self, message: str, row: int | None = None, *, is_binary: bool = False) -> None:
        super().__init__(message)
        self.row, self.is_binary = row, is_binary


def decode(data: bytes, encoding: str = "") -> Decoded:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "")
    try:
        decoded = Decoded(data.decode(marked or _wide_encoding(data) or "utf-8"))
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if b"\0" in data:
            decoded = Decoded("\0")
        elif marked:
            raise UndecodableError(f"the text is damaged here. {_CURE}", row) from None
        else:
            decoded = _as_named(data, encoding, row) if encoding else _guessed(data, row)
    if "\0" in decoded.text:
        if decoded.text.count("\0") < decoded.text.count("\n"):
            row = decoded.text.count("\n", 0, decoded.text.index("\0")) + 1
            raise UndecodableError("there is a NUL character in the text. Remove it.", row)
        raise UndecodableError("this is not a text file or a workbook.", is_binary=True)
    return decoded


def _wide_encoding(data: bytes) -> str:
    """UTF-16 with no mark: in mostly Latin text, every other byte is zero."""
    even, odd = (data[start:400:2] for start in (0, 1))
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) > 1 and 10 * letters.count(0) < len(letters):
            return name
    return ""


def _as_named(data: bytes, encoding: str, row: int) -> Decoded:
    try:
        return Decoded(data.decode(encoding))
    except (LookupError, ValueError):
        raise UndecodableError(f"the text cannot be read as {encoding}. {_CURE}", row) from None


def _guessed(data: bytes, row: int) -> Decoded:
    words = set(re.findall(rb"[@-~]*[\x80-\xff][@-~\x80-\xff]*", data[:_SAMPLE_BYTES]))
    sample = b" ".join(sorted(words))
    natural = [name for name, rule in _RULES.items() if _reads_naturally(sample, name, rule)]
    # An accented letter and the next can pass for one Asian character. Western is far likelier.
    natural = natural[:1] if natural[:1] in (["cp1252"], ["cp1250"]) else natural
    if len(natural) != 1 or (natural[0] in ("cp1252", "cp1250") and _UTF8_LETTER.search(sample)):
        raise UndecodableError(f"the text is not UTF-8, and its code page is unclear. {_CURE}", row)
    text, name = _as_named(data, natural[0], row).text, natural[0]
    example = max(sample.decode(name).split(" "), key=len)[:40]
    return Decoded(text, f"was read as {ENCODINGS[name]} ({name}). Check that “{example}” is right")


def _reads_naturally(sample: bytes, encoding: str, rule: str) -> bool:
    try:
        words = re.split(rf"[ @\[\]_|{_PUNCTUATION}]", sample.decode(encoding))
    except UnicodeDecodeError:
        return False
    words = [word for word in words if not word.isascii() and word != "£"]
    if not words:
        return encoding == "cp1252"
    return all(re.fullmatch(rule, word) and _is_common(word, encoding) for word in words)


def _is_common(word: str, encoding: str) -> bool:
    """Whether a word's letters are those of everyday text in that code page."""
    if encoding in _EVERYDAY:
        first, last = _EVERYDAY[encoding]
        codes = (letter.encode(encoding) for letter in word if not letter.isascii())
        return all(
            first <= code <= last and (encoding == "cp932" or code[-1] > 0xA0) for code in codes
        )
    return word.islower() or word.isupper() or word.istitle() or bool(re.search("[a-z][A-Z]", word))


# At most two accented letters in a row, and a plain one in any word longer than that.
_LATIN = r"(?!.*[^\x00-\x7f]{3})(?=.*[A-Za-z]|.$)[^\W\d_²³¹ªºµ¼½¾ˆˇƒ]+"
_RULES = {
    "cp1252": _LATIN,
    "cp1250": _LATIN,
    "cp1251": r"[\u0410-\u042f\u0401]?[\u0430-\u044f\u0451\u0454\u0456\u0457]+|[\u0410-\u042f]",
    "gb18030": r"[A-Za-z\u4e00-\u9fff\u3001\u3002\uff01-\uff1f]+",
    "cp932": r"[A-Za-z\u3001-\u30ff\u4e00-\u9fff]+",
    "cp949": r"[A-Za-z\uac00-\ud7a3]+",
}
_EVERYDAY = {
    "gb18030": (b"\xa1\xa1", b"\xd7\xf9"),
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "cp949": (b"\xb0\xa1", b"\xc8\xfe"),
}
