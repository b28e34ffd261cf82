"""A change list whose cost does not grow with the table: no count, no offset, one order."""

from typing import Any

from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ORDER_VAR, ChangeList
from django.db.models import F, QuerySet
from django.http import HttpRequest

from activity.admin.filters import Choices
from activity.validation import parse_id

CURSOR = "before"
SCAN_LIMIT = 2_000


class NewestFirst(ChangeList):
    """Pages by id.

    A filter or search that no index serves looks at the newest SCAN_LIMIT ids first, and at
    all the rest when staff ask for older rows.
    """

    model_admin: Any
    before: int | None = None
    older_url = ""
    scan_limit: int | None = None  # set when the page stopped there

    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> QuerySet[Any]:
        # Taken out, so that the links of filters and the search form start from the top.
        for name in (CURSOR, ORDER_VAR):
            self.params.pop(name, None)
            self.filter_params.pop(name, None)
        if CURSOR in request.GET:
            self.before = parse_id(request.GET[CURSOR])
            if self.before is None:
                raise IncorrectLookupParameters
        return super().get_queryset(request, exclude_parameters)

    def get_results(self, request: HttpRequest) -> None:
        size = self.list_per_page
        ids, floor = self._ids(size + 1)
        if len(ids) > size:
            self.older_url = self.get_query_string({CURSOR: ids[size - 1]})
        elif floor is not None:
            self.older_url = self.get_query_string({CURSOR: floor})
            self.scan_limit = SCAN_LIMIT
        self.result_list = [*self.root_queryset.filter(pk__in=ids[:size]).order_by("-pk")]
        self.model_admin.prepare(self.result_list)
        self.result_count = len(self.result_list)
        self.full_result_count = self.result_count  # or themes would announce a total
        self.show_full_result_count = self.can_show_all = False
        self.show_admin_actions = bool(self.result_list)
        self.multi_page = bool(self.older_url) or self.before is not None

    def _ids(self, limit: int) -> tuple[list[int], int | None]:
        """The newest ids that match, and the id at which the scan stopped, if it did."""
        rows = self.queryset.values_list("pk", flat=True)
        if self.before is not None:
            rows = rows.filter(pk__lt=self.before)
        uses_index = self._uses_index()
        if not self.queryset.query.where or (self.before is not None and not uses_index):
            return [*rows[:limit]], None
        every = self.root_queryset.values_list("pk", flat=True)
        floor = (self.before or every.order_by("-pk").first() or 0) - SCAN_LIMIT + 1
        ids = [*rows.filter(pk__gte=floor)[:limit]]
        if len(ids) == limit or not every.filter(pk__lt=floor).order_by("pk")[:1]:
            return ids, None
        if uses_index:
            # Ordered by the bare key, the planner would walk the whole table backwards.
            return [*rows.order_by((F("pk") + 0).desc())[:limit]], None
        return ids, floor

    def _uses_index(self) -> bool:
        filters: Any = self.filter_specs
        return bool(self.model_admin.exact_matches(self.query)) or any(
            isinstance(spec, Choices) and spec.uses_index() for spec in filters
        )
