from rest_framework.request import Request
from rest_framework.response import Response

from activity.stream.stream import Stream
from notifications.api.hal import representations
from notifications.api.hal.filters.sets import ActivityFilterSet
from notifications.api.hal.query import Query
from notifications.api.hal.views.base import HalViewSet, found, id_from


class ActivityViewSet(HalViewSet):
    def list(self, request: Request) -> Response:
        query = Query(request, ActivityFilterSet, sorts=["id"])
        stream = query.filters.activities()
        total, events = stream.count(), []
        if query.has_page(total):
            events = stream.page(query.size, query.start, oldest_first=query.sorts == {"id": False})
        elements = [representations.activity(self.hrefs, event) for event in events]
        return Response(query.collection(f"{self.hrefs.root}/activities", total, elements))

    def retrieve(self, request: Request, id: str) -> Response:
        event = found(Stream(self.user).get(id_from(id)))
        return Response(representations.activity(self.hrefs, event))
