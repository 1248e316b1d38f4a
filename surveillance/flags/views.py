from fractions import Fraction
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from listing.instruments.models import TO_NAME_A_LISTING, Quotation
from listing.rates.models import in_euro
from surveillance.flags import rules
from surveillance.interventions.forms import listing_for
from surveillance.interventions.views import INTERVENTIONS, RECORD, TABS
from surveillance.models import OutsidePrice, StressFlag
from trading.models import Intervention
from trading.orders.links import book_url
from trading.prices.service import limit_at
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock, exact
from vorvel.base.lookups import with_only
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.forms import has_happened
from vorvel.rulebook.models import Name, Parameter
from vorvel.rulebook.segments import Segment
from vorvel.web import api, filters, pages, tables
from vorvel.web.forms import RecordForm

OUTSIDE = (TABS["outside-prices"], "outside-prices")
STRESS_FIGURES = ("at", "reference_price", "average_price", "move_pct", "threshold_pct", "turnover", "usual_turnover")
OUTSIDE_FIGURES = ("market", "traded_at", "price", "quantity", "euro_value", "low", "high", "gap_pct", "diverges")
NAMED: dict[str, Any] = {"segment": "listing.segment", "isin": "listing.instrument.isin"}


class FlagFilter(filters.FilterSet):
    q = filters.Words(_("ISIN or name"), "listing__instrument__isin", "listing__instrument__name")


class StressTable(tables.Table):
    at = tables.Column(_("Time"), linkify=lambda record: book_url(record.listing, record.at))
    name = tables.Name(
        _("Instrument"), accessor="listing__instrument__name", linkify=lambda record: record.listing.get_absolute_url()
    )
    reference_price = tables.Figure(_("Reference"))
    average_price = tables.Figure(_("Average"))
    move_pct = tables.Figure(_("Move (%)"))
    threshold_pct = tables.Figure(_("Threshold (%)"))
    turnover = tables.Figure(_("Turnover so far"))
    usual_turnover = tables.Figure(_("Average turnover"))


class StressList(pages.ListPage):
    needs = Can.READ_VENUE
    queryset = StressFlag.objects.select_related("listing__instrument")
    template_name = "surveillance/stress.html"
    title = INTERVENTIONS[0]
    intro = _(
        "AIM instruments whose price and turnover both passed the thresholds of Sec. 600.2. "
        "Declaring stress is the officer's choice."
    )
    empty = _("No instrument has passed them.")
    table_class = StressTable
    filterset_class = FlagFilter
    actions = [RECORD]
    tabs = TABS
    sheet = NAMED | {name: name for name in STRESS_FIGURES}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        y_pct = Parameter.objects.values_on(Segment.AIM, clock.today()).get(Name.STRESS_Y_PCT)
        return super().get_context_data(y_pct=y_pct, **context)


class OutsideCorrection(RecordForm):
    class Meta(RecordForm.Meta):
        model = OutsidePrice
        fields = ["market", "traded_at", "price", "quantity", "withdrawn"]

    def clean_traded_at(self) -> Any:
        has_happened(self.cleaned_data["traded_at"])
        return self.cleaned_data["traded_at"]

    def clean(self) -> dict[str, Any]:
        said, row = super().clean(), self.instance
        if self.errors:
            return said
        day, instrument = clock.day_of(said["traded_at"]), row.listing.instrument
        bands, limit = Segment(row.listing.segment).edition(day).bands, limit_at(row.listing, said["traded_at"])
        if not (bands and limit and row.listing.is_on_market(day, VenueCalendars())):
            raise forms.ValidationError(_("This instrument had no price limits then, so there is nothing to compare."))
        value = in_euro(Fraction(said["price"]) * Fraction(said["quantity"]), instrument.currency, day)
        value /= 100 if instrument.quotation == Quotation.PERCENT else 1
        gap = rules.gap_pct(said["price"], limit.low, limit.high)
        row.euro_value, row.gap_pct, row.diverges = (
            exact.rounded(value, 2),
            exact.rounded(gap, 2),
            rules.diverges(gap, value, bands),
        )
        row.low, row.high = limit.low, limit.high
        return said


