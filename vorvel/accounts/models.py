import hashlib
import secrets
from collections.abc import Iterable
from datetime import timedelta
from functools import cached_property
from typing import Any, ClassVar, Self

from django.conf import settings
from django.contrib.auth import models as auth
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from vorvel.accounts.roles import FIRM_ROLES, GRANTS, Can, Role
from vorvel.accounts.scopes import Scope
from vorvel.base.history import Edited


class UserQuerySet(models.QuerySet):
    def visible_to(self, user: "User") -> Self:
        if not user.can(Can.READ_USERS):
            return self.none()
        return self.all() if user.can(Can.READ_VENUE) else self.filter(firm=user.firm_id)

    def holding(self, roles: Iterable[Role]) -> list["User"]:
        """The active users with one of these roles."""
        wanted = set(roles)
        named = models.Q.create([("roles__icontains", role.value) for role in wanted], connector="OR")
        users: Any = self.filter(named, is_active=True)
        return [user for user in users if user.held_roles & wanted]


class UserManager(auth.UserManager.from_queryset(UserQuerySet)):  # type: ignore[misc]
    use_in_migrations = False


class User(Edited, auth.AbstractUser):
    """Users are deactivated, never deleted: history names them."""

    roles = models.JSONField(_("roles"), default=list)
    firm = models.ForeignKey(settings.VORVEL_FIRM_MODEL, models.PROTECT, null=True, blank=True, verbose_name=_("firm"))
    issuer = models.ForeignKey(
        settings.VORVEL_ISSUER_MODEL, models.PROTECT, null=True, blank=True, verbose_name=_("issuer")
    )
    language = models.CharField(_("language"), max_length=5, choices=settings.LANGUAGES, default="en")
    feed_key = models.CharField(max_length=64, blank=True, editable=False, db_index=True)

    objects: ClassVar[UserManager] = UserManager()
    history = HistoricalRecords(excluded_fields=["password", "last_login", "language", "feed_key"])

    class Meta:
        ordering = ["username"]
        verbose_name = _("user")
        constraints = [
            models.UniqueConstraint(
                Lower("username"), name="username_in_any_case", violation_error_message=_("This username is taken.")
            )
        ]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def get_absolute_url(self) -> str:
        return reverse("user", args=[self.pk])

    def get_roles_display(self) -> str:
        return ", ".join(str(role.label) for role in Role if role in self.roles)

    @cached_property
    def held_roles(self) -> set[Role]:
        """A firm's or issuer's user never holds a venue role, whatever the row says."""
        roles = {role for role in Role if role in self.roles}
        if self.firm_id:
            return roles & FIRM_ROLES
        if self.issuer_id:
            return roles & {Role.ISSUER}
        return roles - FIRM_ROLES - {Role.ISSUER}

    def can(self, capability: Can) -> bool:
        if capability in (Can.VISIT, Can.SIGN_IN):
            return self.is_active
        return self.is_active and bool(self.held_roles & GRANTS[capability])


def allows(user: Any, capability: Can | None) -> bool:
    if capability is Can.VISIT:
        return True
    return capability is not None and isinstance(user, User) and user.can(capability)


class GuardedQuerySet(models.QuerySet):
    """Rows that the venue's staff see all of, and other users only by one of these paths."""

    firm_paths: Iterable[str] = ()
    issuer_paths: Iterable[str] = ()
    open_to_members = False

    def visible_to(self, user: User) -> Self:
        if user.can(Can.READ_VENUE) or (self.open_to_members and user.can(Can.READ_FIRM)):
            return self.all()
        own = models.Q()
        if user.can(Can.READ_FIRM):
            own = models.Q.create([(path, user.firm_id) for path in self.firm_paths], connector="OR")
        elif user.can(Can.READ_MARKET):
            own = models.Q.create([(path, user.issuer_id) for path in self.issuer_paths], connector="OR")
        return self.filter(own) if own else self.none()


class Published(models.QuerySet):
    """Rows that every role may read."""

    def visible_to(self, user: User) -> Self:
        return self.all() if user.can(Can.READ_RULES) else self.none()


class FirmsOwn(GuardedQuerySet):
    firm_paths = ["firm"]


class Token(models.Model):
    """Lets a script act as its user. Only a hash is stored."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(_("name"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField(_("read only"), default=True)
    scopes = models.JSONField(_("scopes"), default=list, blank=True)  # None named: whatever the user may do.
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    expires_at = models.DateTimeField(_("expires"))

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str, days: int, read_only: bool, scopes: Iterable[str] = ()) -> str:
        secret = f"vorvel_{secrets.token_urlsafe(32)}"
        expires_at = timezone.now() + timedelta(days)
        terms = {"read_only": read_only, "scopes": list(scopes), "expires_at": expires_at}
        cls.objects.create(user=user, name=name, digest=cls.hash(secret), **terms)
        return secret

    @staticmethod
    def hash(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    def get_scopes_display(self) -> str:
        return "; ".join(str(scope.label) for scope in Scope if scope in self.scopes)

    @property
    def is_valid(self) -> bool:
        return self.expires_at > timezone.now()
