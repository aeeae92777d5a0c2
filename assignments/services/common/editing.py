"""Set fields of people, papers or the conference itself, singly or in bulk."""

import re
from collections.abc import Iterable, Sequence
from textwrap import shorten
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from assignments.formats.tables.cells import label
from assignments.models import Conference, Removal, Tag, Topic, Track
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.wording import listed

from .changes import Actor, change
from .queries import grouped

ADDED_HERE = "source_id"  # among a row's edited fields, if no file brought it


def edit_rows(
    conference: Conference, rows: QuerySet[Any], values: dict[str, Any], actor: Actor
) -> None:
    """Give every row these values. A many-to-many field takes the whole of its new list."""
    meta, chosen = rows.model._meta, list(rows)
    if not chosen or not values:
        return
    rows = rows.model.objects.filter(pk__in=[row.pk for row in chosen])
    plain = {name: value for name, value in values.items() if not meta.get_field(name).many_to_many}
    with change(conference, actor, rows) as log:
        try:
            with transaction.atomic():
                rows.update(**plain)
        except IntegrityError:
            raise _violation(chosen, plain) from None
        protect(chosen, values)
        for name in values.keys() - plain.keys():
            relate(getattr(rows.model, name), dict.fromkeys(chosen, values[name]))
        changes = "; ".join(
            f"{meta.get_field(name).verbose_name} to {_shown(value)}"
            for name, value in values.items()
        )
        log(f"Set {changes} for {listed(map(_named, chosen))}.")


def protect(rows: Sequence[Any], fields: Iterable[str]) -> None:
    """Keep later imports from overwriting these fields of people or papers."""
    groups = grouped(
        (tuple(sorted({*row.edited_fields, *fields})), row.pk)
        for row in rows
        if hasattr(row, "edited_fields")
    )
    for edited, keys in groups.items():
        type(rows[0]).objects.filter(pk__in=keys).update(edited_fields=edited)


def remove(statements: QuerySet[Any]) -> None:
    """Delete statements about pairs, and remember that for later imports."""
    if note_removal(statements):
        statements.delete()


def note_removal(statements: QuerySet[Any]) -> bool:
    """Returns whether there were any."""
    kind = statements.model._meta.model_name
    pairs = statements.values_list("person", "paper")
    removals = [Removal(person_id=person, paper_id=paper, kind=kind) for person, paper in pairs]
    return bool(Removal.objects.bulk_create(removals, batch_size=2000, ignore_conflicts=True))


def store_pairs(model: Any, rows: Iterable[Any], *, update: Sequence[str]) -> None:
    """Insert rows about pairs. A pair that already has a row gets only the `update` fields."""
    model.objects.bulk_create(
        rows, 2000, update_conflicts=True, unique_fields=["person", "paper"], update_fields=update
    )


def labels(
    model: type[Track | Topic | Tag], conference: Conference, names: Iterable[str]
) -> dict[str, Any]:
    """The conference's tracks, topics or tags with these names in any case, made where missing."""
    names = {name for name in names if name.strip()}
    known = {label_key(each.name): each for each in model.objects.filter(conference=conference)}
    for name in sorted(names):
        if label_key(name) not in known:
            known[label_key(name)] = model.objects.create(conference=conference, name=label(name))
    return {name: known[label_key(name)] for name in names}


def with_labels(conference: Conference, values: dict[str, Any]) -> dict[str, Any]:
    """The values, with rows in place of the names of tracks, topics and tags."""
    values = dict(values)
    for field, model in (("tracks", Track), ("topics", Topic), ("tags", Tag)):
        if field in values:
            values[field] = list(set(labels(model, conference, values[field]).values()))
    if "track" in values:
        values["track"] = labels(Track, conference, [values["track"]]).get(values["track"])
    return values


def relate(relation: Any, wanted: dict[Any, Any]) -> None:
    """Replace each row's list in a many-to-many relation, in two queries."""
    owner, other = relation.field.m2m_field_name(), relation.field.m2m_reverse_field_name()
    relation.through.objects.filter(**{f"{owner}__in": wanted}).delete()
    rows = [
        relation.through(**{owner: row, other: each})
        for row, related in wanted.items()
        for each in related
    ]
    relation.through.objects.bulk_create(rows, batch_size=2000)


def _violation(rows: list[Any], values: dict[str, Any]) -> BadInputError:
    for row in rows:
        for name, value in values.items():
            setattr(row, name, value)
        try:
            row.validate_constraints()
        except ValidationError as error:
            return BadInputError(f"{_named(row)}: {' '.join(error.messages)} Nothing was changed.")
    return BadInputError("These rows cannot all have that value. Nothing was changed.")


def _named(row: Any) -> str:
    return f"paper {row.source_id}" if row._meta.model_name == "paper" else str(row)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | QuerySet):
        return listed(map(str, value)) or "none"
    return "none" if value in (None, "") else shorten(str(value), 100, placeholder="…")


def rows_named(text: str, known: dict[str, Any], what: str) -> list[Any]:
    """The rows for some names with commas, semicolons or spaces between them."""
    whole = text.strip()
    names = [whole] if whole in known else re.findall(r"[^\s,;]+", text)
    rows = {name: known.get(name) or known.get(name.lower()) for name in names}
    if unknown := [f"“{name}”" for name, row in rows.items() if row is None]:
        raise BadInputError(f"No {what} goes by {listed(unknown)}. Nothing was changed.")
    return list(dict.fromkeys(rows.values()))
