"""A demo of a benchmark's own, and the web server on it."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import django
import psycopg
from django.db import connections
from psycopg import sql

LOOPBACK = "127.0.0.1"


@contextmanager
def demo(name: str, *, keep: bool = False) -> Iterator[None]:
    """Sets Django up on it. With DATABASE_URL, it is the database `name` on that server, and otherwise SQLite."""
    server, folder = os.environ.get("DATABASE_URL"), Path(tempfile.gettempdir()) / name
    os.environ.pop("REDIS_URL", None)
    inherited = [key for key in os.environ if key.startswith(("VORVEL_", "EMAIL_URL"))]
    for key in inherited:  # They may name a real installation's storage or mail server.
        del os.environ[key]
    os.environ |= {"DJANGO_SETTINGS_MODULE": "vorvel.settings", "VORVEL_DATA_DIR": str(folder)}
    os.environ |= {"VORVEL_RATE": "0", "VORVEL_PUBLIC_RATE": "0"}
    if server:
        os.environ["DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
    if not (keep and folder.exists()):
        _remove(server, folder)
    if server and not _on_server(server, "SELECT FROM pg_database WHERE datname = {}", sql.Literal(name)):
        _on_server(server, "CREATE DATABASE {}", sql.Identifier(name))
    try:
        subprocess.run([sys.executable, "-m", "vorvel", "demo", "--no-serve"], stdout=subprocess.DEVNULL, check=True)
        django.setup()
        yield
    finally:
        if not keep:
            connections.close_all()
            _remove(server, folder)


def _on_server(server: str, statement: str, name: sql.Composable) -> bool:
    with psycopg.connect(server, autocommit=True) as connection:
        return connection.execute(sql.SQL(statement).format(name)).rowcount > 0


def _remove(server: str | None, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if server:
        _on_server(server, "DROP DATABASE IF EXISTS {} WITH (FORCE)", sql.Identifier(folder.name))


@contextmanager
def web_server() -> Iterator[int]:
    """As `vorvel serve` runs it, without the worker and the scheduler. Gives its port."""
    with socket.create_server((LOOPBACK, 0), backlog=128) as listener, tempfile.TemporaryFile("w+") as log:
        options = ["--workers=2", "--threads=4", "--preload", "--log-level=warning", "--no-control-socket"]
        command = [sys.executable, "-m", "gunicorn", "vorvel.wsgi", f"--bind=fd://{listener.fileno()}", *options]
        process = subprocess.Popen(command, pass_fds=[listener.fileno()], stderr=log)
        try:
            yield listener.getsockname()[1]
        finally:
            process.terminate()
            process.wait()
            log.seek(0)
            sys.stderr.writelines(line for line in log if "WARNING" not in line)  # Each refusal is a warning.
