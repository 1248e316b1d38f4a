import gc
import os
import sys
from contextlib import suppress

from vorvel.base import startup


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "vorvel.settings")
    with startup.loading():
        import django
        from django.core.exceptions import ImproperlyConfigured
        from django.core.management import execute_from_command_line

        if not any(argument.startswith(("--settings", "--pythonpath")) for argument in sys.argv):
            with suppress(ImproperlyConfigured):  # Django says it again, below.
                django.setup()
    execute_from_command_line(sys.argv)
    gc.freeze()  # Python would go through all that a large import made, only to exit.
