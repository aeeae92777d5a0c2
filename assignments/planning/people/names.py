"""When two spellings are one full name."""

import re
import unicodedata
from functools import lru_cache

from assignments.planning.model.wording import folded

_TITLES = frozenset({"dr", "prof", "professor", "mr", "mrs", "phd", "jr", "sr"})
# Letters that no accent can be taken off.
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "\N{LATIN SMALL LETTER DOTLESS I}": "i"})
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe", "æ": "ae"})
_UNSPACED = re.compile(r"[\u3040-\u9fff\uac00-\ud7a3]{2,}")
_WORD = re.compile(r"[^\W_]+")
_JOINERS = re.compile("[-'\N{RIGHT SINGLE QUOTATION MARK}\N{HYPHEN}]")


@lru_cache(maxsize=2**17)
def name_keys(name: str) -> frozenset[str]:
    """Two names are the same if they share a key. One word is too little, and has none.

    Order, case, accents, titles and initials do not count. Müller is also Mueller, and
    Wei-Ming is also Weiming.
    """
    name = unicodedata.normalize("NFC", name).casefold()
    words = words_of(name)
    if _UNSPACED.fullmatch("".join(words)):
        return frozenset({"".join(words), "".join(reversed(words))})
    spellings = {name} if name.isascii() else {name, name.translate(_SPELT_OUT)}
    spellings |= {_JOINERS.sub("", each) for each in spellings}
    keys = set()
    for spelling in spellings:
        words = [word for word in words_of(spelling) if len(word) > 1 and word not in _TITLES]
        if len(words) > 1:
            keys.add(" ".join(sorted(words)))
    return frozenset(keys)


def words_of(text: str) -> list[str]:
    """In lower case, and without accents."""
    plain = folded(text)
    if not plain.isascii():
        plain = unicodedata.normalize("NFC", plain).translate(_PLAIN)
    return _WORD.findall(plain)
