import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assignments.services.common import links
from assignments.services.common.checksums import fingerprint
from assignments.services.running.snapshots import current_records
from assignments.services.worker.dispatch import perform
from tests.builders import stated
from tests.web.api import Api
from tests.web.conftest import by_link, send_json
from tests.web.importing.test_imports import changes

PAPERS = "paper,title\n1,Moss Atlas\n2,Fern Survey\n3,Kelp Census"
PEOPLE = """reviewer,name,email
esra,Esra Quist,esra@example.org
hiro,Hiro Volkov,hiro@example.org
greta,Greta Sousa,greta@example.org"""
PAIRS = "paper,reviewer,bid\n1,esra,eager\n2,esra,conflict\n2,hiro,maybe\n3,greta,eager"
AUTHORS = "paper,author,author_email\n"


def now(conference):
    return stated(current_records(conference))


def offers(page):
    rows = page.context["job"].result["removals"]
    return {row["kind"]: [item["label"] for item in row["items"]] for row in rows}


def without_last_row(text):
    return text.rpartition("\n")[0]


LATER = (
    without_last_row(PAPERS),
    without_last_row(PEOPLE),
    "paper,reviewer,bid\n2,hiro,maybe\n3,greta,eager",
)


def test_what_the_files_no_longer_hold_is_offered_and_goes_only_if_ticked(upload, conference):
    upload(PAPERS, PEOPLE, PAIRS)
    before = now(conference)
    assert offers(upload(*LATER)) == {
        "papers": ["3: Kelp Census"],
        "reviewers": ["Greta Sousa"],
        "bids": ["Esra Quist on paper 1"],
        "conflicts": ["Esra Quist on paper 2"],
    }
    assert now(conference) == before

    upload(*LATER, remove=["papers:3", "reviewers", "bids"])
    after = now(conference)
    assert (len(after["papers"]), len(after["reviewers"])) == (2, 2)
    assert (after["bids"], after["conflicts"]) == ({("hiro", "2"): 1}, before["conflicts"])
    upload(PAPERS, PEOPLE)
    assert now(conference)["bids"] == {("hiro", "2"): 1, ("greta", "3"): 2}


@pytest.mark.parametrize(("fields", "n_papers"), [({}, 3), ({"remove": "all"}, 2)])
def test_the_api_removes_only_on_request(upload, desk, fields, n_papers):
    upload(PAPERS, PEOPLE, PAIRS)
    client = Api(links.issue_token(desk.conference.chairs.get(), "")).client
    url, file = "/api/v1/conferences/ex/imports/", SimpleUploadedFile("p.csv", LATER[0].encode())
    perform("job", client.post(url, {"files": file} | fields).json()["id"])
    assert desk.conference.papers.live().count() == n_papers
    file.seek(0)
    assert client.post(url, {"files": file, "remove": "everyone"}).status_code == 400


def test_hotcrps_later_download(upload, conference, datasets):
    def download(folder):
        names = ("small-allprefs.csv", "small-data.json", "small-pcinfo.csv")
        folders = (folder, folder, "users-pc" if folder == "s" else folder)
        live = datasets / "data/hotcrp/live"
        return [(n, (live / own / n).read_bytes()) for n, own in zip(names, folders, strict=True)]

    upload(*download("s"))
    before, page = fingerprint(conference), upload(*download("s"))
    assert {fate for row in changes(page).values() for fate in row} == {"unchanged"}
    assert (offers(page), fingerprint(conference)) == ({}, before)

    offered = offers(upload(*download("later"), confirm=False))
    counts = {kind: len(offered[kind]) for kind in ("papers", "reviewers")}
    assert counts == {"papers": 1, "reviewers": 2}
    assert any(label.endswith("on paper 7") for label in offered["conflicts"])
    assert any(label.endswith("on paper 13") for label in offered["bids"])
    upload(*download("later"), remove=["all"])
    caught_up = now(conference)
    conference.score_tables.all().delete()
    for rows in (conference.papers, conference.people):
        rows.all().delete()
    upload(*download("later"))
    assert now(conference) == caught_up


