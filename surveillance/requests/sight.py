"""A request as one user may see it: RFQ Art. 18 for a respondent, Art. 19 for its requestor, and all of it for staff.

Pages, exports and the API read nothing else, so what is left out here reaches no member.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from listing.bonds.figures import YIELD_PLACES
from listing.bonds.rules import Bond
from membership.models import Membership
from surveillance.books import wording
from trading.matching.records import BUY, SELL
from trading.matching.terms import price_units
from trading.requests.days import SEGMENT, RequestDay
from trading.requests.stories import ENDINGS, STATING, Party, Row, Story
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.vocabulary import MemberRole
from vorvel.web import display

FILLS = ("PARF", "FILL")


class Outcome(models.TextChoices):
    OPEN = "open", _("Still open")
    FILLED = "filled", pgettext_lazy("request", "Filled")
    PARTLY = "partly_filled", pgettext_lazy("request", "Part filled")
    CANCELLED = "cancelled", pgettext_lazy("request", "Cancelled")
    UNFILLED = "unfilled", _("Not filled")
    REJECTED = "rejected", _("Rejected")


TONES: dict[str, display.Tone] = {"open": "busy", "filled": "good", "partly_filled": "good", "rejected": "bad"}


def _quantity(value: Decimal | None) -> Decimal | None:
    return None if value is None else exact.trimmed(value)


def _price(value: Decimal | None) -> Decimal | None:
    return wording.price_of(price_units(value))


class Sight:
    def __init__(self, user: User, day: date | None) -> None:
        self.day, self.is_staff = RequestDay(day), user.can(Can.READ_VENUE)
        self.own = user.firm.code if user.firm and not self.is_staff else None
        memberships = Membership.objects.on(self.day.date).filter(firm=user.firm_id or 0, segment=SEGMENT)
        self.is_respondent = any(MemberRole.RESPONDENT in row.roles for row in memberships)

    def stories(self) -> Iterator[Story]:
        for story in self.day.stories.all:
            if self._knows(story.request) or (self.is_respondent and not story.request.is_rejected):
                yield story

    def key(self, story: Story) -> str:
        """It stays the same as the day's files arrive, and tells nothing of the firm or its order id."""
        entry = story.request.entry
        facts = [str(entry[name]) for name in ("member", "isin", "order_id", "time", "event", "sequence")]
        return f"{self.day.date:%Y%m%d}-{salted_hmac('request', repr(facts), algorithm='sha256').hexdigest()[:16]}"

    def _knows(self, party: Party) -> bool:
        return self.is_staff or party.entry["member"] == self.own

    def _identity(self, party: Party) -> Row:
        return {name: party.entry[name] if self._knows(party) else None for name in ("member", "order_id", "capacity")}

    def summary(self, story: Story) -> Row:
        request = story.request
        legs, outcome = [self._leg(request, isin) for isin in request.legs], self._outcome(story)
        return {
            "id": self.key(story),
            "time": request.entry["time"],
            **self._identity(request),
            **legs[0],
            "switch": legs[1] if len(legs) > 1 else None,
            "spread_bp": _quantity(request.said("spread_bp")),
            "all_or_none": bool(request.said("all_or_none")),
            "settlement_date": request.said("settlement_date"),
            "times_out_at": None if request.is_rejected else story.times_out_at,
            "answers": len(story.answers),
            "outcome": outcome.value,
            "badge": display.badge(outcome.label, TONES.get(outcome, "quiet")),
        }

    def _leg(self, party: Party, isin: str) -> Row:
        entry = party.legs[isin]
        return {
            "isin": isin,
            "name": self.day.listings[isin].instrument.name,
            "side": entry["side"],
            "price": _price(entry["price"]),
            "quantity": _quantity(entry["initial_quantity"]),
            "traded": _quantity(sum((size for row, size in _fills(party, isin) if self._stands(row)), Decimal())),
        }

    def _stands(self, fill: Row) -> bool:
        trade = self.day.trades.get(fill["trade_id"])
        return not (trade and trade.cancelled_in)

    def _outcome(self, story: Story) -> Outcome:
        request, now = story.request, clock.now()
        events = {row["event"] for row in request.rows}
        if request.is_rejected or "FILL" in events:
            return Outcome.REJECTED if request.is_rejected else Outcome.FILLED
        if now < self.day.closes_at(request.entry["isin"]) and story.is_open_at(now):
            return Outcome.OPEN
        return (
            Outcome.PARTLY if "PARF" in events else Outcome.CANCELLED if events & {"CAME", "CAMO"} else Outcome.UNFILLED
        )

    def words(self, story: Story) -> set[str]:
        """What a search may find it by."""
        rows = [row for party, row in story.lines if self._knows(party)]
        return {str(row[name]).casefold() for row in rows for name in ("member", "order_id", "trade_id") if row[name]}

    def whole(self, story: Story) -> Row:
        return self.summary(story) | {
            "offers": [self._offer(story, answer, isin) for answer in story.answers for isin in answer.legs],
            "timeline": [self._line(story, *line) for line in story.lines if self._shows(story, *line)],
            "market": [self._market(isin) | self._best(story, isin) for isin in story.request.legs],
        }

    def _offer(self, story: Story, answer: Party, isin: str) -> Row:
        """An answer's leg, at its last price."""
        stated = [row for row in answer.rows if row["isin"] == isin and row["event"] in STATING and not row["action"]]
        price = next((row["price"] for row in reversed(stated) if row["price"]), None)
        timed = next((row for row in reversed(stated) if row["valid_seconds"]), None)
        least = next((row["min_quantity"] for row in reversed(stated) if row["min_quantity"]), None)
        return {
            "number": answer.number,
            **self._identity(answer),
            **self._leg(answer, isin),
            "price": _price(price),
            "quantity": _quantity(stated[-1]["remaining_quantity"]),
            "yield_pct": self._yield(story, isin, price),
            "min_quantity": _quantity(least) if self._knows(answer) or self._knows(story.request) else None,
            "firm_until": answer.entry["time"] + timedelta(seconds=story.rules.answer_seconds.value),
            "valid_until": timed and timed["time"] + timedelta(seconds=timed["valid_seconds"]),
        }

    def _yield(self, story: Story, isin: str, price: Decimal | None) -> Decimal | None:
        listing = self.day.listings[isin]
        if not (price and isinstance(bond := listing.bond_on(self.day.date), Bond)):
            return None
        found = bond.yield_pct(price, story.request.said("settlement_date") or self._settlement_day(isin))
        return None if found is None else exact.rounded(found, YIELD_PLACES)

    def _settlement_day(self, isin: str) -> date:
        return self.day.listings[isin].settlement_day(self.day.date, self._calendars)

    @cached_property
    def _calendars(self) -> VenueCalendars:
        return VenueCalendars()

    def _shows(self, story: Story, party: Party, row: Row) -> bool:
        """Another firm's rejections never. An action only to the two firms that it is between."""
        if self._knows(party):
            return True
        if row["event"] in ("REMO", "CHMO"):
            return False
        if row["action"]:
            other = _answer_named(story, row) if party is story.request else story.request
            return other is not None and self._knows(other)
        return True

    def _line(self, story: Story, party: Party, row: Row) -> Row:
        is_own, trade = self._knows(party), self.day.trades.get(row["trade_id"])
        is_request, named = party is story.request, _answer_named(story, row)
        size = next((size for fill, size in _fills(party, row["isin"]) if fill is row), None)
        stated = row["remaining_quantity"] if row["event"] in STATING and not row["action"] else row["initial_quantity"]
        return {
            "time": row["time"],
            "is_request": is_request,
            "answer": party.number,
            **self._identity(party),
            **{name: row[name] for name in ("isin", "side", "event", "action")},
            "about_answer": named and named.number,
            "price": _price(row["price"] if row["event"] not in FILLS else trade.price if trade else None),
            "quantity": _quantity(size if row["event"] in FILLS else stated),
            "remaining": _quantity(row["remaining_quantity"]),
            "is_cancelled": not self._stands(row),
            **{name: row[name] if is_own else None for name in ("trade_id", "reason", "article")},
            "badge": wording.event_badge(row["event"], "rfq" if is_request else "response", row["action"] or ""),
        }

    def _market(self, isin: str) -> Row:
        totals = self.day.totals(isin)
        return {"isin": isin} | {name: getattr(totals, name) for name in ("trades", "quantity", "low", "high", "last")}

    def _best(self, story: Story, isin: str) -> Row:
        """Among the live answers as the request ended, or as the log does. Another switch's cannot trade alone."""
        stories, request = self.day.stories, story.request
        ends = [row["time"] for row in request.rows if row["event"] in ENDINGS and row["isin"] == isin]
        ends += [end for end in (story.times_out_at, self.day.closes_at(isin)) if end]
        moment = min([stories.last_row_at or request.entry["time"], *(end - clock.MICROSECOND for end in ends)])
        moment = max(moment, request.entry["time"])
        threshold = self.day.listings[isin].size_threshold or Decimal()
        legs = [
            leg
            for other in stories.all
            if isin in other.request.legs and (other is story or len(other.request.legs) == 1)
            for leg in other.answers_at(moment)
            if leg["isin"] == isin and leg["price"]
            # To a requestor alone, others' large answers are known only as the public's average (Art. 20).
            if self.is_respondent or self._knows(other.request) or leg["initial_quantity"] < threshold
        ]
        bids, asks = ([leg["price"] for leg in legs if leg["side"] == side] for side in (BUY, SELL))
        return {
            "best_at": moment,
            "best_bid": _price(max(bids, default=None)),
            "best_ask": _price(min(asks, default=None)),
        }


def _fills(party: Party, isin: str) -> Iterator[tuple[Row, Decimal]]:
    before = party.legs[isin]["initial_quantity"] if isin in party.legs else Decimal()
    for row in (row for row in party.rows if row["isin"] == isin and row["event"] != "REMO"):
        after = Decimal() if row["event"] == "FILL" else row["remaining_quantity"]
        if row["event"] in FILLS:
            yield row, row["traded_quantity"] or max(before - after, Decimal())
        before = after


def _answer_named(story: Story, row: Row) -> Party | None:
    """Where two firms' answers have the id, and the price does not tell them apart, none."""
    named = [each for each in story.answers if each.entry["order_id"] == row["response_id"]]
    named = [each for each in named if each.entry["time"] <= row["time"]]
    named = [each for each in named if row["price"] in (own["price"] for own in each.rows)] or named
    return named[-1] if len({each.entry["member"] for each in named}) == 1 else None
