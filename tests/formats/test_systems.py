import io
import json
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from assignments.formats.exporting import Export, ExportSettings
from assignments.formats.outputs import FORMATS
from assignments.formats.recognition.inputs import read_inputs
from assignments.formats.systems import templates
from assignments.formats.systems.preferences import preference
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.records import Bid, Paper, Reviewer
from assignments.planning.people.identity import for_solving
from confmatch.arguments import build_parser
from tests.builders import sources, stated
from tests.formats.samples import CMT, EASYCHAIR, HOTCRP, OPENREVIEW, SYSTEMS

ANA, BO = "ana@example.org", "bo@example.org"


def read(files):
    records = for_solving(read_inputs(sources(*files.items())).with_scores())
    return stated(records), {each.id: each for each in records.reviewers}


def test_hotcrp():
    said, people = read(HOTCRP)
    assert people.keys() == {ANA, BO}
    assert (people[ANA].topics, people[ANA].avoided_topics) == (("Storage",), ("Networks",))
    assert {paper.id for paper in said["papers"]} == {"7", "8", "10", "11", "12"}
    assert said["conflicts"].keys() == {(ANA, "7"), (BO, "8"), (BO, "11"), (ANA, "12")}
    # Bo's 2 is as eager as Ana's 1000, and Ana's finer steps become a ranking.
    assert said["bids"] == {
        (BO, "7"): 2,
        (BO, "12"): -2,
        (ANA, "8"): 2,
        (ANA, "10"): 2,
        (ANA, "11"): 1,
    }
    assert said["reviewer_ranks"] == {(ANA, "8"): 1, (ANA, "10"): 2, (ANA, "11"): 3}
    assert said["affinity"] == {(BO, "7"): 0.2, (ANA, "8"): -0.1}
    assert said["existing"] == {(BO, "10"): 1}


def test_hotcrps_preference_syntax():
    texts = ["12X", "-3 z", "Y", "+4", "2.6", "n/a", "c", "+++", "--", "\N{MINUS SIGN}5"]
    assert list(map(preference, texts)) == [12, -3, 0, 4, 3, 0, -100, 3, -2, -5]


def test_hotcrps_single_reviewer_and_paper_list():
    said, _ = read(
        {
            "conf-revprefs-bo@example.org.csv": "paper,title,preference,notes\n7,A,15X\n8,B,0,conflict",
            "data.csv": "ID,Title,Status\nN/A,A group\n7,A,Submitted\n8,B,Submitted\n9,C,Withdrawn",
        }
    )
    assert (said["bids"], said["conflicts"]) == ({(BO, "7"): 2}, {(BO, "8"): 1})
    assert len(said["papers"]) == 2


def test_easychairs_two_families_join_by_address_though_their_ids_clash():
    said, people = read(EASYCHAIR)
    assert {own: each.name for own, each in people.items()} == {"41": "Ana Ruiz", "3": "Bo Lind"}
    assert said["bids"] == {("41", "7"): 2, ("3", "8"): 1}
    assert said["conflicts"].keys() == {("3", "7"), ("41", "8")}
    assert {paper.id for paper in said["papers"]} == {"7", "8"}


def test_easychair_seats_of_one_person_merge_within_a_role_and_share_conflicts_across():
    said, people = read(
        {
            "committee.csv": f"#,person #,email,role\n1,9,{ANA},PC\n2,9,{ANA},PC\n3,9,{ANA},Senior",
            "bidding.csv": "member #,member name,submission #,bid\n2,,7,yes\n1,,7,maybe\n3,,8,conflict",
        }
    )
    assert people.keys() == {"1", "3"}
    assert (said["bids"], said["conflicts"].keys()) == ({("1", "7"): 2}, {("1", "8"), ("3", "8")})


def test_cmt():
    said, people = read(CMT)
    assert (people[ANA].max_load, people[ANA].topics) == (4, ("Systems -> Storage",))
    assert (said["bids"], said["conflicts"].keys()) == ({(ANA, "7"): -1}, {(BO, "7"), (ANA, "8")})
    dee = read_inputs(sources(*CMT.items())).records.authors[0]
    assert (dee.name, dee.affiliation, dee.is_contact) == ("Dee Park", "Labs; Inc", True)


def test_openreview():
    said, people = read(OPENREVIEW)
    ana, bo = "~Ana_Ruiz1", "~Bo_Lind1"
    assert (people[ana].max_load, people[bo].max_load) == (2, 1)
    assert (said["bids"], said["marks"]) == ({(ana, "aB3"): 2}, {(ana, "aB3"): 1})
    assert (said["conflicts"].keys(), said["affinity"]) == (
        {(bo, "aB3"), (ana, "cD4")},
        {(bo, "cD4"): 0.75},
    )


@pytest.mark.parametrize("files", SYSTEMS.values(), ids=SYSTEMS)
def test_the_order_of_files_changes_nothing(files):
    assert read(dict(reversed(files.items()))) == read(files)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("41,7\n3,8", "conflict.csv or assignment.csv"),
        ("p,a,-1\np,b,1", "“scores” or “constraints”"),
    ],
)
def test_a_file_that_content_cannot_tell_is_not_guessed(text, cure):
    with pytest.raises(BadInputError, match=cure):
        read({"download.csv": text})


