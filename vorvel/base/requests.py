"""What turns a request away before any view: too many, too large, or a service that is down."""

import hashlib
import logging
import time
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from vorvel.base import faults

logger = logging.getLogger(__name__)

MINUTE = 60
VISITOR_MB = 1
TOKENS_AT_ONE_ADDRESS = 10  # The token is not yet known to be good, so the address has a limit too.
UNCOUNTED = "/healthz"  # It must answer when the database and the cache do not.


def address_of(request: HttpRequest) -> str:
    """Only what our own proxies added to `X-Forwarded-For` can be trusted."""
    hops = request.headers.get("X-Forwarded-For", "").split(",")
    forwarded = hops[-min(settings.VORVEL_PROXIES, len(hops))].strip() if settings.VORVEL_PROXIES else ""
    return forwarded or str(request.META.get("REMOTE_ADDR", ""))


class Monitors(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        """They call each server by an address of its own, and these two answers make no use of the host."""
        if request.path in (UNCOUNTED, "/metrics"):
            request.META["HTTP_HOST"] = "localhost"


class Limits(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        """It stands before the check against forged requests, which reads the whole body."""
        if request.path == UNCOUNTED:
            return None
        token = request.headers.get("Authorization", "") if _is_api(request) else ""
        try:
            user = request.user.pk
        except Exception as error:
            if response := self.process_exception(request, error):
                return response
            raise
        most, length = (
            settings.VORVEL_UPLOAD_MB if user or token else VISITOR_MB,
            request.META.get("CONTENT_LENGTH", ""),
        )
        if str(length).isdecimal() and int(length) > most << 20:
            words = _("A request can hold up to %(size)s MB.") % {"size": most}
            advice = "" if user or token else _("You are not signed in. Sign in, and send it again.")
            return _turn_away(request, 413, _("Too large"), f"{words} {advice}".strip())
        if settings.VORVEL_RATE and _is_too_often(user, token, address_of(request)):
            words = _("The limit is %(count)s requests a minute. Wait a minute, and try again.")
            return _turn_away(request, 429, _("Too many requests"), words % {"count": settings.VORVEL_RATE})
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (cause := faults.passing(error)):
            return None
        logger.error("A request met a fault", exc_info=error, extra={"path": request.path})
        advice = _("Try again shortly. If you were sending something, first check whether it arrived.")
        return _turn_away(request, 503, _("Not available for now"), f"{cause} {advice}")


def _is_too_often(user: int | None, token: str, address: str) -> bool:
    if token and _count(f"tokens {address}") > TOKENS_AT_ONE_ADDRESS * settings.VORVEL_RATE:
        return True
    return _count(user or token or address) > settings.VORVEL_RATE


def _count(who: object) -> int:
    """This minute's requests. With the cache away, work goes on unlimited."""
    key = f"rate-{int(time.time()) // MINUTE}-{hashlib.sha256(str(who).encode()).hexdigest()[:32]}"
    try:
        return 1 if cache.add(key, 1, 2 * MINUTE) else cache.incr(key)
    except Exception:
        return 0


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith(("/api/v1/", "/metrics"))


def _turn_away(request: HttpRequest, status: int, title: str, reason: str) -> HttpResponse:
    """The page is made without the request, as that would ask the database."""
    headers = {} if status == 413 else {"Retry-After": str(MINUTE)}
    if _is_api(request):
        return JsonResponse({"detail": reason}, status=status, headers=headers)
    page = render_to_string("shared/turned_away.html", {"title": title, "reason": reason})
    return HttpResponse(page, status=status, headers=headers)
