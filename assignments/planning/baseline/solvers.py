"""A written-out program, and the libraries that solve it. Each call has a limit."""

import time
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array, hstack

from assignments.matching.arrays import Floats, Ints, Mask

MOST_SECONDS = 120  # for one search

_MOST_NODES = 100
_AT_A_LIMIT = 1  # in SciPy's `status`
_WHOLE, _WIDEST = 1e4, 1000  # CP-SAT needs whole costs and finite bounds
# It follows the relaxation, with little else. Its own measure of time is the same on any machine.
_CP_SAT = """
    num_workers: 1  max_deterministic_time: 2.5  search_branching: LP_SEARCH
    linearization_level: 2  add_lp_constraints_lazily: false  max_num_cuts: 0
    cp_model_probing_level: 0  symmetry_level: 0  max_presolve_iterations: 1
"""


class OutOfTimeError(Exception):
    """The deadline passed before there was an answer."""


class Model(NamedTuple):
    """Columns lie between 0 and their `width`. Each row is at most, or exactly, its `limit`."""

    matrix: csr_array
    limit: Floats
    is_exact: Mask
    cost: Floats
    width: Floats
    rows: Ints  # their numbers in the whole program
    n_whole: int  # the first columns, which take whole numbers
    deadline: float  # by `time.monotonic`

    def relax(self) -> tuple[Floats, float, Floats]:
        """The best solution in fractions, its cost, and each row's dual value."""
        exact, capped = np.flatnonzero(self.is_exact), np.flatnonzero(~self.is_exact)
        found = linprog(
            self.cost,
            *(self.matrix[capped], self.limit[capped], self.matrix[exact], self.limit[exact]),
            bounds=np.stack((np.zeros(len(self.width)), self.width), axis=1),
            method="highs-ds",
            options={"time_limit": self._seconds_left()},
        )
        if found.status == _AT_A_LIMIT:
            raise OutOfTimeError
        if not found.success:
            raise ArithmeticError(f"the linear program failed: {found.message}")
        duals = np.zeros(len(self.limit))
        duals[exact], duals[capped] = found.eqlin.marginals, found.ineqlin.marginals
        return found.x, found.fun, duals

    def solve_whole(
        self, n_edges: int, relaxed: float, *, is_exact: bool
    ) -> tuple[Mask, float, float]:
        """The chosen edges, and how far their cost and its bound lie above the relaxation's."""
        # A last column, fixed at 1, shifts the cost so that the relative gap means something.
        shift = n_edges / 100 - relaxed
        found = milp(
            np.append(self.cost, shift),
            integrality=np.arange(len(self.cost) + 1) < self.n_whole,
            bounds=Bounds(np.append(np.zeros(len(self.width)), 1), np.append(self.width, 1)),
            constraints=LinearConstraint(
                hstack([self.matrix, csr_array((len(self.limit), 1))]),
                np.where(self.is_exact, self.limit, -np.inf),
                self.limit,
            ),
            options={
                "node_limit": _MOST_NODES,
                "mip_rel_gap": 0 if is_exact else 0.01,
                "time_limit": self._seconds_left(),
            },
        )
        if found.x is None and found.status == _AT_A_LIMIT:
            raise OutOfTimeError
        if found.x is None:
            raise ArithmeticError(f"the integer program failed: {found.message}")
        least = max(0.0, found.mip_dual_bound - n_edges / 100)
        return found.x[:n_edges] > 0.5, found.fun - n_edges / 100, least

    def search(self, breach_cost: float, to_beat: float) -> Mask | None:
        """A solution with no breach that costs less than `to_beat`, if CP-SAT soon finds one."""
        from ortools.sat.python import cp_model  # it loads pandas, and few runs need it

        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        is_breach = np.isinf(self.width) & (self.cost >= breach_cost)
        widths = np.where(is_breach, 0, self.width.clip(max=_WIDEST))
        columns = np.array([model.new_int_var(0, int(width), "") for width in widths])

        def weighted(which: Ints | slice, weights: Floats) -> cp_model.LinearExpr:
            whole = np.rint(weights).astype(np.int64).tolist()
            return cp_model.LinearExpr.weighted_sum(columns[which].tolist(), whole)

        for row, limit in enumerate(self.limit.astype(np.int64).tolist()):
            own = slice(*self.matrix.indptr[row : row + 2])
            least = limit if self.is_exact[row] else cp_model.INT_MIN
            total = weighted(self.matrix.indices[own], self.matrix.data[own])
            model.add_linear_constraint(total, least, limit)
        model.minimize(weighted(slice(None), _WHOLE * self.cost * ~is_breach))
        solver.parameters.parse_text_format(_CP_SAT)
        solver.parameters.max_time_in_seconds = self._seconds_left()
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        values = np.array(list(map(solver.value, columns)))
        return values > 0 if self.cost @ values < to_beat else None

    def _seconds_left(self) -> float:
        if (seconds := self.deadline - time.monotonic()) <= 0:
            raise OutOfTimeError
        return seconds
