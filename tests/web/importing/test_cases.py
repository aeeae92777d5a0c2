"""Each of the shared cases of messy files, by the command and through the pages."""

import csv
import json
from collections import Counter

from django.db import transaction

from assignments.models import Conference
from assignments.services.running.runs import result_of
from confmatch.cli import main


def cases(datasets):
    expected = json.loads((datasets / "cases/expected.json").read_text())
    assert len(expected) >= 40
    return [(datasets / "cases" / name, wanted) for name, wanted in expected.items()]


def check(name, wanted, pairs, said):
    """`pairs` are None where the work stopped."""
    assert wanted.get("must_say", "") in said, name
    if pairs is None:
        may_stop = wanted.get("may_stop") or "must_say" in wanted
        assert may_stop or ("must_stop" in wanted and wanted["must_stop"] in said), (name, said)
        return
    found = {
        "pairs": sorted(pairs),
        "papers": sorted({paper for paper, _ in pairs}),
        "loads": sorted(Counter(reviewer for _, reviewer in pairs).values()),
    }
    assert "must_stop" not in wanted, name
    for key in found.keys() & wanted.keys():
        assert found[key] == sorted(wanted[key]), name


def test_by_the_command(datasets, tmp_path, capsys):
    for folder, wanted in cases(datasets):
        out, pairs = tmp_path / folder.name, None
        flags = [f"--reviews={wanted.get('reviews', 1)}", f"--out={out}", *wanted.get("args", [])]
        if (code := main(["solve", str(folder), *flags])) == 0:
            rows = csv.DictReader((out / "assignment.csv").read_text().splitlines())
            pairs = [[row["paper"], row["reviewer"]] for row in rows]
        assert code in (0, 2)
        check(folder.name, wanted, pairs, capsys.readouterr().err)


def test_through_the_pages(datasets, upload, solve):
    for folder, wanted in cases(datasets):
        flags, pairs = wanted.get("args", []), None
        with transaction.atomic():
            files = [(file.name, file.read_bytes()) for file in sorted(folder.iterdir())]
            page = upload(*files, lock_existing="on" * ("--keep-assigned" in flags))
            if Conference.objects.get().papers.exists():
                role = flags[1] if "--role" in flags else ""
                result = result_of(solve(reviews=wanted.get("reviews", 1), role=role))
                ends = result.pairs.values_list("paper__source_id", "person__source_id")
                pairs = list(map(list, ends))
            check(folder.name, wanted, pairs, page.text)
            transaction.set_rollback(True)
