import csv
import io
import json
import re

import pytest
from django.utils.html import escape

from assignments.models import Conflict, Upload
from assignments.services.running.runs import result_of
from assignments.services.running.snapshots import current_records
from confmatch.cli import main
from tests.builders import papers, stated, table
from tests.formats.samples import HOTCRP, SYSTEMS
from tests.web.assigning.test_dashboards import Desk
from tests.web.conftest import by_link, send_json

ANA, BO = "ana@example.org", "bo@example.org"


def changes(page):
    return {
        row["what"]: {k: n for k, n in row.items() if n and type(n) is int}
        for row in page.context["job"].result["changes"]
    }


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_web_reads_and_writes_what_the_command_does(system, upload, solve, chair, tmp_path):
    files = SYSTEMS[system] | (
        {"x.csv": "paper,reviewer,score\n8,3,1"} if system == "easychair" else {}
    )
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    upload(*files.items())
    result = result_of(solve(reviews=1))
    assert (
        main(["solve", str(tmp_path), "--reviews=1", f"--out={tmp_path}/out", f"--export={system}"])
        == 0
    )
    (written,) = (tmp_path / "out").glob("export.*")
    assert (
        chair.get(f"/c/ex/assignments/{result.pk}/export/?to={system}").content
        == written.read_bytes()
    )

    again = changes(upload(*files.items(), confirm=False))
    assert again["Reviewers"] == {"unchanged": 2}
    assert (
        again["Papers"].keys() == again["Bids"].keys() == again["Conflicts"].keys() == {"unchanged"}
    )


def test_a_preview_stores_nothing_and_says_what_is_skipped_and_why(upload, conference, chair):
    page = upload(*HOTCRP.items(), confirm=False)
    assert changes(page)["Papers"] == {"added": 6}
    for note in (
        "left out 1 who are disabled or not on the PC",
        "could not export paper “13”",
        "in no run: 1 paper (9)",
    ):
        assert note in page.text
    chair.post(page.request["PATH_INFO"], {"discard": ""})
    assert (conference.papers.count(), Upload.objects.count()) == (0, 0)


def test_columns_are_mapped_by_hand_where_the_guess_fails(upload, chair, answered, conference):
    page = upload(("votes.csv", "Wer;Was;Wie gern\nana;7;yes"))
    url = page.request["PATH_INFO"]
    assert "to settle first" in page.text
    columns = {"Wer": "reviewer", "Was": "paper", "Wie gern": "bid"}
    answers = {json.dumps(["files", "votes.csv", "columns", k]): v for k, v in columns.items()}
    assert all(escape(name) in page.text for name in answers)
    chair.post(url, {"form": "answers"} | answers)
    assert changes(answered(url))["Bids"] == {"added": 1}
    for _ in range(2):
        chair.post(url, {"confirm": ""})
    answered(url)
    assert stated(current_records(conference))["bids"] == {("ana", "7"): 2}
    assert (conference.jobs.filter(kind="import").count(), Upload.objects.count()) == (1, 0)


def test_importing_again_keeps_every_kind_of_edit_made_here(upload, chair, conference):
    upload(*HOTCRP.items())
    desk, ana = Desk(chair, conference), conference.people.get(source_id=ANA)
    key = dict(conference.papers.values_list("source_id", "pk"))
    desk.post("chair/bidding/switch/", open="")
    bids = [{"paper": key["8"], "bid": "reluctant"}, {"paper": key["10"], "bid": None}]
    send_json(by_link(ana), "/c/ex/bids/state/", reviewer=ana.pk, changes=bids)
    desk.bulk("papers", ["11"], "unconflict", value=BO)
    desk.bulk("committee", [ANA], "role", value="Senior")
    desk.bulk("papers", ["9"], "restore")
    before = stated(current_records(conference))

    page = upload(
        *(HOTCRP | {"data.json": HOTCRP["data.json"].replace("Paper 12", "Renamed")}).items()
    )
    after = stated(current_records(conference))
    assert {k: v for k, v in after.items() if k != "reviewer_ranks"} == {
        k: v for k, v in before.items() if k != "reviewer_ranks"
    }
    assert (ANA, "10") not in after["reviewer_ranks"]
    assert changes(page)["Bids"] == {"kept": 2, "unchanged": 3}
    assert "Ana Ruiz: role kept as edited here" in page.text
    assert conference.papers.get(source_id="12").title == "Renamed"


