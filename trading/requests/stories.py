"""A stored RFQ day as its requests, each with its answers. It follows the log, and judges nothing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

from trading.matching.rfq.board import ANSWER
from trading.orders import store
from trading.orders.messages import RFQ_COLUMNS, in_order_of_time
from vorvel.rulebook.rules import Requests

Row = dict[str, Any]

ENDINGS = ("FILL", "CAME", "CAMO", "EXPI")
STATING = ("NEWO", "REME", "REMA", "REMH")


@dataclass(eq=False)
class Party:
    """A request, or one of its answers, which are numbered from 1. A rejected entry has no number."""

    legs: dict[str, Row]  # Its entry, by ISIN.
    number: int | None = None
    rows: list[Row] = field(default_factory=list)

    @property
    def entry(self) -> Row:
        return next(iter(self.legs.values()))

    @property
    def is_rejected(self) -> bool:
        return bool(self.entry["event"] == "REMO")

    def said(self, name: str) -> Any:
        return next((leg[name] for leg in self.legs.values() if leg[name] is not None), None)

    def open_at(self, moment: datetime) -> dict[str, Row]:
        """Each leg's terms and open quantity by its rows alone, whatever time has run out."""
        legs: dict[str, Row] = {}
        for row in (row for row in self.rows if row["time"] <= moment and row["event"] != "REMO"):
            leg = legs.setdefault(row["isin"], row | {"valid_from": row["time"]})
            leg["remaining_quantity"] = Decimal() if row["event"] in ENDINGS else row["remaining_quantity"]
            if row["event"] in STATING and not row["action"]:
                leg |= {"price": row["price"] or leg["price"], "initial_quantity": leg["remaining_quantity"]}
                if row["valid_seconds"]:
                    leg |= {"valid_seconds": row["valid_seconds"], "valid_from": row["time"]}
        return {isin: leg for isin, leg in legs.items() if leg["remaining_quantity"]}


@dataclass(eq=False)
class Story:
    request: Party
    rules: Requests
    answers: list[Party] = field(default_factory=list)
    lines: list[tuple[Party, Row]] = field(default_factory=list)

    @cached_property
    def times_out_at(self) -> datetime | None:
        request, rules = self.request, self.rules
        if not request.said("timeout") and (request.entry["price"] or request.said("spread_bp") is not None):
            return None
        seconds = rules.switch_timeout_seconds if len(request.legs) > 1 else rules.timeout_seconds
        return request.entry["time"] + timedelta(seconds=seconds.value)

    def is_open_at(self, moment: datetime) -> bool:
        return not (self.times_out_at and self.times_out_at <= moment) and bool(self.request.open_at(moment))

    def answers_at(self, moment: datetime) -> Iterator[Row]:
        """The legs of those that can trade. A log need not have a row for each that expires."""
        for answer in self.answers if self.is_open_at(moment) else ():
            for leg in answer.open_at(moment).values():
                if not leg["valid_seconds"] or moment < leg["valid_from"] + timedelta(seconds=leg["valid_seconds"]):
                    yield leg


class Stories:
    """`strays` counts the rows that belong to no request of the log."""

    def __init__(self, rows: Sequence[Row], rules: Requests) -> None:
        self.rules, self.all, self.strays = rules, list[Story](), 0
        self.last_row_at = rows[-1]["time"] if rows else None
        self._owners: dict[tuple[str, str, str], list[tuple[Story, Party]]] = {}
        self._entered: dict[tuple[Any, ...], tuple[Story, Party]] = {}
        self._taken: dict[str, list[Story]] = defaultdict(list)
        for row in rows:
            key = row["member"], row["isin"], row["order_id"]
            is_refused_entry = row["rejected_event"] == "NEWO" or not (row["rejected_event"] or key in self._owners)
            is_entry = row["event"] == "NEWO" or (row["event"] == "REMO" and is_refused_entry)
            if not (owner := self._enter(row) if is_entry else self._owner(row, self._owners.get(key, []))):
                self.strays += 1
                continue
            story, party = owner
            party.rows.append(row)
            story.lines.append((party, row))
            if row["event"] == "NEWO":
                self._owners.setdefault(key, []).append(owner)

    @staticmethod
    def _owner(row: Row, used_by: list[tuple[Story, Party]]) -> tuple[Story, Party] | None:
        """The latest to use the id, unless a last look brings back an earlier answer, to another request."""
        named = [owner for owner in used_by if owner[0].request.entry["order_id"] == row["rfq_id"]]
        return next(reversed(named or used_by), None)

    def _enter(self, row: Row) -> tuple[Story, Party] | None:
        is_answer = row["order_type"] == ANSWER or bool(row["rfq_id"])
        instant = (is_answer, *(row[name] for name in ("member", "order_id", "time", "event")))
        story, party = self._entered.get(instant, (None, None))
        if story and party and row["isin"] not in party.legs and self._is_other_leg(story, row, is_answer):
            party.legs[row["isin"]] = row
        elif is_answer:
            if not (story := self._answered_by(row)):
                return None
            party = Party({row["isin"]: row})
            if not party.is_rejected:
                story.answers.append(party)
                party.number = len(story.answers)
        else:
            party = Party({row["isin"]: row})
            story = Story(party, self.rules)
            self.all.append(story)
        if not (is_answer or party.is_rejected):
            self._taken[row["isin"]].append(story)
        self._entered[instant] = story, party
        return story, party

    @staticmethod
    def _is_other_leg(story: Story, row: Row, is_answer: bool) -> bool:
        first = story.request.entry
        if is_answer:
            return row["isin"] in story.request.legs
        is_named = first["switch_isin"] == row["isin"] or row["switch_isin"] == first["isin"]
        return len(story.request.legs) == 1 and bool(is_named or row["side"] != first["side"])

    def _answered_by(self, row: Row) -> Story | None:
        """The latest request with its `rfq_id`, an open one first. With no id, the only one that it could be for."""
        isin, name = row["isin"], row["rfq_id"]
        named = [story for story in self._taken[isin] if name in (None, story.request.entry["order_id"])]
        facing = [story for story in named if story.request.legs[isin]["side"] != row["side"]]
        still_open = [story for story in facing if story.is_open_at(row["time"])]
        if not name:
            return still_open[0] if len(still_open) == 1 else None
        return next(reversed(still_open or facing or named), None)


@lru_cache(maxsize=2)
def read(parts: tuple[store.Part, ...], day: date, rules: Requests) -> Stories:
    """Stored files never change, so what was read from them can be kept."""
    table = store.lives(parts, None, day, more=RFQ_COLUMNS).table
    return Stories(table.take(in_order_of_time(table)).to_pylist(), rules)
