"""The whole server at a glance, for whoever runs it."""

from typing import Any

from django.db.models import OuterRef

from assignments.models import Conference, Job, Mail, Paper, Person, Run, Worker
from assignments.services.common import lifecycle, mail_server, outbox
from assignments.services.common.queries import count_of

_SHOWN = 10
_CONFERENCES_SHOWN = 50


def dashboard() -> dict[str, Any]:
    in_conference = {"conference": OuterRef("pk")}
    conferences = Conference.objects.select_related("published").annotate(
        n_papers=count_of(Paper.objects.live().filter(**in_conference)),
        n_reviewers=count_of(Person.objects.reviewers().filter(**in_conference)),
    )
    runs = Run.objects.select_related("conference").defer("report", "obstacles").order_by("-pk")
    return {
        "conferences": conferences[:_CONFERENCES_SHOWN],
        "runs": runs[:_SHOWN],
        "n_waiting": sum(model.objects.filter(finished_at=None).count() for model in (Run, Job)),
        "workers": Worker.objects.order_by("-heard_at")[:_SHOWN],
        "has_worker": lifecycle.has_worker(),
        "can_mail": outbox.is_configured(),
        "has_mail_worker": lifecycle.has_worker(lifecycle.MAIL_QUEUE),
        "mail": outbox.standing(Mail.objects.all()),
        "mail_server": mail_server.state(),
    }
