"""What each side and the public are told. Only the firm that erred gets the reasons."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext as _

from membership.procedures import reasons
from surveillance.errors import rules
from surveillance.errors.dossier import Dossier
from surveillance.errors.filing import SIDES
from surveillance.errors.selection import direction
from surveillance.models import Claim
from trading.models import Trade
from vorvel.base import exact
from vorvel.cases.declaration import Act
from vorvel.cases.papers import cited
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import Remedy
from vorvel.web.display import clock_time, shown

DECISIONS = ("approve", "impose")


def _deal(trade: Trade) -> str:
    return f"{clock_time(trade.time)} · {trade.listing.instrument} · {shown(trade.quantity)} × {shown(trade.price)}"


def _own(trade: Trade, firm: int | None) -> str:
    return f"{trade.trade_id} · {SIDES[direction(trade, firm)]} · {_deal(trade)}"


def _decision(claim: Claim) -> str:
    case = claim.case
    facts = {"day": shown(claim.day), "segment": case.get_segment_display(), "remedies": claim.get_remedies_display()}
    if claim.remedies == [Remedy.CANCELLATION]:
        words = _("The venue has cancelled these trades of %(day)s on %(segment)s.")
    else:
        words = _("The venue has ordered remedies for these trades of %(day)s on %(segment)s: %(remedies)s.")
    return cited(words % facts, case.article("own-motion" if case.last("impose") else "error"))


def _subject(claim: Claim) -> str:
    return _("Cancellation of trades") if claim.remedies == [Remedy.CANCELLATION] else _("Remedies for a trade error")


def _new_price(claim: Claim) -> str:
    price = claim.case.said(*DECISIONS)["price"]
    return _("Their price is now %(price)s.") % {"price": shown(price)} if price else ""


def duties(dossier: Dossier, firm: int | None) -> Iterator[str]:
    """What a firm must do, trade by trade, under the remedies that leave a trade as it is."""
    said: dict[str, Any] = dossier.claim.case.said(*DECISIONS)
    for trade, deal in zip(dossier.trades, dossier.asked.deals, strict=True):
        if not (side := direction(trade, firm)):
            continue
        facts = {"trade": trade.trade_id, "price": shown(said["price"] or trade.price)}
        if dossier.claim.names_requester and dossier.claim.names_counterparties:
            facts["trade"] += f", {(trade.seller if side > 0 else trade.buyer) or '?'}"
        lot = trade.listing.lot_on(dossier.day)
        for name, words in {
            "opposite_pct": _("%(trade)s: sell %(quantity)s back at %(price)s.")
            if side > 0
            else _("%(trade)s: buy %(quantity)s back at %(price)s."),
            "transfer_pct": _("%(trade)s: transfer %(quantity)s to the counterparty.")
            if side > 0
            else _("%(trade)s: take %(quantity)s back from the counterparty."),
        }.items():
            if pct := said[name]:
                part = trade.quantity if pct == 100 else math.floor(trade.quantity * pct / 100 / lot) * lot
                yield words % (facts | {"quantity": shown(exact.trimmed(part))})
        if said["cash_pct"] and deal.overpaid:
            owed = side * deal.overpaid * Fraction(said["cash_pct"]) / 100
            words = _("%(trade)s: you receive %(amount)s.") if owed > 0 else _("%(trade)s: you pay %(amount)s.")
            yield words % (facts | {"amount": f"{shown(rules.money(abs(owed)))} {trade.listing.instrument.currency}"})


def _to_a_party(claim: Claim, firm: int | None, *more: str) -> Text:
    dossier = Dossier(claim)
    trades = "\n".join(_own(trade, firm) for trade in dossier.trades if firm in (trade.buyer_id, trade.seller_id))
    said = [_decision(claim), trades, _new_price(claim), "\n".join(duties(dossier, firm))]
    return Text(_subject(claim), [*said, *more, _("The decision is final.")])


def _figures(claim: Claim) -> str:
    lines = [
        f"{_('Fair price')}, {isin}: {shown(price)}"
        for isin, price in Dossier(claim).fair.items()
        if isin in claim.fair_prices
    ]
    lines += [
        f"{label}: {shown(value)}"
        for label, value in ((_("Loss (euro)"), claim.loss), (_("Fee (euro)"), claim.fee))
        if value is not None
    ]
    return "\n".join(lines)


def granted(act: Act) -> Text:
    return _to_a_party(act.case.claim, act.case.firm_id, _figures(act.case.claim), reasons(act))


def refused(act: Act) -> Text:
    claim, dossier = act.case.claim, Dossier(act.case.claim)
    first = _("Your request about trades of %(day)s is refused.") % {"day": shown(claim.day)}
    unmet = [cited(f"{v.label}: {v.detail or _('No')}", v.article) for v in dossier.verdicts if v.holds is False]
    paragraphs = [cited(first, act.case.article("error")), shown(claim.trade_ids), "\n".join(unmet)]
    return Text(
        _("Refusal of your request"),
        [*paragraphs, _figures(claim), reasons(act), dossier.rules.refusal_is_final and _("The decision is final.")],
    )


def to_counterparty(act: Act) -> Text:
    return _to_a_party(act.case.side.claim, act.case.firm_id)


def notice(act: Act) -> Text:
    claim = act.case.claim
    return Text(_subject(claim), [_decision(claim), "\n".join(map(_deal, Dossier(claim).trades)), _new_price(claim)])
