"""HotCRP's files are read rightly, and ours do no harm there."""

import csv
import json
from dataclasses import replace

import pytest

from assignments.formats.exporting import Export, ExportSettings, known_by_ids, review_types_in
from assignments.formats.outputs import FORMATS
from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Bid, Mark, Paper, Reviewer
from confmatch.cli import main
from tests.builders import sources, stated, table

MEMBERS = table(
    "given_name,family_name,email,roles,tags,disabled",
    [
        ("Ana", "Ruiz", "ana@x.org", "pc", "Lab#2 senior", ""),
        ("Bo", "Lind", "bo@x.org", "pc", "senior", ""),
        ("Cy", "Oda", "cy@x.org", "pc", "", ""),
        ("Di", "Wu", "di@x.org", "pc", "", "yes"),
    ],
)


def papers_json(*entries):
    usual = {"object": "paper", "status": "submitted", "authors": [], "pc_conflicts": {}}
    whole = [usual | {"pid": n, "title": f"T{n}"} | own for n, own in enumerate(entries, start=1)]
    return "papers.json", json.dumps([{k: v for k, v in p.items() if v is not None} for p in whole])


def settings_json(**rules):
    tracks = [{"tag": tag, "perm": {"assrev": rule}} for tag, rule in rules.items()]
    return "settings.json", json.dumps({"ok": True, "settings": {"track": tracks}})


def read(*texts):
    return read_inputs(sources(*texts))


def forbidden(records):
    return {(r.split("@")[0], p) for r, p in records.pairs_of(records.marked(Mark.FORBID))}


def test_tracks_forbid_what_hotcrp_would_refuse():
    papers = papers_json({"tags": ["a#0"]}, {"tags": ["b#0"]}, {"tags": ["a#0", "B#1"]}, {})
    settings = settings_json(a="+lab", b="-senior", any="+senior")
    assert forbidden(read(MEMBERS, papers, settings).records) == {
        *[("bo", "1"), ("cy", "1"), ("ana", "2"), ("bo", "2"), ("bo", "3"), ("cy", "4")]
    }
    assert "If HotCRP has tracks" in " ".join(read(MEMBERS, papers).notes)
    with pytest.raises(BadInputError, match=r"settings\.json: .* PC info"):
        read(papers, settings)
    with pytest.raises(BadInputError, match=r"forbid bo@x\.org on paper 1\. Remove the lock"):
        read(MEMBERS, papers, settings, "paper,reviewer,mark\n1,bo@x.org,lock")


def test_a_paper_without_its_conflicts_stays_out_of_every_table():
    papers = papers_json({}, {"pc_conflicts": None}, {})
    merged = read(MEMBERS, papers, "paper,reviewer,score\n2,bo@x.org,1\n3,cy@x.org,2")
    assert [paper.id for paper in merged.records.papers] == ["1", "3"]
    assert stated(merged.with_scores())["affinity"] == {("cy@x.org", "3"): 2}
    assert "Left out 1 paper (2)" in " ".join(merged.notes)


def test_a_disabled_member_stays_out_though_the_list_of_users_has_them():
    users = "given_name,family_name,email,affiliation\nDi,Wu,di@x.org,U\nCy,Oda,cy@x.org,U"
    assert {each.name for each in read(users, MEMBERS).records.reviewers} == {
        "Ana Ruiz",
        "Bo Lind",
        "Cy Oda",
    }


def test_the_json_explains_a_decision_and_a_topic_in_the_list():
    papers = papers_json(
        {"decision": "Poor fit", "status": "desk_reject"}, {"topics": ["A; B", "C"]}
    )
    listed = "ID,Title,Status,# Reviews,Topics\n1,T1,Poor fit,0,\n2,T2,Submitted,1/4,A; B; C"
    first, second = read(MEMBERS, papers, listed).records.papers
    assert (first.is_withdrawn, second.topics) == (True, ("A; B", "C"))


@pytest.mark.parametrize(
    ("others", "level"),
    [
        ([(20, 10)], Bid.WILLING),
        ([(20, 10), (20, 10), (20,), (100, 20)], Bid.WILLING),
        ([(20,), (20,)], Bid.EAGER),  # nothing ties 10 to their scale
        ([(3, 1), (50, 7)], Bid.EAGER),
    ],
)
def test_a_lone_10_is_read_on_the_committees_scale_if_it_has_one(others, level):
    rows = [
        (paper, "T", f"r{n}@x.org", value)
        for n, own in enumerate([(10,), *others])
        for paper, value in enumerate(own, start=1)
    ]
    assert (
        stated(read(table("paper,title,email,preference", rows)).records)["bids"]["r0@x.org", "1"]
        == level
    )


