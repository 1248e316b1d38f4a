from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.views import generic

from listing.models import Listing
from surveillance.books import wording
from surveillance.books.days import ORDER_BOOKS
from surveillance.books.viewer import Viewer
from trading.models import TradingDay
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.web import pages
from vorvel.web.forms import DayField

TIMES = ["%H:%M:%S.%f", "%H:%M:%S,%f", "%H:%M:%S", "%H:%M"]
SUGGESTED = 2000


class BookForm(forms.Form):
    isin = forms.CharField(label="ISIN", max_length=12, widget=forms.TextInput({"list": "isins", "size": 14}))
    segment = forms.ChoiceField(
        label=_("Segment"),
        required=False,
        choices=[("", _("Any")), *((each.value, each.label) for each in ORDER_BOOKS)],
    )
    date = DayField(label=_("Date"), required=False)
    time = forms.TimeField(
        label=_("Time"),
        required=False,
        input_formats=TIMES,
        widget=forms.TextInput({"placeholder": "10:30:00", "size": 15}),
    )
    member = forms.CharField(
        label=_("Highlight a firm"), required=False, max_length=100, widget=forms.TextInput({"size": 10})
    )
    order = forms.CharField(
        label=_("Follow an order"), required=False, max_length=100, widget=forms.TextInput({"size": 12})
    )
    before = forms.TimeField(label=_("Time"), required=False, input_formats=TIMES)
    step = forms.IntegerField(label=_("Event"), required=False, min_value=0, max_value=2**40)

    def clean(self) -> None:
        said = self.cleaned_data
        if "isin" not in said:
            return
        segments = [said["segment"]] if said.get("segment") else ORDER_BOOKS
        listings = Listing.objects.filter(instrument__isin=said["isin"].upper(), segment__in=segments)
        started = listings.filter(trading_start__lte=said.get("date") or clock.today())
        if not (listing := started.order_by("-trading_start").first() or listings.first()):
            self.add_error("isin", _("No order book has this instrument."))
            return
        logged = TradingDay.objects.filter(segment=listing.segment).exclude(orders_at=None)
        day = said.get("date") or logged.values_list("date", flat=True).first() or clock.today()
        said |= {"isin": said["isin"].upper(), "segment": listing.segment, "date": day}

    def viewer(self) -> Viewer:
        said = self.cleaned_data
        moment = {"step": said["step"], "at": said["time"], "before": said["before"]}
        return Viewer(said["segment"], said["isin"], said["date"], **moment)

    def life(self, viewer: Viewer) -> list[dict[str, Any]]:
        """Two firms may use one id. The highlighted firm's order goes first."""
        order, member = self.cleaned_data["order"], self.cleaned_data["member"]
        return (viewer.life(order, member) or viewer.life(order)) if order else []


class BookPage(pages.Page, generic.TemplateView):
    needs = Can.READ_VENUE
    template_name = "surveillance/book.html"
    title = _("Order book")
    intro = _("Any instrument at any instant, as the stored order log has it.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        asked = self.request.GET
        form = BookForm(asked) if asked.get("isin") else BookForm(initial=asked.dict())
        if form.is_valid():
            viewer, said = form.viewer(), form.cleaned_data
            state = viewer.state()
            context |= {
                "viewer": viewer,
                "book": state,
                "halves": [(_("Buy orders"), state["buys"]), (_("Sell orders"), state["sells"])],
                "life": form.life(viewer),
                "member": said["member"].casefold(),
                "order": said["order"],
                "phase": wording.PHASES[viewer.phase],
                "stop": viewer.stop and wording.REASONS[viewer.stop],
            }
            form = BookForm(initial=said | {"time": f"{viewer.moment:%H:%M:%S.%f}".removesuffix(".000000")})
        else:
            listings = Listing.objects.filter(segment__in=ORDER_BOOKS)
            context["isins"] = listings.values_list("instrument__isin", "instrument__name")[:SUGGESTED]
        return super().get_context_data(form=form, **context)
