"""Who could step in, for many papers at once, in a constant number of queries."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from django.db.models import Count

from assignments.eligibility import eligible_matrix, human_of, standing_pairs
from assignments.matching.arrays import Ints, Mask
from assignments.models import Assignment, Bid, Paper, Person, hidden_papers
from assignments.planning.model.panel import UNLIMITED, Role
from assignments.planning.model.records import Bid as Level
from assignments.services.bidding.rankings import rank_shares_of
from assignments.services.bidding.suitability import interest_model_of
from assignments.services.conference.roles import taking_part
from assignments.services.conference.scores import affinities
from assignments.services.conference.suggested_conflicts import undecided

from .replacements import Replacement
from .rule_check import RuleCheck

_MOST_CHECKED = 500  # against the rules, for one place


class StandIns:
    """Nobody who is or may be in conflict, who declined or was removed, or who has no room.

    Willing bidders and volunteers come first, and last those with a negative bid. Where there is no
    limit, someone who already has more than their role's usual load comes after the others.
    """

    def __init__(self, assignment: Assignment, papers: Sequence[Paper]) -> None:
        conference, options = assignment.conference, assignment.run.settings
        self._people = people = list(conference.people.reviewers())
        self._row = row = {each.pk: place for place, each in enumerate(people)}
        self._column = column = {each.pk: place for place, each in enumerate(papers)}
        self._human = np.array([human_of(each) for each in people])
        self._free = eligible_matrix(conference, people, papers)
        self._bid = np.zeros(self._free.shape, dtype=np.int8)
        bids = Bid.objects.filter(paper__in=column)
        for person, paper, level in bids.values_list("person", "paper", "level"):
            if person in row:
                self._bid[row[person], column[paper]] = level
        sitting = standing_pairs(assignment).filter(paper__in=column)
        for rows in (sitting, undecided(conference).filter(paper__in=column)):
            for person, paper in rows.values_list("person", "paper"):
                if person in row:
                    self._free[self._human == self._human[row[person]], column[paper]] = False
        self._affinity, self._options = affinities(conference, people, papers), options
        self._shares = np.zeros(self._free.shape)
        for (person, paper), share in rank_shares_of(conference, row, column).items():
            if person in row and paper in column:
                self._shares[row[person], column[paper]] = share
        self._interest = interest_model_of(conference).interest(row, column)
        with hidden_papers.included():  # or a limit could be passed
            loads = dict(standing_pairs(assignment).values_list("person").annotate(Count("pk")))
        self._load = np.array([loads.get(each.pk, 0) for each in people], dtype=np.int64)
        self._offer = np.array([each.emergency_left for each in people], dtype=np.int64)
        self._assignment, self._check = assignment, RuleCheck(assignment)
        self._roles: dict[Role, tuple[Mask, Ints]] = {}

    def ranked(self, paper: Paper, role: Role) -> Iterator[Replacement]:
        """Whatever the rules say."""
        (in_role, limit), column = self._role(role), self._column[paper.pk]
        rows = np.flatnonzero(self._free[:, column] & in_role & (self._load < limit))
        bid, load, volunteers = self._bid[rows, column], self._load[rows], self._offer[rows] > 0
        usual = np.ceil(self._load[in_role].mean()) if len(rows) else 0
        is_heavy = (load > usual) & ~volunteers & (limit[rows] == UNLIMITED)
        affinity, interest = self._affinity[rows, column], self._interest[rows, column]
        score = self._options.score(bid, affinity, self._shares[rows, column])
        tiers = ~volunteers & (bid <= 0), is_heavy, bid < 0
        for place in np.lexsort((load, -interest, -score, *tiers)):
            person = self._people[rows[place]]
            values = float(score[place]), float(affinity[place]), float(interest[place])
            yield Replacement(
                person, Level(bid[place]), *values, int(load[place]), person.limit_as(role)
            )

    def keeping_rules(
        self, paper: Paper, role: Role, leaving: Person | None = None
    ) -> Iterator[Replacement]:
        """Those who break no hard rule, and first those who also keep the preferred ones."""
        gone, later = [(leaving.source_id, paper.source_id)] if leaving else [], []
        for each in islice(self.ranked(paper, role), _MOST_CHECKED if self._check.rules else None):
            with hidden_papers.included():  # or a rule could be broken
                effect = self._check.effect(gone, [each.seat(paper)])
            each.breaks = [breach.rule.title for breach in effect.breaks]
            if not effect.breaks:
                yield each
            elif not effect.is_hard:
                later.append(each)
        yield from later

    def take_best(
        self, paper: Paper, role: Role, leaving: Person | None = None
    ) -> Replacement | None:
        """Later choices count this one as made. Nobody with an Unwilling bid is chosen."""
        offers = self.keeping_rules(paper, role, leaving)
        if best := next((each for each in offers if each.bid != Level.UNWILLING), None):
            row = self._row[best.person.pk]
            self._load[row] += 1
            self._offer[row] -= 1
            self._free[self._human == self._human[row], self._column[paper.pk]] = False
            gone = [(leaving.source_id, paper.source_id)] if leaving else []
            self._check.apply(gone, [best.seat(paper)])
        return best

    def _role(self, role: Role) -> tuple[Mask, Ints]:
        """Who takes part in it, and everyone's limit."""
        if role not in self._roles:
            members = taking_part(self._assignment.conference, self._assignment.panel, role)
            in_role = np.isin(list(self._row), list(members.values_list("pk", flat=True)))
            limits = np.array([each.room_as(role, 0) for each in self._people], dtype=np.int64)
            self._roles[role] = in_role, limits
        return self._roles[role]