def test_the_templates_import_together_with_nothing_skipped():
    merged = read_inputs(
        sources(*((name, templates.template(name)) for name in templates.TEMPLATES))
    )
    assert merged.notes == []
    assert merged.records.reviewers[0].past_work
    assert merged.records.authors


EXPORT = Export(
    [AssignedPair("41", "7", Bid.EAGER, 1.5, False), AssignedPair("3", "7", Bid.NEUTRAL, 0, True)],
    {
        "41": Reviewer(
            "41", "Zoë Łukasz", ANA, ids=(("easychair-member", "3"), ("easychair", "41"))
        ),
        "3": Reviewer("3", "=HYPERLINK(1)", BO),
    },
    {"7": Paper("7", "+1 for <caches>")},
)


def written(name, export=EXPORT, **settings):
    return FORMATS[name].write(replace(export, settings=ExportSettings(**settings)))


def test_files_for_other_systems():
    assert written("hotcrp").splitlines()[:2] == [
        "paper,action,email,round",
        f"7,primary,{ANA},",
    ]
    assert written("hotcrp", round="R1", review_type="metareview", clear=True).splitlines()[
        1:3
    ] == [
        "7,clearmeta,all,R1",
        f"7,metareview,{ANA},R1",
    ]
    assert written("easychair") == "41,7\n3,7\n"
    (submission,) = ElementTree.fromstring(written("cmt"))
    assert (submission.attrib, [user.get("email") for user in submission]) == (
        {"submissionId": "7"},
        [ANA, BO],
    )
    assert json.loads(written("openreview"))["7"][0] == {"aggregate_score": 1.5, "user": "41"}


def test_edges_read_back_as_the_same_pairs():
    export = replace(EXPORT, pairs=[pair._replace(paper="aB3dE5") for pair in EXPORT.pairs])
    said, _ = read({"edges.json": written("openreview-edges", export, venue="example.org/Demo")})
    assert said["existing"].keys() == {(ANA, "aB3dE5"), (BO, "aB3dE5")}


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("hotcrp", {}, "paper number .* none: x1"),
        ("hotcrp", {"round": "any", "clear": True}, "name of one round"),
        (
            "openreview-edges",
            {"venue": "v"},
            "profile ID or an address. These reviewers have none: Cy",
        ),
        ("openreview-edges", {}, "venue's ID"),
    ],
)
def test_a_missing_id_is_a_clear_error(name, settings, message):
    export = Export([AssignedPair("c", "x1", Bid.EAGER, 1, False)], {"c": Reviewer("c", "Cy")}, {})
    with pytest.raises(BadInputError, match=message):
        written(name, export, **settings)


@pytest.mark.parametrize("name", ["easychair", "cmt", "hotcrp"])
def test_a_reviewer_unknown_to_the_system_is_named(name):
    export = Export(
        [AssignedPair("c", "7", Bid.EAGER, 1, False)],
        {"c": Reviewer("c", "Cy", "=1@example.org")},
        {},
    )
    with pytest.raises(BadInputError, match="These reviewers have none: Cy"):
        written(name, export)


def test_names_open_intact_in_excel_and_formulas_stay_text():
    text = written("csv")
    assert text.startswith(b"\xef\xbb\xbf")
    assert ",'+1 for <caches>,Zoë Łukasz," in text.decode()
    assert ",'=HYPERLINK(1)," in text.decode()
    book = written("xlsx")
    rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(book))
        .get_sheet_by_name("By reviewer")
        .to_python()
    )
    assert [row[1] for row in rows] == ["name", "=HYPERLINK(1)", "Zoë Łukasz"]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet2.xml")
    assert json.loads(written("json"))["pairs"][1]["locked"] is True


def test_a_workbook_lists_reviewers_whatever_their_case_and_accents():
    names = ["Åsa", "bo", "Ömer", "Zed"]
    people = {name: Reviewer(name) for name in reversed(names)}
    pairs = [EXPORT.pairs[0]._replace(reviewer=name) for name in people]
    book = written("xlsx", replace(EXPORT, pairs=pairs, reviewers=people))
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_name("By reviewer")
    assert [row[0] for row in sheet.to_python()[1:]] == names


def test_the_command_offers_every_format():
    parser, _ = build_parser("solve")
    for name in (*FORMATS, "bundle"):
        assert parser.parse_args(["solve", "in", "--out=out", f"--export={name}"]).export == name


def test_edges_fit_their_invitation():
    people = {"7": Reviewer("7", email=ANA, ids=(("", "~Ana_Ruiz1"),)), "~Bo1": Reviewer("~Bo1")}
    pairs = [
        EXPORT.pairs[0]._replace(reviewer=own, paper="aB3dE5", score=score, role=role)
        for own, score, role in (("7", -1.4, "Area chair"), ("~Bo1", 2, "Program_Committee"))
    ]
    export = replace(EXPORT, pairs=pairs, reviewers=people)
    first, second = json.loads(written("openreview-edges", export, venue="v/2027"))
    assert first == {
        "invitation": "v/2027/Area_Chairs/-/Proposed_Assignment",
        "head": "aB3dE5",
        "tail": "~Ana_Ruiz1",
        "weight": -1,
        "label": "ConfMatch",
        "signatures": ["v/2027"],
    }
    assert second["invitation"] == "v/2027/Program_Committee/-/Proposed_Assignment"
