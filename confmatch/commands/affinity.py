from argparse import Namespace

from assignments.formats.tables.table import write_table
from assignments.planning import affinity
from assignments.planning.errors import BadInputError
from assignments.planning.identity import for_solving
from assignments.planning.records import MAX_PAIRS
from assignments.planning.wording import counted, listed

from .files import note, read, write_all


def run(args: Namespace) -> int:
    records = for_solving(read(args).records)
    if not (0 <= args.text_weight <= 1000 and 0 <= args.topic_weight <= 1000):
        raise BadInputError("A weight must be between 0 and 1,000.")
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
    parts = [
        (affinity.text_affinity(records), args.text_weight),
        (affinity.topic_affinity(records), args.topic_weight),
    ]
    scores = affinity.scores(parts, keep_zeros=True)
    rows = ((records.papers[p].id, records.reviewers[r].id, v) for r, p, v in scores.rows())
    write_all(args.out.parent, {args.out.name: write_table(("paper", "reviewer", "score"), rows)})
    print(f"Wrote {counted(len(scores), 'score')} to {args.out}.")
    return 0
