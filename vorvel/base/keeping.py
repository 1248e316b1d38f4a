"""Keeping in the cache what is slow to work out, for as long as what it came from is unchanged."""

import hashlib
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from django.conf import settings
from django.core.cache import cache

from vorvel.base import faults
from vorvel.base.history import Edited

KEPT_SECONDS = 40 * 24 * 3600
T = TypeVar("T")


def kept(key: str, mark: Any, work_out: Callable[[], T]) -> T:
    """One entry for each key, which another mark replaces. Read the mark before anything that it stands for.

    The value is shared, so leave it unchanged.
    """
    key = f"{key}-{release()}"
    kept_mark, edition = recall(f"{key}-mark", (None, None))
    if edition and kept_mark == mark:
        with suppress(LookupError):
            return cast(T, _value(key, edition))
    value, edition = work_out(), uuid.uuid4()
    remember({f"{key}-value": (edition, value), f"{key}-mark": (mark, edition)})
    return value


def recall(key: str, default: Any) -> Any:
    with _doing_without():
        return cache.get(key, default)
    return default


def remember(values: dict[str, Any]) -> None:
    with _doing_without():
        cache.set_many(values, KEPT_SECONDS)


@contextmanager
def _doing_without() -> Iterator[None]:
    """With Redis away or the disk full, the value is worked out each time. The health checks report both."""
    try:
        yield
    except Exception as error:
        if not faults.passing(error):
            raise


@lru_cache(1)
def release() -> str:
    """A sum of the code and the rulebooks' figures. What one release worked out is no answer for the next."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in sorted({app.partition(".")[0] for app in settings.VORVEL_APPS}):
        for path in sorted(path for kind in ("*.py", "*.toml") for path in (root / package).rglob(kind)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@lru_cache(32)
def _value(key: str, edition: uuid.UUID) -> Any:
    """Unpacking a large one takes longer than the rest of a page, so the process holds on to the last few."""
    found, value = recall(f"{key}-value", (None, None))
    if found != edition:
        raise LookupError(key)
    return value


def last_edits(*registers: type[Edited]) -> list[Any]:
    """A mark that differs after any edit of these registers."""
    return [one.history.order_by("-history_id").values_list("history_id", "history_date").first() for one in registers]
