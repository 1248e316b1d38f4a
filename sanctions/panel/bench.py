"""Who sits on a case today, and how they have voted."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from sanctions.panel.models import SEATS, Referral, Seat, is_referred
from sanctions.procedures import refusal, rule
from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases.declaration import Act
from vorvel.cases.models import Case

FOR, AGAINST = "for", "against"
# A vote is on one draft, in the light of one record. After any of these steps it has to be cast again.
NEWS = (
    "draft",
    "defend",
    "record-defence",
    "further",
    "record-further",
    "reply",
    "record-hearing",
    "hand-over",
    "plead",
    "answer",
)


@dataclass(frozen=True)
class Member:
    user: User
    chair: bool
    has_declared: bool
    vote: str


def refer(act: Act) -> None:
    Referral.objects.create(case=act.case, collegio=rule(act.case, "collegio"), opened_on=clock.today())


def release(act: Act) -> None:
    if is_referred(act.case):
        act.case.referral.closed_on = clock.today()
        act.case.referral.save()


def seats_of(case: Case) -> Any:
    return Seat.objects.filter(panel__collegio=case.referral.collegio, withdrawn=False)


def places(case: Case) -> list[tuple[Seat, User, bool]]:
    """Today's seats, each with the last person who held it for this case, and whether that person has stepped aside."""
    return _places(_todays_seats(case), case.referral.recusals.select_related("user", "stand_in"))


def _todays_seats(case: Case) -> list[Seat]:
    return list(seats_of(case).on(clock.today()).select_related("user"))


def _places(seats: list[Seat], recusals: Any) -> list[tuple[Seat, User, bool]]:
    stand_ins, found = {row.user: row.stand_in for row in recusals}, []
    for seat in seats:
        user = seat.user
        # A stand-in who has since been given a seat of their own cannot sit twice.
        while (stand_in := stand_ins.get(user)) and all(other.user != stand_in for other in seats):
            user = stand_in
        found.append((seat, user, user in stand_ins))
    return found


def everyone(case: Case) -> list[Member]:
    declared, news = {event.user_id for event in case.taken("declare")}, case.last(*NEWS)
    votes = {vote.user_id: vote.answers["vote"] for vote in case.taken("vote") if news and vote.pk > news.pk}
    return [
        Member(user, seat.chair, user.pk in declared, votes.get(user.pk, ""))
        for seat, user, is_aside in case.once(places)
        if not is_aside
    ]


def sole(case: Case, members: list[Member]) -> Member | None:
    """The one to whom the chair has assigned the case (AIM Rule C094), while that one sits."""
    name = case.said("assign-one").get("member")
    return next((member for member in members if member.user.username == name), None)


def deciders(case: Case) -> list[Member]:
    members = everyone(case)
    return [one] if (one := sole(case, members)) else members


def sits(case: Case, user: User) -> Any:
    if any(member.user == user for member in everyone(case)):
        return None
    if seat := seats_of(case).filter(user=user, ends_on__lt=clock.today()).first():
        return refusal(case, _("Your term ended on %(day)s."), "seat", day=seat.ends_on)
    return refusal(case, _("You no longer sit on this case."), "seat")


def is_undeclared(case: Case, user: User) -> Any:
    return (
        _("You have made your declaration.") if any(row.user_id == user.pk for row in case.taken("declare")) else None
    )


def has_declared(case: Case, user: User) -> Any:
    return None if is_undeclared(case, user) else refusal(case, _("First declare your independence."), "panel")


def decides(case: Case, user: User) -> Any:
    one = sole(case, everyone(case))
    if one and one.user != user:
        return refusal(case, _("The case is assigned to %(member)s alone."), "one-member", member=one.user)
    return None


def presides(case: Case, user: User) -> Any:
    members = everyone(case)
    head = sole(case, members) or next((member for member in members if member.chair), None)
    return None if head and head.user == user else _("This is for the chair.")


def short_of_members(cases: Any) -> list[Case]:
    """Of many cases. Only those with an empty seat are looked into."""
    seats: dict[str, list[Seat]] = {}
    found = []
    for case in cases.prefetch_related("referral__recusals__user", "referral__recusals__stand_in"):
        if (collegio := case.referral.collegio) not in seats:
            seats[collegio] = _todays_seats(case)
        sitting = sum(not is_aside for *_who, is_aside in _places(seats[collegio], case.referral.recusals.all()))
        if sitting < SEATS:
            with case.timeline_in_hand():
                found += [case] if is_complete(case) else []
    return found


def is_complete(case: Case) -> Any:
    members = everyone(case)
    if len(members) < SEATS and not sole(case, members):
        return refusal(case, _("The Collegio needs three members, and has %(count)s."), "panel", count=len(members))
    return None


def has_a_draft(case: Case) -> Any:
    return None if case.last("draft") else _("There is no draft yet.")


def has_a_majority(case: Case) -> Any:
    members = deciders(case)
    if silent := [member.user for member in members if not member.vote]:
        return refusal(case, _("Still to vote on this draft: %(members)s."), "panel-decision", members=silent)
    if 2 * sum(member.vote == FOR for member in members) <= len(members):
        return refusal(case, _("The draft has no majority."), "panel-decision")
    return None


def composition(case: Case) -> str:
    """For a decision's letter."""
    names = [f"{member.user} ({_('Chair')})" if member.chair else str(member.user) for member in deciders(case)]
    return _("Decided by: %(members)s.") % {"members": ", ".join(names)}
