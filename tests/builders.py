"""Small conferences, written as a chair would write them."""

import io
import random

import xlsxwriter

from assignments.formats.recognition.inputs import Reader
from assignments.formats.tables.source import Source
from assignments.planning.people.identity import for_solving


def sources(*texts):
    """Each is a text, or a file's name with its text or bytes."""
    named = (
        t if isinstance(t, tuple) else (f"file{n}.csv", t) for n, t in enumerate(texts, start=1)
    )
    return [
        Source(name, text if isinstance(text, bytes) else text.encode()) for name, text in named
    ]


def records(*texts):
    return for_solving(Reader(add_unlisted=True).read(sources(*texts)).with_scores())


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def reviewers(count):
    return table("reviewer", ([f"r{n}"] for n in range(1, count + 1)))


def papers(count):
    return table("paper", ([n] for n in range(1, count + 1)))


def workshop():
    """25 papers and 14 reviewers. Nobody has the topic of the last five, and nobody has bid."""
    topics = ["Parsing", "Speech", "Vision", "Ethics"]
    submissions = [(n, f"Study {n}", topics[n % 4] if n <= 20 else "Quantum") for n in range(1, 26)]
    people = [
        (f"r{n}", f"Reader {n}", f"Institute {n}", f"{topics[n % 4]};{topics[(n + 1) % 4]}")
        for n in range(1, 15)
    ]
    return [
        ("papers.csv", table("paper,title,topics", submissions)),
        ("reviewers.csv", table("reviewer,name,affiliation,topics", people)),
    ]


def stated(records):
    """Everything in some records, in a form that ignores their order."""
    tables = {
        name: {(records.reviewers[r].id, records.papers[p].id): v for r, p, v in table.rows()}
        for name, table in records.tables().items()
    }
    return tables | {"reviewers": set(records.reviewers), "papers": set(records.papers)}


def assigned(outcome):
    return {(pair.reviewer, pair.paper) for pair in outcome.pairs}


def busy_conference(order):
    """Tables that use every kind of statement, and whose rows are shuffled by `order`."""
    rng = random.Random(0)
    pairs = [
        (
            paper,
            f"r{reviewer}",
            rng.choice(["", "", "", "eager", "maybe", "reluctant", "unwilling", "conflict"]),
            rng.choice(["", 0.25, 0.5]),
            rng.choice([""] * 30 + ["forbid", "prefer", "avoid"]),
            rng.choice([""] * 8 + [1, 2, 3]),
            rng.choice([""] * 8 + [1, 2, 3]),
        )
        for paper in range(1, 31)
        for reviewer in range(1, 15)
        if (paper, reviewer) != (1, 1)
    ] + [(1, "r1", "", "", "lock", "", "")]
    people = [
        (f"r{n}", f"Name {n}", "PC", ["", "A;B", "A", "B"][n % 4], 3 if n == 5 else "")
        for n in range(1, 15)
    ]
    submissions = [(n, f"Title {n}", "AB"[n % 2], 2 if n == 7 else "") for n in range(1, 31)]
    for rows in (pairs, people, submissions):
        random.Random(order).shuffle(rows)
    texts = [
        table("paper,reviewer,bid,score,mark,reviewer_rank,paper_rank", pairs),
        table("reviewer,name,role,tracks,max_load", people),
        table("paper,title,track,reviews", submissions),
    ]
    random.Random(order).shuffle(texts)
    return texts


# Both reviewers and both papers agree, so both assignments are popular and cost decides.
INSTANCE = {
    "reviewers": {
        "r1": {"capacity": 1, "ranking": ["p1", "p2"]},
        "r2": {"capacity": 1, "ranking": ["p1", "p2"]},
    },
    "papers": {
        "p1": {"capacity": 1, "ranking": ["r1", "r2"]},
        "p2": {"capacity": 1, "ranking": ["r1", "r2"]},
    },
    "costs": [["r1", "p2", -1.5]],
}


def workbook(sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()
