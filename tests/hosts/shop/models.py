from uuid import uuid4

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import connection, models
from django.urls import reverse

from activity import resources

# Not the database's default, and so not that of our columns.
LEGACY_COLLATION = {"mysql": "utf8mb4_unicode_ci", "postgresql": "C", "sqlite": "NOCASE"}[
    connection.vendor
]


class Account(AbstractBaseUser):
    """No username, is_active or groups field, no `id` and no `objects`."""

    uuid = models.UUIDField(primary_key=True, default=uuid4)
    login = models.EmailField(unique=True)
    is_staff = models.BooleanField(default=False)

    accounts = models.Manager()

    USERNAME_FIELD = EMAIL_FIELD = "login"

    def has_perm(self, *arguments):
        return self.is_staff

    has_module_perms = has_perm


class Employee(Account):
    """As the user model, its key is a link to its parent."""


class Branch(models.Model):
    uuid = models.UUIDField(primary_key=True, default=uuid4)
    name = models.CharField(max_length=50)
    staff = models.ManyToManyField(settings.AUTH_USER_MODEL)

    def __str__(self):
        return self.name


class Order(models.Model):
    code = models.CharField(
        primary_key=True, max_length=50, db_column="order code", db_collation=LEGACY_COLLATION
    )
    branch = models.ForeignKey(Branch, models.CASCADE)
    due = models.DateTimeField(null=True)

    def __str__(self):
        return f"Order {self.code}"

    def get_absolute_url(self):
        return reverse("order", args=[self.code])


class OpenOrder(Order):
    class Meta:
        proxy = True


class RushOrder(Order):
    pass


class Note(models.Model):
    """Not registered."""

    def __str__(self):
        return "A note"


@resources.register(Branch)
class BranchResource(resources.ResourceType):
    collection = "branches"

    def visible_to(self, user):
        return Branch.objects.filter(staff=user)


@resources.register(Order)
class OrderResource(resources.ResourceType):
    due_field = "due"

    def project(self, order):
        return order.branch

    def visible_to(self, user):
        return Order.objects.filter(branch__staff=user)
