"""Instruments' reference data as ISO 20022 auth.017, with the fields of Regulation (EU) 2017/585."""

from datetime import date, time
from typing import IO

from django.utils.translation import gettext as _
from stdnum import isin
from stdnum.exceptions import ValidationError

from listing.models import Instrument, Listing, Placement
from reporting.regulator.gaps import Cause, Gap, fitted
from reporting.regulator.orders import PERCENT_DIGITS, tag
from reporting.regulator.scope import Scope, instant, opening
from trading.models import Trade
from vorvel.base import clock, exact
from vorvel.base.errors import Refusal
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InstrumentType

DERIVED = {InstrumentType.CERTIFICATE, InstrumentType.COVERED_WARRANT, InstrumentType.WARRANT}
# Where ISO 10962 gives the underlying of a warrant, a mini-future or a structured product. T is a commodity.
UNDERLYING_PLACE = {"RW": 2, "RF": 2, "EY": 5, "DS": 5, "DE": 5}
ROOT = "FinInstrmRptgRefDataRpt"


def write(scope: Scope, file: IO[str]) -> int:
    calendars = VenueCalendars()
    offers = {row.listing_id: row for row in Placement.objects.on(scope.day)}
    listings = [row for row in _chosen(scope) if row.is_on_market(scope.day, calendars) or row.pk in offers]
    if not listings:
        raise Refusal(_("No such instrument was on the market that day."))
    records = [record for row in listings if (record := _record(scope, row, offers.get(row.pk), calendars))]
    if not records:
        raise Refusal(_("No instrument has both a CFI and an issuer's LEI, without which the schema takes none."))
    file.write(opening("auth.017.001.02", ROOT) + scope.header())
    file.writelines(records)
    file.write(f"</{ROOT}></Document>\n")
    return len(records)


def _chosen(scope: Scope) -> list[Listing]:
    """For a firm: what it quotes, or traded that day."""
    if not scope.firm:
        return list(scope.listings)
    trades = Trade.objects.live().filter(day__date=scope.day)
    own = [scope.firm.appointments.on(scope.day), trades.filter(buyer=scope.firm), trades.filter(seller=scope.firm)]
    keys = {key for rows in own for key in rows.order_by().values_list("listing", flat=True).distinct()}
    return [listing for listing in scope.listings if listing.pk in keys]


def _record(scope: Scope, listing: Listing, offer: Placement | None, calendars: VenueCalendars) -> str:
    instrument = listing.instrument
    name = fitted(" ".join(instrument.name.split()), 350)
    has_cfi = len(instrument.cfi) == 6 and instrument.cfi.isascii() and instrument.cfi.isalpha()
    if _lacks(scope, instrument, Cause.LEFT_OUT, name=name, cfi=has_cfi, issuer_lei=instrument.issuer.lei):
        return ""
    short_name, cfi = fitted(instrument.fisn, 35), instrument.cfi.upper()
    _lacks(scope, instrument, Cause.NOT_IN_REGISTER, fisn=short_name)
    is_commodity = cfi[:2] in UNDERLYING_PLACE and cfi[UNDERLYING_PLACE[cfi[:2]]] == "T"
    first = offer.starts_on if offer else listing.trading_start
    removal = listing.removal_day(calendars)
    last: date | None = offer.last_day if offer and listing.is_only_placed else removal and removal - clock.DAY
    opens = offer.opens if offer else Segment(scope.segment).edition(first).hours.opens.value
    return (
        f"<RefData><FinInstrmGnlAttrbts><Id>{instrument.isin}</Id><FullNm>{name}</FullNm>{tag('ShrtNm', short_name)}"
        f"<ClssfctnTp>{cfi}</ClssfctnTp><NtnlCcy>{instrument.currency}</NtnlCcy>"
        f"<CmmdtyDerivInd>{str(is_commodity).lower()}</CmmdtyDerivInd></FinInstrmGnlAttrbts>"
        f"<Issr>{instrument.issuer.lei}</Issr><TradgVnRltdAttrbts><Id>{scope.mic}</Id>"
        f"<IssrReq>{str(listing.issuer_approved).lower()}</IssrReq>"
        f"<FrstTradDt>{instant(clock.at(first, opens))}</FrstTradDt>"
        f"{tag('TermntnDt', last and instant(clock.at(last, time.max)))}</TradgVnRltdAttrbts>"
        f"{_debt(scope, instrument)}{_derivative(scope, instrument)}</RefData>\n"
    )


def _lacks(scope: Scope, instrument: Instrument, cause: Cause, **facts: object) -> bool:
    gaps = [Gap(name, cause, instrument.isin) for name, fact in facts.items() if not fact]
    scope.gaps.add(*gaps)
    return bool(gaps)


def _debt(scope: Scope, bond: Instrument) -> str:
    """The schema takes these together or not at all."""
    facts = {"outstanding": bond.outstanding, "denomination": bond.denomination, "coupon": bond.coupon is not None}
    if not bond.is_debt or _lacks(scope, bond, Cause.NOT_IN_REGISTER, **facts):
        return ""
    coupon = exact.plain(bond.coupon)
    if _lacks(scope, bond, Cause.DOES_NOT_FIT, coupon=len(coupon.replace(".", "")) <= PERCENT_DIGITS):
        return ""
    return (
        f'<DebtInstrmAttrbts><TtlIssdNmnlAmt Ccy="{bond.currency}">{exact.plain(bond.outstanding)}</TtlIssdNmnlAmt>'
        f'{tag("MtrtyDt", bond.maturity)}<NmnlValPerUnit Ccy="{bond.currency}">{exact.plain(bond.denomination)}'
        f"</NmnlValPerUnit><IntrstRate><Fxd>{coupon}</Fxd></IntrstRate>"
        f"{tag('DebtSnrty', bond.type == InstrumentType.SUBORDINATED_BOND and 'SBOD')}</DebtInstrmAttrbts>"
    )


def _derivative(scope: Scope, instrument: Instrument) -> str:
    if instrument.type not in DERIVED:
        return ""
    try:
        underlying = isin.validate(instrument.underlying)
    except ValidationError:
        underlying = ""
    expiry = instrument.maturity or instrument.last_exercise
    # The register has no place for the multiplier, the strike and the manner of exercise and delivery.
    _lacks(scope, instrument, Cause.NOT_IN_REGISTER, underlying=underlying, maturity=expiry, derivative_terms=False)
    return tag("DerivInstrmAttrbts", tag("XpryDt", expiry) + tag("UndrlygInstrm", tag("Sngl", tag("ISIN", underlying))))
