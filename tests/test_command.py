import json
import os
import random
import re
import subprocess
import sys

import pytest

from assignments.formats.recognition import skimming
from assignments.planning.problem import memory_limit
from confmatch.cli import main
from tests.builders import INSTANCE, busy_conference, papers, reviewers


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `confmatch` in an empty folder, after writing some files there."""
    monkeypatch.chdir(tmp_path)

    def run(command, files=None):
        for name, text in (files or {}).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        return main(command.split()), *capsys.readouterr()

    return run


@pytest.fixture
def solved(run, tmp_path):
    files = {f"in/{n}.csv": text for n, text in enumerate(busy_conference(0))}
    assert run("solve in --out out --save-instance", files)[0] == 0
    return tmp_path / "out"


VERIFY = "verify out/instance.json out/assignment.csv"


def test_a_result_verifies_with_and_without_its_certificate(run, solved):
    assert "1,r1,neutral,0.0,yes" in (solved / "assignment.csv").read_text()
    assert json.loads((solved / "report.json").read_text())["version"] == 1
    assert run(VERIFY)[0] == 0
    code, out, _ = run(f"{VERIFY} --certificate out/certificate.json")
    assert (code, out.splitlines()[1]) == (0, "The certificate holds.")


def test_a_bundle_is_checked_against_another_certificate_if_one_is_given(run, solved):
    assert run("solve in --out b --export bundle")[0] == 0
    assert run("verify b/export.zip")[0] == 0
    code, _, error = run("verify b/export.zip --certificate other.json", {"other.json": "[]"})
    assert (code, "other.json" in error) == (2, True)


def test_the_summary_is_the_same_each_time_and_timings_go_elsewhere(run, solved):
    (_, first, progress), (_, second, _) = (run(f"solve in --out {out} --verbose") for out in "ab")
    assert first == second
    order = ["Needs attention:", "\nPapers:", "\nLoads:", "\nBids:", "\nChecked:"]
    order += ["Worst-served papers", "In a vote", "What is proved:"]
    assert sorted(order, key=first.index) == order
    assert " s  Break ties" in progress
    assert sorted(path.name for path in (solved.parent / "a").iterdir()) == [
        "assignment.csv",
        "certificate.json",
        "report.json",
    ]


def test_a_saved_instance_solves_to_a_popular_assignment_with_its_locks(run, solved):
    assert run("solve out/instance.json --out again")[0] == 0
    assert run("verify out/instance.json again/assignment.csv")[0] == 0


def test_an_instance_is_solved_for_least_cost(run, tmp_path):
    code, out, _ = run("solve in.json --out out", {"in.json": json.dumps(INSTANCE)})
    assert (code, out.splitlines()[3]) == (0, "Cost: -1.5.")
    assert "p2,r1," in (tmp_path / "out/assignment.csv").read_text()


def test_a_tampered_assignment_loses_to_named_swaps(run):
    run("solve in.csv --out out --reviews 1 --save-instance", {"in.csv": "1,a,1\n2,b,1"})
    code, out, _ = run(VERIFY, {"out/assignment.csv": "Reviewer;Paper\na;2\nb;1"})
    assert code == 1
    assert out.splitlines() == [
        "Not popular: it loses by 4 votes to these swaps together.",
        "  paper 1: replace b with a",
        "  paper 2: replace a with b",
    ]
    assert "differ on" in run(f"{VERIFY} --certificate out/certificate.json")[1]


def test_a_tampered_certificate_fails(run, solved):
    certificate = json.loads((solved / "certificate.json").read_text())
    certificate["colours"][0][2] += 10
    code, out, _ = run(f"{VERIFY} --certificate c.json", {"c.json": json.dumps(certificate)})
    assert code == 1
    assert "The certificate fails: both ends of an edge would rather have it (reviewer" in out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:-1], "The loads differ"),
        (lambda rows: [*rows, rows[-1]], "assigns the same pair"),
        (lambda rows: [*rows, "99,r1"], "does not list reviewer r1 on paper 99"),
        (lambda rows: [r for r in rows if ",yes," not in r], "locks reviewer r1 on paper 1"),
        (lambda rows: rows[1:], "needs a header"),
    ],
)
def test_an_assignment_that_does_not_fit_the_instance_is_bad_input(run, solved, change, message):
    rows = change((solved / "assignment.csv").read_text().splitlines())
    code, _, error = run(VERIFY, {"out/assignment.csv": "\n".join(rows)})
    assert code == 2
    assert error.startswith("Error: out/assignment.csv")
    assert message in error


@pytest.mark.parametrize(
    ("arguments", "expected", "message"),
    [
        ("p.csv r.csv --max-load 5", 3, "A maximum load of 9 would do"),
        ("uneven.json", 3, "Change the capacities"),
        ("p.csv", 2, "There are no reviewers"),
        ("nowhere.csv", 2, "nowhere.csv: No such file"),
        ("p.csv r.csv --reviews 0", 2, "“Reviews per paper” must be between 1"),
        ("p.csv r.csv --min-load 3 --max-load 2", 2, "is above the maximum load"),
        ("p.csv r.csv --bid-weights 0 1 0 0 -1", 2, "none above the one before"),
        ("p.csv r.csv --eligible listed", 2, "no file of scores"),
        ("uneven.json --max-load 2", 2, "fixes its own loads"),
        ("p.csv r.csv --out p.csv/out", 2, "cannot write there"),
    ],
)
def test_a_failure_has_its_exit_code_and_writes_nothing(
    run, tmp_path, arguments, expected, message
):
    uneven = json.dumps(INSTANCE).replace('"capacity": 1', '"capacity": 2', 1)
    files = {"p.csv": papers(33), "r.csv": reviewers(11), "uneven.json": uneven}
    code, out, error = run(f"solve --out out {arguments}", files)
    assert (code, out) == (expected, "")
    assert message in error
    assert not (tmp_path / "out").exists()


def test_a_fresh_installation_says_that_it_compiles(tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(INSTANCE))
    command = [sys.executable, "-m", "confmatch", "solve", "in.json", "--out=out"]
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with subprocess.Popen(command, cwd=tmp_path, env=fresh, stderr=subprocess.PIPE) as process:
        said = any(b"Compiling the solver" in line for line in process.stderr)
        process.kill()
    assert said


def loaded_after(code, folder):
    probe = f"import sys\ntry:\n {code}\nfinally:\n print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", probe], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_each_process_loads_only_what_it_needs(tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(INSTANCE))
    command = "from confmatch.cli import main; assert main({}) == 0"
    assert not loaded_after(command.format(["--help"]), tmp_path) & {"numpy", "django"}
    solving = loaded_after(command.format(["solve", "in.json", "--out", "out"]), tmp_path)
    assert solving & {"numba", "django", "celery"} == {"numba"}


def test_the_web_process_never_loads_the_solver(pytestconfig):
    code = "import confmatch.wsgi, confmatch.urls, django.template; django.template.engines.all()"
    web = loaded_after(code, pytestconfig.rootpath)
    assert web & {"django", "numba", "ortools", "scipy"} == {"django"}


PLACES = "reviewer,affiliation\na,Lund University\nb,Univ. of Lund\nc,Acme\nd,Bolt\n"
LIKES = "paper,reviewer,score\n1,a,9\n1,b,8\n1,c,2\n2,c,9\n2,d,8\n2,b,1\n"
WITH_A_RULE = "solve in --out out --reviews 2 --at-most 1 affiliation --save-instance"


def test_verify_checks_the_rules_and_the_certificate_that_names_them(run, tmp_path):
    assert run(WITH_A_RULE, {"in/people.csv": PLACES, "in/scores.csv": LIKES})[0] == 0
    proof, check = tmp_path / "out/certificate.json", f"{VERIFY} --certificate out/certificate.json"
    certificate = json.loads(proof.read_text())
    assert (certificate["version"], run(check)[0]) == (2, 0)
    proof.write_text(json.dumps(certificate | {"rules": ["none"]}))
    assert run(check)[0] == 1
    code, out, _ = run(VERIFY, {"out/assignment.csv": "paper,reviewer\n1,a\n1,b\n2,c\n2,d"})
    assert (code, "on paper 1: it leaves room for 1 of a and b" in out) == (1, True)


def test_the_grouping_can_be_corrected_and_given_back(run, tmp_path):
    run(WITH_A_RULE, {"in/people.csv": PLACES, "in/scores.csv": LIKES})
    rows = (tmp_path / "out/institutions.csv").read_text().splitlines()
    assert "Univ. of Lund,Lund University,1" in rows
    parted = "\n".join(rows).replace("of Lund,Lund University", "of Lund,Lund B")
    assert run(WITH_A_RULE, {"in/institutions.csv": parted})[0] == 0
    assert "1,b," in (tmp_path / "out/assignment.csv").read_text()


def test_a_draw_is_secret_unless_seeded_and_its_seed_repeats_it(run, solved):
    def drawn(flags):
        return run(f"solve in --out drawn --reviews 1 --max-chance 0.9 {flags}")

    seeds = [re.search(r"seed is (\d+)", drawn("")[2])[1] for _ in range(2)]
    assert seeds[0] != seeds[1]
    assert drawn(f"--draw-seed {seeds[0]}")[:2] == drawn(f"--draw-seed {seeds[0]}")[:2]


BEFORE = "paper,reviewer,score\n1,a@x.org,9\n2,b@x.org,9\n1,c@x.org,5\n2,c@x.org,1\n"
AFTER = "paper,reviewer,score\n2,b@x.org,9\n1,c@x.org,5\n2,c@x.org,1\n1,d@x.org,2\n2,d@x.org,3\n"


@pytest.mark.parametrize(
    ("to", "earlier"),
    [
        ("csv", "assignment.csv"),
        ("hotcrp", "export.csv"),
        ("cmt", "export.xml"),
        ("xlsx", "export.xlsx"),
        ("json", "export.json"),
        ("openreview", "export.json"),
    ],
)
def test_changes_since_any_earlier_export_remove_someone_who_has_left(run, tmp_path, to, earlier):
    run(f"solve 1.csv --out old --reviews 1 --export {to}", {"1.csv": BEFORE})
    again = f"solve 2.csv --out new --reviews 1 --changes-since old/{earlier}"
    assert run(f"{again} --export hotcrp --round R1", {"2.csv": AFTER})[0] == 0
    assert (tmp_path / "new/export.csv").read_text().splitlines()[1:] == [
        "1,clearreview,a@x.org,any",
        "1,primary,c@x.org,R1",
    ]


def test_changes_are_no_earlier_assignment_and_alternates_are_free(run, tmp_path):
    run("solve 1.csv --out old --reviews 1", {"1.csv": BEFORE})
    files = {"2.csv": AFTER, "conflicts.csv": "paper,reviewer\n1,b@x.org"}
    again = "solve 2.csv conflicts.csv --out new --reviews 1 --alternates 2 --changes-since"
    assert run(f"{again} old/assignment.csv", files)[0] == 0
    listed = [row.split(",")[:3] for row in (tmp_path / "new/alternates.csv").read_text().split()]
    assert listed[1:] == [["1", "1", "d@x.org"], ["2", "1", "d@x.org"], ["2", "2", "c@x.org"]]
    code, _, error = run(f"{again} new/export.csv")
    assert (code, "holds only changes" in error) == (2, True)


def test_too_many_pairs_are_refused_before_a_long_file_is_read_through(run, monkeypatch):
    rows = [f"{n},r{(n + k) % 300},0.5\n" for n in range(300) for k in range(10)]
    rows[1] = "0,r1,not a score\n"
    files = {"scores.csv": "paper,reviewer,score\n" + "".join(rows)}
    monkeypatch.setattr(skimming, "LEAST_BYTES", 0)
    monkeypatch.setattr(skimming, "_LINES", 200)
    monkeypatch.setattr(memory_limit, "MAX_PAIRS", 5000)
    code, _, said = run("solve scores.csv --out out", files)
    assert (code, "--eligible listed" in said, "not a score" in said) == (2, True, False)
    assert "not a score" in run("solve scores.csv --out out --eligible listed")[2]


def test_rankings_that_are_all_alike_stop_a_run_that_others_would_fit(run, monkeypatch):
    def scores(value):
        rows = (f"{p},r{r},{value(p, r)}\n" for p in range(100) for r in range(100))
        return {"scores.csv": "paper,reviewer,score\n" + "".join(rows)}

    monkeypatch.setattr(
        memory_limit, "memory_limit", lambda: memory_limit.bytes_needed(10_000, 200, 5000)
    )
    solve, draw = "solve scores.csv --out out --reviews 1 --verbose", random.Random(0)
    assert run(solve, scores(lambda p, r: round(draw.random(), 4)))[0] == 0
    code, _, said = run(solve, scores(lambda p, r: (100 + p) * (100 + r)))
    assert (code, "Find the best" in said, "MB of memory" in said) == (2, True, True)
