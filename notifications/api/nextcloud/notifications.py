from django.db.models import Q
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response

from activity.validation import parse_id
from notifications.api.nextcloud.base import OcsView
from notifications.api.nextcloud.representations import Presenter
from notifications.conf import setting
from notifications.inbox.inbox import Inbox
from notifications.inbox.selection import Selection

MAX_LISTED = 200
_MISSING = "There is no such notification."


class NotificationsView(OcsView):
    def get(self, request: Request, entry: str, api: str) -> Response:
        items = Inbox(self.user).list(MAX_LISTED)
        if not items and not setting("ENABLED"):
            return self.reply([], 204)
        presenter = Presenter(request)
        return self.reply([presenter.notification(item, rich=api == "2") for item in items])

    def delete(self, request: Request, entry: str, api: str) -> Response:
        Inbox(self.user).delete()
        return self.reply([])


class NotificationView(OcsView):
    def get(self, request: Request, entry: str, api: str, id: str) -> Response:
        if (pk := parse_id(id)) and (item := Inbox(self.user, "all").get(pk)):
            return self.reply(Presenter(request).notification(item, rich=api == "2"))
        return self.reply(None, 404, _MISSING)

    def delete(self, request: Request, entry: str, api: str, id: str) -> Response:
        if not (pk := parse_id(id)):
            return self.reply(None, 404, _MISSING)
        # Success even if it is gone: clients dismiss one after its action has withdrawn it.
        Inbox(self.user, "all").filter(ids=[pk]).delete()
        return self.reply([])


class ExistsView(OcsView):
    def post(self, request: Request, entry: str, api: str) -> Response:
        asked = self.posted().get("ids")
        if not isinstance(asked, list) or len(asked) > MAX_LISTED:
            raise ParseError(f"ids must be a list of at most {MAX_LISTED} ids.")
        rows = Selection(self.user).where(Q(pk__in=[*filter(None, map(parse_id, asked))])).rows
        return self.reply([*rows.order_by("-pk").values_list("pk", flat=True)])
