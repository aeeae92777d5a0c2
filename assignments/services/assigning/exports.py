"""An assignment as a file."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

from django.db import transaction
from django.http import HttpRequest
from django.utils.text import slugify

from assignments import models
from assignments.eligibility import PAIR_ROLE, standing_pairs
from assignments.formats.exporting import Export, ExportSettings
from assignments.formats.outputs import BUNDLE, FORMATS, export_files
from assignments.formats.tables.zips import zipped
from assignments.models import Assignment, hidden_papers
from assignments.planning.model import records
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.panel import label_key
from assignments.services.importing import hotcrp_reviews
from assignments.services.running.runs import bundle, has_bundle, pairs_shown, shows_roles

from . import export_history
from .stand_ins import StandIns

HOTCRP = "hotcrp"
_PAPERS_AT_A_TIME = 1000


def formats_for(assignment: Assignment) -> dict[str, str]:
    """The proof is of a run's own pairs, so only those come with a bundle."""
    labels = {name: each.label for name, each in FORMATS.items()}
    if not hidden_papers.current() and _is_as_proved(assignment) and has_bundle(assignment.run):
        labels[BUNDLE] = "Bundle with the proof, for confmatch verify"
    return labels


def _is_as_proved(assignment: Assignment) -> bool:
    """A run's bundle is a record. Any other stands for the present, so no pair may have ended."""
    if assignment.kind == Assignment.Kind.RESULT:
        return True
    return (
        not assignment.is_edited and assignment.pairs.count() == standing_pairs(assignment).count()
    )


def usual_settings(conference: models.Conference, to: str) -> ExportSettings:
    """As the last export in this format had them, but for every role."""
    last = export_history.history(conference).filter(format=to).first()
    return ExportSettings(**last.settings | {"role": ""}) if last else ExportSettings()


def roles_in(assignment: Assignment) -> list[str]:
    names = standing_pairs(assignment).values_list(PAIR_ROLE, flat=True).distinct()
    return sorted({label_key(name): name for name in names if name}.values(), key=label_key)


def export(
    assignment: Assignment,
    to: str,
    settings: ExportSettings | None = None,
    since: models.Export | None = None,
) -> tuple[str, str | bytes]:
    """The file's name, which says whether it is a draft, and its content. Several come zipped."""
    _check_format(assignment, to, since)
    if to == BUNDLE:
        return f"{_stem(assignment)}-bundle.zip", bundle(assignment.run)
    return _file(assignment, to, contents(assignment, settings or ExportSettings(), since), since)


@transaction.atomic
def download(
    assignment: Assignment,
    to: str,
    settings: ExportSettings | None = None,
    since: models.Export | None = None,
    by: HttpRequest | None = None,
) -> tuple[str, str | bytes]:
    """`export`. If it is of the publication, later changes count from it.

    A HEAD request or a browser's prefetch hands nothing over, and so changes nothing.
    """
    assignment.conference.lock()  # so that no edit comes between the file and its record
    if to == BUNDLE or (by and (by.method == "HEAD" or "Sec-Purpose" in by.headers)):
        return export(assignment, to, settings, since)
    _check_format(assignment, to, since)
    whole = contents(assignment, settings or ExportSettings(), since)
    file = _file(assignment, to, whole, since)
    if assignment.is_published:
        export_history.remember(assignment, whole.pairs, to, whole.settings, since)
    if cleared := FORMATS[to].cleared(whole.narrowed()):
        hotcrp_reviews.doubt(assignment.conference, cleared)
    return file


def _check_format(assignment: Assignment, to: str, since: models.Export | None) -> None:
    if to == BUNDLE:
        hidden_papers.refuse("A bundle")
    if to not in FORMATS and (since or to not in formats_for(assignment)):
        cure = f" It differs from {str(assignment.run).lower()}, whose page has the proof."
        raise BadInputError(
            f"{assignment} cannot be exported in that format.{cure * (to == BUNDLE)}"
        )


def _file(
    assignment: Assignment, to: str, whole: Export, since: models.Export | None
) -> tuple[str, str | bytes]:
    files, roles = export_files(to, whole), {p.role for p in (*whole.pairs, *(whole.earlier or ()))}
    if FORMATS[to].takes_one_role and not whole.settings.role and len(roles) > 1 and all(roles):
        by_role = (replace(whole, settings=replace(whole.settings, role=r)) for r in sorted(roles))
        files = {
            f"{number}-{slugify(own.settings.role)}-{name}": content
            for number, own in enumerate(by_role, start=1)
            for name, content in export_files(to, own).items()
        }
    parts = [_stem(assignment), slugify(whole.settings.role)]
    if FORMATS[to].system:
        parts.append(to)
    elif not since:
        parts.append("assignment")
    if since:
        parts.append(f"changes-since-{since.number}")
    if hidden_papers.current():
        parts.append("without-own-papers")
    name = "-".join(filter(None, parts))
    if len(files) > 1:
        return f"{name}.zip", zipped(files)
    return f"{name}.{FORMATS[to].extension}", next(iter(files.values()))


def _stem(assignment: Assignment) -> str:
    return f"{assignment.conference.slug}-{slugify(str(assignment))}"


def notes_for_hotcrp(assignment: Assignment, since: models.Export | None) -> list[str]:
    """What a file for HotCRP would leave alone."""
    if not hotcrp_reviews.state_of(assignment.conference).reviews:
        return []
    try:
        return FORMATS[HOTCRP].notes(contents(assignment, ExportSettings(), since).narrowed())
    except BadInputError:
        return []  # there can be no such file, and asking for one says why


def contents(
    assignment: Assignment, settings: ExportSettings, since: models.Export | None = None
) -> Export:
    conference = assignment.conference
    earlier, as_sent = export_history.as_sent(since) if since else (None, {})
    papers = conference.papers.shown().values_list("source_id", "title")
    return Export(
        pairs_shown(assignment),
        export_history.people_of(conference) | as_sent,
        {pair.paper: records.Paper(pair.paper) for pair in earlier or ()}
        | {source_id: records.Paper(source_id, title) for source_id, title in papers},
        settings,
        with_roles=shows_roles(assignment),
        earlier=earlier,
        alternates=list(_alternates(assignment, settings.alternates)),
        hotcrp=hotcrp_reviews.state_of(conference),
    )


def _alternates(assignment: Assignment, count: int) -> Iterator[AssignedPair]:
    papers = list(assignment.conference.papers.live().shown().defer("abstract")) if count else []
    panel = assignment.panel
    for start in range(0, len(papers), _PAPERS_AT_A_TIME):
        stand_ins = StandIns(assignment, part := papers[start : start + _PAPERS_AT_A_TIME])
        for paper, role in product(part, panel.reviewing):
            able = (e for e in stand_ins.ranked(paper, role) if e.bid != records.Bid.UNWILLING)
            for each in islice(able, count if panel.reviews_of(role, paper.reviews) else 0):
                ids = each.person.source_id, paper.source_id
                yield AssignedPair(*ids, each.bid, each.score, locked=False, role=each.person.role)
