"""Each kind of rule is kept by the solver and checked apart from it, or else it cannot run."""

from dataclasses import replace

import numpy as np
import pytest

from assignments.planning.checking.result import BrokenRuleError, check_result
from assignments.planning.constraints.all_roles import AllRoles
from assignments.planning.constraints.caps import qualifying
from assignments.planning.options import OPTIONS, Options
from assignments.planning.pipeline import plan
from assignments.planning.rules.committee import Committee, Seat
from assignments.planning.rules.definitions import RULES, KeepApart
from assignments.planning.rules.shapes import AtLeast, AtMost, Rule, breaches
from tests.builders import assigned, records, table

# With no rule, a and b get paper 1, and c and d get paper 2: their affinity is lower than e's, but
# e is Reluctant. Only f bid for a paper, and only f is a senior.
PEOPLE = [(f"{r}@x.org", "Lund" if r in "ab" else r * 5, "senior" * (r == "f")) for r in "abcdef"]
AFFINITY = {"1": {"a": 0.8, "b": 0.7, "e": 1}, "2": {"c": 0.8, "d": 0.7, "e": 1}}
BIDS = {"e": "reluctant", "f": "willing"}
PAIRS = [(p, f"{r}@x.org", AFFINITY[p].get(r, 0), BIDS.get(r, "")) for p in "12" for r in "abcdef"]
GIVEN = records(
    table("reviewer,affiliation,tags", PEOPLE),
    table("paper,reviewer,score,bid", PAIRS),
    ("authors.csv", "paper,author_email\n1,c@x.org\n2,a@x.org"),
    ("keep-apart.csv", "a@x.org,b@x.org"),
)
PLAIN = Options(reviews=2, min_load=0, max_load=2, draw_seed=3)


def on(paper, pairs):
    return {reviewer[0] for reviewer, each in pairs if each == paper}


def are_drawn(pairs):
    listed, draw = GIVEN.table_of(pairs), settled("max_chance").draw
    return draw.keeps(GIVEN, listed.reviewer, listed.paper, PLAIN.draw_seed).all()


def settled(name):
    options = Options.from_json(PLAIN.to_json() | {name: CASES[name][0]})
    return options.as_settled(plan(GIVEN, options).settled)


# For each rule: a value of its option, and whether some pairs keep it.
CASES = {
    "willing_reviewer": (True, lambda pairs: "f" in on("1", pairs) & on("2", pairs)),
    "expert_above": (0.9, lambda pairs: "e" in on("1", pairs) & on("2", pairs)),
    "at_most": ([{"count": 1, "column": "affiliation"}], lambda pairs: on("1", pairs) != set("ab")),
    "at_least": (
        [{"count": 1, "tag": "senior"}],
        lambda pairs: "f" in on("1", pairs) & on("2", pairs),
    ),
    "keep_apart": (True, lambda pairs: on("1", pairs) != set("ab")),
    "no_reciprocal": (True, lambda pairs: "a" not in on("1", pairs) or "c" not in on("2", pairs)),
    "max_chance": (0.7, are_drawn),
}
CASES |= {each.name: CASES[each.instead_of] for each in OPTIONS.values() if each.instead_of}


@pytest.mark.parametrize("name", [kind.option.name for kind in RULES])
def test_the_solver_keeps_each_rule_and_the_check_notices_where_it_does_not(name):
    is_kept, options, without = CASES[name][1], settled(name), plan(GIVEN, PLAIN)
    assert not is_kept(assigned(without))
    assert is_kept(assigned(plan(GIVEN, options)))

    if options.rules[0].is_preferred:
        seats = [Seat(p.reviewer, p.paper, p.bid, p.affinity) for p in without.pairs]
        found = [each.paper for each in breaches(options.rules, Committee(GIVEN), seats)]
        assert found == (["1", "2"] if isinstance(options.rules[0], AtLeast) else ["1"])
    else:
        with pytest.raises(BrokenRuleError):
            check_result(GIVEN, options, without.pairs)


@pytest.mark.parametrize("name", [kind.option.name for kind in RULES if issubclass(kind, AtLeast)])
def test_the_solver_counts_the_same_pairs_toward_a_rule_as_the_check_does(name):
    """With too few, a result would pass the check, but need not be the best."""
    options = Options.from_json(PLAIN.to_json() | {name: CASES[name][0]})
    (rule,), all_roles = options.rules, AllRoles.of(GIVEN, options)
    seats = all_roles.seats(np.ones(all_roles.n_edges, dtype=bool))
    by_the_check = [rule.counts(Committee(GIVEN), seat) for seat in seats]
    assert qualifying(all_roles, rule).tolist() == by_the_check


def test_a_rule_with_no_check_cannot_be_made():
    class Unchecked(AtMost):
        def __str__(self):
            return "something"

    with pytest.raises(TypeError, match="circles"):
        Unchecked()


class Uncapped(AtLeast):
    option = replace(KeepApart.option, name="new")

    def __str__(self):
        return "f on each paper"

    def counts(self, committee, seat):
        return seat.reviewer == "f@x.org"


class Shapeless(Rule):
    option = Uncapped.option
    __str__, breaches, describe = Uncapped.__str__, lambda *_: [], lambda *_: ""


@pytest.mark.parametrize("kind", [Uncapped, Shapeless])
def test_a_rule_with_no_caps_cannot_run(kind, monkeypatch):
    with pytest.raises(ValueError, match=f"{kind.__name__} is not among the RULES"):
        Options(rules=(kind(),))
    monkeypatch.setattr("assignments.planning.options.RULES", (kind,))
    monkeypatch.setattr("assignments.planning.options.OPTIONS", OPTIONS | {"new": kind.option})
    with pytest.raises(NotImplementedError, match=f"{kind.__name__} has no"):
        plan(GIVEN, replace(PLAIN, rules=(kind(),)))