AUTHORS = "paper,author,author_email,affiliation\n"
COMMITTEE = (
    f"email,name,affiliation\n{ANA},Ana Ruiz,\n{BO},Bo Lind,Lakeside\ncy@gmail.com,Cy Okoro,"
)


def suggested(answered):
    return {
        (s.person.name, s.paper.source_id): s.reason
        for s in answered("/c/ex/chair/conflicts/").context["page"]
    }


@pytest.mark.parametrize("order", [(0,), (1, 2), (2, 1)])
def test_an_address_in_any_case_is_one_person_and_a_name_is_a_suggestion(
    upload, answered, conference, order
):
    authors = AUTHORS + "1,A. Ruiz,Ana@Example.org,\n2,Ana Ruiz,ruiz@example.net,"
    for files in order:
        upload(*[(COMMITTEE, authors), (COMMITTEE,), (authors,)][files])
    assert conference.people.filter(email__iexact=ANA).count() == 1
    assert stated(current_records(conference))["conflicts"] == {(ANA, "1"): 1, (ANA, "2"): 1}
    assert stated(current_records(conference))["namesakes"] == {(ANA, "2"): 1}
    assert suggested(answered) == {("Ana Ruiz", "2"): "The author Ana Ruiz has the same name."}


def test_a_coauthors_other_paper_is_suggested_and_a_run_warns_until_it_is_decided(
    upload, answered, solve, chair
):
    upload(
        COMMITTEE,
        AUTHORS + f"1,Ana Ruiz,{ANA},\n1,Dee Park,dee@gmail.com,\n2,Dee Park,dee@gmail.com,",
        f"paper,reviewer,bid\n2,{ANA},yes",
    )
    assert suggested(answered) == {("Ana Ruiz", "2"): "Dee Park is their co-author on paper 1."}
    assert "We found 1 possible conflict" in chair.get("/c/ex/runs/").text
    assert (
        "1 assigned pair may be in conflict" in chair.get(solve(reviews=1).get_absolute_url()).text
    )
    chair.post(
        "/c/ex/chair/conflicts/", {"form": "bulk", "all": "", "action": "accept"}, follow=True
    )
    assert Conflict.objects.get().reason.startswith("Dee Park")
    page = chair.get(solve(reviews=1).get_absolute_url()).text
    assert "may be in conflict" not in page
    assert "suggested conflict" not in page


def test_a_dismissal_outlasts_the_next_import_and_webmail_suggests_nothing(upload, answered, chair):
    authors = AUTHORS + "1,Dee Park,dee@gmail.com,Lakeside"
    upload(COMMITTEE, authors)
    (only,) = answered("/c/ex/chair/conflicts/").context["page"]
    chair.post("/c/ex/chair/conflicts/", {"dismiss": only.pk})
    upload(COMMITTEE, authors + "\n2,Eli Voss,eli@gmail.com,Lakeside")
    assert suggested(answered).keys() == {("Bo Lind", "2")}


def test_a_paper_withdrawn_during_detection_comes_back_guarded(upload, answered, chair, conference):
    upload(COMMITTEE, papers(2), "paper,reviewer,bid\n1,cy@gmail.com,conflict")
    Desk(chair, conference).bulk("papers", ["1"], "withdraw")
    upload(AUTHORS + f"1,Ana Ruiz,{ANA},Lakeside")
    upload(AUTHORS + f"1,Ana Ruiz,{ANA},\n1,Dee Park,dee@gmail.com,Lakeside")
    assert not suggested(answered)
    Desk(chair, conference).bulk("papers", ["1"], "restore")
    assert stated(current_records(conference))["conflicts"].keys() == {
        (ANA, "1"),
        ("cy@gmail.com", "1"),
    }
    assert suggested(answered).keys() == {("Bo Lind", "1")}


def test_a_changed_address_makes_no_second_person_and_no_stray_pair(
    upload, solve, chair, conference
):
    upload(COMMITTEE, papers(3))
    desk = Desk(chair, conference)
    published = desk.publish(result_of(solve(reviews=1)))
    before = desk.pairs(published)
    moved = COMMITTEE.replace(ANA, "ruiz@example.net")
    assert "named like someone already here: Ana Ruiz" in upload(moved, confirm=False).text
    ana = conference.people.get(source_id=ANA)
    desk.post(
        f"chair/committee/{ana.pk}/", name=ana.name, email="ruiz@example.net", is_reviewer="on"
    )
    upload(moved)
    upload(COMMITTEE)
    assert conference.people.count() == 3
    assert desk.pairs(published) == {(r.replace(ANA, "ruiz@example.net"), p) for r, p in before}
    exported = chair.get(f"/c/ex/assignments/{published.pk}/export/?to=hotcrp").text
    assert (exported.count("ruiz@example.net"), exported.count(ANA)) == (1, 0)


