from assignments.planning.people.collusion import collusion_report
from tests.builders import records, table

AUTHORS = {1: "a", 2: "b", 3: "c", 4: "d", 5: "e", 6: "xy", 7: "yz", 8: "w", 9: "v"}


def report(bids, assigned=()):
    given = records(
        table("reviewer,name", ((f"{r}@x.org", r.upper()) for r in "abcdefg")),
        (
            "authors.csv",
            table(
                "paper,author_email", ((p, f"{a}@x.org") for p, own in AUTHORS.items() for a in own)
            ),
        ),
        table("paper,reviewer,bid", ((p, f"{r}@x.org", bid) for r, p, bid in bids)),
    )
    found = collusion_report(given, [(f"{r}@x.org", str(p)) for r, p in assigned])
    return {(e["kind"], "".join(e["names"])): e for e in found["findings"]}


def test_pairs_and_circles_count_bids_and_reviews_but_not_refusals():
    bids = [("a", 2, "eager"), ("c", 4, "willing"), ("d", 5, "eager"), ("e", 3, "eager")]
    found = report([*bids, ("a", 3, "eager"), ("c", 1, "unwilling")], assigned=[("b", 1)])
    assert found.keys() == {("pair", "AB"), ("triangle", "CDE")}
    assert found["pair", "AB"]["assigned"] == 1
    assert found["pair", "AB"]["evidence"] == [
        "A: paper 2 (bid Eager), by B. 2 positive bids in all.",
        "B: paper 1 (no positive bid, assigned), by A. 0 positive bids in all.",
    ]


def test_few_bids_stand_out_only_if_shared_authors_join_them():
    found = report([("f", 6, "eager"), ("f", 7, "eager"), ("g", 8, "eager"), ("g", 9, "eager")])
    assert found.keys() == {("narrow", "F")}
    assert "by y@x.org" in found["narrow", "F"]["evidence"][0]
