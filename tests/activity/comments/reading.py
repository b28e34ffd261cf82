from django.apps import apps

from activity import Stream, db
from notifications import Inbox


def inbox(user):
    return [(item.reason, item.message.plain) for item in Inbox(user).list()]


def stream(user):
    return [event.message.plain for event in Stream(user).list()]


def sent(envelopes):
    return [
        (envelope.user.username, item.reason, item.message.plain)
        for envelope in envelopes
        for item in envelope.items
    ]


def tables_with(text):
    ours = (model for model in apps.get_models() if model._meta.app_label in db.APP_LABELS)
    return {m.__name__ for m in ours if text in repr([*m._base_manager.values_list()])}
