"""A segment's day as the matching engine needs it: each instrument's terms from the registers, and the stored log."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from django.db.models import Q
from django.utils.translation import gettext as _

from listing.bonds.rules import Bond
from listing.instruments.models import Quotation
from listing.life.models import FIGURE_CHANGES
from listing.models import Appointment, Listing, Placement, Suspension
from listing.rates.models import rate_on
from listing.specialists.models import Duty as Role
from membership.models import Firm, Membership, Restriction
from membership.standing.models import CLEARING
from surveillance.presence.terms import Duties
from trading.conditions.service import Conditions
from trading.matching import auction
from trading.matching.clock import NEVER
from trading.matching.limits import limits_of
from trading.matching.reasons import Reason
from trading.matching.records import Message
from trading.matching.rfq.checks import MAXIMUM, MINIMUM
from trading.matching.terms import Bound, Duty, Offer, Period, Terms, in_force
from trading.matching.timetable import Timetable
from trading.models import OrderPart, Trade, TradingDay
from trading.orders import store
from trading.orders.book import RecordedBook, recorded
from trading.orders.messages import RFQ_COLUMNS, messages_of
from trading.orders.rules import Lives
from trading.placements.takeup import offer_on
from trading.prices.service import carried_from
from vorvel.base import clock
from vorvel.base.lookups import any_of
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.models import Parameter
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InterventionKind, ManualLevel, Measure, MemberRole, Phase
from vorvel.web.display import shown

ORDER_BOOKS = [segment for segment in Segment if segment.edition(date.max).matching]
WITHOUT_ROLE = {
    MemberRole.DIRECT: Reason.NOT_DIRECT,
    MemberRole.REQUESTOR: Reason.NOT_A_REQUESTOR,
    MemberRole.RESPONDENT: Reason.NOT_A_RESPONDENT,
}


def period(row: Any, value: Any, ends_at: datetime | None = None) -> Period:
    ends_at = ends_at or row.ends_at
    return Period(clock.to_micros(row.starts_at), clock.to_micros(ends_at) if ends_at else NEVER, value)


class MarketDay:
    """`isins` or `group` narrows it to some instruments. The records are the latest, unless `revision` says."""

    def __init__(
        self,
        segment: str,
        day: date,
        isins: Collection[str] | None = None,
        *,
        group: int | None = None,
        revision: int | None = None,
    ) -> None:
        self.segment, self.day, self.edition = segment, day, Segment(segment).edition(day)
        self.calendars = VenueCalendars()
        self.day_before, self.next_day = (self.calendars.trading.shift(day, step) for step in (-1, 1))
        days = TradingDay.objects.filter(segment=segment).select_related("current")
        self.row = days.filter(date=day).first() or TradingDay(segment=segment, date=day)
        self.revision = self.row.revision if revision is None else revision
        closed = days.filter(date__lt=day).exclude(current=None).first()
        self.previous = closed.current if closed else None
        listings = Listing.objects.filter(segment=segment).select_related("instrument", "offered_by")
        if group is not None:
            isins = [
                isin for isin in listings.values_list("instrument__isin", flat=True) if store.group_of(isin) == group
            ]
        listings = listings if isins is None else listings.filter(instrument__isin__in=isins)
        self.listings = {listing.instrument.isin: listing for listing in listings.prefetch_related(FIGURE_CHANGES)}
        self._own = Q() if isins is None else any_of("listing", (listing.pk for listing in self.listings.values()))
        self.conditions = Conditions(segment, day)
        self.parameters = Parameter.objects.values_on(segment, day)
        self.rate = cache(lambda currency: rate_on(currency, self.day_before, self.calendars))

    # The stored log

    @property
    def unclosed_before(self) -> TradingDay | None:
        """The latest earlier day with records that no close has read. Its prices and open orders are not known."""
        if not self.edition.matching:  # Requests for quote take nothing from earlier days.
            return None
        return TradingDay.objects.pending().filter(segment=self.segment, date__lt=self.day).first()

    def gaps(self) -> list[str]:
        """What is not known of the days before."""
        if unclosed := self.unclosed_before:
            words = _("%(day)s is waiting to be closed, so its latest prices and open orders are left out.")
            return [words % {"day": shown(unclosed.date)}]
        if self.edition.matching and self.previous and self.previous.day.date < self.day_before:
            words = _("Prices and open orders come from %(day)s. The trading days since then have no close.")
            return [words % {"day": shown(self.previous.day.date)}]
        return []

    def parts(self, **which: int) -> list[store.Part]:
        if not self.row.pk:
            return []
        return list(OrderPart.objects.as_of(self.row, self.revision).filter(**which).values_list("file", "added_in"))

    def open_orders(self, group: int) -> str | None:
        return self.previous.orders_out.get(str(group)) if self.previous else None

    def lives(self, group: int, more: Sequence[str] = ()) -> Lives:
        return store.lives(self.parts(group=group), self.open_orders(group), self.day, more=more)

    def whole_day(self) -> Lives:
        """All groups at once, with the columns of requests for quote. No order is carried into such a day."""
        return store.lives(self.parts(), None, self.day, more=RFQ_COLUMNS)

    def book(self, isin: str) -> RecordedBook:
        group = store.group_of(isin)
        return recorded(tuple(self.parts(group=group)), self.open_orders(group), self.day, isin)

    def carried_orders(self) -> dict[str, list[Message]]:
        found = defaultdict(list)
        for group in {store.group_of(isin) for isin in self.listings}:
            if name := self.open_orders(group):
                table = store.lives([], name, self.day).table
                for message in messages_of(table, np.arange(len(table))):
                    found[message.isin].append(message._replace(row=-1))
        return found

    # The registers

    def terms(self, isin: str) -> Terms:
        listing, day, conditions = self.listings[isin], self.day, self.conditions
        instrument, carried = listing.instrument, self._carried_prices.get(listing.pk)
        appointed, removal = self._appointments[listing.pk], listing.removal_day(self.calendars) or date.max
        offer, bond = self._offers.get(listing.pk), listing.bond_on(day) if self.edition.requests else None
        return Terms(
            isin=isin,
            edition=self.edition,
            day=day,
            next_day=self.next_day,
            type=instrument.type,
            lot=listing.lot_on(day),
            ticks=listing.ticks(day),
            percent=instrument.quotation == Quotation.PERCENT,
            ems=listing.figure_on("ems", day),
            per_euro=self.rate(instrument.currency)[1],
            maturity=instrument.maturity,
            liquid=listing.liquid,
            on_market=listing.trading_start <= day < removal or offer is not None,
            placement=offer,
            bond=bond if isinstance(bond, Bond) else None,
            settlement_day=listing.settlement_day(day, self.calendars) if self.edition.requests else None,
            settles_on=self.calendars.for_currency(instrument.currency).settlement.is_open,
            is_last_day=removal <= self.next_day,
            lot_changed=listing.lot_on(day) != listing.lot_on(self.day_before),
            reference=carried.price if carried else listing.control_price,
            reference_day=carried.day if carried else listing.trading_start,
            average_price=carried.price if carried and self.edition.prices.average_carries.value else None,
            is_waived=cache(partial(failed_on_reference, self.segment, self.day_before, isin)),
            outsiders=self._outsiders,
            lacking=self._lacking,
            specialists={code for code, role in appointed if role == Role.SPECIALIST},
            quoters={code for code, _role in appointed},
            duties=self._duties[isin],
            offered_by=listing.offered_by.code if listing.offered_by else "",
            barred=list(self._barred(listing)),
            shifts=conditions.shifts(listing),
            longer_entry=conditions.longer_entry(listing),
            stops=[
                *(period(row, Reason.VENUE_HALT) for row in conditions.halts(listing)),
                *(period(row, Reason.SUSPENDED) for row in self._suspensions if row.listing_id == listing.pk),
            ],
            venue_prices=[period(row, row.price) for row in conditions.of(listing, InterventionKind.PRICE)],
            venue_changes=[period(row, change) for row in conditions.of(listing) for change in row.changes],
            called_auctions=[
                period(row, period(row, None).end) for row in conditions.of(listing, InterventionKind.AUCTION)
            ],
            parameters=self.parameters,
        )

    def doubts(self, terms: Terms) -> list[str]:
        """The rules that cannot be applied to an instrument, for want of a figure."""
        currency = self.listings[terms.isin].instrument.currency
        facts = {"isin": terms.isin, "currency": currency, "day": shown(self.rate(currency)[0])}
        doubts = {
            _("%(isin)s has no tick, so any price passes."): not terms.ticks,
            _("%(isin)s has no EMS, so the sizes that depend on it are not checked."): (
                self.edition.orders.maximum_ems and not terms.ems
            ),
            _("The ECB's rate of %(day)s for %(currency)s is missing, so sizes in euro are not checked on %(isin)s."): (
                not terms.per_euro and self.edition.matching and not terms.placement
            ),
            _("%(isin)s has no offering member, so any firm may sell it."): terms.is_offer and not terms.offered_by,
            _("The venue has set no minimum size, so none is checked."): self._is_unset(MINIMUM),
            _("The venue has set no maximum size, so none is checked."): self._is_unset(MAXIMUM)
            and not any(own.value.bound == Bound.SIZE for own in terms.venue_changes),
        }
        return [words % facts for words, holds in doubts.items() if holds]

    def _is_unset(self, parameter: str) -> bool:
        return parameter in self.edition.parameters and parameter not in self.parameters

    @cached_property
    def _offers(self) -> dict[int, Offer]:
        rows = Placement.objects.on(self.day).filter(self._own, listing__segment=self.segment)
        return {row.listing_id: offer_on(row, self.day) for row in rows}

    @cached_property
    def _memberships(self) -> list[tuple[str, list[str], str]]:
        rows = Membership.objects.on(self.day).filter(segment__in=Segment(self.segment).memberships)
        return list(rows.values_list("firm__code", "roles", "manual_level"))

    @cached_property
    def _lacking(self) -> dict[str, set[Reason]]:
        """A requestor whose level the register does not give has both."""
        return {
            code: {reason for role, reason in WITHOUT_ROLE.items() if role not in roles}
            | ({Reason.FIRST_LEVEL_ONLY} if level == ManualLevel.FIRST else set())
            for code, roles, level in self._memberships
        }

    @cached_property
    def _carried_prices(self) -> dict[int, Any]:
        return carried_from(self.previous, self._own)

    @cached_property
    def _outsiders(self) -> dict[str, Reason]:
        found = dict.fromkeys(Firm.objects.values_list("code", flat=True), Reason.NOT_A_MEMBER)
        for code, roles, _level in self._memberships:
            if set(roles) != {MemberRole.OBSERVER}:
                found.pop(code, None)
            elif code in found:
                found[code] = Reason.OBSERVER
        return found

    @cached_property
    def _appointments(self) -> dict[int, list[tuple[str, str]]]:
        found = defaultdict(list)
        rows = Appointment.objects.on(self.day).filter(self._own, listing__segment=self.segment).order_by()
        for listing, code, role in rows.values_list("listing", "firm__code", "role"):
            found[listing].append((code, role))
        return found

    @cached_property
    def _suspensions(self) -> list[Suspension]:
        return list(Suspension.objects.on(self.day).filter(listing__segment=self.segment))

    @cached_property
    def _restrictions(self) -> list[Restriction]:
        rows = Restriction.objects.on(self.day).of_kind([*CLEARING, Measure.PARTIAL_SUSPENSION], self.segment)
        return list(rows.select_related("membership__firm"))

    def _barred(self, listing: Listing) -> Iterable[Period[str]]:
        """A firm that may only close positions loses its orders, once. Which new ones do that, no log can tell."""
        for row in self._restrictions:
            if row.reaches(listing.instrument) and row.starts_at != row.ends_at:
                if not row.allows_closing:
                    yield period(row, row.membership.firm.code)
                elif clock.day_of(row.starts_at) == self.day:
                    yield period(row, row.membership.firm.code, row.starts_at)

    @cached_property
    def _duties(self) -> dict[str, dict[str, Duty]]:
        found: dict[str, dict[str, Duty]] = defaultdict(dict)
        rules, midnight = self.edition.presence, clock.to_micros(clock.at(self.day))
        if rules and self.edition.matching and self.edition.matching.refuses_poor_quotes:
            listings = {listing.pk: listing for listing in self.listings.values()}
            for duty in Duties(self.row, rules, self.conditions).obligations(listings):
                excused = [Period(midnight + start, midnight + end, True) for start, end in duty.excused]
                found[duty.isin][duty.member] = Duty(duty.min_quantity, duty.max_spread_pct, excused)
        return found


def failed_on_reference(segment: str, day: date, isin: str) -> bool:
    """Art. 59: whether that day's auction, by its stored log, went unmatched for being too far from the reference."""
    stored = MarketDay(segment, day, [isin])
    trades = Trade.objects.live().filter(day__segment=segment, day__date=day, listing=stored.listings[isin])
    if not stored.row.revision or trades.filter(phase=Phase.CLOSING_AUCTION).exists():
        return False
    terms, book = stored.terms(isin), stored.book(isin)
    if terms.placement:
        return False
    moment, limits = Timetable(terms).slots[-1].end, limits_of(terms)
    limits.follow(moment)
    buys, sells = book.halves(book.step_at(moment - 1), levels=0, closing=True)
    anchors = auction.Anchors(limits.static, limits.dynamic)
    cross = auction.cross(buys.in_auction, sells.in_auction, terms.rules, anchors)
    if cross and not in_force(terms.stops, moment):
        limits.auction_breach(cross.price)
    return limits.failed_on_reference
