"""Patterns in who bids for, and reviews, whose papers."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from assignments.formats.stored.results import write_collusion
from assignments.formats.tables.table import for_excel
from assignments.models import Conference
from assignments.planning.people.collusion import CAVEAT, KINDS
from assignments.services.common.checksums import fingerprint
from assignments.services.running import questions
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import attachment, number
from assignments.views.common.rendering import render_in


@for_chairs
def report(request: HttpRequest, conference: Conference) -> HttpResponse:
    """On the bids, and on the assignment that is named or else the published one."""
    assignment = conference.published
    if key := request.GET.get("assignment"):
        assignment = get_object_or_404(conference.assignments, pk=number(key))
    job = questions.collusion(conference, assignment, fingerprint(conference))
    if job.result and "download" in request.GET:
        table = write_collusion(job.result)
        return attachment(f"{conference.slug}-collusion.csv", for_excel(table))
    sections = _sections(conference, job.result) if job.result else []
    context = {"assignment": assignment, "job": job, "caveat": CAVEAT, "sections": sections}
    return render_in(request, conference, "chair/assigning/collusion.html", context)


def _sections(conference: Conference, result: dict[str, Any]) -> list[dict[str, Any]]:
    ids = {each for finding in result["findings"] for each in finding["reviewers"]}
    people = {each.source_id: each for each in conference.people.filter(source_id__in=ids)}
    findings = [
        each | {"people": [people[id] for id in each["reviewers"] if id in people]}
        for each in result["findings"]
    ]
    sections = []
    for kind, title in KINDS.items():
        of_kind = [each for each in findings if each["kind"] == kind]
        sections.append({"title": title, "total": result["totals"][kind], "findings": of_kind})
    return sections
