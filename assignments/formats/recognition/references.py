"""The ways in which a file refers to a paper or a person, as keys that are equal if they join."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from assignments.formats.tables import lists
from assignments.planning.model.records import Paper, Reviewer
from assignments.planning.people.names import name_keys, words_of

_NUMBER = r"(?:(?:paper|submission|sub|no|id)\.? ?)?[#\[]? ?0*([0-9]{1,12})\]?"
_LABELS = (
    re.compile(
        rf"{_NUMBER}(?:(?: ?[:.)\N{{EN DASH}}-] +|: ?|(?<=\]) +)(\D.*|.* .*))?", re.IGNORECASE
    ),
    re.compile(rf"(?=.*\({_NUMBER}\)$)(.+?) ?\([^()]*\)", re.IGNORECASE),
)


@lru_cache(maxsize=2**16)
def numbered(text: str) -> tuple[str, str] | None:
    """The number and any title in "007", "Paper 7", "7: Caches" or "Caches (#7)"."""
    found = next(filter(None, (label.fullmatch(text) for label in _LABELS)), None)
    return (found[1], found[2] or "") if found else None


def paper_key(text: str) -> str:
    return found[0] if (found := numbered(text)) else plain_key(text)


def plain_key(text: str) -> str:
    """Without case, a closing dot, or zeros before a number."""
    key = text.casefold().removesuffix(".")
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", key) if "0" in key else key


@lru_cache(maxsize=2**16)
def title_key(title: str) -> str:
    return " ".join(words_of(title[:200]))


def whole_name_key(name: str) -> str:
    """In any order, but with every initial and number."""
    return " ".join(sorted(words_of(name)))


def style(text: str) -> str:
    if "@" in text:
        return "address"
    return "number" if text.isdigit() else "phrase" if " " in text else "word"


def mentions(reviewers: Iterable[Reviewer], papers: Iterable[Paper]) -> set[tuple[str, str]]:
    found = set()
    for each in reviewers:
        ids = (value for system, value in each.ids if not system)
        handles = (each.id, each.email, *each.other_emails, *ids)
        keys = (text.casefold() if "@" in text else plain_key(text) for text in handles if text)
        found |= {("person", key) for key in keys}
        for name in filter(None, (each.name, each.id if " " in each.id else "")):
            found |= {("name", key) for key in name_keys(name)}
    for paper in papers:
        found.add(("paper", paper_key(paper.id)))
        if paper.title:
            found.add(("title", title_key(paper.title)))
    return found


class Others:
    """Who and what the conference and the other files name, by which a table's cells are judged."""

    def __init__(self, everywhere: Counter[tuple[str, str]], own: set[tuple[str, str]]) -> None:
        self._everywhere, self._own = everywhere, own

    def has(self, kind: str, key: str) -> bool:
        return self._everywhere.get((kind, key), 0) > ((kind, key) in self._own)

    def is_paper(self, text: str) -> bool:
        return self.has("paper", paper_key(text)) or self.is_title(text)

    def is_title(self, text: str) -> bool:
        return len(text) > 3 and not text.isdigit() and self.has("title", title_key(text))

    def is_person(self, text: str) -> bool:
        if "@" in text:
            named = lists.person(text)
            return self.has("person", named.email.casefold()) or self._is_name(named.name)
        return self.has("person", plain_key(text)) or self._is_name(text)

    def _is_name(self, text: str) -> bool:
        return len(text) < 80 and any(self.has("name", key) for key in name_keys(text))
