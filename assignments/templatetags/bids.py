"""A bid as a chair sees it."""

from collections.abc import Container

from django import template
from django.utils.html import format_html

from assignments.planning.model.records import Bid

register = template.Library()


@register.simple_tag
def bid_tag(
    level: int, person: object = None, paper: object = None, neutral: Container[object] = ()
) -> str:
    """`neutral` holds the pairs that were bid Neutral, which is not the same as no bid."""
    name = Bid(level).name
    label = name.title() if level or (person, paper) in neutral else "No bid"
    return format_html('<span class="tag {}">{}</span>', name.lower(), label)
