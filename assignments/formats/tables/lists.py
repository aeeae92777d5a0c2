"""Several papers or people in one cell."""

import re
from collections.abc import Callable
from typing import NamedTuple

from . import cells

ADDRESS = re.compile(r"""[^\s<>,;:"()\[\]@*|]{1,254}@[^\s<>,;:"()\[\]@*|']{1,254}""")
_OUTSIDE_BRACKETS = r"(?![^()<>\[\]]{0,300}[)>\]])"
_SEPARATOR = re.compile(rf"(?:[;|\n]|,? (?:and|&|und|et) ){_OUTSIDE_BRACKETS}")
_COMMA = re.compile(f",{_OUTSIDE_BRACKETS}")
_NUMBERED = re.compile(r"(?:^|[,;\n] *)(?=(?:paper )?[#\[]?[0-9]+ ?[:.)\]-] )", re.IGNORECASE)
_PARTICLE = re.compile(r"(van|von|de|der|del|di|da|dos|la|le|al|el|ter|ten) ", re.IGNORECASE)
_INITIALS = re.compile(r"(\w\.[ -]*)+")
_PLAIN_NAME = re.compile(r"\w+(?:(?:\.? |-)(?!(?:and|und|et) )\w+)+")
_AROUND = " \t*†'\",;:<>"


class Person(NamedTuple):
    name: str = ""
    email: str = ""
    affiliation: str = ""


def person(text: str) -> Person:
    """From "Ana Ruiz (North U) <ana@example.org>", or any part of that."""
    found = ADDRESS.search(text)
    email = found[0].strip("'.") if found else ""
    rest = text.replace(found[0], " ").replace("mailto:", " ") if found else text
    name, _, place = re.sub(r"<\s*>|\(\s*\)", " ", rest).partition("(")
    name, place = (
        " ".join(each.split()).strip(_AROUND)[:254] for each in (name, place.rpartition(")")[0])
    )
    return Person(name, email, place)


def people(text: str, is_known: Callable[[str], bool]) -> list[Person]:
    """A comma may part two people, or a family name from a given one. Known names decide first."""
    if _PLAIN_NAME.fullmatch(text) and not cells.is_nothing(text):  # as most are
        return [Person(text[:254])]
    found: list[Person] = []
    for piece in _SEPARATOR.split(_bare(text)):
        parts = [part.strip(_AROUND[:-2]) for part in _COMMA.split(piece)]
        parts = [part for part in parts if not cells.is_nothing(part) and part != "et al."]
        while parts:
            first = parts.pop(0)
            if parts and _is_one_person(first, parts[0], is_known):
                first = f"{first}, {parts.pop(0)}"
            addresses = ADDRESS.findall(first)
            found += map(person, addresses if len(addresses) > 1 else [first])
    return [each for each in found if each.name or each.email]


def papers(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """IDs or titles. A title may hold any separator, so known ones are looked for first."""
    text = _bare(text)
    if cells.is_nothing(text) or text.casefold() == "no":
        return []
    if _NUMBERED.match(text):
        return [piece.strip() for piece in _NUMBERED.split(text) if piece.strip()]
    pieces = re.split(r"(\s*(?:[,;|\n]| and | & )\s*(?:and )?)", text)
    found: list[str] = []
    while pieces:
        ends = range(min(len(pieces), 15), 1, -2)
        end = next((n for n in ends if " " in (own := "".join(pieces[:n])) and is_known(own)), 1)
        piece, pieces = "".join(pieces[:end]).strip("'\" "), pieces[end + 1 :]
        is_spaced = re.fullmatch(r"#?[A-Za-z-]{0,4}[0-9]+([ /]+#?[A-Za-z-]{0,4}[0-9]+)+", piece)
        if span := _range(piece, is_known):
            found += span
            continue
        found += re.split("[ /]+", piece) if is_spaced and not is_known(piece) else [piece]
    return [each for each in found if each]


def _range(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """The known papers in "3-7", unless that is a paper itself."""
    ends = re.fullmatch(r"([0-9]{1,5}) ?(?:[-\N{EN DASH}]|to) ?([0-9]{1,5})", text)
    if not ends or is_known(text) or not all(map(is_known, ends.groups())):
        return []
    return [own for n in range(int(ends[1]), int(ends[2]) + 1) if is_known(own := str(n))]


def _bare(text: str) -> str:
    """Without the brackets of a list that a script has printed."""
    is_printed = text[:1] + text[-1:] in ("[]", "{}") and text.count(text[0]) == 1
    return text[1:-1].strip() if is_printed else text


def _is_one_person(first: str, second: str, is_known: Callable[[str], bool]) -> bool:
    if "@" in first or "(" in first or first.isdigit():
        return False
    name = person(second).name
    if not name:  # "Ana Ruiz, ana@example.org"
        return " " in first and not is_known(first)
    if is_known(f"{first} {name}"):
        return True
    if is_known(first) or is_known(name):
        return False
    return " " not in first or bool(_PARTICLE.match(first) or _INITIALS.fullmatch(name))
