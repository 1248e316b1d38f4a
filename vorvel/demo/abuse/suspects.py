"""Two of the demo's bonds, in which every kind of abuse goes on. Nobody has been appointed to quote them."""

import random
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from membership.models import Firm
from surveillance.models import Alert, Conflict
from trading.matching.records import Message
from vorvel.base import clock
from vorvel.demo import registers
from vorvel.demo.abuse import schemes
from vorvel.demo.abuse.stage import Stage, Thing
from vorvel.demo.acting import MANAGER, begin, take, user
from vorvel.demo.books import MadeDay
from vorvel.demo.registers import Row

WATCHER, OFFICER = "middle-office", "surveillance"
BONDS = {
    registers.made_up_isin(600): ("Cantieri Immaginari", "EPSI"),
    registers.made_up_isin(601): ("Porti Fittizi", "GAMMA"),
}
BROKERS = ["ZETA", "ETA", "THETA", "DELTA"]
# By bond, and by days before the last.
PLAYS = {
    (0, 1): [(schemes.wash_trade, ["ZETA", "ETA"]), (schemes.layering, ["ETA"])],
    (0, 0): [(schemes.wash_trade, ["ZETA", "ETA"]), (schemes.marking_the_close, ["THETA", "DELTA"])],
    (1, 1): [(schemes.matched_orders, ["THETA", "ZETA"]), (schemes.quote_stuffing, ["ETA"])],
    (1, 0): [(schemes.ahead_of_news, ["DELTA"])],
}


def instruments(today: date) -> list[Row]:
    facts = {"segment": "bonds-od", "type": "bond", "currency": "EUR", "lot": 1000, "trading_start": registers.SINCE}
    facts |= {
        "coupon": 4,
        "day_count": "ACT/ACT",
        "maturity": (maturity := today + timedelta(6000)),
        "control_price": 100,
    }
    return [
        {"isin": isin, "name": f"{issuer} 4% {maturity.year}", "issuer": issuer, "issuer_lei": registers.lei(issuer)}
        | {"cfi": "DBFUFB", "fisn": issuer.upper(), "outstanding": 80_000_000, "denomination": 1000}
        | facts
        for isin, (issuer, _quoter) in BONDS.items()
    ]


def staged(stage: Stage) -> list[Message]:
    """Its messages, once Listing has recorded any news."""
    if stage.news_at:
        with clock.stopped_at(clock.at(stage.day) + timedelta(seconds=stage.news_at)):
            said: Row = {"subject": "price_sensitive", "day": stage.day, "text": "The issuer's outlook has changed."}
            case = begin("disclosure", "report", stage.thing.segment, "listing", isin=stage.thing.isin, **said)
            take(case, "record", "listing")
    return stage.finish()


class Suspects:
    def __init__(self, days: list[date]) -> None:
        self.days, self.rng = days, random.Random(10)
        terms = (100, Decimal("0.01"), 1000)
        self.things = [
            Thing(isin, "bonds-od", *terms, quoter, BROKERS, ["1001", "1002"], pause=1800)
            for isin, (_issuer, quoter) in BONDS.items()
        ]

    def staged(self, day: date) -> dict[str, Callable[[MadeDay], list[Message]]]:
        """The first bond is quoted every day, and the second only on those on which something goes on."""
        ago = self.days[::-1].index(day) if day in self.days else None
        return {
            thing.isin: partial(self._messages, thing, day, PLAYS.get((place, -1 if ago is None else ago), []))
            for place, thing in enumerate(self.things)
            if not place or (place, ago) in PLAYS
        }

    def _messages(self, thing: Thing, day: date, plays: list, made: MadeDay) -> list[Message]:
        stage = Stage(thing, day, made, self.rng)
        for scheme, firms in plays:
            scheme(stage, firms, True)
        return staged(stage)


def judge() -> None:
    """Some alerts have been closed, one has been reported, and the report of another awaits its approval."""
    Conflict(
        firm=Firm.objects.get(code="ZETA"),
        nature="The firm holds 4 per cent of the venue's shares.",
        measures="Its nominee on the Board takes no part in anything that concerns it.",
        valid_from=registers.SINCE,
    ).record(user(MANAGER), "Demo")
    for alert in (
        Alert.objects.filter(kind="wash_trade").exclude(listing__instrument__isin__in=BONDS).order_by("pk")[:4]
    ):
        take(alert.case, "close", OFFICER, outcome="slight", reasons="An old order met a new one, for a small amount.")
    alerts = Alert.objects.filter(listing__instrument__isin__in=BONDS)
    layering, stuffing = (alerts.filter(kind=kind).earliest("pk").case for kind in ("layering", "quote_stuffing"))
    for case in (layering, stuffing):
        take(case, "escalate", WATCHER, reasons="The orders were never meant to trade.")
        take(case, "draft", WATCHER)
    take(layering, "approve", OFFICER)
    take(layering, "send", WATCHER, sent_on=clock.today(), reference="Demo protocol 1")
