import math
from collections import Counter

import pytest

from assignments.planning.model.records import Author, Reviewer
from assignments.planning.people.suggested_conflicts import suspect_conflicts
from assignments.planning.scoring import affinity
from confmatch.cli import main
from tests.builders import records

PAPERS = """paper,title,abstract,topics
1,Cache eviction,cache cache memory,A;B
2,Packet routing,routing memory,B
3,,,"""
WORK = "reviewer,title,abstract\na,Caches,memory\na,Eviction,cache\nb,The routing,of packets"


def test_text_affinity_is_the_cosine_of_log_tf_idf_averaged_over_past_work(tmp_path):
    texts = [
        "cache eviction cache cache memory",
        "packet routing routing memory",
        "",
        "cache memory",
        "eviction cache",
        "routing packet",
    ]
    spread = Counter(word for text in texts for word in set(text.split()))

    def unit(vector):
        return Counter(
            {word: value / math.hypot(*vector.values()) for word, value in vector.items()}
        )

    vectors = [
        unit(
            {w: (1 + math.log(n)) * math.log(7 / spread[w]) for w, n in Counter(t.split()).items()}
        )
        for t in texts
    ]
    profiles = {"a": unit(vectors[3] + vectors[4]), "b": vectors[5]}
    (tmp_path / "papers.csv").write_text(PAPERS)
    (tmp_path / "work.csv").write_text(WORK)
    assert main(["affinity", str(tmp_path), f"--out={tmp_path}/out/scores.csv"]) == 0
    header, *rows = (line.split(",") for line in (tmp_path / "out/scores.csv").read_text().split())
    assert (header, len(rows)) == (["paper", "reviewer", "score"], 6)
    for paper, reviewer, score in rows:
        expected = sum(
            value * profiles[reviewer][word] for word, value in vectors[int(paper) - 1].items()
        )
        assert float(score) == pytest.approx(expected, abs=1e-4)


def test_topic_affinity_and_the_limit_on_pairs(monkeypatch):
    given = records(
        PAPERS, "email,roles,topic: A,topic: B\na@example.org,pc,1,-1\nb@example.org,pc,2,"
    )
    parts = [(affinity.topic_affinity(given), 2)]
    assert list(affinity.scores(given, parts, keep_zeros=False).rows()) == [(0, 1, -2), (1, 0, 1)]
    monkeypatch.setattr(affinity, "MAX_PAIRS", 3)
    assert [row for row in affinity.scores(given, parts, keep_zeros=True).rows() if row[1] < 2] == [
        (1, 0, 1),
        (1, 1, 0),
    ]


@pytest.mark.parametrize(
    ("reviewer", "author", "reason"),
    [
        ({"name": "Zoë K. Park"}, {"name": "Park, Zoe"}, "has the same name"),
        (
            {"affiliation": "The Univ. of Northfield"},
            {"affiliation": "Northfield University"},
            "is also at",
        ),
        (
            {"email": "a@cs.northfield.ac.uk"},
            {"email": "d@northfield.ac.uk"},
            "address at northfield.ac.uk",
        ),
        ({"collaborators": "Dee Park (Elsewhere)"}, {"name": "Dee Park"}, "their collaborator"),
        (
            {"collaborators": "All (Harbor Labs)"},
            {"affiliation": "Harbor Labs, Inc."},
            "their collaborator",
        ),
        ({"collaborators": "harbor.com"}, {"email": "d@lab.harbor.com"}, "their collaborator"),
        ({"email": "a@northfield.ac.uk"}, {"email": "d@lakeside.ac.uk"}, None),
        ({"email": "a@gmail.com"}, {"email": "d@gmail.com"}, None),
        ({"email": "a@yahoo.co.jp"}, {"email": "d@yahoo.co.jp"}, None),
        ({"affiliation": "Independent"}, {"affiliation": "independent"}, None),
        ({}, {}, None),
    ],
)
def test_what_suggests_a_conflict(reviewer, author, reason):
    found = suspect_conflicts([Reviewer("a", **reviewer)], [Author("1", **author)])
    assert reason in found["a", "1"] if reason else not found


def test_suspects_among_some_pairs_are_those_among_all():
    people = [Reviewer(own, "Ana Ruiz", f"{own}@north.edu", "North U") for own in "ab"]
    authors = [
        Author("1", "Bo Li", "bo@north.edu", "North U"),
        Author("2", "Ana Ruiz"),
        Author("3", "Someone", "a@north.edu"),
        Author("4", "Cy Ode", "cy@south.edu"),
    ]
    everywhere, among = suspect_conflicts(people, authors), [("a", paper) for paper in "1234"]
    found = suspect_conflicts(people, authors, among)
    assert found == {pair: everywhere[pair] for pair in [("a", "1"), ("a", "2")]}
    assert not suspect_conflicts(people, authors, [])
