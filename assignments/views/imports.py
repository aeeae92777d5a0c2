from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from assignments.models import Conference
from assignments.planning.errors import BadInputError
from assignments.planning.wording import counted
from assignments.services.imports import import_files

from .access import for_chairs
from .actions import actor_of
from .forms.uploads import UploadForm


@for_chairs
def import_page(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        try:
            reading = import_files(conference, form.cleaned_data["sources"], actor_of(request))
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
        "form": form,
    }
    return render(request, "chair/import.html", context)
