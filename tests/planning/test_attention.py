"""What needs attention, and whom to recruit, from the command."""

import csv
import json
import random
from itertools import combinations

import pytest

from assignments.planning.model.errors import NoAssignmentError
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.questions.capacity import capacity_of
from assignments.planning.scoring.suitability import high_affinity
from confmatch.cli import main
from tests.builders import papers, records, reviewers, sources, table, workshop


@pytest.fixture
def command(tmp_path, capsys):
    """Gives what it printed, and the folder of results."""

    def command(name, files, *flags):
        (folder := tmp_path / f"in{len(list(tmp_path.iterdir()))}").mkdir()
        for source in sources(*files):
            (folder / source.name).write_bytes(source.data)
        assert main([name, str(folder), "--out", str(tmp_path / "out"), *flags]) == 0
        return capsys.readouterr(), tmp_path / "out"

    return command


def attention(command, files, *flags):
    printed, out = command("solve", files, *flags)
    items = json.loads((out / "report.json").read_text())["attention"]
    assert all(list(item) == ["kind", "papers", "reviewers", "text"] for item in items)
    assert all(item["text"] in printed.out for item in items)
    return {item["kind"]: item for item in items}


def test_papers_that_nobody_suits_come_first(command):
    printed, _ = command("solve", workshop())
    assert printed.out.startswith(
        "Needs attention:\n- 5 papers have no suitable reviewer: 21, 22, 23, 24 and 25. "
        "Nobody on the committee has the topic “Quantum”."
    )


def test_whoever_mostly_has_such_papers_is_named(command):
    files = table("paper,topics", enumerate("AAAQQQ")), "reviewer,topics\nann,A\nbo,B"
    assert attention(command, files, "--reviews", "1")["no_suitable_reviewer"]["reviewers"] == [
        "bo"
    ]


def test_a_bid_or_a_high_affinity_makes_a_reviewer_suitable(command):
    known = [
        (p, f"r{r}", 0.9 if r % 5 == p % 5 else 0.1) for p in range(1, 23) for r in range(1, 15)
    ]
    more = table("paper,reviewer,score", known), "paper,reviewer,bid\n23,r1,willing"
    found = attention(command, [*workshop(), *more])
    assert found["no_suitable_reviewer"]["papers"] == ["24", "25"]


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0.7, 0.9), (10, 95), (-3, -1)])
def test_a_high_affinity_follows_the_conferences_scale(low, high):
    rows = [(p, f"r{r}", high if p == r else low) for p in range(1, 9) for r in range(1, 6)]
    assert low < high_affinity(records(table("paper,reviewer,score", rows))) < high


def test_an_affinity_that_is_the_same_for_all_is_never_high():
    rows = [(p, f"r{r}", 0.3) for p in range(3) for r in range(3)]
    assert high_affinity(records(table("paper,reviewer,score", rows))) is None


def test_each_kind_is_found_and_the_most_serious_leads(command):
    people = [("a", "Ann Ash", "Oslo University"), ("b", "Bo Berg", ""), ("c", "Cy Cole", "")]
    people = [(*each, "") for each in people] + [("d", "Ed Eng", "Bergen College", "Moss")]
    files = [
        ("reviewers.csv", table("reviewer,name,affiliation,topics", people)),
        ("papers.csv", "paper,title,topics\n1,One,\n2,Two,\n3,Three,\n4,Four,Moss"),
        ("authors.csv", "paper,name,email,affiliation\n1,Di Dow,di@example.org,Oslo University"),
        ("bids.csv", "paper,reviewer,bid\n1,a,eager\n1,b,willing\n2,c,eager"),
        ("past-work.csv", "reviewer,title,abstract\nb,Old things,On old things"),
    ]
    flags = "--reviews", "1", "--willing-reviewer", "--at-most", "1", "affiliation"
    found = attention(command, files, *flags)
    assert [(kind, item["papers"], item["reviewers"]) for kind, item in found.items()] == [
        ("no_suitable_reviewer", ["3"], []),
        ("possible_conflict", ["1"], ["a"]),
        ("rule_exceptions", ["3", "4"], []),
        ("rule_without_data", [], ["b", "c"]),
        ("nothing_wanted", [], ["b"]),
        ("unused_past_work", [], ["b"]),
    ]
    assert "nothing to go on for 2 of 4 reviewers" in found["rule_without_data"]["text"]


