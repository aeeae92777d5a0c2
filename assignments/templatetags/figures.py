"""The command's wording of numbers, for templates."""

from django import template

from assignments.planning import summary, wording
from assignments.planning.options import AIMS, Objective

register = template.Library()
register.filter(wording.counted)
register.filter(wording.decimal)
register.filter(summary.load_range)
register.filter(summary.score_share)
register.filter(wording.listed)


@register.filter
def objective(name: str) -> str:
    """What a run aimed for, in words."""
    return AIMS[Objective(name)]
