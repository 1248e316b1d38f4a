"""The regulator's files. Where the schemas are at hand, every XML file here is validated against them."""

import hashlib
import io
import zipfile
from collections import Counter

import pytest
from django.core.management import CommandError
from django.test import TestCase
from lxml import etree

from tests.helpers import BOND, CLOSE, DAY, NEXT_DAY, OTHER_BOND, SHARE, SHARED, body_of, needs_shared, rows_of

SCHEMAS = {"order-records": "auth.113.001.01", "reference-data": "auth.017.001.02"}
LEI = "TEST00000000000S0198"
LOG = "time,member,isin,order_id,event,side,price,initial_quantity,remaining_quantity,"
LOG += "validity,capacity,expires_on,trade_id,client_code,execution_code"
CODES = f"""member,short_code,long_code,kind,valid_from
A,1,{LEI},direct_access,2026-01-01
A,2,ITRSSMRA80A01H501U,client,2026-01-01
A,7,Algo <One>,algorithm,2026-01-01
B,1,OTHER,client,2026-01-01
"""


def export(venue, kind, day=DAY, *options):
    """The file's root, without its namespace, and what was missing."""
    out, missing = venue.folder / "out", venue.folder / "missing.csv"
    venue.run("export", kind, day, "--out", out, "--missing", missing, *options)
    gaps = {
        " ".join([row["field"], row["subject"], row["value"]]).strip(): int(row["records"])
        for row in rows_of(missing.read_text())
    }
    if kind not in SCHEMAS:
        return rows_of(out.read_text()), gaps
    tree = etree.parse(out)
    if SHARED.is_dir():
        etree.XMLSchema(file=str(SHARED / "real" / "schemas" / f"{SCHEMAS[kind]}.xsd")).assertValid(tree)
    for element in tree.iter():
        element.tag = etree.QName(element).localname
    return tree.getroot(), gaps


def texts(root, *paths, of="Ordr"):
    return [tuple(record.findtext(f".//{path}") for path in paths) for record in root.iter(of)]


@pytest.fixture
def logged(venue):
    venue.load("members", f"code,name,segment,roles,admitted_on,lei\nA,Firm A,bonds-od,direct,2010-01-04,{LEI}")
    venue.load("codes", CODES)
    rows = [
        f"{DAY} 09:10,A,{BOND},O<1>,NEWO,BUYI,99.5,5000,5000,GTDV,AOTC,2026-03-10,,1,7",
        f"{DAY} 09:12,A,{BOND},O<1>,PARF,BUYI,,5000,3000,,,,T1,,",
        f"{DAY} 09:11,A,{OTHER_BOND},O2,NEWO,SELL,101,1000,1000,DAVY,AOTC,,,2,NORE",
        f"{DAY} 09:13,B,{BOND},{'X' * 51},REMO,SELL,1234.12345678,1000,0,DAVY,AOTC,,,9,",
    ]
    venue.load("orders", "\n".join([LOG, *rows]))
    venue.load("trades", f"trade_id,time,isin,price,quantity\nT1,{DAY} 09:12,{BOND},99.4,2000")
    return venue


@pytest.mark.on_both
def test_each_event_is_a_record_with_long_codes_and_what_its_order_said(logged):
    root, gaps = export(logged, "order-records")
    assert (root.findtext(".//MktIdCd"), root.findtext(".//NbRcrds")) == ("HMOD", "4")
    paths = (
        "SeqNb",
        "OrdrIdData/TmStmp",
        "OrdrId",
        "EvtTp/Cd",
        "LmtPric/Pctg",
        "ClntId/LEI",
        "ClntId/Prsn/Id",
        "Algo",
        "Clnt",
    )
    assert sorted(texts(root, *paths)) == [
        ("1", "2026-03-02T08:10:00.000000Z", "O<1>", "NEWO", "99.5", LEI, None, "Algo <One>", None),
        ("2", "2026-03-02T08:11:00.000000Z", "O2", "NEWO", "101", None, "ITRSSMRA80A01H501U", None, "NORE"),
        ("3", "2026-03-02T08:12:00.000000Z", "O<1>", "PARF", "99.5", LEI, None, "Algo <One>", None),
        ("4", "2026-03-02T08:13:00.000000Z", None, "REMO", None, None, None, None, None),
    ]
    fill = ("TxId", "TxPric//Pctg", "TraddQty/NmnlVal", "RmngQty/NmnlVal", "DrctElctrncAccs", "Prty/TmStmp")
    assert ("T1", "99.4", "2000", "3000", "true", "2026-03-02T08:10:00.000000Z") in texts(root, *fill)
    assert gaps == {
        "client_code B 9": 1,
        "execution_code B": 1,
        "lei B": 1,
        f"order_id B {'X' * 51}": 1,
        "price B 1234.12345678": 1,
    }
    assert "client_code is missing (records: 1; B 9)" in logged.told


