"""Every chair's page with AAMAS 2021 loaded: python -m benchmarks.pages"""

import statistics
import time

from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.planning.options import Options
from assignments.planning.reporting.sentences import choices_made
from assignments.planning.rules.definitions import WillingReviewer

from .real_data import CONFERENCES, dataset, with_generated_affinity
from .site import browser_page, finished, new_conference, seconds, site


def time_pages(server, page, conference, formats=("plain", "csv", "xlsx")):
    """The server's time for each page, once the worker has answered that page's question."""
    from assignments.services.assigning import drafts, edits, publishing, replacements
    from assignments.services.common.changes import Actor

    actor, result = Actor("benchmark"), conference.assignments.first()
    published, draft = publishing.publish(result, actor), drafts.make_draft(result, actor)
    pair = draft.pairs.first()
    other = replacements.replacements(draft, pair.paper, draft.panel.roles[0])[0].person
    edits.reassign(draft, actor, remove=[(pair.person, pair.paper)], add=[(other, pair.paper)])
    paper = pair.paper_id
    paths = ["chair/", "chair/papers/?sort=bids", "chair/committee/?sort=load", "chair/bidding/"]
    paths += [f"chair/papers/{paper}/", f"chair/committee/{other.pk}/", "chair/log/"]
    paths += [f"papers/{paper}/reviewers/", "runs/", f"runs/{result.number}/", "assignments/"]
    paths += [f"runs/{result.number}/why/?reviewer={other.source_id}&paper={pair.paper.source_id}"]
    paths += [f"assignments/{draft.pk}/{end}" for end in ("", "publish/")]
    paths += [f"assignments/{draft.pk}/adjust/?paper={paper}&person={other.pk}"]
    paths += [f"assignments/{published.pk}/{end}" for end in ("", "export/")]
    paths += ["chair/to-do/", "chair/conflicts/", "chair/scores/", "chair/collusion/"]
    paths += [f"assignments/compare/?first={published.pk}&second={draft.pk}"]
    paths += [f"assignments/{published.pk}/export/?to={each}" for each in formats]

    def fetch(url):
        response = page.request.get(url, timeout=120_000)
        assert response.ok, url
        # A refused export is a page too.
        assert ("?to=" in url) == ("content-disposition" in response.headers), url

    page.goto(server.links["Chair"])
    plain = seconds(fetch, f"{server.origin}/new/")
    for path in paths:
        fetch(url := f"{server.origin}/c/{conference.slug}/{path}")
        for job in conference.jobs.filter(finished_at=None):
            finished(job)
        took = seconds(fetch, url, repeats=3)
        print(f"{took * 1000:5.0f} ms, {took / plain:4.1f} times an empty form  {path}")


def time_why(server, page, run, n_pairs=8):
    """From asking in the browser to reading the reasons, and then the rest of the answer."""
    pairs, times = run.assignments.get().pairs.order_by("pk"), []
    for pair in pairs[:: pairs.count() // n_pairs][:n_pairs]:
        query = f"reviewer={pair.person.source_id}&paper={pair.paper.source_id}"
        started = time.perf_counter()
        page.goto(f"{server.origin}{run.get_absolute_url()}why/?{query}")
        page.locator("#reasons .verdict").wait_for()
        first = time.perf_counter() - started
        page.locator("#decided").wait_for()
        times.append((first, time.perf_counter() - started))
    for part, own in zip(("reasons", "whole answer"), zip(*times, strict=True), strict=True):
        print(f"Why? {part}: median {statistics.median(own):.1f} s, at most {max(own):.1f} s")


def main():
    records = read_inputs(open_inputs([dataset(CONFERENCES["AAMAS 2021"])])).with_scores()
    with site() as server, browser_page() as page:
        from assignments.services.common.changes import Actor
        from assignments.services.running.runs import start_run

        conference = new_conference("aamas", records)
        finished(start_run(conference, Options(), Actor("benchmark")))
        time_pages(server, page, conference)
        scored = new_conference("scored", with_generated_affinity(records, seed=0))
        for options in (Options(), Options(lift_weakest=1, rules=(WillingReviewer(),))):
            print(f"With affinity, and {choices_made(options) or 'no options'}")
            time_why(server, page, finished(start_run(scored, options, Actor("benchmark"))))


if __name__ == "__main__":
    main()
