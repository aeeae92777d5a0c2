import csv
import re
from collections import Counter

from playwright.sync_api import expect

from tests.live.test_serve import SOLVE_MS


def test_the_chairs_whole_path(server, page):
    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def sees(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=SOLVE_MS)

    def export():
        with page.expect_download() as download:
            click("Download CSV", "link")
        rows = csv.DictReader(download.value.path().read_text().splitlines())
        return {(row["reviewer"], row["paper"]): row["locked"] for row in rows}

    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(server.links["Chair"])
    page.locator("a[href='/c/demo/chair/']").first.click()
    sees("you have enough people for every paper.")
    click("Runs", "link")
    click("Start run")
    sees("Run 2 Certified")
    original = export()

    click("Why?", "link")
    sees("If you locked this pair")
    click("Back to run 2", "link")
    click("Adjust in a draft")
    page.locator(".pairs [data-in-row]").first.click()
    page.get_by_text("Or swap papers").click()
    click("Swap")
    sees(re.compile("A reshuffle would now|Checked again|We found no reshuffle"))
    swapped = export().keys() - original.keys()
    assert len(swapped) == 2

    reviewer, paper = min(swapped)
    draft = page.url
    page.goto(f"{draft.partition('#')[0]}?q={paper}&sort=id")
    page.locator(
        f"a[href$='paper={paper}&person={reviewer}']"
    ).click()  # the demo's keys are its IDs
    page.get_by_text("Lock or forbid this pair").click()
    click("Lock")
    click("Run again")
    sees("Run 3 Certified")
    locked = export()
    assert locked[reviewer, paper] == "yes"

    click("Compare", "link")
    page.get_by_label("Against").select_option(label="Run 2")
    click("Compare")
    sees("It is a gain when")
    sees(f"{len({p for _, p in locked.keys() ^ original.keys()})} papers with different reviewers")
    click("Run 3", "link")
    click("Publish…", "link")
    click("Publish")
    sees("Publication 1 Published")

    click("Committee", "link")
    page.locator("[name=rows][value='2']").check()
    page.get_by_label("Action for the ticked rows").select_option(label="Take off the committee")
    click("Apply")
    click("Overview", "link")
    click("Fill the gaps", "link")
    click("Top up")
    sees("Run 4 Certified")
    click("Publish…", "link")
    click("Publish")
    sees("Publication 2 Published")
    topped, kept = export(), {pair for pair in locked if pair[0] != "2"}
    assert kept < topped.keys()
    assert set(Counter(paper for _, paper in topped).values()) == {3}
    assert "2" not in {reviewer for reviewer, _ in topped}

    click("Revert")
    sees("Publication 1 Published")
    assert export().keys() == kept
