"""What all the product's commands share: results on standard output, refusals as a message and exit status 1."""

import argparse
import getpass
import os
import pkgutil
import sys
from datetime import date
from functools import cache
from importlib.util import find_spec
from typing import Any, NoReturn

from django.apps import apps
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from vorvel.base import clock, faults
from vorvel.base.errors import Refusal


class VenueCommand(BaseCommand):
    requires_system_checks: Any = []
    needs_database = True

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)

        def refuse(message: str) -> NoReturn:
            if not parser.called_from_command_line:
                raise CommandError(message)
            parser.exit(1, f"{parser.prog}: {message}\n")

        parser.error = refuse  # type: ignore[method-assign]
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database:
                require_migrations()
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        except OperationalError as error:
            raise CommandError(f"The database cannot be used: {error}") from None
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            raise CommandError(f"{error.filename or 'Input or output'}: {error.strerror or error}.") from None
        except Exception as error:
            if cause := faults.passing(error):
                raise CommandError(f"{cause} {error}") from None
            raise

    def use_utf8(self) -> None:
        """Reports are UTF-8 whatever the terminal's locale."""
        if hasattr(self.stdout, "reconfigure"):
            self.stdout.reconfigure(encoding="utf-8")

    def tell(self, message: object) -> None:
        """Progress and warnings, which go to standard error."""
        self.stderr.write(str(message), style_func=str)


def require_migrations() -> None:
    if _latest_migrations() - MigrationRecorder(connection).applied_migrations().keys():
        raise Refusal("The database is not set up, or is older than the program. Run `vorvel migrate` first.")


@cache
def _latest_migrations() -> frozenset[tuple[str, str]]:
    """By the names of their files, which is much quicker than loading them."""
    found = set()
    for app in apps.get_app_configs():
        module = MigrationLoader.migrations_module(app.label)[0]
        if module and (spec := find_spec(module)) and spec.submodule_search_locations:
            names = [entry.name for entry in pkgutil.iter_modules(spec.submodule_search_locations)]
            found |= {(app.label, max(names))} if names else set()
    return frozenset(found)


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def iso_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if day.year not in clock.YEARS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-03-27")
    return day
