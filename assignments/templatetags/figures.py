"""The command's wording of numbers, for templates."""

from django import template

from assignments.planning.model import wording
from assignments.planning.options import Objective
from assignments.planning.people.suggested_conflicts import seem_to_be_authors
from assignments.planning.reporting import sentences

register = template.Library()
register.filter(wording.counted)
register.filter(wording.decimal)
register.filter(sentences.load_range)
register.filter(wording.listed)
register.filter(wording.span)
register.filter(seem_to_be_authors)
register.filter(sentences.choices_made)


@register.filter
def objective(name: str) -> str:
    """What a run aimed for, in words."""
    return sentences.AIMS[Objective(name)]
