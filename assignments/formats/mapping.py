"""The chair's word on files, columns, values and names, and the questions that ask for it."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted

from .tables.source import Source, quoted

FORMAT, VERSION = "confmatch-mapping", 1
OPEN, IGNORE, SEPARATE, EVERYONE_ELSE = "?", "ignore", "separate", "*"
_SHOWN = 15
_COPY = re.compile(r" \([0-9]+\)(?=\.\w+)")  # as a browser names a second download

# What a column can hold, with its words on the preview.
MEANINGS = {
    "What a row is about": {
        "paper": "Paper",
        "reviewer": "Reviewer",
        "email": "Reviewer's address",
        "name": "Reviewer's name",
        "first_name": "Reviewer's first name",
        "last_name": "Reviewer's last name",
    },
    "Of a pair": {
        "bid": "Bid",
        "preference": "Preference, higher is better",
        "score": "Score",
        "conflict": "Conflict: yes or no",
        "mark": "Mark, such as lock",
        "assigned": "Assigned: yes or no",
        "reviewer_rank": "Reviewer's rank, 1 is best",
        "paper_rank": "Paper's rank, 1 is best",
        "same_person": "Is the author: yes or no",
    },
    "Of a paper": {
        "title": "Title",
        "abstract": "Abstract",
        "reviews": "Reviews needed",
        "link": "Link",
        "author": "Authors",
        "author_email": "Authors' addresses",
        "author_affiliation": "Authors' affiliations",
        "author_first_name": "Author's first name",
        "author_last_name": "Author's last name",
        "contact": "Contact author: yes or no",
    },
    "Of a reviewer": {
        "affiliation": "Affiliation",
        "country": "Country",
        "role": "Role",
        "tags": "Tags",
        "min_load": "Minimum load",
        "max_load": "Maximum load",
        "collaborators": "Collaborators",
        "other_email": "Another address",
        "other_id": "Another ID",
        "easychair_id": "EasyChair's ID",
        "time": "When they answered",
    },
    "Of either": {
        "tracks": "Tracks",
        "topics": "Topics",
        "status": "Status",
        "withdrawn": "Withdrawn: yes or no",
        "active": "Active: yes or no",
    },
    "A list of papers, or of reviewers": {
        "conflict_list": "List: in conflict",
        "authored": "List: their own papers",
        "assigned_list": "List: already assigned",
        "choice": "List: next choice",
        "eager": "List: Eager",
        "willing": "List: Willing",
        "reluctant": "List: Reluctant",
        "unwilling": "List: Unwilling",
    },
    "The heading names a paper or a reviewer": {
        "matrix_bid": "Matrix of bids",
        "matrix_score": "Matrix of scores",
        "matrix_conflict": "Matrix of conflicts",
        "matrix_assigned": "Matrix of assigned pairs",
        "matrix_reviewer_rank": "Matrix of reviewers' ranks",
    },
}
ALL_MEANINGS = {name: words for group in MEANINGS.values() for name, words in group.items()}
PAIR_VALUES = tuple(MEANINGS["Of a pair"])
LISTS = tuple(MEANINGS["A list of papers, or of reviewers"])
CHOICES = {
    "rows": ("papers", "reviewers"),
    "cells": ("bid", "score", "conflict", "assigned", "reviewer_rank"),
    "pairs": ("conflict", "assigned", "author", "lock", "eager"),
    "scale": ("higher is better", "lower is better"),
}
_OTHER_CHOICES = {
    "skip": "true, false",
    "header_row": "a row's number, or 0",
    "skip_rows": "rows' numbers, as [4, 9]",
}
_YES_NO = ("yes", "no", "nothing")
# What a value can stand for, in each kind of column.
VALUES = {
    "bid": ("eager", "willing", "neutral", "reluctant", "unwilling", "conflict", "nothing"),
    "score": ("conflict", "nothing"),
    "status": ("in", "out"),
    **dict.fromkeys(("conflict", "assigned", "withdrawn", "active", "same_person"), _YES_NO),
}


@dataclass
class TableMap:
    """How to read one file, sheet or table. Whatever is left empty is worked out."""

    skip: bool | None = None
    header_row: int | None = None  # 0 for none
    columns: dict[str, str] = field(default_factory=dict)  # by heading, or as "column 3"
    rows: str = ""  # of a matrix
    cells: str = ""  # likewise
    pairs: str = ""  # what holds for pairs that no column says anything about
    scale: str = ""  # of bids that are numbers
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    skip_rows: list[int] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {key: v for key, v in asdict(self).items() if v not in (None, "", {}, [])}


@dataclass(frozen=True)
class Question:
    """`blank` is the part of a mapping that would answer it, with "?" for the answer."""

    text: str
    blank: dict[str, Any] = field(default_factory=dict)
    candidates: tuple[str, ...] = ()  # whom or what a look-alike may be
    row: int = 0


class UnansweredError(BadInputError):
    """The files cannot be read without the chair's word. `mapping` is a start on it."""

    def __init__(self, questions: Sequence[Question], mapping: "Mapping") -> None:
        lines = [question.text for question in questions[:_SHOWN]]
        if len(questions) > _SHOWN:
            lines.append(f"There are {counted(len(questions) - _SHOWN, 'more question')}.")
        super().__init__("\n".join(lines))
        self.mapping = overlaid([*(each.blank for each in questions), mapping.to_json()])
        self.can_be_mapped = any(question.blank for question in questions)


