from django.contrib.auth.models import User

from activity import acting_as, record_changes
from own.models import Order


def doings():
    ada, ben = User.objects.order_by("username")
    User.objects.create_user("stranger")
    with acting_as(ben):
        Order.objects.create(customer=ben)
    yield "placed"
    with acting_as(ada), record_changes(Order.objects.all()):
        Order.objects.update(status="shipped")
    yield "shipped"
