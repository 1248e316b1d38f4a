"""The forms, lists and API that the registers of `declared` have in common."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from membership.access import lookup
from membership.firms.views import TABS
from vorvel.accounts.roles import Can
from vorvel.web import api, filters, pages, tables
from vorvel.web.forms import RecordForm


class DeclaredForm(RecordForm):
    fixed: tuple[str, ...] = ()  # What was declared stays declared: end it or withdraw it, and declare anew.

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            for name in self.fixed:
                del self.fields[name]
        else:
            self.instance.firm_id = self.user and self.user.firm_id
            self.fields["reason"].required = False


class ForAnAccessCode(DeclaredForm):
    def clean_access_code(self) -> str:
        typed = self.cleaned_data["access_code"]
        return typed and lookup.own_code(self.instance.firm_id, typed).code


class DeclaredTable(tables.Table):
    member = tables.Link(_("Member"), accessor="firm__code")


class DeclaredFilter(filters.FilterSet):
    member = filters.Exactly(_("Member"), "firm__code")


class DeclaredList(pages.RegisterPage):
    tabs = TABS

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().filter(withdrawn=False)


class DeclaredSerializer(api.Serializer):
    member = serializers.CharField(source="firm.code")


class DeclaredRows(api.Adding, api.Correcting, api.Register):
    needs_to_change = Can.DECLARE
