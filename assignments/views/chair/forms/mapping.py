"""The controls with which a chair says how files are read.

Each is named for its place in a mapping, so an answer holds whatever has been read since.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.http import QueryDict

from assignments.formats.mapping import (
    ALL_MEANINGS,
    CHOICES,
    IGNORE,
    MEANINGS,
    OPEN,
    SEPARATE,
    VALUES,
)
from assignments.formats.tables.cells import is_number
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import natural

Place = tuple[str, ...]
_LABELS = {
    "skip": "This table",
    "header_row": "The header is",
    "skip_rows": "This row",
    "rows": "The rows are",
    "cells": "The cells hold",
    "pairs": "Each pair is",
    "scale": "Direction",
}
_WORDS = {
    IGNORE: "Ignore",
    "bid": "Bids",
    "score": "Scores",
    "reviewer_rank": "Reviewers' ranks",
    "in": "Takes part",
    "out": "Stays out",
    "lock": "Locked",
}
_NOT_TEXT = ("skip", "header_row", "skip_rows")
_MOST_COLUMNS_ASKED = 3  # more are easier to answer above their cells


class Controls:
    """For one preview's result. Every part is a list of labels, each with its control."""

    def __init__(self, result: dict[str, Any]) -> None:
        self.result, self.mapping = result, result.get("mapping", {})

    def questions(self) -> list[dict[str, Any]]:
        return [
            {"text": question["text"], "controls": list(self._asked(question))}
            for question in self.result.get("questions", ())
        ]

    def has_look_alikes(self) -> bool:
        return sum(bool(each["candidates"]) for each in self.result.get("questions", ())) > 2

    def answered(self) -> list[tuple[str, str]]:
        controls = []
        for side in ("people", "papers"):
            for text, answer in self.mapping.get(side, {}).items():
                if answer != OPEN:
                    choice = answer, _as_whom(side, answer)
                    controls.append((text, self._select((side, text), [choice], text, "Ask again")))
        return controls

    def tables(self) -> list[dict[str, Any]]:
        return [sheet | self._for_table(sheet) for sheet in self.result.get("sheets", ())]

    def _for_table(self, sheet: dict[str, Any]) -> dict[str, Any]:
        table = ("files", sheet["key"])
        columns = []
        for label, meaning in zip(sheet["labels"], sheet["meanings"], strict=True):
            is_systems = sheet["is_system"] and meaning == IGNORE
            guess = "As exported" if is_systems else ALL_MEANINGS.get(meaning, "Not used")
            columns.append(self._control((*table, "columns", label), guess)[1])
        header = f"Row {sheet['header_row']}" if sheet["header_row"] else "Missing"
        guesses = {"skip": "Read it", "header_row": header}
        if sheet["matrix_rows"]:
            guesses |= {"rows": _worded(sheet["matrix_rows"]), "cells": "As the columns say"}
        if sheet["pairs"]:
            guesses["pairs"] = _worded(sheet["pairs"])
        if any(kind == "bid" and is_number(text) for kind, text, _ in sheet["values"]):
            guesses["scale"] = "As below"
        elif {"score", "matrix_score", "preference"} & set(sheet["meanings"]):
            guesses["scale"] = "Higher is better"
        rows = [number for number, _ in sheet["rows"]]
        settings = [self._control((*table, key), guess, rows) for key, guess in guesses.items()]
        values = [
            self._control((*table, "values", kind, text), _worded(meaning))
            for kind, text, meaning in sheet["values"]
            if text
        ]
        return {"columns": columns, "settings": settings, "meanings_of_values": values}

    def _asked(self, question: dict[str, Any]) -> Iterator[tuple[str, str]]:
        blanks = _open_places(question["blank"])
        places = sorted(blanks, key=lambda place: (len(place), natural(place[-1])))
        n_columns = sum(place[2:3] == ("columns",) for place in places)
        for place in places:
            if place[0] != "files":
                yield from self._look_alike(place, question["candidates"])
            elif place[2] == "skip_rows":
                skipped = self._stated(place) or []
                choice = json.dumps([*skipped, question["row"]]), f"Skip row {question['row']}"
                yield _LABELS[place[2]], self._select(place, [choice], _LABELS[place[2]], "Choose…")
            elif place[2] != "columns" or n_columns <= _MOST_COLUMNS_ASKED:
                yield self._control(place, OPEN, range(1, question["row"] + 11))

    def _look_alike(self, place: Place, candidates: list[str]) -> Iterator[tuple[str, str]]:
        side, label = place[0], f"“{place[1]}” is"
        choices = [(each, _as_whom(side, each)) for each in (*candidates, SEPARATE)]
        yield label, self._select(place, choices, label, "Choose…")
        if not candidates:
            yield "Or give its ID here", forms.TextInput().render(json.dumps(place), "")

    def _control(self, place: Place, guess: str, rows: Iterable[int] = ()) -> tuple[str, str]:
        """`guess` is what holds while nothing is chosen."""
        key = place[2]
        label, choices = _LABELS.get(key) or f"“{place[-1]}”", list[Any]()
        if key == "columns":
            groups = [(group, list(meanings.items())) for group, meanings in MEANINGS.items()]
            choices = [(IGNORE, "Ignore"), *groups]
        elif key == "skip":
            choices = [("false", "Read it"), ("true", "Skip it")]
        elif key == "header_row":
            choices = [("0", "Missing"), *((str(number), f"Row {number}") for number in rows)]
        else:
            words = VALUES[place[3]] if key == "values" else CHOICES[key]
            choices = [(word, _worded(word)) for word in words]
        if self._stated(place) is not None:
            guess = "Work it out"
        elif guess == OPEN or self._entry(place) == OPEN:
            guess = "Choose…"
        return label, self._select(place, choices, label, guess)

    def _select(self, place: Place, choices: list[Any], label: str, unchosen: str) -> str:
        stated = self._stated(place)
        value = "" if stated is None else stated if isinstance(stated, str) else json.dumps(stated)
        widget = forms.Select({"aria-label": label}, [("", unchosen), *choices])
        return widget.render(json.dumps(place), value)

    def _entry(self, place: Place) -> Any:
        entry: Any = self.mapping
        for key in place:
            entry = entry.get(key) if isinstance(entry, dict) else None
        return entry

    def _stated(self, place: Place) -> Any:
        return None if self._entry(place) == OPEN else self._entry(place)


def answers_in(data: QueryDict) -> dict[str, Any]:
    """The posted controls as a mapping, with "?" where an answer is taken back."""
    mapping: dict[str, Any] = {}
    try:
        for name in (name for name in data if name.startswith("[")):
            *path, key = json.loads(name)
            value = next((each.strip() for each in data.getlist(name) if each.strip()), OPEN)
            entry = mapping
            for step in path:
                entry = entry.setdefault(step, {})
            is_text = value == OPEN or len(path) != 2 or key not in _NOT_TEXT
            entry[key] = value if is_text else json.loads(value)
    except (ValueError, TypeError, AttributeError):
        raise BadInputError("That answer could not be read. Reload the page.") from None
    return mapping


def _open_places(blank: dict[str, Any], path: Place = ()) -> Iterator[Place]:
    for key, value in blank.items():
        if isinstance(value, dict):
            yield from _open_places(value, (*path, key))
        elif value == OPEN:
            yield (*path, key)


def _as_whom(side: str, answer: str) -> str:
    if answer == SEPARATE:
        return "Someone else" if side == "people" else "Another paper"
    return f"The same as {answer}" if side == "people" else f"Paper {answer}"


def _worded(word: str) -> str:
    return _WORDS.get(word, word.capitalize())