def test_an_order_of_an_earlier_day_keeps_its_date_and_codes(logged):
    logged.run("close_day", DAY)
    logged.load("orders", f"{LOG}\n{NEXT_DAY} 10:00,A,{BOND},O<1>,CAME,BUYI,,5000,0,,,,,,")
    root, gaps = export(logged, "order-records", NEXT_DAY)
    assert (texts(root, "DtOfRct", "ClntId/LEI", "VldtyPrdCd", "LmtPric/Pctg"), gaps) == (
        [(DAY, LEI, "GTDV", "99.5")],
        {},
    )


def test_for_an_instrument_or_a_firm_the_numbers_stay_the_days(logged):
    for options, numbers in (
        (["--isin", BOND], "134"),
        (["--member", "a"], "123"),
        (["--member", "B", "--isin", BOND], "4"),
    ):
        root, _gaps = export(logged, "order-records", DAY, *options)
        assert ("".join(sorted(n for (n,) in texts(root, "SeqNb"))), root.findtext(".//NbRcrds")) == (
            numbers,
            str(len(numbers)),
        )


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["order-records", NEXT_DAY], "no order log"),
        (["order-records", DAY, "--member", "S"], "no such order event"),
        (["order-records", DAY, "--isin", SHARE], "does not list"),
        (["reference-data", DAY], "No instrument has both a CFI"),
        (["transactions", DAY], "no such report"),
    ],
)
def test_a_refusal_leaves_an_earlier_file_as_it_was(logged, arguments, reason):
    (out := logged.folder / "out").write_text("before")
    with pytest.raises(CommandError, match=reason):
        logged.run("export", *arguments, "--out", out)
    assert out.read_text() == "before"


def test_a_made_up_day_with_no_codes_has_a_record_for_each_event(empty):
    empty.load_folder(CLOSE, "2026-03-27")
    root, gaps = export(empty, "order-records", "2026-03-27")
    log = rows_of((CLOSE / "orders-2026-03-27.csv").read_text())
    names = ("sequence", "isin", "order_id", "event", "remaining_quantity")
    paths = ("SeqNb", "FinInstrm/Id", "OrdrId", "EvtTp/Cd", "RmngQty/NmnlVal")
    assert Counter(texts(root, *paths)) == Counter(tuple(row[name] for name in names) for row in log)
    assert root.find(".//ClntId") is None
    assert sum(n for gap, n in gaps.items() if gap.startswith("client_code")) == sum(
        r["capacity"] == "AOTC" for r in log
    )


@needs_shared
def test_a_real_log_gives_a_valid_file(empty):
    folder = SHARED / "real" / "order-log"
    for kind in ("members", "instruments"):
        empty.load(kind, folder / f"{kind}.csv")
    empty.load("orders", folder / "orders-2015-11-03.csv", "--segment", "aim")
    root, _gaps = export(empty, "order-records", "2015-11-03", "--segment", "aim")
    assert len(root.findall(".//Ordr")) == len(rows_of((folder / "orders-2015-11-03.csv").read_text()))


def test_reference_data_leaves_out_what_the_schema_cannot_take(venue, settings):
    settings.VORVEL_MICS = {"bonds-od": "TEST"}
    venue.load(
        "instruments",
        "isin,name,issuer,segment,type,currency,lot,trading_start,issuer_lei,cfi,coupon,outstanding,denomination,fisn\n"
        f"{BOND},B & <C>,Issuer,bonds-od,subordinated_bond,EUR,1000,2024-01-02,{LEI},DBFOFB,4.5,9000000,1000,ISS/4.5\n"
        f"IT9900000025,Oil,Issuer,bonds-od,covered_warrant,EUR,1,2024-07-01,{LEI},RWTNCE,,,,\n",
    )
    root, gaps = export(venue, "reference-data")
    paths = ("FullNm", "CmmdtyDerivInd", "TradgVnRltdAttrbts/Id", "FrstTradDt", "TermntnDt", "Fxd", "DebtSnrty", "Issr")
    assert texts(root, *paths, of="RefData") == [
        ("B & <C>", "false", "TEST", "2024-01-02T07:40:00Z", "2026-12-10T22:59:59Z", "4.5", "SBOD", LEI),
        ("Oil", "true", "TEST", "2024-07-01T06:40:00Z", None, None, None, LEI),
    ]
    assert {gap for gap in gaps if "IT9900000025" not in gap} == {f"cfi {OTHER_BOND}"}
    assert len(export(venue, "reference-data", DAY, "--member", "S")[0].findall(".//RefData")) == 1


