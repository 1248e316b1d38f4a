"""Figures from past closes that Listing needs in order to look after its instruments."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import F, QuerySet

from listing.models import Listing
from trading.models import Price
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment


def current_prices() -> QuerySet:
    return Price.objects.filter(version__day__current=F("version"))


@dataclass(frozen=True)
class Review:
    listing: Listing
    capitalisation: Decimal | None  # Averaged over the days below; None unless every one of them has a price.
    days_priced: int
    is_small: bool | None
    turnover: Decimal | None  # A day, over the last whole half-year.
    group: int | None


def reviews(segment: str, day: date, listings: list[Listing]) -> list[Review]:
    """As of the eve of a day: AIM Sec. 201, and the turnover groups of AIM 2011, Art. 14."""
    edition, trading = Segment(segment).edition(day), VenueCalendars().trading
    floor, count = edition.orders.professional_capitalisation, edition.orders.professional_trading_days
    window = {trading.shift(day, -back) for back in range(1, count.value + 1)} if count else set()
    half_ends = date(day.year, 7, 1) if day.month > 6 else date(day.year, 1, 1)
    half_starts = date(half_ends.year - 1, 7, 1) if half_ends.month == 1 else date(day.year, 1, 1)

    references, turnovers = defaultdict(list), defaultdict(list)
    rows = current_prices().filter(
        listing__in=listings, version__day__date__range=(min([half_starts, *window]), day - clock.DAY)
    )
    for pk, closed, reference, turnover in rows.values_list(
        "listing", "version__day__date", "reference_price", "turnover"
    ):
        if closed in window and reference:
            references[pk].append(Fraction(reference))
        if half_starts <= closed < half_ends:
            turnovers[pk].append(Fraction(turnover))

    groups = edition.presence and edition.presence.group_daily_ems
    found = []
    for listing in listings:
        prices, shares, days = references[listing.pk], listing.instrument.outstanding, turnovers[listing.pk]
        is_known = shares and window and len(prices) == len(window) and listing.instrument.type == "share"
        average = sum(prices, Fraction()) / len(prices) * Fraction(shares) if is_known and shares else None
        daily = exact.rounded(sum(days, Fraction()) / len(days), 2) if days else None
        is_small = average < floor.value if floor and average is not None else None
        group = groups.value.step(daily or 0) + 1 if groups else None
        found.append(
            Review(listing, None if average is None else exact.rounded(average, 2), len(prices), is_small, daily, group)
        )
    return found
