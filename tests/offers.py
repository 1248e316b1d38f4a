"""Takes a placement through its steps. It is filed on Monday 2 March 2026, for 12 to 16 March."""

from tests.helpers import rows_of
from tests.office import pdf
from vorvel.demo.registers import lei, made_up_isin

ISIN = made_up_isin(7)
DAYS = FIRST, SECOND, LAST = "2026-03-12", "2026-03-13", "2026-03-16"
TERMS = {
    "isin": ISIN,
    "name": "Esempio 4% 2031",
    "type": "bond",
    "currency": "EUR",
    "issuer": "Banca Esempio",
    "issuer_lei": lei("Banca Esempio"),
    "issuer_kind": "bank",
    "denomination": "1000",
    "coupon": "4",
    "coupon_frequency": 1,
    "day_count": "ACT/ACT ICMA",
    "interest_start": "2026-03-20",
    "maturity": "2031-03-20",
    "redemption": "At par",
    "depository": "Example Depository",
    "amount": "100000",
    "price": "99.875",
    "minimum": "5000",
    "starts_on": FIRST,
    "ends_on": LAST,
    "settlement_date": "2026-03-20",
    "auction": "pro_rata",
    "secondary": True,
}
# 40,000 go at once. The auction shares the other 12 units among bids of 14 and 10: 7 and 5.
MESSAGES = f"""time,member,isin,order_id,event,side,price,quantity
{FIRST} 09:00,A,{ISIN},sale,NEWO,SELL,99.875,40000
{FIRST} 10:00,B,{ISIN},b1,NEWO,BUYI,,110000
{SECOND} 10:00,S,{ISIN},dropped,NEWO,BUYI,99.875,15000
{SECOND} 11:00,S,{ISIN},dropped,CAME,BUYI,99.875,15000
{SECOND} 12:00,S,{ISIN},s1,NEWO,BUYI,99.875,50000
{LAST} 09:30,A,{ISIN},too-much,NEWO,SELL,99.875,65000
{LAST} 09:31,A,{ISIN},rest,NEWO,SELL,99.875,60000
"""


class Placing:
    def __init__(self, office, venue, **terms):
        self.office, self.venue = office, venue
        self.case = office.open("a", "placement", "file", **TERMS | terms, file=pdf())

    def take(self, who, step, status=200, **said):
        return self.office.take(self.case, who, step, status, **said)

    def refused(self, who, step, **said):
        return self.office.refused(self.case, who, step, **said)

    @property
    def stage(self):
        return self.office.read(self.case)["stage"]

    def ticked(self, but=()):
        (step,) = [step for step in self.office.read(self.case, "lister")["steps"] if step["name"] == "tick"]
        choices = {field["name"]: field.get("choices") for field in step["fields"]}
        items = [item for item in choices["items"] if item not in but]
        self.take("lister", "tick", items=items, finding="met", document=choices["document"][-1])
        return self

    def approved(self, but=()):
        self.ticked(but).take("lister", "propose")
        self.take("manager", "approve")
        return self

    def announced(self, but=()):
        self.approved(but).take("lister", "announce")
        self.path = f"placements/{self.office.rows('a', 'placements/')[0]['id']}/"
        return self

    def simulated(self, messages=MESSAGES):
        out = self.venue.folder / "out"
        self.venue.run("simulate", self.venue.file(messages), "--out", out)
        return out, rows_of((out / "trades.csv").read_text())

    def traded(self):
        self.office.move_to(f"{LAST} 18:00")
        out, _trades = self.simulated()
        self.venue.load("orders", out / "orders.csv")
        self.venue.load("trades", out / "trades.csv")
        self.venue.trades(options=["--day", SECOND])
        return self

    def shares(self, who):
        rows = self.office.get(who, f"{self.path}take-up/")["shares"]
        return {row["member"]: (row["asked"], row["allotted"], row["waiting"], row["sold"]) for row in rows}
