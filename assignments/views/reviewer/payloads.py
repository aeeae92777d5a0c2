"""The JSON that the pages' scripts send."""

import json
from typing import Any

from django.http import HttpRequest

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_COUNT
from assignments.services.bidding.bids import CHOICES, BidChange

_MAX_KEY = 2**63 - 1
_MAX_AGE = 365 * 24 * 3600
_MALFORMED = "The request was not understood. Reload the page."


def payload(request: HttpRequest) -> dict[str, Any]:
    try:
        data = json.loads(request.body)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise BadInputError(_MALFORMED)
    return data


def order_and_seen(request: HttpRequest) -> tuple[list[int], list[int]]:
    data = payload(request)
    return _keys(data.get("order")), _keys(data.get("seen"))


def _keys(values: Any) -> list[int]:
    if not isinstance(values, list) or not all(type(v) is int and 0 < v < _MAX_KEY for v in values):
        raise BadInputError(_MALFORMED)
    return values


def bid_changes(data: dict[str, Any]) -> list[BidChange]:
    try:
        changes = [BidChange(**each) for each in data["changes"]]
        valid = all(map(_is_valid, changes))
    except (KeyError, TypeError):
        valid = False
    if not valid:
        raise BadInputError(_MALFORMED)
    _keys([change.paper for change in changes])
    return changes


def _is_valid(change: BidChange) -> bool:
    is_place = change.rank is None or (type(change.rank) is int and 0 < change.rank <= MAX_COUNT)
    return is_place and change.bid in (*CHOICES, None) and 0 <= change.age <= _MAX_AGE
