from activity.text import drafts
from notifications import Inbox, notify
from notifications.models import Delivery, Message
from notifications.sending import dispatch, withdrawing


def test_a_withdrawn_message_leaves_inboxes_and_the_outbox_but_keeps_its_key(ada, ben, configure):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"})
    assert dispatch.message_sent_with("launch") is None
    sent = dispatch.send([ada, ben], drafts.draft("Too early"), key="launch")
    notify(ada, "Stays")

    withdrawing.withdraw_messages([sent.message_id])

    assert [item.subject.plain for item in Inbox(ada).list()] == ["Stays"]
    assert Inbox(ben).count() == 0
    assert (Message.objects.count(), Delivery.objects.count()) == (1, 1)
    assert dispatch.message_sent_with("launch") == sent.message_id
