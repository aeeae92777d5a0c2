import json

import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from assignments.models import Tally
from assignments.services.common import links
from assignments.services.worker.dispatch import perform
from tests.builders import papers, reviewers
from tests.web.api import Api
from tests.web.conftest import by_link


@pytest.fixture
def api(conference, upload):
    upload(papers(4), reviewers(2))
    return Api(links.issue_token(conference.chairs.get(), "test"))


def test_a_token_is_shown_once_and_ends_when_revoked(chair, conference):
    secret = chair.post("/tokens/", {"form": "new", "label": "Script"}).context["secret"]
    assert secret not in chair.get("/tokens/").text
    assert Api(secret)("get", "").json()["slug"] == "ex"
    assert Client().get(f"/link/{secret}/").status_code == 404
    chair.post("/tokens/", {"revoke": conference.chairs.get().links.get().pk})
    assert (
        Api(secret)("get", "").status_code == chair.get("/api/v1/conferences/").status_code == 401
    )


def test_a_reviewer_bids_in_bulk_ranks_and_never_sees_a_conflict(api, conference):
    person = conference.people.get(source_id="r1")
    own = Api(
        by_link(person).post("/c/ex/tokens/", {"form": "new", "label": "x"}).context["secret"]
    )
    bids = [{"paper": paper, "bid": "eager"} for paper in "1239"]
    assert own("post", "my/bids/", bids=bids).json()["refused"]["1"] == "closed"
    api("patch", "", bidding_opens_at=timezone.now().isoformat())
    api("post", "conflicts/", add=[{"reviewer": "r1", "paper": "3"}])
    assert own("post", "my/bids/", bids=bids).json() == {
        "saved": 2,
        "refused": {"3": "gone", "9": "gone"},
    }
    assert own("put", "my/ranking/", order=["2", "1"]).json() == {"order": ["2", "1"]}
    assert own("put", "my/ranking/", order=["3"]).status_code == 400
    page = own("get", "my/papers/?page_size=2&page=2").json()
    assert (page["count"], [paper["id"] for paper in page["results"]]) == (3, ["4"])
    assert api("get", "bids/").json()["results"][0] == {
        "reviewer": "r1",
        "paper": "1",
        "bid": "eager",
    }
    assert (
        own.client.post(
            "/api/v1/conferences/", {"name": "x", "slug": "x"}, "application/json"
        ).status_code
        == 403
    )


def test_a_chair_adjusts_publishes_and_reverts(api, conference):
    api("post", "runs/", reviews=1)
    perform("run", conference.runs.get().pk)
    result = api("get", "runs/1/").json()["assignment"]
    draft = api("post", f"assignments/{result}/draft/").json()["id"]
    pair = api("get", f"assignments/{draft}/pairs/").json()["results"][0]
    seen = {"If-Match": str(api("get", "").json()["revision"])}
    assert api("post", f"assignments/{draft}/pairs/", seen, remove=[pair]).status_code == 200
    assert api("post", f"assignments/{draft}/pairs/", seen, add=[pair]).status_code == 409
    job = api("post", f"assignments/{result}/against/{draft}/").json()["id"]
    perform("job", job)
    assert len(api("get", f"jobs/{job}/").json()["result"]["voters"]) == 2
    assert api("post", f"assignments/{draft}/publish/", notify=False).json()["is_published"]
    own = Api(links.issue_token(conference.people.get(source_id=pair["reviewer"]), ""))
    assert own("get", "my/assignment/").json()["count"] == 1
    assert api("post", "revert/", notify=False).json()["published"] is None


def test_requests_are_throttled(api, settings):
    settings.API_RATE = 3
    Tally.objects.all().delete()  # the upload was a request too
    answers = [api("get", "") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert 0 < int(answers[-1]["Retry-After"]) <= 60


def test_the_schema_is_valid(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    assert "/api/v1/conferences/{slug}/my/bids/" in (tmp_path / "schema.yaml").read_text()


def test_an_unknown_key_is_ignored_but_named(api):
    panel = [{"name": "", "reviews": 1, "maximum": 2}]
    answer = api("post", "runs/", no_reciprocals=True, panel=panel)
    assert (answer.status_code, "no_reciprocal" in answer.json()["options"]) == (202, False)
    misspelt, nested = answer.json()["warnings"]
    assert misspelt.startswith("The key 'no_reciprocals' is not known")
    assert misspelt.endswith("Did you mean 'no_reciprocal'?")
    assert "'maximum'" in nested

    answer = api("post", "apart/", reviewers=["r1", "r2"], **{"x\r\nSet-Cookie: é": 1})
    assert answer.status_code == 204
    assert "'x\r\nSet-Cookie: é'" in json.loads(answer["ConfMatch-Warnings"])[0]
    assert "warnings" not in api("post", "runs/", reviews=1).json()
    assert "ConfMatch-Warnings" not in api("get", "groupings/?page_size=5")
