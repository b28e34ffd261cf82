"""Finds the people whom a comment names with @username."""

import re
import unicodedata
from collections.abc import Iterator

from django.db.models import CharField, Model

from activity import db, people
from activity.text.markup import Comment

_FENCE = re.compile(r" {0,3}(`{3,}|~{3,})")
_INLINE_CODE = re.compile(r"(?<!`)(`{1,3})(?!`).+?(?<!`)\1(?!`)|<(code|pre)>.*?</\2>")
_URL = re.compile(r"://\S+")
# Not after a character that can end an email's local part. The second @ is for email logins.
_MENTION = re.compile(r"(?<![\w@+-])(?<!\w\.)@(\w[\w.+-]{0,149}(?:@[\w.-]{1,255})?)")


def _prose_lines(comment: str) -> Iterator[str]:
    fence, in_paragraph = "", False
    for line in comment.splitlines():
        marker = _FENCE.match(line)
        if fence:
            fence = "" if marker and marker[1].startswith(fence) else fence
        elif marker and "`" not in line[marker.end() :]:
            fence = marker[1]
        elif not line.strip():
            in_paragraph = False
        elif in_paragraph or not line.startswith(("    ", "\t")):
            in_paragraph = True
            if not line.lstrip().startswith(">"):
                yield _URL.sub(" ", _INLINE_CODE.sub(" ", line))


def _spellings(typed: str) -> list[str]:
    """Best first. A final dot or dash is usually the sentence's, not the name's."""
    trimmed = typed.rstrip(".+-")
    return [typed, trimmed, typed.lower(), trimmed.lower()]


def mentioned_in(comment: Comment, resource: Model | None = None) -> people.Audience | None:
    # NFKC is how Django stores usernames.
    lines = _prose_lines(unicodedata.normalize("NFKC", comment.text))
    mentions = [_spellings(typed) for line in lines for typed in _MENTION.findall(line)]
    model = people.user_model()
    field = model._meta.get_field(model.USERNAME_FIELD)
    if not mentions or not isinstance(field, CharField):
        return None
    candidates = db.in_list(field, {spelling for mention in mentions for spelling in mention})
    rows = people.active_users().filter(**{f"{field.name}__in": candidates})
    known = dict(rows.values_list(field.name, "pk"))
    keys = {next((known[name] for name in mention if name in known), None) for mention in mentions}
    return people.Audience(people.users().filter(pk__in=db.in_list(model._meta.pk, keys - {None})))