def test_no_clears_an_imported_conflict_but_not_a_chairs(upload, desk):
    upload(PAPERS, PEOPLE, "paper,reviewer,conflict\n1,esra,yes\n2,esra,yes")
    desk.bulk("committee", ["esra"], "conflict", value="2")
    page = upload("paper,reviewer,conflict\n1,esra,no\n2,esra,no")
    assert changes(page)["Conflicts"] == {"removed": 1, "kept": 1}
    assert now(desk.conference)["conflicts"].keys() == {("esra", "2")}


def test_allowing_again_and_a_cleared_ranking_survive(upload, desk):
    file = "paper,reviewer,mark,reviewer_rank,paper_rank\n1,esra,forbid,,\n2,hiro,,1,1"
    upload(PAPERS, PEOPLE, file)
    desk.post("chair/bidding/switch/", open="")
    hiro, url = desk.person("hiro"), f"/c/ex/papers/{desk.paper('1').pk}/"
    assert "Allow again" in desk.client.get(f"{url}reviewers/").text
    desk.client.post(f"{url}unsuitable/", {"suitable": desk.person("esra").pk})
    send_json(
        by_link(hiro), "/c/ex/ranking/", order=[], seen=[desk.paper("2").pk], reviewer=hiro.pk
    )
    assert desk.api("put", "paper-rankings/2/", order=[]).status_code < 300
    upload(file)
    said = now(desk.conference)
    assert said["marks"] == said["reviewer_ranks"] == said["paper_ranks"] == {}


def test_scores_that_a_file_drops_are_offered(upload, conference):
    scores = "paper,reviewer,score\n1,esra,0.1\n2,hiro,0.7"
    upload(PAPERS, PEOPLE, ("s.csv", scores))
    page = upload(("s.csv", without_last_row(scores)))
    assert changes(page)["Scores in s.csv"] == {"unchanged": 1}
    assert offers(page) == {"scores": ["1 score in s.csv"]}
    upload(("s.csv", without_last_row(scores)), remove=["scores"])
    assert now(conference)["affinity"] == {("esra", "1"): 0.1}


@pytest.mark.parametrize("later", ["1,E. Sand,", "1,Wren Adeyemi,wren@example.net"])
def test_a_thinner_list_of_authors_frees_nobody(upload, conference, later):
    upload(PAPERS, PEOPLE, AUTHORS + "1,Esra Sand,esra@example.org\n1,Wren Adeyemi,")
    assert "Authors" in changes(upload(AUTHORS + later))
    assert now(conference)["conflicts"].keys() == {("esra", "1")}
    assert conference.papers.get(source_id="1").authorships.count() == 2


def test_an_imported_author_binds_after_an_edit_unless_struck_out(upload, desk):
    upload(PAPERS, PEOPLE, AUTHORS + "1,,greta@example.org")
    desk.api("patch", "papers/1/", authors=["wren@example.net"])
    upload(AUTHORS + "1,,greta@example.org\n1,,hiro@example.org")
    assert now(desk.conference)["conflicts"].keys() == {("hiro", "1")}
    assert desk.paper("1").authorships.count() == 2


def test_an_imported_address_identifies_someone_whose_address_was_edited(upload, desk):
    upload(PAPERS, PEOPLE, AUTHORS + "1,,eq@example.net")
    desk.edit("esra", email="quist@example.com")
    upload(PEOPLE.replace("esra@example.org", "eq@example.net"))
    assert desk.person("esra").email == "quist@example.com"
    assert now(desk.conference)["conflicts"].keys() == {("esra", "1")}


