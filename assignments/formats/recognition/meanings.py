"""Give each column of a table its meaning, from its heading, its cells and the table's names.

A heading alone gives a first meaning, and some of those are no more than a hint: "id", "value",
"interest" and so on. The steps here settle them. What they cannot settle is left with none, for
`accounting` to pass over or to ask about.
"""

import re
from collections.abc import Sequence

from assignments.formats.mapping import ALL_MEANINGS, LISTS, MEANINGS, PAIR_VALUES
from assignments.formats.systems.authors import AUTHOR_COLUMNS
from assignments.formats.systems.plain import PERSON_KEYS
from assignments.formats.systems.preferences import preference
from assignments.formats.tables import cells
from assignments.formats.tables.cells import simplified

from .columns import Column

# Beside an address, only these headings give the ID that results use. Any other is a second ID.
_OWN_IDS = ("reviewer", "reviewer id", "bidder", "user", "member #", "profile id", "id")
_OF_A_PAPER = set(MEANINGS["Of a paper"])
_OF_A_REVIEWER = set(MEANINGS["Of a reviewer"])
_AS_AUTHOR = {
    "email": "author_email",
    "name": "author",
    "first_name": "author_first_name",
    "last_name": "author_last_name",
    "affiliation": "author_affiliation",
}
_HONORIFIC = re.compile(r"(dr|prof|mrs?|ms|assoc|assist)\w*\b", re.IGNORECASE)
PAIR_HINTS = {"conflict": "conflict", "assigned": "assigned", "author": "author", "locked": "lock"}
REPEATABLE = {*LISTS, "topics", "author", "author_email", "author_affiliation", "other_email"}
REPEATABLE |= {"conflict", "status", "withdrawn", "active", "time"}


