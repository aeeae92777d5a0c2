"""The stand-in, given a real HotCRP's conference, answers that server's recorded calls alike."""

import csv
import io
import json
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.hotcrp.stand_in import TOKENS, TYPES, Conference, Member, Paper, StandIn

CALLS = ("whoami", "pc", "papers", "reviews", "settings", "account", "searchaction", "assign")
# Of other options, or recorded after the conference had been changed.
OTHERS = {"pcinfo.json", "pcconf.csv", "pcassignments.csv", "assign-dry-json.json"}
OTHERS |= {"papers-download.json"}


@pytest.fixture(scope="module")
def live(datasets):
    return datasets / "data/hotcrp/live"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def stand_in(live):
    def recorded(name):
        return json.loads((live / f"api/{name}.json").read_text())[name]

    info = {row["email"]: row for row in rows((live / "users-fullpc/small-pcinfo.csv").read_text())}
    members = {
        each["email"]: Member(
            each["name"],
            {tag.partition("#")[0] for tag in info[each["email"]]["tags"].split()},
            bool(info[each["email"]]["disabled"]),
        )
        for each in recorded("pc")
    }
    papers = {
        p["pid"]: Paper(
            p["title"], p["status"], {t[:-2] for t in p.get("tags", ())}, p["pc_conflicts"]
        )
        for p in recorded("papers")
    } | {30: Paper("", "withdrawn")}
    preferences = {
        (row["email"], int(row["paper"])): int(row["preference"] or 0)
        for row in rows((live / "s/small-allprefs.csv").read_text())
    }
    kinds = {number: name for name, number in TYPES.items()}
    reviews = {
        (r["reviewer_email"], r["pid"]): (kinds[r["rtype"]], r.get("round", ""), r["status"])
        for r in recorded("reviews")
    }
    server = StandIn(Conference(members, papers, preferences, reviews, {"industry": "red"}))
    server.conference.default_round = ""
    yield server
    server.stop()


def assert_part_of(ours, theirs, where):
    """All that we say, they say too. Keys of rows, and the words of messages, are our own."""
    if isinstance(ours, dict):
        if "message_list" in ours:  # which may go on with advice
            theirs = theirs | {"message_list": theirs["message_list"][:1]}
        for key in ours.keys() - {"rid", "message"}:
            assert_part_of(ours[key], theirs[key], f"{where} {key}")
    elif isinstance(ours, list):
        assert len(ours) == len(theirs), where
        for one, other in zip(ours, theirs, strict=True):
            assert_part_of(one, other, where)
    else:
        assert ours == theirs, where


def test_each_recorded_call_gets_the_same_answer(stand_in, live):
    n_compared = 0
    for call in json.loads((live / "api/_calls.json").read_text()):
        address, file = urlsplit(call["path"]), live / "api" / call["file"]
        name, query = address.path.removeprefix("/api/"), dict(parse_qsl(address.query))
        if (
            name not in CALLS
            or call["token"] not in TOKENS
            or call["file"] in OTHERS
            or "p" in query
        ):
            continue
        token = f"bearer {TOKENS[call['token']]}"
        status, answer = stand_in.answer(name, query, call["request_body"], token)
        assert status == call["status"], call["file"]
        if file.exists() and call["token"] != "pc":  # who is someone else there
            assert_part_of(answer, json.loads(file.read_text()), call["file"])
            n_compared += 1
    assert n_compared >= 25


def test_a_members_token_gets_papers_without_conflicts_as_recorded(stand_in, live):
    _, ours = stand_in.answer("papers", {"t": "s"}, "", f"bearer {TOKENS['pc']}")
    theirs = json.loads((live / "api/pc-papers.json").read_text())
    assert ["pc_conflicts" in each["papers"][0] for each in (ours, theirs)] == [False, False]


@pytest.mark.parametrize(("action", "file"), [("allrevpref", "allprefs"), ("topics", "topics")])
def test_its_tables_hold_what_the_downloads_do(stand_in, live, action, file):
    query = {"action": f"get/{action}", "t": "s"}
    ours = rows(stand_in.answer("searchaction", query, "", f"bearer {TOKENS['chair']}")[1])
    theirs = rows((live / f"s/small-{file}.csv").read_text())
    columns = [name for name in ours[0] if name != "topic"]
    stated = [
        r for r in theirs if file == "topics" or r["conflict"] or r["preference"] not in ("", "0")
    ]

    def said(table):
        return {tuple(row[name] or "" for name in columns) for row in table}

    assert said(ours) == said(stated)


def test_it_marks_anothers_paper_as_the_download_does(stand_in, live):
    stand_in.conference.papers[9].has_other_administrator = True
    query = {"action": "get/pcassignments", "t": "s"}
    (ours,) = rows(stand_in.answer("searchaction", query, "", f"bearer {TOKENS['chair']}")[1])
    assert ours in rows((live / "admin/small-pcassignments.csv").read_text())