def test_the_mapping_file_goes_out_and_comes_back(upload, chair, answered):
    files = PAPERS, PEOPLE, ("bids.csv", "reviewer,1,2\nesra,5,1\nhiro,3,5")
    url = upload(*files).request["PATH_INFO"]
    start = json.loads(chair.get(f"{url}mapping.json").content)
    assert start["files"]["bids.csv"]["scale"] == "?"
    for scale, is_taken in (("sideways", False), ("lower is better", True)):
        start["files"]["bids.csv"]["scale"] = scale
        file = SimpleUploadedFile("mapping.json", json.dumps(start).encode())
        page = chair.post(url, {"form": "choices", "mapping_file": file})
        assert (page.status_code == 302) == is_taken
    assert "Esra Quist on paper 2: Eager" in answered(url).text


def test_an_upload_mapped_by_version_1_is_still_read_that_way(upload, answered, conference):
    url = upload(("votes.csv", "Wer;Was;Wie gern\nana;7;yes")).request["PATH_INFO"]
    maps = {"votes.csv": {"meanings": ["reviewer", "paper", "bid"], "header_row": 1}}
    conference.uploads.update(choices={"maps": maps})
    assert changes(answered(url))["Bids"] == {"added": 1}


def test_topics_count_on_the_web_as_in_a_run(upload, desk):
    upload("paper,title\n1,Moss Atlas", PEOPLE)
    assert "This is a lottery" in desk.client.get(desk.run(reviews=1).run.get_absolute_url()).text
    before = fingerprint(desk.conference)
    upload("paper,topics\n1,Moss; Maps", "reviewer,topics\nhiro,moss; maps\ngreta,Maps")
    assert fingerprint(desk.conference)["topics"] != before["topics"]
    result = desk.run(reviews=1)
    assert desk.pairs(result) == {("hiro", "1")}
    offered = desk.offers(desk.draft(result), ("hiro", "1"))["replacements"]
    assert [(each.person.source_id, each.score) for each in offered] == [
        ("greta", 0.1),
        ("esra", 0),
    ]


def test_a_file_of_bids_says_nothing_of_the_conflicts_from_another_file(upload, conference):
    upload(PAPERS, PEOPLE, PAIRS, ("coi.csv", "paper,reviewer\n1,hiro\n2,esra\n3,esra"))
    upload(PAIRS.replace("2,esra,conflict", "1,greta,conflict"), remove=["all"])
    assert len(now(conference)["conflicts"]) == 4
    upload(("coi.csv", "paper,reviewer\n1,hiro\n3,esra"), remove=["all"])
    assert now(conference)["conflicts"].keys() == {("hiro", "1"), ("esra", "3"), ("greta", "1")}


@pytest.mark.parametrize(
    ("later", "words"),
    [
        ("reviewer,name,email\nhiro,Esra Quist,esra@example.org", "reviewer hiro was"),
        ("paper,title\n1,Fern Survey\n2,Moss Atlas", "was paper 2, and is paper 1"),
    ],
)
def test_other_ids_for_known_people_or_papers_are_a_question(upload, conference, later, words):
    upload(PAPERS, PEOPLE, PAIRS)
    before = now(conference)
    assert words in upload(later).text
    assert now(conference) == before


def test_a_name_from_an_earlier_import_still_matches_an_author(upload, conference):
    upload(PAPERS, PEOPLE, AUTHORS + "1,Esra Quist,eq@example.net")
    assert "name now “Esra Quist-Sand”" in upload(PEOPLE.replace("Quist", "Quist-Sand")).text
    assert now(conference)["conflicts"].keys() == {("esra", "1")}


def test_what_was_added_here_or_since_the_preview_is_not_removed(upload, desk):
    upload(PAPERS, PEOPLE)
    desk.api("post", "papers/", id="9", title="By hand")
    desk.api("post", "reviewers/", people=["Noor Aziz <noor@example.net>"])
    page = upload(LATER[0], PEOPLE, confirm=False)
    assert offers(page) == {"papers": ["3: Kelp Census"]}
    upload("paper,title\n7,Late")
    form = {"confirm": "", "remove": "papers", "job": page.context["job"].pk}
    assert (
        "Tick the removals again"
        in desk.client.post(page.request["PATH_INFO"], form, follow=True).text
    )
