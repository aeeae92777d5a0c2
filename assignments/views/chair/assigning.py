"""Drafts and publications: look, adjust, publish and revert."""

import re
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from assignments.eligibility import standing_pairs
from assignments.models import Assignment, Conference, Paper, Person, Status, hidden_papers
from assignments.planning.model.records import Mark as Kind
from assignments.planning.reporting.sentences import verdict_sentence, vote_sentence
from assignments.services.assigning import (
    drafts,
    edits,
    marks,
    notifications,
    publishing,
    replacements,
    undoing,
)
from assignments.services.assigning.rule_check import BreaksRulesError
from assignments.services.assigning.statistics import figures_of
from assignments.services.common.changes import Actor
from assignments.services.common.checksums import changes_since, fingerprint
from assignments.services.common.queries import neutral_bids, pair_keys
from assignments.services.conference.people import load_requests
from assignments.services.conference.suggested_conflicts import doubts
from assignments.services.running import questions
from assignments.services.running.redaction import scores_shown
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, back, number, posted, submit
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import search_text

from .attention import attention_shown
from .browsing import browsing
from .forms.assigning import PublishForm
from .presenting import changes_by_paper

_SUGGESTIONS = 6
_PLACE = re.compile(r"(\?[!-~]*)?#row-[0-9]+")


def _find(conference: Conference, pk: int) -> Assignment:
    return get_object_or_404(conference.assignments.select_related("run"), pk=pk)


@for_chairs
def assignment_list(request: HttpRequest, conference: Conference) -> HttpResponse:
    rows = conference.assignments.exclude(kind=Assignment.Kind.RESULT)
    run = conference.runs.in_force().filter(status=Status.CERTIFIED).defer("report").first()
    context: dict[str, Any] = {"assignments": rows[:100], "latest": run}
    if not conference.published_id:  # a revert may have left some who think otherwise
        context["untold"] = len(notifications.untold(conference).people)
    return render_in(request, conference, "chair/assigning/assignments.html", context)


