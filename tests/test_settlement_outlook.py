"""The settlement pages keep some of what they work out. An edit must show at once."""

import pytest

from tests.helpers import BOND, DAY, OTHER_BOND
from tests.test_settlement import bond, load, send
from trading.models import Trade
from trading.settlement.outlook import outlines

pytestmark = pytest.mark.on_both


def test_a_bond_with_no_amount_is_held_until_the_register_has_its_terms(office, empty):
    bond(empty, "rfq", compartment="domestic", coupon=0)
    bond(empty, "rfq", isin=OTHER_BOND, compartment="domestic")
    load(empty, f"R1,{DAY} 09:30,{BOND},99,1000,A,B", f"R2,{DAY} 09:31,{OTHER_BOND},98,1000,A,B", segment="rfq")

    def by_amount():
        page = office.client("desk").get("/settlement/", {"date": DAY, "member": "A", "sort": "amount"}).context
        return [row.record.trade.trade_id for row in page["table"].page.object_list], page["unpriced"]

    sent = send(office)
    assert ([batch["trades"] for batch in sent["batches"]], [row["trade_id"] for row in sent["held"]]) == ([1], ["R2"])
    assert by_amount() == (["R2", "R1"], [OTHER_BOND])
    # At 20 % its interest is far more than the one point by which it is cheaper.
    bond(empty, "rfq", isin=OTHER_BOND, coupon=20, day_count="ACT/360", maturity="2030-09-01")
    assert by_amount() == (["R1", "R2"], [])
    sent = send(office)
    assert ([batch["trades"] for batch in sent["batches"]], sent["held"]) == ([1], [])


def test_like_instruments_of_two_segments_each_stand_for_their_own(office, empty):
    for segment, isin in (("bonds-od", BOND), ("rfq", OTHER_BOND)):
        bond(empty, segment, isin=isin, compartment="domestic", coupon=0)
        load(empty, f"{segment},{DAY} 09:30,{isin},99,1000,A,B", segment=segment)
    found = {one.trade_id: one.listing.segment for one in outlines(Trade.objects.all())}
    assert found == {"bonds-od": "bonds-od", "rfq": "rfq"}
