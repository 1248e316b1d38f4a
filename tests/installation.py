"""A real installation in processes of its own: on PostgreSQL and Redis where the tests were given them."""

import os
import socket
import sqlite3
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import ExitStack, closing, suppress
from urllib.parse import urlsplit

import psycopg
import redis

from tests.helpers import ROOT

PATIENCE = 120


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def wait_for(condition, every=1):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(every)
    return outcome


class Installation(ExitStack):
    def __init__(self, folder, template=None):
        super().__init__()
        name = f"vorvel_test_{uuid.uuid4().hex}"
        self.folder, self.name = folder, name
        self.env = os.environ | {
            "DJANGO_SETTINGS_MODULE": "tests.quick_settings" if template else "vorvel.settings",
            "VORVEL_DATA_DIR": str(folder),
            "VORVEL_REDIS_PREFIX": name,
            "VORVEL_TICK_SECONDS": "8",
            "C_FORCE_ROOT": "1",
        }
        if url := os.environ.get("DATABASE_URL"):
            server = self.enter_context(psycopg.connect(url, autocommit=True))
            server.execute(f"CREATE DATABASE {name} TEMPLATE {template or 'template1'}")
            self.callback(server.execute, f"DROP DATABASE {name} WITH (FORCE)")
            self.env["DATABASE_URL"] = urlsplit(url)._replace(path=f"/{name}").geturl()
        elif template:
            with (
                closing(sqlite3.connect(template)) as source,
                closing(sqlite3.connect(folder / "vorvel.sqlite3")) as copy,
            ):
                source.backup(copy)
        if url := os.environ.get("REDIS_URL"):
            self.redis = self.enter_context(redis.from_url(url))
            self.callback(lambda: [self.redis.delete(key) for key in self.redis.scan_iter(f"{name}*")])

    def command(self, *arguments):
        program = [sys.executable, "-m", "vorvel", *map(str, arguments)]
        return subprocess.run(program, env=self.env, cwd=ROOT, capture_output=True, text=True)

    def run(self, *arguments):
        done = self.command(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def python(self, code):
        return self.run("shell", "--verbosity=0", "--command", code).strip()

    def prepare(self, *commands, users):
        """Runs commands and adds users, all in one process. Returns the users' passwords."""
        commands = [*commands, *(["create_user", name, "--role", *role] for name, role in users.items())]
        calls = [f"call_command(*{list(map(str, command))})" for command in commands]
        printed = self.python("; ".join(["from django.core.management import call_command", *calls]))
        return dict(zip(users, printed.split()[-len(users) :], strict=bool(users)))

    def start(self, *module):
        process = self.enter_context(subprocess.Popen([sys.executable, "-m", *module], env=self.env, cwd=ROOT))
        self.callback(process.terminate)

    def serve(self, *module):
        port = free_port()
        self.start(*module or ("vorvel", "serve"), "--port", str(port))
        self.url = f"http://127.0.0.1:{port}"
        wait_for(self.is_up)

    def is_up(self):
        with suppress(OSError):
            return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.url}/healthz").status
