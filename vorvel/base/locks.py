import zlib

from django.db import connection


def hold(name: str) -> None:
    """Wait for a named lock, and keep it until the transaction ends. A SQLite transaction is alone already."""
    if not connection.in_atomic_block:
        raise RuntimeError("A lock needs a transaction.")
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])


def hold_registers() -> None:
    """Changes to registers, parameters and calendars take turns, so that a check still holds at the write."""
    hold("registers")
