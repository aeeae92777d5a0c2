"""Seeded synthetic conferences, written as the files that `confmatch solve` reads."""

import json

import numpy as np
import pandas as pd

TOPICS = 40
COUNTRIES = ["CN", "US", "GB", "DE", "KR", "IN", "CA", "AU", "JP", "FR", "SG", "IT", "NL", "CH"]
DENSE, NEURIPS = (2840, 5062), (20_518, 21_575)  # reviewers and papers


def _affinity(rng, reviewers, papers):
    """Clustered by topic, with noise, to four decimals as scoring services give it."""
    noise = rng.normal(0, 0.05, (len(reviewers), len(papers)))
    return (reviewers @ papers.T + 0.15 + noise).clip(0, 1).round(4)


def _interests(rng, count):
    """Mostly one or two topics each. Topics differ in size, and differently on each side."""
    weights = rng.dirichlet(rng.uniform(0.5, 1.5, TOPICS) * 2 / TOPICS, count)
    return 0.85 * weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _limits(rng, folder, n_reviewers, n_papers):
    """A tenth of the committee takes about half a load."""
    limited = np.flatnonzero(rng.random(n_reviewers) < 0.1) + 1
    most = max(1, 3 * n_papers // n_reviewers // 2)
    pd.DataFrame({"reviewer": limited, "max_load": most}).to_csv(folder / "limits.csv", index=False)


def labels(folder, n_reviewers, n_papers):
    """Names, addresses and titles, which exports need."""
    people = [(n, f"Reviewer {n}", f"reviewer{n}@example.org") for n in range(1, n_reviewers + 1)]
    papers = [(n, f"A generated paper, number {n}") for n in range(1, n_papers + 1)]
    for name, rows, columns in (
        ("reviewers.csv", people, ["reviewer", "name", "email"]),
        ("papers.csv", papers, ["paper", "title"]),
    ):
        pd.DataFrame(rows, columns=columns).to_csv(folder / name, index=False)


def dense(folder, n_reviewers=DENSE[0], n_papers=DENSE[1]):
    rng = np.random.default_rng(1)
    scores = _affinity(rng, _interests(rng, n_reviewers), _interests(rng, n_papers))
    scores[rng.random(scores.shape) < 0.005] = np.nan
    np.save(folder / "scores.npy", scores)
    _limits(rng, folder, n_reviewers, n_papers)
    return []


def people(rng, liking):
    """For each row: one of a fifth as many institutions, near its interests, and a tag."""
    unit = liking - liking.mean(axis=1, keepdims=True)
    unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-9)
    founders = rng.choice(len(unit), len(unit) // 5, replace=False)
    place = (unit @ unit[founders].T + rng.gumbel(0, 0.05, (len(unit), len(founders)))).argmax(
        axis=1
    )
    return [f"Institute {n}" for n in place], np.where(
        rng.random(len(unit)) < 0.45, "senior", "junior"
    ).tolist()


def dense_with_people(folder):
    """The dense scores, with institutions, seniority and about 20 bids each."""
    dense(folder)
    rng, scores = np.random.default_rng(4), np.nan_to_num(np.load(folder / "scores.npy"))
    places, tags = people(rng, scores)
    reviewers = np.arange(1, len(scores) + 1)
    table = pd.DataFrame({"reviewer": reviewers, "affiliation": places, "tags": tags})
    table.to_csv(folder / "reviewers.csv", index=False)
    liked = np.argsort(-(scores + rng.gumbel(0, 0.08, scores.shape)), axis=1)[:, :20]
    bid = np.tile(["eager"] * 6 + ["willing"] * 14, len(liked))
    table = pd.DataFrame({"paper": liked.ravel() + 1, "reviewer": reviewers.repeat(20), "bid": bid})
    table.to_csv(folder / "bids.csv", index=False)
    return []


def sparse(folder, n_reviewers=15_000, n_papers=20_000, listed=200):
    """Each paper lists its best reviewers."""
    rng, parts = np.random.default_rng(2), []
    reviewers = _interests(rng, n_reviewers)
    for start in range(0, n_papers, 500):
        block = _affinity(rng, _interests(rng, min(500, n_papers - start)), reviewers)
        best = np.argpartition(-block, listed, axis=1)[:, :listed]
        paper = np.repeat(start + np.arange(len(block)), listed)
        score = np.take_along_axis(block, best, axis=1).ravel()
        parts.append(
            pd.DataFrame({"paper": paper + 1, "reviewer": best.ravel() + 1, "score": score})
        )
    table = pd.concat(parts)
    table.to_csv(folder / "scores.csv", index=False)
    _limits(rng, folder, n_reviewers, n_papers)
    return ["--eligible=listed"]


def _names(rng, count, n_common):
    """Made of syllables. A few are far more common than the rest."""
    syllables = [a + b for a in "bdfghjklmnprstvwyz" for b in ("a", "e", "i", "o", "u", "an", "en")]
    pool = np.array(["".join(rng.choice(syllables, 3)).title() for _ in range(n_common)])
    return pool[_skewed(rng, n_common, count, 0.7)]


def _skewed(rng, n_kinds, count, power=1.0):
    share = np.arange(3, n_kinds + 3) ** -power
    return rng.choice(n_kinds, count, p=share / share.sum())


def _crowd(rng, interests):
    """People. The largest institution has about one in twenty, and each leans toward a topic."""
    count, n_places = len(interests), max(10, len(interests) // 40)
    place = _skewed(rng, n_places, count)
    leaning = np.flatnonzero(rng.random(count) < 0.2)
    place[leaning] = interests[leaning].argmax(axis=1) % n_places
    towns, countries = _names(rng, n_places, 50 * n_places), _skewed(rng, len(COUNTRIES), n_places)
    first, last = _names(rng, count, 3000), _names(rng, count, 6000)
    return pd.DataFrame(
        {
            "name": [f"{a} {b}" for a, b in zip(first, last, strict=True)],
            "email": [f"person{n}@u{each}.example.org" for n, each in enumerate(place)],
            "affiliation": [f"University of {town}" for town in towns[place]],
            "country": np.array(COUNTRIES)[countries[place]],
        }
    )


def _topics(interests):
    return ["; ".join(f"Topic {n}" for n in np.argsort(-row)[:3]) for row in interests]


def aaai(folder, n_reviewers=24_000, n_papers=22_000, listed=200):
    """Names, authors, topics, institutions, seniority, about 15 bids and 200 scores a paper."""
    rng = np.random.default_rng(6)
    everyone, topics = _interests(rng, 3 * n_reviewers), _interests(rng, n_papers)
    crowd, committee = _crowd(rng, everyone), everyone[:n_reviewers]
    crowd[:n_reviewers].assign(
        reviewer=np.arange(n_reviewers) + 1,
        tags=np.where(rng.random(n_reviewers) < 0.4, "senior", "junior"),
        topics=_topics(committee),
    ).to_csv(folder / "reviewers.csv", index=False)
    papers = np.arange(n_papers) + 1
    titles = [f"A generated paper, number {n}" for n in papers]
    table = pd.DataFrame({"paper": papers, "title": titles, "topics": _topics(topics)})
    table.to_csv(folder / "papers.csv", index=False)

    field = [np.flatnonzero(everyone.argmax(axis=1) == topic) for topic in range(TOPICS)]
    teams = [
        np.unique(rng.choice(field[topic], rng.integers(2, 8))) if len(field[topic]) else [0]
        for topic in topics.argmax(axis=1)
    ]
    authors = crowd.iloc[np.concatenate(teams), :3].add_prefix("author_")
    authors.insert(0, "paper", papers.repeat(list(map(len, teams))))
    authors.to_csv(folder / "authors.csv", index=False)

    scores, bids = [], []
    for start in range(0, n_papers, 500):
        block = _affinity(rng, topics[start : start + 500], committee)
        best = np.argpartition(-block, listed, axis=1)[:, :listed]
        score, paper = np.take_along_axis(block, best, axis=1), papers[start : start + 500]
        table = pd.DataFrame({"paper": paper.repeat(listed), "reviewer": best.ravel() + 1})
        scores.append(table.assign(score=score.ravel()))
        place = (-score - rng.gumbel(0, 0.08, score.shape)).argsort(axis=1).argsort(axis=1)
        n_bids = rng.poisson(rng.gamma(2, 7.5, (len(paper), 1)))
        bid = np.where(3 * place < n_bids, "eager", "willing")
        bids.append(table.assign(bid=bid.ravel())[(place < n_bids).ravel()])
    pd.concat(scores).to_csv(folder / "scores.csv", index=False)
    pd.concat(bids).to_csv(folder / "bids.csv", index=False)
    return ["--eligible=listed"]


def tight(folder, seed, n_reviewers=30, n_papers=60):
    """Few institutions, barely enough seniors, and every paper written by members."""
    rng, people = np.random.default_rng(seed), np.arange(n_reviewers)
    emails = np.array([f"person{n}@example.org" for n in people])
    shares = np.array(list("AAAAAAAABBBBBBBCCCCCDDDDEEEFFG"))
    places = [
        f"University of {each * 6}" for each in rng.permutation(np.resize(shares, len(people)))
    ]
    tags = np.where((people % 3 == 0) | (people == 1), "senior", "junior")
    tables = {"reviewers": {"reviewer": emails, "affiliation": places, "tags": tags}}
    teams = [rng.choice(emails, rng.integers(1, 3), replace=False) for _ in range(n_papers)]
    papers = np.arange(n_papers) + 1
    tables["authors"] = {
        "paper": papers.repeat(list(map(len, teams))),
        "author_email": np.concatenate(teams),
    }
    size = n_reviewers * n_papers
    tables["scores"] = {
        "paper": papers.repeat(n_reviewers),
        "reviewer": np.tile(emails, n_papers),
        "score": (rng.random(size) ** 2).round(3),
        "bid": rng.choice(["eager", "willing", ""], size, p=[0.03, 0.03, 0.94]),
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


def bids(folder, n_reviewers=3000, n_papers=5000):
    """About 30 bids and 8 conflicts each, and a tenth who never bid. All else ties."""
    rng = np.random.default_rng(3)
    liking = _affinity(rng, _interests(rng, n_reviewers), _interests(rng, n_papers))
    liking += rng.normal(0, 0.15, n_papers) + rng.gumbel(0, 0.08, liking.shape)
    rows = []
    for reviewer, order in enumerate(np.argsort(-liking, axis=1), start=1):
        count = rng.integers(10, 50) * (rng.random() > 0.1)
        words = dict.fromkeys(order[:count], "willing") | dict.fromkeys(
            order[: count // 3], "eager"
        )
        words |= dict.fromkeys(order[len(order) - count // 5 :], "unwilling")
        words |= dict.fromkeys(rng.choice(n_papers, 8), "conflict")
        rows += [(paper + 1, reviewer, word) for paper, word in words.items()]
    pd.DataFrame(rows, columns=["paper", "reviewer", "bid"]).to_csv(
        folder / "bids.csv", index=False
    )
    _limits(rng, folder, n_reviewers, n_papers)
    return []


def _instance(folder, reviewers, papers):
    def side(lists, own, other):
        return {
            f"{own}{n}": {"capacity": 1, "ranking": [f"{other}{m}" for m in ranking]}
            for n, ranking in enumerate(lists)
        }

    costs = [[f"r{n}", f"p{ranking[0]}", n % 7 - 3] for n, ranking in enumerate(reviewers)]
    data = {
        "reviewers": side(reviewers, "r", "p"),
        "papers": side(papers, "p", "r"),
        "costs": costs,
    }
    (folder / "instance.json").write_text(json.dumps(data))
    return []


def chain(folder, n=20_000):
    """Everyone prefers the pair that no perfect matching has."""
    reviewers = [[a + 1, a] for a in range(n - 1)] + [[n - 1]]
    return _instance(folder, reviewers, [[0]] + [[b - 1, b] for b in range(1, n)])


def cycle(folder, n=20_000):
    """The chain, closed by a pair that both its ends rank last."""
    reviewers = [[a + 1, a] for a in range(n - 1)] + [[n - 1, 0]]
    return _instance(folder, reviewers, [[0, n - 1]] + [[b - 1, b] for b in range(1, n)])


def identical(folder, n_reviewers=1000, n_papers=2000):
    """All reviewers rank the papers alike, and all papers the reviewers."""
    scores = np.outer(np.linspace(1, 0.5, n_reviewers), np.linspace(1, 0.5, n_papers))
    np.save(folder / "scores.npy", scores)
    return []


def ties(folder, n_reviewers=3000, n_papers=5000):
    for name, count in (("reviewer", n_reviewers), ("paper", n_papers)):
        pd.DataFrame({name: np.arange(count) + 1}).to_csv(folder / f"{name}s.csv", index=False)
    return []


def infeasible(folder):
    """The dense case, with 300 papers that share 100 reviewers."""
    dense(folder)
    scores = np.load(folder / "scores.npy")
    scores[100:, :300] = np.nan
    np.save(folder / "scores.npy", scores)
    return ["--max-load=7"]


def few_reviewers(folder, n_papers=10_000, n_reviewers=300):
    """Sixty bids at random for each paper, and every pair eligible."""
    rng = np.random.default_rng(5)
    bidders = np.argsort(rng.random((n_papers, n_reviewers)), axis=1)[:, :60]
    bid = rng.choice(["eager", "willing", "reluctant", "unwilling"], bidders.size)
    paper = np.arange(1, n_papers + 1).repeat(60)
    table = pd.DataFrame({"paper": paper, "reviewer": bidders.ravel() + 1, "bid": bid})
    table.to_csv(folder / "bids.csv", index=False)
    return []


def neurips(folder):
    """Of the size of NeurIPS 2025."""
    return [*sparse(folder, *NEURIPS, listed=1000), "--reviews=4"]
