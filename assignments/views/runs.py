from typing import Any

from django.core.paginator import Paginator
from django.db.models import Prefetch, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from assignments.models import Conference, Run, Status
from assignments.planning import summary
from assignments.planning.stages import Stage
from assignments.services.conferences import holdings
from assignments.services.runs import DOWNLOADS, next_options, result_of, start_run
from assignments.services.second_round import witness_of

from .access import for_chairs
from .actions import actor_of, attachment
from .forms.conferences import SecondRoundForm
from .forms.runs import RunForm

PAGE_SIZE = 25


@for_chairs
def run_list(request: HttpRequest, conference: Conference) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    form = RunForm(data, conference=conference, start=next_options(conference))
    if form.is_valid():
        return redirect(start_run(conference, form.options, actor_of(request)))
    context = {
        "conference": conference,
        "holdings": holdings(conference),
        "form": form,
        "page": Paginator(conference.runs.all(), PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "chair/runs.html", context)


@for_chairs
def run_detail(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number)
    context = {"conference": conference, "run": run, "stages": _stages(run)}
    if witness_of(run):
        context["round_form"] = SecondRoundForm()
    if run.report:
        context |= _result(request, run) | {"summary": summary.summarise(run.report)}
    return render(request, "chair/run.html", context)


@for_chairs
def progress(request: HttpRequest, conference: Conference, number: int) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number)
    return render(request, "chair/_progress.html", {"run": run, "stages": _stages(run)})


@for_chairs
def download(request: HttpRequest, conference: Conference, number: int, name: str) -> HttpResponse:
    run = get_object_or_404(conference.runs, number=number, status=Status.CERTIFIED)
    if name not in DOWNLOADS:
        raise Http404
    return attachment(f"{conference.slug}-run-{number}-{name}", DOWNLOADS[name](run))


def _result(request: HttpRequest, run: Run) -> dict[str, Any]:
    pairs = result_of(run).pairs.select_related("person").order_by("-score", "person__source_id")
    search = request.GET.get("q", "").replace("\0", "").strip()
    found = pairs.filter(
        Q(paper__source_id=search)
        | Q(paper__title__icontains=search)
        | Q(person__source_id=search)
        | Q(person__name__icontains=search)
    )
    papers = run.conference.papers.filter(pk__in=found.values("paper")).defer("abstract")
    papers = papers.prefetch_related(Prefetch("assigned", pairs, to_attr="pairs"))
    return {
        "page": Paginator(papers, PAGE_SIZE).get_page(request.GET.get("page")),
        "search": search,
    }


def _stages(run: Run) -> list[tuple[str, str]]:
    """Each stage's label, and whether it is done, current, stopped or still ahead."""
    state = dict.fromkeys(run.stages, "done")
    if run.stages and run.status != Status.CERTIFIED:
        state[run.stages[-1]] = "stopped" if run.is_finished else "current"
    skipped = (Stage.BASELINE, Stage.TIES) if run.conference.is_instance else ()
    return [(stage.label, state.get(stage, "ahead")) for stage in Stage if stage not in skipped]
