from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from assignments.models import Conference, Run, Status, hidden_papers
from assignments.planning.model.stages import Stage
from assignments.planning.options import Options
from assignments.planning.reporting import sentences
from assignments.planning.reporting.lift_sentences import on_the_lift
from assignments.services.assigning import drafts
from assignments.services.assigning.statistics import figures_of
from assignments.services.bidding.second_round import witness_of
from assignments.services.common.changes import Actor
from assignments.services.common.checksums import changes_since, fingerprint
from assignments.services.conference.conferences import holdings
from assignments.services.conference.people import load_requests
from assignments.services.conference.scores import affinity_gaps
from assignments.services.conference.suggested_conflicts import count_undecided, doubts
from assignments.services.running import questions, runs, variations
from assignments.services.running.redaction import error_shown, obstacles_shown
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, attachment, number, posted, submit
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of

from .browsing import browsing
from .comparing import side_by_side
from .forms.bidding import SecondRoundForm
from .forms.running import PairForm, RunForm
from .jobs import state_of
from .presenting import changes_by_paper, with_links


@for_chairs
def run_list(request: HttpRequest, conference: Conference) -> HttpResponse:
    """The form starts a run, or with `vary` a variation of that run."""
    like = conference.runs.filter(number=number(request.GET.get("like", ""))).first()
    varied = like.variation["of"] if like and like.is_trial else number(request.GET.get("vary", ""))
    origin = conference.runs.filter(number=varied, status=Status.CERTIFIED).first()
    start = runs.suggested_options(conference, like or origin)
    form = RunForm(posted(request), conference=conference, start=start)
    if origin:
        form.add_variation(like.variation if like else None)

    def begin(actor: Actor) -> Run:
        if origin:
            return variations.start_variation(origin, form.options, actor, **form.variation())
        return runs.start_run(conference, form.options, actor)

    if run := submit(request, form, begin):
        return redirect(run)
    context = {
        "affinity_gaps": affinity_gaps(conference),
        "holdings": holdings(conference),
        "undecided": count_undecided(conference),
        "load_requests": load_requests(conference),
        "form": form,
        "origin": origin,
        "page": page_of(request, conference.runs.defer("obstacles"), size=25),
    }
    return render_in(request, conference, "chair/running/runs.html", context)


