"""Links that depend on the page being shown."""

from typing import Any

from django import template
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html

from assignments import permissions
from assignments.models import Conference, Person, hidden_papers
from assignments.services.common import outbox

register = template.Library()


@register.simple_tag(takes_context=True)
def tab(context: Context, route: str, label: str, *also: str) -> str:
    """A conference's tab. It is current on its own route, and on those named after it."""
    request: Any = context["request"]
    current = "page" if request.resolver_match.url_name in (route, *also) else "false"
    url = reverse(route, args=[context["conference"].slug])
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, current, label)


@register.simple_tag(takes_context=True)
def sortable(context: Context, column: str, label: str, default: str = "id") -> str:
    """A table heading that sorts by its column, and then the other way."""
    request: Any = context["request"]
    query = request.GET.copy()
    sort = query.get("sort", default)
    order = {column: "ascending", f"-{column}": "descending"}.get(sort, "none")
    query["sort"] = f"-{column}" if order == "ascending" else column
    query.pop("page", None)
    html = '<th aria-sort="{}"><a href="?{}#rows">{}</a></th>'
    return format_html(html, order, query.urlencode(), label)


@register.simple_tag
def hidden_paper_ids() -> list[str]:
    return list(hidden_papers.current().values())


@register.simple_tag
def mail_stoppage(conference: Conference) -> str:
    return outbox.stoppage(conference)


@register.filter
def is_area_chair(person: Person | None) -> bool:
    return bool(person and permissions.areas_of(person).exists())
