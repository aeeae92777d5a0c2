"""Start runs and hand over their results. The solver itself loads only in `solving`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.db.models import Max, QuerySet

from assignments.eligibility import PAIR_ROLE, counting_bids, standing_pairs
from assignments.formats.stored.instance import write_instances
from assignments.formats.stored.results import write_assignment, write_report
from assignments.formats.stored.snapshots import Baseline, thaw_baseline, thaw_instances
from assignments.formats.tables.zips import zipped
from assignments.models import Assignment, Conference, Run, RunFile, Status, hidden_papers
from assignments.planning.model.errors import BadInputError, TooLargeError
from assignments.planning.model.outcome import AssignedPair, in_reading_order
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import BID_BY_VALUE, is_stated
from assignments.planning.options import OPTIONS, SETTINGS_BY_ROLE, Eligible, Options
from assignments.services.common import lifecycle
from assignments.services.common.changes import Actor, change, record
from assignments.services.conference.roles import adopt_panel, stated_panel

from .redaction import scores_shown

MOST_PAIRS_KEPT = 2_500_000  # a larger instance would take a web process gigabytes to write out


def start_run(
    conference: Conference, options: Options, actor: Actor, variation: dict[str, Any] | None = None
) -> Run:
    """Queue a run. Unless it is a variation, its panel and loads become the conference's."""
    with change(conference, actor) as log:
        if options.top_up:
            options = _topping_up(conference, options)
        options = _with_draw(conference, options if variation else adopt_panel(conference, options))
        run = conference.runs.create(
            number=conference.runs.aggregate(last=Max("number", default=0))["last"] + 1,
            options=options.to_json(),
            variation=variation,
            created_by=actor.user,
        )
        log(f"Started {run}.")
        lifecycle.enqueue(run)
    return run


def options_from(conference: Conference, given: dict[str, Any]) -> Options:
    """A top-up keeps each rule of the published assignment that it says nothing about."""
    if given.get("top_up") and conference.published:
        given = conference.published.run.settings.rules_to_json() | given
    return Options.from_json(given)


def changed(options: Options, given: dict[str, Any]) -> Options:
    """With some values given as JSON. General loads replace those that its roles have."""
    values = options.to_json()
    general = {name: given[name] for name in SETTINGS_BY_ROLE if name in given}
    values["panel"] = [role | general for role in values["panel"]]
    return Options.from_json(values | given)


def _with_draw(conference: Conference, options: Options) -> Options:
    """One secret draw serves all runs with no seed, so that choosing among them gains nothing."""
    if not options.draw or options.draw_seed is not None or options.seed:
        return options
    if conference.draw_seed is None:
        conference.draw_seed = options.with_secret_draw().draw_seed
        conference.save(update_fields=["draw_seed"])
    return replace(options, draw_seed=conference.draw_seed)


def draw_warning(run: Run) -> str:
    """What weakens the bound on each pair's chance, if anything does."""
    if not (options := run.settings).draw:
        return ""
    drawn = run.conference.runs.filter(options__has_key=options.draw.option.name)
    if (n_draws := len({each.settings.seed_of_draw for each in drawn.defer("report")})) > 1:
        return (
            f"This conference's runs have used {n_draws} different draws. If you choose among "
            f"them, a pair's chance may be up to {n_draws} times the maximum."
        )
    if options.seed_of_draw != run.conference.draw_seed:
        return "The draw follows your seed. Its bound holds only if no reviewer can guess that."
    others = drawn.filter(status=Status.CERTIFIED).values_list("options", "fingerprint")
    if any(each != (run.options, run.fingerprint) for each in others):
        return (
            "This conference has several runs with a draw. In each one, no pair's chance is above "
            "the maximum. But a change to the data or the settings draws some pairs anew. So do "
            "not pick a run because it has a certain pair: that would raise the pair's chance."
        )
    return ""


def run_again(earlier: Run, actor: Actor, *, top_up: bool, only_listed: bool = False) -> Run:
    """With a run's settings and the present data. A first top-up fills the published panel."""
    options, published = earlier.settings, earlier.conference.published
    if top_up and published and (not options.top_up or published.run_id == earlier.pk):
        options = options.with_panel(_reviewing(published.panel))
    if only_listed:
        options = replace(options, eligible=Eligible.LISTED)
    variation = earlier.variation if earlier.is_trial else None
    return start_run(earlier.conference, replace(options, top_up=top_up), actor, variation)


def could_try_listed(run: Run) -> bool:
    """Whether it was too large with every pair eligible, and there are scores that list some."""
    is_too_large = run.settings.eligible == Eligible.ALL and run.error_code == TooLargeError.code
    return is_too_large and run.conference.score_tables.current().exists()


def _topping_up(conference: Conference, options: Options) -> Options:
    """A top-up that names no role fills every published one, under any loads that it gives."""
    if conference.published is None:
        raise BadInputError("Nothing is published, so there is nothing to top up.")
    published = _reviewing(conference.published.panel)
    if options.to_panel().is_by_role or len(published.roles) == 1:
        return options
    given = {name: v for name in SETTINGS_BY_ROLE if is_stated(v := getattr(options, name))}
    roles = tuple(replace(role, **given) for role in published.roles)
    return options.with_panel(replace(published, roles=roles))


def _reviewing(panel: Panel) -> Panel:
    return replace(panel, roles=tuple(panel.reviewing))


