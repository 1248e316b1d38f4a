"""Order records as ISO 20022 auth.113, with the fields of Regulation (EU) 2017/580."""

from datetime import time
from functools import lru_cache
from typing import IO

from django.utils.translation import gettext as _
from stdnum import lei

from listing.instruments.models import Quotation
from listing.models import Appointment
from membership.codes.models import CodeKind
from membership.models import Firm
from reporting.regulator.events import Events, Record
from reporting.regulator.gaps import Cause, Gap, fitted
from reporting.regulator.scope import Scope, instant, opening
from trading.models import Trade
from trading.orders.codes import BLANK
from trading.orders.store import group_of
from vorvel.base import clock, exact
from vorvel.base.errors import Refusal
from vorvel.base.memory import frugal_arrow

PERCENT_DIGITS = 11
SIZES = {
    "InitlQty": "initial_quantity",
    "RmngQty": "remaining_quantity",
    "DispdQty": "displayed_quantity",
    "MinAccptblQty": "min_quantity",
}
STOPS, UNPRICED = {"stop", "stop_limit"}, {"market", "stop", "market_to_limit", "unpriced_limit", "rfq", "response"}


@frugal_arrow()
def write(scope: Scope, file: IO[str]) -> int:
    events = Events(scope)
    if not events.count:
        raise Refusal(_("There is no such order event, and the schema does not allow an empty report."))
    file.write(
        opening("auth.113.001.01", "OrdrBookRpt") + scope.header(scope.isin, f"<NbRcrds>{events.count}</NbRcrds>")
    )
    writer, written = Writer(scope), 0
    for group in events.parts:
        listings = [row.pk for isin, row in writer.listings.items() if group_of(isin) == group]
        trades = Trade.objects.as_of(events.day, events.day.revision).filter(listing__in=listings).order_by()
        prices = {
            key: exact.to_units(price, exact.PRICE_PLACES)
            for key, price in trades.values_list("trade_id", "price").iterator()
        }
        for record in events.of_group(group):
            written += 1
            file.write(writer.record(record, written, prices))
        scope.advance(written / events.count)
    file.write("</OrdrBookRpt></Document>\n")
    return written


def tag(name: str, content: object) -> str:
    return f"<{name}>{content}</{name}>" if content else ""


