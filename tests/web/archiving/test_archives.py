"""Archives, earlier versions' data, and deletion."""

import gzip
import io
import json
import subprocess
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from assignments.eligibility import declines, standing_pairs
from assignments.formats.tables.zips import zipped
from assignments.models import Conference, Status, User
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.problem import memory_limit
from assignments.services.accounts.sessions import SessionStore
from assignments.services.archiving import deleting
from assignments.services.archiving.audit import audit
from assignments.services.archiving.tables import TABLES
from assignments.services.archiving.upgrading import upgrade
from assignments.services.common import lifecycle, links
from assignments.services.common.changes import OPERATOR
from assignments.services.common.checksums import changes_since, fingerprint
from assignments.services.common.queries import pair_ids
from assignments.services.conference.conferences import create_conference
from assignments.services.importing import uploads
from assignments.services.running import runs
from assignments.services.running.snapshots import read_snapshot
from confmatch.cli import main
from tests.builders import sources
from tests.live.server import CONFMATCH, environment
from tests.web.conftest import by_link, signed_in
from tests.web.desk import Desk
from tests.web.whole import fill

KEPT = sorted((Path(__file__).parents[2] / "fixtures").glob("v*"))
NOT_ARCHIVED = {"User", "SignInLink", "Mail", "Job", "Upload", "UploadPiece", "Tally", "Worker"}
NOT_ARCHIVED |= {"MailServer"}
NOT_ARCHIVED |= {"TextVector"}  # computed again when needed
NOT_ARCHIVED |= {"HotcrpAccess"}  # a secret


def contents(conference):
    """Every row, with each key replaced by its row's place in its table."""
    places = {User: dict(User.objects.values_list("pk", "email"))}
    for table in TABLES.values():
        places[table.model] = {row.pk: n for n, row in enumerate(table.rows_of(conference))}

    def plain(row, field):
        value = getattr(row, field.attname)
        return places[field.related_model].get(value) if field.is_relation else value

    return {
        name: [
            {
                f.name: plain(row, f)
                for f in table.fields
                if f.name not in ("id", "slug", "fingerprint")
            }
            for row in table.rows_of(conference)
        ]
        for name, table in TABLES.items()
    }


def stale_parts(conference):
    return [changes_since(run, fingerprint(conference)) for run in conference.runs.all()]


@pytest.fixture
def archive(conference, chair, tmp_path, once):
    once(lambda: fill(conference))
    (tmp_path / "ex.zip").write_bytes(chair.post("/c/ex/chair/settings/archive/").getvalue())
    return tmp_path / "ex.zip"


def test_every_model_is_archived_or_left_out_on_purpose():
    stored = apps.get_app_config("assignments").get_models(include_auto_created=True)
    left = {model.__name__ for model in set(stored) - {table.model for table in TABLES.values()}}
    assert left - {"User_groups", "User_user_permissions"} == NOT_ARCHIVED


def test_a_restored_conference_equals_the_original_row_for_row(conference, archive):
    call_command("restore", archive, "--slug=copy")
    copy = Conference.objects.get(slug="copy")
    original, restored = contents(conference), contents(copy)
    assert restored["log"].pop(-1)["text"] == "Restored the conference from an archive."
    assert all(original.values()), "every table has rows"
    assert restored == original
    assert stale_parts(copy) == stale_parts(conference) == [[], [], ["bids", "declines"]]


def test_a_run_in_progress_is_restored_as_cancelled(conference, tmp_path):
    runs.start_run(conference, Options(), OPERATOR)
    call_command("archive", "ex", tmp_path / "ex.zip")
    call_command("restore", tmp_path / "ex.zip", "--slug=copy")
    assert Conference.objects.get(slug="copy").runs.get().status == Status.CANCELLED
    assert (tmp_path / "ex.zip").stat().st_mode & 0o077 == 0


