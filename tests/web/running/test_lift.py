"""The lift and rankings, through the pages."""

import pytest

from assignments.services.assigning.replacements import ratings
from assignments.services.running.runs import bundle
from confmatch.cli import main
from tests.builders import table
from tests.planning.test_lift import SCORES
from tests.web.running.test_options import Browser, submit

LISTED = {"reviews": 1, "eligible": "listed"}


@pytest.fixture(autouse=True)
def scores(upload):
    upload(table("paper,reviewer,score", SCORES))


def test_the_form_has_the_lift_on_at_one_percent_until_the_chair_turns_it_off(desk):
    def offered():
        return Browser(desk.client.get("/c/ex/runs/")).fields["lift_weakest"]

    assert offered() == "1"
    submit(desk, lift_weakest="")
    assert offered() == ""
    run = desk.conference.runs.get()
    del run.options["lift_weakest"]  # as in a run from before there was one
    run.save()
    assert offered() == "1"


def test_a_lifted_run_is_shown_verified_explained_and_judged(chair, desk, answered, tmp_path):
    result = desk.run(**LISTED, lift_weakest=2)
    assert "paper 2 from 0.00 to 0.40." in chair.get(result.run.get_absolute_url()).text
    (tmp_path / "bundle.zip").write_bytes(bundle(result.run))
    assert main(["verify", str(tmp_path / "bundle.zip")]) == 0
    assert "breaks its guard" in answered("/c/ex/runs/1/why/?reviewer=bo&paper=2").text
    why = answered("/c/ex/runs/1/why/?reviewer=cy&paper=3")
    assert why.context["job"].result["status"] == "lifted"
    assert "score for this paper is" in why.text
    assert "rules beats this one" in answered(desk.draft(result).get_absolute_url()).text

    desk.post("runs/1/highest-score/")
    assert ("ana", "1") in desk.pairs(desk.conference.assignments.first()) - desk.pairs(result)


def test_a_pair_made_by_hand_scores_as_in_a_run(desk, upload):
    upload("paper,reviewer,reviewer_rank,paper_rank\n1,ana,2,2\n2,ana,1,\n1,bo,,1")
    result = desk.run(**LISTED)
    pairs = list(result.pairs.all())
    by_hand = ratings(result.run, [(pair.person, pair.paper) for pair in pairs])
    assert [each.score for each in by_hand] == [pair.score for pair in pairs]
    assert sorted(pair.score for pair in pairs) == [0.1, 0.6, 0.65, 2]
