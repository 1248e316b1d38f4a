"""After the trade: an open buy-in with a pass-on, a finished sell-out, an obstacle, and the regulator's files."""

from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import Q

from reporting.models import Export, TradeDetail
from trading.fails.matter import matter_of
from trading.models import Trade
from trading.settlement.terms import SettlementDay
from vorvel.base import clock
from vorvel.base.jobs import State
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import terms
from vorvel.cases.tasks import watch_deadlines
from vorvel.demo.acting import begin, take, user
from vorvel.demo.books import Mistake
from vorvel.demo.registers import OUTSIDE_MIFIR, Security
from vorvel.rulebook.segments import Segment

LOTS = 8
SIGNED = {"person": "The head of settlements", "job": "Back office", "phone": "+39 02 0000000"}


class Fails:
    """On AIM, long enough ago for a notice."""

    def __init__(self, shares: list[Security]) -> None:
        first, second = (VenueCalendars().trading.shift(clock.today(), -back) for back in (8, 7))
        self.days = [first, second]
        self.plan = {
            "passed on": (first, shares[2].isin, "BETA", "GAMMA"),
            "unpaid": (first, shares[3].isin, "BETA", "ALFA"),
            "undelivered": (second, shares[2].isin, "ALFA", "BETA"),
        }

    def planted(self, day: date) -> dict[str, Mistake]:
        """Trades a little above the market, so that no other order gets in between."""
        rows = (row for row in self.plan.values() if row[0] == day)
        return {
            isin: Mistake(clock.at(day, time(15)), buyer, seller, ["1.025"], LOTS) for _day, isin, buyer, seller in rows
        }

    def _trade(self, name: str) -> tuple[Trade, date, dict[str, Any]]:
        day, isin, buyer, seller = self.plan[name]
        trades = Trade.objects.filter(day__date=day, listing__instrument__isin=isin)
        trade = trades.filter(buyer__code=buyer, seller__code=seller).latest("quantity")
        said = {
            "day": day,
            "trade_id": trade.trade_id,
            "account": f"Demo account of {trade.buyer if name != 'unpaid' else trade.seller}",
        }
        return trade, SettlementDay(trade.day).date_of(trade), said | SIGNED

    def sell_out(self) -> None:
        trade, due, said = self._trade("unpaid")
        with clock.stopped_at(clock.at(VenueCalendars().trading.on_or_after(due), time(17))):
            case = begin("sell-out", "notify", "aim", "member-a", agent="ZETA", unsettled=True, **said)
        fail = matter_of(case).fail
        assert fail.execution_on
        assert fail.other
        with clock.stopped_at(moment := clock.at(fail.execution_on, time(11))):
            watch_deadlines()
            take(case, "cancel-instruction", "operations", reference="Demo request 1")
            done = {"executed_at": moment, "quantity": trade.quantity, "price": trade.price - Decimal("0.06")}
            take(case, "execute", "member-a", on_market=True, instructed=True, **done)
            matter = matter_of(case)
            take(fail.other, "pay", "member-b", amount=matter.balance, day=matter.pay_by)
            take(case, "confirm", "member-a", received=True)

    def buy_in(self) -> None:
        trade, due, said = self._trade("undelivered")
        day = terms.count("buy-in-notice", due, trade.day.edition).last_day
        with clock.stopped_at(clock.at(day, time(16))):
            case = begin("buy-in", "notify", "aim", "member-a", agent="ZETA", unsettled=True, **said)
        other, (purchase, _due, said) = matter_of(case).fail.other, self._trade("passed on")
        assert other
        with clock.stopped_at(clock.at(day, time(17))):
            take(
                other, "pass-on", "member-b", own_account=True, quantity=min(purchase.quantity, trade.quantity), **said
            )
        watch_deadlines()


def obstacle() -> None:
    words = "Our settlement agent's link to the depository has been down since this morning."
    begin("obstacle", "report", "bonds-od", "member-a", cause="systems", description=words)


def regulators_files(day: date, isin: str) -> None:
    own = Q(buyer__code=OUTSIDE_MIFIR) | Q(seller__code=OUTSIDE_MIFIR)
    for trade in Trade.objects.live().filter(own, day__segment=Segment.AIM)[:6]:
        firm = trade.buyer if trade.buyer and trade.buyer.code == OUTSIDE_MIFIR else trade.seller
        sale = {"side": "SELL", "short_selling": "SELL"} if firm != trade.buyer else {"side": "BUYI"}
        facts = {"day": trade.day.date, "trade_id": trade.trade_id, "isin": trade.listing.instrument.isin}
        TradeDetail(firm=firm, branch_country="GB", **facts, **sale).record(None, "Demo")
    for kind, only in (("reference-data", ""), ("order-records", isin)):
        export = Export(kind=kind, segment=Segment.BONDS_OD, day=day, isin=only, purpose="A made-up request")
        export.asked_by = user("surveillance").username
        export.perform()
        export.finish(State.DONE)
