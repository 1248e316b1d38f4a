"""Where a placement stands, what holds it there, and its time limits."""

from typing import Any

from django import forms as django_forms
from django.utils.translation import gettext_lazy as _

from membership.procedures import REFUSED, WITHDRAWN, membership_of
from trading.placements import filing, forms
from trading.placements.forms import placement_of
from trading.placements.takeup import TakeUp
from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.declaration import Limit, Stage, never
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import CLOCK, FIRM, LISTING, MANAGER
from vorvel.rulebook.vocabulary import MemberRole
from vorvel.web.display import shown

NAMED, REVIEW, AMENDING, PROPOSED, APPROVED = "named", "review", "amending", "proposed", "approved"
ANNOUNCED, OPEN, CHANGING, ENDED, PLACED, STARTING = "announced", "open", "changing", "ended", "placed", "starting"
UNANNOUNCED = [REVIEW, PROPOSED, APPROVED]


def wants_trading(case: Case) -> bool:
    return bool(filing.filed(case).get("secondary"))


STAGES = [
    Stage(NAMED, _("Issuer named"), FIRM, on_line=never),
    Stage(AMENDING, _("To be filed again"), FIRM, on_line=never),
    Stage(REVIEW, _("Check of requirements"), LISTING),
    Stage(PROPOSED, _("Awaiting decision"), MANAGER),
    Stage(APPROVED, _("Preparing the notice"), LISTING),
    Stage(ANNOUNCED, _("Announced")),
    Stage(OPEN, _("Offer open")),
    Stage(CHANGING, _("New end to announce"), LISTING, on_line=never),
    Stage(ENDED, _("Awaiting the result"), LISTING),
    Stage(PLACED, _("Preparing the start"), LISTING, on_line=wants_trading),
    Stage(STARTING, _("Start announced"), on_line=wants_trading),
    Stage("trading", _("On the market"), outcome="good", on_line=wants_trading),
    Stage("completed", _("Placed"), outcome="good", on_line=lambda case: not wants_trading(case)),
    Stage("failed", _("Not placed"), outcome="bad", on_line=never),
    REFUSED,
    WITHDRAWN,
]

NOTICE = Limit(
    "notice",
    _("Issue the notice of the offer"),
    LISTING,
    start=lambda act: act.answers["starts_on"] - clock.DAY,
    met_by=["announce"],
    during=UNANNOUNCED,
    article="placement-notice",
)
OPENING = Limit(
    "opening",
    _("Eve of the offer"),
    CLOCK,
    start=lambda act: placement_of(act.case).starts_on - clock.DAY,
    lapse="open",
)
END = Limit(
    "end",
    _("Last day of the offer"),
    CLOCK,
    start=lambda act: placement_of(act.case).last_day,
    during=[OPEN],
    lapse="close",
)
CHANGE = Limit(
    "change",
    _("Announce the new end"),
    LISTING,
    met_by=["announce-change", "refuse-change"],
    article="placement-change",
)
START = Limit(
    "start",
    _("Issue the start notice"),
    LISTING,
    start=lambda act: forms.usual_first_day(act.case) - clock.DAY,
    met_by=["start-trading"],
    article="placement-result",
)
LIVE = Limit(
    "live",
    _("Eve of the first day of trading"),
    CLOCK,
    start=lambda act: act.answers["trading_start"] - clock.DAY,
    lapse="go-live",
)


def may_be_opened(case: Case) -> bool:
    return bool(case.edition.placements and FIRM.includes(case.opened_by) and membership_of(case))


def is_a_direct_member(case: Case) -> Any:
    if not ((membership := membership_of(case)) and MemberRole.DIRECT in membership.roles):
        return _("Only a direct member can be the appointed intermediary.")
    return None


def sellers_are_members(case: Case) -> Any:
    try:
        filing.other_sellers(case, filing.filed(case)["sellers"])
    except django_forms.ValidationError as error:
        return error.message
    return None


def meets_its_checklist(case: Case) -> Any:
    return forms.listed(forms.unmet(case.candidates.get()))


def is_ticked_for_trading(case: Case) -> Any:
    return forms.listed([item for item in forms.unmet(case.candidates.get(), to_start=True) if item.result is None])


def is_still_ahead(case: Case) -> Any:
    if (start := filing.filed(case)["starts_on"]) <= clock.today():
        return _("The notice had to come before %(day)s. Ask the firm for new dates.") % {"day": shown(start)}
    return None


def starts_in_time(case: Case) -> Any:
    """The offer is the bond's first trading on the market, so it must follow the admission as any other (Art. 38)."""
    decided = case.candidates.get().decided_on if case.stage_name == APPROVED else None
    latest = terms.count("trading-start", decided or clock.today(), case.edition)
    if filing.filed(case)["starts_on"] > latest.last_day:
        words = _("The offer must start by %(day)s. Admit it nearer its start, or ask the firm for other dates.")
        return cited(words % {"day": shown(latest.last_day)}, latest.term.article)
    return None


def is_over(case: Case) -> bool:
    return placement_of(case).ends_at <= clock.now()


def is_not_over(case: Case) -> Any:
    return _("The offer has already ended.") if is_over(case) else None


def trades_are_in(case: Case) -> Any:
    take_up = TakeUp(placement_of(case))
    if take_up.awaited:
        return _("The trades of these days have not all arrived: %(days)s.") % {"days": shown(take_up.awaited)}
    if take_up.placed > take_up.placement.amount:
        return _("The trades come to %(placed)s, which is more than the offer.") % {"placed": shown(take_up.placed)}
    return None


def something_was_placed(case: Case) -> Any:
    return None if TakeUp(placement_of(case)).placed else _("Nothing was subscribed.")
