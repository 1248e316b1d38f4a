"""How the API learns who is calling, and whether they may."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from vorvel.accounts.models import Token, User, allows
from vorvel.accounts.scopes import scope_of


class TokenAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Request) -> Any:
        found = super().authenticate(request)
        scope = scope_of((request.parser_context or {})["view"])
        if found and scope and found[1].scopes and scope not in found[1].scopes:
            raise exceptions.PermissionDenied(
                _("This token's scopes do not include “%(scope)s”.") % {"scope": scope.label}
            )
        return found

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=Token.hash(key), user__is_active=True).first()
        if token is None or not token.is_valid:
            raise exceptions.AuthenticationFailed(_("This token is unknown, expired or revoked."))
        return token.user, token


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Granted(permissions.BasePermission):
    """Reading takes the view's `needs`, and anything else its `needs_to_change`. Unnamed means denied."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if request.method in permissions.SAFE_METHODS:
            return allows(request.user, getattr(view, "needs", None))
        if isinstance(request.auth, Token) and request.auth.read_only:
            return False
        return allows(request.user, getattr(view, "needs_to_change", None))
