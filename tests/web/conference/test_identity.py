"""Who is who: the answer follows from today's data, in whatever order it came."""

from itertools import permutations

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assignments.services.common import links
from assignments.services.running.snapshots import current_records
from tests.builders import stated, table
from tests.web.api import Api
from tests.web.bidder import Bidder
from tests.web.conftest import by_link, signed_in

PAPERS = table("paper,title", [(n, f"Title {n}!") for n in (1, 2, 3)])
AUTHORS = "paper,author,author_email,affiliation\n"
WROTE = AUTHORS + "1,I. Okoye,ife@example.org,"
NOT_A_TYPO = ("mapping.json", '{"format": "confmatch-mapping", "people": {"ife": "separate"}}')
KEEN = "paper,reviewer,bid\n1,ife,eager\n2,jo,eager"
SEATS = """reviewer,name,email,role
ife,Ife Okoye,ife@example.org,PC
ife2,Ife Okoye,IFE@example.org,Senior
jo,Jo Lund,jo@example.org,PC
kai,Kai Berg,kai@example.org,Senior"""


def committee(address):
    return f"reviewer,name,email\nife,Ife Okoye,{address}\njo,Jo Lund,jo@example.org"


def conflicts(conference):
    return set(stated(current_records(conference))["conflicts"])


def assert_kept_off(desk, reviewer="ife", paper="1"):
    assert (reviewer, paper) in conflicts(desk.conference)
    assert f"Title {paper}!" not in Bidder(desk.person(reviewer)).everything_shown()
    draft = desk.draft(desk.run(reviews=1))
    assert (reviewer, paper) not in desk.pairs(draft)
    offered = desk.api("get", f"assignments/{draft.pk}/replacements/?paper={paper}").json()
    assert reviewer not in [each["reviewer"] for each in offered["results"]]
    added = [{"reviewer": reviewer, "paper": paper}]
    assert desk.api("post", f"assignments/{draft.pk}/pairs/", add=added).status_code == 400
    assert desk.breaches() == []


@pytest.mark.parametrize("way", ["page", "api", "import", "admin"])
def test_an_address_corrected_to_an_authors_is_in_conflict(desk, upload, way):
    upload(PAPERS, committee("ief@example.org"), WROTE, KEEN)
    published, key = desk.publish(desk.run(reviews=1)), desk.person("ife").pk
    assert ("ife", "1") in desk.pairs(published)
    form = {"name": "Ife Okoye", "email": "Ife@example.org", "is_reviewer": "on"}
    if way == "page":
        desk.post(f"chair/committee/{key}/", **form)
    elif way == "api":
        desk.edit("ife", email="Ife@example.org")
    elif way == "import":
        upload(committee("Ife@example.org"))
    else:
        operator = signed_in(links.operator_account())
        operator.post(f"/admin/assignments/person/{key}/change/", form | {"external_ids": "[]"})
    assert ("ife", "1") not in desk.pairs(published)
    assert desk.figures(published).missing == 1
    assert_kept_off(desk)


def test_addresses_imported_after_the_authors(desk, upload):
    upload(PAPERS, committee(""), WROTE, KEEN)
    assert conflicts(desk.conference) == set()
    upload(committee("ife@example.org"))
    assert_kept_off(desk)


def test_an_address_changes_and_the_authors_are_imported_again(desk, upload):
    upload(PAPERS, committee("ife@example.org"), WROTE, KEEN)
    desk.edit("ife", email="ife@example.net")
    upload(
        WROTE + "\n3,I. Okoye,ife@example.org,", "paper,reviewer,conflict\n2,ife@example.org,yes"
    )
    assert conflicts(desk.conference) == {("ife", "1"), ("ife", "2"), ("ife", "3")}
    assert desk.person("ife").email == "ife@example.net"
    desk.bulk("committee", ["ife"], "unconflict", value="2")
    assert_kept_off(desk)


def test_a_colleagues_address_given_by_mistake_leaves_two_people(desk, upload):
    upload(PAPERS, committee("jo@example.org"), "paper,reviewer,conflict\n1,jo,yes")
    assert conflicts(desk.conference) == {("ife", "1"), ("jo", "1")}
    desk.edit("ife", email="ife@example.org")
    assert conflicts(desk.conference) == {("jo", "1")}


def test_a_strangers_address_given_by_mistake_can_be_struck_out(desk, upload):
    upload(PAPERS, committee("ife@example.org"), AUTHORS + "1,Max Roth,max@example.org,")
    desk.edit("ife", email="max@example.org")
    desk.edit("ife", email="ife@example.org")
    assert conflicts(desk.conference) == {("ife", "1")}
    desk.edit("ife", other_emails=[])
    assert conflicts(desk.conference) == set()


