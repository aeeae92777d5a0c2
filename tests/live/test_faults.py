"""A worker, the broker or the web server dies at a bad moment, and no work is lost or doubled.

Where a moment must be hit exactly, the test holds a table that the process is about to write.
"""

import contextlib
import json
import os
import shutil
import signal
import sqlite3
import threading
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
import redis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from assignments.models import Job, Upload, UploadPiece, Worker
from assignments.planning.demo_conference import generate_conference
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.services.common import lifecycle, links
from assignments.services.conference.conferences import create_conference
from assignments.services.importing.storing import store_records
from assignments.services.running.runs import assigned_pairs, result_of
from assignments.services.running.snapshots import read_snapshot
from tests.live.deployment import COMPOSE, NO_HOME, Deployment
from tests.live.server import Visitor, descendants, wait_until
from tests.needs import setting

QUICK = {"CONFMATCH_WORKER_TIMEOUT": "4"}


@pytest.fixture
def site(transactional_db, tmp_path, settings):
    url = urlsplit(setting("CONFMATCH_TEST_DATABASE_URL", "a PostgreSQL database"))
    database = url._replace(path=f"/{connection.settings_dict['NAME']}").geturl()
    site = Deployment(tmp_path, database, **QUICK)
    settings.PUBLIC_URL = site.origin
    yield site
    site.kill(*site.running)
    print(site.log())


@pytest.fixture
def conference(site):
    made = create_conference(name="Example", slug="ex", chair=links.operator_account())
    store_records(made, generate_conference(40, 15), "Scores")
    return made


def chair_of(site):
    chair = Visitor(site.origin)
    chair.get(links.issue_for_user(links.operator_account()))
    return chair


@contextlib.contextmanager
def holding(site, table):
    """Yields a function that waits until some process is stuck behind the lock."""
    with psycopg.connect(site.settings["CONFMATCH_DATABASE_URL"]) as other:
        other.execute(f"LOCK TABLE assignments_{table} IN EXCLUSIVE MODE")
        stuck = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
        yield lambda: wait_until(lambda: other.execute(stuck, [f"assignments_{table}"]).fetchone())


def ended(conference, number):
    return wait_until(conference.runs.filter(number=number, finished_at__isnull=False).first)


def assert_one_right_result(run, attempts=1):
    assert (run.status, run.attempts, run.assignments.count()) == ("certified", attempts, 1)
    expected = plan(read_snapshot(run), Options.from_json(run.options)).pairs
    assert assigned_pairs(result_of(run).pairs) == expected


def test_runs_survive_their_worker_and_their_broker(site, conference):
    site.start("redis", "worker1", "web")
    chair = chair_of(site)

    # A worker is killed halfway through storing its result.
    with holding(site, "assignedpair") as wait_for_worker:
        chair.post("/c/ex/runs/", reviews=3)
        wait_for_worker()
        site.kill("worker1")
    assert not conference.assignments.exists()
    wait_until(lambda: "No worker is running" in chair.get("/c/ex/runs/1/progress/"), 20)
    wait_until(lambda: json.loads(chair.get("/healthz")) == {"database": True, "worker": False})

    # The broker restarts with a run queued, and loses its messages.
    chair.post("/c/ex/runs/", reviews=2)
    assert redis.Redis(port=site.redis_port).llen("work")
    site.kill("redis")
    shutil.rmtree(site.folder / "redis")

    # Meanwhile, a chair clicks Run.
    page = chair.post("/c/ex/runs/", reviews=1)
    assert "the broker did not answer" in page
    assert ended(conference, 3).status == "failed"

    site.start("redis", "worker2")
    assert_one_right_result(ended(conference, 1), attempts=2)
    assert_one_right_result(ended(conference, 2))

    # The broker restarts under a live worker, which finds it again.
    site.kill("redis")
    site.start("redis")
    chair.post("/c/ex/runs/3/again/")
    assert_one_right_result(ended(conference, 4))
    assert not conference.runs.filter(finished_at=None).exists()


def test_two_workers_and_a_task_delivered_many_times_give_one_result_each(site, conference):
    site.start("redis", "web")
    chair, broker = chair_of(site), redis.Redis(port=site.redis_port)
    for reviews in (1, 2, 3, 2):
        chair.post("/c/ex/runs/", reviews=reviews)
    messages = broker.lrange("work", 0, -1)
    broker.delete("work")
    site.settings["CONFMATCH_WORKER_TIMEOUT"] = "60"  # so that only this test sends messages
    site.start("worker1", "worker2")
    wait_until(lambda: Worker.objects.count() == 4)
    broker.lpush("work", *(message for message in messages for _ in range(3)))

    for number in (1, 2, 3, 4):
        assert_one_right_result(ended(conference, number))
    wait_until(lambda: not broker.llen("work"))
    assert site.log().count("began, attempt") == 4
    assert all("began" in (site.folder / f"worker{n}.log").read_text() for n in (1, 2))
    assert site.run(COMPOSE["services"]["worker"]["healthcheck"]["test"][1:]) == (0, "")


