from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Func, OuterRef, Subquery
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from listing.bonds.figures import FiguresForm
from listing.instruments.importer import OF_INSTRUMENT, OF_LISTING, SHEET
from listing.life import shared
from listing.models import Instrument, Issuer, Listing, Suspension
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.history import Edited
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InstrumentType
from vorvel.tabular.views import upload_action
from vorvel.web import filters, pages, tables
from vorvel.web.forms import RecordForm

INSTRUMENTS = (_("Instruments"), "instruments")
TABS = {
    "instruments": INSTRUMENTS[0],
    "disclosures": _("Disclosures"),
    "untraded": _("Long untraded"),
    "aim-review": _("AIM review"),
    "rates": _("Exchange rates"),
}
ISSUERS = (_("Issuers"), "issuers")


class IssuerForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Issuer
        fields = ["name", "lei", "kind", "website", "accounts_date"]


class InstrumentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Instrument
        fields = [
            "name",
            "issuer",
            *OF_INSTRUMENT,
            "esg_class",
            "rating",
            "underlying",
            "conflicts",
            "on_vorvel_bonds",
        ]


class ListingForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Listing
        fields = [
            *OF_LISTING,
            "proposer",
            "offered_by",
            "removed_on",
            "removal_not_before",
            "dealing",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not Segment(self.instance.segment).edition(clock.today()).articles.get("dealing"):
            del self.fields["dealing"]

    def clean_lot(self) -> Any:
        lot, least = self.cleaned_data["lot"], self.instance.instrument.denomination
        if "lot" in self.changed_data and least and lot < least:
            raise ValidationError(_("The lot cannot be below the minimum denomination."))
        return lot


class SuspensionForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Suspension
        fields = ["starts_at", "ends_at", "withdrawn"]

    def clean(self) -> dict[str, Any]:
        if self.instance.case:
            raise ValidationError(_("%(case)s governs this suspension.") % {"case": self.instance.case})
        return super().clean()


class IssuerTable(tables.Table):
    name = tables.Name(_("Name"), linkify=True)
    lei = tables.Code("LEI")
    instrument_count = tables.Figure(_("Instruments"))


class IssuerFilter(filters.FilterSet):
    q = filters.Words(_("Name or LEI"), "name", "lei")


INSTRUMENT_COUNT = Instrument.objects.filter(issuer=OuterRef("pk")).order_by().values(n=Func("pk", function="COUNT"))


class IssuerList(pages.RegisterPage):
    needs = Can.READ_MARKET
    queryset = Issuer.objects.annotate(instrument_count=Subquery(INSTRUMENT_COUNT)).order_by("name", "pk")
    title = ISSUERS[0]
    empty = _("Issuers appear here when their instruments are imported.")
    table_class = IssuerTable
    filterset_class = IssuerFilter
    sheet = {"name": "name", "lei": "lei", "instruments": "instrument_count"}


class ListingTable(tables.Table):
    isin = tables.Link("ISIN", accessor="instrument__isin")
    name = tables.Name(_("Name"), accessor="instrument__name")
    issuer = tables.Name(_("Issuer"), accessor="instrument__issuer__name")
    segment = tables.Column(_("Segment"))
    type = tables.Column(_("Type"), accessor="instrument__type")
    currency = tables.Column(_("Currency"), accessor="instrument__currency")
    lot = tables.Figure(_("Lot"))
    maturity = tables.Column(_("Maturity"), accessor="instrument__maturity")


class ListingFilter(filters.FilterSet):
    q = filters.Words(
        _("ISIN, name or issuer"),
        "instrument__isin",
        "instrument__name",
        "instrument__issuer__name",
        "instrument__issuer__lei",
    )
    isin = filters.Exactly("ISIN", "instrument__isin")
    issuer = filters.Id(_("Issuer"), "instrument__issuer")
    segment = filters.segment()
    type = filters.OneOf(_("Type"), "instrument__type", InstrumentType.choices)
    esg = filters.YesOrNo("ESG", "instrument__esg")


class ListingList(pages.RegisterPage):
    needs = Can.READ_MARKET
    queryset = Listing.objects.select_related("instrument__issuer")
    title = INSTRUMENTS[0]
    empty = _("The register is empty. Import the instruments that the venue already lists.")
    table_class = ListingTable
    filterset_class = ListingFilter
    sheet = SHEET
    tabs = TABS

    def get_actions(self) -> Sequence[pages.Action]:
        return [upload_action("instruments")]


class IssuerDetail(pages.DetailPage):
    needs = Can.READ_MARKET
    queryset = Issuer.objects.all()
    template_name = "listing/issuer.html"
    parent = ISSUERS
    facts = IssuerForm.Meta.fields
    correct = "issuer-correct"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        rows = ListingList.queryset.filter(instrument__issuer=self.object)
        return super().get_context_data(table=self.inset(ListingTable, rows, exclude=["issuer"]), **context)


class ListingDetail(pages.DetailPage):
    needs = Can.READ_MARKET
    queryset = ListingList.queryset.prefetch_related("suspensions", "placements")
    template_name = "listing/instrument.html"
    parent = INSTRUMENTS

    def get_title(self) -> Any:
        return self.object.instrument.name

    def get_actions(self) -> Sequence[pages.Action]:
        listing = self.object
        query = f"?isin={listing.instrument.isin}&segment={listing.segment}"
        return [
            *(pages.Action(_("Placement"), "placement", "chart-pie", [row.pk]) for row in listing.placements.all()[:1]),
            pages.Action(_("Order book"), "book", "book-open", query=query)
            if Segment(listing.segment).edition(clock.today()).matching
            else pages.Action(_("Requests for quote"), "requests", "messages-square", query=query),
            pages.Action(_("Try orders"), "simulation", "flask-conical", query=query),
            pages.Action(_("Information sheet"), "instrument-sheet", "file-text", [self.object.pk]),
            pages.Action(_("Record a past suspension"), "suspension-add", "circle-pause", [self.object.pk]),
        ]

    def get_recorded(self) -> Sequence[Edited]:
        return [self.object.instrument, self.object, *self.object.suspensions.all()]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        listing, calendars, asked = self.object, VenueCalendars(), self.request.GET
        calculator = FiguresForm(asked if "price" in asked else None, listing=listing)
        return super().get_context_data(
            on_market=listing.is_on_market(clock.today(), calendars),
            suspended=listing.is_suspended(),
            calculator=calculator if listing.instrument.is_debt else None,
            removal_day=listing.removal_day(calendars),
            openings=shared.openings(listing, self.user),
            disclosures=listing.instrument.disclosures.all()[:20],
            changes=listing.changes.filter(applied=False).exclude(case=None),
            segments=listing.instrument.listings.all(),
            appointments=listing.appointments.visible_to(self.user).select_related("firm"),
            **context,
        )


class IssuerEdit(pages.EditPage):
    needs = Can.EDIT_INSTRUMENTS
    form_class = IssuerForm
    parent = ISSUERS


class InstrumentEdit(pages.EditPage):
    needs = Can.EDIT_INSTRUMENTS
    form_class = InstrumentForm
    parent = INSTRUMENTS
    intro = _("These facts hold on every segment that lists the ISIN.")


class ListingEdit(pages.EditPage):
    needs = Can.EDIT_INSTRUMENTS
    form_class = ListingForm
    parent = INSTRUMENTS


class SuspensionEdit(pages.EditPage):
    needs = Can.SUSPEND
    form_class = SuspensionForm
    parent = INSTRUMENTS
    intro = _("Suspended time is taken out of the specialist's obligation, and a trade in it is flagged on import.")

    def new_instance(self) -> Suspension:
        return Suspension(listing=get_object_or_404(Listing.objects.visible_to(self.user), pk=self.kwargs["listing"]))

    def get_title(self) -> Any:
        return str(self.instance)
