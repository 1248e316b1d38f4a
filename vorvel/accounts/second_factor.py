"""Outside the demo, a password alone lets nobody who works for the venue further than the second factor's pages."""

from typing import Any

from allauth.mfa import signals
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth.signals import user_logged_in
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _

from vorvel.accounts.roles import STAFF, Role

ROLES = STAFF | {Role.PROBIVIRI}
ON_THE_WAY = {
    *("account_login", "account_logout", "account_reauthenticate", "language", "healthz"),
    *("mfa_activate_totp", "mfa_authenticate", "mfa_reauthenticate"),
}
SHOWN_BY = "second_factor_of"


def is_required(user: Any) -> bool:
    asked = settings.VORVEL_SECOND_FACTOR and user.is_authenticated and user.held_roles & ROLES
    return bool(asked) and not settings.VORVEL_DEMO_PASSWORD_FILE.exists()


def detour(request: HttpRequest) -> HttpResponse | None:
    """Where a session that has shown only a password must go first."""
    assert request.resolver_match
    if request.resolver_match.view_name in ON_THE_WAY or not is_required(request.user):
        return None
    if request.session.get(SHOWN_BY) == request.user.pk:
        return None
    if request.resolver_match.namespace == "api":
        return JsonResponse({"detail": _("Sign in with your second factor, or use a token.")}, status=403)
    page = "mfa_reauthenticate" if is_mfa_enabled(request.user) else "mfa_activate_totp"
    return redirect_to_login(request.get_full_path(), page)


@receiver([signals.authenticator_used, signals.authenticator_added])
def _note_code(request: HttpRequest, user: Any, **signal: Any) -> None:
    """Enrolling takes a right code too."""
    request.session[SHOWN_BY] = user.pk


@receiver(user_logged_in)
def _trust_the_server(request: HttpRequest, user: Any, **signal: Any) -> None:
    """A session that no page made, such as that of Django's `force_login`, was made on the server itself."""
    if request.resolver_match is None:
        request.session[SHOWN_BY] = user.pk
