"""Which spellings are one institution, or one country. A chair's word goes over all of it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from assignments.planning.model.records import Grouping

from .names import words_of

_FILLER = frozenset(
    """the of at and for in de di du der des del la le fur zu d inc ltd llc gmbh corp corporation
    co ag""".split()  # noqa: SIM905
)
_SAME_WORDS = {
    "university": "u un uni univ universitat universitaet universite universita universidad "
    "universidade universiteit universitet uniwersytet univerzita",
    "institute": "inst institut instituto istituto",
    "technology": "tech technol",
    "technical": "technische technischen technisches",
    "national": "nat natl",
    "center": "centre ctr",
    "laboratory": "lab labs laboratories",
    "saint": "st",
    "science": "sci sciences",
    "college": "coll",
    "pennsylvania": "penn",
    "munich": "munchen muenchen",
    "vienna": "wien",
    "cologne": "koln koeln",
    "milan": "milano",
    "turin": "torino",
    "rome": "roma",
    "lisbon": "lisboa",
}
_WORDS = {word: plain for plain, words in _SAME_WORDS.items() for word in words.split()}
_SHORT_FOR = {
    "tu": ("technical", "university"),
    "uc": ("university", "california"),
    "upenn": ("university", "pennsylvania"),
}
# The University of York and York University are two institutions.
_TWINS = frozenset({"york", "miami", "washington"})
_KINDS = frozenset({"university", "institute", "college"})
_UNITS = frozenset({"department", "dept", "faculty", "school", "division", "group", "chair"})
_FIELDS = frozenset(
    """computer computing science engineering electrical mathematics statistics informatics
    information cs ece eecs cse ai machine learning data""".split()  # noqa: SIM905
)
_GENERAL = _KINDS | _UNITS | _FIELDS | {"research", "laboratory", "center", "national", "state"}
_UNKNOWN = re.compile(
    r"none|n a|na|nil|null|unaffiliated|independent( \w+)?|other|unknown|tb[ad]|self( employed)?|"
    r"freelancer?|retired|student|no affiliation|not applicable|anonymous|"
)
_COUNTRIES = {
    "uk": "GB", "great britain": "GB", "england": "GB", "scotland": "GB", "wales": "GB",
    "korea": "KR", "republic of korea": "KR", "russia": "RU", "turkey": "TR", "holland": "NL",
    "deutschland": "DE", "uae": "AE", "prc": "CN", "pr china": "CN", "p r china": "CN",
}  # fmt: skip
_SEVERAL = re.compile(r"[;|+/]")
_PARTS = re.compile(r"[,()]| [-\N{EN DASH}] ")
_TYPO_LENGTH = 8  # the shortest word in which one slip is taken for a typo

_Key = tuple[str, ...]


class Spelling(NamedTuple):
    text: str
    names: tuple[str, ...]
    n_reviewers: int


def spellings_of(
    column: str, texts: Iterable[str], groupings: Iterable[Grouping]
) -> list[Spelling]:
    """Each once, with its group's spellings side by side and the unknown ones first."""
    counts = Counter(filter(None, texts))
    names = grouped_as(column, counts.elements(), groupings)
    found = (Spelling(text, names[text], count) for text, count in counts.items())
    return sorted(found, key=lambda each: ([n.casefold() for n in each.names], each.text))


def grouped_as(
    column: str, spellings: Iterable[str], groupings: Iterable[Grouping] = ()
) -> dict[str, tuple[str, ...]]:
    """For each spelling, the names that it stands for: usually one, and none if it is unknown."""
    counts = Counter(spellings)
    found = _institutions(counts) if column == "affiliation" else _countries(counts)
    names = {name.casefold(): name for listed in found.values() for name in listed}
    stated = {each.spelling.casefold(): each.names for each in groupings if each.column == column}
    for spelling in sorted(counts):
        if spelling.casefold() in stated:
            typed = filter(None, map(str.strip, stated[spelling.casefold()].split(";")))
            found[spelling] = tuple(dict.fromkeys(names.setdefault(n.casefold(), n) for n in typed))
    return found


def institution_key(text: str) -> str:
    """The same for spellings that differ only in order, case, accents and abbreviations."""
    return " ".join(sorted(set(_words(text))))


def _countries(spellings: Iterable[str]) -> dict[str, tuple[str, ...]]:
    def name(text: str) -> str:
        plain = " ".join(words_of(text))
        return "" if _UNKNOWN.fullmatch(plain) else _country(text) or plain.title()

    def parts(spelling: str) -> list[str]:
        return _SEVERAL.split(spelling) if name(spelling) else []  # "n/a" is not two countries

    return {each: tuple(sorted(set(map(name, parts(each))) - {""})) for each in spellings}


def _country(text: str) -> str:
    return _country_names().get(" ".join(words_of(text.replace(".", ""))).removeprefix("the "), "")


@lru_cache(maxsize=1)
def _country_names() -> dict[str, str]:
    from pycountry import countries  # slow to load, and few runs need it

    names = {}
    for country in countries:
        usual = getattr(country, "common_name", country.name)
        for attribute in ("name", "official_name", "common_name", "alpha_2", "alpha_3"):
            names[" ".join(words_of(getattr(country, attribute, usual)))] = usual
    return names | {alias: names[code.lower()] for alias, code in _COUNTRIES.items()}


