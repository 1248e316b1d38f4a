import csv
import io
from datetime import date
from decimal import Decimal
from itertools import count
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from vorvel.accounts.models import User
from vorvel.rulebook.models import Parameter

ROOT = Path(__file__).parent.parent
CLOSE = ROOT / "tests" / "data" / "close"
SHARED = ROOT.parent / "shared"
NO_SHARED = "needs the folder ../shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason=NO_SHARED)

BOND, OTHER_BOND, SHARE = "IT9900000009", "IT9900000017", "IT9900000033"
DAY, NEXT_DAY, THIRD_DAY = "2026-03-02", "2026-03-03", "2026-03-04"
TRADES = "trade_id,time,isin,price,quantity,phase,buyer,seller,status"
ORDERS = (
    "time,member,isin,order_id,event,side,price,initial_quantity,remaining_quantity,"
    "validity,capacity,restriction,cancel_reason,trade_id,expires_on,sequence,order_type"
)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def body_of(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def trade(
    trade_id, clock="10:00", price=100, quantity=1000, *, day=DAY, isin=BOND, phase="", status="", buyer="A", seller="B"
):
    return f"{trade_id},{day} {clock},{isin},{price},{quantity},{phase},{buyer},{seller},{status}"


def event(clock, order_id, kind, side="BUYI", price=100, initial=20000, left=None, **more):
    if left is None:
        left = 0 if kind in ("FILL", "CAME", "CAMO", "EXPI", "REMO") else initial
    cells = {"member": "S", "isin": BOND, "day": DAY, "validity": "DAVY", "capacity": "DEAL"} | more
    start = (
        f"{cells['day']} {clock},{cells['member']},{cells['isin']},{order_id},{kind},{side},{price},{initial},{left}"
    )
    return ",".join([start, *(str(cells.get(name, "")) for name in ORDERS.split(",")[9:])])


def signed_in(name, **facts):
    """A client for a demo user, or for a new user if `facts` describe one."""
    client = Client()
    client.force_login(User.objects.create(username=name, **facts) if facts else User.objects.get(username=name))
    return client


class Venue:
    """Drives the product through its commands."""

    def __init__(self, folder):
        self.folder, self.numbers, self.told = folder, count(1), ""

    def run(self, *arguments):
        out, err = io.StringIO(), io.StringIO()
        try:
            call_command(*map(str, arguments), stdout=out, stderr=err)
        finally:
            self.told = err.getvalue()
        return out.getvalue()

    def file(self, content, suffix=".csv"):
        path = self.folder / f"file-{next(self.numbers)}{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def load(self, kind, content, *options):
        return self.run(f"import_{kind}", content if isinstance(content, Path) else self.file(content), *options)

    def refusal(self, kind, content, *options):
        with pytest.raises(CommandError) as refused:
            self.load(kind, content, *options)
        return f"{self.told}{refused.value}"

    def trades(self, *rows, options=()):
        return self.load("trades", "\n".join([TRADES, *rows]) + "\n", *options)

    def orders(self, *rows, options=()):
        return self.load("orders", "\n".join([ORDERS, *rows]) + "\n", *options)

    def report(self, kind, day=DAY, *options):
        return rows_of(self.run("report", kind, day, *options))

    def closed(self, kind, day=DAY, segment="bonds-od"):
        self.run("close_day", day, "--segment", segment)
        return self.report(kind, day, "--segment", segment)

    def price(self, day=DAY, segment="bonds-od", isin=BOND):
        return next(row for row in self.closed("prices", day, segment) if row["isin"] == isin)

    def load_folder(self, folder, *days):
        for kind in ("members", "instruments", "specialists"):
            self.load(kind, folder / f"{kind}.csv")
        for day in days:
            for kind in ("trades", "orders"):
                self.load(kind, folder / f"{kind}-{day}.csv")

    def set(self, segment="bonds-od", **values):
        for name, value in values.items():
            Parameter.objects.create(segment=segment, name=name, value=Decimal(value), valid_from=date(2010, 1, 1))

    def with_registers(self):
        firms = [
            f"{code},Firm {code},{segment},direct specialist,2010-01-04"
            for code in "ABS"
            for segment in ("bonds-od", "rfq", "aim")
        ]
        self.load("members", "\n".join(["code,name,segment,roles,admitted_on", *firms]))
        self.load(
            "instruments",
            "isin,name,issuer,segment,type,currency,lot,trading_start,maturity,control_price\n"
            f"{BOND},Bond,Issuer,bonds-od,bond,EUR,1000,2024-01-02,2026-12-15,100\n"
            f"{BOND},Bond,Issuer,rfq,bond,EUR,1000,2024-01-02,2026-12-15,\n"
            f"{OTHER_BOND},Perpetual,Issuer,bonds-od,bond,EUR,1000,2024-01-02,,\n"
            f"{SHARE},Share,Company,aim,share,EUR,1,2011-05-02,,5\n"
            f"{SHARE},Share,Company,aim-pro,share,EUR,1,2021-05-03,,5\n",
        )
        self.load(
            "specialists",
            f"member,isin,segment,valid_from,min_quantity,max_spread_pct\nS,{BOND},bonds-od,2024-01-02,20000,1\n",
        )
        return self
