"""Figures from past closes that Listing needs in order to look after its instruments."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction

from django.db.models import Count, F, QuerySet

from listing.models import Listing
from trading.models import Price, TradingDay
from vorvel.base import exact
from vorvel.base.keeping import kept
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment

MANY = 20  # Listings.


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


def _daily(figure: str, listings: list[Listing], days: QuerySet) -> dict[int, list[Decimal]]:
    """In no order. Equal values, as on days with no trade, are fetched once."""
    rows = Price.objects.filter(listing__in=listings, version__in=list(days.values_list("current", flat=True)))
    found: dict[int, list[Decimal]] = defaultdict(list)
    for listing, value, times in rows.values_list("listing", figure).annotate(times=Count("*")):
        found[listing] += [value] * times
    return found


def _mean(values: list[Decimal]) -> Fraction:
    with localcontext(exact.WIDE):
        return Fraction(sum(values)) / len(values)


def _turnovers(segment: str, listings: list[Listing], days: QuerySet) -> dict[int, Decimal]:
    """A day's, on average. The half-year is over, so they are kept."""

    def work_out() -> dict[int, Decimal]:
        return {pk: exact.rounded(_mean(values), 2) for pk, values in _daily("turnover", listings, days).items()}

    if len(listings) < MANY:
        return work_out()
    mark = [listing.pk for listing in listings], list(days.values_list("current", "current__closed_at"))
    return kept(f"turnovers-{segment}", mark, work_out)


def reviews(segment: str, day: date, listings: list[Listing]) -> list[Review]:
    """As of the eve of a day: AIM Sec. 201, and the turnover groups of AIM 2011, Art. 14."""
    edition, trading = Segment(segment).edition(day), VenueCalendars().trading
    floor, count = edition.orders.professional_capitalisation, edition.orders.professional_trading_days
    window = {trading.shift(day, -back) for back in range(1, count.value + 1)} if count else set()
    half_ends = date(day.year, 7, 1) if day.month > 6 else date(day.year, 1, 1)
    half_starts = date(half_ends.year - 1, 7, 1) if half_ends.month == 1 else date(day.year, 1, 1)

    closed = TradingDay.objects.filter(segment__in={listing.segment for listing in listings}).exclude(current=None)
    references = _daily("reference_price", listings, closed.filter(date__in=window))
    turnovers = _turnovers(segment, listings, closed.filter(date__gte=half_starts, date__lt=half_ends))

    groups = edition.presence and edition.presence.group_daily_ems
    found = []
    for listing in listings:
        prices, shares = [price for price in references[listing.pk] if price], listing.instrument.outstanding
        is_known = shares and window and len(prices) == len(window) and listing.instrument.type == "share"
        average = _mean(prices) * Fraction(shares) if is_known and shares else None
        daily = turnovers.get(listing.pk)
        is_small = average < floor.value if floor and average is not None else None
        group = groups.value.step(daily or 0) + 1 if groups else None
        found.append(
            Review(listing, None if average is None else exact.rounded(average, 2), len(prices), is_small, daily, group)
        )
    return found
