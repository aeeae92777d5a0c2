"""What every page of a conference is given, and how fields are drawn."""

from typing import Any

from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from assignments.models import Conference, Person
from assignments.services.common import outbox


class FormRenderer(TemplatesSetting):
    """Every field on every page has the same markup."""

    field_template_name = "forms/field.html"


def render_in(
    request: HttpRequest, conference: Conference, template: str, context: dict[str, Any]
) -> HttpResponse:
    shared = {"conference": conference, "can_mail": outbox.is_configured()}
    return render(request, template, shared | context)


def render_for(
    request: HttpRequest, person: Person, template: str, context: dict[str, Any]
) -> HttpResponse:
    """A page of someone who came by their link."""
    return render_in(request, person.conference, template, {"person": person} | context)
