"""The product's settings, in a folder that is thrown away, with tasks run in place."""

import atexit
import os
import shutil
import tempfile

os.environ["VORVEL_DATA_DIR"] = tempfile.mkdtemp(prefix="vorvel-tests-")
atexit.register(shutil.rmtree, os.environ["VORVEL_DATA_DIR"], ignore_errors=True)

from tests.quick_settings import *  # noqa: E402, F403
from vorvel.settings import DATA_DIR, DATABASES  # noqa: E402

on_sqlite = "sqlite" in DATABASES["default"]["ENGINE"]
# A file, not memory, so that threads meet the same locks as in production.
DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3") if on_sqlite else f"vorvel_test_{os.getpid()}"}
DATABASES["default"]["CONN_MAX_AGE"] = 0
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT = "memory://", None
CELERY_TASK_ALWAYS_EAGER = True
WHITENOISE_AUTOREFRESH = True
VORVEL_RATE = VORVEL_PUBLIC_RATE = VORVEL_PUBLIC_SECONDS = 0  # Their own tests turn them on.
