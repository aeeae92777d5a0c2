"""What `docker/` runs, and what a wheel installs."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from tests.live.deployment import COMPOSE, Deployment
from tests.live.server import Visitor, free_port, scratch_database, wait_until
from tests.needs import setting

ROOT = Path(__file__).parents[2]
HOST = "confmatch.example.org"


def test_the_compose_file_runs_behind_an_https_proxy(tmp_path, request):
    url = setting("CONFMATCH_TEST_DATABASE_URL", "a PostgreSQL database")
    services = COMPOSE["services"]

    def get(path, protocol="https"):
        line = HTTPConnection("127.0.0.1", site.port)
        line.request("GET", path, headers={"Host": HOST, "X-Forwarded-Proto": protocol})
        return line.getresponse()

    with scratch_database(url) as database:
        site = Deployment(tmp_path, database, CONFMATCH_URL=f"https://{HOST}")
        request.addfinalizer(lambda: site.kill(*site.running))
        assert site.run(services["migrate"]["command"])[0] == 0
        site.start("redis", "mail", "web")
        check = site.run(["confmatch", "check", "--deploy", "--fail-level=DEBUG"])
        assert check == (0, "System check identified no issues (0 silenced).\n")
        dead_proxy = ["env", "no_proxy=", f"http_proxy=http://127.0.0.1:{free_port()}"]
        assert site.run([*dead_proxy, *services["web"]["healthcheck"]["test"][1:]]) == (0, "")
        wait_until(lambda: site.run(services["mail"]["healthcheck"]["test"][1:])[0] == 0)

        site.run(["confmatch", "createsuperuser", "--noinput", "--email=ana@example.org"])
        link = urlsplit(site.run(["confmatch", "link", "ana@example.org"])[1].strip())
        assert get(link.path, "http").headers["Location"] == link.geturl()
        opened = get(link.path)
        assert opened.headers["Location"] == "/"
        assert all("Secure" in cookie for cookie in opened.headers.get_all("Set-Cookie"))
        assert "max-age" in opened.headers["Strict-Transport-Security"]
        assert get("/static/confmatch/style.css").status == 200

    # The database is gone.
    health = get("/healthz")
    assert (health.status, json.load(health)["database"]) == (503, False)
    assert site.run(services["web"]["healthcheck"]["test"][1:])[0] == 1
    assert get(link.path).status == 500
    assert "GET open-link 302" in site.log()
    assert "/link/[hidden]" in site.log()
    assert link.path.split("/")[2] not in site.log()
    assert site.settings["CONFMATCH_SECRET_KEY"] not in site.log()

    del site.settings["CONFMATCH_SECRET_KEY"]
    code, said = site.run(services["worker"]["command"])
    assert (code, said.startswith("Error: Set CONFMATCH_SECRET_KEY")) == (2, True)


def test_the_example_settings_are_quoted_and_name_a_mounted_model_folder():
    lines = re.findall(r"^#?([A-Z_]+)=(.*)", (ROOT / "docker/env.example").read_text(), re.M)
    assert [name for name, value in lines if not re.fullmatch("'[^']*'", value)] == []
    inside = dict(lines)["CONFMATCH_MODEL_DIR"].strip("'")
    assert f"./model:{inside}:ro" in COMPOSE["services"]["worker"]["volumes"]


def test_the_docs_list_every_setting():
    source = "".join(path.read_text() for path in (ROOT / "confmatch").glob("settings.py"))
    read = {f"CONFMATCH_{name}" for name in re.findall(r'env\.\w+\("(\w+)"', source)}
    listed = re.findall(r"^\| `(CONFMATCH_\w+)`", (ROOT / "docs/running.md").read_text(), re.M)
    assert set(listed) == read | {"CONFMATCH_MEMORY_MB", "CONFMATCH_MODEL_DIR"}


def test_a_wheel_of_what_the_image_copies_solves_and_serves(tmp_path, serve, monkeypatch):
    source, target = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    for pattern in re.findall(
        "^!(.+)", (ROOT / "docker/Dockerfile.dockerignore").read_text(), re.M
    ):
        for path in ROOT.glob(pattern):
            if path.is_dir():
                ignored = shutil.ignore_patterns("__pycache__")
                shutil.copytree(path, source / path.name, ignore=ignored)
            else:
                shutil.copy(path, source)
    shipped = {str(path.relative_to(source)) for path in source.glob("*/**/*") if path.is_file()}
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        moved = {re.sub("^(?=static|templates)", "confmatch/", name) for name in shipped}
        assert moved <= set(wheel.namelist())
        wheel.extractall(target)
    for cache in ROOT.glob("assignments/*/**/__pycache__"):  # spares a minute of compiling
        shutil.copytree(cache, target / cache.relative_to(ROOT))
        for module in cache.parent.glob("*.py"):
            shutil.copystat(module, target / module.relative_to(ROOT))

    monkeypatch.chdir(tmp_path)
    server = serve("--demo", PYTHONPATH=str(target))
    where = "from django.conf import settings; print(*settings.STATICFILES_DIRS)"
    assert server.command("shell", "-v0", "-c", where) == str(target / "confmatch/static")
    chair = Visitor(server.origin)
    chair.get(server.links["Chair"])
    assert "no other assignment with the same loads" in chair.get("/c/demo/runs/1/")
    assert "Sortable" in chair.get("/static/vendor/sortable/Sortable.min.js")
    Path("bids.csv").write_text("paper,reviewer,bid\n1,ana,eager\n2,bo,willing\n")
    assert "Checked:" in server.command("solve", "bids.csv", "--reviews=1", "--out=result")
    assert not list(target.rglob("*.sqlite3"))
