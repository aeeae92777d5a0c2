"""Every page, at phone width, in light and dark."""

from axe_playwright_python.sync_playwright import Axe

from assignments.services import links
from assignments.services.worker import perform


def faults(page):
    found = []
    page.set_viewport_size({"width": 375, "height": 740})
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    if page.evaluate("document.documentElement.scrollWidth") > 375:
        found.append("wider than the screen")
    for scheme, options in (("light", {}), ("dark", {"runOnly": ["color-contrast"]})):
        page.emulate_media(color_scheme=scheme)
        found += [
            f"{scheme}: {violation['id']} at {violation['nodes'][0]['html'][:120]}"
            for violation in Axe().run(page, options=options).response["violations"]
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
    person, paper = demo.people.first(), demo.papers.filter(conflicts=None).first()
    paper.delegates.add(person)
    person.reviewerranks.create(paper=person.bids.filter(level=2).first().paper, position=1)
    demo.authors_rank = True
    demo.save()
    author = paper.authorships.create(person=demo.people.last(), is_contact=True).person
    page.goto(links.issue_for_person(author, paper))
    page.goto(links.issue_for_person(person))
    page.keyboard.type("j12345c")
    assert faults(page) == []
    paths = ["ranking/", "profile/", "papers/", f"papers/{paper.pk}/"]
    paths += [f"papers/{paper.pk}/reviewers/", f"papers/{paper.pk}/author/"]
    assert_accessible(page, f"{live_server.url}/c/demo/", paths)


def test_chairs_pages(demo, page, live_server):
    perform("run", demo.runs.get().pk)
    page.goto(links.issue_for_user(demo.chairs.get()))
    assert_accessible(page, live_server.url, ["/", "/new/", "/password/"])
    paths = ["", "papers/", f"papers/{demo.papers.first().pk}/", "committee/"]
    paths += [f"committee/{demo.people.first().pk}/", "bidding/", "settings/", "log/"]
    assert_accessible(page, f"{live_server.url}/c/demo/chair/", paths)
    assert_accessible(page, f"{live_server.url}/c/demo/runs/", ["", "1/"])
