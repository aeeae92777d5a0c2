"""A sheet of submissions and a form's responses, as they come, in a real browser."""

import csv

from playwright.sync_api import expect

from tests.formats.shapes import as_workbook
from tests.live.steps import preview_in_new_conference
from tests.live.test_accessibility import faults
from tests.live.test_serve import SOLVE_MS

SUBMISSIONS = [
    ["No.", "Title", "Authors", "Contact e-mail", "Keywords", "Status", "PDF"],
    [1, "Moss Atlas", "Esra Quist and Wren Adeyemi", "esra@example.org", "moss, maps", "", ""],
    [2, "Fern Survey", "Tomi Laine", "tomi@example.net", "ferns", "", "https://example.org/2"],
    [3, "Kelp Census", "Noor Aziz, Tomi Laine", "noor@example.net", "kelp", "", ""],
    [4, "Reed Pipes", "Noor Aziz", "noor@example.net", "reeds", "Desk rejected", ""],
]
GRID = ",".join(f"Your bid [{number}: {title}]" for number, title, *_ in SUBMISSIONS[1:4])
RESPONSES = f"""Timestamp,Email Address,Your name,{GRID}
2026-03-01 09:00,esra@example.org,Esra Quist,1,2,5
2026-03-01 09:10,hiro@example.org,Hiro Volkov,2,5,3
2026-03-01 09:20,greta@example.org,Greta Sousa,5,3,1
"""


def test_two_natural_files_become_a_run(server, page, tmp_path):
    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def sees(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=SOLVE_MS)

    files = [tmp_path / "Submissions.xlsx", tmp_path / "Form Responses 1.csv"]
    files[0].write_bytes(as_workbook({"Sheet1": SUBMISSIONS}))
    files[1].write_text(RESPONSES)
    page.goto(server.links["Chair"])
    preview_in_new_conference(page, "Botany", files)
    sees("the bids are numbers from 1 to 5")
    assert faults(page) == []
    page.get_by_label("Direction").first.select_option("higher is better")
    sees("Esra Quist on paper 3: Eager")
    page.locator("#table-2").get_by_label("Direction").select_option("lower is better")
    sees("Greta Sousa on paper 3: Eager")
    click("Import")
    click("Continue", "link")
    click("Runs", "link")
    page.get_by_label("Reviews per paper").fill("1")
    click("Start run")
    sees("Checked: no reshuffle with the same loads and rules")
    with page.expect_download() as file:
        click("Download CSV", "link")
    rows = csv.DictReader(file.value.path().read_text().splitlines())
    assert {row["paper"]: row["reviewer"] for row in rows} == {
        "1": "hiro@example.org",
        "2": "esra@example.org",
        "3": "greta@example.org",
    }
