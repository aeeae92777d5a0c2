"""Values as people write them. Each parser raises ValueError with what it expects."""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from assignments.planning.model.records import MAX_COUNT, MAX_LABEL_LENGTH, Bid, Mark

CONFLICT = "conflict"

_BID_WORDS: dict[Bid | str, str] = {
    Bid.EAGER: "eager, yes, y, very high, want, want to review, i want to review, love, "
    "very interested, definitely, preferred, ++",
    Bid.WILLING: "willing, maybe, high, can review, i can review, could review, willing to review, "
    "interested, ok, okay, +",
    Bid.NEUTRAL: "neutral, none, no answer, no response, no bid, not entered, indifferent, "
    "no preference, no opinion",
    Bid.RELUCTANT: "reluctant, low, in a pinch, rather not, prefer not, if needed, if necessary",
    Bid.UNWILLING: "unwilling, no, n, very low, not willing, not interested, do not want, "
    "do not want to review, don't want to review",
    CONFLICT: "conflict, coi, c, conflicted, conflict of interest, i have a conflict, author, "
    "i have a conflict of interest",
}
_BIDS = {word: bid for bid, words in _BID_WORDS.items() for word in words.split(", ")}
_MARKS = {mark.name.lower(): mark for mark in Mark} | {
    "locked": Mark.LOCK,
    "forbidden": Mark.FORBID,
}
_YES = "yes y true 1 1.0 x ✔ ✓ ja oui si sí"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(
    ["no", "n", "false", "0", "0.0", "nein", "non"], False
)
_KINDS_OF_CONFLICT = re.compile(
    r"(pinned |same |recent |hard )?(conflict(ed| of interest)?|coi|c|-1|(co ?)?author|advis\w+|"
    r"institution(al)?|affiliation|collaborator|personal|family|student|supervisor|colleague)"
)
_NOTHING = re.compile(
    r"[-\N{EN DASH}\N{EM DASH}/]|none|n/?a|nil|null|anonymous|\[\]|no conflicts?", re.IGNORECASE
)
_NO_LIMIT = re.compile("unlimited|no limit|any|default|inf|∞", re.IGNORECASE)
_OUT = re.compile(
    r"withdr[ae]w|delet|reject|not submitted|unsubmitted|incomplete|cancel|retract|removed|"
    r"duplicate|spam|out of scope|ineligible|declin|disabled|inactive|unavailable|resign|dropped|"
    r"^(draft|no|out)$"
)
_GONE = "withdrawn|(desk.?)?rejected|retracted|resigned|declined"
_FLAGGED_OUT = re.compile(rf"[\[(]({_GONE})[\])]|^({_GONE})(:| -)| - ({_GONE})$", re.IGNORECASE)
_IN = re.compile(
    r"submit|review|^active|accept|pending|receiv|^complete|await|revis|^valid|final|ready|undecided|"
    r"no decision|assigned|confirm|^available|enabled|^(ok|new|open|yes|in|live|eligible)$"
)
_PLACES = ["first", "second", "third", "fourth", "fifth"]
_ORDINAL = re.compile(
    rf"(?:([0-9]+)(?:st|nd|rd|th)|({'|'.join(_PLACES)}))( choice)?", re.IGNORECASE
)
_EMAIL = re.compile(r"[^\s@,;<>]+@[^\s@,;<>]+")
_ERROR = re.compile(r"#(N/A|[A-Z/0_]+[!?])|Err:[0-9]+")
UNSAVED_FORMULA = "#UNSAVED!"
_DASHES = dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}"), "-")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[0-9]{1,3}(?:([,. '])[0-9]{3})+(?!\1)[.,][0-9]+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def simplified(text: str) -> str:
    """Lower case, with single spaces for spaces, hyphens and underscores."""
    return " ".join(re.sub("[-_]", " ", text).casefold().split())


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
    if ordinal := _ORDINAL.fullmatch(text):
        text = ordinal[1] or str(_PLACES.index(ordinal[2].casefold()) + 1)
    if not (value := count(text)):
        raise ValueError("1 for the first choice, 2 for the second, and so on")
    return value


@lru_cache(maxsize=100)
def bid(text: str) -> Bid | str:
    """A level, by name or by its default weight, or CONFLICT."""
    if is_number(text) and 2 * number(text) in set(Bid):
        return Bid(int(2 * number(text)))
    text = simplified(re.sub(r"^[0-9] ?[-=:.)] ?(?=\D)", "", text)).strip(".!")  # as "5 - Eager"
    if text not in _BIDS:
        raise ValueError(
            "eager (or yes), willing (or maybe), neutral, reluctant, unwilling or conflict"
        )
    return _BIDS[text]


def is_bid_word(text: str) -> bool:
    return not is_number(text) and fits(bid, text)


def fits(parser: Callable[[str], object], text: str) -> bool:
    try:
        parser(text)
    except ValueError:
        return False
    return True


def is_nothing(text: str) -> bool:
    """Whether a cell is a way of leaving it empty."""
    return not text or bool(_NOTHING.fullmatch(text))


def is_error(text: str) -> bool:
    return text[:1] in ("#", "E") and bool(_ERROR.fullmatch(text))


def limit(text: str) -> int | None:
    if is_nothing(text) or _NO_LIMIT.fullmatch(text):
        return None
    return count(re.sub(r" (papers?|reviews?)$", "", text))


def conflict(text: str) -> bool:
    """Yes or no, or a kind of conflict."""
    if _KINDS_OF_CONFLICT.fullmatch(text.casefold().replace("co-", "co")):
        return True
    return not is_nothing(text) and flag(text)


def is_out(text: str) -> bool:
    """Whether a status takes a paper, or a reviewer, out of reviewing."""
    text = simplified(text)
    if not re.search("not (?!submitted)", text):
        if _OUT.search(text):
            return True
        if _IN.search(text):
            return False
    raise ValueError("submitted or withdrawn")


def mark(text: str) -> Mark:
    if text.casefold() not in _MARKS:
        raise ValueError("lock, forbid, prefer or avoid")
    return _MARKS[text.casefold()]


def flag(text: str) -> bool:
    if text.casefold() == CONFLICT:
        return True
    if text.casefold() not in _FLAGS:
        raise ValueError("yes or no")
    return _FLAGS[text.casefold()]


def label(text: str) -> str:
    """A name, role, track or topic."""
    if len(text) > MAX_LABEL_LENGTH:
        raise ValueError(f"at most {MAX_LABEL_LENGTH} characters")
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def labels(text: str) -> tuple[str, ...]:
    return tuple(sorted({label(part) for part in re.split("[;\n]", text)} - {""}))


def tags(text: str) -> tuple[str, ...]:
    return labels(text.replace(",", ";"))


def email(text: str) -> str:
    address = label(text).removeprefix("mailto:").strip("<>")
    if not is_email(address):
        raise ValueError("one address, such as ana@example.org")
    return address


def is_email(text: str) -> bool:
    if "@" not in text or len(text) > MAX_LABEL_LENGTH:
        return False
    return bool(_EMAIL.fullmatch(text))


def is_flagged_out(text: str) -> bool:
    """Whether a title or a role is marked, as "[WITHDRAWN] Caches" or "PC (resigned)" is."""
    return bool(_FLAGGED_OUT.search(text))


def is_withdrawn(text: str) -> bool:
    """For a system's own statuses, of which an unknown one is a stage of reviewing."""
    return fits(is_out, text) and is_out(text)


def text(value: object) -> str:
    """A string from JSON, without what no database can store."""
    if not isinstance(value, str):
        raise TypeError("text")
    return re.sub("[\0\ud800-\udfff]", "", value).strip()
