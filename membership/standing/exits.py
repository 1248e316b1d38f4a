"""Leaving a segment: revocation (Bonds Order Driven Art. 24), exclusion (AIM Rules 1016, 1017) and resignation."""

from datetime import date
from typing import Any

from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from membership.models import Membership
from membership.procedures import (
    WITHDRAWN,
    about_a_member,
    is_still_a_member,
    is_the_only_one,
    membership_of,
    withdrawal,
)
from membership.standing import forms, letters, measures, shared
from membership.standing.shared import CANCELLING
from vorvel.base import clock
from vorvel.cases import door
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import BOARD, DESK, FIRM, MANAGER
from vorvel.web.display import shown

PROPOSALS = ["propose-revocation", "propose-exclusion"]
membership_ended = Signal()  # With `membership` and `act`, so that the apps above can end what hangs on it.


def last_day(case: Case) -> date | None:
    """Another case may have ended the membership sooner."""
    said = case.said("revoke", "exclude", "accept", "resign").get("last_day")
    held = Membership.objects.on(case.opened_at.astimezone(clock.MILAN).date())
    membership = held.filter(firm=case.firm_id or 0, segment=case.segment).first()
    return said and min(said, (membership and membership.ended_on) or said)


def end_membership(act: Act) -> None:
    for membership in shared.reached(act.case):
        membership.ended_on = min(act.answers["last_day"], membership.ended_on or date.max)
        act.record(membership)
        membership_ended.send(type(membership), membership=membership, act=act)


def close_measures(act: Act) -> None:
    """Those that reach only memberships that are over, and that have nothing left to tell."""
    for case in Case.objects.filter(kind=measures.MEASURE.kind, firm=act.case.firm, stage_name__in=measures.LIVE):
        ends = case.restrictions.values_list("membership__ended_on", flat=True)
        if all(end and end <= clock.today() for end in ends) and not case.running(measures.TELL):
            door.take(case, measures.OVERTAKEN, None)


def has_left(case: Case) -> Any:
    day = last_day(case)
    return _("The firm is a member until %(day)s.") % {"day": shown(day)} if day and day > clock.today() else None


def is_not_leaving(case: Case) -> Any:
    membership = membership_of(case)
    day = membership and membership.ended_on
    return day and _("The membership already ends on %(day)s.") % {"day": shown(day)}


def ground_still_holds(case: Case) -> Any:
    return forms.too_soon_to_exclude(case, case.said(*PROPOSALS)["ground"])


def by_board(case: Case) -> bool:
    return case.edition.members.excluded_by.value == "board"


def by_manager(case: Case) -> bool:
    return not by_board(case)


ENDING: dict[str, Any] = {
    "target": CANCELLING,
    "starts": [shared.cancelling_task(lambda act: act.answers["last_day"])],
    "effect": end_membership,
}
EXCLUDING: dict[str, Any] = ENDING | {
    "article": "exclusion",
    "guards": [is_still_a_member, ground_still_holds],
    "apart_from": PROPOSALS,
    "letters": [letters.exclusion],
    "notice": letters.exclusion_notice,
}
PROPOSING: dict[str, Any] = {
    "sources": [NEW],
    "article": "exclusion",
    "form": forms.ExclusionProposalForm,
    "guards": [is_the_only_one],
    "internal": True,
}
DECLINING: dict[str, Any] = {
    "label": _("Decline"),
    "done": _("Proposal declined"),
    "target": "declined",
    "form": ReasonsForm,
    "apart_from": PROPOSALS,
    "internal": True,
    "minor": True,
}
LEFT = Stage("left", _("Membership ended"), outcome="quiet")
CONFIRMATION = shared.confirmation(LEFT.name, has_left, effect=close_measures)


def summary(case: Case) -> list[tuple[Any, Any]]:
    return [(_("Last day as a member"), last_day(case))]


EXCLUSION = about_a_member(
    "exclusion",
    _("Revocation or exclusion"),
    stages=[
        Stage("before-board", _("Before the Board"), BOARD, on_line=by_board),
        Stage("proposed", _("Awaiting decision"), MANAGER, on_line=by_manager),
        shared.cancelling_stage(),
        LEFT,
        Stage("declined", _("Not imposed"), outcome="quiet", on_line=lambda case: False),
    ],
    steps=[
        Step(
            "propose-revocation",
            _("Propose revocation"),
            _("Revocation proposed"),
            [DESK, MANAGER],
            target="before-board",
            applies=by_board,
            **PROPOSING,
        ),
        Step(
            "revoke",
            _("Record the Board's revocation"),
            _("Revoked by the Board"),
            [BOARD],
            ["before-board"],
            form=forms.ResolutionForm,
            **EXCLUDING,
        ),
        Step("board-declines", by=[BOARD], sources=["before-board"], **DECLINING),
        Step(
            "propose-exclusion",
            _("Propose exclusion"),
            _("Exclusion proposed"),
            [DESK],
            target="proposed",
            applies=by_manager,
            **PROPOSING,
        ),
        Step("exclude", _("Exclude"), _("Excluded"), [MANAGER], ["proposed"], form=forms.ExclusionForm, **EXCLUDING),
        Step("decline", by=[MANAGER], sources=["proposed"], **DECLINING),
        CONFIRMATION,
    ],
    summary=summary,
)

RESIGNATION = about_a_member(
    "resignation",
    _("Resignation"),
    stages=[Stage("given", _("Notice given"), DESK), shared.cancelling_stage(), LEFT, WITHDRAWN],
    steps=[
        Step(
            "resign",
            _("Give notice"),
            _("Notice of resignation given"),
            [FIRM],
            [NEW],
            "given",
            "resignation",
            forms.ResignationForm,
            guards=[is_the_only_one, is_not_leaving],
        ),
        Step(
            "accept",
            _("Confirm the last day"),
            _("Resignation confirmed"),
            [DESK],
            ["given"],
            article="resignation",
            form=forms.LastDayForm,
            guards=[is_still_a_member],
            letters=[letters.resignation],
            notice=letters.resignation,
            **ENDING,
        ),
        Step(
            "close",
            _("Close the case"),
            _("Closed, as the membership had already ended"),
            [DESK],
            ["given"],
            LEFT.name,
            applies=lambda case: not membership_of(case),
        ),
        CONFIRMATION,
        withdrawal("given"),
    ],
    summary=summary,
)