@for_chairs
@require_POST
def run_again(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    """With a run's settings and the present data, afresh or as a top-up."""
    earlier = get_object_or_404(conference.runs, number=number)
    how = {name: name in request.POST for name in ("top_up", "only_listed")}
    return redirect(act(request, lambda actor: runs.run_again(earlier, actor, **how)) or earlier)


@for_chairs
def run_detail(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number)
    context: dict[str, Any] = {"run": run, "stages": _stages(run)}
    context["error"] = error_shown(run.error, run.error_code)
    if run.is_finished:
        context["changes"] = changes_since(run, now := fingerprint(conference))
        context["all_obstacles"] = obstacles_shown(run.obstacles)
        context["obstacles"] = with_links(conference, context["all_obstacles"])
        context["offers_listed"] = runs.could_try_listed(run)
    if witness_of(run):
        context["round_form"] = SecondRoundForm()
    if run.report:
        context |= browsing(request, runs.result_of(run))
        context["offer"] = questions.wider_loads(run)
    if run.report and run.variation and run.is_trial:
        origin = runs.result_of(conference.runs.get(number=run.variation["of"]))
        both = [figures_of(origin), context["figures"]]
        context |= side_by_side(origin, context["assignment"], both, now)
        absent = conference.people.filter(source_id__in=run.variation["absent"])
        context["absent"] = set(map(str, absent))
    if run.report and not hidden_papers.current():
        context["counting"] = questions.margins(run)
        context["has_bundle"] = runs.has_bundle(run)
        context["checked"] = sentences.checked(run.report)
        context["vote"] = sentences.vote_sentence(run.report)
        context["beside"] = sentences.beside_highest_score(run.report)
        names = {each.id: each.label for each in context["figures"].reviewers}
        context["rules"] = sentences.on_the_rules(run.report, names)
        context["lift"] = on_the_lift(run.report)
        context["draw_warning"] = runs.draw_warning(run)
        context["details"] = sentences.summarise(run.report) + sentences.details(run.report)
        context["role_summaries"] = sentences.summarise_roles(run.report)
    return render_in(request, conference, "chair/running/run.html", context)


@for_chairs
@require_POST
def draft_highest_score(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number, status=Status.CERTIFIED)
    return redirect(act(request, lambda actor: drafts.draft_highest_score(run, actor)) or run)


@for_chairs
@require_POST
def try_wider_loads(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    """Start the variation that the run's page has offered."""
    run = get_object_or_404(conference.runs, number=number, status=Status.CERTIFIED)
    if not ((offer := questions.wider_loads(run)) and offer.result):
        return redirect(run)
    options = Options.from_json(offer.result["options"])
    return redirect(act(request, lambda who: variations.start_variation(run, options, who)) or run)


@for_chairs
@require_POST
def adopt(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number)
    done = "Adopted. New runs start from these settings, and you can edit or publish this result."
    act(request, lambda actor: variations.adopt(run, actor), done)
    return redirect(run)


@for_chairs
def progress(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number)
    stage, _, progress = (run.stages or [""])[-1].partition(": ")
    states = [state for _, state in _stages(run)]
    return JsonResponse(state_of(run) | {"stage": stage, "stages": states, "progress": progress})


@for_chairs
@require_POST
def cancel(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number)
    act(request, lambda actor: runs.cancel_run(run, actor))
    return redirect(run)


@for_chairs
def download(request: HttpRequest, conference: Conference, number: int, name: str) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number, status=Status.CERTIFIED)
    if name not in runs.DOWNLOADS or (name == "instance.json" and not runs.has_bundle(run)):
        raise Http404
    return attachment(f"{conference.slug}-run-{number}-{name}", runs.download(run, name))


@for_chairs
def why(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number, status=Status.CERTIFIED)
    form = PairForm(request.GET or None, conference)
    context: dict[str, Any] = {"run": run, "form": form}
    if form.is_valid():
        member, paper = form.cleaned_data["reviewer"], form.cleaned_data["paper"]
        quick = questions.explanation(run, member, paper, kind="reasons")
        job = questions.explanation(run, member, paper)
        pairs = runs.result_of(run).pairs
        context |= {
            "member": member,
            "paper": paper,
            "quick": quick,
            "reasons": quick.result and quick.result["reasons"],
            "job": job,
            "is_assigned": pairs.filter(person=member, paper=paper).exists(),
            "mark": paper.marks.filter(person=member).first(),
            "ended": paper.endedpairs.filter(person=member).first(),
            "doubt": doubts([(member, paper)]).get((member.pk, paper.pk)),
        }
        if job.result:
            context |= _explained(run, job.result)
    return render_in(request, conference, "chair/running/why.html", context)


def _explained(run: Run, answer: dict[str, Any]) -> dict[str, Any]:
    conference, context = run.conference, dict[str, Any]()
    if run.report and "score" in (locked := answer["if_locked"] or {}):
        context["gain"] = round(locked["score"] - run.report["result"]["score"], 6)
    if "added" in (locked := answer["if_locked"] or {}):
        context["changes"] = changes_by_paper(conference, locked["dropped"], locked["added"])
    return context


def _stages(run: Run) -> list[tuple[str, str]]:
    """Each stage's label, and whether it is done, current, stopped or still ahead."""
    # With several roles the later stages come again, so only those before the last count as done.
    order, begun, options = list(Stage), list(map(Stage, run.stages_begun)), run.settings
    state = {s: "done" for s in begun if order.index(s) <= order.index(begun[-1])}
    if begun and run.status != Status.CERTIFIED:
        state[begun[-1]] = "stopped" if run.is_finished else "current"
    is_skipped = {
        Stage.BASELINE: run.conference.is_instance,
        Stage.RULES: not options.rules,
        Stage.TIES: run.conference.is_instance,
        Stage.LIFT: options.lift_weakest is None,
    }
    return [(each.label, state.get(each, "ahead")) for each in Stage if not is_skipped.get(each)]
