"""Every page, at phone width, in light and dark."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT

from assignments.eligibility import papers_free_for
from assignments.planning.demo_conference import generate_conference
from assignments.planning.options import Options
from assignments.planning.rules.definitions import AtMostSharing, WillingReviewer
from assignments.services.assigning.areas import hand_over
from assignments.services.assigning.drafts import make_draft
from assignments.services.assigning.edits import reassign
from assignments.services.assigning.ended_pairs import decline
from assignments.services.assigning.exports import download
from assignments.services.assigning.publishing import publish
from assignments.services.assigning.replacements import replacements
from assignments.services.common import links, mail_server
from assignments.services.common.changes import Actor
from assignments.services.importing.uploads import receive
from assignments.services.running.runs import start_run
from assignments.services.running.variations import start_variation
from assignments.services.worker.dispatch import perform
from tests.builders import sources

RUN_AXE = """async (options) => {
  const fading = document.getAnimations().filter((each) => each instanceof CSSTransition);
  await Promise.allSettled(fading.map((each) => each.finished));
  return (await axe.run(options)).violations;
}"""


@pytest.fixture(autouse=True)
def small_demo(monkeypatch):
    """More rows of the same take axe longer, and show it nothing new."""
    small = generate_conference(n_papers=26, n_reviewers=15)
    monkeypatch.setattr("assignments.services.demo.generate_conference", lambda: small)


def faults(page):
    found = []
    page.set_viewport_size({"width": 375, "height": 740})
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    if page.evaluate("document.documentElement.scrollWidth") > 375:
        found.append("wider than the screen")
    page.evaluate(AXE_SCRIPT)
    for scheme, options in (("light", {}), ("dark", {"runOnly": ["color-contrast"]})):
        page.emulate_media(color_scheme=scheme)
        found += [
            f"{scheme}: {violation['id']} at {violation['nodes'][0]['html'][:120]}"
            for violation in page.evaluate(RUN_AXE, options | {"resultTypes": ["violations"]})
            if violation["impact"] in ("serious", "critical")
        ]
    return found


def assert_accessible(page, origin, paths):
    found = {}
    for path in paths:
        assert page.goto(f"{origin}{path}").ok, path
        found[path] = faults(page)
    assert found == {path: [] for path in paths}


def test_reviewers_pages(demo, page, live_server):
    assert_accessible(page, live_server.url, ["/sign-in/", "/link/", "/password/reset/"])
    person = demo.people.first()
    page.goto(links.issue_for_person(person))
    page.keyboard.type("j12345c")
    page.get_by_text("✓ Saved").first.wait_for()
    assert faults(page) == []
    paper = papers_free_for(person).filter(bids__person=person, bids__level__gt=0).last()
    paper.delegates.add(person)
    person.reviewerranks.create(paper=paper, position=1)
    demo.authors_rank = True
    demo.save()
    author = paper.authorships.create(person=demo.people.last(), is_contact=True).person
    page.goto(links.issue_for_person(author, paper))
    assert faults(page) == []
    page.goto(links.issue_for_person(person))
    paths = ["ranking/", "profile/", "papers/", f"papers/{paper.pk}/"]
    paths += [f"papers/{paper.pk}/reviewers/", f"papers/{paper.pk}/author/"]
    assert_accessible(page, f"{live_server.url}/c/demo/", paths)


def test_chairs_pages(demo, page, live_server):
    page.goto(links.issue_for_user(demo.chairs.get()))
    assert_accessible(page, live_server.url, ["/", "/new/", "/password/"])
    paths = [
        "import/",
        "scores/",
        "conflicts/",
        "papers/",
        f"papers/{demo.papers.first().pk}/",
        "committee/",
    ]
    paths += [f"committee/{demo.people.first().pk}/", "bidding/", "settings/", "log/"]
    paths += ["settings/delete/"]
    assert_accessible(page, f"{live_server.url}/c/demo/chair/", paths)


def test_dashboards(demo, page, live_server):
    perform("run", demo.runs.get().pk)
    actor, result = Actor.of(demo.chairs.get()), demo.assignments.get()
    published, draft = publish(result, actor), make_draft(result, actor)
    pair = draft.pairs.first()
    other = replacements(draft, pair.paper, draft.panel.roles[0])[-1].person
    reassign(draft, actor, remove=[(pair.person, pair.paper)], add=[(other, pair.paper)])
    perform("run", start_run(demo, Options(max_load=2), actor).pk)
    start_run(demo, Options(), actor)
    perform("run", start_variation(result.run, Options(), actor, absent=[other]).pk)
    paths = ["chair/", "runs/", "runs/1/", "runs/2/", "runs/3/", "runs/1/why/?reviewer=2&paper=3"]
    paths += ["runs/4/", "runs/?vary=1"]
    paths += ["assignments/", f"assignments/{draft.pk}/", f"assignments/{draft.pk}/publish/"]
    paths += [f"assignments/compare/?first={published.pk}&second={draft.pk}"]
    paths += [f"assignments/{draft.pk}/adjust/?paper={pair.paper_id}&person={other.pk}"]
    upload = receive(demo, sources("paper,reviewer,bid\n1,1,no\n1,nobody,yes"))
    paths += [f"chair/import/{upload.pk}/", f"assignments/{draft.pk}/export/"]
    page.goto(links.issue_for_user(actor.user))
    for path in paths:
        page.request.get(f"{live_server.url}/c/demo/{path}")
    for job in demo.jobs.all():
        perform("job", job.pk)
    assert_accessible(page, f"{live_server.url}/c/demo/", paths)


def test_pages_for_rules_and_after_publishing(demo, page, live_server, settings):
    settings.MAIL_IS_CONFIGURED = True
    actor, origin = Actor.of(demo.chairs.get()), f"{live_server.url}/c/demo/"
    rules = (WillingReviewer(), AtMostSharing(1, "affiliation"))
    perform("run", start_run(demo, Options(rules=rules), actor).pk)
    published = publish(demo.assignments.get(), actor)
    download(published, "plain")
    pair, other = published.pairs.first(), published.pairs.last()
    decline(pair.person, pair.paper, "Away", is_conflict=False)
    hand_over(demo, other.person.email, [], list(demo.papers.all()), actor)
    page.goto(links.issue_for_user(actor.user))
    paths = ["chair/to-do/", "runs/2/", f"assignments/{published.pk}/export/", "chair/collusion/"]
    paths += [f"chair/committee/{each}/" for each in ("areas", "groups", "apart")]
    mail_server.pause(mail_server.Trouble.PASSWORD, OSError("535 Wrong"))
    demo.mails.create(person=pair.person, kind="reminder", due_at=None, error="550 Unknown")
    assert_accessible(page, origin, [*paths, "chair/outbox/", "../../admin/"])
    page.context.clear_cookies()
    page.goto(links.issue_for_person(other.person))
    paths = ["papers/", f"papers/{other.paper_id}/decline/", "area/"]
    assert_accessible(page, origin, [*paths, f"area/place/?paper={other.paper_id}"])
