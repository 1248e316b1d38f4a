"""The public front page, the totals, the calendars, placements and requests for quote."""

from typing import Any

from django.core.paginator import Paginator
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from listing.models import Placement
from reporting.market import placements, quotes, registers, totals
from reporting.market.access import PublicPage, PublicReport
from reporting.market.instruments import TRADES_SHOWN, MomentForm, TradeTable
from surveillance.books.wording import PHASES
from trading.placements.takeup import TakeUp
from vorvel.base import clock
from vorvel.calendars.views import year_context
from vorvel.notices.models import Notice
from vorvel.rulebook.segments import Segment
from vorvel.web import pages, reports, tables

PLACEMENTS = Placement.objects.select_related("listing__instrument__issuer")
SHOWN = 100
AT_FRONT = 8


class TotalTable(tables.Table):
    isin = registers.isin_column()
    name = tables.Aside(_("Name"), accessor="listing__instrument__name")
    segment = tables.SegmentName(_("Segment"), accessor="listing__segment", attrs={"cell": {"class": "aside"}})
    trades = tables.Figure(_("Trades"))
    quantity = tables.Figure(_("Quantity"))
    turnover = tables.Figure(_("Turnover"))
    currency = tables.Code(_("Currency"), accessor="listing__instrument__currency")
    low = tables.Figure(_("Low"))
    high = tables.Figure(_("High"))
    average_price = tables.Figure(_("Average"))


class DayTable(TotalTable):
    last = tables.Figure(_("Last"))
    last_at = tables.Clock(_("At"))


class MonthTable(TotalTable):
    auction_low = tables.Figure(_("Auction low"))
    auction_high = tables.Figure(_("Auction high"))


class DayPage(PublicReport):
    template_name = "market/totals.html"
    title = _("The day's totals")
    intro = _("Negotiated trades count in the totals, and in no price. Cancelled ones count in neither.")
    empty = _("Nothing traded, or the trades have not arrived yet.")
    report_class: type[totals.Totals] = totals.DayTotals
    table_class: type[TotalTable] = DayTable


class MonthPage(DayPage):
    title = _("The month's totals")
    tab = "market-day"
    report_class = totals.MonthTotals
    table_class = MonthTable


class Home(PublicPage):
    template_name = "market/home.html"
    title = _("The market")
    intro = _("Vorvel Bonds Order Driven, Vorvel RFQ and AIM Italia. All times are Milan's.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        segments = []
        for segment in Segment:
            day = totals.latest_day(day__segment=segment)
            for period in totals.periods(day, day, day, segment):
                rows = sorted(period.totals(), key=lambda row: -row.trades)
                segments.append((period, sum(row.trades for row in rows), len(rows), rows[:5]))
        return super().get_context_data(
            segments=segments,
            notices=Notice.objects.all()[:AT_FRONT],
            conditions=registers.conditions()[:AT_FRONT],
            placements=PLACEMENTS.all()[:AT_FRONT],
            **context,
        )


class Calendars(PublicPage):
    template_name = "market/calendars.html"
    title = _("Calendars")
    intro = _("The days on which the market trades and settles, and its usual hours.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        hours = [(segment, segment.edition(clock.today()).hours) for segment in Segment]
        return super().get_context_data(hours=hours, **year_context(self.request.GET), **context)


class Placements(PublicPage):
    template_name = "market/placements.html"
    title = _("Placements")
    intro = _("New bonds that are offered through the market, at a fixed price.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(placements=PLACEMENTS.all()[:SHOWN], **context)


class PlacementPage(PublicPage):
    template_name = "market/placement.html"
    tab = "market-placements"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        placement = get_object_or_404(PLACEMENTS, pk=context["pk"])
        form = MomentForm(self.request.GET)
        asked = form.cleaned_data if form.is_valid() else {}
        book = placements.book(placement, asked.get("date"), asked.get("time"))
        traded_on = asked.get("date") or placements.last_traded(placement)
        return super().get_context_data(
            title=placement.listing.instrument.name,
            object=placement,
            take_up=TakeUp(placement),
            filters=form,
            filtered=form.has_changed(),
            book=book,
            phase=book and PHASES[book["phase"]],
            traded_on=traded_on,
            table=self.inset(TradeTable, placements.trades(placement, traded_on), TRADES_SHOWN),
            **context,
        )


class InstantForm(MomentForm):
    def picture(self) -> dict[str, Any]:
        return quotes.picture(self.cleaned_data["date"], self.cleaned_data["time"])


class QuotesForm(InstantForm):
    q = reports.words(_("ISIN or name"))

    field_order = ["q"]


class Quotes(PublicPage):
    template_name = "market/quotes.html"
    title = _("Requests for quote")
    intro = _("Open requests that have a price, their answers, and the day's trades. No firm is named.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form = QuotesForm(self.request.GET)
        if picture := form.picture() if form.is_valid() else None:
            words = form.cleaned_data["q"]
            found = [row for row in picture["instruments"] if reports.mentions(words, row["isin"], row["name"])]
            context["page"] = Paginator(found, pages.PAGE_SIZE).get_page(self.request.GET.get("page"))
        return super().get_context_data(filters=form, filtered=form.has_changed(), picture=picture, **context)
