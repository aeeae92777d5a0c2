"""Compute affinity from text and topics, in a worker."""

from assignments.models import Job, Status
from assignments.planning import affinity, records
from assignments.planning.errors import BadInputError
from assignments.planning.records import MAX_PAIRS
from assignments.planning.wording import counted
from assignments.services.common import lifecycle
from assignments.services.common.changes import Actor, change

from .scores import replace_scores, retire_scores

SOURCES = {"Text similarity": affinity.text_affinity, "Topic overlap": affinity.topic_affinity}


def compute(job: Job) -> None:
    conference = job.conference
    people = conference.people.reviewers().prefetch_related("topics", "avoided_topics", "past_work")
    given = records.Records(
        tuple(
            records.Reviewer(
                person.source_id,
                topics=tuple(map(str, person.topics.all())),
                avoided_topics=tuple(map(str, person.avoided_topics.all())),
                past_work=tuple((each.title, each.abstract) for each in person.past_work.all()),
            )
            for person in people
        ),
        tuple(
            records.Paper(p.source_id, p.title, p.abstract, topics=tuple(map(str, p.topics.all())))
            for p in conference.papers.prefetch_related("topics")
        ),
    )
    tables = {}
    for name, vectors in SOURCES.items():
        lifecycle.begin(job, name)
        tables[name] = affinity.scores([(vectors(given), 1)], keep_zeros=False)
    if not any(tables.values()):
        raise BadInputError(
            "There is nothing to compare. Reviewers need past work or topics, "
            "and papers need titles, abstracts or topics."
        )

    lifecycle.begin(job, "Storing")
    bare = sum(not (r.past_work or r.topics or r.avoided_topics) for r in given.reviewers)
    text = f"Computed {counted(sum(map(len, tables.values())), 'score')}."
    text += f" With no past work or topics: {counted(bare, 'reviewer')}." * bool(bare)
    if len(given.reviewers) * len(given.papers) > MAX_PAIRS:
        text += " Only each paper's best reviewers are kept."
    with change(conference, Actor.behind(job)) as log:
        for name, table in tables.items():
            if table:
                replace_scores(
                    conference,
                    name,
                    [r.id for r in given.reviewers],
                    [p.id for p in given.papers],
                    table,
                )
            else:
                retire_scores(conference, name)
        log(text)
        lifecycle.finish(job, Status.DONE, result={"message": text})
