"""What the admin's first page shows."""

from typing import Any

from django import template

from assignments.formats.outputs import FORMATS
from assignments.services.dashboard import dashboard

register = template.Library()


@register.simple_tag
def server_state() -> dict[str, Any]:
    return dashboard() | {"formats": {name: each.label for name, each in FORMATS.items()}}
