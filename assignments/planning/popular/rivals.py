"""Votes against an assignment, whether or not its instance has caps."""

from assignments.matching.arrays import Mask
from assignments.matching.capped_votes import Bound, CappedRival, margin_bound, strong_rival
from assignments.matching.caps import CappedInstance
from assignments.matching.instance import Instance
from assignments.matching.votes import margin, strongest_rival


def margin_of(instance: Instance, held: Mask, barred: Mask | None = None) -> Bound:
    """Only rules bar edges, and only under them can the count be an upper bound."""
    if isinstance(instance, CappedInstance):
        return margin_bound(instance, held, barred)
    return Bound(margin(instance, held), is_exact=True)


def rival_of(instance: Instance, held: Mask, barred: Mask | None = None) -> CappedRival:
    if isinstance(instance, CappedInstance):
        return strong_rival(instance, held, barred)
    rival = strongest_rival(instance, held)
    return CappedRival(rival.matched, rival.margin, at_most=rival.margin)
