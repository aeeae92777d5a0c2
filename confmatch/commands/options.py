"""The flags of `solve`, as a run's options."""

import re
from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Role, label_key
from assignments.planning.options import Options
from assignments.planning.rules.choices import Rules


def options_of(args: Namespace) -> Options:
    if args.panel and "reviews" in args:
        raise BadInputError("--panel gives each role its reviews. Leave out --reviews.")
    plain = Options.from_json(given(Options, args) | {"top_up": args.keep_assigned, "panel": ()})
    return replace(plain, panel=_panel(args.panel, args.panel_load), rules=_rules(args))


def given(kind: Any, args: Namespace) -> dict[str, Any]:
    """The flags that were given, among the fields of a dataclass."""
    return {field.name: getattr(args, field.name) for field in fields(kind) if field.name in args}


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


def _rules(args: Namespace) -> Rules:
    data = given(Rules, args)
    for key, label in (("at_most", "column"), ("at_least", "tag")):
        for count, _ in data.get(key, ()):
            if not re.fullmatch("[0-9]{1,9}", count):
                flag = f"--{key.replace('_', '-')} N {label.upper()}"
                raise BadInputError(f"Write {flag} with a whole number first, not {count}.")
        data[key] = [{"count": int(count), label: text} for count, text in data.get(key, ())]
    rules = Rules.from_json(data)
    return rules.with_secret_draw() if rules.needs_a_draw and "seed" not in args else rules
