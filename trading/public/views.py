"""The pages that need no sign-in."""

from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django.views import generic

from listing.models import Placement
from trading.placements.takeup import TakeUp
from trading.public import quotes
from vorvel.accounts.roles import Can
from vorvel.web import pages
from vorvel.web.forms import DayField, TimeField

PLACEMENTS = Placement.objects.select_related("listing__instrument__issuer")
SHOWN = 100


class Public(pages.Page, generic.TemplateView):
    needs = Can.VISIT


class Placements(Public):
    template_name = "market/placements.html"
    title = _("Placements")
    intro = _("New bonds that are offered through the market, at a fixed price.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(placements=PLACEMENTS.all()[:SHOWN], **context)


class Home(Placements):
    template_name = "market/home.html"
    title = _("The market")
    intro = _("What the venue makes public. It needs no sign-in.")


class PlacementPage(Public):
    template_name = "market/placement.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        placement = get_object_or_404(PLACEMENTS, pk=context["pk"])
        facts = {"title": placement.listing.instrument.name, "object": placement, "take_up": TakeUp(placement)}
        return super().get_context_data(**facts, **context)


class InstantForm(forms.Form):
    date = DayField(label=_("Date"), required=False)
    time = TimeField(label=_("Time"), required=False)

    def picture(self) -> dict[str, Any]:
        return quotes.picture(self.cleaned_data["date"], self.cleaned_data["time"])


class Quotes(Public):
    template_name = "market/quotes.html"
    title = _("Requests for quote")
    intro = _("Open requests that have a price, their answers, and the day's trades. No firm is named.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form = InstantForm(self.request.GET)
        picture = form.picture() if form.is_valid() else None
        return super().get_context_data(filters=form, filtered=form.has_changed(), picture=picture, **context)