def _institutions(counts: Counter[str]) -> dict[str, tuple[str, ...]]:
    """Each group is named by its commonest spelling."""
    alone = {institution_key(spelling) for spelling in counts}
    cores = {spelling: _cores(spelling, alone) for spelling in counts}
    same = _same_keys({_words(core) for parts in cores.values() for core in parts})
    votes: dict[_Key, Counter[str]] = defaultdict(Counter)
    for spelling, parts in cores.items():
        for core in parts:
            votes[same[_words(core)]][core] += counts[spelling]
    name = {key: min(tally, key=lambda c: (-tally[c], -len(c), c)) for key, tally in votes.items()}
    return {
        spelling: tuple(sorted({name[same[_words(core)]] for core in parts}))
        for spelling, parts in cores.items()
    }


def _cores(spelling: str, alone: set[str]) -> list[str]:
    """The institutions in a spelling, without their departments and countries."""
    if not _words(spelling):
        return []
    pieces = _SEVERAL.split(spelling)
    if len(pieces) == 1:
        halves = re.split(" (?:and|&) ", spelling)
        are_known = [institution_key(half) in alone for half in halves]
        are_whole = [bool(_KINDS & set(_words(half))) for half in halves]
        pieces = halves if all(map(max, are_known, are_whole)) else pieces
    return [core for piece in pieces if (core := _core(piece, alone))]


def _core(text: str, alone: set[str]) -> str:
    parts = [part.strip() for part in _PARTS.split(text) if _words(part)]
    parts = parts[:1] + [part for part in parts[1:] if not (_country(part) or _is_unit(part))]
    if len(parts) > 1 and _is_unit(parts[0]):
        parts = parts[1:]
    for kinds in ({"university"}, _KINDS):
        for place, part in enumerate(parts):
            if kinds & set(_words(part)):
                return ", ".join(parts[place : place + 1 + _has_campuses(part)])
    known = [part for part in parts if len(parts) > 1 and institution_key(part) in alone]
    return next(iter(known or parts), "")


def _is_unit(part: str) -> bool:
    words = set(_words(part))
    return words <= _GENERAL or (bool(words & _UNITS) and "university" not in words)


def _has_campuses(part: str) -> bool:
    """Whether a place after it would name another institution, and not just its address."""
    systems = {"california", "texas", "illinois", "maryland", "massachusetts", "wisconsin", "york"}
    words = set(_words(part)) - {"university", "state", "new"}
    return words in ({"indian", "institute", "technology"}, *({each} for each in systems))


def _same_keys(keys: set[_Key]) -> dict[_Key, _Key]:
    """Join word orders and typos, and then initials and short forms that fit only one name."""
    uses = Counter(word for key in keys for word in key)
    known = sorted((w for w in uses if len(w) >= _TYPO_LENGTH), key=lambda w: (-uses[w], w))
    by_ends = defaultdict(list)
    for word in (*_SAME_WORDS, *known):
        by_ends[word[0], word[-1]].append(word)
    mended = {word: _mended(word, by_ends[word[0], word[-1]]) for word in uses}
    same = {key: tuple(sorted({mended[word] for word in key})) for key in keys}
    same |= {key: key for key in keys if len(key) == 2 and not _TWINS.isdisjoint(key)}
    undoubled: dict[str, _Key] = {}  # as in Melon for Mellon, beside other words that agree
    for key in sorted(each for each in keys if len(set(each) - _GENERAL) > 1):
        same[key] = undoubled.setdefault(
            re.sub(r"([a-z])\1", r"\1", " ".join(same[key])), same[key]
        )
    longer: dict[_Key, set[_Key]] = defaultdict(set)
    for key, plain in same.items():
        for short in _short_forms(key):
            longer[tuple(sorted(short))].add(plain)
    whole = {short: min(longs) for short, longs in longer.items() if len(longs) == 1}
    for key, plain in same.items():
        # As in "MIT CSAIL", where the first word is known on its own.
        first = key[:1] if len(key) == 2 and key[:1] in keys and key[1] not in _KINDS else ()
        plain = first if first and first[0] not in _GENERAL else plain
        same[key] = whole.get(plain, plain)
    # A short form may itself be short for something, as ETHZ is for ETH Zurich.
    return {key: same.get(first, first) if first != key else first for key, first in same.items()}


def _short_forms(key: _Key) -> set[_Key]:
    """Such as UCLA, HKU, IIT Delhi, Berkeley, Imperial College and ETHZ."""

    def initials(words: _Key) -> str:
        return "".join(word[0] for word in words)

    forms = {tuple(word for word in key if word not in _KINDS | {"research"})}
    if len(key) > 2:
        forms.add((initials(key),))
        forms |= {(initials(key[:cut]), *key[cut:]) for cut in range(2, len(key))}
        if key[0] == "university":
            forms.add((initials((*key[1:], key[0])),))
        if key[:2] == _SHORT_FOR["uc"]:
            forms.add(key[2:])
        if key[-2] == "college" and key[0] not in _GENERAL:
            forms.add(key[:-1])
    elif len(key) == 2 and len(key[0]) == 3:
        forms.add((key[0] + key[1][0],))
    return forms - {key, ()}


def _mended(word: str, known: list[str]) -> str:
    """The most used word that is one slip away. `known` have its first and last letters."""
    if len(word) < _TYPO_LENGTH:
        return word
    near = process.extract(word, known, scorer=OSA.distance, score_cutoff=1, limit=None)
    return known[min(place for _, _, place in near)]


@lru_cache(maxsize=2**16)
def _words(text: str) -> _Key:
    """None for an affiliation that says nothing."""
    spelt = words_of(re.sub(r"\b([A-Z])\.(?=[A-Z]\b)", r"\1", text))
    if _UNKNOWN.fullmatch(" ".join(spelt)):
        return ()
    words = (each for word in spelt for each in _SHORT_FOR.get(word, [_WORDS.get(word, word)]))
    # Tübingen is also written Tuebingen.
    return tuple(re.sub("(?<=[aou])e(?=..)", "", word) for word in words if word not in _FILLER)
