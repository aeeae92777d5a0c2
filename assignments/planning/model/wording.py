"""Numbers and lists of IDs as people read them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

_NAMED = 12
_NUMBER = re.compile("[0-9]+")


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def span(ends: Sequence[int]) -> str:
    """As in "4", "4 or 5" and "2 to 6"."""
    low, high = ends
    return str(low) if low == high else f"{low} {'or' if high == low + 1 else 'to'} {high}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def decimal(number: float) -> str:
    """Up to four decimals, with no trailing zeros."""
    if number and not 1e-4 <= abs(number) < 1e15:
        return f"{number:.6g}"
    return f"{number + 0.0:,.4f}".rstrip("0").removesuffix(".")


@lru_cache(maxsize=2**16)
def natural(text: str) -> tuple[str, str]:
    """A sort key that puts paper 9 before paper 10."""
    return _NUMBER.sub(_length_first, text), text


def _length_first(number: re.Match[str]) -> str:
    digits = number[0].lstrip("0")
    return f"\0{len(digits):09}{digits}"


def listed(names: Iterable[str], most: int = _NAMED) -> str:
    """Names as in "1, 2 and 10", cut short when there are too many to read."""
    shown = sorted(names, key=natural)
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return joined_with_and(shown)


def joined_with_and(parts: Sequence[str]) -> str:
    """All of them, in their own order."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def listed_papers(ids: Collection[str]) -> str:
    """As in "paper 7" or "papers 7 and 9"."""
    return f"paper{'s' * (len(ids) > 1)} {listed(ids)}"


def folded(text: str) -> str:
    """For comparing: in lower case, and without accents."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return text.casefold()
