"""Inquiries, frozen evidence, and a case's whole file."""

import hashlib
import io
import zipfile

import pypdf
import pytest

from listing.models import Issuer, Listing
from membership.models import Firm
from tests.court import BREACH, FINE
from tests.helpers import BOND, DAY, body_of, event, rows_of
from tests.office import mail_to, pdf

pytestmark = pytest.mark.on_sqlite
FIGURES = {"since": DAY, "until": DAY}


def inquiry(court, member="A", status=201, **said):
    return court.open("officer", "inquiry", "inquire", status=status, member=member, subject="Our suspicion", **said)


def unpacked(court, case, who, query=""):
    archive = zipfile.ZipFile(io.BytesIO(body_of(court.client(who).get(f"/api/v1/cases/{case}/file/{query}"))))
    return {name: archive.read(name) for name in archive.namelist()}


def all_words(files):
    def words(content):
        try:
            return " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages)
        except pypdf.errors.PyPdfError:
            return content.decode(errors="ignore")

    return " ".join(" ".join([*files, *map(words, files.values())]).split())


def table(court, case, word, who="manager"):
    return [rows_of(content.decode()) for name, content in unpacked(court, case, who).items() if word in name]


def test_the_firm_learns_of_an_inquiry_when_it_is_summoned_and_not_of_the_referral(court):
    case = court.in_english(inquiry(court))
    assert not court.sees("a", case)
    court.take(case, "officer", "summon", at="2026-03-05 11:00", place="Milan", subject="Your quotes.")
    assert "5 Mar 2026, 11:00:00, at: Milan (Art. 81)" in court.letter(case, "summons")
    minutes = {"attendance": "attended", "representative": "The director", "minutes": "It explained."}
    assert "It is fixed for" in court.refused(case, "officer", "record-meeting", **minutes)
    court.move_to("2026-03-05 12:00")
    court.take(case, "officer", "record-meeting", **minutes)
    before = court.read(case, "a")
    court.take(case, "officer", "refer", reasons="It is grave.")
    assert court.read(case, "a") == before
    assert f"{case}: Referred for proceedings" in mail_to("manager")
    assert "general manager has it" in court.refused(case, "officer", "end", reasons="No.")
    court.take(case, "manager", "end", reasons="It is grave.")
    assert not any(words in str(court.read(case, "a")) for words in ("grave", "Our suspicion"))


def test_an_inquiry_needs_a_firm(court):
    assert "not possible" in str(inquiry(court, "NOSUCH", 400))


class TestEvidence:
    @pytest.fixture
    def missed(self, court, empty):
        """S quotes only a bid, and A enters three orders that never trade."""
        empty.set(otr_number=1, otr_volume=1)
        empty.orders(event("09:00", "1", "NEWO"), *(event("09:30", n, "NEWO", member="A") for n in "234"))
        court.move_to("2026-03-03 10:00")
        empty.run("close_day", DAY)
        court.add("s", "firm_admin", firm=Firm.objects.get(code="S"))

    def test_figures_stay_as_they_were_copied(self, court, empty, missed):
        case = inquiry(court, "S", figures=["presence"], **FIGURES)
        quotes = [event("08:50", "1", "NEWO"), event("08:50", "2", "NEWO", "SELL", 100.5)]
        empty.orders(*quotes, options=["--replace"])
        assert empty.closed("presence")[0]["met"] == "yes"
        ((row,),) = table(court, case, "presence")
        assert (row["date"], row["isin"], row["presence_pct"], row["met"]) == (DAY, BOND, "0.00", "no")
        assert "Nothing was found" in str(inquiry(court, "S", 400, figures=["presence"], **FIGURES))

    def test_ratios_are_the_firms_own(self, court, missed):
        ((row,),) = table(court, inquiry(court, figures=["ratios"], **FIGURES), "ratios")
        assert (row["member"], row["orders"], row["exceeded"]) == ("A", "3", "yes")

    def test_overdue_accounts(self, court):
        Listing.objects.filter(instrument__isin=BOND).update(proposer=Firm.objects.get(code="A"))
        Issuer.objects.update(accounts_date="2024-12-31")
        case = inquiry(court, figures=["disclosures"], **FIGURES)
        assert table(court, case, "overdue") == [[{"isin": BOND, "issuer": "Issuer", "accounts": "2024-12-31"}]]

    def test_a_follow_ups_figures_go_through_an_inquiry_to_the_firm_with_the_charge(self, court, missed):
        court.tick()
        (follow_up,) = [row["reference"] for row in court.rows("officer", "cases/?kind=follow-up&member=S")]
        assert f"source={follow_up}" in court.client("officer").get(f"/cases/{follow_up}/").text
        first = inquiry(court, "S", source=follow_up)
        court.take(first, "officer", "add-evidence", what="A log", file=pdf("log.pdf", b"The platform's log"))
        court.take(first, "officer", "note", text="Between ourselves", file=pdf("ours.pdf", b"Our own paper"))
        case = court.opened(member="S", source=first)
        assert table(court, case, "presence", "s") == []
        assert "handed" in court.refused(case, "manager", "charge", reply_days=30, **BREACH)

        court.take(case, "manager", "charge", reply_days=30, handed=True, **BREACH)

        assert table(court, case, "presence", "s")[0][0]["met"] == "no"
        parts = ("The platform's log", "Between ourselves", "Our own paper", "Our suspicion")
        for who, expected in {
            "s": [True, False, False, False],
            "p1": [True, False, False, False],
            "manager": [True] * 4,
        }.items():
            words = all_words(unpacked(court, case, who))
            assert [part in words for part in parts] == expected, who

    def test_another_firms_case_is_never_handed_over(self, court):
        other = court.open("b", "dispute", "bring", grounds="A secret of B", file=pdf("b.pdf", b"A paper of B"))
        case = court.charged(source=other)
        assert [case in court.client(who).get(f"/cases/{other}/").text for who in ("manager", "p1", "b")] == [
            True,
            False,
            False,
        ]
        for who, expected in {"a": False, "board": False, "p1": False, "manager": True}.items():
            words = all_words(unpacked(court, case, who))
            assert [part in words for part in ("A secret of B", "A paper of B", other)] == [expected] * 3, who

    def test_deliberations_are_not_copied_even_by_someone_who_may_read_them(self, court):
        court.add("both", "surveillance", "risk")
        source = court.declared(court.charged())
        court.take(source, "p2", "confer", text="In chambers", file=pdf("theirs.pdf", b"In chambers"))
        case = court.open("both", "inquiry", "inquire", member="A", subject="More.", source=source)
        assert "In chambers" not in all_words(unpacked(court, case, "manager"))
        assert mail_to("p1")[-1] == f"{source}: News for the Collegio"

    def test_later_evidence_is_handed_over_only_while_the_firm_can_answer(self, court):
        case = court.charged()
        court.move_to("2026-04-02 10:00")
        court.take(case, "officer", "add-evidence", what="A log", file=pdf())
        assert "could no longer answer it" in court.refused(case, "officer", "hand-over", handed=True)


