"""A variation is a run that changes none of the conference's settings until it is adopted."""

from collections.abc import Collection
from dataclasses import replace

from django.utils import timezone

from assignments.eligibility import entries_of
from assignments.models import Assignment, Person, Run, Status
from assignments.planning.model.errors import BadInputError
from assignments.planning.options import Options
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.checksums import fingerprint
from assignments.services.conference.people import edit_people
from assignments.services.conference.roles import adopt_panel

from .runs import start_run


def start_variation(
    origin: Run,
    options: Options,
    actor: Actor,
    *,
    absent: Collection[Person] = (),
    keep_pairs: bool = False,
) -> Run:
    """The `absent` get no papers, in any role. `keep_pairs` fixes all of the origin's others."""
    if origin.status != Status.CERTIFIED:
        raise BadInputError(f"{origin} has no result to vary.")
    if keep_pairs and not absent and options == origin.settings:
        raise BadInputError(
            "With every pair kept, nothing could change. Name someone who drops out."
        )
    if options.main_role is None and options.to_panel().is_by_role:
        options = replace(options, main_role=origin.settings.main_role)
    seats = entries_of(absent).filter(is_reviewer=True).values_list("source_id", flat=True)
    variation = {"of": origin.number, "absent": sorted(seats), "keep_pairs": keep_pairs}
    return start_run(origin.conference, options, actor, variation)


def refuse_trial(source: Assignment) -> None:
    if source.kind == Assignment.Kind.RESULT and source.run.is_trial:
        raise BadInputError(f"{source} is only a variation. Adopt it first.")


def adopt(run: Run, actor: Actor) -> None:
    """Its settings become the conference's, and whoever was absent gets a maximum load of 0."""
    conference = run.conference
    with change(conference, actor, only(conference)) as log:
        run.refresh_from_db()
        if not run.variation or run.status != Status.CERTIFIED:
            raise BadInputError(f"{run} is not a variation with a result.")
        if run.adopted_at:
            return
        before = fingerprint(conference)
        adopt_panel(conference, run.settings)
        if absent := conference.people.filter(source_id__in=run.variation["absent"]):
            edit_people(conference, absent, {"min_load": None, "max_load": 0}, actor.checked())
        if run.fingerprint == before:  # the run was solved with just these limits
            run.fingerprint = fingerprint(conference)
        run.adopted_at = timezone.now()
        run.save(update_fields=["adopted_at", "fingerprint"])
        log(f"Adopted {run}, a variation of run {run.variation['of']}.")
