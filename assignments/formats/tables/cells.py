"""Values as people write them. Each parser raises ValueError with what it expects."""

import math
import re
import unicodedata
from functools import lru_cache

from assignments.planning.records import MAX_COUNT, MAX_LABEL_LENGTH, Bid, Mark

from .table import simplified

CONFLICT = "conflict"

_BID_WORDS: dict[Bid | str, tuple[str, ...]] = {
    Bid.EAGER: ("eager", "yes", "very high"),
    Bid.WILLING: ("willing", "maybe", "high"),
    Bid.NEUTRAL: ("neutral", "none", "no answer", "no response", "no bid", "not entered"),
    Bid.RELUCTANT: ("reluctant", "low", "in a pinch"),
    Bid.UNWILLING: ("unwilling", "no", "very low", "not willing"),
    CONFLICT: ("conflict", "coi"),
}
_BIDS = {word: bid for bid, words in _BID_WORDS.items() for word in words}
_MARKS = {mark.name.lower(): mark for mark in Mark} | {
    "locked": Mark.LOCK,
    "forbidden": Mark.FORBID,
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "✔", CONFLICT), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_DASHES = dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}"), "-")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[0-9]{1,3}(?:([,. '])[0-9]{3})+(?!\1)[.,][0-9]+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def number(text: str) -> float:
    """A decimal point or comma, except where the comma might separate thousands."""
    text = _ascii_number(text)
    if _THOUSANDS.fullmatch(text):
        raise ValueError("it with a decimal point and no thousands separator")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise ValueError("a number, such as 0.75")
    return value


def _ascii_number(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_ascii_number(text).replace(",", ".")))


def count(text: str) -> int:
    if not is_number(text) or not (value := number(text)).is_integer():
        raise ValueError("a whole number")
    if not 0 <= value <= MAX_COUNT:
        raise ValueError(f"a number from 0 to {MAX_COUNT:,}")
    return int(value)


def rank(text: str) -> int:
    if not (value := count(text)):
        raise ValueError("1 for the first choice, 2 for the second, and so on")
    return value


@lru_cache(maxsize=100)
def bid(text: str) -> Bid | str:
    """A level, by name or by its default weight, or CONFLICT."""
    if is_number(text) and 2 * number(text) in set(Bid):
        return Bid(int(2 * number(text)))
    text = re.sub("^[0-9] - ", "", text)  # CMT numbers its words
    if simplified(text) not in _BIDS:
        raise ValueError(
            "eager (or yes), willing (or maybe), neutral, reluctant, unwilling or conflict"
        )
    return _BIDS[simplified(text)]


def mark(text: str) -> Mark:
    if text.casefold() not in _MARKS:
        raise ValueError("lock, forbid, prefer or avoid")
    return _MARKS[text.casefold()]


def flag(text: str) -> bool:
    if text.casefold() not in _FLAGS:
        raise ValueError("yes or no")
    return _FLAGS[text.casefold()]


def label(text: str) -> str:
    """A name, role, track or topic."""
    if len(text) > MAX_LABEL_LENGTH:
        raise ValueError(f"at most {MAX_LABEL_LENGTH} characters")
    return " ".join(text.split())


def labels(text: str) -> tuple[str, ...]:
    return tuple(sorted({label(part) for part in text.split(";")} - {""}))


def tags(text: str) -> tuple[str, ...]:
    return labels(text.replace(",", ";"))


def email(text: str) -> str:
    address = label(text).removeprefix("mailto:").strip("<>")
    if not is_email(address):
        raise ValueError("one address, such as ana@example.org")
    return address


def is_email(text: str) -> bool:
    return len(text) <= MAX_LABEL_LENGTH and bool(re.fullmatch(r"[^\s@,;<>]+@[^\s@,;<>]+", text))


def is_withdrawn(text: str) -> bool:
    """Whether a status or decision takes a paper out of reviewing."""
    return bool(
        re.search("withdraw|delet|desk ?reject|not submitted|draft|incomplete", simplified(text))
    )


def text(value: object) -> str:
    """A string from JSON, without what no database can store."""
    if not isinstance(value, str):
        raise TypeError("text")
    return re.sub("[\0\ud800-\udfff]", "", value).strip()