class Columns:
    """A table's columns while their meanings are being settled."""

    def __init__(self, columns: Sequence[Column], hints: frozenset[str]) -> None:
        self.all, self.hints = columns, hints

    def having(self, *meanings: str) -> list[Column]:
        return [column for column in self.all if column.meaning in meanings]

    def guessed(self, *meanings: str) -> list[Column]:
        return [column for column in self.having(*meanings) if not column.is_stated]

    def change(self, old: str, new: str) -> None:
        for column in self.guessed(old):
            column.meaning = new

    @property
    def matrix(self) -> list[Column]:
        return [column for column in self.all if column.meaning.startswith("matrix_")]

    @property
    def has_person(self) -> bool:
        return bool(self.having(*PERSON_KEYS))

    @property
    def has_paper(self) -> bool:
        return bool(self.having("paper", "title")) and not self.is_past_work

    @property
    def has_pair_values(self) -> bool:
        return not all(map(_may_be_a_list, self.having(*PAIR_VALUES)))

    @property
    def is_past_work(self) -> bool:
        if self.having("paper", *AUTHOR_COLUMNS, *PAIR_VALUES, "time") or (
            "paper" in self.hints and not self.having("reviewer")
        ):
            return False
        return bool(self.having("title") and self.having("abstract") and self.has_person)

    def settle(self) -> None:
        self._by_cells()
        self._settle_ids()
        if not self.matrix:
            self._find_keys()
        self._settle_people()
        if self.has_paper and self.has_person:
            self._settle_pairs()
        else:
            self._settle_one_side()
        for column in self.guessed(*{c.meaning for c in self.all} - ALL_MEANINGS.keys()):
            column.meaning = column.meaning if column.meaning.startswith("matrix_") else ""

    def _by_cells(self) -> None:
        """Where a heading could mean several things."""
        for column in self.guessed("name", "email", "reviews"):
            if not column.texts and len(self.having(column.meaning)) > 1:
                column.meaning = ""
        for column in self.guessed("reviewer") if self.having("title") else ():
            is_plural = column.heading.casefold().endswith("s")
            says_otherwise = self.hints & {"conflict", "author", "locked", "not"}
            if is_plural and not self.has_pair_values and not says_otherwise:
                column.meaning = "assigned"  # a sheet of papers, each with its reviewers
        for column in self.guessed("contact"):
            if column.texts and not column.has_flags:
                column.meaning = "email" if column.has_addresses else "name"
        for column in self.guessed("author"):
            if column.has_flags and self.has_person:
                column.meaning = "conflict"
        for column in self.guessed("paper"):
            is_wordy = column.has_names or column.share(lambda text: text.count(" ") > 2) > 0.5
            if is_wordy and len(self.having("paper", "id")) > 1 and not self.having("title"):
                column.meaning = "title"
        for column in self.guessed("title"):
            if column.share(_HONORIFIC.match) > 0.5 and self.has_person:
                column.meaning = ""
        for column in self.guessed("link"):
            if column.texts and not column.share(lambda text: text.startswith("http")):
                column.meaning = ""
        for column in self.guessed(""):
            is_list = column.lists_papers or column.lists_people
            suspicion, words = column.cue.suspicion, column.cue.words
            if suspicion == "conflict" and "not" not in words and is_list and not column.has_flags:
                column.meaning = "conflict"
            elif "score" in words and column.is_numeric and not self.having(*PAIR_VALUES):
                column.meaning = "score"
            elif suspicion == "max_load" and words & {"paper", "review"} and column.is_whole:
                column.meaning = "max_load"

    def _settle_ids(self) -> None:
        """A bare "ID" or "#" is the paper's, the reviewer's, or just the row's."""
        for column in self.guessed("id"):
            has_values = self.having(*PAIR_VALUES) and not self.matrix
            if self.having("paper"):
                is_reviewer = has_values and not self.has_person and not self.having("title")
                column.meaning = "reviewer" if is_reviewer else ""
            elif self.having("time") and self.has_person and not self.having("title"):
                column.meaning = ""  # a form counts its responses
            elif self.having("title", "abstract", *AUTHOR_COLUMNS) or "paper" in self.hints:
                column.meaning = "paper"
            elif self.has_person:
                is_pair = self.having("bid", "score", "preference") and (
                    column.repeats or column.known_papers or self.having(*PERSON_KEYS)[0].repeats
                )
                column.meaning = (
                    "paper" if is_pair else "" if self.having("reviewer") else "reviewer"
                )
            elif (
                "reviewer" in self.hints
                or self.having(*_OF_A_REVIEWER)
                or column.known_people > column.known_papers
            ):
                column.meaning = "reviewer"
            else:
                column.meaning = "paper"

    def _find_keys(self) -> None:
        """Among columns with no heading that says anything, by their cells."""

        def free() -> list[Column]:
            return [c for c in self.guessed("") if c.texts and not c.cue.suspicion]

        is_bare = not any(column.meaning for column in self.all)
        if is_bare:
            for column in free():
                if column.has_bid_words and not (column.has_flags and "conflict" in self.hints):
                    column.meaning = "bid"
                    break
        wants_both = is_bare or self.has_pair_values or self.hints & PAIR_HINTS.keys()
        wants_person = not self.has_person and (wants_both or not self.has_paper)
        if wants_person and not self.having(*AUTHOR_COLUMNS):
            people = [c for c in free() if _likeness(c) > 0]
            best = max(people, key=_likeness, default=None)
            if best and [_likeness(c) for c in people].count(_likeness(best)) == 1:
                is_address = best.has_addresses and not self.having("paper")
                best.meaning = "email" if is_address else "reviewer"
        if not self.has_paper and wants_both and not (is_bare and self._is_about_loads(free())):
            papers = [c for c in free() if _likeness(c) < 0] or list(filter(_could_be_ids, free()))
            has_value = len(papers) > 1 and papers[-1] is self.all[-1] and papers[-1].is_numeric
            if is_bare and has_value and papers[-1].known_papers <= papers[0].known_papers:
                papers.pop()
            expects_papers = self.has_person or "paper" in self.hints
            if len(papers) == 1 and (expects_papers or papers[0].known_papers):
                papers[0].meaning = "paper"
        if is_bare:
            self._name_the_rest(free())

    def _is_about_loads(self, free: list[Column]) -> bool:
        """An address and a number: a limit, unless the numbers look like papers."""
        numbers = [column for column in free if column.is_whole]
        has_fractions = any(c.is_numeric for c in free if c not in numbers)
        if self.having("bid") or len(numbers) != 1 or has_fractions:
            return False
        if self.hints & {"max", "load"}:
            return True
        if self.hints & {*PAIR_HINTS, "bid", "score", "paper"} or not self.has_person:
            return False
        is_last = numbers[0].place > self.having(*PERSON_KEYS)[0].place
        may_be_papers = numbers[0].known_papers == 1 and "reviewer" not in self.hints
        return is_last and not may_be_papers and not self.having(*PERSON_KEYS)[0].repeats

    def _name_the_rest(self, free: list[Column]) -> None:
        """With no headings, the commonest tables are told by what is left."""
        is_about_loads = self._is_about_loads(free)
        if not self.has_person and not self.has_paper and len(free) == 2 and is_about_loads:
            free[0].meaning = "reviewer"
        has_key = self.has_person or self.has_paper
        is_triple = not has_key and len(free) == 3 and free[2].is_numeric
        if is_triple and (free[0].is_whole or not free[1].is_whole):  # as OpenReview has them
            free[0].meaning, free[1].meaning = "paper", "reviewer"
        free = [column for column in free if not column.meaning]
        if self.has_paper and not self.has_person:
            has_bids = self.having("bid")
            values = [] if has_bids else [c for c in free if c.is_numeric and c is self.all[-1]]
            rest = [column for column in free if column not in values]
            is_of_pairs = values or has_bids or self.hints & PAIR_HINTS.keys()
            if len(rest) == 1 and _could_be_ids(rest[0], names=True) and is_of_pairs:
                rest[0].meaning = "reviewer"
            elif "paper" in self.hints and (wordy := [c for c in free if not c.is_numeric]):
                wordy[0].meaning = "title"
        for column in (each for each in free if not each.meaning):
            if self.has_person and self.has_paper:
                if column.is_numeric and not self.having(*PAIR_VALUES):
                    is_open = column.heading or (column.is_whole and self.hints - {"score"})
                    column.meaning = "value" if is_open else "score"
            elif self.has_person and column.is_whole and is_about_loads:
                column.meaning = "max_load"
            elif (
                self.having("email")
                and column.has_names
                and not self.having("name")
                and sum(c.has_names for c in free) == 1
            ):
                column.meaning = "name"

    def _settle_people(self) -> None:
        """Whether a row's person is a reviewer or an author, and which column is their ID."""
        is_of_pairs = self.has_pair_values or self.having("reviewer", "value", "reason")
        if self.having("paper", "title") and not is_of_pairs:
            is_theirs = self.having(*AUTHOR_COLUMNS) or "author" in self.hints
            details = self.having("abstract", "tracks", "topics", "status", "link")
            is_submission = (details or "paper" in self.hints) and not self.is_past_work
            if is_theirs or (is_submission and not self.hints & PAIR_HINTS.keys()):
                for old, new in _AS_AUTHOR.items():
                    self.change(old, new)
        if self.having(*AUTHOR_COLUMNS) and not self.has_person:
            self.change("affiliation", "author_affiliation")
        has_split_names = self.having("author_first_name", "author_last_name")
        if has_split_names and self.having("author") and not self.having("author")[0].texts:
            self.change("author", "")

        keys = self.guessed("reviewer")
        for column in keys if len(keys) > 1 else ():
            if column.has_addresses and not self.having("email"):
                column.meaning = "email"
            elif column.has_names and not self.having("name"):
                column.meaning = "name"
        for column in self.guessed("reviewer") if self.having("email") else ():
            if column.heading and simplified(column.heading) not in _OWN_IDS:
                is_name = column.has_names and not self.having("name")
                column.meaning = "name" if is_name else "other_id"
        for column in self.guessed("email")[1:]:
            column.meaning = "other_email" if not self.has_paper else column.meaning

    def _settle_pairs(self) -> None:
        self.change("interest", "preference")
        self.change("locked", "")
        may_be_bids = ("preference", "score", "value", "topics", "choice", "eager", "willing")
        for column in self.guessed(*may_be_bids):
            if column.has_bid_words and not self.having("bid") and "conflict" not in self.hints:
                column.meaning = "bid"
        for column in self.guessed("preference"):
            if column.share(lambda text: cells.fits(preference, text)) < 0.5:
                column.meaning = "bid"
        if not self.having(*PAIR_VALUES):
            for column in self.guessed(""):
                if column.has_bid_words and not column.has_flags and not self.having("bid"):
                    column.meaning = "bid"
        said = self.hints & {"conflict", "score", "bid", "rank", "preference"}
        for column in self.guessed("value", "score"):
            if said == {"conflict"} and _answers_on_conflicts(column):
                column.meaning = "conflict"
            elif column.meaning == "value" and len(said) == 1 and "conflict" not in said:
                column.meaning = {"rank": "reviewer_rank"}.get(*said, *said)
        has_reasons = any("conflict" in c.cue.words for c in self.having("reason"))
        if has_reasons and not self.having(*PAIR_VALUES):
            self.change("reason", "conflict")
        for meaning in (*LISTS, "time", "country"):
            self.change(meaning, "")
        for column in self.guessed("topics"):
            column.meaning = "" if column.is_numeric else "topics"

    def _settle_one_side(self) -> None:
        """A row for each paper, or for each reviewer. What is said of pairs must come as lists."""
        self.change("interest", "topics")
        for column in self.guessed(*PAIR_VALUES, *LISTS):
            has_answers = (column.has_flags and not column.is_numeric) or column.has_bid_words
            is_list = not column.texts or not has_answers
            if self.has_paper:  # numbers here are more often counts than reviewers
                names_people = column.known_people == 1 and column.meaning != "conflict"
                is_list = is_list and (not column.is_numeric or names_people)
            elif column.meaning in ("conflict", "bid", "preference") and column.texts:
                has_digits = bool(column.share(lambda text: re.search("[0-9]", text)))
                is_list = is_list and (column.lists_papers or has_digits)
                is_list = is_list and not (column.meaning != "conflict" and column.is_numeric)
            as_list = {
                "conflict": "conflict_list",
                "assigned": "assigned_list",
                "bid": "eager",
                "preference": "eager",
            }
            meaning = as_list.get(column.meaning, column.meaning)
            column.meaning = meaning if is_list and meaning in LISTS else ""
        for column in self.guessed("topics"):
            is_numbered = column.share(lambda text: text[:1].isdigit()) > 0.5
            if not self.has_paper and column.lists_papers and is_numbered:
                column.meaning = ""
        keep = {"title", "abstract"} if self.is_past_work else set()
        for meaning in _OF_A_REVIEWER if self.has_paper else _OF_A_PAPER - keep:
            self.change(meaning, "")
        for column in self.guessed("reviews"):
            # HotCRP's "# Reviews" counts those done.
            is_done = column.heading.startswith("#") and (
                "0" in column.values or self.having("status") or not column.is_whole
            )
            has_no_counts = column.texts and not column.share(lambda t: cells.fits(cells.limit, t))
            if is_done or (has_no_counts and "need" not in column.cue.words):
                column.meaning = ""


