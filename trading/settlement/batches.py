"""What is waiting to go to the depositories, and sending it: Art. 91 and 93, RFQ Art. 10, AIM Rule 5000."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Max, Min
from django.utils.translation import gettext_lazy as _

from trading.models import Batch, Instruction, TradingDay
from trading.settlement import files
from trading.settlement.models import disputed_trades
from trading.settlement.terms import AUTOMATIC, Settled, SettlementDay, deal_of, standing_trades
from vorvel.base import clock, locks, storage
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment

NO_COMPARTMENT = _("The register gives the instrument no settlement compartment.")
NO_DEPOSITORY = _("The register gives the instrument no depository.")
NO_FIRM = _("The trades' file does not name both firms.")
UNDER_OFFER = _("The placement has not been found successful.")
TOO_FRESH = _("The time to ask for its cancellation still runs.")
DISPUTED = _("Its cancellation is being decided.")


@dataclass
class Load:
    """What one depository's next batch would hold."""

    depository: str
    new: list[Instruction] = field(default_factory=list)
    reversals: list[Instruction] = field(default_factory=list)


@dataclass(frozen=True)
class Held:
    day: TradingDay
    settled: Settled
    reason: Any


class Pending:
    """The difference between the trades that stand and those that the depositories have."""

    def __init__(self, days: list[TradingDay] | None = None) -> None:
        self.calendars = VenueCalendars()
        self.days = list(unsent_days(self.calendars)) if days is None else days
        self.held: list[Held] = []
        self._names = {name.casefold(): name for name in Batch.objects.values_list("depository", flat=True).distinct()}
        self._loads: dict[str, Load] = {}
        for day in self.days:
            self._compare(SettlementDay(day, self.calendars))

    @property
    def loads(self) -> list[Load]:
        return sorted(self._loads.values(), key=lambda load: load.depository)

    def _load(self, depository: str) -> Load:
        name = self._names.setdefault(depository.casefold(), depository)
        return self._loads.setdefault(name, Load(name))

    def _compare(self, terms: SettlementDay) -> None:
        trades = {trade.trade_id: trade for trade in standing_trades(terms.day)}
        for trade_id, sent in terms.sent.items():
            if trade_id in trades and sent.deal == deal_of(trades[trade_id]):
                del trades[trade_id]
            else:
                self._load(sent.batch.depository).reversals.append(sent)
        ours = (trade for trade in trades.values() if terms.compartment_of(trade.listing) in {*AUTOMATIC, ""})
        disputed = {trade_id for _by, ids in disputed_trades.send(type(self), day=terms.day) for trade_id in ids or ()}
        for settled in terms.settle(ours):
            if reason := _reason_to_hold(settled, terms, disputed):
                self.held.append(Held(terms.day, settled, reason))
            else:
                self._load(terms.depository_of(settled.trade.listing)).new.append(_instruction(settled, terms.day))


def unsent_days(calendars: VenueCalendars) -> Iterator[TradingDay]:
    """A segment's first batch starts with the trades that have yet to settle: older ones went another way."""
    changed = TradingDay.objects.filter(revision__gt=F("batched_revision")).exclude(trades_at=None)
    for segment in Segment:
        batched = TradingDay.objects.filter(segment=segment, batched_revision__gt=0).aggregate(day=Min("date"))["day"]
        sent = Instruction.objects.filter(day__segment=segment).order_by("day__date").values_list("day__date").first()
        first = min(filter(None, [batched, sent and sent[0], _first_unsettled(segment, calendars)]))
        yield from changed.filter(segment=segment, date__gte=first).order_by("date")


def _first_unsettled(segment: Segment, calendars: VenueCalendars) -> date:
    day = today = clock.today()
    term, euro = segment.edition(today).terms["settlement"], calendars.for_currency()
    while term.last_day(earlier := calendars.trading.shift(day, -1), euro) >= today:
        day = earlier
    return day


def _reason_to_hold(settled: Settled, terms: SettlementDay, disputed: set[str]) -> Any:
    trade, errors, offer = settled.trade, terms.edition.errors, terms.offer_of(settled.trade)
    # Sending would end the matter (Art. 91), so it waits for as long as settlement can.
    can_wait = errors.final_at_settlement and clock.today() < max(settled.settlement_date, terms.day.date + clock.DAY)
    window = timedelta(minutes=errors.request_minutes.value if errors.request_minutes else 0)
    reasons = (
        (NO_COMPARTMENT, not settled.compartment),
        (NO_DEPOSITORY, not terms.depository_of(trade.listing)),
        (NO_FIRM, not (trade.buyer_id and trade.seller_id)),
        (UNDER_OFFER, offer and not offer.succeeded),
        (DISPUTED, can_wait and trade.trade_id in disputed),
        (TOO_FRESH, can_wait and clock.now() <= trade.time + window and clock.today() < settled.settlement_date),
    )
    return next((reason for reason, holds in reasons if holds), "")


def _instruction(settled: Settled, day: TradingDay) -> Instruction:
    trade = settled.trade
    return Instruction(
        day=day,
        agreed_date=trade.settlement_date,
        consideration=settled.cash.consideration,
        accrued_interest=settled.cash.accrued,
        **{name: getattr(trade, name) for name in ("trade_id", "listing", "buyer", "seller", "price", "quantity")},
        **{n: getattr(settled, n) for n in ("compartment", "buyer_account", "seller_account", "settlement_date")},
    )


@transaction.atomic
def send(by: str, *, net: bool = False) -> tuple[list[Batch], list[Held]]:
    """Issue a batch for each depository that has something waiting."""
    locks.hold_registers()  # No decision on a trade error comes in between, nor another sending.
    days = list(unsent_days(VenueCalendars()))
    for day in days:
        locks.hold(f"day {day.segment} {day.date}")
        day.refresh_from_db()
    pending = Pending(days)
    batches = [_batch(load, by, net) for load in pending.loads]
    for load, batch in zip(pending.loads, batches, strict=True):  # First, as a trade may change its depository.
        for row in load.reversals:
            row.reversed_in = batch
        Instruction.objects.bulk_update(load.reversals, ["reversed_in"], 500)
    for load, batch in zip(pending.loads, batches, strict=True):
        for row in load.new:
            row.batch = batch
        Instruction.objects.bulk_create(load.new, 500)
    finished = {day.pk for day in days} - {held.day.pk for held in pending.held}
    TradingDay.objects.filter(pk__in=finished).update(batched_revision=F("revision"))
    return batches, pending.held


def _batch(load: Load, by: str, net: bool) -> Batch:
    last = Batch.objects.filter(depository=load.depository).aggregate(last=Max("number"))["last"] or 0
    netted = net and any(row.day.edition.settlement.netting for row in load.new)
    counts = {"trades": len(load.new), "reversals": len(load.reversals)}
    batch = Batch(depository=load.depository, number=last + 1, sent_by=by, netted=netted, **counts)
    batch.file, batch.sha256 = storage.keep_bytes(files.write(batch, load.new, load.reversals), "batches")
    batch.save()
    return batch


def held_by_reason(held: list[Held]) -> list[tuple[TradingDay, Any, list[str]]]:
    groups: dict[tuple[TradingDay, Any], list[str]] = defaultdict(list)
    for one in held:
        groups[one.day, one.reason].append(one.settled.trade.trade_id)
    return [(day, reason, ids) for (day, reason), ids in groups.items()]
