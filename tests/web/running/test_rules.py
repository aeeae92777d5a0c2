"""Rules through the pages and the API."""

import pytest

from assignments.planning.questions.finished_run import FinishedRun
from assignments.planning.rules.committee import Seat
from assignments.services.assigning.rule_check import RuleCheck
from assignments.services.running.runs import baseline_of
from assignments.services.running.snapshots import read_snapshot
from assignments.services.worker.dispatch import perform
from tests.builders import table

PLACES = {
    "a": "Lund University",
    "b": "Univ. of Lund",
    "c": "Acme",
    "d": "Bolt",
    "e": "Crux",
    "f": "",
}
PEOPLE = table(
    "reviewer,name,email,affiliation,tags",
    ((r, r.upper(), f"{r}@x.org", place, "senior" * (r in "ad")) for r, place in PLACES.items()),
)
SCORES = table(
    "paper,reviewer,score,bid",
    (
        (paper, r, score / 10, "willing" * ((paper, r) == (2, "f")))
        for paper, order in ((1, "abcedf"), (2, "dcebaf"))
        for score, r in zip(range(9, 0, -1), order, strict=False)
    ),
)
RULES = {"reviews": 2, "most_affiliation": 1, "least_0": 1, "least_0_tag": "senior"}


@pytest.fixture(autouse=True)
def _data(upload):
    upload(PEOPLE, SCORES)


def panels(desk, assignment):
    pairs = desk.pairs(assignment)
    return ["".join(sorted(r for r, p in pairs if p == paper)) for paper in "12"]


def test_the_form_ticks_a_willing_reviewer_and_the_api_has_no_rule(chair, desk):
    assert chair.get("/c/ex/runs/").context["form"]["willing_reviewer"].value() is True
    desk.api("post", "runs/", reviews=2)
    desk.finish()
    assert "rules" not in desk.api("get", "runs/1/").json()["report"]


def test_a_run_keeps_the_rules_says_their_cost_and_the_form_remembers_them(chair, desk, answered):
    assert panels(desk, desk.run(reviews=2))[0] == "ab"
    result = desk.run(**RULES, willing_reviewer="on")
    assert panels(desk, result) == ["ac", "df"]
    assert desk.breaches() == []
    page = chair.get(result.get_absolute_url()).text
    assert "At most 1 reviewer from one institution on a paper" in page
    assert "It cost 0.1 in score" in page
    form = chair.get("/c/ex/runs/").context["form"]
    assert [form[name].value() for name in RULES] == list(RULES.values())
    why = answered("/c/ex/runs/2/why/?reviewer=b&paper=1").text
    assert "A rule is in the way" in why
    assert "Paper 1 has A and B, from" in why


def test_a_corrected_grouping_outdates_only_runs_that_read_it(chair, desk):
    plain, ruled = desk.run(reviews=2), desk.run(**RULES)
    desk.post("chair/committee/groups/", spelling="Univ. of Lund", names="Another Lund")
    changes = [chair.get(each.get_absolute_url()).context["changes"] for each in (plain, ruled)]
    assert changes == [[], ["institutions"]]
    assert panels(desk, desk.run(**RULES))[0] == "ab"
    desk.api("post", "groupings/", spelling="univ. of lund", grouped_as=None)
    rows = desk.api("get", "groupings/").json()["results"]
    assert len({tuple(row["grouped_as"]) for row in rows}) == 4


def test_people_are_kept_apart_by_upload_page_or_api(desk, upload):
    upload(("keep-apart.csv", "a@x.org,b@x.org"))
    desk.post("chair/committee/apart/", people="C\na@x.org")
    assert len(desk.api("get", "apart/").json()["results"]) == 2
    assert panels(desk, desk.run(reviews=2, keep_apart="on"))[0] in ("ae", "bc")
    desk.api("post", "apart/", reviewers=["a", "b", "c"], apart=False)
    assert panels(desk, desk.run(reviews=2, keep_apart="on"))[0] == "ab"
    assert (
        "No one person goes by “Zed”" in desk.post("chair/committee/apart/", people="A\nZed").text
    )


def test_an_edit_that_breaks_a_rule_warns_first_and_is_offered_last(chair, desk, answered):
    draft = desk.draft(desk.run(**RULES, willing_reviewer="on"))
    offers = desk.offers(draft, ("c", "1"))["replacements"]
    assert [(each.person.source_id, bool(each.breaks)) for each in offers][-1] == ("b", True)
    assert offers[0].person.source_id == "e"
    assert not any(swap.breaks for swap in desk.offers(draft, ("a", "1"))["swaps"][:1])

    path, b = desk.adjust(draft, ("c", "1")), desk.person("b").pk
    assert "This would break a rule" in desk.post(path, take=b).text
    assert panels(desk, draft)[0] == "ac"
    desk.post(path, take=b, despite_rules="")
    assert panels(desk, draft)[0] == "ab"
    assert "is not met on 1 paper</strong>: 1" in answered(draft.get_absolute_url()).text
    assert "is not met on 1 paper" in chair.get(f"/c/ex/assignments/{draft.pk}/publish/").text
    breaches = desk.api("get", f"assignments/{draft.pk}/breaches/").json()["results"]
    assert [each["text"][:20] for each in breaches] == [
        "Paper 1 lacks a will",
        "Paper 1 has A and B,",
    ]


