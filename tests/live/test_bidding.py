import re
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from assignments.services.common import links
from assignments.services.common.changes import OPERATOR, only
from assignments.services.conference.conferences import create_conference
from assignments.services.conference.papers import edit_papers
from tests.live.test_serve import SOLVE_MS
from tests.web.whole import fill, hostile


def saved(page):
    expect(page.locator("#saving")).to_contain_text("✓ Saved", timeout=20_000)


def pressed(row):
    return row.locator("[aria-pressed=true]")


def run_and_download(page, reviews=1):
    page.get_by_role("link", name="Runs").click()
    page.get_by_label("Reviews per paper").fill(str(reviews))
    page.get_by_role("button", name="Start run").click()
    with page.expect_download(timeout=SOLVE_MS) as download:
        page.get_by_role("link", name="Download CSV").click(timeout=SOLVE_MS)
    rows = [line.split(",") for line in download.value.path().read_text().splitlines()[1:]]
    return {paper: reviewer for paper, reviewer, *_ in rows}


def test_from_an_invitation_by_keyboard_to_a_result_that_follows_the_rankings(
    server, mail_server, page, browser, tmp_path
):
    (tmp_path / "papers.csv").write_text("paper,title\n1,Caches\n2,Routers\n3,Proofs")
    page.goto(server.links["Chair"])
    page.goto(f"{server.origin}/new/")
    page.get_by_label("Name", exact=True).fill("Small")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Import files").click()
    page.get_by_label("Files").set_input_files(tmp_path / "papers.csv")
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("button", name="Import", exact=True).click(timeout=SOLVE_MS)
    page.get_by_role("link", name="Continue").click(timeout=SOLVE_MS)
    page.get_by_role("link", name="Committee", exact=True).click()
    page.get_by_label("Names and addresses").fill("\n".join(f"{n}@example.org" for n in "abc"))
    page.get_by_role("button", name="Add to the committee").click()
    page.get_by_role("link", name="Bidding", exact=True).click()
    page.get_by_role("button", name="Open bidding now").click()
    page.get_by_role("button", name="Invite 3 reviewers").click()

    reviewer = browser.new_context().new_page()
    reviewer.goto(mail_server.links(3)["a@example.org"])
    expect(reviewer.get_by_text("Showing 3 of 3")).to_be_visible()
    reviewer.keyboard.type("j111")
    saved(reviewer)
    expect(reviewer.locator("#goal")).to_have_text("Eager or Willing: 3 ✓")
    unranked = run_and_download(page)
    favourite = next(paper for paper, who in unranked.items() if who != "a@example.org")

    tab_to(reviewer, "rank your favourites").press("Enter")
    reviewer.wait_for_url("**/ranking/")
    tab_to(reviewer, f"Rank paper {min({'1', '2', '3'} - {favourite})}").press("Enter")
    tab_to(reviewer, f"Rank paper {favourite}").press("Enter")
    tab_to(reviewer, f"Move paper {favourite} up").press("ArrowUp")
    saved(reviewer)
    ranked = run_and_download(page)
    assert ranked[favourite] == "a@example.org"

    # Two reviewers are indifferent, so a paper's own ranking decides between them.
    paper, other = sorted({"1", "2", "3"} - {favourite})
    page.get_by_role("link", name="Papers", exact=True).click()
    page.get_by_role("link", name=["Caches", "Routers", "Proofs"][int(paper) - 1]).click()
    page.get_by_role("link", name="Rank its reviewers").click()
    page.locator(f"li[data-name='{ranked[other]}'] .grip").drag_to(page.locator(".ranked"))
    saved(page)
    assert run_and_download(page) == ranked | {paper: ranked[other], other: ranked[paper]}


def tab_to(page, name):
    for _ in range(80):
        if (
            page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.innerText")
            == name
        ):
            return page.keyboard
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard never reaches {name}")


@pytest.fixture
def ana(demo, page):
    """A reviewer with no bids or conflicts, on the bidding page."""
    person = demo.people.first()
    person.bids.all().delete()
    person.conflicts.all().delete()
    page.goto(links.issue_for_person(person))
    return person


def test_a_dropped_connection_and_an_expired_session_lose_no_bid(ana, page):
    page.context.set_offline(True)
    page.keyboard.type("j1")
    expect(page.locator("#saving")).to_contain_text("Not saved")
    Session.objects.all().delete()
    page.context.set_offline(False)
    page.keyboard.type("2")
    expect(page.locator("#signed-out")).to_be_visible()
    assert not ana.bids.exists()
    page.context.new_page().goto(links.issue_for_person(ana))
    saved(page)
    assert sorted(ana.bids.values_list("level", flat=True)) == [1, 2]


