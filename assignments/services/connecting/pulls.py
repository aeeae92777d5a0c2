"""A pull fetches HotCRP's data as an upload, which then goes the way of any other."""

from typing import Any

from assignments.formats.tables.source import Source
from assignments.hotcrp.pulling import pull
from assignments.models import Conference, Job, User, hidden_papers
from assignments.services.common import jobs, lifecycle
from assignments.services.importing import uploads

from .access import client_for, required_access

PULL = "hotcrp-pull"


def start(conference: Conference, user: User, *, lock_existing: bool, preview: bool = True) -> Job:
    address = required_access(conference, user).address
    arguments = {"address": address, "lock_existing": lock_existing, "preview": preview}
    return jobs.start(conference, PULL, arguments=arguments, created_by=user)


def fetch(job: Job) -> dict[str, Any]:
    """Returns the upload's key, and that of the job which previews or imports it."""
    conference = job.conference
    hidden = set(hidden_papers.current().values())
    pulled = pull(client_for(job), hidden, conference.hides_own_papers)
    lifecycle.advance(job, "Storing the files")
    upload = uploads.receive(
        conference,
        [Source(name, text.encode()) for name, text in pulled.files.items()],
        lock_existing=job.arguments["lock_existing"],
        remove=["papers", "reviewers"],  # HotCRP would refuse any pair of those that it lacks
    )
    assert job.created_by is not None
    is_preview = job.arguments["preview"]
    then = (
        uploads.ask_for_preview(upload) if is_preview else uploads.confirm(upload, job.created_by)
    )
    return {"upload": upload.pk, "job": then.pk, "notes": pulled.notes}
