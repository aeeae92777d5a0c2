"""Every option, by each way in."""

from html.parser import HTMLParser

import pytest

from assignments.planning.options import OPTIONS, Options
from assignments.services.common.checksums import fingerprint
from assignments.views.chair.forms.running import panel_field
from confmatch.arguments import build_parser
from confmatch.commands.options import options_of
from tests.builders import papers, reviewers, table

PC = {"name": "PC", "reviews": 2, "min_load": 1, "max_load": 4, "default_load": None, "tags": []}
PC_FIELDS = {panel_field("PC", name): PC[name] for name in ("reviews", "min_load", "max_load")}
WEIGHTS = {"weight_eager": 2, "weight_unwilling": -3}
# A value, its flags, its form fields if they are not just its name, and the run's words for it.
CASES = {
    "reviews": (2, "--reviews 2", None, "2 reviews per paper"),
    "min_load": (0, "--min-load 0", None, "minimum load 0"),
    "max_load": (7, "--max-load 7", None, "maximum load 7"),
    "default_load": (5, "--default-load 5", None, "default limit 5"),
    "panel": ([PC], "--panel PC=2 --panel-load PC=1..4", PC_FIELDS, "maximum load 4 for PC"),
    "role": ("PC", "--role PC", None, "3 PC per paper"),
    "main_role": ("Senior", "--main-role Senior", None, ""),
    "tags": (["red", "tall"], "--tag red --tag tall", {"tags": "red; tall"}, "tagged red or tall"),
    "objective": ("egalitarian", "--objective egalitarian", None, "aims for the best average"),
    "eligible": ("listed", "--eligible listed", None, "only pairs with an affinity score"),
    "papers_rank": ("affinity", "--papers-rank affinity", None, "prefer the higher affinity"),
    "ties": ("lottery", "--ties lottery", None, "ties go by a lottery alone"),
    "score_above": (0.0, "--score-above 0", None, "only scores above 0"),
    "seed": (9, "--seed 9", None, "lottery seed 9"),
    "bid_weights": ([2, 0.5, 0, -0.5, -3], "--bid-weights 2 .5 0 -.5 -3", WEIGHTS, "weigh 2, 0.5"),
    "affinity_weight": (0.25, "--affinity-weight 0.25", None, "affinity weighs 0.25"),
    "top_up": (True, "--keep-assigned", None, "top-up"),
    "willing_reviewer": (True, "--willing-reviewer", None, "a willing reviewer on each paper"),
    "expert_above": (0.0, "--expert-above 0", None, "an affinity above 0 on each paper"),
    "at_most": (
        [{"count": 2, "column": "country"}],
        "--at-most 2 Country",
        {"most_country": 2},
        "at most 2 reviewers from one country",
    ),
    "at_least": (
        [{"count": 1, "tag": "red"}],
        "--at-least 1 red",
        {"least_0": 1, "least_0_tag": "red"},
        "at least 1 reviewer tagged",
    ),
    "prefer_at_most": (
        [{"count": 2, "column": "lab"}],
        "--prefer-at-most 2 Lab",
        {"most_0_mode": "prefer", "most_0": 2, "most_0_tag": "Lab"},
        "at most 2 reviewers with the same lab on a paper, wherever possible",
    ),
    "prefer_at_least": (
        [{"count": 2, "tag": "red"}],
        "--prefer-at-least 2 red",
        {"least_0_mode": "prefer", "least_0": 2, "least_0_tag": "red"},
        "on each paper, wherever possible",
    ),
    "prefer_apart": (True, "--prefer-apart", {"keep_apart": "prefer"}, "papers, wherever possible"),
    "lift_weakest": (
        2.5,
        "--lift-weakest 2.5",
        None,
        "worst-matched papers, for up to 2.5% of the total score",
    ),
    "rank_weight": (0.1, "--rank-weight 0.1", None, "a first rank weighs 0.1"),
    "keep_apart": (True, "--keep-apart", {"keep_apart": "on"}, "co-authors and listed pairs"),
    "no_reciprocal": (True, "--no-reciprocal", None, "no two people on each other"),
    "max_chance": (0.5, "--max-chance 0.5", None, "a chance above 50%"),
    "draw_seed": (12345, "--draw-seed 12345", {}, ""),  # a secret, which no page asks for or shows
}