def test_the_api_refuses_a_breach_unless_told_and_only_warns_of_an_unwilling_panel(desk):
    path = f"assignments/{desk.draft(desk.run(**RULES, willing_reviewer='on')).pk}/pairs/"
    senior, willing = ({"remove": [{"reviewer": r, "paper": "2"}]} for r in "df")
    refused = desk.api("post", path, **senior)
    assert (refused.status_code, len(refused.json()["breaks"])) == (409, 1)
    assert "lacks a willing reviewer" in desk.api("post", path, **willing).json()["detail"]
    assert desk.api("post", path, **senior, despite_rules=True).status_code == 200


def test_the_last_open_place_must_go_to_whom_the_paper_lacks(desk):
    draft = desk.draft(desk.run(**RULES))
    desk.post(desk.adjust(draft, ("a", "1")), despite_rules="")
    offers = desk.api("get", f"assignments/{draft.pk}/replacements/?paper=1").json()["results"]
    assert [each["reviewer"] for each in offers if not each["breaks"]] == ["a", "d"]


@pytest.mark.parametrize("by_api", [False, True])
def test_a_top_up_keeps_the_published_rules(desk, by_api):
    published = desk.publish(desk.run(**RULES))
    assert panels(desk, published)[0] == "ac"
    desk.edit("c", is_reviewer=False)
    if by_api:
        desk.api("post", "runs/", reviews=2, top_up=True, willing_reviewer=True)
    assert panels(desk, desk.finish() if by_api else desk.top_up())[0] in ("ae", "af")


def test_runs_share_one_secret_draw_and_say_when_they_do_not(chair, desk):
    first, second = (desk.run(reviews=1, max_chance=0.9).run for _ in range(2))
    assert first.options["draw_seed"] == second.options["draw_seed"] == desk.conference.draw_seed
    assert not chair.get(second.get_absolute_url()).context["draw_warning"]
    changed = desk.run(reviews=2, max_chance=0.9).run
    assert "draws some pairs anew" in chair.get(changed.get_absolute_url()).text
    third = desk.run(reviews=1, max_chance=0.9, seed=5).run
    assert "2 different draws" in chair.get(third.get_absolute_url()).text


def test_a_hand_edit_knows_the_very_pairs_that_the_draw_set_aside(desk):
    result = desk.run(reviews=1, max_chance=0.3, seed=3)
    assert (overturned := baseline_of(result.run).settled["overturned"])
    check, records = RuleCheck(result), read_snapshot(result.run)
    in_play = FinishedRun.of(records, result.run.settings, *baseline_of(result.run), {})
    problem = in_play.problem(result.panel.roles[0])
    for pair in ((r, p) for r in PLACES for p in "12"):
        is_refused = bool(check.effect(add=[Seat(*pair)]).breaks)
        assert is_refused != (pair in problem.ids(problem.pairs)), overturned


def test_a_rule_that_must_hold_stops_the_run_and_a_preferred_one_names_its_exception(
    chair, desk, upload
):
    upload("paper,reviewer,conflict\n2,a,yes\n2,d,yes")
    assert desk.run(**RULES) is None
    assert "Prefer" in chair.get(desk.conference.runs.first().get_absolute_url()).text
    page = chair.get(desk.run(**RULES, least_0_mode="prefer").run.get_absolute_url()).text
    assert "1 paper is an exception, the fewest possible with these loads and rules: 2." in page


def test_the_collusion_report_is_on_a_page_in_a_file_and_in_the_api(chair, desk, upload, answered):
    assert "No paper's authors are known" in answered("/c/ex/chair/collusion/").text
    upload(("authors.csv", "paper,author_email\n1,f@x.org\n2,a@x.org\n"))
    result = desk.run(reviews=2, willing_reviewer="on")
    url = f"/c/ex/chair/collusion/?assignment={result.pk}"
    assert "F: paper 2 (bid Willing, assigned), by A." in answered(url).text
    assert "pair,a; f,A; F,1; 2,2," in chair.get(f"{url}&download=1").text
    perform("job", job := desk.api("post", "collusion/", assignment=result.pk).json()["id"])
    assert desk.api("get", f"jobs/{job}/").json()["result"]["totals"]["pair"] == 1
    assert ("a", "1") not in desk.pairs(
        desk.run(reviews=2, willing_reviewer="on", no_reciprocal="on")
    )
