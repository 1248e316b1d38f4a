"""The made-up venue's firms and instruments, as the rows of import files."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from stdnum import isin
from stdnum.iso7064 import mod_97_10

Row = dict[str, Any]

SINCE = date(2024, 1, 2)
FIRMS = {
    "ALFA": "Banca Esempio Alfa S.p.A.",
    "BETA": "Beta Fittizia SIM S.p.A.",
    "GAMMA": "Credito Immaginario Gamma S.p.A.",
    "DELTA": "Delta Example Securities Ltd",
    "EPSI": "Cassa di Fantasia Epsilon",
    "ZETA": "Zeta Inventata SIM S.p.A.",
    "ETA": "Banque Fictive Eta S.A.",
    "THETA": "Theta Musterbank AG",
}
SPECIALISTS = ["ALFA", "BETA", "GAMMA"]
BROKERS = [code for code in FIRMS if code not in SPECIALISTS]
REQUESTORS = [*BROKERS, "ALFA"]
BOND_ISSUERS = [
    "Banca Esempio",
    "Repubblica di Utopia",
    "Energia Immaginaria",
    "Ferrovie di Fantasia",
    "Acque Fittizie",
]
COMPANIES = ["Robotica Esempio", "Vini Immaginari", "Software Fittizio", "Nautica di Fantasia", "Biotech Inventata"]
UNDECLARED = "1003"
MINIMUM = 20_000
OUTSIDE_MIFIR = "DELTA"
COMPARTMENTS = ["domestic_ccp", "domestic", "icsd_ccp", "domestic_manual", "icsd_manual", "domestic"]


@dataclass
class Security:
    isin: str
    segment: str
    price: Decimal
    tick: Decimal
    lot: int
    specialist: str
    activity: float
    row: Row


def lei(name: str) -> str:
    body = f"DEMO00{''.join(filter(str.isalnum, name.upper()))[:12]:0>12}"
    return f"{body}{mod_97_10.calc_check_digits(body)}"


def members() -> list[Row]:
    rows = []
    for code, name in FIRMS.items():
        quotes = code in SPECIALISTS
        order_book = "direct specialist" if quotes else "direct"
        roles = {"bonds-od": order_book, "rfq": "respondent" if quotes else "requestor", "aim": order_book}
        roles["rfq"] = "requestor respondent" if code in REQUESTORS and quotes else roles["rfq"]
        for segment, role in roles.items():
            country = {"DELTA": "GB", "ETA": "FR", "THETA": "DE"}.get(code, "IT")
            category = "Investment firm" if "SIM" in name or "Securities" in name else "Bank"
            facts = {"lei": lei(code), "category": category, "country": country}
            facts["outside_mifir"] = "yes" if (code, segment) == (OUTSIDE_MIFIR, "aim") else "no"
            rows.append({"code": code, "name": name, "segment": segment, "roles": role, "admitted_on": SINCE} | facts)
    return rows


def codes() -> list[Row]:
    """Every firm declares the codes that its orders use, but for one client's."""
    stands_for = {"1001": "client", "1002": "client", "7": "person", "8": "algorithm"}
    others = {"person": "ZZDEMOTRADER7", "algorithm": "QUOTER1"}
    return [
        {"member": firm, "short_code": short, "long_code": others.get(kind) or lei(f"{short}{firm}"), "kind": kind}
        | {"valid_from": SINCE}
        for firm in FIRMS
        for short, kind in stands_for.items()
    ]


def short_codes(firm: str, lots: int) -> tuple[str, str, str]:
    """An order's client, decision and execution codes."""
    clients = ["1001", "1002", *[UNDECLARED] * (firm == "THETA")]
    return ("", "8", "7") if firm in SPECIALISTS else (clients[lots % len(clients)], "", "7")


def securities(rng: random.Random, today: date) -> list[Security]:
    found: list[Security] = []

    def add(segment: str, code: str, price: Decimal, tick: str, lot: int, activity: float, **facts: Any) -> None:
        row = {"isin": code, "segment": segment, "currency": "EUR", "lot": lot, "trading_start": SINCE}
        row |= {"cfi": "ESVUFR" if facts["type"] == "share" else "DBFUFB", "fisn": facts["name"].upper()[:35]}
        row |= {"control_price": None if segment == "rfq" else price, "issuer_lei": lei(facts["issuer"])} | facts
        found.append(Security(code, segment, price, Decimal(tick), lot, SPECIALISTS[len(found) % 3], activity, row))

    for number in range(24):
        issuer, coupon = BOND_ISSUERS[number % len(BOND_ISSUERS)], Decimal(rng.randrange(4, 22)) / 4
        maturity = today + timedelta(rng.choice([200, 700, 1500, 2200, 3000, 4500]) + number * 9)
        price = Decimal(rng.randrange(9400, 10600)) / 100
        if number == 7:  # Under 50, so its limits are doubled.
            coupon, maturity, price = Decimal(0), today + timedelta(9000), Decimal("43.20")
        kind = "subordinated_bond" if number % 10 == 5 else "bond"
        facts = {"name": f"{issuer} {coupon}% {maturity.year}", "issuer": issuer, "type": kind, "maturity": maturity}
        facts |= {"coupon": coupon, "coupon_frequency": 1 + number % 2, "day_count": "ACT/ACT", "esg": number % 8 == 2}
        facts |= {"outstanding": 50_000_000 * (1 + number % 6), "denomination": 1000}
        add("bonds-od", made_up_isin(number), price, "0.01", 1000, 0 if number == 23 else 1 / (1 + number / 3), **facts)
        if number < 6:
            facts |= {"compartment": COMPARTMENTS[number], "depository": "Euroclear" * ("icsd" in COMPARTMENTS[number])}
            add("rfq", made_up_isin(number), price, "0.001", 1000, 0.3, size_threshold=500_000, **facts)
    for number, company in enumerate(COMPANIES):
        facts = {"name": company, "issuer": company, "type": "share", "liquidity_band": "B", "ems": 2500}
        segment = "aim-pro" if number == len(COMPANIES) - 1 else "aim"
        add(segment, made_up_isin(100 + number), Decimal(rng.randrange(280, 420)) / 100, "0.01", 500, 0.6, **facts)
    return found


def specialists(listed: list[Security]) -> list[Row]:
    terms = {"bonds-od": {"min_quantity": MINIMUM, "max_spread_pct": 1}, "aim": {}}
    return [
        {"member": s.specialist, "isin": s.isin, "segment": s.segment, "valid_from": SINCE} | terms[s.segment]
        for s in listed
        if s.segment in terms
    ]


def made_up_isin(number: int) -> str:
    body = f"ZZDEMO{number:05}"  # No country has this prefix.
    return f"{body}{isin.calc_check_digit(body)}"
