"""Measures, and prints the figures."""

import statistics
import time

from benchmarks.pages.addresses import VISITOR, Address, Addresses
from benchmarks.pages.timing import FULL_SAMPLES, TARGET_MS, Browser, Timing, p95

FLOOR = "/accounts/inactive/"  # A page with no query.
SLOWEST, USERS = 15, 50


def report(port: int, only: str, samples: int, seconds: int) -> bool:
    """Whether everything answered."""
    addresses = Addresses()
    browser = Browser(port, addresses.headers)
    floor = statistics.median(browser.get(Address(VISITOR, FLOOR))[0] for _ in range(5 * FULL_SAMPLES))
    found = {address: browser.time(address, samples) for address in addresses.every(only)}
    timings = sorted((one for one in found.values() if isinstance(one, Timing)), key=lambda one: -p95(one.times))
    failed = {address: status for address, status in found.items() if isinstance(status, int)}
    print(f"Floor: {floor:.1f} ms, the median of {FLOOR}")
    _slowest(timings, floor)
    _summary(timings, floor)
    for address, status in failed.items():
        print(f"Failed with {status}: {address.url} as {address.user}")
    start = time.perf_counter()
    answers = browser.crowd([one.address for one in timings], USERS, seconds) if seconds and timings else []
    errors = sum(status != 200 for _taken, status, _content in answers)
    if answers:
        rate, slow = len(answers) / (time.perf_counter() - start), p95([answer[0] for answer in answers])
        print(
            f"\n{USERS} users at once: {len(answers):,} requests, {errors} errors, "
            f"{rate:.1f} a second, p95 {slow:,.0f} ms"
        )
    return not (failed or errors)


def _slowest(timings: list[Timing], floor: float) -> None:
    print(f"\n{'p95 ms':>8}{'× floor':>9}{'median':>8}{'first':>8}  {'as':18}address")
    for place, one in enumerate(timings):
        if (slow := p95(one.times)) >= TARGET_MS or place < SLOWEST:
            figures = f"{slow:8.0f}{slow / floor:9.0f}{statistics.median(one.times):8.0f}{one.first:8.0f}"
            print(f"{figures}  {one.address.user:18}{one.address.url}")


def _summary(timings: list[Timing], floor: float) -> None:
    print(f"\n{'':12}{'addresses':>10}{f'over {TARGET_MS} ms':>13}{'median ms':>11}{'p95 ms':>8}{'× floor':>9}")
    for kind in (*sorted({one.address.kind for one in timings}), "all") if timings else ():
        each = [p95(one.times) for one in timings if kind in (one.address.kind, "all")]
        over, slow = sum(taken >= TARGET_MS for taken in each), p95(each)
        print(f"{kind:12}{len(each):10}{over:13}{statistics.median(each):11.0f}{slow:8.0f}{slow / floor:9.0f}")