@dataclass
class Mapping:
    """`people` and `papers` give, for a look-alike, whom it stands for or "separate"."""

    files: dict[str, TableMap] = field(default_factory=dict)
    people: dict[str, str] = field(default_factory=dict)
    papers: dict[str, str] = field(default_factory=dict)

    def key_for(self, name: str) -> str | None:
        """A file goes by its name, with as many of its folders as it takes to tell it apart."""
        path = f"/{name}".replace("\\", "/")
        for own in (path, _COPY.sub("", path)):
            if keys := [key for key in self.files if own.endswith(f"/{key}")]:
                return max(keys, key=len)
        return None

    def to_json(self) -> dict[str, Any]:
        files = {name: own.to_json() for name, own in self.files.items()}
        parts = {"files": files, "people": self.people, "papers": self.papers}
        return {"format": FORMAT, "version": VERSION} | {k: v for k, v in parts.items() if v}

    @classmethod
    def from_json(cls, data: Any, name: str = "The mapping") -> Self:
        """Whatever still reads "?" is left out."""
        try:
            keys = ("format", "version", "files", "people", "papers")
            data = _answered(_checked(data, "the file", keys))
            if data.get("version", VERSION) != VERSION:
                raise ValueError(f"version {quoted(data['version'])} needs a newer ConfMatch")
            files = _checked(data.get("files", {}), "files")
            return cls(
                {key: _table_map(key, table) for key, table in files.items()},
                *(_words(data.get(key, {}), key) for key in ("people", "papers")),
            )
        except ValueError as error:
            raise BadInputError(f"{name}: {error}.") from None


def is_mapping(source: Source) -> bool:
    return f'"{FORMAT}"'.encode() in source.data[:300].replace(b"\0", b"")


def read_mapping(source: Source) -> Mapping:
    return Mapping.from_json(source.json(), source.name)


def write_mapping(data: dict[str, Any]) -> str:
    start = {"format": FORMAT, "version": VERSION}
    return json.dumps(start | data, ensure_ascii=False, indent=2) + "\n"


def choices_for(mapping: dict[str, Any]) -> str:
    """What can replace each "?" of a mapping, a line for each kind."""
    lines: dict[str, str] = {}
    for own in mapping.get("files", {}).values():
        lines |= {key: ", ".join(words) for key, words in CHOICES.items() if own.get(key) == OPEN}
        lines |= {key: words for key, words in _OTHER_CHOICES.items() if own.get(key) == OPEN}
        if OPEN in own.get("columns", {}).values():
            lines["columns"] = ", ".join((IGNORE, *ALL_MEANINGS))
        lines |= {f"values of {kind}": ", ".join(VALUES[kind]) for kind in own.get("values", {})}
    for side in ("people", "papers"):
        if OPEN in mapping.get(side, {}).values():
            lines[side] = (
                f"the ID that it stands for, or {SEPARATE}. "
                f'"{EVERYONE_ELSE}": "{SEPARATE}" answers the rest'
            )
    return "\n".join(f"  {key}: {words}" for key, words in lines.items())


def overlaid(parts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Nested dictionaries as one, each over those before it."""
    whole: dict[str, Any] = {}
    for part in parts:
        for key, value in part.items():
            is_nested = isinstance(value, dict) and isinstance(whole.get(key), dict)
            whole[key] = overlaid([whole[key], value]) if is_nested else value
    return whole


def _answered(value: Any, depth: int = 0) -> Any:
    if not isinstance(value, dict) or depth > 4:
        return value
    return {key: _answered(each, depth + 1) for key, each in value.items() if each != OPEN}


def _table_map(name: str, data: Any) -> TableMap:
    own = TableMap(**_checked(data, quoted(name), [each.name for each in fields(TableMap)]))
    rows = own.skip_rows if isinstance(own.skip_rows, list) else [None]
    if any(type(row) is not int or row < 0 for row in (own.header_row or 0, *rows)):
        raise ValueError(f"for {quoted(name)}, header_row and skip_rows take rows' numbers")
    if type(own.skip) not in (bool, type(None)):
        raise ValueError(f"for {quoted(name)}, skip is true or false")
    for key, choices in CHOICES.items():
        _words({key: getattr(own, key)}, quoted(name), ("", *choices))
    _words(own.columns, "columns", (IGNORE, *ALL_MEANINGS))
    for kind, values in _checked(own.values, "values", VALUES).items():
        _words(values, "values", VALUES[kind])
    return own


def _checked(data: Any, what: str, keys: Iterable[str] | None = None) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise ValueError(f"{what} must be a JSON object")
    if keys is not None and (unknown := data.keys() - set(keys)):
        raise ValueError(f"in {what}, {quoted(min(unknown))} is unknown. Use {', '.join(keys)}")
    return data


def _words(data: Any, what: str, choices: Sequence[str] | None = None) -> dict[str, str]:
    for key, word in _checked(data, what).items():
        if not isinstance(word, str) or (choices is not None and word not in choices):
            cure = f"one of {', '.join(filter(None, choices))}" if choices else "it in quotes"
            raise ValueError(f"in {what}, {quoted(key)} is {quoted(word)}. Write {cure}")
    return dict(data)
