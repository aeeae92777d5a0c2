"""Reviewers bid at once while runs solve: python -m benchmarks.load [REVIEWERS [SECONDS]]

By default 200 reviewers on PostgreSQL or 50 on SQLite, for 30 seconds. Each saves a bid a second.
A save is timed from when it was due, so a queue counts in full.
"""

import asyncio
import json
import random
import socket
import statistics
import sys
import threading
import time
from urllib.parse import urlsplit

from assignments.planning.options import Options
from tests.live.server import Visitor

from .bidding import large_conference
from .site import finished, new_conference, site

BIDS = ("eager", "willing", "neutral", "reluctant", "unwilling")


class Bidder:
    """It speaks bare HTTP, to leave the cores to the server."""

    def __init__(self, origin, person, link, papers):
        visitor = Visitor(origin)
        visitor.get(link)
        visitor.get("/sign-in/")  # for the CSRF cookie
        url = urlsplit(origin)
        self.address, self.person, self.papers = (url.hostname, url.port), person, papers
        self.head = (
            f"POST /c/big/bids/state/ HTTP/1.1\r\nHost: {url.netloc}\r\nConnection: close\r\n"
            f"Cookie: sessionid={visitor.cookie('sessionid')}; csrftoken={visitor.token}\r\n"
            f"X-CSRFToken: {visitor.token}\r\nAccept: application/json\r\n"
        )
        self.acknowledged, self.times, self.errors = {}, [], 0

    async def send(self, body):
        loop, answer = asyncio.get_running_loop(), b""
        with socket.socket() as line:
            line.connect(self.address)
            line.sendall(f"{self.head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
            line.setblocking(False)
            while more := await loop.sock_recv(line, 65536):
                answer += more
        return answer.decode()

    async def bid(self, seconds, pause=1):
        rng = random.Random(self.person)
        start = time.monotonic() + pause * rng.random()
        for turn in range(seconds):
            due = start + turn if pause else time.monotonic()
            await asyncio.sleep(due - time.monotonic())
            paper, bid = rng.choice(self.papers), rng.choice(BIDS)
            body = json.dumps({"reviewer": self.person, "changes": [{"paper": paper, "bid": bid}]})
            head, _, answer = (await self.send(body)).partition("\r\n\r\n")
            self.times.append(time.monotonic() - due)
            if head.startswith("HTTP/1.1 200") and json.loads(answer)["bids"] == {str(paper): bid}:
                self.acknowledged[paper] = bid
            else:
                self.errors += 1


async def all_bid(bidders, seconds):
    await asyncio.gather(*(bidder.bid(seconds) for bidder in bidders))


def keep_solving(conference, stop):
    from assignments.services.common.changes import OPERATOR
    from assignments.services.running.runs import start_run

    while not stop.is_set():
        finished(start_run(conference, Options(), OPERATOR), pause=1)


def main(n_reviewers=0, seconds=30):
    with site() as server:
        from django.db import connection

        from assignments.services.bidding import bids
        from assignments.services.common import links

        conference = new_conference("big", large_conference(500, 2000))
        people = conference.people.all()[: n_reviewers or (50, 200)[connection.vendor != "sqlite"]]
        papers = list(conference.papers.values_list("pk", flat=True))
        bidders = [Bidder(server.origin, p.pk, links.issue_for_person(p), papers) for p in people]
        asyncio.run(bidders[0].bid(50, pause=0))
        alone, bidders[0].times = statistics.median(bidders[0].times), []

        solver = threading.Thread(target=keep_solving, args=[conference, stop := threading.Event()])
        solver.start()
        while not conference.runs.filter(status="running").exists():
            time.sleep(0.1)
        asyncio.run(all_bid(bidders, seconds))
        stop.set()
        solver.join()

        times = [each for bidder in bidders for each in bidder.times]
        median, high = statistics.median(times), statistics.quantiles(times, n=20)[-1]
        lost = sum(
            len(bidder.acknowledged.items() - bids.current_bids(person).items())
            for person, bidder in zip(people, bidders, strict=True)
        )
        errors = sum(bidder.errors for bidder in bidders)
        print(f"{len(bidders)} reviewers, {len(times):,} saves: {errors} errors, {lost} bids lost")
        print(
            f"Median {median * 1000:.0f} ms, worst {max(times) * 1000:.0f} ms, 95th percentile "
            f"{high * 1000:.0f} ms, which is {high / alone:.0f} times one on an idle server"
        )
        print("Runs meanwhile:", *conference.runs.values_list("status", flat=True))
        return bool(errors or lost)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
