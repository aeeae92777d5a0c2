"""The facts behind one pair of a result: its score, and why each better candidate is not there."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from assignments.planning.constraints.all_roles import seats_of
from assignments.planning.model.records import Bid, Mark, Pair
from assignments.planning.model.wording import (
    counted,
    decimal,
    joined_with_and,
    listed,
    listed_papers,
    natural,
)
from assignments.planning.problem.eligible_pairs import scored
from assignments.planning.problem.problem import with_topic_scores
from assignments.planning.rules.committee import Seat
from assignments.planning.scoring.rank_shares import with_rank_shares
from assignments.planning.scoring.suitability import shared_topics

from .exclusions import EXCLUSIONS, Exclusions
from .finished_run import FinishedRun
from .rules_in_the_way import seated

MOST_CANDIDATES = 8
_PAPERS_NAMED = 6


class Reason(NamedTuple):
    kind: str
    text: str


def reasons_for(
    run: FinishedRun, result: Collection[Pair], pair: Pair, *, tells_loads: bool = True
) -> dict[str, Any] | None:
    """As JSON, or None for a pair that was no part of the run.

    An assigned pair is set against its paper's better candidates. Any other is itself the
    candidate, against the paper's weakest reviewer. Unless it `tells_loads`, it says nothing that
    depends on other papers' reviewers.
    """
    if run.records.strict or not run.by_role([pair]) or not run.records.table_of([pair]):
        return None
    paper, reviewer = _PaperInRun(run, result, pair, tells_loads), pair[0]
    own, is_assigned = paper.seats[reviewer], pair in paper.result
    if is_assigned:
        holder, candidates = own, paper.better_than(own)
    else:
        movable = (each for each in paper.sitting if each.pair not in paper.locked)
        holder, candidates = min(movable, key=paper.ease_of_leaving, default=own), [own]
    described = [
        paper.described(each) | paper.why_not(each, holder)._asdict()
        for each in candidates[:MOST_CANDIDATES]
    ]
    return paper.described(own) | {
        "is_assigned": is_assigned,
        "is_locked": pair in paper.locked,
        "standing": paper.standing(own, len(candidates)) if is_assigned else paper.panel(),
        "candidates": described,
        "n_candidates": len(candidates),
    }


def _by_score(seat: Seat) -> tuple[float, float, tuple[str, str]]:
    return seat.score, seat.affinity, natural(seat.reviewer)


class _PaperInRun:
    """One paper and one role, with everyone who holds that role."""

    def __init__(
        self, run: FinishedRun, result: Collection[Pair], pair: Pair, tells_loads: bool
    ) -> None:
        (role,) = run.by_role([pair])
        self.run, self.result, self.paper, self.tells_loads = run, set(result), pair[1], tells_loads
        self.problem, self.role = run.problem(role), role
        self.records = with_rank_shares(with_topic_scores(run.records, run.options))
        self.people = {each.id: each for each in run.records.reviewers}
        self.topics = next(each.topics for each in run.records.papers if each.id == self.paper)
        self.exclusions = Exclusions(run, self.problem)
        self.locked = set(self.problem.ids(self.problem.locks))
        in_role = run.by_role((each, self.paper) for each in self.people)[role]
        self.seats = {seat.reviewer: seat for seat in self._seats(in_role)}
        self.sitting = [seat for seat in self.seats.values() if seat.pair in self.result]
        self.held: dict[str, list[str]] = defaultdict(list)
        for reviewer, paper in sorted(run.by_role(self.result)[role], key=lambda p: natural(p[1])):
            self.held[reviewer].append(paper)

    def _seats(self, pairs: Collection[Pair]) -> list[Seat]:
        found = scored(self.records.table_of(pairs), self.records, self.run.options)
        return seats_of(self.records, found)

    def name(self, seat: Seat) -> str:
        return self.people[seat.reviewer].label

    def ease_of_leaving(self, seat: Seat) -> tuple[object, ...]:
        """The lowest score first and, among equals, whoever has the most papers."""
        return seat.score, -len(self.held[seat.reviewer]), natural(seat.reviewer)

    def described(self, seat: Seat) -> dict[str, Any]:
        topics = shared_topics(self.people[seat.reviewer].topics, self.topics)
        return {
            "reviewer": seat.reviewer,
            "name": self.name(seat),
            "score": seat.score,
            "bid": seat.bid,
            "affinity": seat.affinity,
            "topics": topics,
            "parts": self._parts(seat),
            "paper_has_topics": bool(self.topics),
        }

    def _parts(self, seat: Seat) -> str:
        """As in "1 for an Eager bid and 0.3 for affinity". They add up to the score."""
        options = self.run.options
        for_bid = float(options.score([seat.bid], [0])[0])
        unranked = float(options.score([seat.bid], [seat.affinity])[0])
        bid = f"{'an' if abs(seat.bid) == 2 else 'a'} {Bid(seat.bid).name.title()} bid"
        parts = [f"{decimal(for_bid)} for {bid if seat.bid else 'no bid'}"]
        if self.problem.is_by_topics:
            parts.append(f"{decimal(round(unranked - for_bid, 6))} for topics")
        elif self.problem.has_affinity:
            raw = f" of {decimal(seat.affinity)}" * (options.affinity_weight != 1)
            parts.append(f"{decimal(round(unranked - for_bid, 6))} for affinity{raw}")
        if for_rank := round(seat.score - unranked, 6):
            parts.append(f"{decimal(for_rank)} for a place in a ranking")
        return joined_with_and(parts)

    def better_than(self, own: Seat) -> list[Seat]:
        """Those with a higher score, and then those who know it better but bid against it."""
        others = (each for each in self.seats.values() if each.pair not in self.result)
        better = (
            each
            for each in others
            if each.score > own.score or (each.bid < 0 <= own.bid and each.affinity > own.affinity)
        )
        return sorted(better, key=lambda each: (-each.score, natural(each.reviewer)))

    def standing(self, own: Seat, n_better: int) -> str:
        """What became of everyone who is not on the paper, counted by reason."""
        others = [each for each in self.seats.values() if each.pair not in self.result]
        if not others:
            return "Nobody else could have had this paper."
        excluded = self.exclusions.of([each.pair for each in others])

        def group(seat: Seat) -> str:
            if seat.pair in excluded:
                return EXCLUSIONS[excluded[seat.pair]].label
            if seat.bid < 0:
                return "who did not want it"
            if seat.score == own.score:
                return "with the same score"
            return f"with a {'higher' if seat.score > own.score else 'lower'} score"

        counts = ", ".join(
            f"{n:,} {words}" for words, n in Counter(map(group, others)).most_common()
        )
        who = counted(len(others), "reviewer") + f" in the role {self.role.name}" * bool(
            self.role.name
        )
        start = "" if n_better else "Nobody who was left off this paper scores higher. "
        return f"{start}Of the {who} not on it: {counts}."

    def panel(self) -> str:
        best_first = sorted(self.sitting, key=_by_score, reverse=True)
        named = ", ".join(f"{self.name(each)} ({decimal(each.score)})" for each in best_first)
        return f"The paper went to {named}." if named else "The paper gets no review in this role."

    def why_not(self, seat: Seat, holder: Seat) -> Reason:
        """Why the one does not simply take the other's place."""
        if kind := self.exclusions.of([seat.pair]).get(seat.pair):
            return Reason(kind, EXCLUSIONS[kind].sentence.format(name=self.name(seat)))
        if holder is seat or holder.pair in self.locked:
            kept = "Every place on this paper" if holder is seat else f"{self.name(holder)}'s place"
            return Reason("locked", f"{kept} is locked, or kept from an earlier assignment.")
        if seat.bid < 0 and (seat.bid == Bid.UNWILLING or seat.score <= holder.score):
            return Reason(
                "bid", f"{self.name(seat)} bid {Bid(seat.bid).name.title()} on this paper."
            )
        if self.records.table_of([seat.pair]).among(self.records.marked(Mark.AVOID)).any():
            return Reason("avoided", "You marked this pair Avoid.")
        if seat.score < holder.score:
            who = "Everyone" + " who is not locked" * any(
                s.pair in self.locked for s in self.sitting
            )
            lowest = f"{self.name(holder)}, with {decimal(holder.score)}"
            return Reason("score", f"{who} on this paper scores higher. The lowest is {lowest}.")
        if not self.tells_loads:
            return Reason("hidden", "Loads or rules decided. A co-chair can see the whole reason.")
        if broken := self._breaks([holder.pair], [seat]):
            return Reason("rule", f"In {self.name(holder)}'s place, {self.name(seat)} {broken}")
        kind, text = self._load(seat, holder)
        if kind == "load" and seat.score == holder.score:
            names = f"{self.name(seat)} and {self.name(holder)}"
            return Reason("tie", f"{names} have the same score here, and either could have had it.")
        return Reason(kind, f"{text} {self._swap(seat, holder)}".strip())

    def _breaks(self, remove: list[Pair], add: list[Seat]) -> str:
        """How a change would break a rule, as the end of a sentence."""
        for breach in self._seated.effect(remove, add).breaks:
            how = breach.in_words(self._seated.committee)
            return f"would break “{breach.rule.title}”. This would follow: {how}"
        return ""

    @cached_property
    def _seated(self) -> Any:
        chairs = replace(self.run.options, rules=self.run.options.chairs_rules)
        return seated(replace(self.run, options=chairs), self.result)

    def _load(self, seat: Seat, holder: Seat) -> Reason:
        problem, name, other = self.problem, self.name(seat), self.name(holder)
        row = {each.id: place for place, each in enumerate(problem.records.reviewers)}
        papers, n_others = self.held[seat.reviewer], len(self.held[holder.reviewer])
        theirs = self._seats([(seat.reviewer, paper) for paper in papers])
        scores = {each.paper: decimal(each.score) for each in theirs}
        which = f": {listed_papers(papers)}" if papers else ""
        if 0 < len(papers) <= _PAPERS_NAMED:
            which = ": " + ", ".join(f"paper {paper} (score {scores[paper]})" for paper in papers)
        has = f"{name} has {counted(len(papers), 'paper')}{which}."
        if len(papers) >= problem.max_load[row[seat.reviewer]]:
            return Reason("full", f"{has} That is their limit.")
        if n_others <= problem.min_load[row[holder.reviewer]]:
            return Reason(
                "minimum",
                f"{has} Without this one, {other} would be below their minimum of {n_others}.",
            )
        if not problem.options.score_chooses_loads and len(papers) >= n_others:
            return Reason(
                "even loads",
                f"{has} With this one, loads would be less even: {len(papers) + 1} for {name}, "
                f"and {n_others - 1} for {other}.",
            )
        return Reason(
            "load",
            f"{has} The run settles how many papers each reviewer gets before it settles which.",
        )

    def _swap(self, seat: Seat, holder: Seat) -> str:
        """What the best exchange of papers between the two would do."""
        papers = [p for p in self.held[seat.reviewer] if (seat.reviewer, p) not in self.locked]
        other = self.name(holder)
        if not papers:
            return ""
        taken = [(holder.reviewer, p) for p in papers if (holder.reviewer, p) not in self.result]
        excluded = self.exclusions.of(taken)
        given = {each.paper: each for each in self._seats([(seat.reviewer, p) for p in papers])}
        swaps = [
            (round(seat.score + each.score - holder.score - given[each.paper].score, 6), each)
            for each in self._seats([pair for pair in taken if pair not in excluded])
            if each.bid != Bid.UNWILLING
        ]
        if not swaps:
            return f"{other} cannot take any of those in exchange."
        gain, best = max(swaps, key=lambda each: (each[0], natural(each[1].paper)))
        start = f"At best {other} could take paper {best.paper} in exchange"
        if gain < 0:
            return f"{start}, but the total score would fall by {decimal(-gain)}."
        old = [holder, given[best.paper]]
        if broken := self._breaks([each.pair for each in old], [seat, best]):
            return f"{start}, but that {broken}"
        start += (
            f", which would add {decimal(gain)} to the total score"
            if gain
            else ", for the same total score"
        )
        return f"{start}. {self._against(old, [seat, best])}".strip()

    def _against(self, old: list[Seat], new: list[Seat]) -> str:
        """What stands against a swap that costs no score. Both lists begin with this paper."""
        if guards := self.run.options.guards:
            for leaving, coming in zip(old, new, strict=True):
                if coming.paper in guards.scores and coming.score < leaving.score:
                    loss = decimal(round(leaving.score - coming.score, 6))
                    return (
                        f"But paper {coming.paper} would lose {loss}, and it is one of the weak "
                        "papers that the run protects."
                    )
        by_reviewer, by_paper = self._stated_ranks
        edge = {each: int(np.argmax(self.problem.mask([each.pair]))) for each in (*old, *new)}
        losers = [
            self.name(before)
            for before, after in zip(old, new[::-1], strict=True)
            if by_reviewer[edge[after]] > by_reviewer[edge[before]]
        ] + [
            f"paper {before.paper}"
            for before, after in zip(old, new, strict=True)
            if by_paper[edge[after]] > by_paper[edge[before]]
        ]
        if losers:
            return f"But {listed(losers)} would be worse off, and would vote against it."
        return "Nobody would be worse off by that, so it was a close call between equal choices."

    @cached_property
    def _stated_ranks(self) -> Any:
        return self.run.rankings(self.problem)[0].stated
