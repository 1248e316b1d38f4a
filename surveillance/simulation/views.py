from typing import Any

from django.http.response import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from django.views import generic

from listing.models import Listing
from surveillance.books.days import MarketDay
from surveillance.books.views import SUGGESTED
from surveillance.simulation import sheets
from surveillance.simulation.examples import example
from surveillance.simulation.forms import STAND_IN, SimulationForm, next_trading_day
from surveillance.simulation.story import Story
from vorvel.accounts.roles import Can
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.tabular import export
from vorvel.web import pages

FIRST_FEW = 50


class SimulationPage(pages.Page, generic.FormView):
    needs = Can.READ_FIRM
    template_name = "surveillance/simulation.html"
    form_class = SimulationForm
    title = _("Try orders")
    intro = _(
        "See what the trading rules would do with your messages. Nothing is stored, and nothing reaches the market."
    )

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.user}

    def get_initial(self) -> dict[str, Any]:
        """An example on the instrument that the address names, or on the segment's first."""
        if self.request.method != "GET":
            return {}
        asked, day, calendars = self.request.GET, next_trading_day(), VenueCalendars()
        segments = [each for each in Segment if each == asked.get("segment")] or list(Segment)
        listings = Listing.objects.filter(segment__in=segments, trading_start__lte=day).select_related("instrument")
        named = listings.filter(instrument__isin=asked.get("isin", "").replace("\0", "")).first()
        in_turn = (each for part in (listings[:FIRST_FEW], listings[FIRST_FEW:]) for each in part.iterator())
        listing = named or next((each for each in in_turn if each.is_on_market(day, calendars)), None)
        if not listing:
            return {"date": day, "segment": segments[0]}
        isin = listing.instrument.isin
        terms = MarketDay(listing.segment, day, [isin]).terms(isin)
        messages = example(terms, self.user.firm.code if self.user.firm else STAND_IN)
        return {"date": day, "segment": listing.segment, "isin": isin, "messages": messages}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        isins = Listing.objects.values_list("instrument__isin", "instrument__name")[:SUGGESTED]
        return super().get_context_data(isins=isins, segments=list(Segment), **context)

    def form_valid(self, form: SimulationForm) -> HttpResponseBase:  # type: ignore[override]
        days, name = form.run(), self.request.POST.get("download", "")
        if name not in sheets.NAMES:
            return self.render_to_response(self.get_context_data(form=form, stories=list(map(Story, days))))
        rows = sheets.as_dicts(name, days, form.read.codes())
        sheet = {column: (lambda row, column=column: row[column]) for column in sheets.columns(name, days[0].edition)}
        return export.download(sheet, rows, name, "csv")
