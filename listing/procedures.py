"""What the procedures about instruments share."""

from collections.abc import Sequence
from typing import Any

from vorvel.accounts.roles import FIRM_ROLES, STAFF, Role
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import Procedure, Step
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM, LISTING


def about_instruments(kind: str, title: Any, *, steps: Sequence[Step], **parts: Any) -> Procedure:
    readers = STAFF | FIRM_ROLES | {Role.ISSUER}
    return Procedure(kind, "LST", title, readers, desk=LISTING, steps=[*steps, *common_steps(LISTING)], **parts)


def is_the_venues_own(case: Case) -> bool:
    """For `offered`: staff open it, and name no member."""
    return not FIRM.includes(case.opened_by) and case.firm is None
