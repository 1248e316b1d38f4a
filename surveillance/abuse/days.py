"""What the registers, the records and earlier days give a scan of one day."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import F, QuerySet

from listing.life.models import Subject
from listing.models import Appointment, Disclosure, Listing
from membership.codes.models import CodeKind
from membership.models import Code, Firm
from surveillance.abuse import scanning
from surveillance.abuse.checks.price_jump import MOST_DAYS
from surveillance.abuse.reading import Owners, Traded
from surveillance.abuse.scene import REMEMBERED_DAYS, News, Terms
from surveillance.models import Profile
from trading.conditions.service import Conditions
from trading.models import OrderPart, Trade, TradingDay
from trading.orders import store
from vorvel.base import clock
from vorvel.base.memory import seldom_collecting
from vorvel.base.parallel import in_threads
from vorvel.calendars.models import VenueCalendars

NEWS_DAYS = 10  # For so many trading days, news waits for the instrument's next trade.
TRADED = ("day__date", "trade_id", "time", "price", "quantity", "phase", "buyer__code", "buy_order", "buyer_capacity")
TRADED += ("seller__code", "sell_order", "seller_capacity")  # type: ignore[assignment]
Progress = Callable[[float], None]


def news_for(day: TradingDay, calendars: VenueCalendars) -> QuerySet[Disclosure]:
    period = clock.at(calendars.trading.shift(day.date, -NEWS_DAYS)), clock.at(day.date + clock.DAY)
    return Disclosure.objects.filter(subject=Subject.PRICE_SENSITIVE, received_at__range=period)


class Day:
    def __init__(self, row: TradingDay) -> None:
        self.row, self.date, self.edition, self.calendars = row, row.date, row.edition, VenueCalendars()
        self.midnight = clock.to_micros(clock.at(row.date))
        self.earlier = TradingDay.objects.filter(segment=row.segment, date__lt=row.date)
        closed = self.earlier.exclude(current=None).select_related("current").first()
        self.previous = closed.current if closed else None

    @cached_property
    def listings(self) -> dict[str, Listing]:
        listings = Listing.objects.filter(segment=self.row.segment).select_related("instrument")
        return {listing.instrument.isin: listing for listing in listings}

    @property
    def mark(self) -> str:
        """Changes with whatever the day's measures rest on."""
        carried = self.previous.carried_out if self.previous else ""
        return f"{self.row.revision} {self.row.current_id} {carried}"

    @seldom_collecting()
    def run(self, settings: Sequence[scanning.Settings], progress: Progress = lambda share: None) -> list[list[Any]]:
        """The findings under each of the settings. With none, it only measures the day."""
        groups = self._groups(settings, self._past() if settings else {})
        found: list[list[Any]] = [[] for _settings in settings]
        self.measures: dict[str, Any] = {}
        for number, outcome in enumerate(in_threads(scanning.scan, groups), 1):
            self.measures |= outcome.measures
            for known, more in zip(found, outcome.found, strict=True):
                known += more
            progress(number / store.GROUPS)
        Profile.objects.update_or_create(day=self.row, defaults={"mark": self.mark, "measures": self.measures})
        return found

    def _past(self) -> dict[str, list[tuple[date, Any]]]:
        """A day that was never scanned, or has changed since, is measured now. So days can be scanned in any order."""
        since = min(self.date.replace(day=1), self.calendars.trading.shift(self.date, -REMEMBERED_DAYS))
        rows = list(self.earlier.filter(date__gte=since, revision__gt=0).select_related("current").order_by("date"))
        profiles, found = Profile.objects.in_bulk([row.pk for row in rows]), defaultdict(list)
        for row in rows:
            day, profile = Day(row), profiles.get(row.pk)
            if not (is_fresh := profile and profile.mark == day.mark):
                day.run([])
            for isin, measures in (profile.measures if profile and is_fresh else day.measures).items():
                found[isin].append((row.date, measures))
        return found

    def _groups(self, settings: Sequence[scanning.Settings], past: dict[str, Any]) -> Iterator[scanning.Group]:
        grouped: dict[int, list[Terms]] = defaultdict(list)
        for each in self._terms(past, self._news() if settings else {}):
            grouped[store.group_of(each.isin)].append(each)
        first, trading = self.date + relativedelta(months=-2, day=1), self.calendars.trading
        span = range((self.date + relativedelta(day=31) - first).days + 1)
        days = [day for n in span if trading.is_open(day := first + n * clock.DAY)]
        parts, owners = list(OrderPart.objects.as_of(self.row, self.row.revision)), self._owners()
        today = Trade.objects.as_of(self.row, self.row.revision)
        cancelled = list(today.exclude(cancelled_in=None).values_list("trade_id", flat=True))
        for number, terms in grouped.items():
            with_news = [each for each in terms if each.news]
            since = min((news.since for each in with_news for news in each.news), default=0)
            start = trading.shift(clock.from_micros(self.midnight + since).date(), -MOST_DAYS)
            earlier = Trade.objects.live().filter(day__in=self.earlier.filter(date__gte=start))
            yield scanning.Group(
                self.date,
                self.edition,
                days,
                [(part.file, part.added_in) for part in parts if part.group == number],
                self.previous.orders_out.get(str(number)) if self.previous else None,
                owners,
                terms,
                self._trades(today, terms) if self.row.trades_at else None,
                cancelled,
                self._trades(earlier, with_news) if with_news else {},
                settings,
            )

    def _trades(self, trades: QuerySet[Trade], terms: list[Terms]) -> dict[str, list[Traded]]:
        isins, found = {self.listings[each.isin].pk: each.isin for each in terms}, defaultdict(list)
        trades = trades.filter(listing__in=list(isins), cancelled_in=None)
        in_order = trades.order_by("time", F("sequence").asc(nulls_first=True), "pk")
        for listing, *cells in in_order.values_list("listing", *TRADED):
            found[isins[listing]].append(Traded(*cells))
        return found

    def _terms(self, past: dict[str, Any], news: dict[int, list[News]]) -> Iterator[Terms]:
        conditions, appointed = Conditions(self.row.segment, self.date), defaultdict(set)
        rows = Appointment.objects.on(self.date).filter(listing__segment=self.row.segment)
        for listing_id, code in rows.values_list("listing", "firm__code"):
            appointed[listing_id].add(code)
        references = dict(self.previous.prices.values_list("listing", "reference_price")) if self.previous else {}
        usual = [clock.at(self.date, hour) for hour in self.edition.hours.trading]
        for isin, listing in self.listings.items():
            hours = (hour + shift for hour, shift in zip(usual, conditions.shifts(listing), strict=True))
            opens, ends = (clock.to_micros(hour) - self.midnight for hour in hours)
            reference = conditions.price(listing, usual[0]) or references.get(listing.pk) or listing.control_price
            yield Terms(
                isin,
                listing.instrument.is_debt,
                (opens, ends),
                float(reference) if reference else None,
                appointed[listing.pk],
                past.get(isin, []),
                news.get(listing.instrument.issuer_id, []),
            )

    def _news(self) -> dict[int, list[News]]:
        """By issuer: news of one of its instruments bears on them all."""
        found = defaultdict(list)
        for row in news_for(self.row, self.calendars).select_related("case", "instrument").order_by("received_at"):
            received = clock.day_of(row.received_at)
            known = max(min(row.day, received), self.calendars.trading.shift(received, -NEWS_DAYS))
            times = (clock.to_micros(moment) - self.midnight for moment in (row.received_at, clock.at(known)))
            found[row.instrument.issuer_id].append(News(row.case.reference, *times))
        return found

    def _owners(self) -> Owners:
        codes = Code.objects.on(self.date).filter(kind__in=[CodeKind.CLIENT, CodeKind.DIRECT_ACCESS])
        declared = codes.values_list("firm__code", "short_code", "long_code").iterator()
        clients = {(member, short): long.upper() for member, short, long in declared}
        return Owners(dict(Firm.objects.values_list("code", "lei")), clients)
