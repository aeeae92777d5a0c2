"""Several roles in one run, held against brute force."""

import csv
import itertools
import json
import random
from collections import Counter

import pytest

from assignments.planning.baseline import seat_program
from assignments.planning.checking.result import BrokenRuleError, check_result
from assignments.planning.checking.saved_instance import hold_vote, split_by_role
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.panel import Role
from assignments.planning.model.records import Bid
from assignments.planning.options import Options
from assignments.planning.pipeline import check_feasible, plan
from confmatch.cli import main
from tests.builders import assigned, papers, records, table

TWO_ROLES = Options(panel=(Role("PC", 1), Role("Senior", 1)))


def tight_conference(rng):
    """Few people, some with several seats, in one role or in both."""
    roles = ["PC", "PC", "PC", "Senior", "Senior"]
    seats = {
        f"r{n}": (rng.choice("abcd"), role, rng.randint(1, 3), rng.random() < 0.2)
        for n, role in enumerate(roles)
    }
    conflicts = {(who, paper) for who in "abcd" for paper in "123" if rng.random() < 0.1}
    bids = [
        (paper, seat, "conflict" if (who, paper) in conflicts else rng.choice(["eager", "", "no"]))
        for seat, (who, *_) in seats.items()
        for paper in "123"
    ]
    people = [
        (seat, f"{who}@example.org", role, most, int(least))
        for seat, (who, role, most, least) in seats.items()
    ]
    rng.shuffle(bids)
    return (
        seats,
        conflicts,
        [table("reviewer,email,role,max_load,min_load", people), table("paper,reviewer,bid", bids)],
    )


def all_assignments(seats, conflicts, n_members):
    by_role = {role: [s for s in seats if seats[s][1] == role] for role in ("PC", "Senior")}
    panels = [
        (*members, senior)
        for members in itertools.combinations(by_role["PC"], n_members)
        for senior in by_role["Senior"]
        if len({seats[each][0] for each in (*members, senior)}) == n_members + 1
    ]
    for choice in itertools.product(panels, repeat=3):
        pairs = {
            (seat, paper) for paper, panel in zip("123", choice, strict=True) for seat in panel
        }
        loads = Counter(seat for seat, _ in pairs)
        in_bounds = all(least <= loads[seat] <= most for seat, (*_, most, least) in seats.items())
        if in_bounds and not any((seats[seat][0], paper) in conflicts for seat, paper in pairs):
            yield pairs


def test_a_run_succeeds_exactly_if_the_panel_can_be_seated(monkeypatch):
    outcomes, reserve = Counter(), seat_program.reserve_seats

    def counted(*arguments):
        outcomes["searched"] += 1
        reserved = reserve(*arguments)
        outcomes["rescued"] += 1
        return reserved

    monkeypatch.setattr(seat_program, "reserve_seats", counted)
    for seed in range(300):
        n_members = 1 + (seed % 3 == 0)
        seats, conflicts, files = tight_conference(random.Random(seed))
        given, options = records(*files), Options(panel=(Role("PC", n_members), Role("Senior", 1)))
        possible = list(all_assignments(seats, conflicts, n_members))

        if not possible:
            for attempt in (check_feasible, plan):
                with pytest.raises(NoAssignmentError):
                    attempt(given, options)
            continue
        check_feasible(given, options)
        outcome = plan(given, options)
        assert assigned(outcome) in possible, seed
        for role, own in zip(
            outcome.solved, split_by_role(outcome.solved, assigned(outcome)), strict=True
        ):
            assert hold_vote(role, own).margin == 0
        outcomes["solved"] += 1
    assert outcomes["solved"] > 50
    assert outcomes["searched"] > outcomes["rescued"] > 10


def test_a_search_that_is_not_complete_says_so(monkeypatch):
    given = records(papers(1), "reviewer,email,role\na,x@example.org,PC\nb,x@example.org,Senior")
    with pytest.raises(NoAssignmentError, match=r"Nobody may sit twice on a paper \(a and b"):
        plan(given, TWO_ROLES)
    monkeypatch.setattr(seat_program, "MOST_PAIRS", 1)
    with pytest.raises(BadInputError, match="the search is not complete"):
        plan(given, TWO_ROLES)


def test_the_check_refuses_someone_twice_and_a_role_short():
    given = records(
        papers(1), "reviewer,email,role\na,x@example.org,PC\nb,x@example.org,Senior\nc,,PC"
    )
    for pair, fault in (("ab", "sits twice"), ("ac", "has 2 reviews")):
        pairs = [AssignedPair(reviewer, "1", Bid.NEUTRAL, 0, False) for reviewer in pair]
        with pytest.raises(BrokenRuleError, match=fault):
            check_result(given, TWO_ROLES, pairs)


def test_separate_people_get_what_separate_runs_give():
    rng = random.Random(1)
    given = records(
        table("reviewer,role", [(f"r{n}", "PC" if n < 8 else "Senior") for n in range(11)]),
        table(
            "paper,reviewer,score",
            [(p, f"r{n}", rng.random()) for p in range(9) for n in range(11)],
        ),
    )
    parts = [plan(given, Options(3, role="PC")), plan(given, Options(1, role="Senior"))]
    whole = plan(given, Options(panel=(Role("senior", 1), Role("pc", 3))))
    assert assigned(whole) == assigned(parts[0]) | assigned(parts[1])
    assert [role["result"] for role in whole.report["roles"]] == [p.report["result"] for p in parts]
    assert whole.report["result"]["score"] == pytest.approx(sum(pair.score for pair in whole.pairs))


