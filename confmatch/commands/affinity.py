import sys
from argparse import Namespace
from pathlib import Path

from assignments.formats.tables.table import write_table
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_PAIRS, Records
from assignments.planning.model.wording import counted, listed
from assignments.planning.people.identity import for_solving
from assignments.planning.scoring import affinity
from assignments.planning.scoring.past_work import Described, with_own_submissions
from assignments.planning.scoring.sentence_model import (
    ModelUnavailableError,
    SentenceModel,
    Vectors,
)

from .files import note, read, write_all


def run(args: Namespace) -> int:
    records = for_solving(read(args).records)
    if not (0 <= args.text_weight <= 1000 and 0 <= args.topic_weight <= 1000):
        raise BadInputError("A weight must be between 0 and 1,000.")
    if args.model == "words":
        _check(records)
        by_text = affinity.word_affinity(records)
    else:
        described = with_own_submissions(records, records.pairs_of(records.authored))
        _check(described.records)
        by_text = _by_sentences(described, args.model)
    parts = [(by_text, args.text_weight), (affinity.topic_affinity(records), args.topic_weight)]
    scores = affinity.scores(records, parts, keep_zeros=True)
    rows = ((records.papers[p].id, records.reviewers[r].id, v) for r, p, v in scores.rows())
    write_all(args.out.parent, {args.out.name: write_table(("paper", "reviewer", "score"), rows)})
    print(f"Wrote {counted(len(scores), 'score')} to {args.out}.")
    return 0


def _check(records: Records) -> None:
    described = {r.id for r in records.reviewers if r.past_work or r.topics or r.avoided_topics}
    if not described or not any(p.title or p.abstract or p.topics for p in records.papers):
        raise BadInputError(
            "There is nothing to compare. Give papers as paper,title,abstract and past work as "
            "reviewer,title,abstract, or topics for both."
        )
    if bare := [reviewer.id for reviewer in records.reviewers if reviewer.id not in described]:
        note(f"With no past work or topics, these score 0: {listed(bare)}.")
    if len(records.reviewers) * len(records.papers) > MAX_PAIRS:
        note(f"Only each paper's best reviewers are listed, to stay within {MAX_PAIRS:,} pairs.")


def _by_sentences(described: Described, name: str) -> affinity.Scorer:
    try:
        model = SentenceModel(None if name == "sentence" else Path(name))
    except ModelUnavailableError as error:
        raise BadInputError(f"{error} Or compare words, with --model words.") from None
    if text := described.note():
        note(text)
    texts, tenths = affinity.texts_of(described.records), 0
    vectors: dict[str, Vectors] = {}
    for batch in model.batches(texts):
        vectors |= batch
        if tenths < (tenths := 10 * len(vectors) // len(texts)):
            print(f"Read {len(vectors):,} of {counted(len(texts), 'text')}", file=sys.stderr)
    return described.apart_from_own(affinity.sentence_affinity(described.records, vectors))
