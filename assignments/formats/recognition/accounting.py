"""Whatever is not read must be plainly harmless. These give the reason why something is not."""

import re
from collections.abc import Iterator
from itertools import pairwise

from assignments.formats.tables import cells, lists
from assignments.formats.tables.headings import WEIGHTY, concepts
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Sheet, Table, is_total

from .columns import Column
from .references import Others, style

_TELLING_NAMES = {*WEIGHTY, "bid", "preference", "score", "assigned", "mark"} - {"track", "active"}
_NEVER_DATA = re.compile(
    r"^(read ?me|licen[cs]e|changelog|notice)\b|\.(md|py|sh|r|ipynb|tex|bib|log)$"
)
_ALARM = re.compile(
    r"\b(conflict\w*|coi|withdr[ae]w\w*|desk.?reject\w*|recus\w*|co-?(author\w*|wrote)|"
    r"(my|his|her|their) (own|(phd |former )?student|advis\w+|supervisor|colleague|partner|paper)|"
    r"student of|supervises|on leave|sabbatical|unavailable|not available|declined|resigned|"
    r"(do not|don't|cannot|can't|never) (assign|give|review)|not (paper )?#?[0-9]+|"
    r"(max\w*|at most|only|no more than):? [0-9]+)\b",
    re.IGNORECASE,
)
_ALL_CLEAR = re.compile(
    r"\b(no|not|without|none)\b[ a-z]{0,12}(conflict|coi|withdr)", re.IGNORECASE
)
_FOOTER = re.compile(
    r"(exported|generated|created|printed|source|last updated|as of|page [0-9])\b", re.IGNORECASE
)
_JUST_NUMBERS = re.compile(
    r"size|age|year|page|phone|index|row|order|count|total|room|citation|length|version",
    re.IGNORECASE,
)
_KEYS = ("paper", "title", "reviewer", "email", "name", "first_name", "last_name")
_ONLY_BIDS = ("eager", "willing", "maybe", "reluctant", "unwilling", "conflict", "coi")
_NOUNS = {
    "conflict": "conflicts",
    "author": "authors",
    "authored": "authors",
    "max_load": "a limit",
    "min_load": "a limit",
    "tracks": "tracks",
    "mark": "locks",
}
_STATED_ON_PAIRS = (
    "bid",
    "preference",
    "score",
    "mark",
    "reviewer_rank",
    "paper_rank",
    "choice",
    "eager",
)


def doubt_about_column(
    column: Column, texts: list[str], is_of_pairs: bool, is_of_papers: bool
) -> str:
    """`texts` are all of its distinct cells."""
    others, first = column.others, column.cue.meaning
    if not texts:
        return ""
    is_count = first == "note" and column.is_numeric
    if first == "tracks" or (column.cue.suspicion == "tracks" and "id" in column.cue.words):
        return "" if column.is_numeric else "its heading suggests tracks"
    weighty = next((WEIGHTY[word] for word in WEIGHTY if word in column.cue.words), "")
    if weighty and first != "note":
        return f"its heading suggests {_NOUNS.get(weighty, 'a status')}"
    if first in _STATED_ON_PAIRS and not (is_of_papers and column.is_numeric):
        return f"its heading suggests {first.replace('_', ' ')}s, which need a paper and a reviewer"
    if is_count or first in ("id", "time", "reviews", "link", "country", "affiliation", "abstract"):
        return ""
    for text in texts:
        if reason := _doubt_about_text(text, others):
            return reason
    if column.has_bid_words and (
        is_of_pairs or (not column.has_flags and column.share(_is_only_a_bid) >= 0.5)
    ):
        return f"it holds bids or answers, such as {quoted(texts[0])}"
    if is_of_pairs and column.has_flags and not column.is_numeric and first != "locked":
        return f"it holds answers, such as {quoted(texts[0])}"
    if not is_of_papers and not is_of_pairs and _holds_papers(column):
        return f"it holds known papers, such as {quoted(texts[0])}"
    return ""


