"""The product as it is really run: `confmatch serve`, its worker, and a browser."""

import shutil
from contextlib import closing

import pytest
import redis
from django.db import connections
from playwright.sync_api import sync_playwright

from assignments.services.common import links
from assignments.services.demo import ensure_demo
from tests.live.server import BROWSER_FLAGS, MailServer, Server, scratch_database
from tests.needs import missing, setting


@pytest.fixture(scope="package")
def chromium():
    names = ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None) or missing("put Chromium on the PATH")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop here
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)
        connections.close_all()  # Django keeps separate ones inside an event loop


@pytest.fixture
def browser(chromium):
    yield chromium
    for context in chromium.contexts:
        context.close()


@pytest.fixture
def page(browser):
    page, faults = browser.new_context().new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
    yield page
    assert not faults


@pytest.fixture(scope="package")
def mail_server():
    with closing(MailServer()) as server:
        yield server


@pytest.fixture(scope="package")
def server(tmp_path_factory, mail_server):
    """One `serve --demo`, for all the tests that leave it running. Each has its own conference."""
    settings = {"CONFMATCH_HOTCRP_HOSTS": "127.0.0.1", "CONFMATCH_LOG_LEVEL": "DEBUG"}
    folder = tmp_path_factory.mktemp("server") / "data"
    with closing(Server(folder, ["--demo"], settings | mail_server.settings)) as server:
        yield server.wait_for_links()


@pytest.fixture(scope="package")
def postgresql_server(tmp_path_factory):
    """Likewise, on a new PostgreSQL database and on Redis."""
    url = setting("CONFMATCH_TEST_DATABASE_URL", "a PostgreSQL database")
    broker = setting("CONFMATCH_TEST_BROKER_URL", "a spare Redis database")
    folder = tmp_path_factory.mktemp("server") / "data"
    settings = {"CONFMATCH_BROKER_URL": broker, "CONFMATCH_API_RATE": "1000000"}
    # Tests run side by side, and one's worker must not take another's messages.
    with (
        redis.Redis.from_url(broker).lock("confmatch-test", timeout=600),
        scratch_database(url) as database,
        closing(
            Server(folder, ["--demo"], settings | {"CONFMATCH_DATABASE_URL": database})
        ) as server,
    ):
        yield server.wait_for_links()


@pytest.fixture
def serve(tmp_path):
    """For a test that stops or changes the server."""
    servers = []

    def serve(*flags, **settings):
        servers.append(Server(tmp_path / "data", flags, settings))
        return servers[-1].wait_for_links()

    yield serve
    for server in servers:
        server.close()


@pytest.fixture
def demo(live_server, settings):
    """The demo conference on Django's test server, which has no worker and shares our database."""
    settings.PUBLIC_URL = live_server.url
    return ensure_demo(links.operator_account())
