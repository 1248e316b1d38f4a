"""Cutting a page out of a long list."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.db.models.sql.where import WhereNode
from rest_framework.pagination import PageNumberPagination


class Window:
    """A query's rows, as a paginator reads them."""

    def __init__(self, rows: QuerySet) -> None:
        self.rows = rows

    @cached_property
    def size(self) -> int:
        return self.rows.count()

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, part: slice) -> list[Any]:
        start, stop, _step = part.indices(self.size)
        return self.between(start, stop) if start < stop else []

    def between(self, start: int, stop: int) -> list[Any]:
        return cut(self.rows, start, stop, self.size)


def ordering(rows: QuerySet) -> list[Any]:
    """The keys of the rows' order. The last is the id, so that equal values keep their page."""
    keys: list[Any] = list(rows.query.order_by or rows.model._meta.ordering)
    return keys if keys and keys[-1] in ("pk", "-pk") else [*keys, "pk"]


def cut(rows: QuerySet, start: int, stop: int, size: int) -> list[Any]:
    """Finds the ids first, from the nearer end, so that no row outside the page is joined up or worked out."""
    if not _is_row_for_row(rows.query):
        return list(rows[start:stop])
    rows = rows.order_by(*ordering(rows))
    ids = rows.values("pk")
    ids = ids[start:stop] if start <= size - stop else ids.reverse()[size - stop : size - start]
    rows.query.where = WhereNode()  # The ids have passed the filters, which need not run again.
    return list(rows.filter(pk__in=ids))


def _is_row_for_row(query: Any) -> bool:
    links = [join.join_field for join in query.alias_map.values() if join.join_type]
    repeats = any(link.one_to_many or link.many_to_many for link in links)
    return not (repeats or query.distinct or query.values_select or query.group_by)


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        if isinstance(queryset, QuerySet):
            filterset = getattr(view, "filterset", None)
            queryset = filterset.window(queryset) if filterset and view.action == "list" else Window(queryset)
        return super().paginate_queryset(queryset, request, view)
