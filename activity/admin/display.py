"""Links, numbers and small tables for admin pages. All text that passes through is escaped."""

from collections.abc import Iterable
from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.admin.utils import quote
from django.db.models import Model
from django.urls import NoReverseMatch, reverse
from django.utils.formats import number_format
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode
from django.utils.translation import gettext

from activity import people
from activity.resources.snapshots import Target
from activity.text.direction import isolated


def admin_url(site: AdminSite, model: type[Model], view: str, *keys: Any, **query: Any) -> str:
    """Empty if the site has no such page."""
    name = f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}"
    try:
        path = reverse(name, args=[quote(str(key)) for key in keys], current_app=site.name)
    except NoReverseMatch:
        return ""
    return f"{path}?{urlencode(query)}" if query else path


def link(url: str, text: Any) -> Any:
    return format_html('<a href="{}">{}</a>', url, text) if url else text


def to_row(site: AdminSite, model: type[Model], pk: Any, text: Any) -> Any:
    return link(admin_url(site, model, "change", pk), text)


def to_person(site: AdminSite, person: people.Person | None) -> Any:
    """The username, which is what staff search by, and then what the site calls them."""
    if person is None:
        return None
    username = to_row(site, people.user_model(), person.pk, isolated(person.username))
    if person.name == person.username:
        return username
    return format_html('{} <bdi class="hal-quiet">{}</bdi>', username, isolated(person.name))


def to_target(site: AdminSite, target: Target | None) -> Any:
    """The object's admin page, else its page on the site."""
    if target is None:
        return None
    title = isolated(target.title)
    if target.deleted:
        return gettext("%(title)s (deleted)") % {"title": title}
    if (kind := target.type) is None:
        return title
    return link(admin_url(site, kind.model, "change", target.object_id) or target.url, title)


def grouped(count: int) -> str:
    return number_format(count, force_grouping=True)


def table(rows: Iterable[Iterable[Any]]) -> Any:
    """The first cell of each row is its heading. None if there are no rows."""
    html = format_html_join(
        "",
        '<tr><th scope="row">{}</th>{}</tr>',
        ((head, format_html_join("", "<td>{}</td>", zip(cells))) for head, *cells in rows),
    )
    return format_html('<table class="hal-pairs">{}</table>', html) if html else None
