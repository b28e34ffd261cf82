"""A client for a site that may be mounted anywhere, and walks over all that it serves."""

import re
from html import unescape
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.apps import apps
from django.db import connections
from django.test import Client
from django.urls import get_script_prefix, reverse

# A replica sees only what is committed.
on_the_site = pytest.mark.django_db(databases="__all__", transaction="replica" in connections)

HAS_ADMIN = apps.is_installed("django.contrib.admin")


class Visitor(Client):
    """Takes the paths that the site writes, as its web server would."""

    def __init__(self, user=None, **options):
        super().__init__(enforce_csrf_checks=True, **options)
        if user is not None:
            self.force_login(user)

    def generic(self, method, path, *arguments, **options):
        path = path.removeprefix("http://testserver")
        assert path.startswith(get_script_prefix()), f"{path} leads out of the site"
        path = "/" + path.removeprefix(get_script_prefix())
        return super().generic(method, path, *arguments, **options)

    def read(self, path, **params):
        response = self.get(path, query_params=params or None)
        assert response.status_code == 200, (path, response.status_code, response.content[:500])
        return response

    def submit(self, path, **fields):
        """Post a page's form, with the hidden fields that it holds."""
        hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', self.read(path).text)
        return self.post(path, {**dict(hidden), **fields})


def words(response):
    return " ".join(unescape(re.sub(r"<[^>]*>", "", response.text)).split())


def walk(visitor, start, within):
    """Open every kind of page that links lead to. Returns the words of each, by address."""
    pages, pending = {}, [start]
    while pending:
        address = pending.pop(0)
        parts = urlsplit(address)
        params = dict(parse_qsl(parts.query))
        kind = (parts.path, min(params, default=""), params.get("view"))
        if kind not in pages:
            response = visitor.read(address)
            pages[kind] = words(response)
            for link in re.findall(r'<a [^>]*?href="([^"#]+)', response.text):
                link = urljoin(address, unescape(link))
                assert f"{link}/".startswith(get_script_prefix()), f"{address} links to {link}"
                if link.startswith(within):
                    pending.append(link)
    return pages


def admin_words(boss):
    """Everything that our part of the admin shows, or None if the site has no admin."""
    if not HAS_ADMIN:
        return None
    home = reverse("admin:index")
    return " ".join(walk(Visitor(boss), home, f"{home}hal_").values())
