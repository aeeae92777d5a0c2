"""Bids that may arrive after the assignment is published."""

from collections.abc import Sequence
from contextlib import suppress

from assignments.formats.tables.cells import CONFLICT
from assignments.models import Person
from assignments.permissions import papers_assigned_to
from assignments.planning.model.errors import BadInputError
from assignments.services.bidding import bids

from . import ended_pairs


def save_bids(reviewer: Person, changes: Sequence[bids.BidChange]) -> bids.Saved:
    """A conflict with a paper of their own leaves a gap, which the chairs must hear of."""
    if declared := [change.paper for change in changes if change.bid == CONFLICT]:
        for paper in papers_assigned_to(reviewer).filter(pk__in=declared):
            with suppress(BadInputError):  # no longer theirs, so it is stored as any other
                ended_pairs.decline(reviewer, paper, "", is_conflict=True)
    return bids.save_bids(reviewer, changes)
