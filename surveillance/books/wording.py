"""The engine's reasons, phases and events in words."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from trading.matching import timetable
from trading.matching.reasons import Reason, Why
from vorvel.base import clock, exact
from vorvel.rulebook.rules import Edition
from vorvel.rulebook.vocabulary import Phase
from vorvel.web import display

REASONS: dict[str, Any] = {
    Reason.CLOSED: _("The market is closed."),
    Reason.PRE_OPEN: _("Before the opening, only the instrument's specialist may enter orders."),
    Reason.BREAK: _("No message is taken in the break before the auction."),
    Reason.AFTER_AUCTION: _("The auction is over, and only cancellations are taken."),
    Reason.HALT: _("Trading is halted until %(time)s, and only cancellations are taken."),
    Reason.VENUE_HALT: _("The venue has halted trading."),
    Reason.CALLED_AUCTION: _("The venue has called an auction, until %(time)s."),
    Reason.SUSPENDED: _("The instrument is suspended."),
    Reason.OFF_MARKET: _("The instrument is not on the market that day."),
    Reason.NOT_A_MEMBER: _("The firm is not a member of the segment that day."),
    Reason.OBSERVER: _("An observer sends no orders."),
    Reason.FIRM_SUSPENDED: _("The firm is suspended."),
    Reason.THROTTLED: _("The firm has sent more messages in this second than the venue takes."),
    Reason.UNKNOWN_ORDER: _("The firm has no open order with this id."),
    Reason.DUPLICATE: _("The firm already has an open order with this id."),
    Reason.NOT_AMENDABLE: _("Only the specialist's own-account orders can be amended."),
    Reason.OTHER_SIDE: _("An amendment cannot change the side."),
    Reason.ORDER_TYPE: _("An order of the type “%(code)s” is not taken here."),
    Reason.CONTINUOUS_ONLY: _("An order of the type “%(code)s” is for continuous trading only."),
    Reason.AUCTION_ONLY: _("A market-to-limit order is taken only during an auction."),
    Reason.NO_AUCTION: _("This instrument has no auction."),
    Reason.VALIDITY: _("The validity %(code)s is not taken here."),
    Reason.IMMEDIATE: _("An order that must trade at once is for continuous trading only."),
    Reason.EXPIRY: _("The order's last day must be from %(first_day)s to %(last_day)s."),
    Reason.NO_PRICE: _("The order needs a limit price."),
    Reason.NO_STOP_PRICE: _("The order needs a stop price."),
    Reason.TICK: _("The price %(price)s is not a multiple of the tick, %(tick)s."),
    Reason.LOT: _("The quantity %(quantity)s is not one or more whole lots of %(lot)s."),
    Reason.MAXIMUM_QUANTITY: _("The quantity %(quantity)s is above the maximum of %(most)s."),
    Reason.MAXIMUM_VALUE: _("The order is worth more than %(euro)s euro."),
    Reason.ORDER_LIMIT: _("The price %(price)s is more than %(pct)s per cent from %(base)s, the limit for orders."),
    Reason.WOULD_CROSS: _("The order would trade before the opening."),
    Reason.NO_OPPOSITE: _("A market order needs a limit order on the other side."),
    Reason.NO_BEST_PRICE: _("There is no price on the order's own side that it could better."),
    Reason.PEAK: _("An iceberg must show whole lots, and no more than its quantity."),
    Reason.SMALL_ICEBERG: _("An iceberg must be worth at least %(euro)s euro."),
    Reason.SMALL_PEAK: _("This iceberg must show at least %(least)s."),
    Reason.NOT_A_QUOTER: _("Only the instrument's specialist or market maker quotes, on its own account."),
    Reason.SMALL_QUOTE: _("A quote of %(quantity)s is under the specialist's minimum of %(least)s."),
    Reason.WIDE_QUOTE: _("A quote of %(low)s to %(high)s is wider than the specialist's %(pct)s per cent."),
    Reason.CROSSED_QUOTE: _("The quote's bid is not under its ask."),
    Reason.OTHER_LEG: _("The quote's other side was refused."),
    Reason.NOT_APPOINTED: _("Only the firm that the issuer has appointed sells unexercised rights."),
    Reason.OFFER_WITH_PRICE: _("On this day the rights must be offered with no price limit."),
    Reason.BID_WITHOUT_PRICE: _("A bid for unexercised rights needs a price limit."),
    Reason.OFFER_FIXED: _("After %(time)s the offer of rights can be neither entered nor reduced."),
    Reason.UNSOLD: _("These rights were not sold. The firm must offer them again on the next day."),
    Reason.OWN_COUNTERPARTY: _("One firm cannot take both sides on its own account."),
    Reason.NEGOTIATED_PRICE: _("The price %(price)s is outside the allowed %(low)s to %(high)s."),
    Reason.NO_YARDSTICK: _("There is no spread for this quantity, and no other price that it may be measured against."),
    Reason.FIRST_LIMIT: _("A trade at %(price)s is more than %(pct)s per cent from the reference price, %(base)s."),
    Reason.SECOND_LIMIT: _("A trade at %(price)s is more than %(pct)s per cent from the trade before, at %(base)s."),
    Reason.STATIC_LIMIT: _("A trade at %(price)s is more than %(pct)s per cent from the static price, %(base)s."),
    Reason.DYNAMIC_LIMIT: _("A trade at %(price)s is more than %(pct)s per cent from the dynamic price, %(base)s."),
    Reason.AUCTION_TO_CONTINUOUS: _(
        "The auction price %(price)s is more than %(pct)s per cent from the continuous price, %(base)s."
    ),
    Reason.AUCTION_TO_REFERENCE: _(
        "The auction price %(price)s is more than %(pct)s per cent from the reference price, %(base)s."
    ),
    Reason.UNFILLED: _("What could not trade at once is cancelled."),
    Reason.NOT_IN_FULL: _("The order could not trade in full."),
    Reason.AUCTION_OVER: _("An order with no limit ends with the auction."),
    Reason.EXPIRED: _("The order's last day is over."),
    Reason.LOT_CHANGED: _("The lot has changed, which clears the book."),
    Reason.TRIGGERED: _("A trade has reached the stop price."),
    Reason.NEW_PEAK: _("The iceberg shows a new part, at the back of the queue."),
    Reason.PRICED: _("The order takes the auction's price as its limit, or else the static price."),
    Reason.OFFER_CLOSED: _("The placement takes no messages at this hour."),
    Reason.NOT_AN_INTERMEDIARY: _("Only the appointed intermediaries sell in a placement."),
    Reason.NOT_DIRECT: _("Only direct members take part in a placement."),
    Reason.SECOND_SALE: _("The intermediary already has a sell order in this placement."),
    Reason.BEYOND_THE_OFFER: _("Only %(most)s of the offer is neither sold nor on sale."),
    Reason.OFFER_PRICE: _("An order must be at the offer price, %(price)s. A buy order may also have no limit."),
    Reason.OFFER_MULTIPLE: _("The quantity %(quantity)s is not a multiple of the minimum subscription, %(least)s."),
    Reason.OFFER_VALIDITY: _("An order in a placement lasts until the offer ends. Give the validity GTCV, or none."),
    Reason.OFFER_UNAMENDABLE: _("An order in a placement can be cancelled, but not amended."),
    Reason.OFFER_OVER: _("The offer has ended."),
    Reason.NOT_AN_RFQ: _("On this segment the order type must be “rfq” or “response”."),
    Reason.NOT_A_REQUESTOR: _("The firm is not a requestor."),
    Reason.MINIMUM_QUANTITY: _("The quantity %(quantity)s is below the minimum, %(least)s."),
    Reason.SETTLEMENT_DATE: _("%(settlement_day)s is not a settlement day from today to the eve of maturity."),
    Reason.REQUEST_FIXED: _("A request can be cancelled, but not amended."),
    Reason.ONE_LEG: _("A switch needs a purchase and a sale of two instruments, sent at one instant under one id."),
    Reason.LEGS_DIFFER: _("The two legs disagree on “%(code)s”."),
    Reason.SWITCH_TERMS: _("A switch needs either a price for each leg, or a yield spread."),
    Reason.NO_YIELD: _("The register lacks the terms from which the yield of %(code)s is worked out."),
    Reason.TIMED_OUT: _("The request timed out after %(seconds)s seconds."),
    Reason.DAY_OVER: _("A request ends with the day."),
    Reason.NOT_A_RESPONDENT: _("The firm is not a respondent."),
    Reason.FOR_A_CLIENT: _("An answer must be on the firm's own account."),
    Reason.OWN_REQUEST: _("A firm cannot answer a request that it made on its own account."),
    Reason.UNKNOWN_REQUEST: _("No open request has this id."),
    Reason.SAME_ID: _("More than one firm is using this id, so it does not say which is meant."),
    Reason.SAME_SIDE: _("An answer must take the other side of its request."),
    Reason.ANSWER_SETTLEMENT: _("The settlement date is the request's, and an answer cannot change it."),
    Reason.SHORT_ANSWER: _("An answer must state its validity, of at least %(seconds)s seconds."),
    Reason.STILL_FIRM: _("The answer cannot be withdrawn before %(time)s."),
    Reason.MINIMUM_ABOVE_QUANTITY: _("The minimum quantity is above the answer's quantity."),
    Reason.NO_WHOLE_PART: _("These quantities cannot trade both legs in the switch's proportion."),
    Reason.ANSWER_EXPIRED: _("The answer's validity has run out."),
    Reason.REQUEST_OVER: _("The request has ended."),
    Reason.FIRST_LEVEL_ONLY: _("The firm may accept only all answers at once."),
    Reason.ALREADY_PICKED: _("Once a single answer has been accepted or declined, all cannot be accepted at once."),
    Reason.NO_ANSWER: _("No live answer can trade."),
    Reason.FIRST_LEVEL_OVER: _("Accepting all answers at once ends the request."),
    Reason.UNKNOWN_ANSWER: _("The request has no answer with this id that could still trade."),
    Reason.NEVER_QUOTED: _("The answer has never been at this price."),
    Reason.MORE_THAN_ASKED: _("Only %(most)s of the request is still free."),
    Reason.NOT_AS_OFFERED: _("The answer trades from %(least)s to %(most)s."),
    Reason.DECLINED: _("The requestor declined the answer."),
    Reason.LAST_LOOK: _("That price is no longer valid. The respondent has until %(time)s to confirm it."),
    Reason.LOOK_PENDING: _("The answer is waiting for its last look."),
    Reason.NO_LAST_LOOK: _("No last look is open on this answer."),
    Reason.LOOK_TIMED_OUT: _("The respondent did not confirm in time, so nothing trades."),
}

PHASES: dict[str, Any] = dict(Phase.choices) | {
    timetable.CLOSED: _("Market closed"),
    timetable.PRE_OPEN: _("Before the opening"),
    timetable.HALT: _("Halt"),
    timetable.BREAK: _("Break before the auction"),
    timetable.AFTER_AUCTION: _("After the auction"),
    timetable.COLLECTING: _("Orders for the auction"),
}

EVENTS: dict[str, tuple[Any, display.Tone]] = {
    "NEWO": (_("Order entered"), "busy"),
    "REME": (_("Order amended"), "busy"),
    "REMA": (_("Changed by the venue"), "quiet"),
    "REMH": (_("Changed by the venue"), "quiet"),
    "CAME": (_("Order cancelled"), "quiet"),
    "CAMO": (_("Cancelled by the venue"), "warn"),
    "REMO": (_("Message rejected"), "bad"),
    "EXPI": (_("Order expired"), "quiet"),
    "TRIG": (_("Order triggered"), "warn"),
    "CHME": (_("Status changed"), "quiet"),
    "CHMO": (_("Status changed"), "quiet"),
    "PARF": (_("Part filled"), "good"),
    "FILL": (_("Filled"), "good"),
}
ACTIONS: dict[str, tuple[Any, display.Tone]] = {
    "accept_all": (_("All answers accepted"), "warn"),
    "accept": (_("Answer accepted"), "warn"),
    "decline": (_("Answer declined"), "quiet"),
    "confirm": (_("Last look confirmed"), "warn"),
    "refuse": (_("Last look refused"), "quiet"),
}
RFQ_EVENTS: dict[tuple[str, str], tuple[Any, display.Tone]] = {
    ("NEWO", "rfq"): (_("Request sent"), "busy"),
    ("CAME", "rfq"): (_("Request cancelled"), "quiet"),
    ("EXPI", "rfq"): (_("Request ended"), "quiet"),
    ("NEWO", "response"): (_("Answer sent"), "busy"),
    ("REME", "response"): (_("Answer updated"), "busy"),
    ("CAME", "response"): (_("Answer withdrawn"), "quiet"),
    ("EXPI", "response"): (_("Answer expired"), "quiet"),
}

PRICES = ("price", "right_price", "base", "low", "high", "tick")
QUANTITIES = ("quantity", "right_quantity", "lot", "most", "least")


def price_of(units: int) -> Decimal | None:
    """With at least two decimals."""
    return exact.trimmed(exact.from_units(units, exact.PRICE_PLACES)) + Decimal("0.00") if units else None


def quantity_of(units: int) -> Decimal:
    return exact.trimmed(exact.from_units(units, exact.QUANTITY_PLACES))


def event_badge(event: str, order_type: str = "", action: str = "") -> str:
    is_taken = action and event in ("REME", "CHME")
    return display.badge(*ACTIONS[action] if is_taken else RFQ_EVENTS.get((event, order_type), EVENTS[event]))


def filled_in(words: Any, facts: Mapping[str, Any]) -> str:
    return str(words) % {name: _shown(name, value) for name, value in facts.items()}


def _shown(name: str, value: Any) -> Any:
    if name == "time":
        return display.clock_time(clock.from_micros(value))
    if name in PRICES or name in QUANTITIES:
        value = price_of(value) if name in PRICES else quantity_of(value)
    elif name == "pct":
        value = exact.trimmed(Decimal(value))
    elif name.endswith("_day"):
        value = date.fromisoformat(value)
    elif name.endswith("phase"):
        value = str(PHASES[value]).lower()
    return display.shown(value)


def explained(why: Why | None, edition: Edition) -> tuple[str, str]:
    """A sentence, and its article."""
    return (filled_in(REASONS[why.reason], why.facts), edition.matching_articles[why.reason]) if why else ("", "")
