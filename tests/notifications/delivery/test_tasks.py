"""When the outbox is handed to a Tasks engine. test_processes.py runs real ones."""

from datetime import timedelta

import pytest
from django.db import transaction

from notifications import Inbox, notify
from notifications.delivery import outbox
from notifications.models import Delivery
from tests.notifications.conftest import API


def test_one_job_is_queued_after_the_commit_and_it_sends_everything(
    ada, ben, smtp, jobs, committing
):
    with committing():
        notify([ada, ben], "Hello")
        assert jobs == []
    (job,) = jobs
    assert smtp.recipients == []
    assert (job.task.call(), job.task.call()) == ("2 sent", "nothing was due")
    assert (sorted(smtp.recipients), len(jobs)) == ([ada.email, ben.email], 1)


def test_no_job_is_queued_for_a_rollback_or_for_the_inbox_alone(
    ada, smtp, jobs, committing, configure
):
    with committing(), transaction.atomic():
        notify(ada, "Hello")
        transaction.set_rollback(True)
    configure(DEFAULT_PREFERENCES={"email": {"*": False}})
    with committing():
        notify(ada, "Hello")
    assert jobs == []


@pytest.mark.parametrize("immediate", [True, False])
def test_without_a_worker_the_caller_never_waits_for_mail(
    ada, smtp, clock, use_backend, committing, immediate
):
    if immediate:
        use_backend(f"{API}.backends.immediate.ImmediateBackend")
    with committing():
        notify(ada, "Hello")
    assert (smtp.recipients, Delivery.objects.get().attempts) == ([], 0)
    clock.tick()
    assert smtp.recipients == [ada.email]


def test_a_dead_engine_fails_no_caller_and_the_tick_sends_instead(
    ada, smtp, clock, use_backend, committing, caplog
):
    def refuse(*arguments):
        raise ConnectionError("the queue is down")

    use_backend(f"{API}.backends.dummy.DummyBackend").enqueue = refuse
    with committing():
        notify(ada, "Hello")
    assert ("the queue is down" in caplog.text, Inbox(ada).count()) == (True, 1)
    clock.tick()
    assert smtp.recipients == [ada.email]


def test_a_job_books_its_own_retry(ada, ben, smtp, clock, jobs, committing):
    smtp.stop()
    with committing():
        notify([ada, ben], "Hello")
    assert jobs[0].task.call() == "2 postponed"
    assert [job.task.run_after for job in jobs] == [None, clock.after(minutes=1, seconds=1)]
    smtp.start()
    clock.set((clock.START + timedelta(minutes=1)).isoformat())
    assert (jobs[1].task.call(), len(jobs)) == ("2 sent", 2)


def test_a_job_that_runs_out_of_time_queues_the_next(ada, ben, smtp, jobs, committing, monkeypatch):
    with committing():
        notify([ada, ben], "Hello")
    monkeypatch.setattr("notifications.delivery.tasks.SECONDS", 0)
    assert [job.task.call() for job in jobs] == ["1 sent", "1 sent", "nothing was due"]


def test_a_retry_by_staff_queues_a_job(ada, smtp, jobs, committing):
    notify(ada, "Hello")
    Delivery.objects.update(status="failed")
    with committing():
        outbox.retry(Delivery.objects.all())
    assert [job.task.call() for job in jobs] == ["1 sent"]
