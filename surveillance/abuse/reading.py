"""From a group's stored order events and its trades to scenes. It needs no database."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from membership.codes.models import RESERVED
from surveillance.abuse.scene import BUY, SELL, Deal, Events, Leg, Terms
from trading.orders import arrays
from trading.orders.codes import BLANK, VOCABULARY, Event, among, is_event
from trading.orders.rules import Lives
from vorvel.base import clock, exact
from vorvel.rulebook.vocabulary import Phase

MORE_COLUMNS = ["client_code"]
SHOWN = ("time", "member", "order_id", "event", "side", "price", "initial_quantity", "remaining_quantity")
SHOWN += ("traded_quantity", "trade_id", "capacity", "client_code")  # type: ignore[assignment]
PRICE, QUANTITY = 10**exact.PRICE_PLACES, 10**exact.QUANTITY_PLACES


class Traded(NamedTuple):
    """A trade that stands, as it was recorded."""

    day: date
    trade_id: str
    time: datetime
    price: Decimal
    quantity: Decimal
    phase: str
    buyer: str | None
    buy_order: str
    buyer_capacity: str
    seller: str | None
    sell_order: str
    seller_capacity: str


class Owners(NamedTuple):
    """Who stands behind an order. A long code is the same at every firm, and a firm's own LEI is one too."""

    leis: Mapping[str, str]
    clients: Mapping[tuple[str, str], str]

    def of(self, member: str, capacity: str, client: str | None) -> str:
        if member and capacity == "DEAL":
            return self.leis.get(member) or f"{member}\n"
        if not (member and client) or client.upper() in RESERVED or client == "0":
            return ""
        long_code = self.clients.get((member, client))
        return "" if long_code in RESERVED else long_code or f"{member}\n{client}"


