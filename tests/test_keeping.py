import errno
import os
import uuid
from itertools import count

import pytest
import redis
from django.core.cache import cache

from vorvel.base.keeping import kept, release
from vorvel.operations.backup.restoring import empty_the_cache


def test_a_value_is_worked_out_again_under_another_mark_or_once_the_cache_has_lost_it():
    work_out = count(1).__next__
    assert [kept("a", mark, work_out) for mark in ("x", "x", "y", "y", "x")] == [1, 1, 2, 2, 3]
    cache.delete(f"a-{release()}-value")
    assert [kept("a", "x", work_out) for _time in range(2)] == [4, 4]
    cache.clear()  # This process still holds 4.
    assert kept("a", "x", work_out) == 5


def test_a_full_disk_costs_only_time_and_another_fault_is_not_hidden(monkeypatch):
    def fail(*given):
        raise next(errors)

    errors = iter([OSError(errno.ENOSPC, "No space"), PermissionError()])
    monkeypatch.setattr(cache, "set_many", fail)
    assert kept("a", "x", lambda: 1) == 1
    with pytest.raises(PermissionError):
        kept("a", "x", lambda: 1)


def test_another_release_takes_nothing_over(monkeypatch):
    assert kept("a", "x", lambda: "old") == "old"
    monkeypatch.setattr("vorvel.base.keeping.release", lambda: "next")
    assert kept("a", "x", lambda: "new") == "new"


@pytest.mark.skipif(not os.environ.get("REDIS_URL"), reason="It needs Redis.")
def test_emptying_the_cache_leaves_the_queue_and_other_installations_alone(settings):
    url, own = os.environ["REDIS_URL"], f"{uuid.uuid4()}[a]*"
    backend = "django.core.cache.backends.redis.RedisCache"
    settings.CACHES = {"default": {"BACKEND": backend, "LOCATION": url, "KEY_PREFIX": own}}
    server, others = redis.Redis.from_url(url), [f"{own}celery", f"{own[:-4]}another:1:a"]
    for key in others:
        server.set(key, "theirs", ex=60)
    cache.set("a", "ours", 60)
    empty_the_cache()
    assert (cache.get("a"), server.delete(*others)) == (None, 2)
