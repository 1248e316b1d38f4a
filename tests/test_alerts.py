"""An alert as a case: rescans, the report, proceedings, conflicts, thresholds, and who can know of it."""

import io
import re
import zipfile

import pytest
from django.core.management import CommandError
from django.test import TestCase

from surveillance import tasks
from surveillance.models import Alert, Scan
from tests.helpers import BOND, DAY, NEXT_DAY, THIRD_DAY, body_of, rows_of
from tests.office import mail_to, pdf
from tests.suspects import FIRMS, Log, layered
from vorvel.accounts.models import User
from vorvel.notices.models import Mail

ALR = "ALR-2026-0001"
CLOSING = {"outcome": "innocent", "reasons": "A slip."}


@pytest.fixture
def office(office, empty):
    empty.load("members", FIRMS)
    office.add("middle", "middle_office")
    office.move_to(f"{THIRD_DAY} 19:00")
    return office


def washed(day=DAY, times=1):
    log = Log(day).ordinary()
    for number in range(times):
        log.trade(f"11:{number}0", "A", "A")
    return log


def references(rows):
    return [row["reference"] for row in rows]


def steps(office, case=ALR):
    return [event["step"] for event in office.read(case, "middle")["timeline"]]


def working(call):
    with TestCase.captureOnCommitCallbacks(execute=True):
        return call()


@pytest.mark.on_both
def test_repeats_are_grouped_and_a_rescan_changes_nothing(office, empty):
    assert references(washed().alerts(empty)) == references(washed(NEXT_DAY, 3).alerts(empty)) == [ALR]
    office.take(ALR, "middle", "note", text="Seen.")
    for day in (DAY, NEXT_DAY):
        assert "Findings: 1, new alerts: 0" in empty.run("scan_day", day)
    assert steps(office) == ["raise", "repeat", "note"]
    (row,) = office.rows("middle", "alerts/")
    assert (row["days"], row["time"][:10]) == (2, NEXT_DAY)
    assert [len(day["trades"]) for day in office.get("middle", f"alerts/{row['id']}/")["sightings"]] == [1, 3]


def test_a_closed_alert_stays_closed_unless_more_is_found(office, empty):
    washed().alerts(empty)
    assert "reasons" in office.refused(ALR, "middle", "close", outcome="innocent")
    office.take(ALR, "middle", "close", **CLOSING)
    assert [(row["reference"], row["stage"]) for row in washed().alerts(empty)] == [(ALR, "closed")]
    assert references(washed(times=2).alerts(empty, "--replace")) == ["ALR-2026-0002"]
    assert len(Alert.objects.get(case__reference=ALR).standing()[0].trades) == 1
    assert "ALR-2026-0001</a> · Wash trade" in office.client("middle").get("/cases/ALR-2026-0002/").text


@pytest.mark.parametrize(("worked_on", "stage"), [(False, "lapsed"), (True, "new")])
def test_what_a_corrected_file_clears_ends_only_if_nobody_has_worked_on_it(office, empty, worked_on, stage):
    washed().alerts(empty)
    if worked_on:
        office.take(ALR, "middle", "note", text="Asked the platform.")
    assert Log().ordinary().alerts(empty, "--replace") == []
    assert office.read(ALR, "middle")["stage"] == stage
    assert "A traded with itself" in office.client("middle").get(f"/cases/{ALR}/").text


def test_what_goes_and_comes_back_is_the_same_alert(office, empty):
    washed().alerts(empty)
    office.take(ALR, "middle", "close", **CLOSING)
    assert Log().ordinary().alerts(empty, "--replace") == []
    assert references(washed().alerts(empty, "--replace")) == [ALR]


def test_news_reopens_the_matter_of_a_jump_that_was_closed(office, empty):
    log = Log(quoted=False).ordinary().trade("14:30", "A", "B:1", 105, 400_000)
    for minute in range(3):
        log.trade(f"16:0{minute}", "C:1", "E:1", 108, 1000)
    (jump,) = (row for row in log.alerts(empty) if row["kind"] == "price_jump")
    office.take(jump["reference"], "middle", "close", **CLOSING)
    office.move_to(f"{DAY} 15:00")
    news = office.open("lister", "disclosure", "report", isin=BOND, subject="price_sensitive", day=DAY, text="News.")
    office.take(news, "lister", "record")
    (ahead,) = (row for row in log.alerts(empty) if row["kind"] == "price_jump")
    assert (jump["member"], ahead["member"], ahead["stage"], news in ahead["what"]) == ("A", "A", "new", True)


