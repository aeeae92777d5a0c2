"""Compute affinity from text and topics, in a worker."""

from assignments.eligibility import authored
from assignments.models import Conference, Job, Paper, Person, Status
from assignments.planning.model import records
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_PAIRS
from assignments.planning.model.wording import counted
from assignments.planning.scoring import affinity
from assignments.planning.scoring.past_work import Described, with_own_submissions
from assignments.services.common import lifecycle
from assignments.services.common.changes import Actor, change
from assignments.services.common.checksums import affinity_basis
from assignments.services.common.queries import pair_ids

from .scores import TextModel, combined_scores, replace_scores, retire_scores
from .text_vectors import vectors_for

TEXT, TOPICS = "Text similarity", "Topic overlap"
_WORDS_SHOWN = 5


def compute(job: Job) -> None:
    conference, basis = job.conference, affinity_basis(job.conference)
    described = _described(conference)
    given, (by_text, method) = described.records, _text_scorer(job, described)
    tables = {}
    for name, scorer in ((TEXT, by_text), (TOPICS, affinity.topic_affinity(given))):
        lifecycle.begin(job, name)
        tables[name] = affinity.scores(given, [(scorer, 1)], keep_zeros=False)
    if not any(tables.values()):
        raise BadInputError(
            "There is nothing to compare. Reviewers need past work, submissions or topics, "
            "and papers need titles, abstracts or topics."
        )

    lifecycle.begin(job, "Storing")
    total = f"Computed {counted(sum(map(len, tables.values())), 'score')}."
    text = " ".join(filter(None, [total, method, described.note(), *_gaps(given)]))
    ids = [r.id for r in given.reviewers], [p.id for p in given.papers]
    with change(conference, Actor.behind(job)) as log:
        for name, table in tables.items():
            if table:
                replace_scores(conference, name, *ids, table)
            else:
                retire_scores(conference, name)
        conference.score_tables.current().filter(name__in=tables).update(basis=basis)
        log(text)
        lifecycle.finish(job, Status.DONE, result={"message": text})


def with_unused_work(conference: Conference) -> set[str]:
    """The IDs of the reviewers whose past work has gone into no affinity.

    Scores that were only uploaded may well come from it, so then nobody is named.
    """
    people = conference.people.reviewers().filter(past_work__isnull=False)
    ids, tables = set(people.values_list("source_id", flat=True)), conference.score_tables.current()
    if not ids or (tables and not any(each.basis for each in tables)):
        return set()
    if not (text := tables.filter(name=TEXT).first()):
        return ids
    if text.basis == affinity_basis(conference):
        return set()
    rows = set(combined_scores([text], text.reviewers, text.papers).reviewer.tolist())
    return ids - {text.reviewers[row] for row in rows}


def closest_past_work(person: Person, paper: Paper) -> tuple[str, list[str]] | None:
    """Its title, and the words that it shares with the paper. None if no work shares any."""
    if not (works := list(person.past_work.all())):
        return None
    texts = [f"{each.title} {each.abstract}" for each in works]
    place, words = affinity.closest_work(f"{paper.title} {paper.abstract}", texts)
    return (works[place].title, words[:_WORDS_SHOWN]) if words else None


def _described(conference: Conference) -> Described:
    people = conference.people.reviewers().prefetch_related("topics", "avoided_topics", "past_work")
    reviewers = tuple(
        records.Reviewer(
            person.source_id,
            topics=tuple(map(str, person.topics.all())),
            avoided_topics=tuple(map(str, person.avoided_topics.all())),
            past_work=tuple((each.title, each.abstract) for each in person.past_work.all()),
        )
        for person in people
    )
    papers = tuple(
        records.Paper(p.source_id, p.title, p.abstract, topics=tuple(map(str, p.topics.all())))
        for p in conference.papers.prefetch_related("topics")
    )
    pairs = (pair for rows in authored(paper__conference=conference) for pair in pair_ids(rows))
    return with_own_submissions(records.Records(reviewers, papers), pairs)


def _text_scorer(job: Job, described: Described) -> tuple[affinity.Scorer, str]:
    """With a sentence on how it compares. Where there are no texts, no model is needed."""
    given = described.records
    if not described.has_texts:
        return affinity.word_affinity(given), "There were no texts to compare, only topics."
    if job.arguments.get("model") != TextModel.SENTENCE:
        scorer, method = affinity.word_affinity(given), "Texts were compared by shared words."
    else:
        vectors, n_new = vectors_for(job, affinity.texts_of(given))
        scorer = affinity.sentence_affinity(given, vectors)
        method = (
            f"The sentence model read {counted(n_new, 'new or changed text')}, and reused "
            f"{len(vectors) - n_new:,}."
        )
    return described.apart_from_own(scorer), method


def _gaps(given: records.Records) -> list[str]:
    bare = sum(not (r.past_work or r.topics or r.avoided_topics) for r in given.reviewers)
    gaps = [f"With no past work or topics: {counted(bare, 'reviewer')}."] if bare else []
    if len(given.reviewers) * len(given.papers) > MAX_PAIRS:
        gaps.append("Only each paper's best reviewers are kept.")
    return gaps
