import asyncio
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context, copy_context
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import AnonymousUser, User
from django.utils.functional import SimpleLazyObject

from activity import InvalidArgument, acting_as, quietly
from activity.acting import current_actor, current_time, is_quiet
from activity.middleware import ActorMiddleware

THEN = datetime(2019, 1, 1, tzinfo=UTC)


class Request:
    def __init__(self, user):
        self.user = user


def test_blocks_nest(ada, ben):
    with acting_as(ada), quietly(at=THEN):
        with acting_as(ben), quietly():
            assert (current_actor(), current_time()) == (ben, THEN)
        for nobody in (None, AnonymousUser()):
            with acting_as(nobody):
                assert current_actor() is None
        assert (current_actor(), is_quiet()) == (ada, True)
    assert (current_actor(), is_quiet(), current_time()) == (None, False, None)


def test_they_decorate_functions_and_coroutines(ada):
    @acting_as(ada)
    def recurse(depth):
        return [*(recurse(depth - 1) if depth else ()), current_actor()]

    @quietly()
    async def wait():
        await asyncio.sleep(0)
        return is_quiet()

    async def look():
        return is_quiet()

    async def together():
        return await asyncio.gather(wait(), look(), wait())

    assert (recurse(1), current_actor()) == ([ada, ada], None)
    assert asyncio.run(together()) == [True, False, True]


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: acting_as("ada"), "expected a user, got str"),
        (lambda: acting_as(User()), "not saved"),
        (lambda: quietly(at="2019-01-01"), "expected a datetime"),
        (lambda: quietly(at=datetime(2019, 1, 1)), "needs a time zone"),
        (lambda: quietly(at=THEN.replace(year=3000)), "future"),
        (lambda: quietly()(lambda: (yield)), "generator"),
    ],
)
def test_bad_arguments_are_refused(call, problem):
    with pytest.raises(InvalidArgument, match=problem):
        call()


def test_an_abandoned_generator_takes_nobody_elses_actor_away(ada, ben):
    def body():
        with acting_as(ada):
            yield

    Context().run(next, abandoned := body())
    with acting_as(ben):
        abandoned.close()
        assert current_actor() == ben


def test_a_request_hides_an_outer_actor(ada):
    serve = ActorMiddleware(lambda request: current_actor())
    stand_in = SimpleNamespace(pk=ada.pk, is_authenticated=True)
    with acting_as(ada):
        for request in (object(), Request(AnonymousUser()), Request(stand_in)):
            assert serve(request) is None


def test_finding_the_user_may_ask_for_the_actor(ada):
    user = SimpleLazyObject(lambda: current_actor() or ada)
    assert ActorMiddleware(lambda request: current_actor())(Request(user)) == ada


def test_a_thread_that_outlives_its_request_has_no_actor(ada):
    context = ActorMiddleware(lambda request: copy_context())(Request(ada))
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(context.run, current_actor).result() is None


def test_a_task_that_outlives_its_request_has_no_actor_and_frees_it(ada):
    async def main():
        answered = asyncio.Event()

        async def background():
            during = current_actor()
            await answered.wait()
            return during, current_actor()

        async def view(request):
            started = asyncio.create_task(background())
            await asyncio.sleep(0)
            return started

        reference = weakref.ref(request := Request(ada))
        started = await ActorMiddleware(view)(request)
        del request
        assert reference() is None
        answered.set()
        return await started

    assert asyncio.run(main()) == (ada, None)
