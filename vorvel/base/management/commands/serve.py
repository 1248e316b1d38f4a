import os
import signal
import socket
import subprocess
import sys
import time
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal

STOP_SECONDS = 15


class Command(VenueCommand):
    help = "Run the web server, a worker and the scheduler until interrupted."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: loopback)")

    def handle(self, *, host: str, port: int, **options: Any) -> None:
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except (OSError, OverflowError):
            raise Refusal(f"Cannot listen on {address}. Choose another with --port or --host.") from None
        celery = ["celery", "--quiet", "--app", "vorvel.celery"]
        programs = {
            "web server": [
                *("gunicorn", "vorvel.wsgi", "--bind", address, "--workers=2", "--threads=4", "--preload"),
                *("--graceful-timeout=5", "--log-level=warning", "--no-control-socket"),
            ],
            "worker": [*celery, "worker", "--concurrency=2", "--without-gossip", "--without-mingle"],
            "scheduler": [*celery, "beat"],
        }
        environment = {"VORVEL_URL": f"http://{address}", **os.environ}
        environment |= {"VORVEL_DATA_DIR": str(settings.DATA_DIR), "C_FORCE_ROOT": "1"}
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        children: dict[str, subprocess.Popen[bytes]] = {}
        try:
            for name, program in programs.items():
                children[name] = subprocess.Popen([sys.executable, "-m", *program], env=environment, stdout=2)
            self.tell(f"Vorvel is at http://{address}/ (Ctrl-C stops it).")
            while not (ended := [name for name, child in children.items() if child.poll() is not None]):
                time.sleep(0.3)
            raise Refusal(f"The {ended[0]} stopped, so the rest was stopped too.")
        except KeyboardInterrupt:
            pass
        finally:
            stop(list(children.values()))


def stop(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
