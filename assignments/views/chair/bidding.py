"""The chair's side of bidding: its dates, the invitations, and asking for more bids."""

from functools import partial

from django.contrib import messages
from django.db.models import Count, Max, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from assignments.formats.tables.table import for_excel
from assignments.models import Conference, Mail, Person
from assignments.planning.model.errors import BadInputError
from assignments.services.bidding import invitations, second_round
from assignments.services.common import outbox
from assignments.services.common.changes import Actor
from assignments.services.common.mail_texts import speaks_of_assignment
from assignments.services.conference import conferences, listings
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, actor_of, attachment, number, posted, submit
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of

from .forms.bidding import BiddingForm, SecondRoundForm

_SHOWN = 10


@for_chairs
def bidding(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = BiddingForm(posted(request), conference)

    def save(actor: Actor) -> None:
        conferences.edit_settings(conference, form.cleaned_data, actor)
        if "open" in request.POST:
            conference.refresh_from_db()
            conferences.open_bidding(conference, actor.checked())

    if submit(request, form, save):
        messages.success(request, "Bidding is open." if "open" in request.POST else "Saved.")
        return redirect(request.path)
    papers, slow = listings.short_of_bids(conference)
    context = {
        "form": form,
        "round_form": SecondRoundForm(),
        "committee": conference.people.reviewers().aggregate(
            all=Count("pk"),
            uninvited=Count("pk", Q(invited_at=None)),
            seen=Count("pk", Q(seen_at__isnull=False)),
        ),
        "invites_to_papers": speaks_of_assignment(conference),
        "outbox": outbox.standing(outbox.mails_shown(conference)),
        "short_papers": papers[:_SHOWN],
        "n_short_papers": len(papers),
        "slow_reviewers": slow[:_SHOWN],
        "n_slow_reviewers": len(slow),
        "asked": conferences.open_requests(conference).aggregate(
            reviewers=Count("person", distinct=True),
            papers=Count("paper", distinct=True),
            until=Max("open_until"),
        ),
    }
    return render_in(request, conference, "chair/bidding/bidding.html", context)


@for_chairs
@require_POST
def switch(request: HttpRequest, conference: Conference) -> HttpResponse:
    if "open" in request.POST:
        act(request, partial(conferences.open_bidding, conference), "Bidding is open.")
    elif "stop" in request.POST:
        done = "You are no longer asking for more bids."
        act(request, partial(conferences.stop_asking, conference), done)
    else:
        act(request, partial(conferences.close_bidding, conference), "Bidding is closed.")
    return redirect("bidding", conference.slug)


@for_chairs
@require_POST
def send(request: HttpRequest, conference: Conference) -> HttpResponse:
    if "retry" in request.POST:
        messages.success(request, f"Trying {outbox.try_again(conference):,} again.")
        return redirect("outbox", conference.slug)
    who = request.POST.get("who", "")
    recipients = invitations.as_recipients(_audience(conference, who))
    kind = Mail.Kind.REMINDER if who == "slow" else Mail.Kind.INVITATION
    note = request.POST.get("note", "").replace("\0", "")[:5000]
    act(request, partial(invitations.send_links, conference, recipients, kind, note=note), "{}")
    return redirect("bidding", conference.slug)


@for_chairs
@require_POST
def download_links(request: HttpRequest, conference: Conference) -> HttpResponse:
    recipients = invitations.as_recipients(_audience(conference, request.POST.get("who", "")))
    table = invitations.links_table(conference, recipients, actor_of(request))
    return attachment(f"{conference.slug}-links.csv", for_excel(table))


@for_chairs
@require_POST
def ask_again(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = SecondRoundForm(request.POST)

    def ask(actor: Actor) -> second_round.Round:
        if not form.is_valid():
            raise BadInputError("Give from 1 to 30 days to answer, and a note of ordinary length.")
        if "run" not in request.POST:
            return second_round.ask_about_short_papers(conference, **form.cleaned_data, actor=actor)
        run = get_object_or_404(conference.runs, number=number(request.POST["run"]))
        return second_round.ask_about_witness(run, **form.cleaned_data, actor=actor)

    if act(request, ask, "{}") and not outbox.is_configured():
        advice = "No mail went out. Download their links below, and write to them."
        messages.warning(request, advice)
    return redirect("bidding", conference.slug)


def _audience(conference: Conference, who: str) -> QuerySet[Person]:
    if who not in invitations.AUDIENCES:
        raise Http404
    return invitations.audience(conference, who)


@for_chairs
def waiting_mail(request: HttpRequest, conference: Conference) -> HttpResponse:
    context = {
        "outbox": outbox.standing(outbox.mails_shown(conference)),
        "page": page_of(request, outbox.unsent(conference)),
    }
    return render_in(request, conference, "chair/bidding/outbox.html", context)
