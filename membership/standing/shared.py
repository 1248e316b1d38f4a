"""What measures and exits share: the memberships that they reach, and the task of cancelling open orders."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.models import Membership
from membership.procedures import membership_of
from vorvel.base import clock
from vorvel.cases.declaration import Act, Guard, Limit, Stage, Step
from vorvel.cases.forms import CaseForm, Declaration, Paragraphs
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK
from vorvel.rulebook.segments import Segment
from vorvel.web.forms import Whole

CANCELLING = "cancelling"
CONFIRM = "confirm-cancelled"


def reached(case: Case) -> list[Membership]:
    """The case's membership, then those that exist only as its extension, such as RFQ's (RFQ Art. 2)."""
    today = clock.today()

    def depends(segment: str) -> bool:
        base = Segment(segment).edition(today).members.extension_of
        return base is not None and case.segment in base.value

    others = Membership.objects.on(today).filter(firm=case.firm_id or 0)
    if case.kind == "resignation":  # A firm that trades on Vorvel Bonds keeps its ground for them.
        others = others.filter(firm__on_vorvel_bonds=False)
    return [*filter(None, [membership_of(case)]), *(other for other in others if depends(other.segment))]


def segments_of(memberships: Any) -> str:
    return ", ".join(membership.get_segment_display() for membership in memberships)


class CancelledForm(CaseForm):
    confirmed = Declaration(_("No order of the firm is left open"), _("Checked on the trading platform."))
    cancelled = Whole(label=_("Orders cancelled"), min_value=0, max_value=10**9, required=False)
    remarks = Paragraphs(_("Remarks"), required=False)


def cancelling_stage(**options: Any) -> Stage:
    return Stage(CANCELLING, _("Orders to be cancelled"), DESK, **options)


def cancelling_task(day: Callable[[Act], date]) -> Limit:
    label = _("Confirm that the firm's open orders are cancelled")
    return Limit("cancel-orders", label, DESK, start=day, met_by=[CONFIRM], article="cancel-orders")


def confirmation(target: str, has_begun: Guard, **options: Any) -> Step:
    return Step(
        CONFIRM,
        _("Confirm the cancellation of orders"),
        _("Open orders confirmed as cancelled"),
        [DESK],
        [CANCELLING],
        target,
        "cancel-orders",
        CancelledForm,
        guards=[has_begun],
        **options,
    )
