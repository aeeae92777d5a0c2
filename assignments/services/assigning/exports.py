"""An assignment as a file."""

from django.utils.text import slugify

from assignments.eligibility import PAIR_ROLE, standing_pairs
from assignments.formats.exporting import Export, ExportSettings
from assignments.formats.outputs import FORMATS, write_export
from assignments.models import Assignment
from assignments.planning import records
from assignments.planning.errors import BadInputError
from assignments.planning.panel import label_key
from assignments.services.running.runs import assigned_pairs, bundle, has_bundle, shows_roles

BUNDLE = "bundle"


def formats_for(assignment: Assignment) -> dict[str, str]:
    """The proof is of a run's own pairs, so only those come with a bundle."""
    labels = {name: each.label for name, each in FORMATS.items()}
    if not assignment.is_edited and has_bundle(assignment.run):
        labels[BUNDLE] = "Bundle with the proof, for confmatch verify"
    return labels


def roles_in(assignment: Assignment) -> list[str]:
    names = standing_pairs(assignment).values_list(PAIR_ROLE, flat=True).distinct()
    return sorted({label_key(name): name for name in names if name}.values(), key=label_key)


def export(
    assignment: Assignment, to: str, settings: ExportSettings | None = None
) -> tuple[str, str | bytes]:
    """The file's name, which says whether it is a draft, and its content."""
    conference = assignment.conference
    stem = f"{conference.slug}-{slugify(str(assignment))}"
    if settings and settings.role and to != BUNDLE:
        stem += f"-{slugify(settings.role)}"
    if to not in formats_for(assignment):
        raise BadInputError(f"{assignment} cannot be exported in that format.")
    if to == BUNDLE:
        return f"{stem}-bundle.zip", bundle(assignment.run)
    people = conference.people.values_list("source_id", "name", "email", "external_ids")
    content = write_export(
        to,
        Export(
            assigned_pairs(standing_pairs(assignment)),
            {
                own: records.Reviewer(own, name, email, ids=tuple(map(tuple, ids)))
                for own, name, email, ids in people
            },
            {
                own: records.Paper(own, title)
                for own, title in conference.papers.values_list("source_id", "title")
            },
            settings or ExportSettings(),
            with_roles=shows_roles(assignment),
        ),
    )
    suffix = "assignment" if to in ("plain", "csv", "xlsx", "json") else to
    return f"{stem}-{suffix}.{FORMATS[to].extension}", content
