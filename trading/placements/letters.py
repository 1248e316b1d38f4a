"""Notices name no intermediary: it stands behind every sale."""

from django.utils.translation import gettext as _

from listing.admission.letters import lines_of
from listing.models import Placement
from membership.procedures import reasons, sentence
from trading.placements import filing
from trading.placements.forms import placement_of
from trading.placements.takeup import TakeUp
from vorvel.base import clock
from vorvel.cases.declaration import Act
from vorvel.notices.paper import Text
from vorvel.web.display import shown


def _bond(act: Act) -> str:
    return str(act.case.candidates.first() or act.case.said("name-issuer")["issuer"])


def issuer_receipt(act: Act) -> Text:
    words = _("On %(moment)s you told us that %(issuer)s intends to place a bond on %(segment)s.")
    first = sentence(act, words, "placement", moment=shown(clock.now()), issuer=act.answers["issuer"])
    return Text(_("Receipt of the issuer's name"), [first])


def receipt(act: Act) -> Text:
    words = _("On %(moment)s we received the terms for placing %(bond)s on %(segment)s, from %(day)s.")
    facts = {"moment": shown(clock.now()), "bond": _bond(act), "day": shown(filing.filed(act.case)["starts_on"])}
    return Text(_("Receipt of the placement's terms"), [sentence(act, words, "placement", **facts)])


def request_to_amend(act: Act) -> Text:
    first = sentence(act, _("The terms for placing %(bond)s must be filed again."), "placement", bond=_bond(act))
    return Text(_("Request to change the terms"), [first, act.answers["request"]])


def approval(act: Act) -> Text:
    words = _("%(bond)s is admitted to placement on %(segment)s, on the terms that you filed.")
    return Text(_("Admission to placement"), [sentence(act, words, "placement", bond=_bond(act))])


def refusal(act: Act) -> Text:
    first = sentence(act, _("%(bond)s is not admitted to placement on %(segment)s."), "placement", bond=_bond(act))
    return Text(_("Refusal of a placement"), [first, reasons(act)])


def _phases(placement: Placement) -> str:
    if not placement.has_auction:
        return _("Orders trade continuously, by time of entry. There is no auction.")
    facts = {"start": shown(placement.auction_from), "end": shown(placement.ends_at)}
    how = (
        _("Demand beyond the offer is cut pro rata.") if placement.pro_rata else _("They are filled by time of entry.")
    )
    return _("From %(start)s, orders wait for the auction of %(end)s.") % facts + f" {how}"


def offer_notice(act: Act) -> Text:
    placement = placement_of(act.case)
    bond = placement.listing.instrument
    lines = [
        *lines_of(bond, "isin name issuer type currency denomination coupon coupon_frequency day_count"),
        *lines_of(bond, "interest_start first_coupon maturity"),
        *lines_of(placement, "redemption amount price minimum starts_on ends_at opens closes settlement_date"),
    ]
    first = sentence(act, _("This bond will be placed on %(segment)s."), "placement-notice")
    subject = _("Placement: %(name)s") % {"name": bond.name}
    return Text(subject, [first, "\n".join(lines), _phases(placement), placement.conditions])


def change_notice(act: Act) -> Text:
    placement = placement_of(act.case)
    before, name = placement.history.order_by("-history_id")[1].ends_at, placement.listing.instrument.name
    subject = _("Placement extended: %(name)s") if placement.ends_at > before else _("Early close: %(name)s")
    words = _("The offer of %(bond)s will end on %(new)s, and not on %(old)s.")
    first = sentence(act, words, "placement-change", bond=placement, new=shown(placement.ends_at), old=shown(before))
    return Text(subject % {"name": name}, [first, _phases(placement), *lines_of(placement, "settlement_date")])


def change_refusal(act: Act) -> Text:
    placement = placement_of(act.case)
    words = _("The offer of %(bond)s keeps its end, %(end)s.")
    first = sentence(act, words, "placement-change", bond=placement, end=shown(placement.ends_at))
    return Text(_("The offer's end is not changed"), [first, reasons(act)])


def call_off_notice(act: Act) -> Text:
    placement = placement_of(act.case)
    first = sentence(act, _("The offer of %(bond)s will not take place."), "placement-notice", bond=placement)
    return Text(_("Placement called off: %(name)s") % {"name": placement.listing.instrument.name}, [first])


def result(act: Act) -> Text:
    placement = placement_of(act.case)
    bond, take_up = placement.listing.instrument, TakeUp(placement)
    words = _("The offer of %(bond)s has succeeded.") if placement.succeeded else _("The offer of %(bond)s has failed.")
    figures = _("Of the %(amount)s %(currency)s offered, %(placed)s were subscribed: %(pct)s per cent.") % {
        "amount": shown(placement.amount),
        "currency": bond.currency,
        "placed": shown(take_up.placed),
        "pct": shown(take_up.placed_pct),
    }
    settlement = lines_of(placement, "settlement_date") if placement.succeeded else []
    paragraphs = [sentence(act, words, "placement-result", bond=placement), figures, *settlement]
    return Text(_("Result of the placement: %(name)s") % {"name": bond.name}, paragraphs)


def no_trading(act: Act) -> Text:
    words = _("Secondary trading in %(bond)s will not start. You may request its admission later.")
    return Text(_("No secondary trading"), [sentence(act, words, "placement-result", bond=_bond(act)), reasons(act)])
