"""What many parts of one page ask for is read once, in a request that changes nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from django.http import HttpRequest, HttpResponse

T = TypeVar("T")
View = Callable[[HttpRequest], HttpResponse]
_read: ContextVar[dict[str, Any] | None] = ContextVar("read", default=None)


def once_a_page(key: str, read: Callable[[], T]) -> T:
    """The value is shared, so leave it unchanged. Outside a GET, it is read each time."""
    if (known := _read.get()) is None:
        return read()
    if key not in known:
        known[key] = read()
    return known[key]


@contextmanager
def apart(*, shares: bool = False) -> Iterator[None]:
    """Takes over nothing that was read before it, and leaves nothing behind."""
    token = _read.set({} if shares else None)
    try:
        yield
    finally:
        _read.reset(token)


def middleware(respond: View) -> View:
    def within_a_page(request: HttpRequest) -> HttpResponse:
        with apart(shares=request.method == "GET"):
            return respond(request)

    return within_a_page
