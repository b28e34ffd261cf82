from django.conf.urls.i18n import i18n_patterns
from django.urls import include, path
from rest_framework import generics, serializers

from tests.hosts.shop.models import Order


class OrderSerializer(serializers.Serializer):
    code = serializers.CharField()


class Orders(generics.ListAPIView):
    queryset = Order.objects.order_by("pk")
    serializer_class = OrderSerializer


urlpatterns = i18n_patterns(
    path("our/shop/", include("tests.hosts.shop.urls")),
    path("our/shop/api/v3/catalogue/orders", Orders.as_view(), name="orders"),
)
