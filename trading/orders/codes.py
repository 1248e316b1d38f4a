"""The codes of an order log, from Regulation (EU) 2017/580. In arrays, a code is its place in its list."""

from enum import IntEnum

import numpy as np


class Event(IntEnum):
    NEWO = 0
    REME = 1
    REMA = 2
    REMH = 3
    CAME = 4
    CAMO = 5
    REMO = 6
    EXPI = 7
    TRIG = 8
    CHME = 9
    CHMO = 10
    PARF = 11
    FILL = 12


FILLS = (Event.PARF, Event.FILL)
REMOVALS = (Event.CAME, Event.CAMO, Event.EXPI)
BLANK = -1

VOCABULARY = {
    "event": [event.name for event in Event],
    "side": ["BUYI", "SELL"],
    "validity": ["DAVY", "GTDV", "GTCV", "IOCV", "FOKV", "GTTV", "GTSV", "GATV", "GADV", "GASV"],
    "restriction": ["VFAR", "VFCR", "SESR"],
    "capacity": ["DEAL", "AOTC", "MTCH"],
    "order_type": [
        *("limit", "market", "stop", "stop_limit", "market_to_limit", "iceberg", "unpriced_limit"),
        *("quote", "rfq", "response", "negotiated"),
    ],
    "cancel_reason": ["auction", "disconnect", "kill"],
    "rejected_event": ["NEWO", "REME", "CAME"],
    "action": ["accept_all", "accept", "decline", "confirm", "refuse"],
}


def among(codes: np.ndarray, column: str, *words: str) -> np.ndarray:
    """Which of a column's codes are one of these words. Comparing bytes is far quicker than looking each one up."""
    found = np.zeros(len(codes), bool)
    for place, word in enumerate(VOCABULARY[column]):
        if word in words:
            found |= codes == place
    return found


def is_event(codes: np.ndarray, *events: Event) -> np.ndarray:
    return among(codes, "event", *(event.name for event in events))
