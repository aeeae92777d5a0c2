"""Downloads for the conference's own system: whole, or only what has changed."""

from dataclasses import asdict
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from assignments.formats.outputs import FORMATS, OWN_FORMATS
from assignments.models import Conference, Export
from assignments.planning.model.errors import BadInputError
from assignments.services.assigning import export_history, exports
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import attachment, number
from assignments.views.common.rendering import render_in

from .forms.assigning import ExportForm
from .presenting import changes_by_paper

_EXPORTS_SHOWN = 20


@for_chairs
def export(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    assignment = get_object_or_404(conference.assignments.select_related("run"), pk=pk)
    form = ExportForm(request.GET if "to" in request.GET else None, assignment)
    if form.is_valid():
        to, which = form.cleaned_data["to"], form.cleaned_data["since"]
        try:
            since = _earlier(conference, which, to) if which else None
            return attachment(*exports.download(assignment, to, form.settings(), since, by=request))
        except BadInputError as error:
            form.add_error(None, str(error))
    history = export_history.history(conference)
    context: dict[str, Any] = {"assignment": assignment, "form": form}
    chosen = history.filter(number=number(request.GET.get("since", ""))).first()
    if base := chosen or export_history.last_for_a_system(conference):
        usual = (
            asdict(exports.usual_settings(conference, to)) for to in (exports.HOTCRP, base.format)
        )
        form.start_from(
            {name: v for each in usual for name, v in each.items() if v} | {"to": base.format}
        )
        context["since"] = chosen.number if chosen else export_history.LAST
        changes = changes_by_paper(conference, *export_history.changes_since(base, assignment))
        context |= {"base": base, "changes": changes, "history": history[:_EXPORTS_SHOWN]}
    since = base if base and base.format == exports.HOTCRP else None
    context["destinations"] = [each for each in FORMATS.values() if each.upload]
    context["hotcrp_notes"] = exports.notes_for_hotcrp(assignment, since)
    return render_in(request, conference, "chair/assigning/export.html", context)


def _earlier(conference: Conference, which: str, to: str) -> Export:
    """Each system counts from its own last export. A first list for reading is the page's."""
    is_first = not export_history.history(conference).filter(format=to).exists()
    is_first_list = which == export_history.LAST and to in OWN_FORMATS and is_first
    if is_first_list and (last := export_history.last_for_a_system(conference)):
        return last
    return export_history.earlier_export(conference, which, to)
