"""AIM trades that do not settle. A bought from B, which had bought from S; G is the agent."""

from membership.models import Firm
from tests.helpers import DAY, SHARE

HEADER = "trade_id,time,isin,price,quantity,buyer,seller,buyer_capacity,seller_capacity,status"
SIGNED = {"person": "A. Signer", "job": "Back office", "phone": "+39 02 0000000", "account": "Account 77"}
MEMBERS = "code,name,segment,roles,admitted_on\nG,Agent G,aim,direct,2010-01-04\nH,Agent H,aim,direct,2010-01-04\n"


def trades(day=DAY):
    return "\n".join(
        [
            HEADER,
            f"T1,{day} 09:40,{SHARE},5,1000,A,B,AOTC,DEAL,",
            f"T2,{day} 09:30,{SHARE},4.8,700,B,S,DEAL,DEAL,",
            f"T3,{day} 09:35,{SHARE},4.9,500,B,S,AOTC,DEAL,",
            f"T4,{day} 09:45,{SHARE},5,100,A,B,DEAL,DEAL,cancelled",
            f"T5,{day} 09:20,{SHARE},4.7,900,S,A,DEAL,DEAL,",
        ]
    )


class Failing:
    def __init__(self, office, venue, day=DAY):
        self.office, self.day = office, day
        venue.load("members", MEMBERS)
        venue.load("trades", trades(day), "--segment", "aim")
        office.add("s", "firm_admin", firm=Firm.objects.get(code="S"))

    def notify(self, moment, kind="buy-in", who="a", status=201, **said):
        self.office.move_to(moment)
        said = {"day": self.day, "trade_id": "T1", "agent": "G", "unsettled": True} | SIGNED | said
        return self.office.open(who, kind, "notify", "aim", status, **said)

    def of(self, who, trade_id="T1"):
        """The fail as that user sees it."""
        row = next(row for row in self.office.rows(who, "fails/") if row["trade_id"] == trade_id)
        return self.office.get(who, f"fails/{row['id']}/")

    def pass_on(self, who="b", trade_id="T2", against="T1", status=200, **said):
        said = {"day": self.day, "trade_id": trade_id, "own_account": True} | SIGNED | said
        return self.office.take(self.of(who, against)["case"], who, "pass-on", status, **said)

    def execute(self, case, moment, quantity, price, status=200, who="a"):
        said = {"executed_at": moment, "quantity": quantity, "price": price, "on_market": True, "instructed": True}
        return self.office.take(case, who, "execute", status, **said)

    def figures(self, who, trade_id="T1"):
        fail = self.of(who, trade_id)
        return fail["stage"], fail["now"]["outstanding"], fail["now"]["balance"]
