"""What a trade-error case shows to each reader."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from surveillance.close.changes import changes_in
from surveillance.errors import letters, rules
from surveillance.errors.dossier import Dossier
from surveillance.errors.fair import FairPrices
from surveillance.errors.filing import SIDES
from surveillance.errors.selection import direction
from surveillance.errors.wording import listed
from trading.models import Trade
from trading.prices.charts import MOST_DOTS
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.cases.models import Case
from vorvel.cases.parties import SURVEILLANCE
from vorvel.rulebook.vocabulary import Remedy
from vorvel.web.charts import Chart, hours_of, padded
from vorvel.web.display import clock_time, shown


@dataclass(frozen=True)
class Row:
    trade: Trade
    side: Any
    counterparty: str
    loss: Decimal | None  # In the instrument's currency.


def rows_for(dossier: Dossier, user: User) -> list[Row]:
    names, rows = user.can(Can.READ_VENUE) or dossier.claim.names_counterparties, []
    for trade, deal in zip(dossier.trades, dossier.asked.deals, strict=True):
        others = [firm.code for firm in (trade.buyer, trade.seller) if firm and firm.pk != dossier.firm]
        loss = None if deal.overpaid is None or not dossier.firm else rules.money(deal.direction * deal.overpaid)
        rows.append(
            Row(trade, SIDES[deal.direction] if dossier.firm else "", " ← ".join(others) if names else "", loss)
        )
    return rows


def summary(case: Case) -> Sequence[tuple[Any, Any]]:
    dossier = Dossier(case.claim)
    prices = [price for isin, price in dossier.fair.items() if isin in case.claim.fair_prices]
    is_owed = dossier.is_frozen or dossier.rules.fee_even_if_refused
    return [
        (_("Instrument"), [str(listing.instrument) for listing in dossier.listings.values()]),
        (_("Trading day"), dossier.day),
        (_("Trade ids"), listed(case.claim.trade_ids)),
        (_("Remedies asked for"), [Remedy(name).label for name in case.said("request", "record").get("wanted", ())]),
        (_("Remedies"), case.claim.get_remedies_display()),
        (_("Asked"), case.claim.requested_at),
        (_("Fair price"), prices),
        (_("Loss (euro)"), dossier.loss if dossier.is_priced else None),
        (_("Fee (euro)") if is_owed else _("Fee if remedied now (euro)"), dossier.fee),
    ]


def panel(case: Case, request: HttpRequest, offers: dict[str, Any]) -> dict[str, Any]:
    user: Any = request.user
    dossier, claim = Dossier(case.claim), case.claim
    methods = [FairPrices(dossier, listing) for listing in dossier.listings.values()]
    instruments = [
        {
            "listing": fair.listing,
            "chart": chart(dossier, fair),
            "options": fair.options() if user.can(Can.READ_VENUE) and not dossier.is_frozen else (),
        }
        for fair in methods
    ]
    sides = list(dossier.sides.values())
    changed = {Remedy.CANCELLATION, Remedy.PRICE_CORRECTION} & set(claim.remedies) and dossier.trading_day
    versions = changed.versions.filter(revision__gt=dossier.revision).order_by("number") if changed else None
    version = versions.first() if versions is not None else None
    return {
        "dossier": dossier,
        "rows": rows_for(dossier, user),
        "faults": [] if dossier.is_frozen else dossier.faults(claim.requested_at, may_wait=True),
        "instruments": instruments,
        "may_price": SURVEILLANCE.includes(user),
        "sides": sides if user.can(Can.READ_VENUE) else (),
        "answers": {
            "all": len(sides),
            "agreed": sum(bool(side.agrees) for side in sides),
            "refused": sum(side.agrees is False for side in sides),
        },
        "duties": list(letters.duties(dossier, case.firm_id)) if claim.remedies else (),
        "awaits_close": changed and changed.current and not version,
        "version": version,
        "changes": version and changes_in(version, user, list(dossier.listings.values())),
    }


def chart(dossier: Dossier, fair: FairPrices) -> Chart:
    isin = fair.listing.instrument.isin
    disputed = [trade for trade in dossier.trades if trade.listing_id == fair.listing.pk]
    others = fair.others[:: -(-len(fair.others) // MOST_DOTS) or 1]
    deal = next(deal for deal in dossier.asked.deals if deal.isin == isin)
    tested = any(verdict.name == "deviation" for verdict in dossier.verdicts)
    band = rules.band(deal, dossier.asked) if tested else None
    hours, trades = dossier.edition.hours, [*others, *disputed]
    times = [hours_of(hours.trading[0]), hours_of(hours.closes.value), *(hours_of(trade.time) for trade in trades)]
    prices = [*(trade.price for trade in trades), *filter(None, [deal.fair]), *(band or ())]
    drawn = Chart(_("The day's trades"), (min(times), max(times)), padded(prices), height=220)
    drawn.legend = [("disputed", _("In this case")), ("price-dot", _("Other trades"))]
    if band:
        drawn.boxes("band", [(*drawn.x_range, *band)])
        drawn.legend.append(("band", _("Normal prices")))
    drawn.label_y()
    drawn.label_hours()
    if deal.fair:
        drawn.level("level", deal.fair)
        drawn.legend.append(
            ("level", _("Fair price") if isin in dossier.claim.fair_prices else _("Fair price, in the firm's view"))
        )
    for style, some in (("price-dot", others), ("disputed", disputed)):
        for trade in some:
            title = f"{clock_time(trade.time)}: {shown(trade.quantity)} × {shown(trade.price)}"
            drawn.dot(style, hours_of(trade.time), trade.price, title)
    return drawn


def side_panel(case: Case, request: HttpRequest, offers: dict[str, Any]) -> dict[str, Any]:
    side = case.side
    dossier, firm = Dossier(side.claim), case.firm_id
    own = [] if side.released else dossier.counterparties.get(firm, [])
    return {
        "claim": side.claim,
        "rows": [Row(trade, SIDES[direction(trade, firm)] if firm else "", "", None) for trade in own],
        "duties": list(letters.duties(dossier, firm)) if side.claim.remedies and own else (),
    }
