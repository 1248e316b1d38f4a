"""Which items an instrument's checklist has, and those of them that can be computed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from dateutil.relativedelta import relativedelta

from listing.instruments.rules import tick_ladder
from vorvel.base import exact
from vorvel.rulebook.rules import Check, Edition

Facts = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """What the checks need to know besides the request's own facts."""

    edition: Edition
    by: Literal["member", "issuer", "venue"]
    admission_day: date
    earliest_start: date
    is_debt: bool
    removal_day: date | None = None
    rate: tuple[date, Decimal | None] = (date.min, None)
    known: Facts | None = None  # The register's facts about this ISIN.
    is_listed: bool = False
    issuer_is_new: bool = False
    is_own_issue: bool = False
    is_own_group: bool = False
    specialist: str = ""
    specialist_may_quote: bool = False


@dataclass(frozen=True)
class Result:
    """`holds` is None where a fact is missing. `values` are what its explanation shows."""

    holds: bool | None
    values: dict[str, Any] = field(default_factory=dict)


def has_short_path(facts: Facts, edition: Edition) -> bool:
    return bool(facts["on_vorvel_bonds"]) and any(check.when == "short_path" for check in edition.checks.values())


CONDITIONS: dict[str, Callable[[Facts, Setting], object]] = {
    "": lambda facts, at: True,
    "known": lambda facts, at: at.known,
    "by_member": lambda facts, at: at.by == "member",
    "by_issuer": lambda facts, at: at.by == "issuer",
    "by_unlisted_issuer": lambda facts, at: at.by == "issuer" and not facts["listed_elsewhere"],
    "by_venue": lambda facts, at: at.by == "venue",
    "investment_company": lambda facts, at: facts["issuer_kind"] == "investment_company",
    "new_issuer": lambda facts, at: at.issuer_is_new and not (facts["listed_elsewhere"] or facts["on_vorvel_bonds"]),
    "esg": lambda facts, at: facts["esg_class"],
    # These are packaged products whatever the applicant says.
    "priip": lambda facts, at: facts["priip"] or facts["type"] in ("certificate", "covered_warrant", "fund_unit"),
    "specialist": lambda facts, at: at.specialist,
    "on_vorvel_bonds": lambda facts, at: facts["on_vorvel_bonds"],
    "listed_elsewhere": lambda facts, at: facts["listed_elsewhere"],
    "short_path": lambda facts, at: facts["on_vorvel_bonds"],
    "long_path": lambda facts, at: not facts["on_vorvel_bonds"],
    "consented_long_path": lambda facts, at: facts["issuer_consents"] and not facts["on_vorvel_bonds"],
    "professional": lambda facts, at: at.edition.parent_segment,
    "not_professional": lambda facts, at: not at.edition.parent_segment,
}


def checks_for(facts: Facts, at: Setting) -> dict[str, Check]:
    return {
        name: check
        for name, check in at.edition.checks.items()
        if (not check.types or facts["type"] in check.types) and CONDITIONS[check.when](facts, at)
    }


def start_of(facts: Facts, at: Setting) -> date:
    return max(facts["trading_start"] or at.earliest_start, at.earliest_start)


def no_older_than(day: date | None, months: int, on: date) -> Result:
    oldest = on - relativedelta(months=months)
    return Result(day >= oldest if day else None, {"day": day, "oldest": oldest, "on": on})


def accounts_are_recent(facts: Facts, at: Setting) -> Result:
    months = at.edition.admission.accounts_months
    assert months
    return no_older_than(facts["accounts_date"], months.value, at.admission_day)


def price_rests_on_recent_documents(facts: Facts, at: Setting) -> Result:
    months = at.edition.admission.price_documents_months
    assert months
    day = facts["price_documents_date"] if facts["control_price"] else None
    return no_older_than(day, months.value, start_of(facts, at))


def issue_is_large_enough(facts: Facts, at: Setting) -> Result:
    minimum, (day, rate) = at.edition.admission.securitisation_size, at.rate
    assert minimum
    euro = Fraction(facts["outstanding"]) / Fraction(rate) if rate and facts["outstanding"] else None
    values = {"euro": euro and exact.rounded(euro, 2), "rate": rate, "day": day, "minimum": minimum.value}
    return Result(None if euro is None else euro >= minimum.value, values)