def test_a_bid_after_the_deadline_is_refused_and_says_so(ana, page, demo):
    row = page.locator(".offer").first
    expect(row).to_be_visible()
    type(demo).objects.update(bidding_closes_at=timezone.now())
    row.get_by_role("button", name="Eager").click()
    expect(row).to_contain_text("Not saved: bidding is closed")
    expect(pressed(row)).to_have_count(0)
    expect(row.get_by_role("button", name="Eager")).to_be_disabled()
    assert not ana.bids.exists()


def test_a_conflict_is_taken_after_the_deadline(ana, page, demo):
    page.context.set_offline(True)
    page.keyboard.type("jc")
    expect(page.locator("#saving")).to_contain_text("Not saved")
    type(demo).objects.update(bidding_closes_at=timezone.now())
    page.context.set_offline(False)
    saved(page)
    page.reload()
    row = page.locator(".offer").first
    expect(row.locator(".state")).to_have_text("Closed")
    page.once("dialog", lambda question: question.dismiss())
    row.get_by_role("button", name="Conflict").click()
    expect(pressed(row)).to_have_count(0)
    page.once("dialog", lambda question: question.accept())
    row.get_by_role("button", name="Conflict").click()
    saved(page)
    assert ana.conflicts.count() == 2


def test_not_yet_bid_counts_neutral_as_a_bid_and_combines_with_search(ana, page, demo):
    for place, paper in enumerate(demo.papers.all()[:30]):
        ana.bids.create(paper=paper, level=place % 3)
    page.reload()
    page.get_by_label("Bid", exact=True).select_option("none")
    expect(page.locator("#count")).to_have_text("Showing 90 of 120 papers.")
    page.get_by_label("Search", exact=True).fill("lower BOUND")
    matching = [p for p in demo.papers.all()[30:] if "lower bound" in p.abstract]
    expect(page.locator("#count")).to_have_text(f"Showing {len(matching)} of 120 papers.")
    page.get_by_label("Topic").select_option(label="Security")
    on_topic = [p for p in matching if p.topics.filter(name="Security").exists()]
    expect(page.locator(".offer")).to_have_count(len(on_topic))
    assert 0 < len(on_topic) < len(matching) < 90


def test_a_bulk_bid_spares_conflicts_and_can_be_undone(ana, page):
    page.keyboard.type("jc4")
    page.get_by_label("Set all shown to").select_option("eager")
    page.get_by_role("button", name="Set 119 to Eager").click()
    saved(page)
    assert (ana.bids.filter(level=2).count(), ana.conflicts.count()) == (119, 1)
    page.get_by_role("button", name="Undo").click()
    saved(page)
    assert [bid.level for bid in ana.bids.all()] == [-1]
    page.keyboard.type("uu")
    saved(page)
    assert (ana.bids.count(), ana.conflicts.count()) == (0, 0)


def test_undo_brings_back_the_ranking_with_the_bids(ana, page, demo):
    def ranks():
        return set(ana.reviewerranks.values_list("paper", "position"))

    ana.reviewerranks.all().delete()
    for place, paper in enumerate(demo.papers.all()[:3]):
        ana.bids.create(paper=paper, level=2)
        ana.reviewerranks.create(paper=paper, position=3 - place)
    before = ranks()
    page.reload()
    for bid in ("Neutral", "Willing"):
        page.get_by_label("Set all shown to").select_option(label=bid)
        page.get_by_role("button", name=f"Set 120 to {bid}").click()
        saved(page)
    assert not ranks()
    page.get_by_role("button", name="Undo").dblclick()
    saved(page)
    assert (ranks(), ana.bids.filter(level=2).count()) == (before, 3)


def test_two_tabs_and_a_double_click_leave_one_bid_that_both_show(ana, page):
    other = page.context.new_page()
    other.goto(page.url)
    page.locator(".offer").first.get_by_role("button", name="Eager").dblclick()
    other.locator(".offer").first.get_by_role("button", name="Reluctant").dblclick()
    saved(page)
    saved(other)
    for tab in (page, other):
        expect(pressed(tab.locator(".offer").first)).to_have_text(
            ana.bids.get().get_level_display()
        )


def test_scrolling_brings_more_papers_with_their_abstracts(ana, page):
    expect(page.locator(".offer")).to_have_count(30)
    page.locator(".offer").last.scroll_into_view_if_needed()
    expect(page.locator(".offer .abstract").nth(45)).to_have_text(re.compile("benchmarks"))


