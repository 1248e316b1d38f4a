"""Which roles go together, and which form a firm fills."""

from collections.abc import Set
from enum import StrEnum

from stdnum.eu.vat import MEMBER_STATES

from vorvel.rulebook.rules import Edition


class Length(StrEnum):
    FULL = "full"
    SHORT = "short"  # The firm trades on another of the venue's segments (AIM Sec. 110.3).
    EXTENSION = "extension"  # It only adds roles to a membership that it has.


def length_of_form(edition: Edition, trades_on: Set[str]) -> Length:
    if edition.members.extension_of or edition.segment in trades_on:
        return Length.EXTENSION
    return Length.SHORT if trades_on and edition.members.short_form else Length.FULL


def may_extend(edition: Edition, trades_on: Set[str]) -> bool:
    needed = edition.members.extension_of
    return needed is None or not trades_on.isdisjoint(needed.value)


def is_in_the_eu(country: str) -> bool:
    """By its two letters. The VAT list also has Northern Ireland's."""
    return country.strip().lower() in MEMBER_STATES - {"xi"}


def open_roles(edition: Edition, held: Set[str]) -> list[str]:
    """A member has no use for an observer's role."""
    return [
        role for role in edition.members.member_roles.value if role not in held and not (held and role == "observer")
    ]


def observer_stands_alone(asked: Set[str]) -> bool:
    return "observer" not in asked or len(asked) == 1


def quoting_has_its_base(asked: Set[str], held: Set[str]) -> bool:
    """A specialist is a direct member first."""
    return "specialist" not in asked or "direct" in asked | held


def requirements(edition: Edition, asked: Set[str]) -> dict[str, str]:
    """An observer sends no orders, so only its soundness matters (Art. 14)."""
    return {name: at for name, at in edition.requirements.items() if asked != {"observer"} or name == "soundness"}