@pytest.mark.parametrize("order", list(permutations(range(4)))[::3])
def test_authorship_and_conflicts_bind_both_seats_in_any_order(desk, upload, order):
    head, first, second, *others = SEATS.splitlines()
    files = [
        ["\n".join([head, first, *others])],
        ["\n".join([head, second])],
        [WROTE],
        ["paper,reviewer,conflict\n2,ife,yes", NOT_A_TYPO],
    ]
    upload(PAPERS)
    for place in order:
        upload(*files[place], add_unlisted="on")
    assert conflicts(desk.conference) == {(r, p) for r in ("ife", "ife2") for p in "12"}
    assert desk.breaches() == []


def test_a_conflict_declared_in_one_seat_binds_the_other_until_it_is_withdrawn(desk, upload):
    upload(PAPERS, SEATS)
    desk.post("chair/bidding/switch/", open="")
    member, senior = Bidder(desk.person("ife")), Bidder(desk.person("ife2"))
    member.bid({"1": "conflict"})
    assert senior.bid({"1": "eager"}) == ["gone"]
    assert_kept_off(desk, "ife2")
    member.bid({"1": "willing"}, withdraws_conflict=True)
    assert conflicts(desk.conference) == set()

    desk.bulk("committee", ["ife"], "conflict", value="3")
    desk.bulk("committee", ["ife2"], "unconflict", value="3")
    assert conflicts(desk.conference) == set()


@pytest.mark.parametrize("author", ["I. Okoye,ife@example.org", "Okoye Ife,"])
def test_a_delegate_never_sees_their_own_papers_bids(desk, upload, author):
    upload(PAPERS, SEATS, KEEN)
    paper, delegate = desk.paper("1"), desk.person("ife2")
    paper.delegates.add(delegate)
    client, token = by_link(delegate), Api(links.issue_token(delegate, ""))
    assert client.get(f"/c/ex/papers/{paper.pk}/reviewers/").status_code == 200
    upload(f"{AUTHORS}1,{author},")
    assert client.get(f"/c/ex/papers/{paper.pk}/reviewers/").status_code == 404
    assert token("get", "paper-rankings/1/").status_code == 404
    assert "Title 1!" not in client.get("/c/ex/papers/").text


def test_a_delegate_off_the_committee_is_held_to_their_name_too(desk, upload, answered):
    upload(PAPERS, SEATS, AUTHORS + "1,Uma Rao,rao@example.net,")
    desk.bulk("papers", ["1"], "delegates", value="Uma Rao <uma@example.org>")
    client, url = (
        by_link(desk.person("uma@example.org")),
        f"/c/ex/papers/{desk.paper('1').pk}/reviewers/",
    )
    assert client.get(url).status_code == 404
    (match,) = answered("/c/ex/chair/conflicts/").context["page"]
    desk.post("chair/conflicts/", dismiss=match.pk)
    assert client.get(url).status_code == 200


@pytest.mark.parametrize("address", ["okoye@example.net", ""])
def test_a_namesake_stays_off_the_paper_until_the_match_is_dismissed(desk, upload, address):
    files = PAPERS, committee("ife@example.org"), f'{AUTHORS}1,"OKOYE, Ifé",{address},', KEEN
    upload(*files)
    assert_kept_off(desk)
    assert "dismiss the suggested conflict first" in desk.mark(("ife", "1"), "lock").text
    assert "1 reviewer seems to be an author" in desk.client.get("/c/ex/runs/").text
    (match,) = desk.api("get", "suggestions/").json()["results"]
    assert match["is_held"]
    desk.api("post", "suggestions/", pairs=[match], accept=False)
    upload(*files)
    assert ("ife", "1") in desk.pairs(desk.run(reviews=1))


def test_a_file_can_dismiss_a_name_match(desk, upload):
    upload(PAPERS, SEATS, AUTHORS + "1,Ife Okoye,,\n2,Ife Okoye,,")
    upload("paper,reviewer,same_person\n1,ife,no")
    assert conflicts(desk.conference) == {("ife", "2"), ("ife2", "2")}


def test_a_dismissal_does_not_cover_a_later_author_of_that_name(desk, upload, answered):
    upload(PAPERS, committee("ife@example.org"), AUTHORS + "1,Ife Okoye,one@example.net,")
    desk.post("chair/conflicts/", dismiss=answered("/c/ex/chair/conflicts/").context["page"][0].pk)
    upload(AUTHORS + "1,Ife Okoye,one@example.net,\n1,Kim Sato,,")
    assert conflicts(desk.conference) == set()
    upload(AUTHORS + "1,Ife Okoye,two@example.net,")
    assert_kept_off(desk)
    desk.post("chair/conflicts/", dismiss=answered("/c/ex/chair/conflicts/").context["page"][0].pk)
    assert (conflicts(desk.conference), desk.breaches()) == (set(), [])


