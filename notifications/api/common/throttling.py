import time
from hashlib import sha256

from django.core.cache import cache
from rest_framework.exceptions import Throttled

from notifications.conf import setting


def count_against(limit_name: str, who: object) -> None:
    """Count one event, and refuse it if there are more this minute than the setting allows."""
    limit = setting(limit_name)
    if limit is None:
        return
    minute, second = divmod(int(time.time()), 60)
    key = f"hal_notifications:{limit_name}:{minute}:{sha256(str(who).encode()).hexdigest()[:32]}"
    cache.add(key, 0, timeout=120)
    try:
        count = cache.incr(key)
    except ValueError:  # the cache keeps nothing, or has just evicted the key
        return
    if count > limit:
        raise Throttled(wait=60 - second)
