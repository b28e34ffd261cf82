"""The parts that the shop's own REST_FRAMEWORK setting names."""

from rest_framework.authentication import BaseAuthentication
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from tests.hosts.shop.models import Account


class HeaderAuthentication(BaseAuthentication):
    def authenticate(self, request):
        account = Account.accounts.filter(login=request.headers.get("X-Login")).first()
        return account and (account, None)


class EnvelopeRenderer(JSONRenderer):
    def render(self, data, *arguments):
        return super().render({"shop": data}, *arguments)


def teapot(error, context):
    return Response("No", status=418)
