"""The weeks after publishing: answers, remedies, mail and changes for the other system."""

import csv
import io
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from assignments.services.common import links
from tests.builders import table
from tests.web.api import Api
from tests.web.conftest import by_link

NAMES = {"1": "Ana", "2": "Bo", "3": "Cy", "4": "Di", "5": "Ed", "6": "Flo"}
TO_DO = "chair/to-do/"


def files(n_papers=3):
    """Paper p suits reviewers 2p - 1 and 2p best, and then the others in order."""
    people = ((r, name, f"{name.lower()}@x.org", 2 * n_papers) for r, name in NAMES.items())
    scores = (
        (p, r, 0.9 if (r + 1) // 2 == (p - 1) % 3 + 1 else 0.5 - r / 20)
        for p in range(1, n_papers + 1)
        for r in range(1, 7)
    )
    papers = ((p, f"Title {p}", f"https://x.org/{p}.pdf") for p in range(1, n_papers + 1))
    return (
        table("reviewer,name,email,max_load", people),
        table("paper,reviewer,score", scores),
        table("paper,title,link", papers),
    )


@pytest.fixture
def published(upload, desk, once):
    def build():
        upload(*files())
        desk.publish(desk.run(reviews=2))
        desk.post("chair/to-do/", tell="done")

    once(build)
    return desk.conference.published


def decline(desk, reviewer, paper, kind="decline", reason="On leave"):
    url = f"/c/ex/papers/{desk.paper(paper).pk}/decline/"
    return by_link(desk.person(reviewer)).post(url, {"kind": kind, "reason": reason}, follow=True)


def needs(desk):
    return desk.api("get", "needs/").json()


def export(desk, query):
    return desk.client.get(f"/c/ex/assignments/{desk.conference.published_id}/export/?{query}")


def rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))[1:]


def to_reviewers(mails):
    return {mail.to[0]: mail.body for mail in mails if mail.to != ["chair@example.org"]}


def test_a_decline_leaves_a_gap_with_its_reason_and_a_remedy_that_tells_both(
    desk, published, deliver
):
    assert "Give the chairs a reason" in decline(desk, "1", "1", reason=" ").text
    assert "You declined: 1: Title 1" in decline(desk, "1", "1").text
    (alert,) = deliver()
    assert ("/chair/to-do/" in alert.body, "Ana" in alert.body) == (True, False)
    (need,) = needs(desk)["places"]
    assert (need["cause"], need["remedy"]["name"]) == ("Ana declined: “On leave”", "Cy")

    desk.post(TO_DO, take=f"{desk.paper('1').pk} {desk.person('3').pk} 0", notify="on")
    mails = to_reviewers(deliver())
    assert mails.keys() == {"ana@x.org", "cy@x.org"}
    assert "No longer yours:\n\n- 1: Title 1" in mails["ana@x.org"]
    assert "New for you to review:\n\n- 1: Title 1\n  https://x.org/1.pdf" in mails["cy@x.org"]
    assert "Still yours:\n\n- 2: Title 2" in mails["cy@x.org"]
    assert "Nothing needs you" in desk.client.get(f"/c/ex/{TO_DO}").text
    assert desk.breaches() == []


def test_a_reported_conflict_hides_the_paper_at_once_even_in_the_mail(desk, published, deliver):
    decline(desk, "1", "1", "conflict", "My student")
    assert by_link(desk.person("1")).get(f"/c/ex/papers/{desk.paper('1').pk}/").status_code == 404
    assert needs(desk)["places"][0]["cause"] == "Ana reported a conflict: “My student”"
    desk.api("post", "tell/", by_mail=True)
    body = to_reviewers(deliver())["ana@x.org"]
    assert ("- Paper 1" in body, "Title 1" in body) == (True, False)


@pytest.mark.parametrize("how", ["declined", "removed", "removed in a draft"])
def test_an_ended_pair_returns_by_no_top_up_run_or_remedy(desk, published, how):
    pair = ("1", "1")
    if how == "declined":
        decline(desk, *pair)
    else:
        target = published if how == "removed" else desk.draft(published)
        desk.post(desk.adjust(target, pair))
        if target != published:
            assert pair in desk.pairs(desk.run(reviews=2))  # a draft binds nothing yet
            desk.publish(target)
    assert needs(desk)["places"][0]["remedy"]["reviewer"] != "1"
    assert pair not in desk.pairs(desk.top_up()) | desk.pairs(desk.run(reviews=2))
    desk.api("post", "partings/", reviewer="1", paper="1")
    assert pair in desk.pairs(desk.run(reviews=2))


def test_a_declined_pair_cannot_be_added_locked_or_published_again(desk, published):
    decline(desk, "1", "1")
    pair = {"reviewer": "1", "paper": "1"}
    assert "has declined" in desk.api("post", f"assignments/{published.pk}/pairs/", add=[pair]).text
    assert "has declined" in desk.api("post", "marks/", **pair, mark="lock").text
    first = desk.conference.assignments.get(kind="result")
    assert ("1", "1") not in desk.pairs(desk.publish(first))


