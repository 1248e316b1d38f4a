"""Where a failed trade stands now. Both firms' cases take their stage and their limits from here."""

from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property

from listing.instruments.models import Quotation
from trading.fails.rules import ADJUSTMENTS, Contract, Kind, Worked
from trading.models import Fail, FailEntry, Trade
from vorvel.base import clock
from vorvel.cases.models import Case
from vorvel.rulebook.rules import Edition

FAILING, WAITING, EXECUTING, PASSED_ON, VALUING = "failing", "waiting", "executing", "passed-on", "valuing"
PAYING, CANCELLING, SETTLED, DELIVERED, RELEASED = "paying", "cancelling", "settled", "delivered", "released"
UNSETTLED = (FAILING, WAITING, EXECUTING, PASSED_ON, VALUING)


def _read(case: Case) -> "Matter":
    related = ("case", "other", "claimant", "defaulter", "listing__instrument")
    return Matter(Fail.objects.select_related(*related).get(pk=case.facts["fail"]))


def matter_of(case: Case) -> "Matter":
    return case.once(_read)


def contract_of(fail: Fail) -> Contract:
    is_percent = fail.listing.instrument.quotation == Quotation.PERCENT
    return Contract(fail.quantity, fail.price, percent=is_percent, seller_fails=fail.seller_fails)


class Matter:
    def __init__(self, fail: Fail) -> None:
        self.fail, self.contract = fail, contract_of(fail)
        self.entries: list[FailEntry] = [entry for entry in fail.entries.all() if not entry.struck]
        self.ledger: list[Worked] = self.contract.follow(self.entries)
        self.outstanding = self.contract.outstanding

    @property
    def edition(self) -> Edition:
        assert self.fail.case
        return self.fail.case.edition

    def article(self, part: str = "") -> str:
        """Of the buy-in or the sell-out, whichever this is."""
        name = "buy-in" if self.fail.seller_fails else "sell-out"
        return self.edition.articles[f"{name}-{part}" if part else name]

    @property
    def is_cancelled(self) -> bool:
        fail = self.fail
        trades = Trade.objects.live().filter(day__date=fail.day, listing=fail.listing, trade_id=fail.trade_id)
        return not trades.filter(cancelled_in=None).exists()

    def has(self, *kinds: Kind) -> bool:
        return any(entry.kind in kinds for entry in self.entries)

    @property
    def isin(self) -> str:
        """Of what is now to be delivered."""
        return next(filter(None, (e.new_isin for e in self.entries[::-1])), self.fail.listing.instrument.isin)

    @property
    def balance(self) -> Decimal:
        return sum((line.owed for line in self.ledger), Decimal("0.00"))

    @property
    def pay_by(self) -> date | None:
        """The value date of the first price difference that the payments so far do not cover."""
        paid = sum(entry.amount for entry in self.entries if entry.kind == Kind.PAYMENT)
        for line in self.ledger if self.balance > 0 else ():
            if line.entry.kind == Kind.EXECUTION and (paid := paid - line.owed) < 0:
                return line.entry.settles_on
        return None

    @property
    def last_moment(self) -> datetime | None:
        """Up to which the failing firm can end the procedure by settling."""
        hour = self.edition.settlement.sell_out_deadline
        assert hour
        day = self.fail.expires_on
        return clock.at(day, time.max if self.fail.seller_fails else hour.value) if day else None

    def last_day_of(self, *, adjustments: bool) -> date:
        kinds = ADJUSTMENTS if adjustments else (Kind.DELIVERY, Kind.EXECUTION)
        return max((entry.day for entry in self.entries if entry.kind in kinds), default=date.min)

    @cached_property
    def children(self) -> list["Matter"]:
        return [Matter(fail) for fail in self.fail.passed_on.order_by("pk")]

    @property
    def not_passed_on(self) -> Decimal:
        return self.outstanding - sum(child.outstanding for child in self.children)

    @property
    def awaits_cancellation(self) -> bool:
        """From the execution day the venue has the depository cancel the first instruction."""
        has_come = self.fail.execution_on is not None and self.fail.execution_on <= clock.today()
        is_replaced = bool(self.outstanding) or self.has(Kind.EXECUTION, Kind.CASH_SETTLEMENT)
        return has_come and is_replaced and not self.fail.instruction_cancelled

    @property
    def stage(self) -> str:
        fail, today = self.fail, clock.today()
        if not self.outstanding:
            if fail.confirmed:
                return CANCELLING if self.awaits_cancellation else SETTLED
            if self.balance or self.has(Kind.EXECUTION, Kind.CASH_SETTLEMENT, Kind.EXPIRY, Kind.PAYMENT):
                return PAYING
            return RELEASED if self.has(Kind.RELEASE) else DELIVERED
        if fail.execution_on and fail.parent_id:
            return WAITING if today < fail.execution_on else PASSED_ON
        if fail.valid_until and fail.valid_until < today:
            return VALUING
        if not fail.execution_on:
            return FAILING
        return WAITING if today < fail.execution_on else EXECUTING
