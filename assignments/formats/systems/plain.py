"""Read any table whose columns have been given their meanings. `formats.mapping` lists those."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from assignments.formats.mapping import LISTS, PAIR_VALUES, TableMap
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells, lists
from assignments.formats.tables.source import quoted
from assignments.formats.tables.table import Row, Table, full_name
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_LABEL_LENGTH, Bid, Mark, PairTable, Reviewer
from assignments.planning.model.wording import counted, listed

from .authors import AUTHOR_COLUMNS, authors_in
from .bulk import Bulk, read_in_bulk
from .preferences import CLAIMED_CONFLICT, preference, state_preferences
from .responses import earlier_answers
from .values import Values

PERSON_KEYS = ("reviewer", "email", "name", "last_name", "first_name")
_STATES = ("status", "withdrawn", "active")
_REVIEWER_FIELDS: Mapping[str, Callable[[str], Any]] = {
    **dict.fromkeys(("affiliation", "country", "role"), cells.label),
    **dict.fromkeys(("min_load", "max_load"), cells.limit),
    "tags": cells.tags,
    "collaborators": lambda text: text.replace(";", "\n"),
}
_COVERED = {"conflict": "conflicts", "bid": "bids", "preference": "bids", "mark": "marks"}
_OF_A_PAPER = {
    "title",
    "abstract",
    "tracks",
    "topics",
    "reviews",
    "link",
    *_STATES,
    *AUTHOR_COLUMNS,
}
_OF_A_REVIEWER = {*_REVIEWER_FIELDS, "other_email", "other_id", "easychair_id"}
_BIDS = {bid.name.lower(): bid for bid in Bid}
_BY_ANSWER = {
    ("conflict", "yes"): "conflicts",
    ("conflict", "no"): "cleared",
    ("same_person", "yes"): "conflicts",
    ("same_person", "no"): "dismissed",
    ("assigned", "yes"): "existing",
}
_NOUNS = {"assigned": "assigned pairs", "eager": "bids", "same_person": "name matches"}
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([,' ][0-9]{3})+")
_EVERY_TRACK = re.compile(r"all( tracks)?|any|both|\*", re.IGNORECASE)


@dataclass
class Shape:
    """A table, and all that must be known to read it."""

    table: Table
    own: TableMap = field(default_factory=TableMap)
    others: dict[int, str] = field(default_factory=dict)  # whom or what a matrix's column names
    pairs: str = ""  # what holds for a pair by its being listed
    has_lists_as_keys: bool = False
    is_list: bool = False  # of the whole committee, or of all papers
    is_past_work: bool = False
    is_out: bool = False  # its name says that all its rows are withdrawn
    is_paper: Callable[[str], bool] = lambda text: False
    is_person: Callable[[str], bool] = lambda text: False


class PlainReader:
    """Afterwards, `values` holds what each value was taken for, and what was not understood."""

    def __init__(self, shape: Shape) -> None:
        self.shape, self.table = shape, shape.table
        self.places: dict[str, list[int]] = defaultdict(list)
        for place, meaning in enumerate(self.table.meanings):
            self.places[meaning].append(place)
        self.has = has = set(self.table.meanings)
        self.person_keys = [key for key in PERSON_KEYS if key in has]
        by_title = "title" in has and not shape.is_past_work
        self.paper_key = "paper" if "paper" in has else "title" if by_title else ""
        self.is_of_pairs = bool(self.paper_key and self.person_keys)
        is_strict = not (self.is_of_pairs or has & {*AUTHOR_COLUMNS, *LISTS} or shape.others)
        self.builder = Builder(self.table.source, self._kind(), strict=is_strict)
        self.values = Values(shape.own, self._bid_cells())
        self._is_reversed = shape.own.scale.startswith("lower")
        self._people: dict[str, int] = {}
        self._papers: dict[str, int] = {}
        self._preferences: dict[int, list[tuple[int, int, int]]] = defaultdict(list)

    def read(self) -> Reading:
        table, builder, has = self.table, self.builder, self.has
        names = (*has, self.shape.pairs)
        bare = {name.removeprefix("matrix_").removesuffix("_list") for name in names}
        builder.covers |= {_COVERED[name] for name in bare & _COVERED.keys()}
        if reading := self._read_in_bulk():
            return reading

        replaced = self._replaced_rows()
        read_row = self._read_pair_row if self.is_of_pairs else self._read_single_row
        for row in table.rows():
            if row.number not in replaced:
                read_row(row)
            if self.shape.is_list:
                builder.check_list(of_papers=bool(self.paper_key))
        state_preferences(builder, self._preferences)

        if self._preferences and not self.shape.own.scale:
            builder.note("higher preferences were read as better.")
        if replaced:
            numbers = listed(map(str, replaced))
            builder.note(f"a later answer replaces {counted(len(replaced), 'row')}: {numbers}.")
        if builder.left_out:
            labels = listed(each.label for each in builder.left_out)
            builder.note(f"by their status, left out {labels}.")
        side = "lists_papers" if self.paper_key else "lists_reviewers"
        return builder.reading(is_typed=True, **{side: self.shape.is_list})

    def reviewers_rows(self) -> Iterator[tuple[str, Row]]:
        """Each row that names a reviewer, with their ID. It is for `read` to find fault."""
        replaced = self._replaced_rows()
        for row in self.table.rows():
            with suppress(BadInputError):
                if row.number not in replaced:
                    yield self._reviewer_fields(row)[0], row

    def _read_in_bulk(self) -> Reading | None:
        """For a large table of nothing but scores, or of nothing but bids."""
        what = self.has - {"", "paper", *self.person_keys}
        is_irregular = self.shape.has_lists_as_keys or self.table.skipped_rows or self.shape.pairs
        is_simple = "paper" in self.has and len(self.person_keys) == 1 and not self.shape.own.scale
        if is_irregular or not is_simple or what not in ({"score"}, {"bid"}):
            return None
        if not (bulk := read_in_bulk(self.table, self.person_keys[0], *what)):
            return None
        tables: dict[str, Any] = (
            self._bids_in(bulk) if what == {"bid"} else {"affinity": bulk.pairs}
        )
        if not tables:
            return None
        reading = self.builder.reading(is_typed=True)
        filled = {name for name, table in tables.items() if table and name != "affinity"}
        covers = reading.covers | filled
        return replace(reading, records=replace(bulk.people, **tables), covers=covers)

    def _bids_in(self, bulk: Bulk) -> dict[str, PairTable]:
        """Nothing if a word raises a question, which must name its row."""
        values, nowhere = Values(self.shape.own), Row(self.table, 0, [])
        if any(map(cells.is_error, bulk.words)):
            return {}
        said = [values.get("bid", word, nowhere) if word else "nothing" for word in bulk.words]
        if values.questions() or set(said) - {*_BIDS, "conflict", "nothing"}:
            return {}
        self.values, word = values, bulk.pairs.value
        levels = np.array([_BIDS.get(each, 0) for each in said], dtype=np.int8)[word]
        is_bid, is_conflict = (np.isin(said, own)[word] for own in ([*_BIDS], ["conflict"]))
        return {
            "bids": replace(bulk.pairs, value=levels)[is_bid],
            "conflicts": replace(bulk.pairs, value=np.ones_like(levels))[is_conflict],
        }

    # Rows

    def _read_pair_row(self, row: Row) -> None:
        if self.shape.has_lists_as_keys:
            named = self._people_in(row[self.person_keys[0]], row)
            people = [self._person(each, row) for each in named]
            papers = [self._paper(each, row) for each in self._papers_in(row[self.paper_key], row)]
            if self.has & _OF_A_PAPER and len(papers) == 1:
                self._describe_paper(row)
        else:
            people, papers = [self._row_person(row)], [self._row_paper(row)]
        for reviewer in people:
            for paper in papers:
                if self.shape.pairs:
                    self._state(self.shape.pairs, row, reviewer, paper)
                for meaning in self._pair_columns:
                    for place in self.places[meaning]:
                        if text := row.at(place):
                            self._read_value(meaning, text, row, reviewer, paper)

    def _read_single_row(self, row: Row) -> None:
        """A paper's or a reviewer's row, whose lists and matrix columns name the other end."""
        if not self.paper_key and self._is_out(row):
            own_id, fields = self._reviewer_fields(row)
            self.builder.left_out.append(Reviewer(own_id, fields["name"], fields["email"] or ""))
            return
        own = self._row_paper(row) if self.paper_key else self._row_person(row)
        if not self.shape.others and self.has.isdisjoint(LISTS):
            return

        def ends(other: Any) -> tuple[int, int]:
            if self.paper_key:
                return self._person(other, row), own
            return own, self._paper(other, row)

        for place, other in self.shape.others.items():
            pair = ends(lists.person(other) if self.paper_key else other)
            if text := row.at(place):
                meaning = self.table.meanings[place].removeprefix("matrix_")
                self._read_value(meaning, text, row, *pair)
        chosen: list[tuple[int, int]] = []
        for meaning in (name for name in LISTS if name in self.has):
            for place in self.places[meaning]:
                named = (self._people_in if self.paper_key else self._papers_in)(row.at(place), row)
                for pair in map(ends, named):
                    if meaning != "choice":
                        self._state(meaning.removesuffix("_list"), row, *pair)
                    elif pair not in chosen:
                        chosen.append(pair)
        for rank, pair in enumerate(chosen, start=1):
            if self.paper_key:
                self.builder.pair("paper_ranks", row.number, *pair, rank)
            else:
                self.builder.bid(row.number, *pair, Bid.EAGER if rank == 1 else Bid.WILLING)
                self.builder.pair("reviewer_ranks", row.number, *pair, rank)

    # What holds for a pair

    @cached_property
    def _pair_columns(self) -> list[str]:
        return [meaning for meaning in PAIR_VALUES if meaning in self.has]

    def _read_value(self, meaning: str, text: str, row: Row, reviewer: int, paper: int) -> None:
        ends = row.number, reviewer, paper
        if meaning == "score" and (cells.is_number(text) or text[:1].isdigit()):
            score = row.parsed(cells.number, text, meaning) or 0
            self.builder.pair("affinity", *ends, 0 - score if self._is_reversed else score)
        elif meaning in ("bid", "score"):
            self._state(self.values.get(meaning, text, row), row, reviewer, paper)
        elif meaning == "preference":
            if (value := row.parsed(preference, text, meaning) or 0) <= CLAIMED_CONFLICT:
                self.builder.pair("conflicts", *ends)
            elif value:
                value = -value if self._is_reversed else value
                self._preferences[reviewer].append((row.number, paper, value))
        elif meaning == "mark":
            self.builder.pair("marks", *ends, row.parsed(cells.mark, text, meaning) or 0)
        elif meaning.endswith("_rank"):
            is_answer = cells.fits(cells.conflict, text) and cells.is_bid_word(text)
            if is_answer and cells.conflict(text):
                self.builder.pair("conflicts", *ends)
            elif not cells.is_nothing(text):
                self.builder.pair(f"{meaning}s", *ends, row.parsed(cells.rank, text, meaning) or 0)
        elif table := _BY_ANSWER.get((meaning, self.values.get(meaning, text, row))):
            self.builder.pair(table, *ends)

    def _state(self, word: str, row: Row, reviewer: int, paper: int) -> None:
        ends = row.number, reviewer, paper
        if (level := _BIDS.get(word)) is not None:
            self.builder.pair("bids", *ends, level)
        elif word in ("conflict", "author", "authored"):
            self.builder.pair("conflicts", *ends)
        elif word == "assigned":
            self.builder.pair("existing", *ends)
        elif word == "lock":
            self.builder.pair("marks", *ends, Mark.LOCK)

    # Papers

    @cached_property
    def _tells_only_authors(self) -> bool:
        return not self.shape.is_out and self.has & _OF_A_PAPER <= set(AUTHOR_COLUMNS)

    def _row_paper(self, row: Row) -> int:
        if self.is_of_pairs and not self.has & _OF_A_PAPER:
            return self._paper(row[self.paper_key], row)
        if self._tells_only_authors:
            own_id = self._paper_id(row[self.paper_key], row)
            self.builder.authors += authors_in(row, own_id, self.places, self.shape.is_person)
            return self.builder.paper(own_id)
        return self._describe_paper(row)

    def _describe_paper(self, row: Row) -> int:
        own_id = self._paper_id(row[self.paper_key], row)
        link = row["link"] if re.match(r"https?://\S{1,2000}$", row["link"]) else ""
        tells_states = self.shape.is_out or self.has & set(_STATES)
        has_state = tells_states or cells.is_flagged_out(row["title"])
        self.builder.authors += authors_in(row, own_id, self.places, self.shape.is_person)
        return self.builder.paper(
            own_id,
            row.number,
            title="" if cells.is_error(row["title"]) else row["title"],
            abstract=row["abstract"],
            track=row.get(cells.label, "tracks"),
            topics=self._labels(row, "topics"),
            reviews=row.get(cells.limit, "reviews"),
            is_withdrawn=self._is_out(row) if has_state else None,
            link=link,
        )

    def _paper(self, text: str, row: Row) -> int:
        if text not in self._papers:
            self._papers[text] = self.builder.paper(self._paper_id(text, row))
        return self._papers[text]

    def _paper_id(self, text: str, row: Row) -> str:
        if _THOUSANDS.fullmatch(text):
            return re.sub("[^0-9]", "", text)
        if " " in text or self.paper_key == "title":  # a title, which may be long
            text = " ".join(text.split())[:MAX_LABEL_LENGTH].strip()
        return row.as_id(text, "paper")

    def _papers_in(self, text: str, row: Row) -> list[str]:
        row.refuse_error(text, "list of papers")
        return lists.papers(text, self.shape.is_paper)

    # People

    def _row_person(self, row: Row) -> int:
        if self.is_of_pairs and len(self.person_keys) == 1 and not self.has & _OF_A_REVIEWER:
            if (text := row[self.person_keys[0]]) not in self._people:
                self._people[text] = self._describe_person(row)
            return self._people[text]
        return self._describe_person(row)

    def _describe_person(self, row: Row) -> int:
        own_id, fields = self._reviewer_fields(row)
        fields |= {name: row.get(parser, name) for name, parser in _REVIEWER_FIELDS.items()}
        if fields["max_load"] is not None and (fields["min_load"] or 0) > fields["max_load"]:
            raise row.error("the min load is above the max load. Change one.")
        others = (row.at(place) for place in self.places["other_email"])
        fields["other_emails"] = tuple(a.lower() for t in others for a in lists.ADDRESS.findall(t))
        ids = (("", "other_id"), ("easychair", "easychair_id"))
        fields["ids"] = tuple((system, row.id(column)) for system, column in ids if row[column])
        if not self.is_of_pairs:
            tracks = self._labels(row, "tracks")
            fields["tracks"] = () if any(map(_EVERY_TRACK.fullmatch, tracks)) else tracks
            fields["topics"] = self._labels(row, "topics")
        if self.shape.is_past_work and (row["title"] or row["abstract"]):
            fields["past_work"] = ((row["title"], row["abstract"]),)
        return self.builder.reviewer(own_id, row.number, **fields)

    def _reviewer_fields(self, row: Row) -> tuple[str, dict[str, Any]]:
        """The ID is the first that the row has of a reviewer's ID, address and name."""
        name = full_name(row, "name") or full_name(row, "first_name", "last_name")
        text, address = row["reviewer"], row["email"]
        if cells.is_nothing(address):
            address = ""
        if not text and self.person_keys[0] == "email" and "@" not in address and not name:
            text, address = address, ""  # a name or an ID, in a column of addresses
        if " " in address or address.endswith("."):
            named = self._one_person(address, row)
            name, address = name or named.name, named.email or address
        email = row.parsed(cells.email, address, "email")
        if "@" in text and not cells.is_email(text):
            named = self._one_person(text, row)
            text, name, email = named.email or text, name or named.name, email or named.email
        return row.as_id(text or email or name, "reviewer"), {"name": name, "email": email}

    def _one_person(self, text: str, row: Row) -> lists.Person:
        if text.count("@") > 1:
            raise row.error(f"{quoted(text)} holds several addresses. Give one, or a row for each.")
        return lists.person(text)

    def _person(self, named: lists.Person, row: Row) -> int:
        text = named.email or named.name
        if text not in self._people:
            name = named.name if named.email else ""
            self._people[text] = self.builder.reviewer(row.as_id(text, "reviewer"), name=name)
        return self._people[text]

    def _people_in(self, text: str, row: Row) -> list[lists.Person]:
        row.refuse_error(text, "list of reviewers")
        return lists.people(text, self.shape.is_person)

    # Either

    def _is_out(self, row: Row) -> bool:
        answers = {
            (kind, self.values.get(kind, text, row))
            for kind in _STATES
            for place in self.places[kind]
            if (text := row.at(place))
        }
        is_flagged = cells.is_flagged_out(row["title" if self.paper_key else "role"])
        says_out = bool(answers & {("status", "out"), ("withdrawn", "yes"), ("active", "no")})
        return self.shape.is_out or is_flagged or says_out

    def _labels(self, row: Row, meaning: str) -> tuple[str, ...]:
        """Keywords are parted by commas too. For others, `recognition.labels` decides that."""
        found: set[str] = set()
        for place in self.places[meaning]:
            text, header = row.at(place), self.table.header
            has_keywords = header and "keyword" in header[place].casefold()
            if has_keywords or len(text) > MAX_LABEL_LENGTH or text[:1] == "[":
                text = re.sub(r"""['"]?, *['"]?""", ";", text.strip("[]'\""))
            if not cells.is_nothing(text):
                found.update(row.parsed(cells.labels, text, meaning) or ())
        return tuple(sorted(found))

    def _bid_cells(self) -> Iterator[str]:
        places = [*self.places["bid"], *self.places["matrix_bid"]]
        yield from (row.at(place) for row in self.table.rows() for place in places)

    def _replaced_rows(self) -> set[int]:
        is_form = "time" in self.has and self.person_keys and not self.paper_key
        return earlier_answers(self.table, self.person_keys) if is_form else set()

    def _kind(self) -> str:
        if self.shape.is_past_work:
            return "Reviewers' past work"
        if self.is_of_pairs:
            words = [self.shape.pairs] if self.shape.pairs else self._pair_columns
            nouns = listed(_NOUNS.get(each, f"{each}s") for each in words)
            return f"A table of {nouns}".replace("_", " ")
        rows = "paper" if self.paper_key else "reviewer"
        return (
            f"A matrix with a row for each {rows}" if self.shape.others else f"A table of {rows}s"
        )