def test_a_bad_archive_is_refused_and_stores_nothing(archive):
    with zipfile.ZipFile(archive) as opened:
        whole, files = archive.read_bytes(), {n: opened.read(n) for n in opened.namelist()}
    newer = json.dumps(json.loads(files["manifest.json"]) | {"version": 99})
    bids = files["bids.jsonl"].splitlines(keepends=True)
    for data, slug, message in [
        (whole, "", "called “ex”. Choose another with --slug"),
        (whole, "a b", "a short name has"),
        (whole[:-100], "copy", "not a whole ConfMatch archive"),
        (zipped({"a.csv": ""}), "copy", "manifest.json cannot be read"),
        (zipped(files | {"manifest.json": newer}), "copy", "version 99 needs a newer"),
        (zipped(files | {"bids.jsonl": b"".join(bids[1:])}), "copy", "bids.jsonl"),
        (zipped(files | {"bids.jsonl": bids[0] + b"[1,"}), "copy", "bids.jsonl .* line 2"),
        (zipped(files | {"people.jsonl": ""}), "copy", "people.jsonl"),
    ]:
        archive.write_bytes(data)
        with pytest.raises(CommandError, match=f"ex.zip: .*{message}"):
            call_command("restore", archive, f"--slug={slug}")
        assert Conference.objects.count() == 1


@pytest.mark.parametrize("folder", KEPT, ids=lambda folder: folder.name)
def test_each_versions_database_and_archive_open_whole(folder, db, tmp_path):
    """The database is SQLite's, so with PostgreSQL here this also moves between the two."""
    (tmp_path / "db.sqlite3").write_bytes(gzip.decompress((folder / "db.sqlite3.gz").read_bytes()))
    for command in (["migrate"], ["archive", "ex", tmp_path / "now.zip"]):
        settings = environment({"CONFMATCH_DATA_DIR": str(tmp_path)})
        subprocess.run([*CONFMATCH, *command], env=settings, check=True)
    call_command("restore", tmp_path / "now.zip", "--slug=migrated")
    call_command("restore", folder / "archive.zip")
    conference = Conference.objects.get(slug="ex")
    ours, migrated = contents(conference), contents(Conference.objects.get(slug="migrated"))
    with zipfile.ZipFile(folder / "archive.zip") as opened:
        for name, table in json.loads(opened.read("manifest.json"))["tables"].items():
            assert len(ours[name]) == table["rows"] + (name == "log")
    assert ours | {"log": []} == migrated | {"log": []}

    for each in Conference.objects.all():
        assert not any(audit(each).values())
        assert pair_ids(standing_pairs(each.published)) != []
        n_declined = declines(paper__conference=each).count()
        assert standing_pairs(each.published).count() + n_declined == each.published.pairs.count()

    chair, run = signed_in(conference.chairs.get()), conference.runs.get(number=1)
    for row in (conference, *conference.runs.all(), *conference.assignments.all()):
        assert chair.get(row.get_absolute_url()).status_code == 200
    again = plan(read_snapshot(run), run.settings)
    assert again.report["result"]["score"] == run.report["result"]["score"]
    (tmp_path / "bundle.zip").write_bytes(runs.bundle(run))
    assert main(["verify", str(tmp_path / "bundle.zip")]) == 0


def test_an_upgrade_finds_each_pairs_affinity_and_the_runs_that_were_too_large(
    conference, upload, solve, monkeypatch
):
    upload("paper,reviewer,score,bid\n1,a,0.37,eager\n1,b,-0.2,\n2,a,0.9,reluctant\n2,b,0.111,")
    pairs = solve(reviews=2, affinity_weight=0.3, bid_weights=(7, 1, 0.1, -2, -3)).assignments.get()
    solve(reviews=3)
    monkeypatch.setenv("CONFMATCH_MEMORY_MB", "401")
    monkeypatch.setattr(memory_limit, "_BYTES_PER_PAIR", 400_000)
    too_large = solve(reviews=2)
    pairs.pairs.update(affinity=0)
    conference.runs.update(error_code="")

    upgrade(conference, version=2)
    assert sorted(pairs.pairs.values_list("affinity", flat=True)) == [-0.2, 0.111, 0.37, 0.9]
    assert list(filter(runs.could_try_listed, conference.runs.all())) == [too_large]


