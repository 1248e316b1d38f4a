"""A request's time limits. Its instruments move separately, so each limit follows from where they stand."""

from datetime import date

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from listing.admission import rules
from listing.admission.models import OUT, UNDECIDED, State
from listing.admission.review import SHEET_ITEM
from vorvel.base import clock
from vorvel.cases.common import is_asked
from vorvel.cases.declaration import Act, Limit
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, LISTING, MANAGER

INCOMPLETE = "incomplete"
RESTARTS = ["resubmit", "resume", "reply", "drop-request"]
DECISIONS = ["admit", "reject", "board-admit", "board-reject", "admit-short"]


def _counted_from(case: Case) -> date | None:
    """Art. 37 counts from the request. On RFQ the count stops while anything is missing, and starts again (Art. 6)."""
    undecided = case.candidates.filter(state__in=UNDECIDED)
    if not case.last("submit") or all(rules.has_short_path(row.facts, case.edition) for row in undecided):
        return None
    restarts = case.edition.admission.decision_restarts
    if restarts and (case.stage_name == INCOMPLETE or is_asked(case)):
        return None
    ends_a_pause = Q(step_name__in=["submit", *RESTARTS]) | Q(
        step_name__in=["take-out", "lapse"], stage_name=INCOMPLETE
    )
    event = case.events.filter(ends_a_pause).last() if restarts else case.last("submit")
    return event.at.astimezone(clock.MILAN).date() if event else None


def _is_delayed(case: Case) -> bool:
    restarts = RESTARTS if case.edition.admission.decision_restarts else []
    latest = case.last("delay", *restarts)
    return latest is not None and latest.step_name == "delay"


def _first_admission(act: Act) -> date | None:
    days = act.case.candidates.filter(state=State.ADMITTED).values_list("decided_on", flat=True)
    return min(filter(None, days), default=None)


def _first_start_without_sheet(act: Act) -> date | None:
    case = act.case
    if not (case.last("submit") and SHEET_ITEM in case.edition.checks):
        return None
    rows = case.candidates.exclude(state__in=OUT).filter(listing=None)
    return min(
        filter(None, (r.facts["trading_start"] for r in rows if not r.ticks.get(SHEET_ITEM, {}).get("holds"))),
        default=None,
    )


def _eve_of_first_start(act: Act) -> date | None:
    days = act.case.candidates.filter(state=State.ANNOUNCED).values_list("listing__trading_start", flat=True)
    return min(days) - clock.DAY if days else None


DECISION = Limit(
    "decision",
    _("Decide on the request"),
    MANAGER,
    "listing-decision",
    start=lambda act: None if _is_delayed(act.case) else _counted_from(act.case),
    met_by=DECISIONS,
)
DELAYED = Limit(
    "delayed",
    _("Decide on the request, as delayed"),
    MANAGER,
    start=lambda act: (
        act.case.said("delay")["decide_by"] if _is_delayed(act.case) and _counted_from(act.case) else None
    ),
    met_by=DECISIONS,
    article="delay",
)
START = Limit(
    "start", _("Start trading"), LISTING, "trading-start", _first_admission, met_by=["announce"], lapse="expire"
)
SHEET = Limit(
    "sheet",
    _("Send the data for the information sheet"),
    FIRM,
    "information-sheet",
    _first_start_without_sheet,
    met_by=["tick"],
    takes_turn=False,
)
LIVE = Limit("live", _("Eve of the first day of trading"), CLOCK, start=_eve_of_first_start, lapse="go-live")
STANDING = [DECISION, DELAYED, START, SHEET, LIVE]

COMPLETION = Limit(
    "completion",
    _("Complete the request"),
    FIRM,
    "listing-application-lapse",
    met_by=["resubmit"],
    during=[INCOMPLETE],
    lapse="lapse",
)
ASKED_BY = Limit(
    "asked-by",
    _("Complete the request"),
    FIRM,
    start=lambda act: act.answers.get("reply_by"),
    met_by=["resubmit"],
    during=[INCOMPLETE],
)
