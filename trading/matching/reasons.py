"""Why a message was refused, or an order left the book. An edition's `[matching_articles]` cite each."""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import Any, NamedTuple


class Reason(StrEnum):
    # The moment
    CLOSED = auto()
    PRE_OPEN = auto()
    BREAK = auto()
    AFTER_AUCTION = auto()
    HALT = auto()
    VENUE_HALT = auto()
    SUSPENDED = auto()
    OFF_MARKET = auto()
    # The firm
    NOT_A_MEMBER = auto()
    OBSERVER = auto()
    FIRM_SUSPENDED = auto()
    THROTTLED = auto()
    # The order
    UNKNOWN_ORDER = auto()
    DUPLICATE = auto()
    NOT_AMENDABLE = auto()
    OTHER_SIDE = auto()
    ORDER_TYPE = auto()
    CONTINUOUS_ONLY = auto()
    AUCTION_ONLY = auto()
    NO_AUCTION = auto()
    VALIDITY = auto()
    IMMEDIATE = auto()
    EXPIRY = auto()
    NO_PRICE = auto()
    NO_STOP_PRICE = auto()
    TICK = auto()
    LOT = auto()
    MAXIMUM_QUANTITY = auto()
    MAXIMUM_VALUE = auto()
    ORDER_LIMIT = auto()
    WOULD_CROSS = auto()
    NO_OPPOSITE = auto()
    NO_BEST_PRICE = auto()
    PEAK = auto()
    SMALL_ICEBERG = auto()
    SMALL_PEAK = auto()
    # Quotes
    NOT_A_QUOTER = auto()
    SMALL_QUOTE = auto()
    WIDE_QUOTE = auto()
    CROSSED_QUOTE = auto()
    OTHER_LEG = auto()
    # Unexercised rights
    NOT_APPOINTED = auto()
    OFFER_WITH_PRICE = auto()
    BID_WITHOUT_PRICE = auto()
    OFFER_FIXED = auto()
    UNSOLD = auto()
    # Negotiated trades
    OWN_COUNTERPARTY = auto()
    NEGOTIATED_PRICE = auto()
    NO_YARDSTICK = auto()
    # A trade that would pass a limit
    FIRST_LIMIT = auto()
    SECOND_LIMIT = auto()
    STATIC_LIMIT = auto()
    DYNAMIC_LIMIT = auto()
    AUCTION_TO_CONTINUOUS = auto()
    AUCTION_TO_REFERENCE = auto()
    # An order's end
    UNFILLED = auto()
    NOT_IN_FULL = auto()
    AUCTION_OVER = auto()
    EXPIRED = auto()
    LOT_CHANGED = auto()
    # What the platform does to an order that stays
    TRIGGERED = auto()
    NEW_PEAK = auto()
    PRICED = auto()


class Why(NamedTuple):
    reason: Reason
    facts: Mapping[str, Any] = {}  # Whole numbers and text alone, so that it can be stored.