def test_a_publication_of_version_1_with_two_roles_carries_on(db):
    """It came from a run for each role. pc0, pc1 and pc2 have the names of authors of 1, 2, 3."""
    folder = KEPT[0].with_name("v1-roles")
    call_command("restore", folder / "archive.zip")
    conference = Conference.objects.get()
    desk, published = Desk(signed_in(conference.chairs.get()), conference), conference.published
    assert desk.pairs(published) == {
        tuple(line.split(",")) for line in (folder / "published.csv").read_text().split()[1:]
    }
    assert (str(published.panel), conference.reviews_per_paper) == ("3 PC + 1 Senior", 3)
    assert published.role_runs == {"pc": 1}
    undecided = desk.api("get", "suggestions/").json()["results"]
    assert {(s["reviewer"], s["is_held"]) for s in undecided} == {("pc0", False), ("pc2", True)}
    assert len(desk.figures(published).suspected) == 1

    draft = conference.assignments.get(kind="draft")
    desk.post(desk.adjust(draft, ("pc1", "2")))
    desk.bulk("committee", ["pc3"], "drop")
    assert ("pc1", "2") not in desk.pairs(desk.publish(draft))
    topped = desk.top_up()
    assert len(desk.pairs(topped)) == 24
    assert desk.figures(topped).missing == 0


def test_a_session_of_version_1_stays_signed_in(conference, client):
    client.force_login(conference.chairs.get(), backend="assignments.views.attempts.LimitedBackend")
    assert client.get("/c/ex/chair/").status_code == 200
    assert SessionStore().key_salt == "django.contrib.sessions.SessionStore"


def test_deleting_leaves_no_trace_and_spares_the_others(
    transactional_db, conference, chair, deliver
):
    other = fill(create_conference(name="Other", slug="other", chair=conference.chairs.get()))
    fill(conference, lambda text: f"{text} Zyxwv")
    person, kept = conference.people.first(), contents(other)
    reviewer, operator = by_link(person), signed_in(links.operator_account())
    chair.post("/c/ex/chair/settings/", {"form": "chair", "email": "zyxwv@example.org"})
    chair.get("/c/ex/chair/")
    uploads.receive(conference, sources("reviewer,name\n1,Zyxwv"))
    edit = {"name": "Zyxwv", "external_ids": "[]", "is_reviewer": "on"}
    assert operator.post(f"/admin/assignments/person/{person.pk}/change/", edit).status_code == 302
    running = lifecycle.claim(
        lifecycle.MODELS["run"], runs.start_run(conference, Options(), OPERATOR).pk
    )

    assert "Nothing was deleted" in chair.post("/c/ex/chair/settings/delete/", {"slug": "e"}).text
    assert (
        chair.post("/c/ex/chair/settings/delete/", {"slug": "ex"}, follow=True).status_code == 200
    )

    dump = io.StringIO()
    call_command("dumpdata", stdout=dump)
    assert "zyxwv" not in dump.getvalue().lower()
    if connection.vendor == "sqlite":
        path = Path(connection.settings_dict["NAME"])
        assert not any(
            b"Title 1 Zyxwv" in f.read_bytes() for f in path.parent.glob(f"{path.name}*")
        )
    assert contents(other) == kept
    assert reviewer.get("/c/ex/bids/").status_code == 302
    with pytest.raises(lifecycle.NoLongerWantedError):
        lifecycle.report(running)


def test_files_never_imported_are_swept_away(conference):
    old, new = (uploads.receive(conference, sources("paper\n1")) for _ in range(2))
    conference.uploads.filter(pk=old.pk).update(created_at=timezone.now() - timedelta(days=3))
    deleting.sweep()
    assert list(conference.uploads.all()) == [new]
