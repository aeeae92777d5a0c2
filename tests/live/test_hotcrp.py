"""From a token to reviews in HotCRP, in a browser, with real workers."""

from playwright.sync_api import expect

from tests.hotcrp.stand_in import TOKENS
from tests.live.test_accessibility import faults

SLOW_MS = 90_000


def test_a_chair_pulls_runs_and_pushes(server, hotcrp, page):
    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click(timeout=SLOW_MS)

    def sees(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=SLOW_MS)

    def connect(token):
        page.get_by_label("HotCRP's address").fill(hotcrp.url)
        page.get_by_label("Your API token").fill(token)
        click("Save")

    page.goto(server.links["Chair"])
    page.goto(f"{server.origin}/new/")
    page.get_by_label("Name", exact=True).fill("Pulled")
    click("Create")
    page.goto(f"{server.origin}/c/pulled/chair/import/")
    click("Pull from HotCRP", "link")
    connect(TOKENS["pc"])
    sees("This token is not a chair's")
    assert not faults(page)
    hotcrp.troubles = {"papers": [429], "assign!": ["dropped after"]}
    connect(TOKENS["chair"])
    click("Pull and preview")
    sees("HotCRP's tracks forbid 3 pairs")
    click("Import")
    sees("Imported")

    click("Runs", "link")
    click("Start run")
    click("Export…", "link")
    click("Push to HotCRP", "link")
    click("Compare")
    sees("18 to add, 0 to remove")
    assert not faults(page)
    assert not hotcrp.conference.reviews
    click("Make 18 changes in HotCRP")
    sees("it holds 18 reviews")
    assert (len(hotcrp.conference.reviews), hotcrp.calls.count("assign!")) == (18, 1)
    assert "of pulled began" in server.log.read_text()
    assert "hct_" not in server.log.read_text()
    assert not [file for file in server.folder.glob("*.sqlite3*") if b"hct_" in file.read_bytes()]