def test_no_scan_changes_a_report_between_its_draft_and_its_approval(office, empty):
    for day in (DAY, NEXT_DAY):
        washed(day).alerts(empty)
    office.take(ALR, "middle", "escalate", reasons="Plain.")
    office.take(ALR, "middle", "draft")
    washed(times=2).alerts(empty, "--replace")
    office.take(ALR, "officer", "approve")
    assert "Contratti: 2 " in office.letter(ALR, "-0001-segnalazione", "middle")


def test_the_worst_burst_is_kept_when_not_all_can_be(office, empty):
    Log().churn("10:30", "A", 1100, 9).churn("15:00", "A", 1200, 9).alerts(empty)
    (sighting,) = Alert.objects.get().standing()
    assert (sighting.order_count, len(sighting.orders), sighting.orders[0]["time"][11:19]) == (4600, 2000, "15:00:00")


def test_each_close_is_scanned_once_and_again_after_news(office, empty):
    with pytest.raises(CommandError, match="no trades and no order log"):
        empty.run("scan_day", DAY)
    washed().load(empty)
    working(tasks.scan_days)
    with pytest.raises(CommandError, match="has not been scanned"):
        empty.report("alerts")
    empty.run("close_day", DAY)
    for _tick in range(2):
        working(tasks.scan_days)
    assert (Scan.objects.count(), references(empty.report("alerts"))) == (1, [ALR])
    assert mail_to("middle") == ["The scan has something for you"]
    office.move_to(f"{DAY} 20:00")
    news = office.open("lister", "disclosure", "report", isin=BOND, subject="price_sensitive", day=DAY, text="News.")
    office.take(news, "lister", "record")
    for _tick in range(2):
        working(tasks.scan_days)
    assert Scan.objects.count() == 2


def reported(office, empty):
    empty.load("codes", "member,short_code,long_code,kind,valid_from\nA,7,ITX1,client,2024-01-02")
    layered(Log().ordinary(), "A:7").alerts(empty)
    office.take(ALR, "middle", "language", language="en")
    office.take(ALR, "middle", "escalate", reasons="Never meant to trade.")
    office.take(ALR, "middle", "draft", remarks="#set text(red) $x$", file=pdf("tape.pdf"))
    assert "someone else must decide" in office.refused(ALR, "middle", "approve")
    office.take(ALR, "middle", "send", 409, sent_on=THIRD_DAY, reference="P-1")
    office.take(ALR, "officer", "approve")
    assert "cannot be before" in office.refused(ALR, "middle", "send", sent_on=DAY, reference="P-1")
    return office.take(ALR, "middle", "send", sent_on=THIRD_DAY, reference="P-1")


