import os
import re
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

CONFIGURATION = """
[parameters]
"path.slug" = "demo"
"path.number" = 1
"path.id" = 1
"path.other" = 1
"""


def test_the_documented_example_runs(server, pytestconfig):
    example = re.search(
        "```python\n(.*?)```", (pytestconfig.rootpath / "docs/api.md").read_text(), re.DOTALL
    )[1]
    given = os.environ | {"URL": server.origin, "TOKEN": server.command("token", "chair@localhost")}
    done = subprocess.run(
        [sys.executable, "-c", example], env=given, capture_output=True, text=True, timeout=120
    )
    assert done.stdout.split()[1:] == [
        "1,primary,bo@example.org,R1",
        "2,primary,ana@example.org,R1",
    ], done.stderr


def test_schemathesis_finds_no_server_error(postgresql_server, tmp_path):
    server = postgresql_server
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    token = server.command("token", "chair@localhost")
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{server.origin}/api/schema/",
    ]
    command += [
        f"--header=Authorization: Bearer {token}",
        "--checks=not_a_server_error",
        "--seed=0",
    ]
    command += [
        "--phases=fuzzing",
        "--max-examples=12",
        "--suppress-health-check=all",
        "--max-redirects=0",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[-6000:]
    assert int(re.search(r"(\d+) generated", done.stdout)[1]) > 200


def test_the_reference_page_asks_no_other_host(live_server, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{live_server.url}/api/v1/")
    expect(page.get_by_text("/api/v1/conferences/{slug}/my/bids/")).to_be_visible()
    assert [url for url in asked if not url.startswith((live_server.url, "data:"))] == []
