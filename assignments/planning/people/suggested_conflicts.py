"""Pairs that may be in conflict, each with its reasons. A chair decides."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache

from publicsuffixlist import PublicSuffixList

from assignments.planning.model.records import Author, Pair, Reviewer

from .identity import Identities, identify
from .names import name_keys, words_of

SAME_NAME = "has the same name"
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


def suspect_conflicts(
    reviewers: Sequence[Reviewer],
    authors: Sequence[Author],
    among: Iterable[Pair] | None = None,
    known: Identities | None = None,
) -> dict[Pair, str]:
    """Authors' own papers are left out, since those are conflicts already.

    Large institutions make millions of suspects. `among` names the only pairs to look at.
    What is `known` of who is who is otherwise worked out again.
    """
    by_key: dict[_Key, dict[str, list[Author]]] = defaultdict(dict)  # and then by paper
    by_paper: dict[str, list[Author]] = defaultdict(list)
    has_collaborators = any(each.collaborators for each in reviewers)  # who are listed by name
    for author in authors:
        by_paper[author.paper].append(author)
        keys = {_person(author), _place(author.affiliation), _domain(author.email)}
        for key in keys | _names(author.name) if has_collaborators else keys:
            if key[1]:
                by_key[key].setdefault(author.paper, []).append(author)

    known = known or identify(reviewers, authors)
    own_papers = defaultdict(list)
    for reviewer_id, paper in sorted(known.authored):
        own_papers[reviewer_id].append(paper)

    wanted = defaultdict(list)
    for reviewer_id, paper in among or ():
        wanted[reviewer_id].append(paper)

    reasons: dict[Pair, dict[str, None]] = defaultdict(dict)
    for pair, name in known.namesakes.items():
        if among is None or pair[1] in wanted[pair[0]]:
            reasons[pair][same_name(name)] = None
    for reviewer in reviewers:
        coauthors = (author for paper in own_papers[reviewer.id] for author in by_paper[paper])
        for key, reason in _ties(reviewer, coauthors):
            tied = by_key.get(key, {})
            for paper in tied if among is None else wanted[reviewer.id]:
                if paper in tied and (pair := (reviewer.id, paper)) not in known.authored:
                    for author in tied[paper]:
                        reasons[pair][f"{author.name or author.email} {reason}."] = None
    return {pair: " ".join(list(found)[:4]) for pair, found in reasons.items()}


def seem_to_be_authors(n_reviewers: int) -> str:
    if n_reviewers == 1:
        return "1 reviewer seems to be an author, so they will not get that paper."
    return f"{n_reviewers:,} reviewers seem to be authors, so they will not get those papers."


def same_name(author: str) -> str:
    return f"The author {author} {SAME_NAME}."


def _ties(reviewer: Reviewer, coauthors: Iterable[Author]) -> Iterator[tuple[_Key, str]]:
    """What would tie an author to this reviewer, and the words for it."""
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
            yield from ((key, reason) for key in _names(who))
            yield _place(where if who.casefold() == "all" else who), reason


def _person(author: Author) -> _Key:
    return "person", author.email.lower() or min(name_keys(author.name), default="")


def _names(name: str) -> set[_Key]:
    return {("name", key) for key in name_keys(name)}


@lru_cache(maxsize=2**14)
def _place(affiliation: str) -> _Key:
    words = ("university" if word in ("univ", "uni") else word for word in words_of(affiliation))
    key = " ".join(sorted(set(words) - _FILLER))
    return "place", "" if key in _NO_AFFILIATION else key


def _domain(email: str) -> _Key:
    """The part that an institution registered: cs.example.ac.uk gives example.ac.uk."""
    return _registered(email.lower().rpartition("@")[2] if "@" in email else "")


@lru_cache(maxsize=2**14)
def _registered(host: str) -> _Key:
    domain = (host and _suffixes().privatesuffix(host)) or ""
    if domain in _RESERVED:
        return "domain", ".".join(host.split(".")[-3:]) * (host != domain)
    return "domain", "" if domain.partition(".")[0] in _PROVIDERS else domain


@cache
def _suffixes() -> PublicSuffixList:
    return PublicSuffixList()
