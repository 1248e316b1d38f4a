"""What the surveillance desk's procedures share."""

from collections.abc import Sequence
from typing import Any

from membership.procedures import trading_segments
from vorvel.accounts.roles import FIRM_ROLES, STAFF
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import Procedure, Step
from vorvel.cases.models import Case
from vorvel.cases.parties import SURVEILLANCE, Party
from vorvel.rulebook.segments import Segment


def on_the_desk(
    kind: str, prefix: str, title: Any, *, steps: Sequence[Step], desk: Party = SURVEILLANCE, **parts: Any
) -> Procedure:
    return Procedure(kind, prefix, title, STAFF | FIRM_ROLES, desk=desk, steps=[*steps, *common_steps(desk)], **parts)


def trades_here(case: Case) -> bool:
    return bool(trading_segments(case) & set(Segment(case.segment).memberships))
