"""A large conference, from upload to export: python -m benchmarks.large_web [dense|neurips]"""

import sys
import tempfile
import time
from pathlib import Path

from assignments.planning.model.records import Records

from . import generate
from .pages import time_pages
from .site import browser_page, new_conference, site

SIZES = {"dense": generate.DENSE, "neurips": generate.NEURIPS}
EXPORTS = ("plain", "csv", "json", "hotcrp", "easychair", "cmt", "openreview", "xlsx")


def main(name="neurips"):
    with tempfile.TemporaryDirectory() as scratch, site() as server, browser_page() as page:

        def click(button, until):
            started = time.perf_counter()
            page.get_by_role("button", name=button).first.click()
            until.first.wait_for()
            print(f"{time.perf_counter() - started:5.1f} s  {button}")
            return started

        folder, conference = Path(scratch), new_conference("large", Records((), ()))
        flags = getattr(generate, name)(folder)
        generate.labels(folder, *SIZES[name])
        page.set_default_timeout(300_000)
        page.goto(server.links["Chair"])
        page.goto(f"{server.origin}/c/large/chair/import/")
        page.get_by_label("Files", exact=True).set_input_files(list(folder.iterdir()))
        click("Upload and preview", page.get_by_role("button", name="Import"))
        click("Import", page.get_by_text("Imported"))

        page.goto(f"{server.origin}/c/large/runs/")
        button = "Start run"
        if "--reviews=4" in flags:
            page.locator("[name=reviews]").fill("4")
        if "--eligible=listed" in flags:
            click(button, page.get_by_text("too many pairs"))
            button = "Run with the listed pairs"
        started = click(button, page.get_by_text("Checked: no reshuffle"))
        page.get_by_text("Still counting").wait_for(state="detached")
        print(f"{time.perf_counter() - started:5.1f} s  with the votes")
        time_pages(server, page, conference, EXPORTS)


if __name__ == "__main__":
    main(*sys.argv[1:])
