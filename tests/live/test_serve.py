import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
from playwright.sync_api import expect

from confmatch.cli import main
from tests.live.server import descendants, free_port, wait_until

SOLVE_MS = 90_000


def assign(page, server, file):
    """From the sign-in link to a started run."""
    page.goto(server.links["Chair"])
    page.get_by_role("link", name="New conference").click()
    page.get_by_label("Name", exact=True).fill("AAMAS 2015")
    page.get_by_role("button", name="Create conference").click()
    page.get_by_role("link", name="Import files").click()
    page.get_by_label("Files").set_input_files(file)
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("button", name="Import", exact=True).click(timeout=SOLVE_MS)
    page.get_by_role("link", name="Continue").click(timeout=SOLVE_MS)
    page.get_by_role("link", name="Assign reviewers").click()
    page.get_by_role("button", name="Start run").click()


def check_aamas_2015(server, aamas_2015, page, tmp_path):
    assign(page, server, aamas_2015)
    expect(page.get_by_role("heading", name="Run 1 Needs attention")).to_be_visible(
        timeout=SOLVE_MS
    )
    expect(page.get_by_text(re.compile("total score under the rules.* 1,219.5"))).to_be_visible()
    page.get_by_text("What was done for the worst-matched papers").click()
    expect(page.get_by_text("weak papers rose")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()

    flags = ["--willing-reviewer", "--lift-weakest=1", f"--out={tmp_path}"]
    assert main(["solve", str(aamas_2015), *flags]) == 0
    assert download.value.path().read_bytes() == (tmp_path / "assignment.csv").read_bytes()


def test_aamas_2015_goes_from_upload_to_download(server, aamas_2015, page, tmp_path):
    check_aamas_2015(server, aamas_2015, page, tmp_path)
    assert list(server.folder.glob("*.sqlite3"))


def test_it_does_on_postgresql_and_redis_too(postgresql_server, aamas_2015, page, tmp_path):
    check_aamas_2015(postgresql_server, aamas_2015, page, tmp_path)
    assert not list(postgresql_server.folder.glob("*.sqlite3"))
    sizes = "SELECT count(*) FROM assignments_assignedpair GROUP BY assignment_id"
    with psycopg.connect(postgresql_server.environment["CONFMATCH_DATABASE_URL"]) as database:
        assert (1839,) in database.execute(sizes).fetchall()


def test_the_demo_and_a_bid_made_while_the_server_is_down_survive_a_restart(serve, page):
    flags = ["--demo", f"--port={free_port()}"]
    first = serve(*flags)
    page.goto(first.links["Reviewer"])
    page.get_by_label("Bid", exact=True).select_option("none")
    key = page.locator(".offer").first.get_attribute("data-key")
    family = descendants(first.process.pid)
    assert first.stop(signal.SIGTERM) == 0
    wait_until(lambda: not set(family) & set(descendants(0)), 10)  # a kill is not instant
    page.locator(".offer").first.get_by_role("button", name="Reluctant").click()
    expect(page.locator(".offer").first).to_contain_text("Not saved yet")
    expect(page.get_by_role("button", name="Retry now")).to_be_visible()
    page.close()

    server, page = serve(*flags), page.context.new_page()
    page.goto(f"{server.origin}/c/demo/bids/")
    expect(page.locator("#saving")).to_contain_text("✓ Saved", timeout=20_000)
    state = page.request.get(f"{server.origin}/c/demo/bids/state/").json()
    assert state["bids"][key] == "reluctant"
    page.goto(server.links["Reviewer"])
    expect(page.get_by_role("heading", name="Your bids")).to_be_visible()
    page.goto(server.links["Chair"])
    page.goto(f"{server.origin}/c/demo/runs/")
    expect(page.get_by_text("Generated demo data")).to_be_visible()
    expect(page.get_by_text("Certified")).to_have_count(1)

    page.get_by_label("Maximum load").fill("2")
    page.get_by_role("button", name="Start run").click()
    expect(page.get_by_text("A maximum load of 9 would do.")).to_be_visible(timeout=SOLVE_MS)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_one_signal_stops_everything(serve, how):
    server = serve()
    family = wait_until(lambda: len(found := descendants(server.process.pid)) == 8 and found)
    assert server.stop(how) == (0 if how == signal.SIGINT else -how)
    wait_until(lambda: not set(family) & set(descendants(0)), 10)


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = [f"--port={taken.getsockname()[1]}", f"--data-dir={tmp_path}"]
        command = [Path(sys.executable).with_name("confmatch"), "serve", *flags]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert "Choose another with --port" in done.stderr
