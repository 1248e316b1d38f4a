"""Takes admission requests through their steps. The facts are those of a plain bond that can start on 1 April 2026."""

from tests.office import pdf
from vorvel.demo.registers import lei, made_up_isin

ISIN, SECOND, THIRD = (made_up_isin(number) for number in (1, 2, 3))
PLAIN = {
    "isin": ISIN,
    "name": "Esempio 3% 2031",
    "type": "bond",
    "currency": "EUR",
    "issuer": "Banca Esempio",
    "issuer_lei": lei("Banca Esempio"),
    "issuer_kind": "bank",
    "maturity": "2031-06-16",
    "coupon": "3",
    "day_count": "ACT/ACT",
    "denomination": "1000",
    "lot": "1000",
    "trading_start": "2026-04-01",
    "depository": "Example Depository",
}
SUBORDINATED = {
    "type": "subordinated_bond",
    "accounts_date": "2025-12-31",
    "control_price": "99.5",
    "price_documents_date": "2026-02-01",
}


class Request:
    def __init__(self, office, *rows, segment="bonds-od", who="a"):
        self.office, self.who, self.staff = office, who, "staff-" * (who == "lister")
        self.case = office.open(who, "admission", "prepare" if self.staff else "start", segment)
        for row in rows:
            self.take(who, f"{self.staff}add", **PLAIN | row)
        self.take(who, "attach", what="Everything", file=pdf())

    def take(self, who, step, status=200, **said):
        return self.office.take(self.case, who, step, status, **said)

    def refused(self, who, step, **said):
        return self.office.refused(self.case, who, step, **said)

    def rows(self):
        return self.office.rows(self.who, f"requested-instruments/?case={self.case}&page_size=1000")

    def row(self, number=1):
        return self.office.get(self.who, f"requested-instruments/{self.rows()[number - 1]['id']}/")

    def checklist(self, number=1):
        return {item["name"]: item["holds"] for item in self.row(number)["checklist"]}

    def states(self):
        return [row["state"] for row in self.rows()]

    def deadlines(self):
        return {name: due for name, due, outcome in self.office.deadlines(self.case) if outcome == "running"}

    def choices(self, who, step):
        steps = {offer["name"]: offer for offer in self.office.read(self.case, who)["steps"]}
        return {field["name"]: field["choices"] for field in steps[step]["fields"] if "choices" in field}

    def on_all(self, who, step, **said):
        self.take(who, step, **{"rows": self.choices(who, step)["rows"]} | said)
        return self

    def submitted(self):
        self.take(self.who, "begin" if self.staff else "submit")
        return self

    def ticked(self, but=()):
        if "tick" not in [step["name"] for step in self.office.read(self.case, "lister")["steps"]]:
            return self
        choices = self.choices("lister", "tick")
        items = [item for item in choices["items"] if item not in but]
        return (
            self.on_all("lister", "tick", items=items, finding="met", document=choices["document"][-1])
            if items
            else self
        )

    def referred(self, to="with_manager"):
        return self.ticked().on_all("lister", "endorse").on_all("head", "refer", to=to)

    def admitted(self):
        return self.referred().on_all("manager", "admit")

    def announced(self):
        return self.admitted().on_all("lister", "announce")