class Log:
    def __init__(self, lives: Lives, owners: Owners, cancelled: Collection[str]) -> None:
        self.lives, self.owners = lives, owners
        self.members = sorted({member for member, _isin in lives.pairs})
        isins = sorted({isin for _member, isin in lives.pairs})
        self._member = _places([member for member, _isin in lives.pairs], self.members)[lives.pair]
        self._isin = _places([isin for _member, isin in lives.pairs], isins)[lives.pair]
        self._isins, self._capacity = isins, lives.inherited(lives.codes("capacity"))
        clients, names = arrays.factorise(lives.table["client_code"])
        self._clients, stated = names.to_pylist(), lives.table["client_code"].is_valid().to_numpy()
        self._client = lives.inherited(np.where(stated, clients, BLANK)[lives.rows])
        self._order, self._order_ids = arrays.factorise(lives.table["order_id"])
        self._sign = np.where(lives.has("side", "BUYI"), BUY, SELL).astype(np.int8)
        self._price = np.maximum(lives.price, 0) / PRICE
        self._set = arrays.latest(lives.born | (lives.event == Event.REME))

        is_void = pc.is_in(lives.table["trade_id"], pa.array(cancelled, pa.string())).to_numpy()[lives.rows]
        order = np.argsort(self._isin, kind="stable")
        is_chosen = ~among(lives.codes("cancel_reason"), "cancel_reason", "auction", "disconnect") & ~lives.carried
        in_book = (lives.after > 0) & (self._price > 0) & ~lives.has("restriction", "VFAR")
        in_book &= (lives.stop_price == BLANK) & ~lives.has("validity", "IOCV", "FOKV")
        columns = (
            *(self._member, lives.time, lives.event, self._sign, self._price),
            *(quantities / QUANTITY for quantities in (lives.before, lives.after, lives.traded * ~is_void)),
            *(lives.born, lives.last | np.roll(lives.born, -1), among(self._capacity, "capacity", "DEAL"), in_book),
            is_chosen & is_event(lives.event, Event.NEWO, Event.REME, Event.CAME),
        )
        self._events = Events(order, *(column[order] for column in columns))
        bounds = np.searchsorted(self._isin[order], np.arange(len(isins) + 1)).tolist()
        self.slices = {isin: slice(bounds[n], bounds[n + 1]) for n, isin in enumerate(isins)}

    def events(self, isin: str) -> Events:
        return Events._make(column[self.slices.get(isin, slice(0))] for column in self._events)

    def part(self, places: np.ndarray) -> Lives:
        return Lives(self.lives.table.take(np.sort(self.lives.rows[places])), self.lives.day)

    def owner(self, place: int, capacity: str = "") -> str:
        client = self._clients[self._client[place]] if self._client[place] != BLANK else None
        return self.owners.of(self.members[self._member[place]], capacity or self._capacity_at(place), client)

    def _capacity_at(self, place: int) -> str:
        return "" if self._capacity[place] == BLANK else VOCABULARY["capacity"][self._capacity[place]]

    def order_id(self, place: int) -> str:
        return self._order_ids[self._order[self.lives.rows[place]]].as_py()

    def positions(self, events: Events, orders: Collection[tuple[str, str]]) -> np.ndarray:
        """Where some orders are among an instrument's events. Each is named by its member and its id."""
        ids = self._order_ids.take(self._order[self.lives.rows[events.place]])
        near = np.flatnonzero(pc.is_in(ids, pa.array({order for _member, order in orders}, pa.string())))
        named = zip(events.member[near].tolist(), ids.take(near).to_pylist(), strict=True)
        return near[np.array([(self.members[member], order) in orders for member, order in named], bool)]

    def rows(self, places: np.ndarray) -> list[dict[str, Any]]:
        """As the log has them."""
        return self.lives.table.select(SHOWN).take(self.lives.rows[places]).to_pylist()

    @cached_property
    def _fills(self) -> dict[str, list[tuple[int, str | None, str]]]:
        """By instrument and in order of time: each fill's place, trade id and order id."""
        places = np.flatnonzero(self.lives.is_fill)
        places = places[np.argsort(self.lives.turn[places])]
        ids = (self.lives.table[name].take(self.lives.rows[places]).to_pylist() for name in ("trade_id", "order_id"))
        found = defaultdict(list)
        for isin, *fill in zip(self._isin[places].tolist(), places.tolist(), *ids, strict=True):
            found[self._isins[isin]].append(tuple(fill))
        return found

    def deals(self, terms: Terms, trades: Iterable[Traded]) -> list[Deal]:
        """A trade finds its orders by its id, by theirs, or else by the second and the quantity of their fills."""
        lives, fills, found = self.lives, self._fills.get(terms.isin, ()), []
        by_trade = {(trade, self._sign[place]): (place, order) for place, trade, order in fills if trade}
        by_order = {(self.members[self._member[place]], order): (place, order) for place, _trade, order in fills[::-1]}
        by_moment: dict[Any, list[tuple[int, str]]] = defaultdict(list)
        for place, order in ((place, order) for place, trade, order in fills[::-1] if not trade):
            key = (self._sign[place], lives.time[place] // clock.SECOND, lives.traded[place])
            by_moment[self.members[self._member[place]], *key].append((place, order))
        for trade in trades:
            legs, moment = [], clock.to_micros(trade.time) - lives.midnight
            for sign, (member, order, capacity) in ((BUY, trade[6:9]), (SELL, trade[9:12])):
                logged = by_trade.get((trade.trade_id, sign)) or by_order.get((member or "", order or ""))
                if not logged and (
                    alike := by_moment.get((member, sign, moment // clock.SECOND, trade.quantity * QUANTITY))
                ):
                    logged = alike.pop()
                legs.append(
                    self._leg(member or "", order or "", capacity or "", logged if trade.day == lives.day else None)
                )
            buy, sell = (_as_quote(leg, other, terms) for leg, other in (legs, legs[::-1]))
            found.append(Deal(moment, float(trade.price), float(trade.quantity), trade.phase, buy, sell, trade))
        return found

    def _leg(self, member: str, order: str, capacity: str, logged: tuple[int, str] | None) -> Leg:
        if not logged:
            return Leg(member, order, capacity, self.owners.of(member, capacity, None))
        (place, order), lives = logged, self.lives
        sent = self._set[place]
        since = None if lives.is_fill[sent] else int(lives.time[sent])  # The log may start in the order's mid-life.
        terms = (
            since,
            float(lives.after[sent]) / QUANTITY,
            float(self._price[sent]),
            bool(lives.event[sent] == Event.REME),
        )
        capacity = capacity or self._capacity_at(place)
        return Leg(self.members[self._member[place]], order, capacity, self.owner(place, capacity), *terms)

    def trades(self, terms: Terms) -> list[Traded]:
        """For a day with no file of trades. Two fills are one trade if they share its id, or else time and quantity."""
        lives, waiting, found = self.lives, dict[Any, tuple[int, str]](), []
        for place, trade, order in self._fills.get(terms.isin, ()):
            key, sign = trade or (lives.time[place], lives.traded[place]), self._sign[place]
            if (partner := waiting.pop((key, -sign), None)) is None:
                waiting[key, sign] = place, order
                continue
            (buy, buy_order), (sell, sell_order) = [(place, order), partner][::sign]
            limits = [lives.price[side] for side in sorted((buy, sell), key=lambda side: lives.turn[self._set[side]])]
            # The waiting order gives the price only if the other has just come. An auction's is not in the log.
            is_known = (
                len(set(limits)) == 1 or lives.time[place] - lives.time[self._set[[buy, sell]]].max() <= clock.SECOND
            )
            if (
                is_known
                and lives.traded[place] > 0
                and (price := next((int(limit) for limit in limits if limit > 0), 0))
            ):
                moment = int(lives.time[place])
                found.append(
                    Traded(
                        *(lives.day, trade or "", clock.from_micros(lives.midnight + moment)),
                        exact.trimmed(exact.from_units(price, exact.PRICE_PLACES)),
                        exact.trimmed(exact.from_units(int(lives.traded[place]), exact.QUANTITY_PLACES)),
                        Phase.CONTINUOUS.value if moment <= terms.hours[1] else Phase.CLOSING_AUCTION.value,
                        *(self.members[self._member[buy]], buy_order, ""),
                        *(self.members[self._member[sell]], sell_order, ""),
                    )
                )
        return found


def _as_quote(leg: Leg, other: Leg, terms: Terms) -> Leg:
    came_last = leg.since is not None and other.since is not None and leg.since > other.since
    is_quote = leg.member in terms.appointed and leg.capacity in ("DEAL", "") and not came_last
    return leg._replace(is_quote=True) if is_quote else leg


def _places(values: Sequence[str], among_these: Sequence[str]) -> np.ndarray:
    places = {value: place for place, value in enumerate(among_these)}
    return np.array([places[value] for value in values], np.int32)
