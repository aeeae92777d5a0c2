"""Who or what a name that joins nobody nearly is. Only the chair can say whether it is."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Generic, TypeVar

from rapidfuzz import process
from rapidfuzz.distance import OSA

from assignments.planning.people.names import name_keys, words_of

from .references import style, whole_name_key

_Owner = TypeVar("_Owner", bound=Hashable)
_Sign = tuple[str, str]


class LookAlikes(Generic[_Owner]):
    """An index of IDs, addresses and names, each with whom it belongs to."""

    def __init__(self, owners: Iterable[tuple[_Owner, Iterable[str]]]) -> None:
        self._spellings: dict[_Sign, dict[str, list[_Owner]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._signs: dict[_Sign, list[_Owner]] = defaultdict(list)
        for owner, texts in owners:
            texts = list(filter(None, texts))
            has_name = any(style(text) == "phrase" for text in texts)
            for text in texts:
                self._spellings[_kind(text)][_spelling(text)].append(owner)
                for sign in _offers(text, has_name):
                    self._signs[sign].append(owner)

    def near(self, text: str, *, is_binding: bool = False, is_author: bool = False) -> list[_Owner]:
        """Where a conflict `is_binding` on the answer, less likeness is enough."""
        signs = _seeks(text, is_binding, is_author)
        found = [owner for sign in signs for owner in self._signs.get(sign, ())]
        spelling, spellings = _spelling(text), self._spellings.get(_kind(text), {})
        for other, distance, _ in process.extract(
            spelling, spellings.keys(), scorer=OSA.distance, score_cutoff=2, limit=20
        ):
            if _is_typo(spelling, other, distance, is_binding and not is_author):
                found += spellings[other]
        return list(dict.fromkeys(found))


def _spelling(text: str) -> str:
    return whole_name_key(text) if style(text) == "phrase" else text.casefold()


def _kind(text: str) -> _Sign:
    """Reviewers 17 and 18 are no misspellings of each other."""
    return style(text), " ".join(re.findall("[0-9]+", text))


def _is_typo(one: str, other: str, distance: int, is_binding: bool) -> bool:
    if "@" in one:
        (one, own_host), (other, host) = (each.rpartition("@")[::2] for each in (one, other))
        if one == other:
            return len(host) > 7 or len(host) != len(own_host) or is_binding
        if own_host != host:
            return False
    shortest = min(len(one), len(other))
    if distance > 1:
        return shortest >= (8 if is_binding else 14)
    is_substitution = len(one) == len(other) and sorted(one) != sorted(other)
    if is_substitution:
        return shortest >= (3 if is_binding else 8)
    return shortest >= (2 if is_binding else 3)


def _offers(text: str, has_name: bool) -> Iterator[_Sign]:
    """What a shorter or another way of naming the same person would be."""
    words = [word for word in words_of(text.partition("@")[0]) if not word.isdigit()]
    if style(text) == "address":
        yield "mailbox", text.partition("@")[0].casefold()
        yield "local" if has_name else "nameless", "".join(words)
    elif style(text) == "phrase" and words:
        yield from (("name", key) for key in name_keys(text))
        yield from (("part", each) for each in _parts(words))
        yield from (("initials", each) for each in _with_initials(words))
        yield from (("run", each) for each in _run_together(words))
        if min(map(len, words)) == 1 and not name_keys(text):
            yield "abbreviated", " ".join(sorted(words))
    elif found := re.fullmatch(r"(\D*?)0*([0-9]+)", text):
        yield "prefixed" if found[1] else "bare", found[2]
    else:
        yield "local" if has_name else "nameless", "".join(words)


def _seeks(text: str, is_binding: bool, is_author: bool) -> Iterator[_Sign]:
    words = [word for word in words_of(text.partition("@")[0]) if not word.isdigit()]
    if style(text) == "address":
        mailbox = text.partition("@")[0].casefold()
        if not is_author and (is_binding or len(mailbox) > 6):
            yield "mailbox", mailbox
        if len(words) > 1 or (is_binding and not is_author):
            yield "run", "".join(words)
    elif style(text) == "phrase" and words:
        yield from (("name", key) for key in name_keys(text))
        yield "initials", " ".join(sorted(words))
        yield from (("abbreviated", each) for each in _with_initials(words))
        yield from (("nameless", each) for each in (*_run_together(words), words[0], words[-1]))
        if len(words) > 1:
            yield "part", " ".join(sorted(words))
            yield from (("name", each) for each in _parts(words))
    elif found := re.fullmatch(r"(\D*?)0*([0-9]+)", text):
        yield "bare" if found[1] else "prefixed", found[2]
    else:
        yield from ((kind, "".join(words)) for kind in ("part", "run", "local", "nameless"))


def _parts(words: list[str]) -> Iterator[str]:
    """A name with some of its words left out."""
    long = [word for word in words[:5] if len(word) > 1]
    yield from long
    if len(long) > 2:
        yield from (" ".join(sorted((a, b))) for n, a in enumerate(long) for b in long[n + 1 :])


def _with_initials(words: list[str]) -> Iterator[str]:
    for kept in (
        {words[0], words[-1]} if len(words) > 1 and min(len(words[0]), len(words[-1])) > 1 else ()
    ):
        others = [word[0] for word in words if word != kept]
        for initials in (others, others[:1]):
            yield " ".join(sorted([*initials, kept]))


def _run_together(words: list[str]) -> Iterator[str]:
    """As addresses have them: anaruiz, aruiz, anar, and so the other way round."""
    for first, last in ((words[0], words[-1]), (words[-1], words[0])) if len(words) > 1 else ():
        yield from (first + last, first[0] + last, first + last[0])
