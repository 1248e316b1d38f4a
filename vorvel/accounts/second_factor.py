"""Outside the demo, a password alone lets nobody who works for the venue further than the second factor's pages."""

from typing import Any

from allauth.account.authentication import get_authentication_records
from allauth.mfa import signals
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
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
ENROLLED = "second_factor_enrolled"


def is_required(user: Any) -> bool:
    asked = settings.VORVEL_SECOND_FACTOR and user.is_authenticated and user.held_roles & ROLES
    return bool(asked) and not settings.VORVEL_DEMO_PASSWORD_FILE.exists()


def detour(request: HttpRequest) -> HttpResponse | None:
    """Where a session that has shown only a password must go first."""
    assert request.resolver_match
    if request.resolver_match.view_name in ON_THE_WAY or not is_required(request.user):
        return None
    if {record["method"] for record in get_authentication_records(request)} != {"password"}:
        return None
    if request.session.get(ENROLLED):
        return None
    if request.resolver_match.namespace == "api":
        return JsonResponse({"detail": _("Sign in with your second factor, or use a token.")}, status=403)
    page = "mfa_reauthenticate" if is_mfa_enabled(request.user) else "mfa_activate_totp"
    return redirect_to_login(request.get_full_path(), page)


@receiver(signals.authenticator_added)
def _note_enrolment(request: HttpRequest, **signal: Any) -> None:
    """Enrolling takes a right code, so this session need not give another."""
    request.session[ENROLLED] = True