def _may_be_a_list(column: Column) -> bool:
    """Under "Conflicts", one table has yes and no, and another has papers or people."""
    is_open = column.meaning in ("conflict", "assigned") and not column.is_stated
    is_sparse = len(column.texts) < column.n_rows
    return is_open and (not _answers_on_conflicts(column) or (is_sparse and column.values == ["1"]))


def _answers_on_conflicts(column: Column) -> bool:
    return column.share(lambda text: cells.fits(cells.conflict, text)) == 1


def _likeness(column: Column) -> float:
    """Above 0 if the cells look like reviewers, and below if they look like papers."""
    if column.has_addresses or column.share(lambda text: text.startswith("~")) > 0.5:
        return 3
    if column.is_numeric and not column.is_whole:
        return 0
    known = round(column.known_people - column.known_papers, 1)
    prefix = column.share(lambda t: re.fullmatch(r"(r|rev|reviewer)[ _-]?[0-9]+", t, re.IGNORECASE))
    prefix -= column.share(lambda t: re.fullmatch(r"(p|paper|sub)[ _-]?[0-9]+", t, re.IGNORECASE))
    return 2 * known if abs(known) >= 0.3 else prefix


def _could_be_ids(column: Column, names: bool = False) -> bool:
    if column.is_numeric:
        return column.is_whole
    return not column.has_addresses and (
        column.share(lambda text: " " in text) < 0.5 or (names and column.has_names)
    )
