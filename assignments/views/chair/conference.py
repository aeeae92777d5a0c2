import tempfile

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from assignments.models import Conference, User
from assignments.services.accounts import chairs
from assignments.services.archiving import archives, deleting
from assignments.services.conference.conferences import create_conference, edit_settings, holdings
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, actor_of, posted, submit
from assignments.views.common.forms import EmailForm
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of, searched

from .forms.conference import ConferenceForm, DeletionForm, SettingsForm


@login_required
def create(request: HttpRequest) -> HttpResponse:
    form, chair = ConferenceForm(posted(request)), request.user
    assert isinstance(chair, User)
    created = submit(request, form, lambda _: create_conference(**form.cleaned_data, chair=chair))
    if created:
        return redirect(created)
    return render(request, "chair/conference/new_conference.html", {"form": form})


@for_chairs
def settings(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = SettingsForm(posted(request, "settings"), row=conference)
    if submit(request, form, lambda actor: edit_settings(conference, form.changes(), actor)):
        messages.success(request, "Saved.")
        return redirect("settings", conference.slug)
    chair_form = EmailForm(posted(request, "chair"))
    if submit(
        request,
        chair_form,
        lambda actor: chairs.add_chair(conference, chair_form.cleaned_data["email"], actor),
    ):
        messages.success(request, f"{chair_form.cleaned_data['email']} is now a chair.")
        return redirect("settings", conference.slug)
    context = {"form": form, "chair_form": chair_form, "own_papers": chairs.own_papers(conference)}
    return render_in(request, conference, "chair/conference/settings.html", context)


@for_chairs
@require_POST
def remove_chair(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    chair = get_object_or_404(conference.chairs, pk=pk)
    removed = act(request, lambda actor: chairs.remove_chair(conference, chair, actor), "Removed.")
    if removed and chair == request.user:
        return redirect("home")
    return redirect("settings", conference.slug)


@for_chairs
@require_POST
def archive(request: HttpRequest, conference: Conference) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    archives.write_archive(conference, file, actor_of(request))
    file.seek(0)
    name = f"{conference.slug}-{timezone.localdate()}.confmatch.zip"
    return FileResponse(file, as_attachment=True, filename=name)


@for_chairs
def delete(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = DeletionForm(posted(request), conference)
    if submit(request, form, lambda _: deleting.delete_conference(conference)):
        messages.success(request, f"{conference} is deleted.")
        return redirect("home")
    context = {"form": form, "holdings": holdings(conference)}
    return render_in(request, conference, "chair/conference/delete.html", context)


@for_chairs
def log(request: HttpRequest, conference: Conference) -> HttpResponse:
    entries = searched(request, conference.log.all(), "actor__icontains", "text__icontains")
    context = {"page": page_of(request, entries)}
    return render_in(request, conference, "chair/conference/log.html", context)
