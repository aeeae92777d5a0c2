"""Minimise linear costs over difference constraints, exactly and level by level."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow

from .arrays import Ints, Mask
from .digraphs import component_labels
from .precedence import Constraints

_CUT_BITS = 60  # what a 64-bit max-flow holds with room to spare
_FAR = 2**31  # more laps than any constraint allows


class Order(Protocol):
    """Constraints on some events' counts, of which some may be listed only once they are broken."""

    n_events: int
    constraints: Constraints

    def broken_by(self, counts: Ints) -> Constraints: ...


class Schedule:
    """A solution ``z`` of the constraints, and the freedom that optimising has left.

    Events whose distance is fixed are merged into a group, so each level works on a
    smaller graph than the one before, and no level needs huge weights to outrank the next.

    Attributes
    ----------
    counts
        The current ``z``.
    group
        The group of each event.
    """

    def __init__(self, precedence: Order) -> None:
        n_events, constraints = precedence.n_events, precedence.constraints
        self._broken_by = precedence.broken_by
        self.counts = np.zeros(n_events, dtype=np.int64)
        self.group: Ints = np.arange(n_events)
        self._n_groups = n_events
        self._constraints = constraints

    def minimise(self, plus: Ints, minus: Ints, cost: NDArray[Any]) -> None:
        """Minimise ``cost @ (z[plus] - z[minus])``, and keep only the optimal solutions.

        Costs are integers; Python's, in an object array, may have any size.

        Notes
        -----
        The dual is a flow along the tight constraints, and by complementary slackness a
        constraint that carries flow is an equality in every optimum. Weights too large
        for 64 bits are solved on their leading bits first. Rounding moves an optimal flow
        by less than one unit for each group, so a constraint that carries more is an
        equality for the true weights too. Merging those cancels the leading bits.
        """
        while True:
            weight = np.zeros(self._n_groups, dtype=cost.dtype)
            np.add.at(weight, self.group[plus], cost)
            np.subtract.at(weight, self.group[minus], cost)
            if not weight.any():
                return
            shift = int(np.abs(weight).sum()).bit_length() - _CUT_BITS
            if shift <= 0:
                self._merge(self._descend(weight.astype(np.int64)) > 0)
                return
            self._merge(self._descend(self._leading_bits(weight, shift)) > self._n_groups)

    def _descend(self, weight: Ints) -> Ints:
        """Advance the cheapest closed set of groups until none gains. Returns the dual flow."""
        while True:
            later, earlier, slack = self._constraints
            tight = slack == 0
            advancing, tight_flow = _cheapest_closure(weight, later[tight], earlier[tight])
            if not advancing.any():
                flow = np.zeros(len(slack), dtype=np.int64)
                flow[tight] = tight_flow
                return flow
            use = advancing[later].astype(np.int64) - advancing[earlier]
            step = slack[use > 0].min(initial=_FAR)
            counts = self.counts + step * advancing[self.group]
            if len((broken := self._broken_by(counts)).slack):
                self._include(broken)
            else:
                self.counts = counts
                self._constraints = Constraints(later, earlier, slack - step * use)

    def _include(self, more: Constraints) -> None:
        slack = more.slack + self.counts[more.earlier] - self.counts[more.later]
        grouped = Constraints(self.group[more.later], self.group[more.earlier], slack)
        self._constraints = Constraints.joined([self._constraints, grouped])

    def _merge(self, equalities: Mask) -> None:
        later, earlier, slack = self._constraints
        tight = slack == 0
        label = component_labels(
            self._n_groups,
            np.concatenate((later[tight], earlier[equalities])),
            np.concatenate((earlier[tight], later[equalities])),
            strong=True,
        )
        self.group, self._n_groups = label[self.group], int(label.max()) + 1
        self._constraints = Constraints(label[later], label[earlier], slack).deduplicated()

    def _leading_bits(self, weight: NDArray[Any], shift: int) -> Ints:
        """Round ``weight >> shift`` so that each component still sums to 0, and stays bounded."""
        later, earlier, _ = self._constraints
        order = np.argsort(component_labels(self._n_groups, later, earlier, strong=False))
        rounded = np.empty(self._n_groups, dtype=np.int64)
        rounded[order] = np.diff(np.cumsum(weight[order]) >> shift, prepend=0)
        return rounded


def _cheapest_closure(weight: Ints, tail: Ints, head: Ints) -> tuple[Mask, Ints]:
    """The smallest set of least weight that no arc leaves, and the arcs' flow: one min cut."""
    source, sink = len(weight), len(weight) + 1
    gains, losses = np.flatnonzero(weight < 0), np.flatnonzero(weight > 0)
    unbounded = 1 - weight[gains].sum()
    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(
        np.concatenate((tail, np.full(len(gains), source), losses)),
        np.concatenate((head, gains, np.full(len(losses), sink))),
        np.concatenate((np.full(len(tail), unbounded), -weight[gains], weight[losses])),
    )
    if (status := solver.solve(source, sink)) != solver.OPTIMAL:
        raise ArithmeticError(f"the minimum cut failed: {status}")
    chosen = np.zeros(sink + 1, dtype=bool)
    chosen[solver.get_source_side_min_cut()] = True
    return chosen[:source], solver.flows(arcs[: len(tail)])
