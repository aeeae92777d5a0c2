"""What a column's cells look like."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from assignments.formats.tables import cells, lists
from assignments.formats.tables.headings import Cue, concepts, cue
from assignments.formats.tables.table import Sheet, is_total

from .references import Others

_MOST_VALUES = 200


@dataclass(eq=False)
class Column:
    """`label` is how a mapping names it. `texts` are its first cells that say anything."""

    place: int
    heading: str
    label: str
    texts: list[str]
    n_rows: int
    others: Others
    meaning: str = ""
    is_stated: bool = False  # by the chair

    @property
    def cue(self) -> Cue:
        return cue(self.heading)

    @cached_property
    def values(self) -> list[str]:
        return list(dict.fromkeys(self.texts))[:_MOST_VALUES]

    def share(self, test: Callable[[str], object]) -> float:
        """Of its distinct values."""
        return sum(bool(test(text)) for text in self.values) / (len(self.values) or 1)

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(cells.is_number) == 1

    @cached_property
    def is_whole(self) -> bool:
        return self.share(lambda text: re.fullmatch(r"[0-9]+(\.0)?", text)) == 1

    @cached_property
    def has_addresses(self) -> bool:
        return self.share(lambda text: len(text) < 2000 and lists.ADDRESS.search(text)) > 0.5

    @cached_property
    def has_flags(self) -> bool:
        return self.share(lambda text: cells.fits(cells.flag, text)) == 1

    @cached_property
    def has_bid_words(self) -> bool:
        return self.share(lambda text: len(text) > 1 and cells.is_bid_word(text)) >= 0.5

    @cached_property
    def has_names(self) -> bool:
        return self.share(lambda text: re.fullmatch(r"[^\d@ ]+( [^\d@ ]+){1,3}", text)) > 0.5

    @cached_property
    def known_papers(self) -> float:
        return self.share(self.others.is_paper)

    @cached_property
    def known_people(self) -> float:
        return self.share(self.others.is_person)

    @cached_property
    def lists_papers(self) -> bool:
        """Whether a cell names a known paper, alone or among others."""
        is_paper = self.others.is_paper
        return any(is_paper(each) for text in self.values for each in lists.papers(text, is_paper))

    @cached_property
    def lists_people(self) -> bool:
        is_person = self.others.is_person
        named = (each for text in self.values for each in lists.people(text, is_person))
        return any(is_person(each.email or each.name) or is_person(each.name) for each in named)

    @property
    def repeats(self) -> bool:
        return len(set(self.texts)) < len(self.texts)


def columns_of(sheet: Sheet, header_row: int, others: Others) -> list[Column]:
    header = dict(sheet.sample).get(header_row, [])
    below = (row for number, row in sheet.sample if number > header_row)
    rows = [row for row in below if row != header and not is_total(row)]
    width = len(header) if header else len(rows[0]) if rows else 0
    headings = [*header, *[""] * (width - len(header))]
    return [
        Column(
            place,
            heading,
            heading if heading and headings.count(heading) == 1 else f"column {place + 1}",
            [row[place] for row in rows if place < len(row) and _says_something(row[place])],
            len(rows),
            others,
        )
        for place, heading in enumerate(headings)
    ]


def hints(*names: str) -> frozenset[str]:
    """What the first of these names that says anything says: a table's, a sheet's or a file's."""
    for name in names:
        if words := concepts(name) - {"?", "digit", "id"}:
            return words
    return frozenset()


def _says_something(text: str) -> bool:
    return not cells.is_nothing(text) and not cells.is_error(text)
