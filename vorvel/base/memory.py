import gc
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """For work that makes millions of small objects. At its usual pace the cycle collector slows it badly."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def frugal_arrow() -> Iterator[None]:
    """Arrow's usual allocator is quicker, and keeps what has been freed. The system's hands it on to NumPy."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())
    try:
        yield
    finally:
        pa.set_memory_pool(usual)