def test_unknown_addresses_in_scores_are_listed_and_those_without_scores_still_review(
    upload, solve
):
    upload(table("email,name", [(f"r{n}@example.org", f"R {n}") for n in range(6)]), papers(6))
    page = upload(
        table("paper,reviewer,score", [(1, f"r{n}@example.org", 0.5) for n in range(2, 12)])
    )
    (note,) = page.context["job"].result["notes"]
    assert re.findall(r"r(\d+)@", note) == ["6", "7", "8", "9", "10", "11"]
    assert len({pair.person_id for pair in result_of(solve(reviews=1)).pairs.all()}) == 6


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_name_survives_to_excel_and_other_systems_get_no_mark(upload, solve, chair, encoding):
    upload(("pc.csv", f"email,name\n{ANA},Zoë Łukasz".encode(encoding)), papers(1))
    url = f"/c/ex/assignments/{result_of(solve(reviews=1)).pk}/export/?to="
    excel = chair.get(f"{url}csv").content
    assert excel.startswith(b"\xef\xbb\xbf")
    assert next(csv.DictReader(io.StringIO(excel.decode("utf-8-sig"))))["name"] == "Zoë Łukasz"
    for name in ("hotcrp", "cmt", "openreview", "plain"):
        assert chair.get(f"{url}{name}").content.isascii()
    assert "These reviewers have none: Zoë Łukasz" in chair.get(f"{url}easychair").text


def test_a_bundle_verifies_offline_even_after_the_data_has_changed(
    upload, solve, chair, conference, tmp_path, capsys
):
    upload(COMMITTEE, papers(3))
    result = result_of(solve(reviews=1))
    conference.papers.filter(source_id="1").update(is_withdrawn=True)
    (tmp_path / "b.zip").write_bytes(
        chair.get(f"/c/ex/assignments/{result.pk}/export/?to=bundle").content
    )
    assert main(["verify", str(tmp_path / "b.zip")]) == 0
    assert "The certificate holds" in capsys.readouterr().out


def test_computed_affinity_combines_with_uploaded_scores_under_weights(
    upload, chair, answered, conference
):
    upload(
        "paper,title\n1,Cache eviction\n2,Routing",
        "reviewer,title,abstract\na,Cache eviction,",
        ("specter.csv", "1,a,0.5\n2,a,0.25"),
    )
    chair.post("/c/ex/chair/scores/", {"compute": "words"})
    assert "Computed 1 score." in answered("/c/ex/chair/scores/").text
    uploaded = conference.score_tables.get(name="specter.csv")
    chair.post("/c/ex/chair/scores/", {"form": "weight", "table": uploaded.pk, "weight": 4})
    assert stated(current_records(conference))["affinity"] == {("a", "1"): 3, ("a", "2"): 1}
    chair.post("/c/ex/chair/scores/", {"form": "weight", "table": uploaded.pk, "remove": ""})
    assert stated(current_records(conference))["affinity"] == {("a", "1"): 1}


def test_an_imported_assignment_can_be_compared_or_locked(upload, solve, chair, conference):
    upload(*HOTCRP.items())
    solve(reviews=1)
    assert (
        chair.post("/c/ex/assignments/compare/", {"existing": ""}, follow=True)
        .context["second"]
        .pairs.count()
        == 1
    )
    upload(*HOTCRP.items(), lock_existing="on")
    assert stated(current_records(conference))["marks"] == {(BO, "10"): 1}


def test_every_sample_imports(datasets, conference, upload):
    for folder in ("cmt", "hotcrp", "openreview", "easychair/assignment_download"):
        files = [
            (file.name, file.read_bytes()) for file in (datasets / "data" / folder).glob("*.*")
        ]
        page = upload(*files, add_unlisted="on")
        assert "<h1>Imported</h1>" in page.text
        assert "Passed over" not in page.text
        conference.papers.all().delete()
