"""Hand-made days for the market-abuse checks. S is the bond's specialist, and quotes 99.80 to 100.20."""

from datetime import datetime, timedelta
from itertools import count

from tests.helpers import BOND, DAY

LOG = "time,member,isin,order_id,event,side,price,initial_quantity,remaining_quantity,capacity,client_code,trade_id"
TRADES = "trade_id,time,isin,price,quantity,phase,buyer,seller"
BUY, SELL = "BUYI", "SELL"
FIRMS = "code,name,segment,roles,admitted_on,lei\n" + "".join(
    f"{code},Firm {code},bonds-od,direct,2010-01-04,\n" for code in "CDE"
)


class Log:
    """A party is a member's code for its own account, or "A:1" for a client's; "A:" names no client."""

    def __init__(self, day=DAY, isin=BOND, quoted=True):
        self.day, self.isin, self.ids, self.events, self.trades = day, isin, count(1), [], []
        self.quotes = self.quote("09:00", 100) if quoted else []

    def at(self, clock, seconds=0):
        return datetime.fromisoformat(f"{self.day} {clock}") + timedelta(seconds=seconds)

    def _add(self, moment, order, event, left, trade=""):
        (member, colon, client), name, side, price, size = order[0].partition(":"), *order[1:]
        cells = (member, self.isin, name, event, side, price, size, left, "AOTC" if colon else "DEAL", client, trade)
        self.events.append((moment, ",".join(map(str, cells))))

    def enter(self, clock, party, side, price, size=20_000, after=0):
        order = (party, f"O{self.day[-2:]}-{next(self.ids)}", side, price, size)
        self._add(self.at(clock, after), order, "NEWO", size)
        return order

    def cancel(self, clock, *orders, after=0):
        for order in orders:
            self._add(self.at(clock, after), order, "CAME", 0)

    def quote(self, clock, middle, party="S", sizes=(20_000, 20_000), half=0.2):
        return [
            self.enter(clock, party, side, f"{middle + way * half:.2f}", size)
            for side, way, size in zip((BUY, SELL), (-1, 1), sizes, strict=True)
        ]

    def requote(self, clock, middle):
        self.cancel(clock, *self.quotes)
        self.quotes = self.quote(clock, middle)

    def hit(self, clock, party, waiting, size=None, after=0, phase="continuous", own_size=None):
        side, size, trade = BUY if waiting[2] == SELL else SELL, size or waiting[4], f"T{len(self.trades) + 1}"
        order, moment = self.enter(clock, party, side, waiting[3], own_size or size, after), self.at(clock, after)
        for each in (waiting, order):
            self._add(moment, each, "PARF" if each[4] > size else "FILL", each[4] - size, trade)
        firms = [each[0].partition(":")[0] for each in (order, waiting)][:: 1 if side == BUY else -1]
        self.trades.append(",".join(map(str, (trade, moment, self.isin, waiting[3], size, phase, *firms))))

    def trade(self, clock, buyer, seller, price=100, size=20_000, gap=60, **more):
        """The seller waits, and the buyer comes at that time."""
        self.hit(clock, buyer, self.enter(clock, seller, SELL, price, size, -gap), **more)
        return self

    def ordinary(self, price=100):
        for clock in ("10:00", "12:00", "14:00"):
            self.trade(clock, "D:8", "E:9", price)
        return self

    def churn(self, clock, party, orders, seconds):
        for number in range(orders):
            after = seconds * number / orders
            self.cancel(clock, self.enter(clock, party, BUY, 99, 1000, after), after=after + 0.01)
        return self

    def load(self, venue, *options, trades=True):
        rows = (f"{moment},{cells}" for moment, cells in sorted(self.events, key=lambda event: event[0]))
        if trades:
            venue.load("trades", "\n".join([TRADES, *self.trades]) + "\n", "--day", self.day, *options)
        venue.load("orders", "\n".join([LOG, *rows]) + "\n", "--day", self.day, *options)

    def alerts(self, venue, *options, **how):
        self.load(venue, *options, **how)
        venue.run("scan_day", self.day)
        return venue.report("alerts", self.day)

    def found(self, venue, **how):
        return [" ".join(filter(None, (r["kind"], r["member"], r["other_member"]))) for r in self.alerts(venue, **how)]


def layered(log, party="A", trader=None, after=5, size=100_000):
    """Three large offers, a purchase from a seller who came down, and the offers gone."""
    layers = [log.enter("11:00", party, SELL, f"100.{25 + n}", size, n) for n in range(3)]
    log.hit("11:00:30", "B:1", log.enter("11:00:20", trader or party, BUY, "99.90", 20_000))
    log.cancel("11:00:30", *layers, after=after)
    return log
