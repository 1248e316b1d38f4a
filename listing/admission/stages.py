"""Where an admission request stands, and what holds it there."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from listing.admission import limits
from listing.admission.limits import INCOMPLETE
from listing.admission.models import State
from listing.procedures import is_the_venues_own
from membership.procedures import membership_of
from vorvel.cases.declaration import Stage, never
from vorvel.cases.models import Case
from vorvel.cases.parties import BOARD, FIRM, HEAD, LISTING, MANAGER
from vorvel.web.display import citation

DRAFT, PREPARING, REVIEW = "draft", "preparing", "review"
# The stage is that of the first of these states that any instrument is in: whoever is furthest up is waiting.
BY_STATE = {
    State.WITH_BOARD: "before-board",
    State.WITH_MANAGER: "proposed",
    State.ENDORSED: "with-head",
    State.CHECKING: REVIEW,
    State.ADMITTED: "admitted",
    State.ANNOUNCED: "announced",
    State.TRADING: "trading",
    State.REJECTED: "rejected",
    State.LAPSED: "lapsed",
    State.WITHDRAWN: "withdrawn",
}
WITH_THE_VENUE = list(BY_STATE.values())[:6]

STAGES = [
    Stage(DRAFT, _("Draft"), FIRM, is_draft=True, on_line=never),
    Stage(PREPARING, _("Draft"), LISTING, on_line=never),
    Stage(INCOMPLETE, _("To be completed"), FIRM, on_line=never),
    Stage(REVIEW, _("Check of requirements"), LISTING),
    Stage("with-head", _("With the head of listing"), HEAD),
    Stage("proposed", _("Awaiting decision"), MANAGER),
    Stage("before-board", _("Before the Board"), BOARD, on_line=never),
    Stage("admitted", _("Preparing the start"), LISTING),
    Stage("announced", _("Start announced")),
    Stage("trading", _("On the market"), outcome="good"),
    Stage("rejected", _("Rejected"), outcome="bad", on_line=never),
    Stage("lapsed", _("Lapsed"), outcome="quiet", on_line=never),
    Stage("withdrawn", _("Withdrawn"), outcome="quiet", on_line=never),
]


def stage_of(case: Case) -> str:
    states = set(case.candidates.values_list("state", flat=True))
    if case.stage_name in (DRAFT, PREPARING) or (case.stage_name == INCOMPLETE and State.CHECKING in states):
        return case.stage_name
    return next(stage for state, stage in BY_STATE.items() if state in states)


def may_be_opened(case: Case) -> bool:
    admission = case.edition.admission
    if case.issuer:
        return admission.issuer_may_request is not None
    return is_the_venues_own(case) or bool(
        FIRM.includes(case.opened_by) and admission.requested_by and membership_of(case)
    )


def has_the_role(case: Case) -> Any:
    roles, membership = case.edition.admission.requested_by, membership_of(case)
    if case.firm and roles and not (membership and set(membership.roles) & set(roles.value)):
        return _("The firm lacks the role that may request an admission here (%(article)s).") % {
            "article": citation(roles.article)
        }
    return None


def rows_are_sound(case: Case) -> Any:
    rows = case.candidates.filter(state=State.CHECKING)
    if bad := rows.filter(is_valid=False).count():
        return _("Rows still to be mended: %(count)s.") % {"count": bad}
    return None if rows.exists() else _("Add an instrument first.")


def limit_still_runs(case: Case) -> Any:
    deadline = case.running(limits.DECISION) or case.running(limits.DELAYED)
    return _("The limit has already passed.") if deadline and deadline.is_late else None


def may_resume(case: Case) -> bool:
    """Where nothing lapses: when the firm's time is up, or it paused the request itself."""
    asked = case.running(limits.ASKED_BY)
    return not case.running(limits.COMPLETION) and (asked is None or asked.is_late)
