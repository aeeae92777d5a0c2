"""An assignment as a file."""

from django.utils.text import slugify

from assignments.formats.results import write_assignment
from assignments.models import Assignment

from .queries import standing_pairs
from .runs import assigned_pairs


def export(assignment: Assignment) -> tuple[str, str]:
    """The file's name, which says whether it is a draft, and its content."""
    name = f"{assignment.conference.slug}-{slugify(str(assignment))}-assignment.csv"
    return name, write_assignment(assigned_pairs(standing_pairs(assignment)))
