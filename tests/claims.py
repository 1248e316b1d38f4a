"""A wrong trade, and the steps that take a request about it up to the decision."""

from surveillance.models import Claim
from tests.helpers import trade

WRONG = trade("X", "09:50", 104, 100_000)
MARKET = [trade("M1", "09:30", 100, 100_000, buyer="S"), trade("M2", "09:40", "100.2", 100_000, buyer="S")]


def ask(office, ids="X", segment="bonds-od", who="a", **said):
    return office.open(who, "trade-error", "request", segment, trade_ids=ids, reasons="Firm A slipped.", **said)


def sides(case):
    return [str(side) for side in Claim.objects.get(case__reference=case).sides.filter(released=False)]


def price(office, case, value=100, method="other", **said):
    return office.take(
        case, "officer", "fair-price", method=method, prices=str(value), source="A screen", reasons="So.", **said
    )


def agreed(office, **said):
    case = ask(office, **said)
    office.take(sides(case)[0], "b", "agree")
    price(office, case)
    return case
