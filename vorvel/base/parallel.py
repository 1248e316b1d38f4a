import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from typing import TypeVar

from django.conf import settings

T = TypeVar("T")
R = TypeVar("R")
SWITCH_SECONDS = 0.001  # After each array operation, a thread waits this long for one that is busy in Python.


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, a few items ahead. For Arrow and NumPy work, which runs outside the GIL; it must not query."""
    pending: deque[Future[R]] = deque()
    with ThreadPoolExecutor(settings.VORVEL_THREADS) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > settings.VORVEL_THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def as_they_end(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """For small results. The work starts at once, so the caller can do something else meanwhile."""
    sys.setswitchinterval(SWITCH_SECONDS)
    pool = ThreadPoolExecutor(settings.VORVEL_THREADS)
    futures = [pool.submit(work, item) for item in items]
    pool.shutdown(wait=False)

    def results() -> Iterator[R]:
        try:
            yield from (future.result() for future in as_completed(futures))
        finally:
            pool.shutdown(cancel_futures=True)

    return results()
