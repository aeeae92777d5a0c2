"""The bidding page with 5,000 papers, in a browser: python -m benchmarks.bidding"""

import statistics
from dataclasses import replace

import numpy as np

from assignments.planning.demo_conference import generate_conference
from assignments.planning.model.records import PairTable, Records, Reviewer

from .site import browser_page, new_conference, seconds, site

CLICK_TO_SAVED = """async (place) => {
  const row = document.querySelectorAll(".offer")[place], started = performance.now();
  row.querySelector("[value=reluctant]").click();
  while (row.querySelector(".state").textContent !== "Saved") await new Promise(setTimeout);
  return performance.now() - started;
}"""


def large_conference(n_reviewers=500, n_papers=5000):
    """Long abstracts, an affinity for every pair, and about 50 bids from each reviewer."""
    rng, samples = np.random.default_rng(0), generate_conference().papers
    papers = [samples[n % len(samples)] for n in range(n_papers)]
    shape = n_reviewers, n_papers
    return Records(
        tuple(Reviewer(str(n), f"Reviewer {n}") for n in range(n_reviewers)),
        tuple(replace(p, id=str(n), abstract=p.abstract * 6) for n, p in enumerate(papers)),
        bids=PairTable.where(rng.random(shape) < 50 / n_papers, rng.integers(1, 3, shape)),
        affinity=PairTable.where(np.ones(shape, bool), rng.random(shape)),
    )


def main():
    with site() as server, browser_page() as page:
        from assignments.services.common import links

        page.goto(links.issue_for_person(new_conference("big", large_conference()).people.first()))

        def open_bids():
            page.goto(f"{server.origin}/c/big/bids/", wait_until="commit")
            page.wait_for_selector(".offer [aria-pressed]")

        plain = seconds(page.goto, f"{server.origin}/sign-in/")
        usable = seconds(open_bids)
        saves = [page.evaluate(CLICK_TO_SAVED, place) for place in range(30)]
        print(f"Usable after {usable:.2f} s, {usable / plain:.0f} times the sign-in page")
        print(
            f"Click to Saved: median {statistics.median(saves):.0f} ms, worst {max(saves):.0f} ms"
        )


if __name__ == "__main__":
    main()