class OutsideForm(OutsideCorrection):
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices, required=False, widget=forms.HiddenInput)
    isin = forms.CharField(label="ISIN", max_length=12)
    reason = None  # type: ignore[assignment]

    field_order = ["isin"]

    def clean_segment(self) -> str:
        return self.cleaned_data["segment"] or Segment.BONDS_OD

    def clean(self) -> dict[str, Any]:
        if listing := listing_for(self):
            self.instance.listing = listing
        return super().clean()


class OutsideTable(tables.Table):
    traded_at = tables.Column(_("Time"), linkify=True)
    name = tables.Name(_("Instrument"), accessor="listing__instrument__name")
    market = tables.Aside(_("Market"))
    price = tables.Price(_("Price"))
    euro_value = tables.Figure(_("Value (euro)"))
    gap_pct = tables.Figure(_("Beyond the limit (%)"))
    badge = tables.Status(_("State"))


class OutsideList(pages.ListPage):
    needs = Can.READ_VENUE
    queryset = OutsidePrice.objects.select_related("listing__instrument")
    title = INTERVENTIONS[0]
    intro = _("Trades elsewhere, against the limits of Bonds Order Driven (Art. 72).")
    empty = _("None has been entered.")
    table_class = OutsideTable
    filterset_class = FlagFilter
    actions = [pages.Action(_("Enter a price"), "outside-price-add", "plus")]
    tabs = TABS
    sheet = NAMED | {name: name for name in (*OUTSIDE_FIGURES, "withdrawn")}


class OutsideDetail(pages.DetailPage):
    needs = Can.READ_VENUE
    queryset = OutsideList.queryset
    template_name = "surveillance/outside_price.html"
    parent = OUTSIDE
    facts = ["listing", *OUTSIDE_FIGURES[:-1]]
    correct = "outside-price-correct"


class OutsideAdd(pages.EditPage):
    needs = Can.WATCH
    form_class: type[RecordForm] = OutsideForm
    add_title = _("Enter a price")
    intro = OutsideList.intro
    parent = OUTSIDE


class OutsideEdit(OutsideAdd):
    form_class = OutsideCorrection


class FlagSerializer(api.Serializer):
    segment = serializers.CharField(source="listing.segment")
    isin = serializers.CharField(source="listing.instrument.isin")


class StressSerializer(FlagSerializer):
    class Meta:
        model = StressFlag
        fields = ["id", *StressList.sheet]


class StressFlags(api.Rows):
    needs = Can.READ_VENUE
    queryset = StressList.queryset
    serializer_class = StressSerializer
    filterset_class = FlagFilter


class OutsideSerializer(FlagSerializer):
    class Meta:
        model = OutsidePrice
        fields = ["id", *OutsideList.sheet]


class OutsidePrices(api.Adding, api.Correcting, api.Rows):
    needs = Can.READ_VENUE
    needs_to_change = Can.WATCH
    queryset = OutsideList.queryset
    serializer_class = OutsideSerializer
    filterset_class = FlagFilter

    def get_form_class(self) -> type[RecordForm]:
        return OutsideForm if self.action == "create" else OutsideCorrection


def panel(user: User) -> dict[str, Any]:
    """Interventions that are on or to come. For staff also their chores, and the flags since the last trading day."""
    rows, found = Intervention.objects.all(), dict[str, Any]()
    shown_rows = rows.exclude(pk__in=rows.over())
    if user.can(Can.READ_VENUE):
        since = clock.at(VenueCalendars().trading.shift(clock.today(), -1))
        shown_rows |= rows.awaiting_platform()
        diverging = OutsidePrice.objects.filter(traded_at__gte=since, diverges=True, withdrawn=False)
        found["stress"] = list(with_only(StressFlag.objects.filter(at__gte=since), *TO_NAME_A_LISTING))
        found["outside"] = list(with_only(diverging, *TO_NAME_A_LISTING))
    found["rows"] = list(with_only(shown_rows, *TO_NAME_A_LISTING, "issuer__name"))
    return found if any(found.values()) else {}