def test_dismissing_another_reason_does_not_dismiss_a_later_name_match(desk, upload, answered):
    upload(
        PAPERS,
        "reviewer,name,affiliation\nife,Kim Sato,Lakeside\njo,Jo,",
        AUTHORS + "1,Ife Okoye,,Lakeside",
    )
    desk.post("chair/conflicts/", dismiss=answered("/c/ex/chair/conflicts/").context["page"][0].pk)
    desk.edit("ife", name="Ife Okoye")
    assert_kept_off(desk)
    assert "Kept off the paper" in answered("/c/ex/chair/conflicts/").text


def test_other_suggestions_are_flagged_before_an_edit(desk, upload):
    upload(PAPERS, committee(""), AUTHORS + "2,Max Roth,,Lakeside", KEEN)
    draft = desk.draft(desk.run(reviews=1))
    desk.edit("ife", affiliation="Lakeside")  # and no worker has looked since
    offers = desk.offers(draft, ("jo", "2"))
    assert [each.doubt for each in offers["replacements"]] == ["Max Roth is also at Lakeside."]
    assert {swap.doubt for swap in offers["swaps"]} == {"Max Roth is also at Lakeside."}
    assert "May be in conflict" in desk.client.get(f"/c/ex/{desk.adjust(draft, ('ife', '1'))}").text
    (offer,) = desk.api("get", f"assignments/{draft.pk}/replacements/?paper=2").json()["results"]
    assert offer["doubt"] == "Max Roth is also at Lakeside."


def test_two_reviewers_who_turn_out_to_be_one_leave_a_gap(desk, upload):
    upload(
        "paper\n1", committee("ife@example.org") + "\nkai,Kai Berg,", "paper,reviewer,bid\n1,kai,no"
    )
    published = desk.publish(desk.run(reviews=2))
    desk.edit("jo", email="ife@example.org")
    assert (len(desk.pairs(published)), desk.figures(published).missing) == (1, 1)
    assert desk.pairs(desk.top_up()) == desk.pairs(published) | {("kai", "1")}
    theirs = SimpleUploadedFile("theirs.csv", b"paper,reviewer\n1,ife\n1,jo")
    desk.post("assignments/compare/", sources=theirs)
    assert len(desk.pairs(desk.conference.assignments.first())) == 1
    assert desk.breaches() == []


def test_a_role_in_any_case_is_one_role(desk, upload, answered):
    upload(PAPERS, "reviewer,role\na,Évaluateur\nb,évaluateur\nc,Chef")
    upload("reviewer,role\nd,ÉVALUATEUR")
    desk.post("chair/committee/", form="add", people="e@example.org", role="évaluateur ")
    desk.conference.people.create(source_id="f", role="e\u0301valuateur")  # as the admin might
    rows = desk.client.get("/c/ex/runs/").context["form"].panel_rows()
    assert [size for _, size, _ in rows] == [5, 1]
    desk.api("post", "runs/", role="ÉVALUATEUR", reviews=4)
    published = desk.publish(desk.finish())
    assert {reviewer for reviewer, _ in desk.pairs(published)} == {*"abdf", "e@example.org"}
    assert desk.figures(published).missing == 0
    assert len(desk.offers(published, min(desk.pairs(published)))["replacements"]) == 1
    assert answered("/c/ex/chair/").context["supplies"][0].average == 12 / 5


def test_papers_outside_a_reviewers_track_are_not_offered_and_their_bids_do_not_count(desk, upload):
    upload(
        "paper,title,track\n1,Title 1!,Théorie\n2,Title 2!,Systems\n3,Title 3!,",
        "reviewer,name,tracks\nife,Ife,THÉORIE\njo,Jo,",
        "paper,reviewer,bid\n1,ife,eager\n2,ife,eager\n2,jo,eager",
    )
    desk.post("chair/bidding/switch/", open="")
    ife = Bidder(desk.person("ife"))
    assert sorted(ife.order()) == ["1", "3"]
    assert "Title 2!" not in ife.everything_shown()
    assert ife.bid({"2": "willing"}) == ["gone"]
    shown = desk.client.get("/c/ex/chair/papers/").context["page"]
    assert [paper.willing for paper in shown] == [1, 1, 0]
    assert desk.client.get("/c/ex/chair/").context["holdings"].bids == 2
    desk.post("chair/bidding/second-round/", days=1)
    assert not ife.person.bidrequests.filter(paper=desk.paper("2")).exists()

    desk.mark(("ife", "2"), "lock")
    desk.publish(desk.run(reviews=1))
    assert ife.client.get(f"/c/ex/papers/{desk.paper('2').pk}/").status_code == 200