def test_the_file_has_everything_with_checksums_and_the_firms_copy_leaves_out_the_rest(court):
    court.add("overseer", "compliance")
    case = court.declared(court.charged(consob=True))
    court.take(case, "a", "defend", memorandum="Our defence", file=pdf("=defence: 1?.pdf", b"Our paper"))
    court.take(case, "officer", "note", text="Between ourselves", file=pdf("ours.pdf", b"The venue's paper"))
    court.take(case, "p2", "confer", text="In chambers", file=pdf("theirs.pdf", b"The Collegio's paper"))
    court.move_to("2026-04-02 10:00")
    court.take(court.voted(case, outcome="sanction", **FINE), "p1", "determine")
    parts = (
        "Our defence",
        "Our paper",
        "Between ourselves",
        "venue's paper",
        "Consob",
        "In chambers",
        "Collegio's paper",
        "VOTE",
    )

    for who, query, shown in [
        ("overseer", "", 8),
        ("manager", "", 5),
        ("manager", "?copy=firm", 2),
        ("a", "", 2),
        ("board", "", 2),
    ]:
        files = unpacked(court, case, who, query)
        words = all_words(files)
        assert [part in words for part in parts] == [place < shown for place in range(8)], who
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items() if name != "SHA256SUMS"}
        assert files["SHA256SUMS"].decode().splitlines() == [f"{digest}  {name}" for name, digest in sums.items()]
        del sums["index.csv"]
        assert {row["path"]: row["sha256"] for row in rows_of(files["index.csv"].decode())} == sums
        if not query:
            assert {row["sha256"] for row in court.read(case, who)["documents"]} < set(sums.values())
    assert court.client("b").get(f"/cases/{case}/file/").status_code == 404


def test_on_aim_an_inspection_checks_only_the_requirements_for_membership(court):
    visit = {"at": "2026-03-04 10:00", "place": "Via Finta 1", "supplier": "Host", "requirements": ["systems"]}
    court.take(inquiry(court), "officer", "inspect", 409, **visit)
    case = court.in_english(inquiry(court, segment="aim"))
    court.take(case, "officer", "inspect", 400, **visit | {"requirements": ["resources"]})
    court.take(case, "officer", "inspect", **visit)
    assert "(Rule 1020.1) The firm must see that Host" in court.letter(case, "inspection", "a")
    found = {"access": "given", "inspectors": "One", "minutes": "No spare line.", "unmet": ["systems"]}
    assert "It is fixed for" in court.refused(case, "officer", "record-inspection", **found)
    court.move_to("2026-03-04 15:00")
    court.take(case, "officer", "record-inspection", 400, **found | {"unmet": ["staff"]})
    court.take(case, "officer", "record-inspection", **found)
    assert court.due(case) == {}
