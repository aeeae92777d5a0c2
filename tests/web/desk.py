"""A chair at work, through the pages."""

import csv
import io
from collections import Counter, defaultdict

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve

from assignments.services.archiving.audit import audit
from assignments.services.common import links
from assignments.services.worker.dispatch import perform
from assignments.views.chair.forms.running import panel_field
from tests.builders import sources
from tests.web.api import Api


class Desk:
    """A chair's hands: pairs are (reviewer ID, paper ID)."""

    def __init__(self, client, conference):
        self.client, self.conference = client, conference

    def post(self, path, **data):
        page = self.client.post(f"/c/ex/{path}", data, follow=True)
        self.conference.refresh_from_db()
        return page

    def submit(self, path, **data):
        """Like `post`, but gives the address of the next page, which takes a while to load."""
        answer = self.client.post(f"/c/ex/{path}", data)
        self.conference.refresh_from_db()
        if answer.status_code == 302:
            return answer.url
        raise AssertionError(answer.context["form"].errors)

    def upload(self, *texts, **choices):
        """By the API, which is quicker than the pages."""
        files = [SimpleUploadedFile(source.name, source.data) for source in sources(*texts)]
        script = Api(links.issue_token(self.conference.chairs.first(), "")).client
        job = script.post("/api/v1/conferences/ex/imports/", {"files": files} | choices).json()
        perform("job", job["id"])
        self.conference.refresh_from_db()
        job = self.conference.jobs.get(pk=job["id"])
        assert job.status == "done", job.error

    def keys(self, reviewer, paper):
        conference = self.conference
        return conference.people.get(source_id=reviewer).pk, conference.papers.get(
            source_id=paper
        ).pk

    def rows(self, assignment):
        text = self.client.get(f"/c/ex/assignments/{assignment.pk}/export/?to=plain").text
        return list(csv.DictReader(io.StringIO(text)))

    def pairs(self, assignment):
        return {(row["reviewer"], row["paper"]) for row in self.rows(assignment)}

    def draft(self, source):
        url = self.submit(f"assignments/{source.pk}/draft/")
        return self.conference.assignments.get(pk=resolve(url).kwargs["pk"], kind="draft")

    def publish(self, source, **form):
        self.client.post(f"/c/ex/assignments/{source.pk}/publish/", form)
        self.conference.refresh_from_db()
        return self.conference.published

    def adjust(self, assignment, pair):
        return "assignments/{}/adjust/?person={}&paper={}".format(assignment.pk, *self.keys(*pair))

    def offers(self, assignment, pair):
        return self.client.get(f"/c/ex/{self.adjust(assignment, pair)}").context

    def replace(self, assignment, pair, **form):
        best = self.offers(assignment, pair)["replacements"][0].person
        return self.post(self.adjust(assignment, pair), take=best.pk, **form)

    def mark(self, pair, mark, **form):
        person, paper = self.keys(*pair)
        return self.post("assignments/mark/", person=person, paper=paper, mark=mark, **form)

    def bulk(self, side, ids, action, **form):
        rows = (self.conference.papers if side == "papers" else self.conference.people).filter(
            source_id__in=ids
        )
        return self.post(
            f"chair/{side}/", form="bulk", rows=[row.pk for row in rows], action=action, **form
        )

    def person(self, source_id):
        return self.conference.people.get(source_id=source_id)

    def paper(self, source_id):
        return self.conference.papers.get(source_id=source_id)

    def api(self, method, path, headers=None, **data):
        token = links.issue_token(self.conference.chairs.first(), "")
        answer = Api(token)(method, path, headers, **data)
        self.conference.refresh_from_db()
        return answer

    def edit(self, reviewer, **values):
        answer = self.api("patch", f"reviewers/{reviewer}/", **values)
        assert answer.status_code == 200, answer.text

    def finish(self):
        """Do the worker's part for the latest run, and give its result, if it has one."""
        run = self.conference.runs.first()
        perform("run", run.pk)
        return run.assignments.filter(kind="result").first()

    def run(self, panel=None, **form):
        """By the run form. The panel maps roles to reviews."""
        form |= {panel_field(role, "reviews"): reviews for role, reviews in (panel or {}).items()}
        self.submit("runs/", **{"reviews": 3} | form)
        return self.finish()

    def top_up(self):
        """By the button on the published assignment."""
        self.submit(f"runs/{self.conference.published.run.number}/again/", top_up="")
        return self.finish()

    def figures(self, assignment):
        return self.client.get(assignment.get_absolute_url()).context["figures"]

    def by_role(self, assignment):
        """For each paper, how many reviewers each role gives it in the export."""
        counts = defaultdict(Counter)
        for row in self.rows(assignment):
            counts[row["paper"]][row["role"]] += 1
        return counts

    def breaches(self):
        return [each for found in audit(self.conference).values() for each in found]