def test_who_exported_and_who_downloaded_is_recorded(office, empty):
    empty.load("orders", f"{LOG}\n{DAY} 09:10,A,{BOND},O1,NEWO,BUYI,99,1000,1000,DAVY,DEAL,,,,")
    said = {"kind": "order-records", "segment": "bonds-od", "day": DAY, "purpose": "Request 5"}
    with TestCase.captureOnCommitCallbacks(execute=True):
        made = office.send("officer", "POST", "exports/", said, 202)
    office.add("auditor", "compliance")
    archive = zipfile.ZipFile(io.BytesIO(body_of(office.client("auditor").get(f"/api/v1/exports/{made['id']}/file/"))))
    export(empty, "order-records")
    by_command, by_page = office.rows("auditor", "exports/")
    assert (by_page["asked_by"], by_page["state"], by_page["records"]) == ("officer", "done", 1)
    assert archive.namelist() == [f"order-records-bonds-od-{DAY}.xml", "missing.csv"]
    assert by_page["sha256"] == hashlib.sha256(archive.read(archive.namelist()[0])).hexdigest()
    assert by_command["sha256"] == hashlib.sha256((empty.folder / "out").read_bytes()).hexdigest()
    assert "<span>auditor</span>" in office.client("officer").get(f"/exports/{made['id']}/").text


def test_sec_145_8_the_trades_of_a_member_outside_mifir(office, empty):
    aim = ("--segment", "aim")
    trades = [f"T{n},{DAY} 09:30,{SHARE},5,10,{sides},O{n},O{n}" for n, sides in enumerate(["A,B", "B,A", "B,S"], 1)]
    empty.load(
        "trades", "\n".join(["trade_id,time,isin,price,quantity,buyer,seller,buy_order,sell_order", *trades]), *aim
    )
    orders = [
        f"{DAY} 09:29,A,{SHARE},O{n},NEWO,{side},5,10,10,DAVY,AOTC,,,2,7" for n, side in ((1, "BUYI"), (2, "SELL"))
    ]
    empty.load("orders", "\n".join([LOG, *orders]), *aim)
    empty.load("codes", CODES)
    person = {"day": DAY, "trade_id": "T1", "side": "BUYI", "first_names": "=Ada", "surname": "Esempio"}
    person |= {"birth_date": "1980-01-01", "branch_country": "GB"}
    assert "outside MiFIR" in str(office.send("a", "POST", "trade-details/", person, 400))
    empty.load(
        "members", f"code,name,segment,roles,admitted_on,outside_mifir,lei\nA,Firm A,aim,direct,2010-01-04,yes,{LEI}"
    )
    assert "not on that side" in str(office.send("a", "POST", "trade-details/", person | {"trade_id": "T3"}, 400))
    office.send("a", "POST", "trade-details/", person, 201)
    assert "has its details already" in str(office.send("a", "POST", "trade-details/", person, 400))
    header = "member,day,trade_id,side,short_selling"
    assert "Only a sale can be short" in empty.refusal("trade_details", f"{header}\nA,{DAY},T1,C,SESH")
    for column, value, cause in (("branch_country", "UK", "is GB"), ("decision_maker", f"{LEI[:-2]}00", "valid LEI")):
        assert cause in empty.refusal("trade_details", f"member,day,trade_id,side,{column}\nA,{DAY},T2,V,{value}")
    empty.load("trade_details", f"{header}\nA,{DAY},T2,V,sesh")
    assert not office.rows("b", "trade-details/")

    rows, gaps = export(empty, "transactions", DAY, *aim)
    assert [
        [row[name] for name in ("trade_id", "side", "client", "execution", "first_names", "short_selling")]
        for row in rows
    ] == [
        ["T1", "BUYI", "ITRSSMRA80A01H501U", "Algo <One>", "'=Ada", ""],
        ["T2", "SELL", "ITRSSMRA80A01H501U", "Algo <One>", "", "SESH"],
    ]
    lacking = {f"{name} A T2": 1 for name in ("birth_date", "branch_country", "first_names", "surname")}
    assert gaps == lacking | {"counterparty_lei A": 2}


def test_an_order_from_an_earlier_day_brings_its_codes_to_the_trade(venue):
    aim, start = ("--segment", "aim"), f"A,{SHARE},O1"
    venue.load("members", "code,name,segment,roles,admitted_on,outside_mifir\nA,Firm A,aim,direct,2010-01-04,yes")
    venue.load("codes", CODES)
    venue.load("orders", f"{LOG}\n{DAY} 09:29,{start},NEWO,BUYI,5,10,10,GTDV,AOTC,,,2,7", *aim)
    venue.run("close_day", DAY, *aim)
    venue.load("orders", f"{LOG}\n2026-03-03 10:00,{start},FILL,BUYI,5,10,0,,,,,,", *aim)
    header = "trade_id,time,isin,price,quantity,buyer,seller,buy_order"
    venue.load("trades", f"{header}\nT1,2026-03-03 10:00,{SHARE},5,10,A,B,O1", *aim)
    (row,), _gaps = export(venue, "transactions", "2026-03-03", *aim)
    assert (row["capacity"], row["client"], row["execution"]) == ("AOTC", "ITRSSMRA80A01H501U", "Algo <One>")
