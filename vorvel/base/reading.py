"""What many parts of one page ask for is read once, in a request that changes nothing."""

from collections.abc import Callable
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


def middleware(respond: View) -> View:
    def within_a_page(request: HttpRequest) -> HttpResponse:
        token = _read.set({} if request.method == "GET" else None)
        try:
            return respond(request)
        finally:
            _read.reset(token)

    return within_a_page
