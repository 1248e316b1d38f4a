import logging
from typing import Any

from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.management.base import CommandParser
from django.db import transaction

from vorvel.accounts.models import User
from vorvel.base.commands import VenueCommand, system_user
from vorvel.base.errors import Refusal

logger = logging.getLogger(__name__)


class Command(VenueCommand):
    help = "Remove the second factor of a user who has lost it, and sign that user out everywhere."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    @transaction.atomic
    def handle(self, *, username: str, **options: Any) -> None:
        if not (user := User.objects.filter(username__iexact=username).first()):
            raise Refusal(f"No user is called {username}.")
        if not Authenticator.objects.filter(user=user).delete()[0]:
            raise Refusal(f"{user.username} has no second factor.")
        for session in Session.objects.all():
            if session.get_decoded().get(SESSION_KEY) == str(user.pk):
                session.delete()
        user.record(None, f"Second factor removed by {system_user()}")
        logger.warning("Second factor removed", extra={"user": user.username, "by": system_user()})
        self.stdout.write(f"{user.username} can now sign in with the password, and set up a new second factor.")