class Browser(HTMLParser):
    """What a browser would send from a page's form, with nothing changed."""

    def __init__(self, page):
        super().__init__()
        self.fields, self.select = {}, None
        self.feed(page.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self.select = given["name"]
        elif tag == "option" and "selected" in given:
            self.fields[self.select] = given["value"]
        elif tag == "input" and (given["type"] != "checkbox" or "checked" in given):
            self.fields[given["name"]] = given.get("value", "on" * ("checked" in given))


def expected(name):
    return Options().to_json() | {name: CASES[name][0]}


def stated(options, name):
    """Without the secret seed that a draw gets."""
    return {key: value for key, value in options.items() if key != "draw_seed" or key == name}


@pytest.fixture
def committee(upload):
    people = [(r, "PC" if r < "e" else "Senior", "red;tall", f"Room {r}") for r in "abcdef"]
    bids = [(paper, r, "eager") for paper in "12" for r in "ae"]
    upload(table("reviewer,role,tags,Lab", people), table("paper,reviewer,bid", bids))


def test_every_option_has_a_case():
    assert CASES.keys() == OPTIONS.keys()
    assert all(expected(name) != Options().to_json() for name in CASES)


def test_each_option_reads_only_parts_that_the_data_has(conference):
    read = {part for name in CASES for part in Options.from_json(expected(name)).reads}
    assert {"scores", "countries"} <= read <= fingerprint(conference).keys()


@pytest.mark.parametrize("name", CASES)
def test_the_command_takes_it(name):
    args = build_parser("solve")[0].parse_args(["solve", "in", "--out=x", *CASES[name][1].split()])
    assert stated(options_of(args).to_json(), name) == expected(name)


def test_the_api_and_the_form_take_each_and_the_pages_show_it_again(desk, committee):
    desk.publish(desk.run())
    for name, (value, _, fields, words) in CASES.items():
        desk.conference.panel = None
        desk.conference.save()
        answer = desk.api("post", "runs/", **{name: value}).json()
        assert stated(answer["options"], name) == expected(name)
        if fields == {}:
            continue

        desk.post("runs/", **{"reviews": 3} | (fields or {name: value}))
        run = desk.conference.runs.first()
        assert (run.number, run.options) == (answer["number"] + 1, answer["options"])
        assert words in desk.client.get(run.get_absolute_url()).text

        desk.post("runs/", **Browser(desk.client.get(f"/c/ex/runs/?like={run.number}")).fields)
        again = desk.conference.runs.first()
        assert (again.number, again.panel) == (run.number + 1, run.panel)
        if name not in ("role", "main_role"):  # which come back as the panel that they made
            assert again.options == run.options


def submit(desk, **changes):
    """The form as it opens, with these changes. Returns each role's maximum load."""
    sent = Browser(desk.client.get("/c/ex/runs/")).fields | changes
    assert desk.post("runs/", **{k: v for k, v in sent.items() if v is not None}).redirect_chain
    desk.finish()
    return {role.name: role.max_load for role in desk.conference.runs.first().panel.roles}


def test_a_willing_reviewer_is_suggested_once_there_are_bids_and_then_is_the_chairs_choice(
    desk, upload
):
    def is_asked_for():
        return "willing_reviewer" in desk.conference.runs.first().options

    upload(papers(2), reviewers(3))
    submit(desk)
    assert not is_asked_for()
    upload("paper,reviewer,bid\n1,r1,eager")
    for ticks, expected in (({}, True), ({"willing_reviewer": None}, False), ({}, False)):
        submit(desk, **ticks)
        assert is_asked_for() == expected


def test_the_maximum_load_that_was_typed_last_is_the_one_that_runs(desk, committee):
    panel = {panel_field("PC", "reviews"): 2, panel_field("Senior", "reviews"): 1}
    pc, senior = panel_field("PC", "max_load"), panel_field("Senior", "max_load")
    assert submit(desk, **panel, max_load=6) == {"PC": 6, "Senior": 6}
    assert submit(desk, max_load=3) == {"PC": 3, "Senior": 3}
    assert submit(desk, **{senior: 3}) == {"PC": 3, "Senior": 3}
    assert submit(desk, max_load=8) == {"PC": 8, "Senior": 3}

    assert submit(desk, role="Senior") == {"Senior": 3}
    assert submit(desk, max_load=7) == {"PC": 7, "Senior": 3}
    desk.publish(desk.conference.assignments.first())
    desk.top_up()
    assert submit(desk, max_load=9) == {"PC": 9, "Senior": 3}
    assert submit(desk, max_load="") == {"PC": None, "Senior": 3}

    assert submit(desk, max_load=9, **{pc: 4}) == {"PC": 4, "Senior": 3}
    assert submit(desk) == {"PC": 4, "Senior": 3}
    assert submit(desk, max_load=5) == {"PC": 5, "Senior": 5}
