"""A chair at work, through the pages."""

import csv
import io


class Desk:
    """A chair's hands: pairs are (reviewer ID, paper ID)."""

    def __init__(self, client, conference):
        self.client, self.conference = client, conference

    def post(self, path, **data):
        page = self.client.post(f"/c/ex/{path}", data, follow=True)
        self.conference.refresh_from_db()
        return page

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
        return self.post(f"assignments/{source.pk}/draft/").context["assignment"]

    def publish(self, source, **form):
        self.post(f"assignments/{source.pk}/publish/", **form)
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
