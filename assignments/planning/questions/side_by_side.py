"""Two assignments' figures on the same data, and whether wider loads would help a run."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from assignments.planning.constraints.all_roles import seats_of
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.records import SCORE_DECIMALS, Pair
from assignments.planning.model.wording import natural
from assignments.planning.problem.eligible_pairs import scored
from assignments.planning.problem.problem import with_topic_scores
from assignments.planning.reporting.attention import unsuited_in
from assignments.planning.scoring.suitability import high_affinity

from .finished_run import FinishedRun

_WEAKEST = 5
_MUCH = 0.1  # of the median paper's total


def side_by_side(run: FinishedRun, sides: Sequence[Collection[Pair]]) -> dict[str, Any]:
    """As JSON. Each is scored by what the run read, and by its weights.

    `weakest` has the papers that are among the worst on any side, with their total on each.
    """
    records, high = with_topic_scores(run.records, run.options), high_affinity(run.records)
    figures, totals = [], []
    for pairs in sides:
        seats = seats_of(records, scored(records.table_of(pairs), records, run.options))
        total: dict[str, float] = defaultdict(float)
        for seat in seats:
            total[seat.paper] = round(total[seat.paper] + seat.score, SCORE_DECIMALS)
        loads = Counter(reviewer for reviewer, _ in pairs).values()
        items = unsuited_in(records, [seat[:4] for seat in seats], high)
        totals.append(dict(total))
        figures.append(
            {
                "score": round(sum(total.values()), SCORE_DECIMALS),
                "worst": min(total.values(), default=0),
                "median": median(total.values() or [0]),
                "unsuited": sum(len(item.papers) for item in items),
                "bid_for": sum(seat.bid > 0 for seat in seats),
                "bid_against": sum(seat.bid < 0 for seat in seats),
                "loads": [min(loads, default=0), max(loads, default=0)],
                "reviewers": len(loads),
            }
        )
    worst = [sorted((t, natural(paper)) for paper, t in each.items())[:_WEAKEST] for each in totals]
    papers = dict.fromkeys(paper for _, (_, paper) in sorted(row for rows in worst for row in rows))
    weakest = [[paper, *(each.get(paper) for each in totals)] for paper in papers]
    return {"sides": figures, "weakest": weakest}


def wider_loads(run: FinishedRun, result: Collection[Pair]) -> dict[str, Any]:
    """Solve again with one paper more or less for anyone. It is empty unless that helps much.

    It helps much if fewer papers lack a suitable reviewer, or if the worst paper gains a tenth of
    the median paper's total, and neither gets worse.
    """
    panel, by_role, roles = run.options.to_panel(), run.by_role(result), []
    for role in panel.roles:
        if loads := Counter(reviewer for reviewer, _ in by_role.get(role, ())).values():
            most = max(max(loads) + 1, role.max_load or 0)
            least = min(min(loads) - 1, most if role.min_load is None else role.min_load)
            role = replace(role, min_load=least, max_load=most)
        roles.append(role)
    wider = run.options.with_panel(replace(panel, roles=tuple(roles)))
    try:
        outcome = replace(run, options=wider).solve_again()
    except (BadInputError, NoAssignmentError):
        return {}
    before, after = side_by_side(run, [result, [pair[:2] for pair in outcome.pairs]])["sides"]
    gain, n_cured = after["worst"] - before["worst"], before["unsuited"] - after["unsuited"]
    if gain < 0 or n_cured < 0 or not (n_cured or gain > _MUCH * abs(before["median"])):
        return {}
    return {"before": before, "after": after, "options": wider.to_json()}
