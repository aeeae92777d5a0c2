"""A real `confmatch serve` on scratch data, whose database the benchmark fills directly.

It uses PostgreSQL and Redis when the tests' two URLs are set, and the embedded default otherwise.
"""

import contextlib
import os
import shutil
import statistics
import tempfile
import time

import django
from playwright.sync_api import sync_playwright

from tests.live.server import BROWSER_FLAGS, Server, free_port, scratch_database


@contextlib.contextmanager
def site():
    with contextlib.ExitStack() as stack:
        folder, port = f"{stack.enter_context(tempfile.TemporaryDirectory())}/data", free_port()
        settings = {"CONFMATCH_URL": f"http://127.0.0.1:{port}", "CONFMATCH_DATA_DIR": folder}
        if url := os.environ.get("CONFMATCH_TEST_DATABASE_URL"):
            settings["CONFMATCH_DATABASE_URL"] = stack.enter_context(scratch_database(url))
            settings["CONFMATCH_BROKER_URL"] = os.environ["CONFMATCH_TEST_BROKER_URL"]
        print("On PostgreSQL and Redis" if url else "On the embedded default")
        server = Server(folder, [f"--port={port}"], settings)
        stack.callback(server.stop)
        server.wait_for_links()
        os.environ.update(
            settings, DJANGO_SETTINGS_MODULE="confmatch.settings", DJANGO_ALLOW_ASYNC_UNSAFE="1"
        )
        django.setup()
        yield server


@contextlib.contextmanager
def browser_page():
    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS).new_page()


def new_conference(slug, records):
    from assignments.services.common import links
    from assignments.services.common.changes import Actor
    from assignments.services.conference import conferences
    from assignments.services.importing import storing

    chair = links.operator_account()
    conference = conferences.create_conference(name=slug, slug=slug, chair=chair)
    storing.store_records(conference, records, "Scores")
    conferences.open_bidding(conference, Actor.of(chair))
    conference.refresh_from_db()
    return conference


def finished(work, pause=0.05):
    while not work.is_finished:
        time.sleep(pause)
        work.refresh_from_db()
    assert not work.error, work.error
    return work


def seconds(function, *arguments, repeats=5):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function(*arguments)
        times.append(time.perf_counter() - started)
    return statistics.median(times)
