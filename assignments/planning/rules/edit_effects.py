"""What a change to some pairs would do to the rules."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from assignments.planning.model.records import Pair

from .committee import Committee, Seat
from .shapes import AtLeast, Breach, Draw, NotTogether, Rule, breaches, worsened


class Effect(NamedTuple):
    breaks: list[Breach]  # those that are new or larger, or that open places can no longer mend
    remaining: int  # the size of all breaches afterwards, on the papers that change

    @property
    def is_hard(self) -> bool:
        return any(not each.rule.is_preferred for each in self.breaks)


class SeatedPapers:
    """Who sits on each paper, and how many places it has open."""

    def __init__(
        self,
        committee: Committee,
        rules: Sequence[Rule],
        seats: Iterable[Seat],
        draw_seed: int = 0,
        wanted: Mapping[str, int] | None = None,
    ) -> None:
        """`wanted` is each paper's number of reviews. Without it, none has a place open."""
        self.committee, self.rules, self._draw_seed = committee, rules, draw_seed
        self._wanted, self._drawn_out = wanted or {}, dict[str, set[str]]()
        self.by_paper: dict[str, list[Seat]] = defaultdict(list)
        self._by_reviewer: dict[str, list[Seat]] = defaultdict(list)
        self.apply((), seats)

    def apply(self, remove: Collection[Pair], add: Iterable[Seat]) -> None:
        for reviewer, paper in remove:
            for seats in (self.by_paper[paper], self._by_reviewer[reviewer]):
                seats[:] = [seat for seat in seats if seat.pair != (reviewer, paper)]
        for seat in add:
            self.by_paper[seat.paper].append(seat)
            self._by_reviewer[seat.reviewer].append(seat)

    def breaches(self) -> list[Breach]:
        return breaches(self.rules, self.committee, chain(*self.by_paper.values()))

    def effect(self, remove: Collection[Pair] = (), add: Sequence[Seat] = ()) -> Effect:
        papers = {paper for _, paper in remove} | {seat.paper for seat in add}
        before = [seat for paper in papers for seat in self.by_paper[paper]]
        after = [seat for seat in before if seat.pair not in remove] + list(add)
        was, now = self._on(papers, before), self._on(papers, after)
        breaks = worsened(was, now)
        stuck = worsened(self._beyond_open(was, before), self._beyond_open(now, after))
        named = {(each.rule, each.paper) for each in stuck} - {(b.rule, b.paper) for b in breaks}
        breaks += [each for each in now if (each.rule, each.paper) in named]
        for rule in (each for each in self.rules if isinstance(each, Draw)):
            drawn = (seat for seat in add if seat.reviewer in self._drawn_out_of(seat.paper, rule))
            breaks += [Breach(rule, seat.paper, 1, (seat.reviewer,)) for seat in drawn]
        return Effect(breaks, sum(each.size for each in now))

    def _on(self, papers: set[str], seats: list[Seat]) -> list[Breach]:
        """The breaches that involve these papers, if they had these seats."""
        across = [rule for rule in self.rules if isinstance(rule, NotTogether)]
        within = [rule for rule in self.rules if rule not in across]
        vacant = [Seat("", paper, 0, -inf, -inf) for paper in papers]  # so that an empty one counts
        found = breaches(within, self.committee, seats + vacant)
        for rule in across:
            partners = {each for paper in papers for each in rule.partners(self.committee, paper)}
            theirs = (
                s for each in partners for s in self._by_reviewer[each] if s.paper not in papers
            )
            found += breaches([rule], self.committee, [*seats, *theirs])
        return found

    def _beyond_open(self, found: list[Breach], seats: list[Seat]) -> list[Breach]:
        def n_open(paper: str) -> int:
            return max(0, self._wanted.get(paper, 0) - sum(seat.paper == paper for seat in seats))

        lacking = (each for each in found if isinstance(each.rule, AtLeast))
        return [replace(each, size=each.size - n_open(each.paper)) for each in lacking]

    def _drawn_out_of(self, paper: str, rule: Draw) -> set[str]:
        if paper not in self._drawn_out:
            records = self.committee.records
            single = replace(records, papers=tuple(p for p in records.papers if p.id == paper))
            rows = np.arange(len(single.reviewers))
            stays = rule.keeps(single, rows, 0 * rows, self._draw_seed)
            self._drawn_out[paper] = {single.reviewers[row].id for row in rows[~stays]}
        return self._drawn_out[paper]
