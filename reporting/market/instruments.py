"""The public list of instruments, and each one's page."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import F, Q, QuerySet
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django.views import generic

from listing.admission.views import information_sheet
from listing.life.models import FIGURE_CHANGES
from listing.models import Listing
from reporting.market import books, registers, totals
from reporting.market.access import OpenToAll, PublicList, PublicPage
from surveillance.books.wording import PHASES
from trading.prices import charts
from trading.prices.explanation import latest_prices
from trading.templatetags.prices import DAYS_SHOWN
from trading.trades.publicity import deferring_days, public_trades
from vorvel.base import clock
from vorvel.base.lookups import with_only
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InstrumentType, Phase
from vorvel.tabular.export import columns
from vorvel.web import display, filters, tables
from vorvel.web.forms import DayField, TimeField

# One whose admission was called off, or that is in the register only for a placement, never trades.
LISTED = Listing.objects.filter(Q(removed_on=None) | Q(removed_on__gt=F("trading_start"))).select_related(
    "instrument__issuer"
)
FACTS = "isin name type cfi currency quotation maturity coupon esg esg_class"
TRADE = columns("time price quantity phase status")
TRADES_SHOWN = 20


class InstrumentTable(tables.Table):
    isin = registers.isin_column("")
    name = tables.Name(_("Name"), accessor="instrument__name")
    issuer = tables.Aside(_("Issuer"), accessor="instrument__issuer__name")
    segment = tables.Column(_("Segment"))
    type = tables.Column(_("Type"), accessor="instrument__type")
    esg_class = tables.Column(_("ESG class"), accessor="instrument__esg_class")
    currency = tables.Code(_("Currency"), accessor="instrument__currency")
    trading_start = tables.Column(_("Trading starts"))
    maturity = tables.Column(_("Maturity"), accessor="instrument__maturity")


class InstrumentFilter(filters.FilterSet):
    q = filters.Words(_("ISIN, name or issuer"), "instrument__isin", "instrument__name", "instrument__issuer__name")
    segment = filters.segment()
    type = filters.OneOf(_("Type"), "instrument__type", InstrumentType.choices)


class Instruments(PublicList):
    queryset = LISTED
    title: Any = _("Instruments")
    intro = _("Those on the market, and those whose start has been announced.")
    empty = _("No instrument is listed.")
    table_class = InstrumentTable
    filterset_class = InstrumentFilter
    sheet = {
        "segment": "segment",
        **{name: f"instrument.{name}" for name in FACTS.split()},
        "issuer": "instrument.issuer.name",
        "issuer_lei": "instrument.issuer.lei",
        **columns("lot trading_start professional_only"),
    }

    @classmethod
    def rows(cls) -> QuerySet:
        return registers.still_listed(cls.queryset)

    def get_hidden_columns(self) -> list[str]:
        return ["esg_class"]


class EsgList(Instruments):
    queryset = LISTED.filter(instrument__esg=True)
    title = "Vorvel ESG Portfolio"
    intro = _(
        "The class is the issuer's, another market's or a specialist body's. The venue makes no judgement of its own."
    )
    empty = _("No instrument is on the list.")

    def get_hidden_columns(self) -> list[str]:
        return []


class MomentForm(forms.Form):
    date = DayField(label=_("Date"), required=False)
    time = TimeField(label=_("Time"), required=False)


def listed(segment: str, isin: str) -> Listing:
    return get_object_or_404(LISTED.prefetch_related(FIGURE_CHANGES), segment=segment, instrument__isin=isin.upper())


def trades_of(listing: Listing, day: date) -> QuerySet:
    trades = public_trades(deferring_days()).filter(listing=listing, day__date=day)
    return trades.order_by("-time", F("sequence").desc(nulls_last=True), "-pk")


def last_traded(listing: Listing) -> date:
    standing = public_trades(deferring_days()).filter(listing=listing, cancelled_in=None, day__date__lte=clock.today())
    days = standing.values_list("day__date", flat=True)
    return days.exclude(phase=Phase.NEGOTIATED).first() or days.first() or clock.today()


def picture(listing: Listing, user: Any, asked: dict[str, Any]) -> dict[str, Any]:
    """The totals are those of the day asked for, or of the last on which it traded."""
    day = asked.get("date") or last_traded(listing)
    found = [total for period in totals.periods(day, day, day, listing.segment) for total in period.totals(listing)]
    book = books.book(listing, user, asked.get("date"), asked.get("time"))
    return {"listing": listing, "date": day, "totals": found[0] if found else None, "book": book}


class TradeTable(tables.Table):
    time = tables.Clock(_("Time"))
    price = tables.Price(_("Price"))
    quantity = tables.Figure(_("Quantity"))
    phase = tables.Column(_("Phase"))
    status = tables.Status(_("Status"), empty_values=())

    def render_status(self, value: str) -> str:
        return display.badge(_("Cancelled"), "bad") if value else ""


class InstrumentPage(PublicPage):
    template_name = "market/instrument.html"
    tab = "market-instruments"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        listing, form, today = listed(context["segment"], context["isin"]), MomentForm(self.request.GET), clock.today()
        context |= picture(listing, self.user, form.cleaned_data if form.is_valid() else {})
        closes = list(with_only(latest_prices(listing.pk), "version__day__date")[:DAYS_SHOWN])
        edition = Segment(listing.segment).edition(today)
        return super().get_context_data(
            title=listing.instrument.name,
            filters=form,
            filtered=form.has_changed(),
            edition=edition,
            article=edition.articles["market-data"],
            member_article=edition.articles.get("member-data"),
            phase=context["book"] and PHASES[context["book"]["phase"]],
            closed=closes[0] if closes else None,
            chart=charts.history(closes[::-1], linked=False),
            table=self.inset(TradeTable, trades_of(listing, context["date"]), TRADES_SHOWN),
            is_on_market=listing.is_on_market(today, VenueCalendars()),
            conditions=registers.conditions(listing),
            specialists=registers.Specialists.rows(pk=listing.pk),
            **context,
        )


class Sheet(OpenToAll, generic.View):
    def get(self, request: HttpRequest, segment: str, isin: str) -> FileResponse:
        return information_sheet(listed(segment, isin))
