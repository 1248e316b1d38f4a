from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import TruncDate
from django.utils.translation import gettext_lazy as _
from django.views import generic

from listing.instruments.views import TABS, ListingFilter
from listing.models import Listing
from trading.models import Trade
from trading.review.figures import reviews
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.web import filters, pages, tables
from vorvel.web.forms import DayField

USUAL_DAYS = 180  # Only where the list starts: Art. 76 gives no figure.
STANDING = Trade.objects.live().filter(listing=OuterRef("pk"), cancelled_in=None)


class UntradedTable(tables.Table):
    isin = tables.Link("ISIN", accessor="instrument__isin")
    name = tables.Name(_("Name"), accessor="instrument__name")
    segment = tables.Column(_("Segment"))
    trading_start = tables.Column(_("First day of trading"))
    last_trade = tables.Column(_("Last trade"))
    maturity = tables.Column(_("Maturity"), accessor="instrument__maturity")


class UntradedFilter(filters.FilterSet):
    q = ListingFilter.base_filters["q"]
    segment = filters.segment()
    since = filters.Day(_("No trade since"), "since", method=lambda rows, name, day: rows)

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        since = self.form.cleaned_data.get("since") or clock.today() - timedelta(USUAL_DAYS)
        traded = Exists(STANDING.filter(time__gte=clock.at(since)))
        return super().filter_queryset(queryset).filter(~traded, Q(trading_start__lt=since) | Exists(STANDING))


class UntradedList(pages.ListPage):
    needs = Can.READ_VENUE
    queryset = Listing.objects.select_related("instrument")
    title = TABS["untraded"]
    intro = _(
        "Instruments with no trade on record for 180 days, or since the day that you give. Removal is proposed from "
        "an instrument's page."
    )
    empty = _("Every instrument has traded in that time.")
    table_class = UntradedTable
    filterset_class = UntradedFilter
    sheet = {
        "isin": "instrument.isin",
        "name": "instrument.name",
        **{n: n for n in ("segment", "trading_start", "last_trade")},
    }
    tabs = TABS

    def get_queryset(self) -> QuerySet:
        last = STANDING.order_by("-time").values(date=TruncDate("time", tzinfo=clock.MILAN))[:1]
        gone = Q(removed_on__lte=clock.today()) | Q(instrument__maturity__lte=clock.today())
        rows = super().get_queryset().exclude(gone).annotate(last_trade=Subquery(last))
        return rows.order_by("last_trade", "trading_start")


class ReviewForm(forms.Form):
    date = DayField(label=_("Date"))


class AimReview(pages.Page, generic.TemplateView):
    needs = Can.READ_VENUE
    template_name = "trading/review.html"
    title = TABS["aim-review"]
    intro = _(
        "Capitalisation is the reference price times the shares now outstanding, averaged over the trading days "
        "before the date. Turnover is the daily average of the last whole half-year."
    )

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form, found = ReviewForm({"date": clock.today()} | self.request.GET.dict()), []
        if form.is_valid():
            day, calendars = form.cleaned_data["date"], VenueCalendars()
            for segment in (s for s in Segment if s.edition(day).admission.ems_months):
                listings = Listing.objects.filter(segment=segment).select_related("instrument")
                found += reviews(segment, day, [row for row in listings if row.is_on_market(day, calendars)])
        return super().get_context_data(filters=form, reviews=found, tabs=pages.tabs_for(self.user, TABS), **context)