def test_an_import_survives_the_web_server_and_the_worker(site):
    conference = create_conference(name="Example", slug="ex", chair=links.operator_account())
    site.start("redis", "worker", "web")
    chair, failures = chair_of(site), []

    def upload():
        rows = b"paper,reviewer,bid\n1,a,eager\n2,b,willing\n"
        try:
            chair.post("/c/ex/chair/import/", sources=SimpleUploadedFile("bids.csv", rows))
        except OSError as error:
            failures.append(error)

    # The web server dies while it stores the files. Nothing is left, and the chair tries again.
    with holding(site, "uploadpiece") as wait_for_web:
        (sender := threading.Thread(target=upload)).start()
        wait_for_web()
        site.kill("web")
    sender.join()
    assert failures
    assert not Upload.objects.exists()
    site.start("web")
    upload()

    # It dies again while the worker imports, and so does the worker's process.
    with holding(site, "bid") as wait_for_worker:
        chair.post(chair.url, confirm="")
        wait_for_worker()
        site.kill("web")
        for pid in descendants(site.running["worker"].pid):
            os.kill(pid, signal.SIGKILL)
        assert not conference.papers.exists()
    job = wait_until(Job.objects.filter(kind="import", finished_at__isnull=False).first)
    assert (job.status, job.attempts) == ("done", 2)
    assert [person.bids.count() for person in conference.people.all()] == [1, 1]
    assert conference.log.filter(text__startswith="Imported").count() == 1


def test_on_the_embedded_default_a_killed_run_is_finished_after_a_restart(serve, tmp_path):
    def one(query):
        with contextlib.closing(sqlite3.connect(tmp_path / "data/db.sqlite3")) as database:
            return database.execute(query).fetchone()

    server = serve("--demo", **QUICK)
    family, chair = descendants(server.process.pid), Visitor(server.origin)
    chair.get(server.links["Chair"])
    latest = "SELECT number, status, attempts FROM assignments_run ORDER BY number DESC"
    while True:  # frozen until the test has seen it in mid-run, however short the run
        chair.post("/c/demo/runs/", reviews=3)
        wait_until(lambda: one(latest)[1] != "queued", pause=0.001)
        for pid in family:
            os.kill(pid, signal.SIGSTOP)
        if (run := one(latest))[1] == "running":
            break
        for pid in family:
            os.kill(pid, signal.SIGCONT)
    server.stop(signal.SIGKILL)
    for pid in family:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)

    serve(**QUICK)
    wait_until(lambda: one(latest) == (run[0], "certified", 2))
    assert one("SELECT count(*) FROM assignments_assignment") == (run[0],)


def test_spawned_workers_with_no_home_know_their_queue_and_live_through_a_long_call(
    site, conference
):
    site.settings |= NO_HOME | {
        "PYTHONPATH": str(Path(__file__).parents[2]),
        "CONFMATCH_WORKER_TIMEOUT": "12",
    }
    site.settings["DJANGO_SETTINGS_MODULE"] = "tests.live.odd_machine"
    site.start("redis", "mail", "web")
    wait_until(Worker.objects.exists)
    assert not lifecycle.has_worker()

    site.start("worker")
    chair = chair_of(site)
    chair.post("/c/ex/runs/", reviews=3, seed=18)
    chair.post("/c/ex/runs/", reviews=3, seed=600)
    run = ended(conference, 1)
    assert (run.status, run.attempts) == ("certified", 1)

    before = set(Worker.objects.values_list("name", flat=True))
    chair.post("/c/ex/runs/2/cancel/")
    wait_until(Worker.objects.exclude(name__in=before).exists)  # in place of the one ended


def test_many_files_need_few_descriptors(site, conference):
    site.descriptors = 256
    site.start("redis", "web")
    texts = [f"paper,preference\n{n},1\n".encode() * 200 for n in range(1100)]
    files = [SimpleUploadedFile(f"r{n}.csv", text) for n, text in enumerate(texts)]
    assert sum(map(len, texts)) > 3 * 2**20  # or Django would keep them in memory
    chair_of(site).post("/c/ex/chair/import/", sources=files)
    assert len(Upload.objects.get().names) == 1100
    assert [bytes(each.data) for each in UploadPiece.objects.order_by("file")] == texts
