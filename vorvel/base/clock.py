"""Milan time, and instants as whole microseconds since 1970."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MILAN = ZoneInfo("Europe/Rome")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
SECOND = 1_000_000
DAY = timedelta(days=1)
YEARS = range(1900, 2201)  # Outside these a date is a typing slip, and counting from it could overflow.


_stopped: ContextVar[datetime | None] = ContextVar("stopped", default=None)


def now() -> datetime:
    return (_stopped.get() or datetime.now(UTC)).astimezone(MILAN)


def today() -> date:
    return now().date()


def day_of(moment: datetime) -> date:
    return moment.astimezone(MILAN).date()


@contextmanager
def stopped_at(moment: datetime) -> Iterator[None]:
    """Gives everything that one act writes the same time, even across midnight."""
    token = _stopped.set(moment)
    try:
        yield
    finally:
        _stopped.reset(token)


def at(day: date, clock: time = time.min) -> datetime:
    return datetime.combine(day, clock, MILAN)


def to_micros(moment: datetime) -> int:
    return (moment - EPOCH) // MICROSECOND


def from_micros(micros: int) -> datetime:
    return (EPOCH + int(micros) * MICROSECOND).astimezone(MILAN)
