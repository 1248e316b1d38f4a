"""Requests to cancel a firm's open orders (AIM guideline 160)."""

import pytest

from membership.models import Contact, Firm
from tests.claims import MARKET, WRONG, agreed, ask
from tests.helpers import BOND, DAY, NEXT_DAY, SHARE

ASK = {
    "scope": "single",
    "access_code": "A-1",
    "orders": "1\n2",
    "phone": "+39 02 123456",
    "reasons": "We are down.",
}


@pytest.fixture(autouse=True)
def listed(office):
    firm = Firm.objects.get(code="A")
    office.add("trader", "firm_user", firm=firm)
    about = {
        "name": "The trader",
        "email": "Trader@example.org",
        "phone": "123456",
        "valid_from": DAY,
        "valid_to": DAY,
    }
    Contact.objects.create(firm=firm, duty="cancellations", **about)


def test_only_listed_staff_may_ask_and_only_while_listed(office):
    assert "Sec. 160" in str(office.open("a", "order-cancellation", "request", "aim", 400, **ASK))
    case = office.open("trader", "order-cancellation", "request", "aim", **ASK)
    assert office.take(case, "officer", "confirm")["stage"] == "cancelled"
    office.move_to(f"{NEXT_DAY} 09:00")
    office.open("trader", "order-cancellation", "request", "aim", 400, **ASK)


def test_an_officer_records_it_only_from_them(office):
    said = ASK | {"member": "A", "requested_at": f"{DAY} 09:58"}
    assert "had not listed" in str(
        office.open("officer", "order-cancellation", "record", "aim", 400, person="Other", **said)
    )
    case = office.open("officer", "order-cancellation", "record", "aim", person="The trader", **said)
    assert ["The trader" in str(office.read(case, who)) for who in ("officer", "a")] == [True, False]


def test_the_officer_sees_which_orders_when_confirming(office):
    case = office.open("trader", "order-cancellation", "request", "aim", **ASK)
    page = office.client("officer").get(f"/cases/{case}/steps/confirm/").text
    assert all(f"<dd>{fact}</dd>" in page for fact in ("Single orders", "A-1", "1; 2"))


def test_five_single_orders_at_most(office):
    said = ASK | {"orders": "\n".join("123456")}
    assert "At most 5 orders (Sec. 160.6)" in str(
        office.open("trader", "order-cancellation", "request", "aim", 400, **said)
    )


def test_the_queue_has_live_orders_first_and_then_what_can_be_decided(office, empty):
    empty.trades(*MARKET, WRONG)
    waiting, asked = ask(office, "Z"), ask(office, "M1", who="b")
    ready = agreed(office)
    orders = office.open("trader", "order-cancellation", "request", "aim", **ASK)
    queue = office.client("officer").get("/errors/").context["panel"]["queue"]
    assert [str(item.case) for item in queue] == [orders, ready, asked, waiting]


@pytest.mark.on_sqlite
class TestOnTheVenuesOwnMotion:
    SAID = {"member": "A", "orders": "O-1\nO-2", "reasons": "They block the book."}

    def challenged(self, office, status=201, by="10:15"):
        said = self.SAID | {"isin": SHARE, "answer_by": f"{DAY} {by}"}
        return office.open("officer", "order-removal", "challenge", "aim", status, **said)

    def test_art_73_the_firm_is_told_why_and_the_public_only_what(self, office):
        assert "Not on this" in str(
            office.open("officer", "order-removal", "remove", status=400, isin=SHARE, **self.SAID)
        )
        case = office.open("officer", "order-removal", "remove", isin=BOND, **self.SAID)
        assert "They block the book." in office.letter(case, "cancel", "a")
        office.send("b", "GET", f"cases/{case}/", {}, 404)
        (notice,) = office.notices()
        assert [words in notice for words in (BOND, "Art. 71", "Firm A", "O-1", "block")] == [True] * 2 + [False] * 3

    def test_rule_6013_the_firm_first_has_its_time(self, office):
        office.open("officer", "order-removal", "remove", "aim", 400, isin=SHARE, **self.SAID)
        self.challenged(office, 400, "09:59")
        case = self.challenged(office)
        assert "10:15" in office.refused(case, "officer", "cancel")
        office.move_to(f"{DAY} 10:15")
        assert (office.take(case, "officer", "cancel")["stage"], office.notices()) == ("cancelled", [])

    def test_rule_6013_orders_that_the_firm_confirms_stay(self, office):
        confirmed, unable = self.challenged(office), self.challenged(office)
        office.take(confirmed, "trader", "answer", answer="confirmed")
        office.take(unable, "trader", "answer", answer="unable")
        assert office.take(unable, "officer", "cancel")["stage"] == "cancelled"
        office.move_to(f"{DAY} 11:00")
        assert "Rule 6013" in office.refused(confirmed, "officer", "cancel")
        assert office.take(confirmed, "officer", "leave")["stage"] == "left"
