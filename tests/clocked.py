"""Serves an installation on a clock that a browser test moves, by asking for /move-to/2026-03-02T10:00."""

import sys
from datetime import datetime

import time_machine
from django.conf import settings
from django.core.servers.basehttp import run
from django.core.wsgi import get_wsgi_application

from vorvel.base.clock import MILAN

A_YEAR = 365 * 24 * 3600


def serve(port):
    settings.SESSION_COOKIE_AGE = A_YEAR  # Or everyone would have to sign in again after each move.
    product = get_wsgi_application()
    from vorvel.cases.tasks import watch_deadlines

    def application(environ, start_response):
        if not environ["PATH_INFO"].startswith("/move-to/"):
            return product(environ, start_response)
        traveller.move_to(datetime.fromisoformat(environ["PATH_INFO"].removeprefix("/move-to/")).replace(tzinfo=MILAN))
        watch_deadlines()
        start_response("200 OK", [("Content-Length", "0")])
        return []

    with time_machine.travel(datetime.now(MILAN)) as traveller:
        run("127.0.0.1", port, application, threading=True)


if __name__ == "__main__":
    serve(int(sys.argv[-1]))
