"""The dense scores, from upload to dashboard: python -m benchmarks.large_web"""

import tempfile
import time
from pathlib import Path

from assignments.planning.records import Records

from . import generate
from .large import command
from .pages import time_pages
from .site import browser_page, new_conference, site


def main():
    with tempfile.TemporaryDirectory() as scratch, site() as server, browser_page() as page:

        def click(name, until):
            started = time.perf_counter()
            page.get_by_role("button", name=name).first.click()
            until.first.wait_for()
            print(f"{time.perf_counter() - started:5.1f} s  {name}")

        folder, conference = Path(scratch), new_conference("dense", Records((), ()))
        generate.dense(folder)
        files = list(folder.iterdir())
        print(f"{command('solve', *files, '--out', folder / 'out')[0]:5.1f} s  confmatch solve")
        page.set_default_timeout(300_000)
        page.goto(server.links["Chair"])
        page.goto(f"{server.origin}/c/dense/chair/import/")
        page.get_by_label("Files", exact=True).set_input_files(files)
        click("Upload and preview", page.get_by_role("button", name="Import"))
        click("Import", page.get_by_text("Imported"))
        page.goto(f"{server.origin}/c/dense/runs/")
        click("Start", page.get_by_text("No assignment with the same loads"))
        time_pages(server, page, conference)


if __name__ == "__main__":
    main()