def issuer_is_of_a_kind_allowed(facts: Facts, at: Setting) -> Result:
    """Any issuer may list a plain bond, but its kind decides whether its consent must be shown."""
    admission = at.edition.admission
    by_type = {"convertible_bond": admission.convertible_issuer_kinds}
    by_type |= dict.fromkeys(("certificate", "covered_warrant"), admission.issuer_kinds)
    kinds, kind = by_type.get(facts["type"]), facts["issuer_kind"]
    return Result((kinds is None or kind in kinds.value) if kind else None)


def issuer_may_ask(facts: Facts, at: Setting) -> Result:
    types = at.edition.admission.issuer_may_request
    return Result(at.is_own_issue and types is not None and facts["type"] in types.value)


def lot_has_its_value(facts: Facts, at: Setting) -> Result:
    """Sec. 200: the whole number of instruments nearest the set value, from either side; or one, for a large issuer."""
    orders, admission, price = at.edition.orders, at.edition.admission, facts["control_price"]
    value = (facts["spac"] and orders.spac_lot_value) or orders.lot_value
    if not (price and value):
        return Result(None, {"lots": None})
    size, floating = admission.unit_lot_capitalisation, admission.unit_lot_float_pct
    is_ordinary = facts["type"] == "share" and not (facts["spac"] or at.edition.parent_segment)
    is_large = size and price * (facts["outstanding"] or 0) > size.value
    if is_ordinary and is_large and floating and (facts["free_float_pct"] or 0) > floating.value:
        lots = [1]
    else:
        count = Fraction(value.value) / Fraction(price) * (100 if at.is_debt else 1)
        lots = sorted({max(1, math.floor(count)), math.ceil(count)})
    return Result(facts["lot"] in lots, {"lots": lots})


def specialist_is_ready(facts: Facts, at: Setting) -> Result:
    has_defaults = at.edition.presence and at.edition.presence.minimum_ems
    has_terms = has_defaults or (facts["min_quantity"] and facts["max_spread_pct"])
    return Result(bool(at.specialist_may_quote and has_terms), {"code": at.specialist})


def notice_is_complete(facts: Facts, at: Setting) -> Result:
    needed = ["trading_start", "depository"]
    needed += ["day_count"] * bool(at.is_debt and facts["coupon"] != 0)
    needed += ["compartment"] * bool(at.edition.admission.compartments)
    missing = [name for name in needed if not facts[name]]
    return Result(None if missing else True, {"fields": missing})


def agrees_with_the_register(facts: Facts, at: Setting) -> Result:
    """A request may fill a gap in the register, but not with a date: that could end another segment's listing."""
    different = [
        name
        for name, value in (at.known or {}).items()
        if facts[name] not in (None, "", value) and (value not in (None, "") or isinstance(facts[name], date))
    ]
    return Result(not different, {"fields": different})


def lot_is_a_denomination_at_least(facts: Facts, at: Setting) -> Result:
    least = facts["denomination"] or (at.known or {}).get("denomination")
    return Result(facts["lot"] >= (least or 0))


def has_a_tick(facts: Facts, at: Setting) -> Result:
    return Result(True if tick_ladder(at.edition, facts["type"], facts["liquidity_band"], facts["tick"]) else None)


COMPUTED: dict[str, Callable[[Facts, Setting], Result]] = {
    "type": lambda facts, at: Result(facts["type"] in at.edition.admission.admissible_types.value),
    "not_listed": lambda facts, at: Result(not at.is_listed),
    "same_instrument": agrees_with_the_register,
    "issuer_type": issuer_may_ask,
    "accounts_named": lambda facts, at: Result(True if facts["website"] and facts["accounts_date"] else None),
    "formerly_listed": lambda facts, at: Result(at.is_debt and facts["on_vorvel_bonds"]),
    "own_group": lambda facts, at: Result(not at.is_own_group),
    "issuer_kind": issuer_is_of_a_kind_allowed,
    "lot": lot_is_a_denomination_at_least,
    "life_left": lambda facts, at: Result(start_of(facts, at) < (at.removal_day or date.max), {"day": at.removal_day}),
    "accounts_age": accounts_are_recent,
    "price_documents": price_rests_on_recent_documents,
    "size": issue_is_large_enough,
    "tick": has_a_tick,
    "lot_value": lot_has_its_value,
    "ems": lambda facts, at: Result(True if facts["ems"] else None),
    "has_specialist": lambda facts, at: Result(True if at.specialist else None),
    "specialist": specialist_is_ready,
    "notice_items": notice_is_complete,
}
