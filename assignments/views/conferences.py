from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from assignments import permissions
from assignments.models import Conference, User
from assignments.planning.errors import BadInputError
from assignments.planning.wording import counted
from assignments.services.conferences import create_conference, holdings
from assignments.services.imports import import_files

from .access import for_chairs, visitor_of
from .forms import ConferenceForm, UploadForm


def home(request: HttpRequest) -> HttpResponse:
    visitor = visitor_of(request)
    if not visitor.is_known:
        return redirect("sign-in")
    context = {
        "chaired": permissions.conferences_chaired(visitor),
        "reviewing": permissions.reviewers_signed_in(visitor).select_related("conference"),
    }
    return render(request, "assignments/home.html", context)


@login_required
def create(request: HttpRequest) -> HttpResponse:
    assert isinstance(request.user, User)
    form = ConferenceForm(request.POST or None)
    if form.is_valid():
        return redirect(create_conference(**form.cleaned_data, chair=request.user))
    return render(request, "assignments/new_conference.html", {"form": form})


@for_chairs
def overview(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        try:
            reading = import_files(conference, form.cleaned_data["sources"])
        except BadInputError as error:
            form.add_error("sources", f"{error} Nothing was stored.")
        else:
            papers = counted(len(reading.records.papers), "paper")
            reviewers = counted(len(reading.records.reviewers), "reviewer")
            messages.success(request, f"Read {papers} and {reviewers}.")
            for note in reading.notes:
                messages.info(request, note)
            return redirect(conference)
    context = {
        "conference": conference,
        "holdings": holdings(conference),
        "latest": conference.runs.first(),
        "form": form,
    }
    return render(request, "assignments/overview.html", context)
