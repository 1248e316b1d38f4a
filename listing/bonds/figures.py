"""A bond's figures at a price and a settlement date, for the instrument's page and the API."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from listing.bonds import rules
from listing.models import Listing
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars
from vorvel.web import api
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField

ACCRUED_PLACES, YIELD_PLACES = 6, 4
LACKS = {
    rules.Lack.MATURITY: _("The register has no maturity for this instrument."),
    rules.Lack.COUPON: _("The register has no coupon for this instrument. A zero-coupon bond needs a 0."),
    rules.Lack.DAY_COUNT: _("Its day count is none of ACT/ACT ICMA, 30E/360, ACT/360 and ACT/365."),
    rules.Lack.SCHEDULE: _("Its coupon dates do not fit: interest must start first, and coupons lead up to maturity."),
}


class FiguresForm(forms.Form):
    price = Amount(_("Clean price"), exact.PRICE_PLACES, required=True)
    settlement_date = DayField(label=_("Settlement date"), required=False)

    def __init__(self, data: Any, *, listing: Listing) -> None:
        self.bond, self.usual = listing.bond_on(clock.today()), listing.settlement_day(clock.today(), VenueCalendars())
        for offer in listing.placements.all()[:1] if listing.is_only_placed else ():
            self.usual = max(self.usual, offer.settlement_date)
        super().__init__(data, initial={"settlement_date": self.usual})
        if listing.is_flat_on(clock.today()):
            self.fields["price"].label = _("Flat price")

    @property
    def lack(self) -> Any:
        return LACKS[self.bond] if isinstance(self.bond, rules.Lack) else None

    def clean(self) -> None:
        if isinstance(self.bond, rules.Lack):
            raise forms.ValidationError(self.lack)
        if self.settlement >= self.bond.maturity:
            self.add_error("settlement_date", _("It matures on %(day)s.") % {"day": shown(self.bond.maturity)})

    @property
    def settlement(self) -> date:
        return self.cleaned_data.get("settlement_date") or self.usual

    def figures(self) -> dict[str, Any]:
        assert isinstance(self.bond, rules.Bond)
        bond, day, price = self.bond, self.settlement, self.cleaned_data["price"]
        (start, end), found = next(bond.periods(day)), bond.yield_pct(price, day)
        accrued = exact.rounded(bond.accrued(day), ACCRUED_PLACES)
        return {
            "settlement_date": day,
            "day_count": bond.day_count,
            "coupon_frequency": bond.frequency if bond.coupon else None,
            "period_start": start if bond.coupon else None,
            "next_coupon": end if bond.coupon else None,
            "accrued_interest": accrued,
            "dirty_price": price + accrued,
            "yield_pct": None if found is None else exact.rounded(found, YIELD_PLACES),
        }


class FiguresSerializer(serializers.Serializer):
    settlement_date = serializers.DateField()
    day_count = serializers.CharField()
    coupon_frequency = serializers.IntegerField(allow_null=True)
    period_start = serializers.DateField(allow_null=True)
    next_coupon = serializers.DateField(allow_null=True)
    accrued_interest = api.Figure(help_text="Per 100 of nominal.")
    dirty_price = api.Figure()
    yield_pct = api.Figure(help_text="To maturity, compounded once a year.")