@for_chairs
def detail(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    assignment = _find(conference, pk)
    if assignment.kind == Assignment.Kind.RESULT:
        return redirect(assignment)
    now = fingerprint(conference)
    context: dict[str, Any] = browsing(request, assignment) | {
        "run": assignment.run,
        "changes": changes_since(assignment.run, now),
        "last_step": undoing.last_step(assignment),
    }
    if assignment.is_edited or context["changes"]:
        context["job"] = job = questions.verdict(assignment, now)
        if job.result:
            dropped, added = job.result["dropped"], job.result["added"]
            n_pairs, n_roles = len(context["figures"].rows), len(assignment.panel.reviewing)
            context["swaps"] = changes_by_paper(conference, dropped, added)
            context["vote"] = verdict_sentence(job.result, n_pairs, n_roles)
    elif not hidden_papers.current():
        context["vote"] = vote_sentence(assignment.run.report or {})
    if assignment.is_published:
        context["untold"] = len(notifications.untold(conference).people)
    return render_in(request, conference, "chair/assigning/assignment.html", context)


@for_chairs
@require_POST
def make_draft(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    source = _find(conference, pk)
    return redirect(act(request, lambda actor: drafts.make_draft(source, actor)) or source)


@for_chairs
@require_POST
def delete(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    assignment = _find(conference, pk)
    act(request, lambda actor: drafts.delete_draft(assignment, actor), "Deleted.")
    return redirect("assignments", conference.slug)


@for_chairs
@require_POST
def undo(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    draft = _find(conference, pk)
    act(request, lambda actor: undoing.undo(draft, actor), "{}")
    return back(request, draft.get_absolute_url())


@for_chairs
def adjust(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    """One paper's place: with `person`, the one that they hold, and without, a new one."""
    assignment = _find(conference, pk)
    paper = get_object_or_404(conference.papers, pk=number(request.GET.get("paper", "")))
    hidden_papers.refuse_papers([paper.pk])
    if request.method == "POST":
        return _change_place(request, assignment, paper)

    pairs = standing_pairs(assignment).filter(paper=paper)
    pair = pairs.filter(person=number(request.GET.get("person", ""))).first()
    if pair:
        (pair.score,) = scores_shown(assignment.run, [pair])
    leaving = pair.person if pair else None
    role_name = pair.held_as if pair else request.GET.get("role")
    role = replacements.role_to_fill(assignment, paper, role_name)
    text = search_text(request).casefold()
    everyone = replacements.replacements(assignment, paper, role, leaving)
    offered = [each for each in everyone if text in str(each.person).casefold()]
    swaps = replacements.swaps(assignment, pair, _SUGGESTIONS) if pair else []
    replacements.describe(paper, offered[:_SUGGESTIONS], leaving, swaps)
    context = {
        "assignment": assignment,
        "paper": paper,
        "pair": pair,
        "role": role,
        "run_number": assignment.run_number_for(role),
        "mark": pair and paper.marks.filter(person=pair.person).first(),
        "doubt": pair and doubts([(pair.person, paper)]).get((pair.person_id, paper.pk)),
        "replacements": offered[:_SUGGESTIONS],
        "n_replacements": len(offered),
        "swaps": swaps,
        "has_rules": bool(assignment.run.settings.rules),
        "neutral": pair_keys(neutral_bids(paper__in=[paper, *(swap.paper for swap in swaps)])),
    }
    return render_in(request, conference, "chair/assigning/adjust.html", context)


def _change_place(request: HttpRequest, assignment: Assignment, paper: Paper) -> HttpResponse:
    """An edit that breaks a rule is first shown for what it is, with a button to go on."""
    who, warnings = _taking(request, assignment.conference), []
    insists = "despite_rules" in request.POST

    def edit(actor: Actor) -> str | bool:
        try:
            return edits.change_place(assignment, paper, actor, insists=insists, **who)
        except BreaksRulesError as error:
            warnings.extend(error.warnings)
            return False

    if done := act(request, edit):
        messages.success(request, done)
        place = request.POST.get("back", "")  # the query and row from which the edit was made
        return redirect(assignment.get_absolute_url() + place * bool(_PLACE.fullmatch(place)))
    if not warnings:
        return redirect(request.get_full_path())
    assignment.conference.refresh_from_db()  # as the edit was rolled back
    context = who | {"assignment": assignment, "paper": paper, "warnings": warnings}
    return render_in(request, assignment.conference, "chair/assigning/breaks.html", context)


def _taking(request: HttpRequest, conference: Conference) -> dict[str, Any]:
    """In `take`, "PERSON" joins the paper, "PERSON PAPER" is a swap, and nothing is a removal."""
    joining, _, origin = request.POST.get("take", "").partition(" ")
    return {
        "leaving": _person(conference, request.GET["person"]) if "person" in request.GET else None,
        "joining": _person(conference, joining) if joining else None,
        "origin": get_object_or_404(conference.papers, pk=number(origin)) if origin else None,
    }


def _person(conference: Conference, key: str) -> Person:
    return get_object_or_404(conference.people, pk=number(key))


@for_chairs
@require_POST
def mark(request: HttpRequest, conference: Conference) -> HttpResponse:
    person = _person(conference, request.POST.get("person", ""))
    paper = get_object_or_404(conference.papers, pk=number(request.POST.get("paper", "")))
    within = conference.assignments.filter(pk=number(request.POST.get("within", ""))).first()
    kind = Kind.__members__.get(request.POST.get("mark", "").upper())
    done = f"Marked {kind.name.lower()}. Later runs follow it." if kind else "The mark is gone."
    act(request, lambda actor: marks.set_mark(person, paper, kind, actor, within), done)
    return redirect(within) if within else back(request, conference.get_absolute_url())


@for_chairs
def publish(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    source, form = _find(conference, pk), PublishForm(posted(request))
    done = submit(request, form, lambda who: publishing.publish(source, who, **form.cleaned_data))
    if done:
        return redirect(done)
    figures = figures_of(source)
    preview = publishing.preview(source, figures.keys)
    differences = changes_by_paper(conference, preview.removed, preview.added, key="pk", most=50)
    context: dict[str, Any] = attention_shown(source, figures) | {
        "assignment": source,
        "run": source.run,
        "form": form,
        "preview": preview,
        "figures": figures,
        "load_requests": load_requests(conference),
        "changes": changes_since(source.run, fingerprint(conference)),
        "differences": differences,
    }
    return render_in(request, conference, "chair/assigning/publish.html", context)


@for_chairs
@require_POST
def revert(request: HttpRequest, conference: Conference) -> HttpResponse:
    notify = "notify" in request.POST
    act(request, lambda actor: publishing.revert(conference, actor, notify=notify), "Reverted.")
    conference.refresh_from_db()
    if conference.published:
        return redirect(conference.published)
    return redirect("assignments", conference.slug)
