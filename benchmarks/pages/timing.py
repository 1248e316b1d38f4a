"""Times addresses one at a time, and then with many users at once."""

import math
import random
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException

from benchmarks.installation import LOOPBACK
from benchmarks.pages.addresses import Address

TARGET_MS = 200
FULL_SAMPLES = 20
PATIENCE_SECONDS = 60


def p95(times: list[float]) -> float:
    """By nearest rank, so the slowest of fewer than 20."""
    return sorted(times)[math.ceil(0.95 * len(times)) - 1]


@dataclass
class Timing:
    address: Address
    first: float  # With whatever the server works out once, and keeps.
    times: list[float]


@dataclass
class Browser:
    port: int
    headers: Callable[[str], dict[str, str]]

    def get(self, address: Address) -> tuple[float, int, str]:
        """Milliseconds, the status (0 with no answer) and the type of content."""
        start = time.perf_counter()
        try:
            with closing(HTTPConnection(LOOPBACK, self.port, timeout=PATIENCE_SECONDS)) as connection:
                connection.request("GET", address.url, headers=self.headers(address.user))
                response = connection.getresponse()
                response.read()
            status, content = response.status, response.getheader("Content-Type", "")
        except (OSError, HTTPException):
            status, content = 0, ""
        return 1000 * (time.perf_counter() - start), status, content

    def time(self, address: Address, samples: int) -> Timing | int | None:
        """The status if it fails, and None for a download or a redirect. A near thing gets all 20 samples."""
        first, status, content = self.get(address)
        if status >= 400 or not status:
            return status
        if status != 200 or not content.startswith(("text/html", "application/json")):
            return None
        times = [first] if first < TARGET_MS / 2 and samples < FULL_SAMPLES else []  # It had nothing slow to keep.
        while len(times) < samples or (
            len(times) < FULL_SAMPLES and statistics.median(times) < TARGET_MS <= max(times)
        ):
            taken, status, _content = self.get(address)
            if status != 200:
                return status
            times.append(taken)
            if samples < FULL_SAMPLES and min(first, *times) > 2 * TARGET_MS:
                break
        return Timing(address, first, times)

    def crowd(self, addresses: list[Address], users: int, seconds: float) -> list[tuple[float, int, str]]:
        """Each user asks for one address after another, at random and with no pause."""
        end = time.monotonic() + seconds

        def browse(seed: int) -> list[tuple[float, int, str]]:
            rng, answers = random.Random(seed), []
            while time.monotonic() < end:
                answers.append(self.get(rng.choice(addresses)))
            return answers

        with ThreadPoolExecutor(users) as pool:
            return [answer for answers in pool.map(browse, range(users)) for answer in answers]
