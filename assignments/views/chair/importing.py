from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assignments.formats.mapping import write_mapping
from assignments.formats.systems import templates
from assignments.formats.tables.table import for_excel
from assignments.models import Conference, User
from assignments.services.importing import uploads
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, attachment, number, posted
from assignments.views.common.rendering import render_in

from .forms.importing import ReadingForm, UploadForm
from .forms.mapping import Controls, answers_in


@for_chairs
def import_page(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        upload = uploads.receive(conference, form.cleaned_data["sources"])
        return redirect("preview", conference.slug, upload.pk)
    context = {"form": form, "templates": templates.TEMPLATES}
    return render_in(request, conference, "chair/importing/import.html", context)


@for_chairs
def preview(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    """Once confirmed, the same page follows the import, and then tells what it did."""
    if job := uploads.importing(conference, pk):
        return render_in(request, conference, "chair/importing/imported.html", {"job": job})
    upload = get_object_or_404(conference.uploads, pk=pk)
    if "discard" in request.POST:
        upload.delete()
        return redirect("import", conference.slug)
    if "confirm" in request.POST:
        chair, previewed = request.user, request.POST["confirm"] or None
        assert isinstance(chair, User)
        remove, job_id = request.POST.getlist("remove"), number(request.POST.get("job", ""))
        act(request, lambda _: uploads.confirm(upload, chair, previewed, remove, job_id))
        return redirect(request.path)
    if answers := posted(request, "answers"):
        act(request, lambda _: uploads.answer(upload, answers_in(answers)))
        return redirect(request.path)
    given = posted(request, "choices")
    choices = ReadingForm(given, request.FILES if given else None, initial=upload.choices)
    if choices.is_valid():
        uploads.choose(upload, choices.cleaned_data)
        return redirect(request.path)
    job = uploads.ask_for_preview(upload)
    context = {
        "upload": upload,
        "reading": uploads.reading_of(upload),
        "job": job,
        "choices": choices,
        "controls": Controls(job.result or {}),
    }
    return render_in(request, conference, "chair/importing/preview.html", context)


@for_chairs
def mapping(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    job = uploads.ask_for_preview(get_object_or_404(conference.uploads, pk=pk))
    if not job.result:
        return redirect("preview", conference.slug, pk)
    return attachment("mapping.json", write_mapping(job.result["mapping"]))


@for_chairs
def template(request: HttpRequest, conference: Conference, name: str) -> HttpResponse:
    if name not in templates.TEMPLATES:
        raise Http404
    return attachment(f"{name}.csv", for_excel(templates.template(name)))
