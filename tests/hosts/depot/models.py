from dataclasses import dataclass

from django.conf import settings
from django.db import connection, models

from activity import resources
from tests.hosts.shop.models import Branch

EXACT = {"mysql": "utf8mb4_nopad_bin", "postgresql": "C", "sqlite": "BINARY"}[connection.vendor]


@dataclass(frozen=True, order=True)
class Code:
    number: int

    def __str__(self):
        return f"x{self.number:x}"


class CodeField(models.IntegerField):
    """As with hashids: a number in the table, and an object with a text of its own in Python."""

    def to_python(self, value):
        if isinstance(value, str):
            return Code(int(value.removeprefix("x"), 16))
        return Code(value) if isinstance(value, int) else value

    def from_db_value(self, value, *arguments):
        return self.to_python(value)

    def get_prep_value(self, value):
        return None if value is None else self.to_python(value).number


class OneWayField(CodeField):
    def to_python(self, value):
        return value if isinstance(value, Code) else Code(int(value))


class BytesField(models.BinaryField):
    def db_type(self, connection):  # MariaDB has no keys of unlimited length
        return "varbinary(20)" if connection.vendor == "mysql" else super().db_type(connection)


class LongTextField(models.TextField):
    def db_type(self, connection):
        return "varchar(600)"


class Owned(models.Model):
    title = models.CharField(max_length=50)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")

    class Meta:
        abstract = True

    def __str__(self):
        return self.title


class OwnersOnly(resources.ResourceType):
    def visible_to(self, user):
        return self.model.objects.filter(owner=user)


KEYED = {}


def keyed_by(name, field):
    KEYED[name] = type(name, (Owned,), {"__module__": __name__, "id": field})
    resources.register(KEYED[name])(OwnersOnly)


for _name, _field, _options in [
    ("Int", models.BigIntegerField, {}),
    ("Date", models.DateField, {}),
    ("DateTime", models.DateTimeField, {}),
    ("Time", models.TimeField, {}),
    ("Duration", models.DurationField, {}),
    ("Decimal", models.DecimalField, {"max_digits": 6, "decimal_places": 2}),
    ("Float", models.FloatField, {}),
    ("Bool", models.BooleanField, {}),
    ("Bytes", BytesField, {"max_length": 20}),
    ("Address", models.GenericIPAddressField, {}),
    ("Path", models.FilePathField, {"path": "/"}),
    ("File", models.FileField, {}),
    ("Uuid", models.UUIDField, {}),
    ("Text", models.CharField, {"max_length": 20, "db_collation": EXACT}),
    ("LongText", LongTextField, {}),
    ("Code", CodeField, {}),
    ("OneWay", OneWayField, {}),
]:
    keyed_by(_name, _field(primary_key=True, **_options))
for _name in ("Decimal", "DateTime", "Code"):
    keyed_by(f"Of{_name}", models.OneToOneField(KEYED[_name], models.CASCADE, primary_key=True))


class Pair(Owned):
    pk = models.CompositePrimaryKey("left", "right")
    left = models.IntegerField()
    right = models.IntegerField()


resources.register(Pair)(OwnersOnly)


class Label(models.Model):
    """Has no rule, and a project whose key only Python can compare."""

    on = models.ForeignKey(KEYED["Decimal"], models.CASCADE)


@resources.register(Label)
class LabelResource(resources.ResourceType):
    def project(self, label):
        return label.on


class Parcel(models.Model):
    """Lives in the second database."""

    branch_key = models.UUIDField()

    def __str__(self):
        return "A parcel"


@resources.register(Parcel)
class ParcelResource(resources.ResourceType):
    def project(self, parcel):
        return Branch.objects.get(pk=parcel.branch_key)
