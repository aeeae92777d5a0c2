"""A reviewer at work, through the pages."""

import json
import re

from tests.web.conftest import by_link, send_json


class Bidder:
    """A reviewer's browser, with papers by their own IDs."""

    def __init__(self, person):
        self.person, self.client = person, by_link(person)
        self.key = dict(person.conference.papers.values_list("source_id", "pk"))

    def data(self):
        page = self.client.get("/c/ex/bids/").text
        return json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', page)[1])

    def order(self):
        return [paper[1] for paper in self.data()["papers"]]

    def bid(self, bids, **extra):
        changes = [{"paper": self.key[p], "bid": bid, **extra} for p, bid in bids.items()]
        answer = send_json(
            self.client, "/c/ex/bids/state/", reviewer=self.person.pk, changes=changes
        )
        return list(answer.json()["refused"].values())

    def rank(self, order, seen=()):
        order, seen = ([self.key[paper] for paper in each] for each in (order, seen))
        return send_json(self.client, "/c/ex/ranking/", order=order, seen=seen).status_code

    def everything_shown(self):
        pages = [
            "bids/",
            "bids/state/",
            "bids/search/?q=title",
            "bids/bids.csv",
            "ranking/",
            "papers/",
        ]
        pages.append(f"bids/details/?papers={','.join(map(str, self.key.values()))}")
        return "\n".join(self.client.get(f"/c/ex/{page}").text for page in pages)
