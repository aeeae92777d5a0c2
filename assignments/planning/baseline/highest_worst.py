"""In a tiny conference, an integer program finds lifts that change two reviewers of one paper."""

import time

import numpy as np
from scipy.sparse import bmat, csr_array

from assignments.matching.arrays import Floats, Ints, Mask

from .aims import couple_caps, one_each
from .exchanges import Exchanges
from .solvers import MOST_SECONDS, Model, OutOfTimeError

MOST_EDGES = 600
_TIE = 1e-4  # the weight of the whole score, beside that of the worst paper


def highest_worst(search: Exchanges, spare: Floats, sizes: Ints, least_score: float) -> Mask:
    """Edges of the shortlist under which the worst mean is highest, or else those that it holds.

    `spare` is how far each paper's total is above the worst mean's. No cap is passed further.
    """
    aims, prices, held, score = search.aims, search.prices, search.held, search.score
    caps, couples = aims.caps.relaxed_for(search.chosen), aims.couples(search.edges)
    by_reviewer = one_each(search.reviewer, len(prices.lowest)).astype(np.float64)
    by_paper = csr_array(one_each(search.paper, len(sizes)) * score[:, None])
    blocks = [
        (one_each(search.place, len(aims.places)), aims.places),
        (by_reviewer, prices.highest),
        (-by_reviewer, -prices.lowest),
        (caps.members[search.edges], caps.cap),
        (couples, couple_caps(couples)),
        (csr_array(-score[:, None]), np.array([-least_score])),
        (-by_paper, spare - search.totals),
    ]
    # One more column holds how far the worst mean rises.
    rise = [None] * (len(blocks) - 1) + [csr_array(sizes[:, None])]
    limit = np.concatenate([limit for _, limit in blocks], dtype=np.float64)
    model = Model(
        bmat([[rows.T, more] for (rows, _), more in zip(blocks, rise, strict=True)], "csr", float),
        limit,
        is_exact=np.arange(len(limit)) < len(aims.places),
        cost=-np.append(_TIE * score, 1) / aims.range,
        width=np.append(np.ones(len(score)), aims.range),
        rows=np.arange(len(limit)),
        n_whole=len(score),
        deadline=time.monotonic() + MOST_SECONDS,
    )
    try:
        found = model.solve_whole(len(score), float(model.cost[:-1] @ held), is_exact=True)[0]
    except (ArithmeticError, OutOfTimeError):  # it met no solution within its limits
        return held
    loads = np.bincount(search.reviewer[found], minlength=len(prices.lowest))
    is_as_even = aims.unevenness(loads) <= aims.unevenness(aims.loads(search.chosen))
    return found if is_as_even and score @ found >= least_score else held
