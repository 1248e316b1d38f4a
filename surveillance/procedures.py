"""What the surveillance desk's procedures share."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django.utils.translation import gettext_lazy as _

from membership.procedures import trading_segments
from vorvel.accounts.roles import FIRM_ROLES, STAFF, Can
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import Procedure, Step
from vorvel.cases.models import Case
from vorvel.cases.parties import SURVEILLANCE, Party
from vorvel.rulebook.segments import Segment
from vorvel.web.pages import Action


def on_the_desk(
    kind: str, prefix: str, title: Any, *, steps: Sequence[Step], desk: Party = SURVEILLANCE, **parts: Any
) -> Procedure:
    return Procedure(kind, prefix, title, STAFF | FIRM_ROLES, desk=desk, steps=[*steps, *common_steps(desk)], **parts)


def trades_here(case: Case) -> bool:
    return bool(trading_segments(case) & set(Segment(case.segment).memberships))


def inquiry(result: Any, figures: str) -> Action:
    """Leads from a missed day or an exceeded ratio to an inquiry that takes a copy of it."""
    day = result.version.day
    query = urlencode({"member": result.firm.code, "figures": figures, "since": day.date, "until": day.date})
    return Action(
        _("Open an inquiry"), "case-open", "gavel", ["inquiry", "inquire", day.segment], f"?{query}", Can.INQUIRE
    )
