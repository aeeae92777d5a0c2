"""Make drafts and uploads."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from django.db.models import Max

from assignments.eligibility import PAIR_ROLE, standing_pairs
from assignments.formats.recognition.earlier import own_ids, read_earlier
from assignments.formats.tables.source import Source
from assignments.models import (
    AssignedPair,
    Assignment,
    ExistingPair,
    Mark,
    Paper,
    Person,
    Run,
    hidden_papers,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import Mark as Kind
from assignments.planning.model.wording import counted, listed
from assignments.services.common.changes import ANY_PAPER, Actor, change, only
from assignments.services.common.queries import pair_keys, refresh_statistics
from assignments.services.conference.people import people_by_name
from assignments.services.importing.plans import known_in
from assignments.services.running.runs import baseline_of, result_of
from assignments.services.running.variations import refuse_trial

from .replacements import ratings


def new_assignment(
    run: Run, kind: Assignment.Kind, pairs: Iterable[AssignedPair], panel: Panel, **fields: object
) -> Assignment:
    """Copies the pairs. Call it inside a `change`."""
    conference = run.conference
    last = conference.assignments.filter(kind=kind).aggregate(last=Max("number", default=0))["last"]
    assignment = conference.assignments.create(
        kind=kind, number=last + 1, run=run, stored_panel=panel.to_json(), **fields
    )
    locks = Mark.objects.filter(paper__conference=conference, kind=Kind.LOCK)
    locked, pairs = pair_keys(locks), list(pairs)
    for pair in pairs:
        pair.pk, pair.assignment = None, assignment
        pair.is_locked = (pair.person_id, pair.paper_id) in locked
    AssignedPair.objects.bulk_create(pairs, batch_size=2000)
    refresh_statistics(AssignedPair)
    return assignment


def make_draft(source: Assignment, actor: Actor) -> Assignment:
    refuse_trial(source)
    with change(source.conference, actor) as log:
        source.refresh_from_db(fields=["n_edits", "is_edited", "stored_panel", "removed"])
        pairs, panel = list(standing_pairs(source).order_by("pk")), source.panel
        base, base_edits = source.base, source.base_edits
        if source.kind == Assignment.Kind.PUBLICATION:
            base, base_edits, panel = source, source.n_edits, _with_every_role(source)
        draft = new_assignment(
            source.run,
            Assignment.Kind.DRAFT,
            pairs,
            panel,
            origin=str(source),
            is_edited=source.is_edited or len(pairs) < source.pairs.count(),
            role_runs=source.role_runs,
            removed=source.removed,
            base=base,
            base_edits=base_edits,
        )
        log(f"Made {draft} from {source}.")
    return draft


def draft_highest_score(run: Run, actor: Actor) -> Assignment:
    """The ordinary assignment that the run found on its way, with the run's locked pairs."""
    if run.conference.is_instance:
        raise BadInputError(
            "An instance file has no highest-score assignment. Its result is exact."
        )
    result, baseline = result_of(run), baseline_of(run).pairs
    refuse_trial(result)
    with change(run.conference, actor) as log:
        people = {each.source_id: each for each in run.conference.people.all()}
        papers = {each.source_id: each for each in run.conference.papers.defer("abstract")}
        ends = {
            (people[r].pk, papers[p].pk): (people[r], papers[p])
            for r, p in baseline
            if r in people and p in papers
        }
        in_result = {(pair.person_id, pair.paper_id): pair for pair in result.pairs.order_by("pk")}
        kept = [pair for key, pair in in_result.items() if pair.is_locked or key in ends]
        others = new_pairs(run, [pair for key, pair in ends.items() if key not in in_result])
        draft = new_assignment(
            run,
            Assignment.Kind.DRAFT,
            kept + others,
            result.panel,
            origin=f"the highest-score assignment of {str(run).lower()}",
            is_edited=len(kept) < len(in_result),
            base=result.base,
            base_edits=result.base_edits,
        )
        log(f"Made {draft} from {draft.origin}.")
    return draft


def _with_every_role(publication: Assignment) -> Panel:
    """A draft of a publication speaks for all of its pairs, also those added beside the panel."""
    panel = publication.panel
    for name in sorted(set(publication.pairs.values_list(PAIR_ROLE, flat=True))):
        if name and not panel.role_for(name):
            panel = replace(panel, roles=(*panel.roles, Role(name, 0)))
    return panel


def upload_assignment(run: Run, source: Source, actor: Actor) -> Assignment:
    """Another tool's assignment, to be judged by this run's rankings."""
    conference = run.conference
    earlier = read_earlier(source, known := known_in(conference))
    own = own_ids(earlier, known.reviewers)
    given = [(own[reviewer], paper) for reviewer, paper in earlier.pairs_of(earlier.existing)]
    people, papers = people_by_name(conference), {p.source_id: p for p in conference.papers.all()}
    found = [(people.get(r) or people.get(r.lower()), papers.get(p)) for r, p in given]
    unknown = {
        f"{what} {name}"
        for ids, rows in zip(given, found, strict=True)
        for what, name, row in zip(("reviewer", "paper"), ids, rows, strict=True)
        if row is None
    }
    if unknown or not given:
        fault = f"this conference has no {listed(unknown)}" if given else "it holds no pairs"
        raise source.error(f"{fault}. Use the papers' IDs, and the reviewers' IDs or addresses.")
    return _adopt(run, list({(r, p) for r, p in found if r and p}), source.name, actor)


@hidden_papers.included()
def adopt_existing(run: Run, actor: Actor) -> Assignment:
    """Likewise for the assignment that came in with an import."""
    rows = ExistingPair.objects.filter(paper__conference=run.conference)
    pairs = [(row.person, row.paper) for row in rows.select_related("person", "paper")]
    return _adopt(run, pairs, "the last import", actor)


def _adopt(run: Run, pairs: list[tuple[Person, Paper]], origin: str, actor: Actor) -> Assignment:
    with change(run.conference, actor) as log:
        rows, panel = new_pairs(run, pairs), result_of(run).panel
        upload = new_assignment(
            run, Assignment.Kind.UPLOAD, rows, panel, origin=origin[:300], is_edited=True
        )
        log(f"Made {upload} from {origin}, with {counted(len(pairs), 'pair')}.", ANY_PAPER)
    return upload


def delete_draft(assignment: Assignment, actor: Actor) -> None:
    if assignment.kind not in (Assignment.Kind.DRAFT, Assignment.Kind.UPLOAD):
        raise BadInputError("Only drafts and uploads can be deleted.")
    with change(assignment.conference, actor, only(assignment)) as log:
        log(f"Deleted {assignment}.")
        assignment.delete()


def new_pairs(run: Run, pairs: Sequence[tuple[Person, Paper]]) -> list[AssignedPair]:
    return [
        AssignedPair(person=person, paper=paper, role=person.role, **rating._asdict())
        for (person, paper), rating in zip(pairs, ratings(run, pairs), strict=True)
    ]
