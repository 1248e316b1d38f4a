import textwrap
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.core.management import call_command
from django.core.management.base import CommandParser

from vorvel import datadir
from vorvel.accounts.models import User
from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal
from vorvel.demo import venue


class Command(VenueCommand):
    help = "Fill an empty installation with a made-up venue, and serve it."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-serve", action="store_true")

    def handle(self, *, port: int, no_serve: bool, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        if not (venue.is_demo() or venue.is_empty()):
            raise Refusal("This installation holds real data. Give the demo a folder of its own in VORVEL_DATA_DIR.")
        kept, samples = settings.VORVEL_DEMO_PASSWORD_FILE, settings.DATA_DIR / "samples"
        is_new, password = not kept.exists(), datadir.secret(kept, size=9)
        if not venue.is_demo():
            self.tell("Making up a venue, and closing its last month of trading…")
            venue.fill(password, samples)
        elif is_new:
            User.objects.filter(username__in=venue.USERS).update(password=make_password(password))
        users = textwrap.fill(", ".join(venue.USERS), 100, subsequent_indent=" " * 10, break_on_hyphens=False)
        self.stdout.write(f"Sign in at http://127.0.0.1:{port}/\nUsers:    {users}\nPassword: {password}")
        self.stdout.write(f"Files to try importing are in {samples}")
        self.stdout.flush()
        if not no_serve:
            call_command("serve", port=port)
