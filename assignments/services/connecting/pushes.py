"""A push is two jobs: one compares, and on the chair's word another applies what they saw."""

from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from assignments.eligibility import standing_pairs
from assignments.formats import exporting
from assignments.formats.exporting import ExportSettings
from assignments.formats.hotcrp_state import META, Review, Seat, seat_of, vanished
from assignments.hotcrp import pushing
from assignments.hotcrp.pushing import EVERYWHERE, Change, Plan, Wish
from assignments.models import (
    Assignment,
    Conflict,
    EndedPair,
    Export,
    Job,
    Status,
    User,
    hidden_papers,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted
from assignments.services.assigning import export_history, exports
from assignments.services.common import jobs, lifecycle
from assignments.services.common.changes import ANY_PAPER, Actor, change
from assignments.services.common.queries import pair_ids
from assignments.services.importing import hotcrp_reviews
from assignments.services.running.runs import assigned_pairs

from .access import client_for, required_access

COMPARE, APPLY = "hotcrp-compare", "hotcrp-push"


def start_comparing(
    assignment: Assignment, user: User, settings: ExportSettings, *, restore: bool = False
) -> Job:
    """With `restore`, reviews that have left HotCRP are assigned again."""
    arguments = {
        "address": required_access(assignment.conference, user).address,
        "assignment": assignment.pk,
        "settings": asdict(settings),
        "restore": restore,
    }
    exports.contents(assignment, settings).seats()  # which names whoever lacks an address
    return jobs.start(assignment.conference, COMPARE, arguments=arguments, created_by=user)


def applying(compared: Job) -> Job | None:
    return compared.conference.jobs.filter(kind=APPLY, arguments__compared=compared.pk).first()


@transaction.atomic
def start_applying(compared: Job, user: User) -> Job:
    """After a push that failed or was cancelled, this starts another."""
    (conference := compared.conference).lock()  # so that a double click starts one push
    if (started := applying(compared)) and started.status not in (Status.FAILED, Status.CANCELLED):
        return started
    if compared.kind != COMPARE or not (compared.result or {}).get("is_accepted"):
        raise BadInputError("Compare with HotCRP first. Only what its dry run accepts is pushed.")
    if required_access(conference, user).address != compared.arguments["address"]:
        raise BadInputError("This comparison is with another HotCRP than yours. Compare again.")
    with change(conference, Actor.of(user)) as log:
        if conference.jobs.filter(kind=APPLY, finished_at=None).exists():
            raise BadInputError("Another push is under way. Wait for it, then compare again.")
        log("Started a push to HotCRP.")  # one that is cut off may still have changed HotCRP
    arguments = compared.arguments | {"compared": compared.pk}
    return jobs.start(conference, APPLY, arguments=arguments, created_by=user)


def compare(job: Job) -> dict[str, Any]:
    plan = pushing.try_out(client_for(job), _wish(job))
    return _described(plan) | {"is_accepted": plan.is_accepted, "messages": plan.messages}


def apply(job: Job) -> None:
    """What HotCRP then holds, the log entry and the job's end are one transaction."""
    conference, hidden = job.conference, jobs.hidden_from(job)
    approved = [Change(**each) for each in (comparison_of(job).result or {})["changes"]]
    with hidden_papers.hiding(hidden):
        wish = _wish(job)
    after = pushing.apply(client_for(job), wish, approved)
    removed = {(each.email, each.paper) for each in approved if each.change == "remove"}
    with change(conference, Actor.behind(job)) as log, hidden_papers.hiding(hidden):
        is_unedited = _wish(job).reviews == wish.reviews
        _keep_what_is_held(job, after, [seat for seat in wish.seen if seat not in removed])
        if is_unedited:  # otherwise the edit still waits to be pushed
            pairs = assigned_pairs(standing_pairs(assignment := assignment_of(job)))
            export_history.remember(assignment, pairs, exports.HOTCRP, _settings(job), None)
        n_added = len(approved) - len(removed)
        counts = f"{counted(n_added, 'review')} added, {len(removed):,} removed"
        log(f"Pushed to HotCRP: {counts}.", ANY_PAPER)
        result = _described(after) | {"added": n_added, "removed": len(removed)}
        with hidden_papers.included():
            lifecycle.finish(job, Status.DONE, result=result)


def _keep_what_is_held(job: Job, after: Plan, seen: list[Seat]) -> None:
    hidden = set(hidden_papers.current().values())
    held = {seat: review for seat, review in after.state.reviews.items() if seat[1] not in hidden}
    state = replace(after.state, reviews=held)
    papers = set(job.conference.papers.shown().values_list("source_id", flat=True))
    hotcrp_reviews.take_in(job.conference, state, papers - state.withheld, vanished(seen, state))


def _wish(job: Job) -> Wish:
    assignment, settings = assignment_of(job), _settings(job)
    export = exports.contents(assignment, settings, _last_export(job))
    reviews = {
        seat: Review(settings.type_of(pair.role), settings.round)
        for seat, pair in export.seats().items()
    }
    scopes = {(own.type, own.round) for own in reviews.values()} if settings.clear else set()
    return Wish(
        reviews,
        ended=_ended(assignment, export),
        earlier={seat_of(export.reviewers[p.reviewer], p.paper) for p in export.earlier or ()},
        clear={EVERYWHERE: scopes},
        seen=() if job.arguments["restore"] else hotcrp_reviews.confirmed(export.hotcrp),
        papers=export.papers.keys(),
    )


def _ended(assignment: Assignment, export: exporting.Export) -> set[Seat]:
    """Pairs that are declined, removed, lapsed or in conflict, and those of former members."""
    conference, people = assignment.conference, export.reviewers
    lapsed = assignment.pairs.exclude(pk__in=standing_pairs(assignment).values("pk"))
    stated = (model.objects.filter(paper__conference=conference) for model in (EndedPair, Conflict))
    seats = {seat_of(people[r], paper) for rows in (lapsed, *stated) for r, paper in pair_ids(rows)}
    members = conference.people.reviewers().values_list("source_id", flat=True)
    present = {seat_of(people[each], "")[0] for each in members}
    known = {seat_of(each, "")[0] for each in people.values()}
    live = set(conference.papers.live().values_list("source_id", flat=True))
    earlier = {seat_of(people[pair.reviewer], pair.paper) for pair in export.earlier or ()}
    state = export.hotcrp
    held = {seat for seat in hotcrp_reviews.confirmed(state) if state.reviews[seat].type != META}
    former = {seat for seat in earlier | held if seat[0] in known and seat[0] not in present}
    return seats | former | {seat for seat in earlier if seat[1] not in live}


def _last_export(job: Job) -> Export | None:
    return job.conference.exports.filter(format=exports.HOTCRP).first()


def comparison_of(job: Job) -> Job:
    if found := job.conference.jobs.filter(pk=job.arguments["compared"]).first():
        return found
    raise BadInputError("That comparison is too old. Compare again.")


def assignment_of(job: Job) -> Assignment:
    if found := job.conference.assignments.filter(pk=job.arguments["assignment"]).first():
        return found
    raise BadInputError("That assignment has been deleted.")


def _settings(job: Job) -> ExportSettings:
    return ExportSettings(**job.arguments["settings"])


def _described(plan: Plan) -> dict[str, Any]:
    return {
        "changes": [each._asdict() for each in plan.changes],
        "in_place": len(plan.in_place),
        "notes": plan.notes(),
    }
