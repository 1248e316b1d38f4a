"""Drives disciplinary cases to a given stage. The dates in comments were counted on a calendar."""

from tests.office import Office
from vorvel.base import clock
from vorvel.cases.models import Case
from vorvel.demo import acting

PROBIVIRI = ("p1", "p2", "p3")
BREACH = {"breach_on": "2026-02-10", "description": "Quotes were missing.", "provisions": "Art. 20"}
FINE = {"penalties": ["fine"], "fine": 5000}
SUSPENSION = {"penalties": ["fine", "segment_suspension"], "fine": 5000, "months": 1}
QUIET = {"publication": "none"}
NAMED = {"publication": "named", "public_text": "It did not quote."}
WEIGHED = {"reasons": "It is proven.", "impact": "Investors could not sell.", "costs": 300}


class Court(Office):
    def __init__(self, traveller):
        self.traveller = traveller
        for name in (*PROBIVIRI, "p4"):
            self.add(name, "probiviri")
        self.panels = {collegio: self.appoint(collegio)["id"] for collegio in ("vorvel", "aim")}

    def appoint(self, collegio, starts_on="2025-01-01", status=201, people=PROBIVIRI):
        said = dict(zip(("chair", "second", "third"), people, strict=True), collegio=collegio, starts_on=starts_on)
        return self.send("board", "POST", "panels/", said | {"resolution": "1/25"}, status)

    def seat(self, name, collegio="vorvel"):
        return next(row for row in self.rows("board", f"seats/?collegio={collegio}") if row["user"] == name)

    def end_seat(self, name, day, status=200):
        return self.send(
            "board", "PATCH", f"seats/{self.seat(name)['id']}/", {"ends_on": day, "reason": "Left."}, status
        )

    def replace(self, name, day, status=201, **said):
        said |= {"panel": self.panels["vorvel"], "user": name, "starts_on": day, "resolution": "2/26"}
        return self.send("board", "POST", "seats/", said, status)

    def read(self, case, who="manager"):
        return super().read(case, who)

    def stage(self, case):
        return self.read(case)["stage"]

    def due(self, case):
        return {name: day for name, day, outcome in self.deadlines(case, "manager") if outcome == "running"}

    def letter(self, case, word, who="a"):
        return super().letter(case, word, who)

    def sees(self, who, case):
        return self.client(who).get(f"/api/v1/cases/{case}/").status_code == 200

    def sanction(self, case):
        return next(row for row in self.rows("manager", "sanctions/") if row["case"] == case)

    def amounts(self, case):
        return [(row["item"], row["amount"]) for row in self.rows("manager", f"amounts/?case={case}")]

    def periods(self, member="A"):
        rows = sorted(self.rows("manager", f"measures/?member={member}"), key=lambda row: row["id"])
        return [(row["segment"], row["measure"], row["starts_at"][:16], (row["ends_at"] or "")[:16]) for row in rows]

    def do(self, case, who, step, **said):
        """A step on the way to what is tested. It skips the API, to save time."""
        acting.take(Case.objects.get(reference=case), step, who, **said)

    def in_english(self, case):
        self.do(case, "manager", "language", language="en")
        return case

    def opened(self, segment="bonds-od", member="A", **said):
        return self.in_english(self.open("manager", "proceedings", "open", segment, member=member, **BREACH | said))

    def charged(self, segment="bonds-od", **said):
        """From 2 March, the defence ends on 1 April."""
        case = self.opened(segment, **said)
        self.do(case, "manager", "charge", reply_days=30, handed=True, **{k: said.get(k, v) for k, v in BREACH.items()})
        return case

    def declared(self, case, people=PROBIVIRI):
        for name in people:
            self.do(case, name, "declare", independent=True)
        return case

    def voted(self, case, people=PROBIVIRI, **draft):
        self.do(case, people[0], "draft", reasons="The record shows it.", **draft)
        for name in people:
            self.do(case, name, "vote", vote="for")
        return case

    def determined(self, case, **draft):
        self.do(self.voted(self.declared(case), **draft), "p1", "determine")
        return case

    def before_the_board(self, terms=FINE, segment="bonds-od", **said):
        """On 14 April: the Probiviri decided on the 2nd, and observations ended on Monday the 13th."""
        case = self.charged(segment, **said)
        self.move_to("2026-04-02 10:00")
        self.determined(case, outcome="sanction", **terms)
        self.move_to("2026-04-14 10:00")
        return case

    def resolution(self, day="2026-04-14", **terms):
        return {"resolution": "7/26", "resolved_on": day, "reasons": "As proposed.", **terms}

    def resolved(self, terms=FINE, segment="bonds-od", **more):
        case = self.before_the_board(terms, segment, **{k: more.pop(k) for k in ["consob"] if k in more})
        self.do(case, "board", "resolve", **self.resolution(**terms | (more or QUIET)))
        return case

    def in_arbitration(self, case):
        self.do(case, "a", "appeal", subject="It is wrong.", arbitrator="First")
        self.order(case, "name-arbitrator", name="Second")
        self.order(case, "name-chair", name="Third")
        return case

    def order(self, case, step, status=200, **said):
        said = said if "name" in said else {"reasons": "So ordered."} | said
        return self.take(case, "manager", step, status, **{"made_on": str(clock.today())} | said)

    def on_aim(self, status=201, **said):
        said = BREACH | {"known_on": "2026-02-12", "member": "A"} | said
        case = self.open("officer", "aim-proceedings", "open", "aim", status, **said)
        return self.in_english(case) if status == 201 else str(case)

    def charged_on_aim(self, step="charge", **said):
        """From 2 March, the defence ends on 17 March."""
        case = self.on_aim()
        self.do(case, "manager", step, **{"reply_days": 15} | BREACH | said)
        return case

    def decided(self, terms=FINE | NAMED):
        """On 18 March. A review can be asked until 2 April."""
        case = self.charged_on_aim()
        self.move_to("2026-03-18 10:00")
        self.do(case, "manager", "decide", **WEIGHED | terms)
        return case

    def reviewed(self, case, finding, **said):
        self.do(case, "a", "ask-review", grounds="It is too much.")
        self.do(case, "manager", "answer", text="It is not.")
        return self.determined(case, finding=finding, fees=900, **said)
