"""People as a chair pastes them: from a mail header, a spreadsheet or a plain list."""

import re
from collections.abc import Iterator

from assignments.formats.tables.source import quoted
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_LABEL_LENGTH, Reviewer

_PART = r"""[^\s<>,;:"()@]{1,254}"""
_ADDRESS = re.compile(rf"{_PART}@{_PART}\.\w{{2,63}}")
_WITH_PLACE = re.compile(r"([^()]*)\((.*)\)\W*")  # as in "Hana Sato (Kyoto)"
_AROUND = " \t<>,;:\"'()"


def read_people(text: str) -> list[Reviewer]:
    """Each has an address, which becomes the ID. Text before it is the name, and text after
    it the affiliation, unless there is no name before it."""
    people: dict[str, Reviewer] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        found = list(_on_line(line))
        is_header = not people and re.search(r"(^|[\t,;])\s*e-?mail", line, re.IGNORECASE)
        if line.strip() and not found and not is_header:
            raise BadInputError(
                f"Line {number}, {quoted(line)}, has no email address. "
                "Write it as Ana Ruiz <ana@example.org>."
            )
        for person in found:
            if max(map(len, (person.email, person.name, person.affiliation))) > MAX_LABEL_LENGTH:
                raise BadInputError(f"Line {number} is too long. Give one person a line.")
            people.setdefault(person.id, person)
    return list(people.values())


def _on_line(line: str) -> Iterator[Reviewer]:
    start, addresses = 0, list(_ADDRESS.finditer(line[:100_000]))
    for match in addresses:
        before = line[start : match.start()].removesuffix("mailto:")
        rest = _tidy(line[match.end() :]) if len(addresses) == 1 else ""
        if _tidy(before) and (placed := _WITH_PLACE.fullmatch(before)) and _tidy(placed[1]):
            before, rest = placed[1], rest or _tidy(placed[2])
        name = _tidy(before)
        email, start = match[0].strip("'"), match.end()
        yield Reviewer(email.lower(), name or rest, email, affiliation=rest if name else "")


def _tidy(text: str) -> str:
    text = " ".join(text.strip(_AROUND).split())
    return text + ")" * (text.count("(") > text.count(")"))
