"""The bucket sort against Python's, with keys that tie often and keys that lie far apart."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from assignments.planning.popular.sorting import Keys, put_first, rank_within

EXTREMES = np.array([-1.7e308, -1.0, -5e-324, -0.0, 0.0, 5e-324, 1e-300, 0.5, 1.7e308])


@pytest.mark.parametrize("seed", range(12))
def test_ranks_follow_the_keys_with_the_chosen_first_in_their_ties(seed):
    rng, n_owners, size = np.random.default_rng(seed), 19 if seed % 4 else 300, 3000
    owner = rng.integers(n_owners - 1, size=size, dtype=np.int32)
    affinity = rng.choice(EXTREMES, size) if seed % 2 else rng.random(size).round(seed // 2)
    tier, lot = (rng.integers(high, size=size, dtype=np.int32) for high in (1 + seed % 3, 2**30))
    interest = rng.choice([0, 0, 1, 2**20], size).astype(np.int32)
    keys = Keys(
        tier, affinity, rng.random(n_owners) < 0.7, rng.random(size).round(1), interest, lot
    )
    chosen = rng.random(size) < 0.05

    with ThreadPoolExecutor(2) as cores:
        stated, strict = rank_within(owner, keys, cores)
    put_first(np.flatnonzero(chosen), owner, stated, strict)

    for each in range(n_owners):
        pairs = np.flatnonzero(owner == each)
        said = {p: (tier[p], -affinity[p] if keys.goes_by_merit[each] else 0) for p in pairs}
        order = sorted(
            pairs, key=lambda p: (said[p], not chosen[p], -keys.score[p], -interest[p], lot[p])
        )
        levels = sorted(set(said.values()))
        assert strict[order].tolist() == list(range(1, len(pairs) + 1))
        assert stated[pairs].tolist() == [levels.index(said[p]) + 1 for p in pairs]
