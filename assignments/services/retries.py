"""“Try again” on a job that failed or was cancelled.

Work that a chair started is started anew by its own service, so that it passes the same guards and
runs with the token, the name and the hidden papers of whoever tries again.
"""

from collections.abc import Callable

from django.db import transaction

from assignments.formats.exporting import ExportSettings
from assignments.models import Job, Status, User
from assignments.planning.model.errors import BadInputError

from .common import jobs
from .common.changes import Actor
from .conference import scores
from .connecting import pulls, pushes
from .importing import uploads


@transaction.atomic
def retry(job: Job, user: User) -> Job:
    """The job to follow from now on."""
    (conference := job.conference).lock()  # so that a double click starts one job
    if not conference.jobs.filter(pk=job.pk, status__in=[Status.FAILED, Status.CANCELLED]).exists():
        return job
    if job.kind not in _STARTERS:
        return jobs.ask_again(job)
    same = conference.jobs.filter(kind=job.kind, arguments=job.arguments, created_by=user)
    return same.filter(finished_at=None).first() or _STARTERS[job.kind](job, user)


def _affinity(job: Job, user: User) -> Job:
    model = scores.TextModel(job.arguments["model"])
    return scores.start_computing(job.conference, model, Actor.of(user))


def _import(job: Job, user: User) -> Job:
    """Ticked removals, or another reading of the files, lead back to the preview."""
    upload = job.conference.uploads.filter(pk=job.arguments["upload"]).first()
    if upload is None:
        raise BadInputError("These files have been imported or discarded. Upload them again.")
    is_as_confirmed = job.arguments.get("data") == [upload.choices]
    job.delete()  # an upload has one import, which its page shows in place of the preview
    return uploads.confirm(upload, user) if is_as_confirmed else uploads.ask_for_preview(upload)


def _pull(job: Job, user: User) -> Job:
    lock, preview = job.arguments["lock_existing"], job.arguments["preview"]
    return pulls.start(job.conference, user, lock_existing=lock, preview=preview)


def _comparison(job: Job, user: User) -> Job:
    settings, restore = ExportSettings(**job.arguments["settings"]), job.arguments["restore"]
    return pushes.start_comparing(pushes.assignment_of(job), user, settings, restore=restore)


def _push(job: Job, user: User) -> Job:
    return pushes.start_applying(pushes.comparison_of(job), user)


_STARTERS: dict[str, Callable[[Job, User], Job]] = {
    "affinity": _affinity,
    "import": _import,
    pulls.PULL: _pull,
    pushes.COMPARE: _comparison,
    pushes.APPLY: _push,
}
