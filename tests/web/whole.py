"""A small generated conference with rows in every table.

`python -m tests.web.whole FOLDER` stores it as the fixtures that later versions must open.
"""

import gzip
import os
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import django
from django.utils import timezone

HOSTILE = "=1+1\"'></script><img src=x onerror=alert(1)>{{7*7}}\r\nBcc: y@example.org"


def hostile(text):
    return f"{HOSTILE} {text}"


def fill(conference, text=str):
    """`text` makes each text that a user or a file could have given, from a plain one."""
    from assignments.formats.hotcrp_state import HotcrpState, Review
    from assignments.planning.model.records import (
        Author,
        Grouping,
        Mark,
        PairTable,
        Paper,
        Records,
        Reviewer,
    )
    from assignments.planning.options import Options
    from assignments.services.assigning import (
        areas,
        drafts,
        edits,
        ended_pairs,
        exports,
        publishing,
        replacements,
    )
    from assignments.services.common.changes import Actor
    from assignments.services.conference import people
    from assignments.services.importing import hotcrp_reviews, storing
    from assignments.services.running import runs
    from assignments.services.worker import dispatch

    def run(**options):
        started = runs.start_run(conference, Options(reviews=2, **options), actor)
        dispatch.perform("run", started.pk)
        return conference.runs.first()

    actor, topics = Actor.of(conference.chairs.first()), (text("Games"), text("Logic"))
    reviewers = tuple(
        Reviewer(
            text(f"r{n}"),
            text(f"Zoë Łukasz {n}"),
            f"r{n}@example.org",
            text(f"Institute {n}"),
            role=text("PC"),
            tracks=(text("Main"),),
            tags=(text("red"),),
            topics=topics[:1],
            avoided_topics=topics[1:],
            ids=(("easychair", str(n)),),
            past_work=((text("Earlier work"), text("Its abstract")),),
            collaborators=text("Somebody"),
            country=text("Chile"),
            columns=((text("Lab"), text("Moss")),),
        )
        for n in range(6)
    )
    papers = tuple(
        Paper(
            text(f"p{n}"),
            text(f"Title {n}"),
            text("Abstract"),
            text("Main"),
            topics,
            link=text("link"),
        )
        for n in range(7)
    )
    pairs = [(r, p) for r in range(6) for p in range(7)]
    given = Records(
        reviewers,
        papers,
        bids=PairTable.of((r, p, (r + 2 * p) % 4 - 1) for r, p in pairs if (r + p) % 3),
        conflicts=PairTable.of([(5, 6, 1)]),
        marks=PairTable.of([(4, 5, Mark.LOCK)]),
        affinity=PairTable.of((r, p, (3 * r + 5 * p) % 7 / 8) for r, p in pairs),
        reviewer_ranks=PairTable.of([(0, 1, 1)]),
        paper_ranks=PairTable.of([(1, 1, 1)]),
        existing=PairTable.of([(2, 2, 1)]),
        apart=((reviewers[0].id, reviewers[1].id),),
        groupings=(Grouping("affiliation", text("Institute 1"), text("Institute 2")),),
        authors=(
            Author(papers[0].id, text("Author"), "a@example.org", text("Institute 3"), True),
            Author(papers[3].id, "", "earlier@example.org"),
        ),
    )
    storing.store_records(conference, given, text("Scores"))
    held = HotcrpState({("r2@example.org", papers[2].id): Review("primary", text("R1"))})
    hotcrp_reviews.take_in(conference, replace(held, default_round=text("R1")), (), ())
    conference.name, conference.bidding_opens_at = text("Example"), timezone.now()
    conference.authors_rank = conference.show_authors = conference.is_generated = True
    conference.save()
    moved = conference.people.filter(email="r3@example.org")
    people.edit_people(conference, moved, {"other_emails": ["earlier@example.org"]}, actor)
    person, paper = conference.people.reviewers().first(), conference.papers.first()
    paper.delegates.add(person)
    paper.authorranks.create(person=person, position=1)
    paper.removals.create(person=person, kind="bid")
    paper.bidrequests.create(person=person, open_until=timezone.now() + timedelta(days=3))
    conference.people.filter(pk=person.pk).update(requested_load=2, load_reason=text("Leave"))
    conference.papers.last().conflicts.update(reason=text("Adviser"))

    result = runs.result_of(run())
    publishing.publish(result, actor)
    draft = drafts.make_draft(result, actor)
    pair = draft.pairs.filter(is_locked=False).first()
    other = replacements.replacements(draft, pair.paper, draft.panel.roles[0])[0].person
    edits.reassign(draft, actor, remove=[(pair.person, pair.paper)], add=[(other, pair.paper)])
    publishing.publish(draft, actor)
    drafts.adopt_existing(result.run, actor)
    conference.refresh_from_db()
    exports.download(conference.published, "plain")
    areas.hand_over(conference, person.email, [text("Main")], [paper], actor)
    first, last = (
        conference.published.pairs.filter(is_locked=False).order_by(o)[0] for o in ("pk", "-pk")
    )
    edits.reassign(conference.published, actor, remove=[(first.person, first.paper)])
    ended_pairs.decline(last.person, last.paper, text("Away"), is_conflict=False)
    person.bids.filter(level=1).update(level=2)  # so that run 1 is out of date
    run(score_above=1.2)  # too few pairs
    run(seed=1)
    conference.refresh_from_db()
    return conference


def main(folder):
    with tempfile.TemporaryDirectory() as data:
        os.environ.update(CONFMATCH_DATA_DIR=data, DJANGO_SETTINGS_MODULE="confmatch.settings")
        django.setup()
        from django.core.management import call_command
        from django.db import connection

        from assignments.models import User
        from assignments.services.conference.conferences import create_conference

        call_command("migrate", verbosity=0)
        chair = User.objects.create_user("chair@example.org")
        fill(create_conference(name="Example", slug="ex", chair=chair))
        call_command("archive", "ex", folder / "archive.zip")
        connection.close()
        stored = gzip.compress(Path(data, "db.sqlite3").read_bytes())
        (folder / "db.sqlite3.gz").write_bytes(stored)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