class Writer:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.gaps, self.mic = scope, scope.gaps, scope.mic
        self.listings = {listing.instrument.isin: listing for listing in scope.listings}
        self.leis = dict(Firm.objects.values_list("code", "lei"))
        appointed = Appointment.objects.on(scope.day).filter(listing__segment=scope.segment)
        self.quoting = set(appointed.values_list("firm__code", "listing__instrument__isin"))
        self.units = {
            isin: (row.instrument.quotation == Quotation.PERCENT, row.instrument.currency)
            for isin, row in self.listings.items()
        }
        self.parties = lru_cache(20_000)(self._parties)
        self.stem = f"{self.mic}-{scope.segment}-{scope.day:%Y%m%d}-{clock.now():%Y%m%dT%H%M%S}-"

    def record(self, row: Record, place: int, prices: dict[str, int]) -> str:
        parties, gaps = self.parties(row.member, row.capacity, row.client_code, row.decision_code, row.execution_code)
        self.gaps.add(*gaps)
        units, kind = self.units[row.isin], row.order_type or "limit"
        provides = row.capacity == "DEAL" and (row.member, row.isin) in self.quoting
        self._expect(
            row, validity=row.validity, date_of_receipt=row.received, price=row.price != BLANK or kind in UNPRICED
        )
        self._expect(row, expires_on=row.expires_on or row.validity != "GTDV")
        limits = tag("LmtPric", self._price(row, row.price)) + tag("StopPric", self._price(row, row.stop_price))
        sizes = "".join([_quantity(element, getattr(row, name), units) for element, name in SIZES.items()])
        fill = self._fill(row, prices) if row.traded_quantity != BLANK else ""
        return (
            f"<OrdrRpt><New><RptId>{self.stem}{place}</RptId><Ordr>"
            f"<OrdrIdData><OrdrBookId>{row.isin}</OrdrBookId><SeqNb>{row.number}</SeqNb>"
            f"{tag('Prty', tag('TmStmp', row.priority))}<TmStmp>{row.time}</TmStmp>"
            f"<TradVn>{self.mic}</TradVn><FinInstrm><Id>{row.isin}</Id></FinInstrm>"
            f"{tag('OrdrId', self._text(row, 'order_id', 50))}{tag('DtOfRct', row.received)}"
            f"{_validity(row.validity, row.restriction, row.expires_on)}"
            f"<EvtTp><Cd>{row.event}</Cd></EvtTp></OrdrIdData>"
            f"<OrdrData>{parties}<LqdtyPrvsnActvty>{'true' if provides else 'false'}</LqdtyPrvsnActvty>"
            f"<OrdrClssfctn><OrdrTp>{kind}</OrdrTp>"
            f"<OrdrTpClssfctn>{'STOP' if kind in STOPS else 'LMTO'}</OrdrTpClssfctn></OrdrClssfctn>"
            f"{tag('OrdrPrics', limits)}<InstrData><BuySellInd>{row.side}</BuySellInd>{sizes}</InstrData>"
            f"{fill}</OrdrData></Ordr></New></OrdrRpt>\n"
        )

    def _expect(self, row: Record, **facts: object) -> None:
        for name, fact in facts.items():
            if not fact:
                self.gaps.add(Gap(name, Cause.NOT_IN_LOG, row.member))

    def _text(self, row: Record, name: str, length: int) -> str | None:
        text = getattr(row, name) or ""
        if (fit := fitted(text, length)) is None:
            self.gaps.add(Gap(name, Cause.DOES_NOT_FIT, row.member, text))
        return fit

    def _price(self, row: Record, units: int) -> str | None:
        if (price := _price(units, self.units[row.isin])) is None:
            self.gaps.add(
                Gap("price", Cause.DOES_NOT_FIT, row.member, exact.plain(exact.from_units(units, exact.PRICE_PLACES)))
            )
        return price

    def _fill(self, row: Record, prices: dict[str, int]) -> str:
        self._expect(row, trade_id=row.trade_id)
        if row.trade_id not in prices:
            self.gaps.add(Gap("trade_price", Cause.NO_TRADE, row.member))
        price = tag("TxPric", tag("Pric", self._price(row, prices.get(row.trade_id or "", BLANK))))
        quantity = _quantity("TraddQty", row.traded_quantity, self.units[row.isin])
        return f"<TxData>{price}{quantity}{tag('TxId', self._text(row, 'trade_id', 52))}</TxData>"

    def _parties(
        self, member: str, capacity: str | None, client: str | None, decision: str | None, execution: str | None
    ) -> tuple[str, list[Gap]]:
        gaps = [Gap("lei", Cause.NOT_IN_REGISTER, member)] * (not self.leis[member])
        is_own = capacity == "DEAL"
        needed = {
            "capacity": capacity,
            "client_code": is_own or (client and client != "NONE"),
            "decision_code": not is_own or (decision and decision != "NONE"),
            "execution_code": execution and execution != "NONE",
        }
        gaps += [Gap(name, Cause.NOT_IN_LOG, member) for name, fact in needed.items() if not fact]

        def identity(name: str, short: str | None, reserved: dict[str, str]) -> tuple[str, str]:
            if not short or short == "NONE" or short in reserved:
                return reserved.get(short or "", ""), ""
            if not (declared := self.scope.codes.get((member, short))):
                gaps.append(Gap(name, Cause.UNDECLARED, member, short))
                return "", ""
            if not (element := _identity(*declared, is_client=name == "client_code")):
                gaps.append(Gap(name, Cause.DOES_NOT_FIT, member, short))
            return element, declared[1]

        for_client, kind = identity("client_code", client, {code: tag("XcptnId", code) for code in ("AGGR", "PNAL")})
        by_client = {"NORE": tag("Clnt", "NORE")}
        access = "true" if kind == CodeKind.DIRECT_ACCESS else "false" if kind or (is_own and not client) else ""
        return (
            f"{tag('SubmitgNtty', self.leis[member])}{tag('DrctElctrncAccs', access)}{tag('ClntId', for_client)}"
            f"{tag('InvstmtDcsnPrsn', identity('decision_code', decision, by_client)[0])}"
            f"{tag('ExctgPrsn', identity('execution_code', execution, by_client)[0])}{tag('TradgCpcty', capacity)}"
        ), gaps


def _identity(long_code: str, kind: str, *, is_client: bool) -> str:
    if kind == CodeKind.ALGORITHM:
        return "" if is_client else tag("Algo", fitted(long_code, 50))
    if is_client and len(long_code) == 20 and long_code.isascii() and long_code.isalnum() and lei.is_valid(long_code):
        return tag("LEI", long_code.upper())
    return tag("Prsn", tag("Id", fitted(long_code, 35)))


@lru_cache(1000)
def _validity(validity: str | None, restriction: str | None, expires_on: object) -> str:
    until = expires_on and instant(clock.at(expires_on, time.max))  # type: ignore[arg-type]
    return (
        tag("VldtyPrd", tag("VldtyPrdCd", validity))
        + tag("OrdrRstrctn", tag("OrdrRstrctnCd", restriction))
        + tag("VldtyDtTm", until)
    )


@lru_cache(50_000)
def _price(units: int, quoted: tuple[bool, str]) -> str | None:
    """None if it has more digits than the schema takes."""
    if units == BLANK:
        return ""
    text, (is_percent, currency) = exact.plain(exact.from_units(units, exact.PRICE_PLACES)), quoted
    if not is_percent:
        return f'<MntryVal><Amt Ccy="{currency}">{text}</Amt></MntryVal>'
    return tag("Pctg", text) if len(text.replace(".", "").lstrip("0")) <= PERCENT_DIGITS else None


@lru_cache(50_000)
def _quantity(name: str, units: int, quoted: tuple[bool, str]) -> str:
    if units == BLANK:
        return ""
    text, (is_percent, currency) = exact.plain(exact.from_units(units, exact.QUANTITY_PLACES)), quoted
    return tag(name, f'<NmnlVal Ccy="{currency}">{text}</NmnlVal>' if is_percent else tag("Unit", text))
