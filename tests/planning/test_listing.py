import numpy as np
import pytest

from assignments.matching import arrays
from assignments.planning.model.records import PairTable
from assignments.planning.problem.pair_arrays import all_allowed, in_order


@pytest.mark.parametrize("worth_a_thread", [2, 10**9])
@pytest.mark.parametrize("seed", range(30))
def test_pairs_come_in_order_with_their_values(seed, worth_a_thread, monkeypatch):
    monkeypatch.setattr(arrays, "_WORTH_A_THREAD", worth_a_thread)
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 9), rng.choice([1, 5, 63, 64, 65, 200])
    is_listed = rng.random(shape) < rng.choice([0, 0.02, 0.5, 1], (shape[0], 1))
    rows = [(r, p, rng.normal()) for r, p in np.argwhere(is_listed).tolist()]
    table = PairTable.of(rows[place] for place in rng.permutation(len(rows)))
    assert list(in_order(table, *shape).rows()) == rows

    allowed, given = rng.random(shape) < 0.8, {(r, p): value for r, p, value in rows}
    expected = [(r, p, given.get((r, p), 0)) for r, p in np.argwhere(allowed).tolist()]
    assert list(all_allowed(allowed, table).rows()) == expected