def test_nobody_suits_a_paper_that_they_refused(command):
    files = "paper,topics\n1,A", "reviewer,topics\nann,A", "paper,reviewer,bid\n1,ann,unwilling"
    found = attention(command, files, "--reviews", "1")
    assert list(found) == ["no_suitable_reviewer", "unwilling_reviewer"]


def test_a_bid_in_another_track_was_never_a_wish_that_could_be_met(command):
    files = (
        "paper,track\n1,A\n2,B",
        "reviewer,tracks\nann,A\nbo,B",
        "paper,reviewer,bid\n2,ann,eager",
    )
    assert "nothing_wanted" not in attention(command, files, "--reviews", "1")


@pytest.mark.parametrize("rule", ["--no-reciprocal", "--keep-apart", "--willing-reviewer"])
def test_a_rule_says_that_there_are_no_authors_or_no_bids(command, rule):
    found = attention(command, [papers(3), reviewers(4)], rule)
    assert list(found) == ["lottery", "rule_without_data"]


def test_a_clean_result_takes_at_most_ten_lines(command):
    bids = [(p, f"r{r}", "eager") for p in range(1, 26) for r in range(1, 15)]
    flags = "--lift-weakest", "1", "--at-most", "1", "affiliation"
    printed, _ = command("solve", [*workshop(), table("paper,reviewer,bid", bids)], *flags)
    assert printed.out.startswith("Nothing needs attention.")
    assert len((printed.out + printed.err).splitlines()) <= 10


def test_help_starts_with_an_example_and_the_common_flags(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    text = capsys.readouterr().out
    order = ["For example", "\n  --reviews", "\n  --lift-weakest", "\n  --at-most", "\n  --seed"]
    assert sorted(order, key=text.index) == order


def test_a_reviewer_with_two_topics_counts_once(command):
    files = [
        table("paper,topics", [(n, "AB"[n % 2]) for n in range(20)] + [(20, "C")]),
        "reviewer,topics,max_load\nx,A;B,6\ny,A;B,6\nz,C,6\nw,C,6",
    ]
    _, out = command("capacity", files, "--reviews", "2")
    assert list(csv.reader((out / "capacity.csv").read_text().splitlines())) == [
        ["topic", "papers", "needed", "short"],
        ["A", "10", "20", "14"],
        ["B", "10", "20", "14"],
        ["C", "1", "2", "0"],
    ]


def test_with_no_topics_the_papers_are_listed(command):
    bids = table("paper,reviewer,bid", [(1, "r1", "eager"), (1, "r2", "eager"), (2, "r1", "eager")])
    printed, _ = command("capacity", [papers(3), reviewers(3), bids], "--reviews", "2")
    assert "Too few reviewers suit papers 2 and 3." in printed.out


@pytest.mark.parametrize("seed", range(15))
def test_the_shortfall_is_that_of_the_worst_set_of_papers(seed):
    """By Hall's theorem, tried on every set."""
    rng = random.Random(seed)
    topic = {p: rng.choice("ABC") for p in range(6)}
    people = {f"r{n}": (rng.sample("ABC", rng.randint(1, 2)), rng.randint(0, 4)) for n in range(4)}
    conflicts = {(p, r) for p in topic for r in people if rng.random() < 0.15} | {(0, "r0")}
    given = records(
        table("paper,topics", topic.items()),
        table("reviewer,topics,max_load", [(r, ";".join(t), n) for r, (t, n) in people.items()]),
        ("conflicts.csv", table("paper,reviewer", conflicts)),
    )

    def short(some):
        can_give = (
            min(limit, sum(topic[p] in liked and (p, r) not in conflicts for p in some))
            for r, (liked, limit) in people.items()
        )
        return 2 * len(some) - sum(can_give)

    worst = max(short(some) for size in range(7) for some in combinations(topic, size))
    found = capacity_of(given, Options(reviews=2))
    assert found["short"] == sum(row["short"] for row in found["rows"]) == worst


@pytest.mark.parametrize(("other", "is_blamed"), [("reluctant", True), ("conflict", False)])
def test_the_cure_names_the_choice_of_eligible_pairs_only_if_that_is_the_cause(other, is_blamed):
    given = records(f"paper,reviewer,bid\n1,a,eager\n1,b,{other}")
    with pytest.raises(NoAssignmentError) as caught:
        plan(given, Options.from_json({"reviews": 2, "eligible": "positive-bids"}))
    assert ("“Eligible pairs” (--eligible): “Only Eager" in str(caught.value)) == is_blamed
