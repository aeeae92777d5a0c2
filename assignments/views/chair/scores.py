from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assignments.models import Conference
from assignments.services.conference.past_work import count_described
from assignments.services.conference.scores import (
    TextModel,
    affinity_gaps,
    reweigh,
    start_computing,
)
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, actor_of, number, posted, submit
from assignments.views.common.rendering import render_in

from .forms.importing import WeightForm


@for_chairs
def scores(request: HttpRequest, conference: Conference) -> HttpResponse:
    tables = conference.score_tables.current().defer("reviewers", "papers")
    form = WeightForm(posted(request, "weight"))
    if "compute" in request.POST:
        model = TextModel.WORDS if request.POST["compute"] == "words" else TextModel.SENTENCE
        start_computing(conference, model, actor_of(request))
        return redirect(request.path)
    if form.is_bound:
        table = get_object_or_404(tables, pk=number(request.POST.get("table", "")))
        if (
            act(request, lambda actor: reweigh(table, None, actor))
            if "remove" in request.POST
            else submit(
                request, form, lambda actor: reweigh(table, form.cleaned_data["weight"], actor)
            )
        ):
            return redirect(request.path)
    context = {
        "tables": tables,
        "form": form,
        "affinity_gaps": affinity_gaps(conference),
        "described": count_described(conference),
        "job": conference.jobs.filter(kind="affinity").first(),
    }
    return render_in(request, conference, "chair/conference/scores.html", context)