def test_hostile_text_stays_text_where_scripts_build_the_page(page, live_server, settings):
    settings.PUBLIC_URL, chair = live_server.url, links.operator_account()
    conference = fill(create_conference(name="Example", slug="ex", chair=chair), hostile)
    page.goto(links.issue_for_person(conference.people.reviewers().first()))
    for path in ("bids/", "ranking/"):
        page.goto(f"{live_server.url}/c/ex/{path}")
        page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
        expect(
            page.get_by_text("onerror=alert(1)>{{7*7}} Bcc: y@example.org Title 1")
        ).not_to_have_count(0)
        assert not page.locator("img[src=x]").count()
    page.goto(links.issue_for_user(chair))
    page.goto(f"{live_server.url}/admin/assignments/bid/add/")  # under the policy, as is the next
    page.goto(f"{live_server.url}/api/docs/")
    page.get_by_text("/api/v1/conferences/", exact=True).first.click()
    expect(page.get_by_role("button", name="Try it out")).to_be_visible()


def test_closed_papers_cannot_be_moved_and_a_refusal_blocks_no_later_move(ana, page, demo):
    def rank(paper):
        page.get_by_role("button", name=f"Rank paper {paper.source_id}", exact=True).click()

    closed, first, second = papers = demo.papers.all()[:3]
    ana.reviewerranks.all().delete()
    for paper in papers:
        ana.bids.create(paper=paper, level=2)
    page.get_by_role("link", name="Ranking", exact=True).click()
    expect(page.locator(".unranked > li")).to_have_count(3)
    type(demo).objects.update(bidding_closes_at=timezone.now())
    for paper in (first, second):
        ana.bidrequests.create(paper=paper, open_until=timezone.now() + timedelta(days=1))
    rank(closed)
    expect(page.locator("#saving")).to_contain_text("Not saved. Bidding has closed.")
    expect(page.locator(".unranked > .closed")).to_contain_text(closed.title)
    expect(page.locator(".closed button")).to_have_count(0)
    page.locator(".closed").drag_to(page.locator(".ranked"))
    expect(page.locator(".ranked > li")).to_have_count(0)
    page.locator(f"[data-key='{second.pk}'] .grip").drag_to(page.locator(".ranked"))
    rank(first)
    saved(page)
    assert [each.paper for each in ana.reviewerranks.order_by("position")] == [second, first]


def test_a_bid_that_the_server_cannot_read_blocks_no_later_one(ana, page):
    page.route("**/state/", lambda route: route.continue_(post_data="?"), times=1)
    page.keyboard.type("j1")
    expect(page.locator("#saving")).to_contain_text("1 not saved")
    page.keyboard.type("k2")
    saved(page)
    assert ana.bids.get().level == 1


def test_a_phone_shows_the_profiles_fault_and_one_button_then_saves_it_all(ana, page):
    page.set_viewport_size({"width": 375, "height": 600})
    page.get_by_role("link", name="Profile").click()
    page.get_by_role("radiogroup", name="Security").get_by_label("Rather not").check()
    page.get_by_label("Reason").fill("On leave")
    page.get_by_role("button", name="Ask the chairs").click()
    expect(page.get_by_text("Give a number too")).to_be_in_viewport()
    page.keyboard.type("2\n")
    expect(page.get_by_text("Saved.", exact=True)).to_be_in_viewport()
    ana.refresh_from_db()
    assert (ana.avoided_topics.get().name, ana.requested_load) == ("Security", 2)


@pytest.mark.parametrize("is_edited_meanwhile", [False, True])
def test_another_forms_button_loses_nothing_that_was_typed(demo, page, is_edited_meanwhile):
    paper, reviewer = demo.papers.first(), demo.people.last()
    page.goto(links.issue_for_user(links.operator_account()))
    page.goto(links.absolute(reverse("paper", args=[demo.slug, paper.pk])))
    page.get_by_label("Title").fill("A better title")
    page.get_by_label("Withdrawn").check()
    if is_edited_meanwhile:
        edit_papers(demo, only(paper), {"title": "Another chair's"}, OPERATOR)
    page.get_by_label("Name or address in conflict").fill(reviewer.source_id)
    page.get_by_role("button", name="Add conflict").click()
    expect(page.get_by_text("What you entered here is not saved")).to_be_visible()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(
        page.get_by_text("nothing was saved" if is_edited_meanwhile else "Saved.")
    ).to_be_visible()
    paper.refresh_from_db()
    expected = ("Another chair's", False) if is_edited_meanwhile else ("A better title", True)
    assert (paper.title, paper.is_withdrawn) == expected