@pytest.mark.parametrize(
    ("options", "loads"),
    [
        ({"default_load": 1}, {"big": 4, "none": 1, "other": 1}),
        ({"default_load": 0}, {"big": 6}),
        ({"default_load": 5, "max_load": 2}, {"big": 2, "none": 2, "other": 2}),
    ],
)
def test_the_default_load_is_for_whoever_states_none(options, loads):
    given = records(papers(6), "reviewer,max_load\nbig,6\nnone,\nother,\nzero,0")
    assert Counter(p.reviewer for p in plan(given, Options(1, **options)).pairs) == loads


def test_a_lock_stands_although_its_reviewer_lacks_the_tag():
    given = records(papers(3), "reviewer,tags\na,red\nb,blue", "paper,reviewer,mark\n2,b,lock")
    assert assigned(plan(given, Options(1, tags=("Red",)))) == {("a", "1"), ("b", "2"), ("a", "3")}
    with pytest.raises(BadInputError, match=r"the tag “green”\. Choose from blue and red"):
        plan(given, Options(1, tags=("green",)))


@pytest.fixture
def solve(tmp_path):
    folder, out = tmp_path / "in", tmp_path / "out"
    folder.mkdir()
    (folder / "papers.csv").write_text("paper,title,reviews\n1,One,\n2,Two,3\n3,Three,0")
    (folder / "people.csv").write_text(
        "reviewer,name,role\na,Ife Okoye,PC\nb,B,PC\nc,C,PC\nd,D,PC\ns,S,Senior\nt,T,Senior"
    )
    (folder / "bids.csv").write_text("paper,reviewer,bid\n1,a,eager\n1,s,eager\n2,t,eager")

    def solve(*flags):
        if code := main(["solve", str(folder), f"--out={out}", *flags]):
            return code
        return list(csv.DictReader((out / "assignment.csv").read_text().splitlines()))

    solve.folder, solve.out = folder, out
    return solve


def test_the_command_fills_a_panel_and_verify_checks_each_role(solve, capsys):
    rows = solve("--panel", "Senior=1", "--panel", "PC=2", "--save-instance")
    held = Counter((row["paper"], row["role"]) for row in rows)
    assert held == {("1", "PC"): 2, ("2", "PC"): 3, ("1", "Senior"): 1, ("2", "Senior"): 1}
    names = [str(solve.out / name) for name in ("instance.json", "assignment.csv")]
    assert json.loads((solve.out / "instance.json").read_text())["version"] == 2
    assert main(["verify", *names, f"--certificate={solve.out}/certificate.json"]) == 0

    swapped = [
        (row["paper"], {"s": "t", "t": "s"}.get(row["reviewer"], row["reviewer"])) for row in rows
    ]
    (solve.out / "assignment.csv").write_text(table("paper,reviewer", swapped))
    capsys.readouterr()
    assert main(["verify", *names]) == 1
    assert [line[:16] for line in capsys.readouterr().out.splitlines()[:2]] == [
        "PC: Popular: no ",
        "Senior: Not popu",
    ]
    assert len(solve("--role=Senior", "--reviews=1", "--main-role=PC")) == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--panel=PC"], "Write --panel as ROLE=K"),
        (["--panel=PC=2", "--panel=pc=1"], "has “PC” twice"),
        (["--panel=PC=0"], "The panel is empty"),
        (["--panel=PC=2", "--reviews=2"], "Leave out --reviews"),
        (["--panel=PC=2", "--role=PC"], "not both"),
        (["--panel=Boss=1"], "Choose from PC and Senior"),
        (["--panel=PC=2", "--main-role=Boss"], "Choose from PC and Senior"),
        (["--panel=PC=2", "--panel-load=Senior=1"], "which no --panel does"),
        (["--panel=PC=2", "--panel-load=PC=3..2"], "PC: The minimum load, 3, is above"),
        (["--panel=PC=2", "--export=csv", "--export-role=Boss"], "The roles here: PC"),
    ],
)
def test_a_bad_panel_is_refused_with_the_cure(solve, capsys, flags, message):
    assert solve(*flags) == 2
    assert message in capsys.readouterr().err


def test_the_command_keeps_a_namesake_off_until_a_file_dismisses_the_match(solve, capsys):
    def has_the_pair():
        return ("a", "1") in {(row["reviewer"], row["paper"]) for row in solve("--reviews=1")}

    assert has_the_pair()
    (solve.folder / "authors.csv").write_text("paper,author\n1,Okoye Ife")
    assert not has_the_pair()
    assert "1 reviewer seems to be an author" in capsys.readouterr().err
    matches = (solve.out / "name-matches.csv").read_text()
    (solve.folder / "answers.csv").write_text(matches.replace("a,,", "a,no,"))
    assert has_the_pair()
