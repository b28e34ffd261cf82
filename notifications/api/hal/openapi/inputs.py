"""The parameters and bodies that the API takes, built from the tables that it checks them by."""

from collections.abc import Collection

from django.conf import settings

from activity import validation
from activity.stream import catalog
from notifications.api.hal import filters, query
from notifications.api.hal.hrefs import Json
from notifications.api.hal.openapi.schemas import (
    FLAG,
    INTEGER,
    TEXT,
    TIME,
    WEEKDAYS,
    array,
    described,
    nullable,
    record,
)
from notifications.api.hal.views.preferences import MAX_PROJECTS
from notifications.users import preferences
from notifications.vocabulary import reasons

_MAX_NUMBER = 10**15 - 1


def one_of(names: Collection[str]) -> Json:
    return {"type": "string", "enum": list(names)}


def _only(properties: Json, *required: str) -> Json:
    return {**record({}, properties), "required": list(required), "additionalProperties": False}


def in_path(name: str, schema: Json) -> Json:
    return {"name": name, "in": "path", "required": True, "schema": schema}


def in_query(name: str, description: str, schema: Json) -> Json:
    is_json = schema["type"] == "array"
    how = {"content": {"application/json": {"schema": schema}}} if is_json else {"schema": schema}
    return {"name": name, "in": "query", "description": description, **how}


def paging() -> list[Json]:
    number = {**INTEGER, "maximum": _MAX_NUMBER}
    return [
        in_query(
            "offset",
            "The page number. Less than 1 counts as 1.",
            {**number, "minimum": -_MAX_NUMBER, "default": 1},
        ),
        in_query(
            "pageSize",
            f"-1, or more than {query.MAX_PAGE_SIZE}, gives that many. 0 gives just the counts.",
            {**number, "minimum": -1, "default": query.DEFAULT_PAGE_SIZE},
        ),
    ]


def sorting(names: Collection[str]) -> Json:
    pair = {
        "type": "array",
        "prefixItems": [one_of(names), one_of(["asc", "desc"])],
        "minItems": 2,
        "maxItems": 2,
    }
    return in_query("sortBy", 'Such as [["id","asc"]].', array(pair, maxItems=10))


def _test(operators: list[str], value: Json, **limits: int) -> Json:
    values = array(value, minItems=1, **limits)
    return _only({"operator": one_of(operators), "values": values}, "operator", "values")


def filtering(names: Collection[str]) -> Json:
    word = {**TEXT, "maxLength": 255}
    presence = _only({"operator": one_of(["*", "!*"]), "values": array({}, maxItems=0)}, "operator")
    about = {"oneOf": [_test(["=", "!"], word), presence]}
    tests = {
        "id": _test(["=", "!", "<="], {**TEXT, "pattern": "^-?[0-9]{1,19}$"}),
        "reason": _test(["=", "!"], one_of(reasons.labels())),
        "type": _test(["=", "!"], word),
        **dict.fromkeys(
            ["readIAN", "seen", "archived", "snoozed"],
            _test(["=", "!"], one_of(["t", "f", "true", "false"]), maxItems=1),
        ),
        **dict.fromkeys(["project", "resourceId", "resourceType"], about),
    }
    clause = {**_only({name: tests[name] for name in names}), "minProperties": 1}
    return in_query(
        "filters",
        f"Joined by AND, with up to {filters.MAX_VALUES} values in all. "
        'Such as [{"id":{"operator":"=","values":["7"]}}].',
        array(clause, maxItems=filters.MAX_FILTERS),
    )


SNOOZE = record({"until": described(TIME, "In the future.")})
REMINDER = record(
    {"remindAt": described(TIME, "In the future.")},
    {"note": nullable({**TEXT, "maxLength": validation.MAX_SUBJECT})},
)


def preference_changes() -> Json:
    by_reason = _only(dict.fromkeys(reasons.labels(), nullable(FLAG)))
    switches = described(
        _only(dict.fromkeys(preferences.channels(), by_reason)),
        "By channel, then by reason. Null returns a switch to its default.",
    )
    project = record({"project": record({"href": TEXT})})
    return _only(
        {
            "timeZone": described(nullable(TEXT), "Such as Europe/Berlin."),
            "language": {"enum": [None, "", *dict(settings.LANGUAGES)]},
            "digest": nullable(FLAG),
            "digestTime": described(TEXT, "A local time of day, such as 08:00."),
            "digestDays": WEEKDAYS,
            "notifications": switches,
            "projects": array(
                record({"notifications": switches, "_links": project}), maxItems=MAX_PROJECTS
            ),
            "activityTypes": _only(dict.fromkeys(catalog.types, FLAG)),
            **{name: {"description": "Ignored."} for name in ("_type", "_links", "locked")},
        }
    )
