"""What needs attention, on the overview, the result, a draft and the page that publishes."""

from assignments.services.running.runs import result_of
from tests.builders import table, workshop
from tests.web.running.test_result import words

FIVE = "5 papers have no suitable reviewer"


def kinds(page):
    return [item["kind"] for item in page.context["attention"]]


def test_the_overview_names_the_topic_before_any_run(upload, answered, desk):
    upload(*workshop())
    page = answered("/c/ex/chair/")
    assert "The biggest gap is in “Quantum”" in words(page)
    assert "Quantum 5 15 15 about 3" in words(page)
    upload("reviewer,name,topics\nq1,Q One,Quantum\nq2,Q Two,Quantum\nq3,Q Three,Quantum")
    assert "Suitable reviewers can give all 75 reviews" in words(answered("/c/ex/chair/"))
    assert desk.api("post", "capacity/").json()["result"]["short"] == 0


def test_the_result_and_publish_lead_with_it_and_agree_with_the_report(upload, solve, desk):
    upload(*workshop(), "reviewer,title,abstract\nr1,Old things,On old things")
    result = result_of(run := solve())
    text = words(page := desk.client.get(run.get_absolute_url()))
    order = [
        FIVE,
        "past work of 1 reviewer",
        "The assignment",
        "Checked:",
        "from the worst match to",
    ]
    assert sorted(order, key=text.index) == order
    assert "Certified" not in text + words(desk.client.get("/c/ex/runs/"))
    assert [share.id for share in page.context["page"][:5]] == ["21", "22", "23", "24", "25"]
    assert FIVE in words(desk.client.get(f"/c/ex/assignments/{result.pk}/publish/"))
    assert (
        desk.api("get", f"assignments/{result.pk}/attention/").json()["results"]
        == run.report["attention"]
    )
    narrowed = desk.client.get(page.context["attention"][0]["cures"][0][1])
    assert len(narrowed.context["page"]) == 5


def test_a_draft_follows_its_edits(upload, solve, desk):
    upload(*workshop(), table("paper,reviewer,bid", [(p, "r1", "eager") for p in range(21, 26)]))
    draft = desk.draft(result_of(solve()))
    assert "Nothing needs attention" in words(desk.client.get(draft.get_absolute_url()))
    page = desk.replace(draft, ("r1", "23"))
    assert [item["papers"] for item in page.context["attention"]] == [["23"]]
    page = desk.post(desk.adjust(draft, ("r1", "24")), take="")
    assert kinds(page) == ["missing_reviews", "no_suitable_reviewer"]


def test_the_form_and_the_result_say_for_how_many_a_rule_has_no_data(upload, solve, desk):
    people = [(f"r{n}", "Oslo University" * (n < 2)) for n in range(14)]
    upload(table("reviewer,affiliation", people), "paper,reviewer,bid\n1,r1,eager")
    form = words(desk.client.get("/c/ex/runs/"))
    assert "do not know the affiliation of 12 of 14 reviewers" in form
    assert "from one country" not in form
    text = words(desk.client.get(solve(most_affiliation=1).get_absolute_url()))
    assert "nothing to go on for 12 of 14 reviewers" in text
    assert "holds on every paper" not in text


def test_why_gives_the_score_the_topics_the_past_work_and_the_better_candidates(
    upload, solve, answered, desk
):
    upload(
        "paper,title,topics,authors\n1,Parsing old poems,Parsing,Ann Ash <ann@example.org>",
        "reviewer,name,email,topics\na,Ann Ash,ann@example.org,\nb,Bo Berg,,\nc,Cy Cole,,Parsing",
        "paper,reviewer,score,bid\n1,a,0.9,\n1,b,0.8,unwilling\n1,c,0.05,",
        "reviewer,title,abstract\nc,Of bridges,Steel\nc,Poems by machine,Rhyme",
    )
    solve(reviews=1)
    text = words(answered("/c/ex/runs/1/why/?reviewer=c&paper=1"))
    for said in (
        "score for this paper is 0.05 (0 for no bid and 0.05 for affinity)",
        "share the topic Parsing",
        "closest past work is “Poems by machine”. Both mention: poems.",
        "Ann Ash is an author of this paper",
        "Bo Berg bid Unwilling",
    ):
        assert said in text
    quick = desk.api("post", "runs/1/why/", reviewer="c", paper="1", reasons_only=True).json()
    assert [each["kind"] for each in quick["result"]["reasons"]["candidates"]] == ["author", "bid"]
