"""Which papers a lift raised, what that cost, and which it could not. See `docs/lift.md`."""

from typing import Any

import numpy as np

from assignments.planning.baseline.lifting import EPSILON
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.wording import natural
from assignments.planning.popular.guarding import Lifted

from .report import price
from .rules_report import with_proof


def with_lift(before: dict[str, Any], after: dict[str, Any], lifted: Lifted) -> dict[str, Any]:
    """`before` is the report without the lift. Its baseline stays the one to compare with."""
    if lifted.solver:
        pairs = zip(
            [after, *after.get("roles", ())], [before, *before.get("roles", ())], strict=True
        )
        for new, old in pairs:
            new |= {"baseline": old["baseline"], "popular_pairs": None}
            new |= price(new["result"], old["baseline"])
        after = with_proof(after, lifted.solver, before.get("rules") or _no_rules(before))
    return after | {"lift": _figures(lifted, before["result"]["score"])}


def _no_rules(report: dict[str, Any]) -> dict[str, Any]:
    return {
        "each": [],
        "score_without": report["baseline"]["score"],
        "score_bound": None,
        "baseline_is_best": True,
        "ran_out_of_time": False,
        "loads_are_less_even": False,
        "drawn_out": 0,
    }


def _figures(lifted: Lifted, score_before: float) -> dict[str, Any]:
    lift, all_roles = lifted.lift, lifted.lift.aims.all_roles
    sizes = np.unique(lift.sizes[lift.sizes > 0])
    scale = int(sizes[0]) if len(sizes) == 1 else 1
    was, now, floor = lift.before, lifted.means, lifted.floor

    def figure(mean: float) -> float:
        return round(float(scale * mean), SCORE_DECIMALS) + 0.0

    def rows(chosen: Any, **more: Any) -> list[dict[str, Any]]:
        found = [
            {"paper": all_roles.paper_ids[n], "before": figure(was[n]), "after": figure(now[n])}
            | {key: str(values[n]) for key, values in more.items()}
            for n in np.flatnonzero(chosen)
        ]
        return sorted(found, key=lambda row: (row["before"], natural(row["paper"])))

    reasons = {
        "fixed": all_roles.open_reviews == 0,
        "best": now >= lift.ceilings - EPSILON,
        "cost": lift.too_costly > now + EPSILON,
    }
    reason = np.select(list(reasons.values()), list(reasons), "blocked")
    is_short = (now < floor - EPSILON) & ((reason != "cost") | (now >= was - EPSILON))
    # A lift may also have been a gain above the floor, which came for nothing.
    has_risen = now > was + EPSILON
    was_weak = (was < floor - EPSILON) | (was <= was.min(where=has_risen, initial=np.inf))
    if not lifted.solver and now.min() < np.mean(now[lift.sizes > 0]) - EPSILON:
        is_short = now <= now.min() + EPSILON
    guards = lifted.solver.all_roles.options.guards if lifted.solver else None
    return {
        "measure": "total" if len(sizes) == 1 else "mean",
        "score_before": score_before,
        "allowed": round(lifted.allowance, SCORE_DECIMALS),
        "cost": round(lifted.cost, SCORE_DECIMALS) + 0.0,
        "floor": figure(floor),
        "worst_before": figure(was.min()),
        "worst_after": figure(now.min()),
        "rose": rows(was_weak & has_risen),
        "fell": rows(now < was - EPSILON),
        "stuck": sorted(rows(is_short, reason=reason), key=lambda row: row["after"]),
        "guarded": sorted(guards.scores if guards else (), key=natural),
    }