def cancel_run(run: Run, actor: Actor) -> None:
    if not lifecycle.stop(run, Status.CANCELLED):
        raise BadInputError(f"{run} had already ended.")
    record(run.conference, actor, f"Cancelled {run}.")


def next_options(conference: Conference) -> Options:
    """The last run's choices, with the conference's panel and loads."""
    if conference.is_instance:
        return Options()
    last = Options.from_json(_last_options(conference))
    loads = conference.min_load, conference.max_load or None, last.default_load
    everyone = Role("", conference.reviews_per_paper, *loads, last.tags)
    return replace(last.with_panel(stated_panel(conference) or Panel.of([everyone])), top_up=False)


def _last_options(conference: Conference) -> dict[str, Any]:
    return conference.runs.in_force().values_list("options", flat=True).first() or {}


def suggested_options(conference: Conference, like: Run | None = None) -> Options:
    """What the run form starts from: the last choices, or those of the run that it is `like`."""
    if like:
        options, earlier = like.settings, conference.runs.filter(number__lte=like.number)
    else:
        options = Options.from_json(next_options(conference).to_json() | _suggested(conference))
        earlier = conference.runs.in_force()
    for_all_roles = (run.settings for run in earlier.defer("report", "obstacles"))
    typed = next((each for each in for_all_roles if not each.role and not each.top_up), None)
    return _as_typed(options, typed) if options.panel and typed else options


def _suggested(conference: Conference) -> dict[str, Any]:
    """Values for the options that the form offers for the first time."""
    last = _last_options(conference)
    return {
        name: each.suggested
        for name, each in OPTIONS.items()
        if each.suggested
        and (_is_first_with_bids(conference) if each.shown_with == "bids" else name not in last)
    }


def _is_first_with_bids(conference: Conference) -> bool:
    last = conference.runs.in_force().first()
    if last and (not last.report or last.report["input"]["bids"]):
        return False
    return counting_bids().filter(paper__conference=conference, level__gt=0).exists()


def _as_typed(options: Options, typed: Options) -> Options:
    """A stored panel has the general loads in each of its roles. This takes them out again."""
    roles, general = list(options.to_panel().roles), {}
    typed_roles = {role.key: role for role in typed.panel}
    for name in SETTINGS_BY_ROLE:
        unstated, value = OPTIONS[name].default, getattr(typed, name)
        if not all(is_stated(getattr(role, name)) for role in roles):
            value = unstated
        general[name] = value
        for place, role in enumerate(roles):
            was_typed = is_stated(getattr(typed_roles.get(role.key), name, None))
            if getattr(role, name) == value and not was_typed:
                roles[place] = replace(role, **{name: unstated})
    return replace(options, panel=tuple(roles), **general)


def result_of(run: Run) -> Assignment:
    return run.assignments.get(kind=Assignment.Kind.RESULT)


def assigned_pairs(pairs: QuerySet[Any]) -> list[AssignedPair]:
    fields = ("bid", "score", "is_locked", "reviewer_rank", "paper_rank", PAIR_ROLE, "affinity")
    rows = pairs.values_list("person__source_id", "paper__source_id", *fields)
    return in_reading_order(
        AssignedPair(row[0], row[1], BID_BY_VALUE[row[2]], *row[3:]) for row in rows
    )


def pairs_shown(assignment: Assignment) -> list[AssignedPair]:
    """Its standing pairs. A gap in someone's ranks would give away their bid on a hidden paper."""
    pairs = assigned_pairs(standing_pairs(assignment))
    if not hidden_papers.current():
        return pairs
    return [
        pair._replace(score=score, reviewer_rank=None, paper_rank=None)
        for pair, score in zip(pairs, scores_shown(assignment.run, pairs), strict=True)
    ]


def has_bundle(run: Run) -> bool:
    return run.files.filter(kind=RunFile.Kind.INSTANCE).exists()


def bundle(run: Run) -> bytes:
    """All that `confmatch verify` needs, as it was when the run ended."""
    files = {name: write(run) for name, write in DOWNLOADS.items()}
    result = result_of(run)
    whole = write_assignment(assigned_pairs(result.pairs.all()), shows_roles(result))
    return zipped(files | {"assignment.csv": whole})


def download(run: Run, name: str) -> str:
    """One of the DOWNLOADS."""
    if name != "assignment.csv":
        hidden_papers.refuse("This file")
    return DOWNLOADS[name](run)


def shows_roles(assignment: Assignment) -> bool:
    """Whether its files get a column for them."""
    return len(assignment.panel.roles) > 1 or bool(assignment.run.options.get("panel"))


def _assignment_file(run: Run) -> str:
    result = result_of(run)
    return write_assignment(pairs_shown(result), shows_roles(result))


def baseline_of(run: Run) -> Baseline:
    return thaw_baseline(read_file(run, RunFile.Kind.BASELINE))


def read_file(run: Run, kind: RunFile.Kind) -> bytes:
    return bytes(run.files.get(kind=kind).data)


# The same files as `confmatch solve` writes.
DOWNLOADS: dict[str, Callable[[Run], str]] = {
    "assignment.csv": _assignment_file,
    "certificate.json": lambda run: read_file(run, RunFile.Kind.CERTIFICATE).decode(),
    "instance.json": lambda run: write_instances(
        thaw_instances(read_file(run, RunFile.Kind.INSTANCE))
    ),
    "report.json": lambda run: write_report(run.report or {}),
}
