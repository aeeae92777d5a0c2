"""Ask the best-suited reviewers to look at the papers that have too few bids."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import F, QuerySet
from django.utils import timezone
from numpy.typing import NDArray

from assignments.eligibility import eligible_matrix
from assignments.matching.arrays import Mask
from assignments.models import Bid, BidRequest, Conference, Mail, Paper, Person, Run
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted, listed
from assignments.services.common import outbox
from assignments.services.common.changes import ANY_PAPER, Actor, change
from assignments.services.common.editing import store_pairs
from assignments.services.conference import listings
from assignments.services.conference.conferences import open_requests
from assignments.services.conference.roles import taking_part

from .invitations import as_recipients, send_links
from .suitability import fit

ASKED_PER_MISSING_BID = 2
PAPERS_PER_REVIEWER = 10  # at any one time


@dataclass(frozen=True)
class Round:
    reviewers: list[Person]
    papers: int
    nobody_for: list[str]

    def __str__(self) -> str:
        asked = counted(len(self.reviewers), "reviewer")
        left = f" Nobody is left to ask for {listed(self.nobody_for)}." if self.nobody_for else ""
        return f"Asked {asked} to look at {counted(self.papers, 'paper')}.{left}"


def ask_about_short_papers(conference: Conference, days: int, note: str, actor: Actor) -> Round:
    short: Any = listings.papers(conference, "short").order_by(F("willing"))
    missing = {paper: paper.wanted - paper.willing for paper in short}
    return _ask(conference, missing, conference.people.reviewers(), days, note, actor)


def witness_of(run: Run) -> dict[str, int]:
    """The papers that a failed run found short, and how many reviews each may lack."""
    return {
        paper: -(-(obstacle["needed"] - obstacle["available"]) // len(obstacle["papers"]))
        for obstacle in run.obstacles
        if obstacle["lacks_reviewers"]
        for paper in obstacle["papers"]
    }


def ask_about_witness(run: Run, days: int, note: str, actor: Actor) -> Round:
    """The reviewers that the witness already shares are full, so others are asked."""
    conference, witness = run.conference, witness_of(run)
    full = {reviewer for each in run.obstacles for reviewer in each["reviewers"]}
    panel = run.panel
    short = {panel.role_for(each.get("role", run.options["role"])) for each in run.obstacles}
    people = conference.people.none()
    for role in filter(None, short):
        people |= taking_part(conference, panel, role).exclude(source_id__in=full)
    papers = conference.papers.live().shown().filter(source_id__in=witness)
    return _ask(conference, {p: witness[p.source_id] for p in papers}, people, days, note, actor)


def _ask(
    conference: Conference,
    missing: dict[Paper, int],
    among: QuerySet[Person],
    days: int,
    note: str,
    actor: Actor,
) -> Round:
    people = list(among.exclude(max_load=0))
    papers = list(missing)
    suits, until = fit(conference, people, papers), timezone.now() + timedelta(days=days)
    with change(conference, actor) as log:  # so that two chairs' requests count together
        requests, nobody_for = _choose(conference, missing, people, suits, until)
        reviewers = list(dict.fromkeys(request.person for request in requests))
        asked = Round(reviewers, len(papers) - len(nobody_for), nobody_for)
        store_pairs(BidRequest, requests, update=["open_until"])
        log(str(asked), ANY_PAPER)
        if outbox.is_configured():
            send_links(conference, as_recipients(reviewers), Mail.Kind.REQUEST, actor, note)
    return asked


def _choose(
    conference: Conference,
    missing: dict[Paper, int],
    people: Sequence[Person],
    suits: NDArray[Any],
    until: datetime,
) -> tuple[list[BidRequest], list[str]]:
    """The new requests, and the papers with nobody left to ask."""
    papers = list(missing)
    askable = _askable(conference, people, papers)
    running = Counter(open_requests(conference).values_list("person", flat=True))
    load = np.array([running[person.pk] for person in people])
    rng, requests, nobody_for = np.random.default_rng(), [], []
    for column, paper in enumerate(papers):
        free = rng.permutation(np.flatnonzero(askable[:, column] & (load < PAPERS_PER_REVIEWER)))
        best = free[np.lexsort((load[free], -suits[free, column]))]
        chosen = best[: ASKED_PER_MISSING_BID * missing[paper]]
        load[chosen] += 1
        requests += [BidRequest(person=people[n], paper=paper, open_until=until) for n in chosen]
        if not len(chosen):
            nobody_for.append(f"paper {paper.source_id}")
    if not requests:
        raise BadInputError(
            "There is nobody to ask: every reviewer who could take these papers has bid on them, "
            f"has been asked already, or has {PAPERS_PER_REVIEWER} papers to look at. Wait for "
            "their answers, add reviewers, or change their tracks or limits."
        )
    return requests, nobody_for


def _askable(conference: Conference, people: Sequence[Person], papers: Sequence[Paper]) -> Mask:
    """People by papers: eligible, and with no bid or open request."""
    askable = eligible_matrix(conference, people, papers)
    row = {person.pk: place for place, person in enumerate(people)}
    column = {paper.pk: place for place, paper in enumerate(papers)}
    for rows in (Bid.objects.all(), open_requests(conference)):
        for person, paper in rows.filter(paper__in=column).values_list("person", "paper"):
            if person in row:
                askable[row[person], column[paper]] = False
    return askable
