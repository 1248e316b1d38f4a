"""Finding a firm's access code from what someone typed."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from membership.access.models import AccessCode
from vorvel.base import clock


def unended(firm: Any) -> QuerySet:
    """In force, or still to come."""
    return AccessCode.objects.filter(firm=firm or 0, withdrawn=False).exclude(valid_to__lt=clock.today())


def own_code(firm: Any, typed: str) -> AccessCode:
    """Another firm's code gets the same answer as one that does not exist."""
    if not (found := unended(firm).filter(code__iexact=typed).first()):
        raise ValidationError(_("The firm has no such access code, or it has ended."))
    return found
