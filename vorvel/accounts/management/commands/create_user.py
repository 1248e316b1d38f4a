import secrets
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management.base import CommandParser

from vorvel.accounts.forms import UserForm
from vorvel.accounts.roles import Role
from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal


class Command(VenueCommand):
    help = "Add a user, and print the password made for it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", action="append", choices=Role.values, required=True, dest="roles")
        parser.add_argument("--email", default="")
        parser.add_argument("--firm", metavar="CODE", help="for a firm's roles")

    def handle(self, *, username: str, roles: list[str], email: str, firm: str | None, **options: Any) -> None:
        found = firm and apps.get_model(settings.VORVEL_FIRM_MODEL).objects.filter(code__iexact=firm).first()
        if firm and not found:
            raise Refusal(f"No firm has the code {firm}.")
        password = secrets.token_urlsafe(15)
        data = {"username": username, "roles": roles, "email": email, "firm": found, "is_active": True}
        form = UserForm(data | {"new_password": password, "reason": "create_user"}, user=None)
        if not form.is_valid():
            raise Refusal(form.errors.as_text())
        form.save()
        self.tell(f"Added {username}, with this password:")
        self.stdout.write(password)
