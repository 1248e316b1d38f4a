"""A made-up venue in which each instrument has one scheme or one look-alike, and is otherwise ordinary."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from benchmarks import innocents
from surveillance.abuse.service import scan_now
from surveillance.close.service import close_day
from trading.matching.records import Message
from vorvel.accounts.models import User
from vorvel.demo import registers, venue
from vorvel.demo.abuse import schemes, suspects
from vorvel.demo.abuse.stage import Stage, Thing
from vorvel.demo.books import BookDay, MadeDay
from vorvel.rulebook.segments import Segment

DAYS = [day for n in range(16) if (day := date(2026, 3, 2) + timedelta(n)).weekday() < 5]  # 12 of the month's 22.
BROKERS, CLIENTS = [f"B{n:02}" for n in range(14)], [str(n) for n in range(5, 30)]
WITH_HISTORY = 7  # A subtle jump can be told only from this day on.


@dataclass
class Plot:
    thing: Thing
    kind: str  # Of the alert that is due. Empty for a look-alike.
    name: str
    firms: list[str]
    days: list[date]
    play: Callable[[Stage, list[str]], None]

    def messages(self, day: date, rng: random.Random, made: MadeDay) -> list[Message]:
        stage = Stage(self.thing, day, made, rng)
        if day in self.days:
            self.play(stage, self.firms)
        return suspects.staged(stage)


def _roles(rng: random.Random) -> Iterator[tuple[str, str, list[date], Callable[..., None]]]:
    for kind, scheme in schemes.SCHEMES:
        for blatant in (True, False):
            first = WITH_HISTORY if scheme is schemes.price_jump and not blatant else 0
            days = DAYS if scheme is schemes.hidden_market_making else [rng.choice(DAYS[first:])]
            yield (
                kind,
                f"{scheme.__name__}, {'blatant' if blatant else 'subtle'}",
                days,
                partial(scheme, blatant=blatant),
            )
    for play in innocents.ON_ONE_DAY:
        yield "", play.__name__, [rng.choice(DAYS)], play
    for play in innocents.EVERY_DAY:
        yield "", play.__name__, DAYS, play


def plots(rng: random.Random, copies: int) -> list[Plot]:
    found: list[Plot] = []
    for segment in ("bonds-od", "aim") * copies:
        for kind, name, days, play in _roles(rng):
            terms = (
                (rng.uniform(90, 110), Decimal("0.01"), 1000)
                if segment == "bonds-od"
                else (rng.uniform(4, 9), Decimal("0.001"), 100)
            )
            thing = Thing(registers.made_up_isin(len(found)), segment, *terms, "S", BROKERS, CLIENTS)
            thing.scale, thing.pause = 1 if segment == "bonds-od" else 2.7, rng.choice([400, 700, 1200])
            thing.volatility = rng.uniform(0.1, 0.35)
            found.append(Plot(thing, kind, name, rng.sample(BROKERS[:-4], 2), days, play))
    return found


def _register(things: list[Thing]) -> None:
    since = registers.SINCE
    members: list[registers.Row] = [
        {"code": code, "name": code, "lei": registers.lei(code), "segment": segment, "roles": "direct specialist"}
        | {"admitted_on": since}
        for code in ("S", *BROKERS)
        for segment in ("bonds-od", "aim")
    ]
    instruments: list[registers.Row] = [
        {"isin": thing.isin, "name": thing.isin, "issuer": thing.isin, "segment": thing.segment, "currency": "EUR"}
        | {"lot": thing.lot, "trading_start": since, "control_price": f"{thing.price:.2f}", "tick": thing.tick}
        | ({"type": "bond", "maturity": "2045-06-15"} if thing.scale == 1 else {"type": "share", "ems": 5000})
        for thing in things
    ]
    specialists: list[registers.Row] = [
        {"member": "S", "isin": thing.isin, "segment": thing.segment, "valid_from": since}
        | {"min_quantity": thing.lot, "max_spread_pct": 4}
        for thing in things
    ]
    shared = {"short_code": schemes.SHARED_CLIENT, "long_code": registers.lei("Shared"), "kind": "client"}
    codes: list[registers.Row] = [{"member": code, "valid_from": since} | shared for code in BROKERS]
    for kind, rows in {
        "members": members,
        "instruments": instruments,
        "specialists": specialists,
        "codes": codes,
    }.items():
        venue.load(kind, f"{kind}.csv", rows)
    User.objects.create(username="listing", roles=["listing"])


def act_out(seed: int, copies: int) -> tuple[list[Plot], int]:
    """The matching engine makes each day, which is then imported, closed and scanned. Also returns the order events."""
    rng, events = random.Random(seed), 0
    every = plots(rng, copies)
    _register([plot.thing for plot in every])
    for day in DAYS:
        for segment in (Segment.BONDS_OD, Segment.AIM):
            staged = {
                plot.thing.isin: partial(plot.messages, day, rng) for plot in every if plot.thing.segment == segment
            }
            made = BookDay(segment, day, [], rng, {}, staged=staged)
            venue.load_day("trades", segment, day, made.trades)
            venue.load_day("orders", segment, day, made.orders)
            close_day(segment, day)
            scan_now(segment, day)
            events += len(made.orders)
    return every, events
