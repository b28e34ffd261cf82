import json

from drf_hal_json.parsers import JsonHalParser
from drf_hal_json.renderers import JsonHalRenderer
from hypothesis import example, given
from hypothesis import strategies as st
from rest_framework.renderers import JSONRenderer

from notifications import notify
from notifications.api.hal.media import HalRenderer
from tests.notifications.api.hal.conftest import NOTIFICATIONS

awkward = st.lists(st.sampled_from(["\\", "\u2028", "\u2029", "u2028", "\ud800", '"', "é", "🎉"]))
texts = awkward.map("".join) | st.text()
documents = st.recursive(
    texts | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner) | st.dictionaries(texts, inner),
    max_leaves=5,
)


def test_the_views_use_the_classes_of_drf_hal_json(api):
    response = api.client.get(NOTIFICATIONS)
    assert isinstance(response.accepted_renderer, JsonHalRenderer)
    (parser,) = response.renderer_context["request"].parsers
    assert isinstance(parser, JsonHalParser)


@given(value=documents)
@example(value="\\u2028 \\\u2028 \u2029 \ud800")
def test_documents_are_plain_compact_json_to_the_byte(value):
    plain = json.dumps({"a": value}, ensure_ascii=False, separators=(",", ":"))
    assert HalRenderer().render({"a": value}) == plain.encode(errors="replace")


def test_neither_the_site_nor_the_client_changes_the_bytes(api, ada, monkeypatch):
    notify(ada, "Grüße\u2028")
    before = api.client.get(NOTIFICATIONS).content
    assert "Grüße\u2028".encode() in before
    monkeypatch.setattr(JSONRenderer, "ensure_ascii", True)  # as UNICODE_JSON sets it
    monkeypatch.setattr(JSONRenderer, "compact", False)
    indented = {"Accept": "application/hal+json; indent=4"}
    assert api.client.get(NOTIFICATIONS, headers=indented).content == before
