"""Pairs that may be in conflict, each with its reasons. A chair decides."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from publicsuffixlist import PublicSuffixList

from .records import Author, Pair, Reviewer
from .wording import folded

# Anyone can have an address at these, under any country's ending.
_PROVIDERS = frozenset(
    """126 139 163 acm aliyun aol att comcast daum fastmail foxmail free freenet gmail gmx
    googlemail hanmail hey hotmail icloud ieee inbox laposte libero live mac mail mailbox me msn
    naver orange outlook pm posteo proton protonmail qq rambler rediffmail seznam sina sohu
    t-online tuta tutanota wanadoo web wp yahoo yandex yeah ymail zoho""".split()  # noqa: SIM905
)
_RESERVED = ("example.com", "example.net", "example.org")
_FILLER = frozenset({"the", "of", "at", "and", "inc", "ltd", "llc", "gmbh", "corp", "corporation"})
_NO_AFFILIATION = frozenset(
    {
        "",
        "none",
        "a n",
        "na",
        "unaffiliated",
        "independent",
        "independent researcher",
        "other",
        "unknown",
    }
)

_Key = tuple[str, str]


def suspect_conflicts(reviewers: Sequence[Reviewer], authors: Sequence[Author]) -> dict[Pair, str]:
    """Authors' own papers are left out, since those are conflicts already."""
    by_key: dict[_Key, list[Author]] = defaultdict(list)
    by_paper: dict[str, list[Author]] = defaultdict(list)
    own_papers: dict[str, set[str]] = defaultdict(set)
    for author in authors:
        by_paper[author.paper].append(author)
        for reviewer_id in author.reviewers:
            own_papers[reviewer_id].add(author.paper)
        for key in {
            _person(author),
            _name(author.name),
            _place(author.affiliation),
            _domain(author.email),
        }:
            if key[1]:
                by_key[key].append(author)

    reasons: dict[Pair, dict[str, None]] = defaultdict(dict)
    for reviewer in reviewers:
        own = sorted(own_papers[reviewer.id])
        coauthors = (a for paper in own for a in by_paper[paper] if reviewer.id not in a.reviewers)
        for key, reason in _ties(reviewer, coauthors):
            for author in by_key.get(key, ()):
                if author.paper not in own_papers[reviewer.id]:
                    reasons[reviewer.id, author.paper][
                        f"{author.name or author.email} {reason}."
                    ] = None
    return {pair: " ".join(list(found)[:4]) for pair, found in reasons.items()}


def _ties(reviewer: Reviewer, coauthors: Iterable[Author]) -> Iterator[tuple[_Key, str]]:
    """What would tie an author to this reviewer, and the words for it."""
    yield _name(reviewer.name), "has the same name"
    yield _place(reviewer.affiliation), f"is also at {reviewer.affiliation}"
    domain = _domain(reviewer.email or reviewer.id)
    yield domain, f"also has an address at {domain[1]}"
    for coauthor in coauthors:
        yield _person(coauthor), f"is their co-author on paper {coauthor.paper}"
    for line in filter(None, map(str.strip, reviewer.collaborators.splitlines())):
        who, _, where = (part.strip(" )") for part in line.partition("("))
        reason = f"matches their collaborator “{line[:80]}”"
        if re.fullmatch(r"[\w.-]+\.[a-z]{2,}", who.lower()):
            yield _domain(f"@{who}"), reason
        elif "@" in who:
            yield ("person", who.lower()), reason
        else:
            yield _name(who), reason
            yield _place(where if who.casefold() == "all" else who), reason


def _person(author: Author) -> _Key:
    return "person", author.email.lower() or _name(author.name)[1]


def _name(name: str) -> _Key:
    """In any order, without accents or middle initials. One word is too little to go by."""
    words = sorted(word for word in _words(name) if len(word) > 1)
    return "name", " ".join(words) if len(words) > 1 else ""


def _place(affiliation: str) -> _Key:
    words = ("university" if word in ("univ", "uni") else word for word in _words(affiliation))
    key = " ".join(sorted(set(words) - _FILLER))
    return "place", "" if key in _NO_AFFILIATION else key


def _domain(email: str) -> _Key:
    """The part that an institution registered: cs.example.ac.uk gives example.ac.uk."""
    host = email.lower().rpartition("@")[2] if "@" in email else ""
    domain = (host and _suffixes().privatesuffix(host)) or ""
    if domain in _RESERVED:
        return "domain", ".".join(host.split(".")[-3:]) * (host != domain)
    return "domain", "" if domain.partition(".")[0] in _PROVIDERS else domain


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


@cache
def _suffixes() -> PublicSuffixList:
    return PublicSuffixList()
