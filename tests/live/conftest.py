"""The product as it is really run: `confmatch serve`, its worker, and a browser."""

import shutil

import pytest
import redis
from django.db import connections
from playwright.sync_api import sync_playwright

from assignments.services.common import links
from assignments.services.demo import ensure_demo
from tests.live.server import BROWSER_FLAGS, MailServer, Server, scratch_database
from tests.needs import missing, setting


@pytest.fixture
def browser(monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop here
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path or missing("put Chromium on the PATH"), args=BROWSER_FLAGS
        )
        connections.close_all()  # Django keeps separate ones inside an event loop


@pytest.fixture
def page(browser):
    page, faults = browser.new_context().new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
    yield page
    assert not faults


@pytest.fixture
def services():
    """Settings for a new PostgreSQL database and for Redis."""
    url = setting("CONFMATCH_TEST_DATABASE_URL", "a PostgreSQL database")
    broker = setting("CONFMATCH_TEST_BROKER_URL", "a spare Redis database")
    # Tests run side by side, and one's worker must not take another's messages.
    with (
        redis.Redis.from_url(broker).lock("confmatch-test", timeout=300),
        scratch_database(url) as database,
    ):
        yield {"CONFMATCH_DATABASE_URL": database, "CONFMATCH_BROKER_URL": broker}


@pytest.fixture
def serve(tmp_path):
    servers = []

    def serve(*flags, **settings):
        servers.append(Server(tmp_path / "data", flags, settings))
        return servers[-1].wait_for_links()

    yield serve
    for server in servers:
        server.stop()


@pytest.fixture
def mail_server():
    server = MailServer()
    yield server
    server.stop()


@pytest.fixture
def demo(live_server, settings):
    """The demo conference on Django's test server, which has no worker and shares our database."""
    settings.PUBLIC_URL = live_server.url
    return ensure_demo(links.operator_account())
