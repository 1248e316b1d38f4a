from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from listing.instruments.views import TABS
from listing.life import watch
from listing.life.models import Subject
from listing.models import Change, Disclosure, Listing
from vorvel.accounts.models import User
from vorvel.accounts.roles import LISTING_FUNCTION, Can
from vorvel.base import clock
from vorvel.rulebook.segments import Segment
from vorvel.web import api, filters, pages, tables


class DisclosureTable(tables.Table):
    received_at = tables.Column(_("Received"))
    isin = tables.Code(
        "ISIN", accessor="instrument__isin", linkify=lambda value: f"{reverse('instruments')}?isin={value}"
    )
    name = tables.Name(_("Instrument"), accessor="instrument__name")
    subject = tables.Name(_("Subject"))
    day = tables.Column(_("Date"))
    text = tables.Name(_("Text"), orderable=False)


class DisclosureFilter(filters.FilterSet):
    q = filters.Words(_("ISIN, name or issuer"), "instrument__isin", "instrument__name", "instrument__issuer__name")
    subject = filters.OneOf(_("Subject"), "subject", Subject.choices)


class DisclosureList(pages.ListPage):
    needs = Can.READ_MARKET
    queryset = Disclosure.objects.select_related("instrument")
    title = TABS["disclosures"]
    empty = _("Nothing has been recorded. A proposing member or an issuer reports from the instrument's page.")
    table_class = DisclosureTable
    filterset_class = DisclosureFilter
    sheet = {"isin": "instrument.isin", **{name: name for name in ("subject", "day", "text", "received_at")}}
    tabs = TABS


class DisclosureSerializer(api.Serializer):
    isin = serializers.CharField(source="instrument.isin")

    class Meta:
        model = Disclosure
        fields = ["id", *DisclosureList.sheet]


class Disclosures(api.Rows):
    needs = Can.READ_MARKET
    queryset = DisclosureList.queryset
    serializer_class = DisclosureSerializer
    filterset_class = DisclosureFilter


def panel(user: User) -> dict[str, Any]:
    """Accounts that are awaited, for Listing and for those who owe them; and EMS, in the months of its update."""
    is_listing, today = bool(user.held_roles & LISTING_FUNCTION), clock.today()
    if not (is_listing or user.firm_id or user.issuer_id):
        return {}
    accounts = {
        listing.instrument.issuer: listing
        for listing in watch.awaiting_accounts()
        if is_listing or (user.firm_id or 0) == listing.proposer_id or user.issuer_id == listing.instrument.issuer_id
    }
    updates = []
    for segment in Segment if is_listing else ():
        months = segment.edition(today).admission.ems_months
        done = Change.objects.filter(
            field="ems", listing__segment=segment, case__opened_at__gte=clock.at(today.replace(day=1))
        )
        if (
            months
            and today.month in months.value
            and Listing.objects.filter(segment=segment).exists()
            and not done.exists()
        ):
            updates.append((segment, months.article))
    return {"accounts": list(accounts.items())[:10], "updates": updates} if accounts or updates else {}
