"""Addresses of admin pages, and what staff do on them."""

import re
from html import unescape

from django.urls import reverse

MODELS = ("activity", "apitoken", "delivery", "device", "message", "notification")


def url(model, view="changelist", *keys):
    app = "hal_activity" if model == "activity" else "hal_notifications"
    return reverse(f"admin:{app}_{model}_{view}", args=keys)


def text(response):
    """The words of the page's main part."""
    assert response.status_code == 200
    main = response.text.partition('id="content-start"')[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", main)).split())


def listed(client, model, query="", **params):
    response = client.get(url(model) + query, params)
    assert response.status_code == 200
    return [row.pk for row in response.context["cl"].result_list]


def act(client, model, action, ids, query="", **extra):
    form = {"action": action, "_selected_action": ids, **extra}
    return client.post(url(model) + query, form, follow=True)