def doubt_about_file(name: str, text: str, others: Others) -> str:
    """For a file or sheet that is no table. `text` is empty unless it can be read."""
    if _NEVER_DATA.search(name.casefold()):
        return ""
    words = concepts(re.sub(r"\.\w{1,5}$", "", name))
    if words & _TELLING_NAMES and "?" not in words:
        return "its name suggests that it binds the assignment"
    for line in text[:200_000].splitlines():
        pieces = [piece.strip(" \"'") for piece in re.split(r"[,;:|\t]", line)]
        tokens = re.findall(r"[^\W\d_]+", line)
        pieces += [" ".join(pair) for pair in pairwise(tokens)]
        if found := lists.ADDRESS.search(line):
            return f"it holds the address {quoted(found[0])}"
        for piece in filter(None, pieces):
            if not piece.isdigit() and (others.is_person(piece) or others.is_paper(piece)):
                return f"it names {quoted(piece)}"
        if bid := next(filter(_is_only_a_bid, pieces), ""):
            return f"it holds bids, such as {quoted(bid)}"
    return ""


def stray_rows(table: Table) -> Iterator[tuple[int, str, bool]]:
    """Rows that are no data: each one's number, its text, and whether it is a harmless footer.

    Such a row has only its first cell, and that is unlike the others. It may head a section.
    """
    if len(table.meanings) < 2 or table.meanings[0] not in _KEYS:
        return
    rows = [(n, row) for n, row in table.sheet.sample if n > table.header_row]
    styles = {style(row[0]) for _, row in rows if row[0] and any(row[1:]) and not is_total(row)}
    if len(styles) != 1:
        return
    for row in table.rows():
        if any(row.cells[1:]):
            continue
        text = row.cells[0]
        is_unlike = style(text) not in styles and (styles != {"word"} or " " in text)
        if is_unlike or ("withdrawn" in concepts(text) and len(text.split()) < 4):
            yield row.number, text, bool(_FOOTER.match(text)) and not _ALARM.search(text)


def doubt_about_rows_above(sheet: Sheet, header_row: int, others: Others) -> tuple[int, str] | None:
    for number, row in sheet.opening:
        filled = [cell for cell in row if cell]
        is_data = any(map(cells.is_email, filled)) or any(others.is_title(cell) for cell in filled)
        if number < header_row and len(filled) > 1 and is_data:
            return number, " ".join(filled)
    return None


def doubt_about_markings(sheet: Sheet) -> str:
    if sheet.struck_cell:
        return f"the cell {sheet.struck_cell} is struck through"
    alarming = (text for text in sheet.comments if _is_alarming(text))
    return next((f"a comment says {quoted(text)}" for text in alarming), "")


def _is_alarming(text: str) -> bool:
    return bool(_ALARM.search(text)) and not _ALL_CLEAR.search(text)


def _doubt_about_text(text: str, others: Others) -> str:
    if len(text) > 300 or cells.is_number(text):
        return ""
    if _is_alarming(text):
        return f"it says {quoted(text)}"
    if "@" in text and "://" not in text and (found := lists.ADDRESS.search(text)):
        return f"it holds addresses, such as {quoted(found[0])}"
    for each in lists.people(text, others.is_person):
        if len(each.name) > 2 and not each.name.isdigit() and others.is_person(each.name):
            return f"it holds known reviewers, such as {quoted(each.name)}"
    return ""


def _holds_papers(column: Column) -> bool:
    """A number for everyone, such as an age, is no paper even if a paper has that number."""
    if not column.lists_papers or _JUST_NUMBERS.search(column.heading):
        return False
    if not column.is_numeric:
        is_paper = column.others.is_paper
        return column.share(lambda text: all(map(is_paper, lists.papers(text, is_paper)))) >= 0.5
    is_sparse = len(column.texts) < column.n_rows
    return column.known_papers == 1 and (is_sparse or "paper" in column.cue.words)


def _is_only_a_bid(text: str) -> bool:
    return text.casefold() in _ONLY_BIDS
