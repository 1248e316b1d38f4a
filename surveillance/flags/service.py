from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from django.db.models import F

from listing.instruments.models import Quotation
from listing.models import Listing
from surveillance.flags import rules
from surveillance.models import StressFlag
from trading.models import Price, Trade, TradingDay
from trading.prices.service import deals_by_listing, price_before
from vorvel.base import exact
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.models import Name, Parameter
from vorvel.rulebook.rules import Stress


def check_stress(day: TradingDay) -> None:
    """Needs a transaction."""
    if stress := day.edition.stress:
        StressFlag.objects.filter(day=day).delete()
        StressFlag.objects.bulk_create(_flags(day, stress))


def _flags(day: TradingDay, stress: Stress) -> Iterator[StressFlag]:
    deals = deals_by_listing(Trade.objects.as_of(day, day.revision), day.revision)
    y_pct = Parameter.objects.values_on(day.segment, day.date).get(Name.STRESS_Y_PCT)
    earlier = (VenueCalendars().trading.shift(day.date, -stress.averaged_days.value), day.date)
    closes = Price.objects.filter(version__day__current=F("version"), version__day__segment=day.segment)
    turnovers = defaultdict(list)
    for price in closes.filter(version__day__date__gte=earlier[0], version__day__date__lt=earlier[1]):
        turnovers[price.listing_id].append(Fraction(price.turnover))
    for listing in Listing.objects.filter(pk__in=deals.keys() & turnovers.keys()).select_related("instrument"):
        before, scale = price_before(listing, day.date), 100 if listing.instrument.quotation == Quotation.PERCENT else 1
        if not (before and (reference := before.reference_price)):
            continue
        usual = sum(turnovers[listing.pk], Fraction()) / len(turnovers[listing.pk])
        limits = rules.thresholds(listing.instrument.type, listing.liquid, reference, y_pct, stress)
        if limits and (found := rules.first_crossing(deals[listing.pk], reference, usual * scale, limits, stress)):
            yield StressFlag(
                day=day,
                listing=listing,
                at=found.at,
                reference_price=reference,
                average_price=exact.rounded(found.price, 4),
                move_pct=exact.rounded(found.move_pct, 2),
                threshold_pct=limits.move_pct,
                turnover=exact.rounded(found.value / scale, 2),
                usual_turnover=exact.rounded(usual, 2),
            )
