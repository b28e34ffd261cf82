"""What a user wants to be told, through which channel, when, and in which language."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime, time, timedelta, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.db.models import Exists, Model, OuterRef, Q
from django.utils import timezone, translation

from activity import db, people, validation
from activity.db.compiled import OUTER_COLUMN, Placeholder, RowsByKey, Sql, compiled_once
from activity.models import Resource
from activity.resources import snapshots
from activity.resources.snapshots import Target
from activity.text.clock import as_utc
from activity.validation import InvalidArgument
from activity.visibility.rows import Visibility
from notifications.conf import setting
from notifications.models import Delivery, Preference, Profile
from notifications.vocabulary import reasons

INBOX = "inbox"


def channels() -> list[str]:
    return [INBOX, *setting("CHANNELS")]


def site_default(channel: str, reason: str) -> bool:
    defaults = setting("DEFAULT_PREFERENCES").get(channel, {})
    return bool(defaults.get(reason, defaults.get("*", True)))


def is_locked(channel: str, reason: str) -> bool:
    """A locked reason stays on wherever the site's default has it on."""
    return reasons.is_locked(reason) and site_default(channel, reason)


def wants(channel: str, reason: str, project_id: int | None, *, user: str = "pk") -> Q:
    """A condition on a query whose ``user`` column holds a user's key."""
    if is_locked(channel, reason):
        return Q(**{f"{user}__isnull": False})
    default = site_default(channel, reason)
    differs = _deciding_switch(channel, reason, not default).filled(project_id).exists(user)
    return ~differs if default else differs


@compiled_once
def _deciding_switch(channel: str, reason: str, enabled: bool) -> Sql:
    """The user's switch for a project, or else their general one, if it is set that way."""
    switches = Preference.objects.filter(channel=channel, reason=reason)
    overridden = Exists(switches.filter(user=OuterRef("user"), project=Placeholder()))
    scope = Q(project=Placeholder()) | Q(~overridden, project=None)
    return Sql.of(switches.filter(scope, user=OUTER_COLUMN, enabled=enabled).values("pk"))


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def zone_named(name: str) -> tzinfo:
    return ZoneInfo(name) if name and name in time_zones() else timezone.get_default_timezone()


def next_digest(profile: Profile, after: datetime) -> datetime:
    """Compared in UTC, so a local time that a clock change skips or repeats still comes once."""
    zone, after = zone_named(profile.time_zone), as_utc(after)
    days = (after.astimezone(zone).date() + timedelta(n) for n in range(-1, 9))
    times = (
        as_utc(datetime.combine(day, profile.digest_time, zone))
        for day in days
        if day.isoweekday() in profile.digest_days
    )
    return validation.moment("digest_time", next(at for at in times if at > after))


_locale_of = RowsByKey(Profile, lambda: ("language", "time_zone"))


@contextmanager
def in_locale_of(user: Any) -> Iterator[str]:
    """Switch to the language and time zone that the user chose, if any. Gives that language."""
    language, zone = next(iter(_locale_of([user.pk])), ("", ""))
    with ExitStack() as stack:
        if language:
            stack.enter_context(translation.override(language))
        if zone:
            stack.enter_context(timezone.override(zone_named(zone)))
        yield language


@dataclass(frozen=True, slots=True)
class Choice:
    """One switch, everywhere or in one project. ``enabled=None`` returns it to its default."""

    channel: str
    reason: str
    enabled: bool | None
    project_id: int | None = None  # of the Resource row


class Preferences:
    """One user's preferences."""

    def __init__(self, user: Any) -> None:
        self.user = people.checked_user("user", user)

    def enabled(self, reason: str, *, channel: str = INBOX, project: Model | None = None) -> bool:
        stored = None if project is None else snapshots.stored(project).first()
        wanted = wants(channel, reason, stored.pk if stored else None)
        return people.users().filter(wanted, pk=self.user.pk).exists()

    def set(
        self,
        reason: str,
        enabled: bool | None,
        *,
        channel: str = INBOX,
        project: Model | None = None,
    ) -> None:
        """Switch a reason on or off. None returns it to the default."""
        within = None if project is None else snapshots.checked_object("project", project)
        with db.atomic():
            choose(self.user, [Choice(channel, reason, enabled, *snapshots.remember(within))])

    def update(self, **changes: Any) -> None:
        """Change any of time_zone, language, digest, digest_time and digest_days."""
        for name, value in changes.items():
            if name not in _PROFILE_RULES:
                raise InvalidArgument(name, f"is not one of {', '.join(_PROFILE_RULES)}")
            is_valid, expected = _PROFILE_RULES[name]
            if not is_valid(value):
                raise InvalidArgument(name, f"expected {expected}")
        if changes:
            with db.atomic():
                people.lock(self.user)
                before = self.profile
                Profile.objects.update_or_create(user_id=self.user.pk, defaults=changes)
                if any(
                    getattr(before, name) != changes[name] for name in changes.keys() - {"language"}
                ):
                    self._move_digest()

    def _move_digest(self) -> None:
        """What is held follows the new schedule. With digests off, it goes out as a last one."""
        profile, now = self.profile, timezone.now()
        is_on = setting("DIGEST") if profile.digest is None else profile.digest
        held = Delivery.objects.filter(
            recipient=self.user.pk, status=Delivery.Status.HELD, due_at__gt=now, claim=None
        )
        db.update_rows(held, due_at=next_digest(profile, now) if is_on else now)

    @property
    def profile(self) -> Profile:
        return Profile.objects.filter(pk=self.user.pk).first() or Profile(user_id=self.user.pk)