def export_of(roles, *texts, **settings):
    people = {f"{name}@x.org": role for name, role in roles.items()}
    export = Export(
        [known_by_ids(email, "1", role) for email, role in people.items()],
        {email: Reviewer(email) for email in people},
        {"1": Paper("1")},
        ExportSettings(**settings),
    )
    export = replace(export, hotcrp=read(*texts).hotcrp) if texts else export
    return FORMATS["hotcrp"].write(export).split()[1:]


def test_roles_map_to_review_types():
    roles = {"ana": "PC", "bo": "Meta-reviewer", "cy": "Senior PC"}
    assert export_of(roles, **review_types_in(["senior pc=secondary"])) == [
        *["1,primary,ana@x.org,", "1,metareview,bo@x.org,", "1,secondary,cy@x.org,"]
    ]


def test_a_held_review_gets_no_row_and_one_from_an_earlier_upload_keeps_its_own():
    download = (
        'paper,action,email,round,title\n1,clearreview,"#pc",any,T\n1,secondaryreview,Ana@x.org,R1'
    )
    upload = "paper,action,email,round\n1,secondary,bo@x.org,R1"
    rows = export_of(dict.fromkeys(["ana", "bo", "cy"], ""), download, upload, round="R2")
    assert rows == ["1,secondary,bo@x.org,R1", "1,primary,cy@x.org,R2"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--export hotcrp --round all", "name of one round"),
        ("--export hotcrp --review-type main", "review type out of"),
        ("--export hotcrp --review-type AC=metareview", "Nobody has the role “AC”"),
        ("--export hotcrp", "paper number"),
        ("--export csv --export-role AC", "Nobody has the role “AC”"),
        ("--export openreview-edges", "venue's ID"),
        ("--export easychair", "This export needs"),
    ],
)
def test_bad_export_options_are_refused_before_solving(tmp_path, capsys, flags, words):
    (tmp_path / "bids.csv").write_text("paper,reviewer,bid\n1,a@x.org,yes\nx2,b@x.org,yes")
    assert main(["solve", str(tmp_path), "--reviews=1", f"--out={tmp_path}/o", *flags.split()]) == 2
    said = capsys.readouterr().err
    assert (words in said, "Find the eligible pairs" in said) == (True, False), said


def truth(live, name):
    return list(csv.DictReader((live / f"truth/{name}.tsv").open(), delimiter="\t"))


def test_a_second_round_from_a_real_hotcrps_downloads(datasets, tmp_path):
    live = datasets / "data/hotcrp/live"
    inputs = [str(live / name) for name in ("s", "users-fullpc", "api/settings.json")]
    flags = ["--keep-assigned", "--reviews=4", "--export=hotcrp", "--round=R2"]
    assert main(["solve", *inputs, *flags, f"--out={tmp_path}"]) == 0
    rows = {(r["email"], r["paper"]) for r in csv.DictReader((tmp_path / "export.csv").open())}
    assert not rows & {(row["email"], row["paperId"]) for row in truth(live, "reviews")}
    red = {f"{name}@example.org" for name in ("celine", "dov", "fia", "gul", "hal", "quin")}
    assert {email for email, paper in rows if 21 <= int(paper) <= 24} <= red
    assert "disabled@example.org" not in {email for email, _ in rows}
    assert sum(paper == "1" for _, paper in rows) == 1  # beside three reviews and a metareview


@pytest.mark.parametrize("file", ["data.json", "data.csv", "pcassignments.csv"])
def test_each_real_download_shows_the_paper_that_the_chair_may_not_administer(datasets, file):
    live = datasets / "data/hotcrp/live"
    found = [read_inputs(open_inputs([live / own / f"small-{file}"])) for own in ("admin", "s")]
    assert [each.hotcrp.withheld for each in found] == [{"9"}, set()]


def test_aamas_2015_scores_from_hotcrps_downloads_what_it_does_from_its_bids(datasets, tmp_path):
    files = (datasets / "data/hotcrp/live/aamas").glob("aamas-*")
    assert main(["solve", *map(str, files), f"--out={tmp_path}"]) == 0
    assert json.loads((tmp_path / "report.json").read_text())["result"]["score"] == 1219.5
