"""A run's options as the flags of `solve`, and back."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.option import Kind, Option
from assignments.planning.model.panel import Role, label_key
from assignments.planning.model.records import Bid
from assignments.planning.model.wording import decimal
from assignments.planning.options import OPTIONS, Options

_ARGUMENTS: dict[Kind, dict[str, Any]] = {
    Kind.PANEL: {"action": "append", "metavar": "ROLE=K"},
    Kind.ROLE: {"metavar": "NAME"},
    Kind.TAGS: {"action": "append", "metavar": "NAME"},
    Kind.CHOICE: {},
    Kind.COUNTS: {"action": "append", "nargs": 2},
    Kind.BID_WEIGHTS: {"type": float, "nargs": len(Bid), "metavar": tuple(Bid.__members__)},
    Kind.NUMBER: {"type": float, "metavar": "X"},
    Kind.INTEGER: {"type": int, "metavar": "N"},
    Kind.SWITCH: {"action": "store_true"},
}


def add_flags(add: Callable[..., object], options: Iterable[Option]) -> None:
    for option in options:
        how = dict(_ARGUMENTS[option.kind])
        if option.kind == Kind.CHOICE:
            how["choices"] = list(map(str, option.choices))
        if option.kind == Kind.COUNTS:
            how["metavar"] = "N", option.counted.upper()
        if option.metavar:
            how["metavar"] = option.metavar
        add(flag_of(option), dest=option.name, help=_help(option), **how)
        if option.kind == Kind.PANEL:
            text = "the fewest and the most papers for a reviewer in one role"
            add("--panel-load", action="append", metavar="ROLE=[MIN..]MAX", help=text)


def flag_of(option: Option) -> str:
    return option.flag or f"--{option.name.replace('_', '-')}"


def _help(option: Option) -> str:
    text = option.help.replace("%", "%%")
    if option.kind in (Kind.PANEL, Kind.TAGS, Kind.COUNTS):
        return f"{text}; repeatable"
    if option.kind == Kind.BID_WEIGHTS:
        return f"{text} (default: {' '.join(map(decimal, option.default))})"
    if option.kind in (Kind.CHOICE, Kind.NUMBER, Kind.INTEGER) and option.default is not None:
        return f"{text} (default: {option.default})"
    return text


def options_of(args: Namespace) -> Options:
    given = {name: getattr(args, name) for name in OPTIONS if name in args}
    if "panel" in given and "reviews" in given:
        raise BadInputError("--panel gives each role its reviews. Leave out --reviews.")
    panel = _panel(given.pop("panel", []), getattr(args, "panel_load", []))
    for name, value in given.items():
        if OPTIONS[name].kind == Kind.COUNTS:
            given[name] = [_counted(OPTIONS[name], *each) for each in value]
    options = replace(Options.from_json(given), panel=panel)
    if options.draw and not given.keys() & {"seed", "draw_seed"}:
        return options.with_secret_draw()
    return options


def _counted(option: Option, count: str, label: str) -> dict[str, Any]:
    if not re.fullmatch("[0-9]{1,9}", count):
        usage = f"{flag_of(option)} N {option.counted.upper()}"
        raise BadInputError(f"Write {usage} with a whole number first, not {count}.")
    return {"count": int(count), option.counted: label}


def _panel(places: list[str], loads: list[str]) -> tuple[Role, ...]:
    roles = []
    for text in places:
        if not (found := re.fullmatch(r"\s*(\S.*?)\s*=\s*([0-9]{1,9})\s*", text)):
            raise BadInputError(f'Write --panel as ROLE=K, such as "PC member=3", not {text}.')
        roles.append(Role(found[1], int(found[2])))
    for text in loads:
        if not (found := re.fullmatch(r"(.+)=(?:([0-9]{1,9})\.\.)?([0-9]{1,9})", text)):
            raise BadInputError(f"Write --panel-load as ROLE=MAX or ROLE=MIN..MAX, not {text}.")
        keys = [role.key for role in roles]
        if label_key(found[1]) not in keys:
            raise BadInputError(f"--panel-load names “{found[1]}”, which no --panel does.")
        place, least = keys.index(label_key(found[1])), int(found[2]) if found[2] else None
        roles[place] = replace(roles[place], min_load=least, max_load=int(found[3]))
    return tuple(roles)