def test_art_79_the_report_has_six_sections_and_two_people(office, empty):
    case = reported(office, empty)
    assert (case["stage"], office.deadlines(ALR, "middle")) == ("reported", [("report", THIRD_DAY, "met")])
    text = office.letter(ALR, "-0001-report-of", "middle")
    parts = ["1. WHO REPORTS", "middle@example.org", "2. THE ORDERS", BOND, "(HMOD)", "#set text(red) $x$"]
    parts += ["3. THE SUSPICION", "A offered 300,000", "Never meant to trade.", "4. WHO IS", "Firm A", "Client ITX1"]
    parts += ["5. OTHER", "6. ATTACHMENTS", "tape.pdf", "Drafted by middle, and approved by officer", "Annex: order"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    annex = next(row for row in case["documents"] if row["name"] == f"orders-{BOND}.csv")
    rows = rows_of(body_of(office.client("middle").get(f"/api/v1/documents/{annex['id']}/file/")).decode())
    assert [(row["event"], row["client"]) for row in rows] == [
        (e, "ITX1") for e in ["NEWO"] * 4 + ["FILL"] + ["CAME"] * 3
    ]


def test_a_report_that_is_sent_back_keeps_its_answers_and_needs_approval_again(office, empty):
    washed().alerts(empty)
    office.take(ALR, "middle", "escalate", reasons="Plain.")
    office.take(ALR, "middle", "draft", entity="Venue S.p.A.")
    assert references(washed(NEXT_DAY).alerts(empty)) == ["ALR-2026-0002"]
    office.take(ALR, "officer", "send-back", reasons="Say more.")
    case = office.take(ALR, "officer", "draft", more="More.")
    assert case["timeline"][-1]["answers"]["entity"] == "Venue S.p.A."
    assert "someone else" in office.refused(ALR, "officer", "approve")
    office.take(ALR, "manager", "approve")


def test_no_member_can_find_out_even_when_proceedings_follow(office, empty):
    def seen_by_the_firm():
        pages = ["/", "/cases/", "/cases/?export=csv", "/deadlines/", "/search/?q=ALR", "/cases/procedures/"]
        pages += [
            f"/api/v1/{path}" for path in ("cases/", "deadlines/", f"cases/{ALR}/", "cases/?kind=alert", "alerts/")
        ]
        answers = (office.client("a").get(page) for page in [*pages, f"/cases/{ALR}/", f"/cases/{ALR}/file/"])
        return [(one.status_code, re.sub(r"\w{64}", "", body_of(one).decode())) for one in answers]

    empty.load("codes", "member,short_code,long_code,kind,valid_from\nA,7,ITX1,client,2024-01-02")
    layered(Log().ordinary(), "A:7").load(empty)
    before = seen_by_the_firm()
    documents = reported(office, empty)["documents"]
    assert seen_by_the_firm() == before
    assert (mail_to("a"), mail_to("b")) == ([], [])
    assert not [mail for mail in Mail.objects.all() if re.search("report|consob|layer", mail.subject + mail.body, re.I)]
    for who in ("a", "desk", "lister", "board"):
        office.send(who, "GET", f"cases/{ALR}/", {}, 404)
        assert {office.client(who).get(f"/api/v1/documents/{row['id']}/file/").status_code for row in documents} == {
            404
        }

    inquiry = office.open("middle", "inquiry", "inquire", member="A", source=ALR, subject="Orders of 2 March.")
    office.take(inquiry, "middle", "question", request="Explain these orders.", reply_by="2026-03-20")
    assert sorted(row["name"] for row in office.read(inquiry, "middle")["documents"] if row["internal"]) == [
        f"orders-{BOND}.csv",
        f"trades-{BOND}.csv",
    ]
    for who, copy in (("a", ""), ("middle", "?copy=firm"), ("middle", "")):
        archive = zipfile.ZipFile(io.BytesIO(body_of(office.client(who).get(f"/api/v1/cases/{inquiry}/file/{copy}"))))
        sheets = [archive.read(name).decode() for name in archive.namelist() if name.endswith(".csv")]
        assert not re.search(r"ALR|,B,", "".join([*sheets, *archive.namelist()]))
    assert "ALR" not in str(office.read(inquiry, "a")) + office.client("a").get(f"/cases/{inquiry}/").text


def test_art_80_a_conflict_shows_to_staff_on_the_cases_it_touches_and_bars_its_person(office, empty):
    washed().alerts(empty)
    firm, person = User.objects.get(username="a").firm_id, User.objects.get(username="middle").pk
    said = {"nature": "A sister works there.", "measures": "Stays out.", "valid_from": DAY, "reason": "Declared"}
    assert "Name a firm or an issuer" in str(office.send("manager", "POST", "conflicts/", said, 400))
    conflict = office.send("manager", "POST", "conflicts/", said | {"firm": firm, "person": person}, 201)
    own, other = (office.open(who, "obstacle", "report", cause="cash", description="Stuck.") for who in "ab")
    pages = [(ALR, "officer"), (own, "desk"), (own, "a"), (other, "desk")]
    assert ["A sister" in office.client(who).get(f"/cases/{case}/").text for case, who in pages] == [1, 1, 0, 0]
    assert "conflict of interest of yours" in office.refused(ALR, "middle", "close", **CLOSING)
    change, path = {"withdrawn": True, "reason": "Wrong"}, f"conflicts/{conflict['id']}/"
    assert "someone else must" in str(office.send("middle", "PATCH", path, change, 400))
    office.send("manager", "PATCH", path, change, 200)
    office.take(ALR, "middle", "close", **CLOSING)


def test_a_trial_raises_nothing_and_its_thresholds_can_be_adopted(office, empty):
    washed().load(empty)
    washed(NEXT_DAY, 2).load(empty)
    said = {"segment": "bonds-od", "kind": "wash_trade", "since": DAY, "until": NEXT_DAY}
    for wrong in ({"volume_pct": 101}, {"seconds": 1}, {"until": "2026-03-01"}):
        office.send("middle", "POST", "threshold-trials/", said | wrong, 400)
    trial = working(lambda: office.send("middle", "POST", "threshold-trials/", said | {"trades": 2}, 202))
    results = office.get("middle", f"threshold-trials/{trial['id']}/")["results"]
    assert [(row["date"], bool(row["now"]), bool(row["tried"])) for row in results] == [(DAY, 1, 0), (NEXT_DAY, 1, 1)]
    assert not Alert.objects.exists()
    office.client("middle").post(f"/alerts/trials/{trial['id']}/adopt/")
    (row,) = office.rows("middle", "thresholds/")
    assert (row["name"], row["value"], row["valid_from"]) == ("wash_trade.trades", "2", THIRD_DAY)
    assert washed(THIRD_DAY).alerts(empty) == []
