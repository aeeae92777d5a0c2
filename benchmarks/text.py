"""The sentence model's accuracy and cost: python -m benchmarks.text FOLDER

FOLDER is a clone of niharshah/goldstandard-reviewer-paper-match, the expertise ratings of
Stelmakh, Wieting, Neubig and Shah (arXiv:2303.16750).
"""

import csv
import json
import statistics
import sys
import tempfile
from itertools import combinations, cycle, islice
from pathlib import Path

from assignments.formats.tables.table import write_table

from .large import command

DRAWS = 10  # of up to 20 past works for each reviewer, as the data set gives them
N_PAPERS, N_REVIEWERS, WORKS_EACH = 2500, 500, 5


def ratings(folder):
    with (folder / "data/evaluations.csv").open() as file:
        return {
            f"~{row['ParticipantID']}": {
                row[f"Paper{n}"]: float(row[f"Expertise{n}"])
                for n in range(1, 11)
                if row[f"Paper{n}"]
            }
            for row in csv.DictReader(file, delimiter="\t")
        }


def loss(scores, rated):
    """The share of a reviewer's stated differences that the scores reverse. A tie counts half."""
    lost = total = 0
    for reviewer, own in rated.items():
        for one, other in combinations(own, 2):
            stated = own[one] - own[other]
            agreement = stated * (scores[reviewer, one] - scores[reviewer, other])
            total += abs(stated)
            lost += abs(stated) * ((agreement <= 0) + (agreement < 0)) / 2
    return lost / total


def affinity(inputs, model, scratch):
    """The command's scores, its seconds and its memory."""
    out = scratch / "out/scores.csv"
    out.unlink(missing_ok=True)
    took, memory, printed = command("affinity", inputs, "--model", model, "--out", out)
    if not out.exists():
        sys.exit(printed)
    with out.open() as file:
        rows = csv.DictReader(file)
        return {(r["reviewer"], r["paper"]): float(r["score"]) for r in rows}, took, memory


def write_abstracts(folder, scratch):
    """Real abstracts, each numbered so that no two texts are the same."""
    notes = json.loads((folder / "evaluation_datasets/d_20_1/submissions.json").read_text())
    texts = (
        (f"{n} {note['content']['title']}", note["content"]["abstract"])
        for n, note in enumerate(cycle(notes.values()))
    )
    papers = [(n, *text) for n, text in enumerate(islice(texts, N_PAPERS))]
    works = [(f"r{n}", *next(texts)) for n in range(N_REVIEWERS) for _ in range(WORKS_EACH)]
    (scratch / "papers.csv").write_text(write_table(("paper", "title", "abstract"), papers))
    (scratch / "work.csv").write_text(write_table(("reviewer", "title", "abstract"), works))
    return len(papers) + len(works)


def main(folder, scratch):
    rated = ratings(folder)
    for model in ("words", "sentence"):
        draws = (folder / f"evaluation_datasets/d_20_{n + 1}" for n in range(DRAWS))
        losses = [loss(affinity(each, model, scratch)[0], rated) for each in draws]
        print(
            f"{model}: a loss of {statistics.mean(losses):.3f} "
            f"({min(losses):.3f} to {max(losses):.3f})"
        )
    n_texts = write_abstracts(folder, scratch)
    _, took, memory = affinity(scratch, "sentence", scratch)
    print(f"{n_texts:,} abstracts: {took:.0f} s, {memory:.2f} GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
