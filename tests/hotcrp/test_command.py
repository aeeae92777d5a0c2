"""`confmatch hotcrp`, over HTTP against the stand-in."""

import csv
import time
from collections import Counter
from pathlib import Path

import pytest

from confmatch.cli import main
from tests.hotcrp.stand_in import API_DISABLED, TOKENS, rate_limit

FILE = Path("out/assignment.csv")


@pytest.fixture
def run(hotcrp, tmp_path, monkeypatch, capsys):
    """Gives all that a command printed, which never holds the token."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOTCRP_TOKEN", TOKENS["chair"])

    def run(command, code=0):
        ended = main(command.replace("URL", hotcrp.url).split())
        said = "".join(capsys.readouterr())
        assert (ended, "hct_" in said) == (code, False), said
        return said

    return run


@pytest.fixture
def solved(run):
    run("hotcrp pull URL --out in")
    run("solve in --reviews 2 --out out --export hotcrp")
    return pairs()


def pairs(file=FILE):
    return {(row["reviewer"], int(row["paper"])) for row in csv.DictReader(file.open())}


def write(chosen):
    FILE.write_text("paper,reviewer\n" + "".join(f"{p},{r}\n" for r, p in sorted(chosen)))


def free_seat(taken, paper):
    return next(
        seat
        for name in ("di", "ed", "flo", "cy")
        if (seat := (f"{name}@x.org", paper)) not in taken
    )


def test_pull_run_push_edit_push_and_a_second_round(run, hotcrp, solved):
    held = hotcrp.conference
    assert Counter(paper for _, paper in solved) == dict.fromkeys(range(1, 7), 2)
    assert {r for r, paper in solved if paper == 5} <= {"ana@x.org", "bo@x.org", "cy@x.org"}
    assert "gil@x.org" not in {reviewer for reviewer, _ in solved}
    assert "12 to add, 0 to remove" in run(f"hotcrp push URL {FILE}")
    assert not held.reviews
    assert "holds 12 reviews" in run(f"hotcrp push URL {FILE} --apply")
    assert held.reviews == dict.fromkeys(solved, ("primary", "R1", "empty"))

    leaving = min(seat for seat in solved if seat[1] == 2)
    write(edited := solved - {leaving} | {free_seat(solved, 2)})
    assert "Added 1 and removed 1" in run(f"hotcrp push URL {FILE} --apply")
    assert held.reviews.keys() == edited

    submitted, secondary = sorted(edited)[:2]
    held.reviews[submitted] = "primary", "R1", "complete"
    held.reviews[secondary] = "secondary", "R1", "empty"
    held.reviews[meta := free_seat(edited, 3)] = "metareview", "R1", "empty"
    first = dict(held.reviews)
    run("hotcrp pull URL --out in")
    assert not Path("in/hotcrp-declined.csv").exists(), "our own removal is no decline"
    assert "Fine." not in "".join(file.read_text() for file in Path("in").iterdir())
    run("solve in --reviews 3 --keep-assigned --out out --export hotcrp --round R2")
    assert meta not in pairs()
    run("hotcrp push URL out/export.csv --apply")
    assert held.reviews == first | dict.fromkeys(pairs() - edited, ("primary", "R2", "empty"))
    assert len(held.reviews) == 6 * 3 + 1
    assert "needs no change" in run(f"hotcrp push URL {FILE} --round R2")


def test_a_declined_review_returns_by_no_push_or_run(run, hotcrp, solved):
    run(f"hotcrp push URL {FILE} --apply")
    del hotcrp.conference.reviews[declined := min(seat for seat in solved if seat[1] == 2)]
    for _ in range(2):
        assert "not assigned again" in run(f"hotcrp push URL {FILE} --apply")
        assert "forbids those pairs" in run("hotcrp pull URL --out in")
    run("solve in --reviews 2 --keep-assigned --out again")
    assert solved - pairs(Path("again/assignment.csv")) == {declined}
    assert declined not in hotcrp.conference.reviews
    run(f"hotcrp push URL {FILE} --apply --restore")
    assert hotcrp.conference.reviews.keys() == solved


@pytest.mark.parametrize("how", ["push assignment.csv", "push export.csv", "upload export.csv"])
def test_clearing_reaches_withdrawn_papers_and_spares_what_is_started_or_anothers(run, hotcrp, how):
    staying = {
        ("flo@x.org", 1): ("primary", "R1", "complete"),
        ("ed@x.org", 1): ("primary", "R1", "draft"),
        ("di@x.org", 7): ("primary", "R2", "empty"),
        ("ed@x.org", 7): ("secondary", "R1", "empty"),
    }
    going = [("cy@x.org", 1), ("cy@x.org", 7), ("di@x.org", 2), ("ana@x.org", 2)]
    hotcrp.conference.reviews = staying | dict.fromkeys(going, ("primary", "R1", "empty"))
    run("hotcrp pull URL --out in")
    run("solve in --reviews 1 --out out --export hotcrp --clear")
    if how == "upload export.csv":
        assert hotcrp.assign(Path("out/export.csv").read_text())[0] == 200
    else:
        run(f"hotcrp push URL out/{how.split()[1]} --apply {'--clear' * ('assignment' in how)}")
    assert hotcrp.conference.reviews == dict.fromkeys(pairs(), ("primary", "R1", "empty")) | staying


@pytest.mark.parametrize(
    ("token", "words"), [("bad", "does not accept this token"), ("pc", "not a chair's")]
)
def test_a_bad_or_weak_token_writes_nothing(run, monkeypatch, token, words):
    monkeypatch.setenv("HOTCRP_TOKEN", TOKENS[token])
    assert words in run("hotcrp pull URL --out in", code=2)
    assert not Path("in").exists()


@pytest.mark.parametrize(
    ("token", "scope"),
    [
        ("no_reviews", "review:read"),
        ("some_reviews", "review:read"),
        ("no_tags", "tag:read"),
        ("some_tags", "tag:read"),
        ("no_settings", "settings:read"),
        ("no_papers", "submeta:read"),
        ("some_papers", "submeta:read"),
    ],
)
def test_a_narrow_scope_is_named_and_nothing_is_forgotten(run, hotcrp, monkeypatch, token, scope):
    hotcrp.conference.reviews = {("di@x.org", 2): ("primary", "R1", "empty")}
    run("hotcrp pull URL --out in")
    Path("two.csv").write_text("paper,reviewer\n2,di@x.org\n")
    before = {file: file.read_bytes() for file in Path().rglob("*.*")}
    monkeypatch.setenv("HOTCRP_TOKEN", TOKENS[token])
    for command in ("pull URL --out in", "push URL two.csv --apply"):
        said = run(f"hotcrp {command}", code=2)
        assert (f"lacks “{scope}”, so" in said, "expired" in said) == (True, False)
    assert {file: file.read_bytes() for file in Path().rglob("*.*")} == before


def test_a_scope_that_hides_every_paper_is_not_taken_for_an_empty_conference(
    run, hotcrp, monkeypatch
):
    del hotcrp.conference.papers[1]  # so that asking for it tells nothing
    monkeypatch.setenv("HOTCRP_TOKEN", TOKENS["no_papers"])
    assert "scope lacks" in run("hotcrp pull URL --out in", code=2)
    hotcrp.conference.papers.clear()
    monkeypatch.setenv("HOTCRP_TOKEN", TOKENS["readonly"])
    run("hotcrp pull URL --out in")


def test_a_refused_pair_or_a_token_that_only_reads_changes_nothing(
    run, hotcrp, solved, monkeypatch
):
    write(solved | {("di@x.org", 5)})
    assert "di@x.org cannot be assigned to review #5" in run(
        f"hotcrp push URL {FILE} --apply", code=2
    )
    write(solved)
    assert "no round “R9”" in run(f"hotcrp push URL {FILE} --apply --round R9", code=2)
    monkeypatch.setenv("HOTCRP_TOKEN", TOKENS["readonly"])
    assert "the scope “read review:admin”" in run(f"hotcrp push URL {FILE} --apply", code=2)
    assert "assign!" not in hotcrp.calls


@pytest.mark.parametrize("trouble", ["slow", "dropped before", "cut short", 429, 503])
def test_a_pull_tries_again_a_few_times(run, hotcrp, trouble):
    run("hotcrp pull URL --out plain")
    hotcrp.troubles = {"papers": [trouble], "searchaction": ["", trouble]}
    flag = "--timeout 1" * (trouble == "slow")
    assert "Trying again" in run(f"hotcrp pull URL --out in {flag}")
    for file in Path("plain").iterdir():
        assert file.read_bytes() == Path("in", file.name).read_bytes()
    hotcrp.troubles = {"papers": [trouble] * 5}
    words = "Try again in 1 minute," if trouble == 429 else "Gave up after 4 attempts"
    assert words in run(f"hotcrp pull URL --out none {flag}", code=2)
    assert hotcrp.troubles == {"papers": [trouble]}
    assert not Path("none").exists()


@pytest.mark.parametrize("retry_after", ["2950", "Tue, 01 Jan 2030 00:49:10 GMT"])
def test_a_long_wait_stops_a_pull_at_once_and_says_until_when(
    run, hotcrp, monkeypatch, retry_after
):
    monkeypatch.setattr(time, "time", lambda: 1_893_456_000)  # as 2030 begins
    hotcrp.troubles = {"papers": [rate_limit(retry_after)]}
    said = run("hotcrp pull URL --out in", code=2)
    assert "Try again in 50 minutes, at 00:50 UTC on 01 January." in said
    assert (hotcrp.calls.count("papers"), "address" in said) == (1, False)


def test_a_pull_spends_no_request_on_an_enabled_member(run, hotcrp):
    run("hotcrp pull URL --out in")
    assert hotcrp.calls.count("account") == 1  # for Gil


@pytest.mark.parametrize(
    ("call", "trouble", "words"),
    [
        ("assign", 413, "raise its limit on uploads"),
        ("whoami", API_DISABLED, "API is switched off"),
        ("assign", API_DISABLED, "API is switched off"),
        ("assign!", rate_limit("600"), "Try again in 10 minutes"),
    ],
)
def test_a_push_that_is_turned_away_names_the_cure(run, hotcrp, call, trouble, words):
    Path("two.csv").write_text("paper,reviewer\n2,di@x.org\n")
    hotcrp.troubles = {call: [trouble]}
    said = run("hotcrp push URL two.csv --apply", code=2)
    assert (words in said, "were sent" in said, hotcrp.conference.reviews) == (True, False, {})


def test_no_redirect_is_followed(run, hotcrp):
    hotcrp.troubles = {"whoami": [302, 404]}
    assert "where the token is not sent" in run("hotcrp pull URL --out in", code=2)
    assert "does not answer as HotCRP" in run("hotcrp pull URL --out in", code=2)
    assert hotcrp.calls == ["whoami", "whoami"]


@pytest.mark.parametrize(("trouble", "uploads"), [("dropped before", 2), ("dropped after", 1)])
def test_a_push_that_is_cut_off_looks_before_it_repeats(run, hotcrp, solved, trouble, uploads):
    hotcrp.troubles = {"assign!": [trouble]}
    run(f"hotcrp push URL {FILE} --apply")
    assert (hotcrp.conference.reviews.keys(), hotcrp.calls.count("assign!")) == (solved, uploads)


@pytest.mark.parametrize("troubles", [[503] * 4, [rate_limit("600")], [401]])
def test_a_push_that_cannot_be_confirmed_says_so_and_can_be_repeated(run, hotcrp, solved, troubles):
    hotcrp.troubles = {"reviews": ["", "", *troubles]}
    assert "could not be confirmed" in run(f"hotcrp push URL {FILE} --apply", code=2)
    assert "Added 0 and removed 0" in run(f"hotcrp push URL {FILE} --apply")
    assert hotcrp.conference.reviews.keys() == solved


def test_a_paper_that_another_administers_is_left_alone(run, hotcrp, solved):
    run(f"hotcrp push URL {FILE} --apply")
    hotcrp.conference.papers[3].has_other_administrator = True
    assert "another administrator has the paper" in run(f"hotcrp push URL {FILE} --apply")
    assert "forbids" not in run("hotcrp pull URL --out in")
    flags = f"--reviews 2 --keep-assigned --export hotcrp --changes-since {FILE}"
    assert "Left out 1 paper (3)" in run(f"solve in {flags} --out again")
    assert Path("again/export.csv").read_text() == "paper,action,email,round\n"
    run("hotcrp push URL again/assignment.csv --apply --clear")
    assert hotcrp.conference.reviews.keys() == solved
