"""Work out what earlier versions did not store, for a migrated database or a restored archive."""

import math
from dataclasses import replace

from django.db import transaction
from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Round

from assignments.eligibility import name_matches, same_pair_in
from assignments.models import AssignedPair, Assignment, Conference, Person, Suggestion
from assignments.models.conferences import DATA_VERSION
from assignments.planning.model.errors import PairsError, TooLargeError
from assignments.planning.model.panel import Panel
from assignments.planning.model.records import SCORE_DECIMALS, Bid
from assignments.planning.options import Options
from assignments.planning.people.suggested_conflicts import SAME_NAME
from assignments.planning.scoring.suitability import high_affinity
from assignments.services.common.changes import only
from assignments.services.conference import identities
from assignments.services.conference.roles import adopt_panel, role_sizes
from assignments.services.running.snapshots import read_snapshot


def upgrade_all() -> None:
    for conference in Conference.objects.filter(data_version__lt=DATA_VERSION):
        upgrade(conference, conference.data_version)


@transaction.atomic
def upgrade(conference: Conference, version: int) -> None:
    conference.lock()
    if version < 2:
        role = Person.objects.filter(pk=OuterRef("person")).order_by().values("role")
        AssignedPair.objects.filter(assignment__conference=conference).update(role=Subquery(role))
        _find_panels(conference)
        _find_identities(conference)
    if version < 3:
        _find_affinities(conference)
        _find_high_affinities(conference)
        conference.runs.exclude(error="").filter(error_code="").update(error_code=PairsError.code)
        too_large = conference.runs.filter(error__contains="Make only listed pairs")
        too_large.update(error_code=TooLargeError.code)
    only(conference).update(data_version=DATA_VERSION)


def _find_affinities(conference: Conference) -> None:
    """A score was then just the bid's weight and the weighted affinity, so it can be undone."""
    options = {run.number: run.settings for run in conference.runs.defer("report")}
    for assignment in conference.assignments.select_related("run"):
        for role, bid in set(assignment.pairs.values_list("role", "bid")):
            run = options[assignment.run_number_for(assignment.panel.role_for(role))]
            if weight := run.affinity_weight:
                decimals = SCORE_DECIMALS + min(0, math.floor(math.log10(weight)))
                affinity = (F("score") - run.bid_weights[Bid.EAGER - bid]) / weight
                pairs = assignment.pairs.filter(role=role, bid=bid)
                pairs.update(affinity=Round(affinity, decimals))


def _find_high_affinities(conference: Conference) -> None:
    """Pages need it to say who suits a paper. Runs with the same scores share the work."""
    found: dict[tuple[str, ...], float | None] = {}
    for run in conference.runs.filter(report__isnull=False, score_tables__isnull=False).distinct():
        basis = tuple(
            run.fingerprint.get(part, run.pk) for part in ("scores", "papers", "committee")
        )
        if basis not in found or "changed" in basis:  # as a restore marks any that differ
            found[basis] = high_affinity(read_snapshot(run, checks_size=False))
        only(run).update(report=(run.report or {}) | {"high_affinity": found[basis]})


def _find_panels(conference: Conference) -> None:
    """Version 1 ran one role at a time, and a publication kept the pairs of the others."""
    done: dict[str, Assignment] = {}
    for assignment in conference.assignments.select_related("run", "replaced").order_by("pk"):
        panel, runs = assignment.run.panel, {}
        if assignment.kind != Assignment.Kind.UPLOAD and assignment.origin in done:
            panel, runs = done[assignment.origin].panel, done[assignment.origin].role_runs
        if assignment.replaced and panel.is_by_role:
            # Only the run's own role was replaced, whatever else its source held.
            of_run = assignment.run.panel
            earlier = done[str(assignment.replaced)]
            staying = [role for role in earlier.panel.roles if not of_run.named(role.name)]
            main = _main_role(conference, replace(of_run, roles=(*staying, *of_run.roles)))
            panel = replace(of_run, main=main).over(earlier.panel)
            runs = {r.key: earlier.run_number_for(r) for r in panel.roles if r in staying}
        assignment.stored_panel, assignment.role_runs = panel.to_json(), runs
        assignment.save(update_fields=["stored_panel", "role_runs"])
        done[str(assignment)] = assignment

    published = conference.assignments.filter(pk=conference.published_id or 0).first()
    if published and len(published.panel.roles) > 1:
        adopt_panel(conference, Options().with_panel(published.panel))
    elif (last := conference.runs.first()) and last.options["role"]:
        conference.panel = last.panel.to_json()
        conference.save(update_fields=["panel"])


def _main_role(conference: Conference, panel: Panel) -> str:
    """The one that gives the most reviews and, among equals, has the most reviewers."""
    by_size = [role for name in role_sizes(conference) if (role := panel.role_for(name))]
    return Panel.of([*by_size, *panel.roles]).main


def _find_identities(conference: Conference) -> None:
    """A name match neither undoes a dismissal nor takes a published pair away."""
    suggestions = Suggestion.objects.filter(paper__conference=conference)
    suggestions.filter(is_dismissed=True, reason__contains=SAME_NAME).update(is_name_cleared=True)
    identities.refresh(conference)
    published = AssignedPair.objects.filter(assignment=conference.published_id or 0)
    held = suggestions.filter(same_pair_in(name_matches()), same_pair_in(published))
    if held.update(is_name_cleared=True):
        identities.refresh(conference)
