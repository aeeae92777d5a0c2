"""A decline, from the reviewer's phone to the chair's file, with real workers and real mail."""

import re
from pathlib import Path

from playwright.sync_api import expect


def test_a_decline_reaches_both_reviewers_and_the_other_system(server, mail_server, browser, page):
    reviewers_link = server.add_generated("declines")
    page.goto(server.links["Chair"])
    page.goto(f"{server.origin}/c/declines/runs/1/")
    page.get_by_role("link", name="Publish…").click(timeout=90_000)
    page.get_by_role("button", name="Publish").click()

    def download(button):
        page.get_by_label("Format").select_option("hotcrp")
        with page.expect_download() as file:
            page.get_by_role("button", name=button).click()
        return [row.split(",") for row in Path(file.value.path()).read_text().splitlines()[1:]]

    page.get_by_role("link", name="Tell them, or mark them as told").click()
    page.get_by_role("button", name="I have told them myself").click()
    page.get_by_role("link", name="Publish", exact=True).click()
    page.get_by_role("link", name="Publication 1").first.click()
    page.get_by_role("link", name="Export…").click()
    assert len(download("Download")) == 360

    phone = browser.new_context(viewport={"width": 375, "height": 740}, has_touch=True).new_page()
    phone.goto(reviewers_link)
    phone.get_by_role("link", name="Your papers").tap()
    phone.get_by_role("link", name="Decline, or report").first.tap()
    number = re.search(r"\d+", phone.get_by_role("heading", level=1).inner_text())[0]
    phone.get_by_label("Reason").fill("I am away")
    phone.get_by_role("button", name="Decline this paper").tap()
    expect(phone.get_by_role("status")).to_contain_text("no longer yours")

    page.get_by_role("link", name="To do").click()
    expect(page.locator("#needs")).to_contain_text("I am away")
    page.get_by_role("button", name="Give it to").click()

    page.get_by_role("link", name="Export the changes").click()
    (_, action, leaver, _), (paper, _, joiner, _) = download("Download only the changes")
    assert (action, paper) == ("clearreview", number)
    bodies = {mail["To"]: mail.get_content() for mail in mail_server.wait_for(2)}
    assert bodies.keys() == {leaver, joiner}
    assert re.search(rf"No longer yours:\s+- {number}: ", bodies[leaver])
    assert re.search(rf"New for you to review:\s+- {number}: ", bodies[joiner])
