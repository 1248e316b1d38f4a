"""The trades of AIM members outside MiFIR, which the venue reports for them: Sec. 145.8."""

from typing import IO, Any

from django.db.models import Q
from django.utils.translation import gettext as _
from stdnum import lei

from membership.codes.models import RESERVED
from membership.models import Firm, Membership
from reporting.models import TradeDetail
from reporting.regulator.events import CODES
from reporting.regulator.gaps import Cause, Gap
from reporting.regulator.models import DETAILS, PERSON
from reporting.regulator.scope import Scope
from trading.models import Trade
from trading.orders import lookup
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import Segment
from vorvel.tabular import export

COLUMNS = (
    *("trade_id", "member", "member_lei", "side", "time", "mic", "isin", "price", "quotation", "currency", "quantity"),
    *("phase", "status", "capacity", "counterparty_lei", "order_id", "client", "investment_decision", "execution"),
    *DETAILS,
)
LONG = dict(zip(CODES, ("client", "investment_decision", "execution"), strict=True))


def outside_mifir(segment: str, day: Any) -> Any:
    memberships = Membership.objects.on(day).filter(segment__in=Segment(segment).memberships, outside_mifir=True)
    return Firm.objects.filter(pk__in=memberships.values("firm"))


def write(scope: Scope, file: IO[str]) -> int:
    if not Segment(scope.segment).edition(scope.day).articles.get("outside-mifir"):
        raise Refusal(_("The rules of this segment and day ask for no such report. It is one of AIM's."))
    day, firms = scope.stored_day("trades_at"), set(outside_mifir(scope.segment, scope.day))
    if scope.firm and scope.firm not in firms:
        raise Refusal(_("The register does not have this firm as outside MiFIR."))
    firms = {scope.firm} if scope.firm else firms
    trades = Trade.objects.live().filter(Q(buyer__in=firms) | Q(seller__in=firms), day=day, listing__in=scope.listings)
    sides = [
        (trade, side, firm, other, capacity, lookup.fill_of(trade, firm.code, order))
        for trade in trades.select_related("listing__instrument", "buyer", "seller").order_by("time", "pk")
        for side, firm, other, capacity, order in (
            ("BUYI", trade.buyer, trade.seller, trade.buyer_capacity, trade.buy_order),
            ("SELL", trade.seller, trade.buyer, trade.seller_capacity, trade.sell_order),
        )
        if firm and firm in firms
    ]
    logged = lookup.at_fills(day, {side[-1] for side in sides}, ["capacity", *CODES], look_back=True)
    given = TradeDetail.objects.filter(day=scope.day, firm__in=firms, withdrawn=False)
    details = {(row.firm_id, row.trade_id, row.isin, row.side): row for row in given}
    export.write_rows(file, [COLUMNS])
    for trade, side, firm, other, capacity, fill in sides:
        instrument = trade.listing.instrument
        row: dict[str, Any] = {
            name: getattr(trade, name) for name in ("trade_id", "time", "price", "quantity", "phase", "status")
        }
        row |= {name: getattr(instrument, name) for name in ("isin", "quotation", "currency")}
        row |= {"member": firm.code, "member_lei": firm.lei, "counterparty_lei": other and other.lei, "mic": scope.mic}
        row |= {"side": side, "order_id": fill.order[2], "capacity": capacity or logged[fill].get("capacity")}
        detail = details.get((firm.pk, trade.trade_id, instrument.isin, side))
        row |= {name: getattr(detail, name, None) for name in DETAILS}
        _identify(scope, row, logged[fill])
        export.write_rows(file, [[row[name] for name in COLUMNS]])
    return len(sides)


def _identify(scope: Scope, row: dict[str, Any], shorts: dict[str, str]) -> None:
    """Put in the long codes, and list what a standing trade lacks."""
    member, is_own, gaps = row["member"], row["capacity"] == "DEAL", []
    for name, column in LONG.items():
        short = shorts.get(name, "")
        row[column] = short if short in RESERVED else scope.codes.get((member, short), ("",))[0]
        if short and not row[column]:
            gaps.append(Gap(name, Cause.UNDECLARED, member, short))
        elif not short and name != ("client_code" if is_own else "decision_code"):
            gaps.append(Gap(name, Cause.NOT_IN_LOG, member, row["trade_id"]))
    is_person = row["client"] and row["client"] not in RESERVED and not lei.is_valid(row["client"])
    asked = [
        *(() if is_own else ["branch_country"]),
        *(PERSON if is_person else ()),
        *["short_selling"] * (row["side"] == "SELL"),
    ]
    gaps += [Gap(name, Cause.NOT_GIVEN, member, row["trade_id"]) for name in asked if not row[name]]
    gaps += [Gap(name, Cause.NOT_IN_REGISTER, member) for name in ("member_lei", "counterparty_lei") if not row[name]]
    gaps += [Gap("capacity", Cause.NOT_IN_LOG, member, row["trade_id"])] * (not row["capacity"])
    if not row["status"]:
        scope.gaps.add(*gaps)
