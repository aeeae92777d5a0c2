from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from assignments.formats.systems import plain
from assignments.formats.tables.table import for_excel
from assignments.models import Conference, Upload, User
from assignments.services.importing import uploads
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, attachment, posted

from .forms.importing import ColumnsForm, ReadingForm, UploadForm


@for_chairs
def import_page(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        return redirect(
            "preview", conference.slug, uploads.receive(conference, form.cleaned_data["sources"]).pk
        )
    context = {"conference": conference, "form": form, "templates": plain.TEMPLATES}
    return render(request, "chair/importing/import.html", context)


@for_chairs
def preview(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    """Once confirmed, the same page follows the import, and then tells what it did."""
    if job := uploads.importing(conference, pk):
        return render(
            request, "chair/importing/imported.html", {"conference": conference, "job": job}
        )
    upload = get_object_or_404(conference.uploads, pk=pk)
    if "discard" in request.POST:
        upload.delete()
        return redirect("import", conference.slug)
    if "confirm" in request.POST:
        chair, previewed = request.user, request.POST["confirm"] or None
        assert isinstance(chair, User)
        act(request, lambda _: uploads.confirm(upload, chair, previewed))
        return redirect(request.path)
    job, choices = (
        uploads.ask_for_preview(upload),
        ReadingForm(posted(request, "choices"), initial=upload.choices),
    )
    sheets = [
        (s, ColumnsForm(posted(request, s["name"]), s))
        for s in (job.result or {}).get("sheets", [])
    ]
    if choices.is_valid():
        return _read_again(request, upload, choices.cleaned_data)
    for sheet, form in sheets:
        if form.is_valid():
            return _read_again(
                request,
                upload,
                {"maps": upload.choices.get("maps", {}) | {sheet["name"]: form.mapping()}},
            )
    context = {
        "conference": conference,
        "upload": upload,
        "reading": uploads.reading_of(upload),
        "job": job,
        "choices": choices,
        "sheets": sheets,
    }
    return render(request, "chair/importing/preview.html", context)


@for_chairs
def template(request: HttpRequest, conference: Conference, name: str) -> HttpResponse:
    if name not in plain.TEMPLATES:
        raise Http404
    return attachment(f"{name}.csv", for_excel(plain.template(name)))


def _read_again(request: HttpRequest, upload: Upload, choices: dict[str, Any]) -> HttpResponse:
    uploads.choose(upload, choices)
    return redirect(request.path)