def test_fill_all_gaps_keeps_limits_and_uses_an_emergency_offer(desk, published, upload):
    desk.bulk("committee", list("12345"), "max_load", value=1)
    desk.bulk("committee", ["6"], "drop")
    upload("paper,title\n4,Late\n", add_unlisted="on")
    assert [(each["paper"], each["cause"], each["remedy"]) for each in needs(desk)["places"]] == [
        ("3", "Flo left the committee.", None),
        *[("4", "It has no reviewer yet.", None)] * 2,
    ]
    by_link(desk.person("2")).post("/c/ex/papers/offer/", {"count": 2})
    assert "Filled 2 gaps. 1 is still open." in desk.post(TO_DO, fill="").text
    assert {p for r, p in desk.pairs(published) if r == "2"} == {"1", "3", "4"}
    assert (desk.person("2").emergency_left, desk.figures(published).over_limit) == (0, [])


def test_a_load_request_shows_wherever_it_matters_and_then_the_overload_has_a_remedy(
    desk, published
):
    desk.conference.people.filter(source_id="1").update(requested_load=0, load_reason="Baby")
    for path in ("chair/", TO_DO, "runs/", f"assignments/{desk.draft(published).pk}/publish/"):
        assert "Ana asks for at most 0 papers: “Baby”" in desk.client.get(f"/c/ex/{path}").text
    desk.api("post", "load-answers/", reviewer="1", accept=True)
    assert (
        "1 reviewer over their limit</strong>: Ana."
        in desk.client.get(published.get_absolute_url()).text
    )
    (need,) = needs(desk)["places"]
    desk.api(
        "post", "needs/", paper="1", leaving=need["leaving"], joining=need["remedy"]["reviewer"]
    )
    assert needs(desk)["count"] == 0


def test_lapsed_pairs_are_named_as_removed_everywhere(desk, published, deliver, answered):
    export(desk, "to=plain")
    desk.bulk("committee", ["1"], "conflict", value="1")
    desk.bulk("committee", ["4"], "drop")
    result = desk.top_up()

    def removed(page):
        return {
            (str(who), p.source_id)
            for p, gone, _ in page.context["differences"]["rows"]
            for who in gone
        }

    wanted = {("Ana", "1"), ("Di", "2")}
    assert removed(desk.client.get(f"/c/ex/assignments/{result.pk}/publish/")) == wanted
    later = desk.publish(result, notify="on")
    compare = f"/c/ex/assignments/compare/?first={published.pk}&second={later.pk}"
    assert removed(desk.client.get(compare)) == wanted
    log = desk.client.get("/c/ex/chair/log/").text
    assert all(f"removed {who} from paper {paper}." in log for who, paper in wanted)
    mails = deliver()
    assert {m.to[0] for m in mails if "No longer yours" in m.body} == {"ana@x.org", "di@x.org"}
    assert sum("New for you" in mail.body for mail in mails) in (1, 2)
    changes = rows(export(desk, "to=csv&since=1").content)
    assert {(row[5], row[1]) for row in changes if row[0] == "removed"} == wanted


def test_changes_come_in_each_format_and_what_cannot_be_removed_is_listed(desk, published):
    for to in ("hotcrp", "cmt", "easychair"):
        export(desk, f"to={to}&round=R1")
    decline(desk, "1", "1")
    desk.post(TO_DO, fill="")
    assert "2 changes since export 3" in desk.client.get(f"/c/ex/{TO_DO}").text
    assert "1 paper changed since export 3" in export(desk, "").text
    two_rows = [["1", "clearreview", "ana@x.org", "any"], ["1", "primary", "cy@x.org", "R1"]]
    assert rows(export(desk, "to=hotcrp&round=R1&since=last").content) == two_rows
    assert rows(export(desk, "to=hotcrp&round=R1&since=last").content) == []
    assert rows(export(desk, "to=hotcrp&round=R1&since=1").content) == two_rows
    for to, name, added in (("cmt", "xml", b"cy@x.org"), ("easychair", "csv", b"3,1\n")):
        files = zipfile.ZipFile(io.BytesIO(export(desk, f"to={to}&since=last").content))
        assert added in files.read(f"export.{name}")
        assert b"ana@" not in files.read(f"export.{name}")
        assert [row[:3] for row in rows(files.read("remove-by-hand.csv"))] == [
            ["removed", "1", "1"]
        ]
    assert "no such earlier export" in export(desk, "to=openreview-edges&since=last").text


def test_alternates_are_ranked_and_free_of_conflicts_and_declines(desk, published):
    desk.bulk("committee", ["3"], "conflict", value="1")
    decline(desk, "1", "1")
    files = zipfile.ZipFile(io.BytesIO(export(desk, "to=plain&alternates=2").content))
    listed = [tuple(row[:3]) for row in rows(files.read("alternates.csv"))]
    assert listed[:4] == [("1", "1", "4"), ("1", "2", "5"), ("2", "1", "1"), ("2", "2", "2")]


