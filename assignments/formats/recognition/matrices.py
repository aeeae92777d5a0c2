"""Columns whose headings name papers or reviewers: a matrix, or the grid of a form."""

import re
from collections.abc import Sequence

from assignments.formats.mapping import OPEN, TableMap
from assignments.formats.tables import cells, lists
from assignments.formats.tables.headings import concepts

from .columns import Column
from .references import numbered

PAPERS, REVIEWERS = "papers", "reviewers"
_PERSON_KEYS = {"reviewer", "email", "name", "last_name"}
_KINDS = {
    "conflict": "conflict",
    "assigned": "assigned",
    "rank": "reviewer_rank",
    "score": "score",
    "bid": "bid",
    "preference": "bid",
    "interest": "bid",
    "willing": "bid",
}


def named_by(heading: str) -> str:
    """A form writes its question first, as in "Your bid [7: Caches]" or "Your bid - Paper 7"."""
    if found := re.fullmatch(r"[^\[]*\[(.+)\]", heading, re.DOTALL):
        return found[1].strip()
    question, *rest = re.split(r" - |: |\?\.? ?", heading, maxsplit=1)
    is_question = rest and rest[0] and not numbered(heading) and concepts(question) & _KINDS.keys()
    return rest[0] if is_question else heading


def find_matrix(columns: Sequence[Column], own: TableMap, hints: frozenset[str]) -> str:
    """Give a matrix's columns their meaning. Returns what its rows are, "?", or "" for none."""
    stated = [column for column in columns if column.meaning.startswith("matrix_")]
    corner, *rest = columns
    keys = {column.meaning for column in columns}
    if "paper" in keys and keys & _PERSON_KEYS and not (own.rows or stated):
        return ""
    sides = {c: _side(c) for c in rest if c.heading and not c.is_stated}
    unknown = [c for c, side in sides.items() if not side and not c.meaning and not c.cue.suspicion]
    rows = own.rows or _rows(corner, keys, sides)

    members = [c for c, side in sides.items() if side not in ("", rows) and _has_short_cells(c)]
    if not (members or stated or own.rows or own.cells):
        # With nothing known, a block of bid words or numbers under unknown headings still is one.
        alike = [c for c in unknown if c.texts and (c.has_bid_words or c.is_numeric or c.has_flags)]
        is_block = len(alike) > 1 and len(unknown) > len(rest) / 2
        is_block = is_block and not keys & {"title", "name", "role"}
        has_sign = any(c.has_bid_words and not c.has_flags for c in alike) or hints & _KINDS.keys()
        is_uniform = len(alike) == sum(bool(c.texts) for c in unknown)
        if not (is_block and (has_sign or not corner.heading) and is_uniform):
            return ""
    taken = {text for column in members for text in column.values}
    is_numeric = all(column.is_numeric for column in members if column.texts)
    members += [
        column
        for column in unknown
        if "count" not in column.cue.words
        and (
            not members
            or set(column.values) <= taken
            or column.has_bid_words
            or (is_numeric and column.is_numeric)
        )
    ]

    groups: dict[str, list[Column]] = {}
    for column in members:
        groups.setdefault(column.heading.rpartition(named_by(column.heading))[0], []).append(column)
    for question, group in groups.items():
        kind = own.cells or _kind(group, concepts(question), concepts(corner.heading) | hints)
        for column in group:
            column.meaning = f"matrix_{kind}"
    _name_the_key(columns, rows)
    return rows or OPEN


def _side(column: Column) -> str:
    """Whether a heading names a paper, a reviewer, or neither."""
    text, others = named_by(column.heading), column.others
    if column.meaning and text == column.heading and not others.is_title(text) and " " not in text:
        return ""
    is_paper, is_person = others.is_paper(text), others.is_person(text)
    if is_paper != is_person:
        return PAPERS if is_paper else REVIEWERS
    if len(text) < 200 and (lists.ADDRESS.search(text) or text.startswith("~")):
        return REVIEWERS
    if text.isdigit() or (is_paper and is_person):
        return OPEN
    return PAPERS if numbered(text) else OPEN if text != column.heading else ""


def _rows(corner: Column, keys: set[str], sides: dict[Column, str]) -> str:
    across = set(sides.values()) - {"", OPEN}
    if keys & _PERSON_KEYS and "paper" not in keys and across != {REVIEWERS}:
        return REVIEWERS
    if "paper" in keys and across != {PAPERS}:
        return PAPERS
    if len(across) == 1:
        return PAPERS if across == {REVIEWERS} else REVIEWERS
    if corner.has_addresses or corner.known_people > corner.known_papers:
        return REVIEWERS
    if corner.known_papers > corner.known_people:
        return PAPERS
    words = concepts(re.split(r"[/\\]", corner.heading)[0])  # as in "Paper / Reviewer"
    if ("paper" in words) != ("reviewer" in words):
        return PAPERS if "paper" in words else REVIEWERS
    return ""


def _kind(group: list[Column], *signs: frozenset[str]) -> str:
    """What the cells hold: by the form's question, the table's names, and the cells themselves."""
    values = {text for column in group for text in column.values}
    numbers = set(filter(cells.is_number, values))
    kinds = ({_KINDS[word] for word in words & _KINDS.keys()} for words in signs)
    said = next(filter(None, kinds), set())
    is_yes_or_no = all(cells.fits(cells.flag, text) for text in values)
    if "not" in signs[0] or (is_yes_or_no and "?" in signs[0] and not signs[0] & _KINDS.keys()):
        return OPEN  # a form asks something else, perhaps the opposite
    if values - numbers and all(cells.fits(cells.rank, text) for text in values):
        return "reviewer_rank"
    if "conflict" in said and "bid" not in said:
        return "conflict"
    if any(cells.is_bid_word(text) and not cells.fits(cells.conflict, text) for text in values):
        return "bid"
    if len(said) == 1:
        return said.pop()
    fractions = (text for text in numbers if re.search("[.,][0-9]*[1-9]", text))
    if any(not cells.fits(cells.bid, text) for text in fractions):
        return "score"
    words = {cells.bid(text) for text in values - numbers if cells.is_bid_word(text)}
    if words == {cells.CONFLICT} and not numbers and all(map(cells.is_bid_word, values)):
        return "conflict"
    return "bid" if cells.CONFLICT in words and len(words) > 1 else OPEN


def _name_the_key(columns: Sequence[Column], rows: str) -> None:
    wanted = {"paper", "title"} if rows == PAPERS else _PERSON_KEYS
    wrong = _PERSON_KEYS if rows == PAPERS else {"paper"}
    for column in columns:
        if column.meaning in wrong and not column.is_stated:
            column.meaning = ""
    if rows and not any(column.meaning in wanted for column in columns):
        free = [column for column in columns if column.meaning in ("", "id") and column.texts]
        if key := max(free, key=lambda c: rows == REVIEWERS and c.has_addresses, default=None):
            key.meaning = "paper" if rows == PAPERS else "reviewer"


def _has_short_cells(column: Column) -> bool:
    return all(len(text) < 60 and "@" not in text for text in column.values)
