"""A workshop with five papers that nobody knows about, in a real browser on a laptop's screen."""

from playwright.sync_api import expect

from tests.builders import workshop
from tests.live.steps import preview_in_new_conference
from tests.live.test_accessibility import faults
from tests.live.test_serve import SOLVE_MS

LAPTOP = {"width": 1366, "height": 660}


def test_the_five_papers_lead_and_a_row_is_edited_by_keyboard(server, page, tmp_path):
    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def sees(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=SOLVE_MS)

    def leads_with_the_five():
        first = page.locator("main .notice").first
        expect(first).to_contain_text(
            "5 papers have no suitable reviewer: 21, 22, 23, 24 and 25", timeout=SOLVE_MS
        )

    for name, text in workshop():
        (tmp_path / name).write_text(text)
    page.set_viewport_size(LAPTOP)
    page.goto(server.links["Chair"])
    preview_in_new_conference(page, "Workshop", [tmp_path / name for name, _ in workshop()])
    click("Import")
    click("Continue", "link")
    sees("The biggest gap is in “Quantum”")
    click("Runs", "link")
    assert page.locator("main :is(input, select, textarea):visible").count() == 4
    click("Start run")
    leads_with_the_five()
    expect(page.get_by_role("link", name="Study 21")).to_be_in_viewport()
    click("Publish…", "link")
    leads_with_the_five()

    click("Back to run 1", "link")
    click("Adjust in a draft")
    rows, draft = page.locator(".shares"), page.url
    before = rows.inner_text()
    change = page.get_by_role("link", name="Change Reader").first
    change.press("Enter")
    expect(page.locator(".shares #candidates")).to_be_focused()
    expect(page.locator("#replacements tbody tr").first).to_contain_text("Institute")
    assert faults(page) == []
    page.set_viewport_size(LAPTOP)
    page.keyboard.press("Escape")
    expect(change).to_be_focused()
    change.press("Enter")
    page.get_by_role("button", name="Replace").first.press("Enter")
    sees("Last edit: removed Reader")
    assert page.url.startswith(f"{draft}#row-")
    assert rows.inner_text() != before
    page.get_by_role("button", name="Undo").press("Enter")
    sees("undid this")
    assert rows.inner_text() == before