def test_only_a_web_address_becomes_a_link_and_only_if_the_chair_shows_it(desk, published):
    own = Api(links.issue_token(desk.person("1"), ""))

    def url():
        return own("get", "my/assignment/").json()["results"][0]["url"]

    assert url() == "https://x.org/1.pdf"
    desk.api("patch", "", show_links=False)
    assert url() == ""
    desk.api("patch", "", show_links=True, paper_url="https://crp.example/p/{id}")
    desk.api("patch", "papers/1/", link="javascript:alert(1)")
    assert url() == "https://crp.example/p/1"


def test_replies_go_to_the_chairs_or_to_the_address_that_they_name(desk, published, deliver):
    for wanted in ("chair@example.org", "pc@example.org"):
        desk.bulk("committee", ["1"], "invite")
        assert deliver()[0].reply_to == [wanted]
        desk.api("patch", "", reply_to="pc@example.org")


def test_the_new_pages_make_as_many_queries_for_more_gaps(desk, upload, published):
    desk.api("post", "areas/", people=["ac@x.org"], papers=["1", "2", "3"])
    area_chair = by_link(desk.person("ac@x.org"))

    def counts():
        export(desk, "to=plain")
        desk.bulk("committee", ["1", "3"], "drop")
        found = []
        for client, path in (
            (desk.client, TO_DO),
            (desk.client, "chair/committee/areas/"),
            (desk.client, f"assignments/{desk.conference.published_id}/export/"),
            (area_chair, "area/"),
            (area_chair, f"area/place/?paper={desk.paper('1').pk}"),
            (by_link(desk.person("2")), "papers/"),
        ):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(f"/c/ex/{path}").status_code == 200
            found.append(len(queries))
        desk.bulk("committee", ["1", "3"], "restore")
        return found

    few = counts()
    upload(*files(12), add_unlisted="on")
    desk.api("post", "areas/", people=["ac@x.org"], papers=list(map(str, range(1, 13))))
    desk.publish(desk.run(reviews=2))
    desk.post("chair/to-do/", tell="done")  # as with the first publication
    assert counts() == few


def test_the_admin_opens_on_a_dashboard_and_lists_the_pairs_that_it_exports(desk, published):
    desk.conference.chairs.update(is_superuser=True)
    decline(desk, "1", "1")
    page = desk.client.get("/admin/").text
    assert all(part in page for part in ("Publication 1 is published", "No worker is running"))
    file = desk.client.get(f"/admin/assignments/conference/{desk.conference.pk}/export/?to=plain")
    listed = desk.client.get(f"/admin/assignments/assignedpair/?assignment={published.pk}")
    assert listed.context["cl"].result_count == len(rows(file.content)) == 5


def test_opening_keeps_what_was_typed_and_the_default_target_suits_a_workshop(
    desk, upload, deliver
):
    upload(*files(20))
    assert desk.api("get", "").json()["bid_target"] == 7
    assert "Bidding is not open, so they cannot bid" in desk.bulk("committee", ["1"], "invite").text
    typed = {"time_zone": "UTC", "bid_target": 9, "bidding_closes_at": "2999-01-01T00:00"}
    desk.post("chair/bidding/", open="", **typed)
    now = desk.conference
    assert (now.bidding_state, now.bids_wanted, now.bidding_closes_at.year) == ("open", 9, 2999)


def test_a_pasted_name_keeps_its_place_apart(desk):
    desk.api("post", "reviewers/", people=["Hana Sato (Kyoto) hana@example.org"])
    assert (str(who := desk.person("hana@example.org")), who.affiliation) == ("Hana Sato", "Kyoto")


def test_each_system_counts_its_changes_from_its_own_last_export(desk, published):
    export(desk, "to=hotcrp")
    decline(desk, "1", "1")
    export(desk, "to=openreview")
    decline(desk, "3", "2")
    since = export(desk, "").context["since"]
    assert [row[2] for row in rows(export(desk, f"to=hotcrp&since={since}").content)] == [
        *("ana@x.org", "cy@x.org")
    ]
    assert len(rows(export(desk, f"to=csv&since={since}").content)) == 0


def test_an_overload_is_shed_where_someone_can_step_in_and_the_answer_is_mailed(
    desk, upload, deliver
):
    upload(*files(4), table("paper,reviewer,conflict", ((1, r, "yes") for r in range(3, 7))))
    desk.publish(desk.run(reviews=2, min_load=0, max_load=4))
    desk.conference.people.filter(source_id="1").update(requested_load=1)
    desk.api("post", "load-answers/", reviewer="1", accept=True)
    (mail,) = deliver()
    assert (mail.to, "granted your request for at most 1 paper." in mail.body) == (
        ["ana@x.org"],
        True,
    )
    (need,) = needs(desk)["places"]
    assert (need["paper"], need["remedy"]["name"]) == ("4", "Cy")
