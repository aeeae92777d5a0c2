"""Searching, sorting and paging, by the query string."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import F, Model, Q, QuerySet
from django.http import HttpRequest

PAGE_SIZE = 50

_Model = TypeVar("_Model", bound=Model)


def search_text(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:200]


def searched(request: HttpRequest, rows: QuerySet[_Model], *lookups: str) -> QuerySet[_Model]:
    if text := search_text(request):
        return rows.filter(reduce(operator.or_, (Q(**{lookup: text}) for lookup in lookups)))
    return rows


def ordered(
    request: HttpRequest, rows: QuerySet[_Model], columns: Mapping[str, str], default: str = "id"
) -> QuerySet[_Model]:
    """`sort` names a column, with a minus for descending. The model's own order breaks ties."""
    sort = request.GET.get("sort", default)
    usual = list(rows.model._meta.ordering or ["pk"])
    if field := columns.get(sort.removeprefix("-")):
        first = F(field).desc(nulls_last=True) if sort[0] == "-" else F(field).asc(nulls_last=True)
        return rows.order_by(first, *usual)
    return rows.order_by(*usual).reverse() if sort == "-id" else rows.order_by(*usual)


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> "Page[Any]":
    return Paginator(rows, size).get_page(request.GET.get("page"))
