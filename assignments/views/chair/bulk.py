"""One action on the ticked rows of a table, or on all that its search found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assignments.models import Conference
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted
from assignments.services.common.changes import Actor
from assignments.views.common.actions import act, number

Do = Callable[[Conference, QuerySet[Any], Any, Actor], object]


@dataclass(frozen=True)
class BulkAction:
    """`do` may return a download or a message. `field` reads the value that the action needs."""

    label: str
    do: Do
    field: forms.Field | None = None
    needs_mail: bool = False


def setting(edit: Do, name: str, field: forms.Field) -> BulkAction:
    return BulkAction(
        f"Set {str(field.label).lower()}",
        lambda conference, rows, value, actor: edit(conference, rows, {name: value}, actor),
        field,
    )


def switching(edit: Do, label: str, **values: Any) -> BulkAction:
    return BulkAction(
        label, lambda conference, rows, _, actor: edit(conference, rows, values, actor)
    )


def apply_bulk(
    request: HttpRequest,
    conference: Conference,
    actions: Mapping[str, BulkAction],
    found: QuerySet[Any],
    allowed: QuerySet[Any],
) -> HttpResponse:
    def do(actor: Actor) -> object:
        ticked = [number(key) for key in request.POST.getlist("rows")]
        keys = list(found.values_list("pk", flat=True)) if "all" in request.POST else ticked
        rows, action = allowed.filter(pk__in=keys), actions.get(request.POST.get("action", ""))
        if action is None or not rows:
            raise BadInputError("Tick at least one row, and choose an action.")
        try:
            value = action.field and action.field.clean(request.POST.get("value", ""))
        except forms.ValidationError as error:
            raise BadInputError(f"{action.label}: {' '.join(error.messages)}") from None
        noun = rows.model._meta
        how_many = counted(len(rows), str(noun.verbose_name), str(noun.verbose_name_plural))
        return action.do(conference, rows, value, actor) or f"Done for {how_many}."

    result = act(request, do, "{}")
    return result if isinstance(result, HttpResponse) else redirect(request.get_full_path())
