"""EasyChair's conference data, with a real worker and in a real browser."""

import csv
from collections import Counter

from playwright.sync_api import expect

from tests.live.steps import preview_in_new_conference
from tests.live.test_serve import SOLVE_MS

N_PAPERS, N_LIVE, N_PEOPLE = 60, 49, 150
PANEL = {"PC member": 3, "senior PC member": 1}


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def part_of(source, folder):
    """The first papers and members, with all their entries. `test_datasets` solves the whole."""
    committee = rows_of(source / "committee.csv")
    entries = Counter(row["person #"] for row in committee)
    twice = [person for person, count in entries.items() if count > 1]
    people = {*list(entries)[:N_PEOPLE], *twice[:20]}
    kept = {
        "member #": {row["#"] for row in committee if row["person #"] in people},
        "submission #": set(map(str, range(1, N_PAPERS + 1))),
    }
    for path in source.glob("*.csv"):
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file))
        wanted = kept | {"#": kept["member #" if path.stem == "committee" else "submission #"]}
        with (folder / path.name).open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(r for r in rows if all(r[k] in wanted[k] for k in r.keys() & wanted))
    return folder


def test_from_upload_to_three_and_one_and_through_a_drop_out(server, page, datasets, tmp_path):
    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def sees(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=SOLVE_MS)

    def download(name, role):
        with page.expect_download() as file:
            click(name, role)
        return file.value.path()

    def seats(pairs):
        """Someone entered twice in one role may go by either number."""
        return sorted((members[own]["person #"], members[own]["role"], p) for own, p in pairs)

    def publish(number):
        click("Publish…", "link")
        click("Publish")
        sees(f"Publication {number} Published")
        pairs = {(r["reviewer"], r["paper"]) for r in rows_of(download("Download CSV", "link"))}
        held = Counter((paper, members[member]["role"]) for member, paper in pairs)
        assert len(held) == 2 * N_LIVE
        assert all(number == PANEL[role] for (_, role), number in held.items())
        for key in ("person #", "email"):
            sitting = {(members[member][key], paper) for member, paper in pairs}
            assert len(sitting) == len(pairs)
            assert not sitting & {(author[key], author["submission #"]) for author in authors}
        return pairs

    folder = part_of(datasets / "data/easychair/conference_data", tmp_path)
    members = {row["#"]: row for row in rows_of(folder / "committee.csv")}
    authors = rows_of(folder / "author.csv")
    page.set_default_timeout(SOLVE_MS)
    page.goto(server.links["Chair"])
    preview_in_new_conference(page, "Panel", sorted(folder.glob("*.csv")))
    page.get_by_role("button", name="Import", exact=True).click()
    click("Continue", "link")

    click("Runs", "link")
    for role, reviews in PANEL.items():
        page.get_by_label(f"{role}: Reviews", exact=True).fill(str(reviews))
    click("Start run")
    sees("Run 1 Needs attention")
    first = publish(1)

    leaving = min(member for member, _ in first if members[member]["role"] == "PC member")
    kept = {pair for pair in first if pair[0] != leaving}
    click("Committee", "link")
    page.get_by_label("Name, role or tag").fill(members[leaving]["email"])
    click("Show")
    page.get_by_label("Tick all on this page").check()
    page.get_by_label("Action for the ticked rows").select_option(label="Take off the committee")
    click("Apply")
    click("Overview", "link")
    click("Fill the gaps", "link")
    gaps = page.locator("#needs tbody tr").filter(has_text="PC member")
    expect(gaps.filter(has_text="left the committee")).to_have_count(len(first) - len(kept))
    click("Top up")
    sees("Run 2 Needs attention")
    second = publish(2)
    assert kept < second
    assert leaving not in {member for member, _ in second}

    click("Export…", "link")
    page.get_by_label("Format").select_option(label="EasyChair upload")
    upload = [
        line.split(",") for line in download("Download everything", "button").read_text().split()
    ]
    assert seats(upload) == seats(second)
    assert "BROKEN" not in server.command("audit", "panel")
