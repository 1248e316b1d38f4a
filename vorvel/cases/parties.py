"""Who takes a step, whose turn it is, and who owes something by a deadline."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import FIRM_OFFICERS, FIRM_ROLES, LISTING_FUNCTION, MARKET_DESK, Role


@dataclass(frozen=True)
class Party:
    key: str
    label: Any
    roles: Set[Role]

    def includes(self, user: User | None) -> bool:
        """By role alone. Which cases a user has anything to do with is for `Case.objects.visible_to`."""
        return bool(user.is_active and user.held_roles & self.roles) if user else self is CLOCK


FIRM = Party("firm", _("The firm"), FIRM_OFFICERS | {Role.APPLICANT, Role.ISSUER})
TRADER = Party("trader", _("Any user of the firm"), FIRM_ROLES)  # For what cannot wait for an officer. It has no turn.
DESK = Party("desk", _("Market desk"), MARKET_DESK)
LISTING = Party("listing", _("Listing"), LISTING_FUNCTION)
HEAD = Party("head", _("Head of listing"), {Role.HEAD_OF_LISTING})
SURVEILLANCE = Party("surveillance", _("Surveillance officer"), {Role.SURVEILLANCE})
WATCH = Party("watch", _("Middle office or surveillance"), {Role.MIDDLE_OFFICE, Role.SURVEILLANCE})
MANAGER = Party("manager", _("General manager"), {Role.GENERAL_MANAGER})
BOARD = Party("board", _("The Board"), {Role.BOARD_SECRETARY})  # Its secretary records what it resolves.
PANEL = Party("panel", _("The Probiviri"), {Role.PROBIVIRI})
ARBITRATORS = Party("arbitrators", _("The arbitrators"), set())  # They have no accounts. Staff record what they order.
CLOCK = Party("clock", _("Automatic"), set())

PARTIES = {
    party.key: party
    for party in (FIRM, DESK, LISTING, HEAD, SURVEILLANCE, WATCH, MANAGER, BOARD, PANEL, ARBITRATORS, CLOCK)
}


def is_outside(user: User | None) -> bool:
    return FIRM.includes(user) or TRADER.includes(user)


def choices() -> list[tuple[str, Any]]:
    return [(key, party.label) for key, party in PARTIES.items()]


def keys_of(user: User) -> list[str]:
    return [key for key, party in PARTIES.items() if party.includes(user)]