def choose(user: Any, choices: Iterable[Choice]) -> None:
    """Apply all of the choices or none."""
    latest = {(c.channel, c.reason, c.project_id): _checked(c) for c in choices}
    mine = Preference.objects.filter(user=user.pk)
    with db.atomic():
        people.lock(user)  # the unique constraint ignores rows with no project
        stored = mine.values_list("pk", "channel", "reason", "project")
        replaced = [pk for pk, *switch in stored if tuple(switch) in latest]
        mine.filter(pk__in=db.in_list(Preference._meta.pk, replaced)).delete()
        Preference.objects.bulk_create(
            Preference(user_id=user.pk, **asdict(choice))
            for choice in latest.values()
            if choice.enabled is not None
        )


def switch_off(user: Any, channel: str) -> None:
    """Every reason that is not locked, in every project."""
    free = [reason for reason in reasons.labels() if not is_locked(channel, reason)]
    with db.atomic():
        choose(user, (Choice(channel, reason, False) for reason in free))
        Preference.objects.filter(user=user.pk, channel=channel, enabled=True).delete()


def overview(user: Any) -> "Overview":
    """Each switch that the site shows, and the overrides in projects that the user can see."""
    everywhere = {
        channel: {reason: site_default(channel, reason) for reason in reasons.shown_labels()}
        for channel in channels()
    }
    overrides: dict[int, Switches] = {}
    mine = Visibility(user).narrow(Preference.objects.filter(user=user.pk), "project")
    for project, channel, reason, enabled in mine.order_by("pk").values_list(
        "project", "channel", "reason", "enabled"
    ):
        if reason in everywhere.get(channel, ()) and not is_locked(channel, reason):
            switches = everywhere if project is None else overrides.setdefault(project, {})
            switches.setdefault(channel, {})[reason] = enabled
    projects = Target.load(
        Resource.objects.filter(pk__in=db.in_list(Resource._meta.pk, overrides)).order_by(
            "title", "pk"
        )
    )
    return Overview(everywhere, [(project, overrides[project.id]) for project in projects])


Switches = dict[str, dict[str, bool]]  # by channel, then reason


@dataclass(frozen=True, slots=True)
class Overview:
    everywhere: Switches
    projects: list[tuple[Target, Switches]]


def _checked(choice: Choice) -> Choice:
    reasons.checked("reason", choice.reason)
    if choice.channel not in channels():
        raise InvalidArgument(
            "channel", f"{choice.channel!r:.80} is not one of {', '.join(channels())}"
        )
    if not isinstance(choice.enabled, bool | None):
        raise InvalidArgument("enabled", "expected true, false or null")
    if choice.enabled is False and is_locked(choice.channel, choice.reason):
        raise InvalidArgument("reason", f"{choice.reason!r} cannot be switched off")
    return choice


_PROFILE_RULES: dict[str, tuple[Any, str]] = {
    "time_zone": (
        lambda value: isinstance(value, str) and (not value or value in time_zones()),
        "a time zone name such as Europe/Berlin",
    ),
    "language": (
        lambda value: isinstance(value, str) and (not value or value in dict(settings.LANGUAGES)),
        "the code of one of the site's languages",
    ),
    "digest": (lambda value: isinstance(value, bool | None), "true, false or null"),
    "digest_time": (
        lambda value: isinstance(value, time) and value.tzinfo is None,
        "a local time of day",
    ),
    "digest_days": (
        lambda days: (
            isinstance(days, list)
            and 0 < len(days) <= 7
            and all(type(day) is int and 1 <= day <= 7 for day in days)
        ),
        "a list of one or more weekdays, from 1 (Monday) to 7",
    ),
}
