"""Putting a measure into effect, and undoing it. Nothing is deleted: a period is cut short, and a debt is credited."""

from datetime import date, datetime, timedelta
from typing import Any

from membership.models import Membership, Restriction
from membership.standing import shared
from membership.standing.exits import membership_ended
from sanctions.measures import ledger, record, rules
from sanctions.measures.models import PENALTY, PUBLICITY, RESTRICTING, Item, Sanction, State, sanction_of
from sanctions.procedures import rule
from vorvel.base import clock
from vorvel.cases.declaration import Act
from vorvel.cases.models import Case
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import GroundName, Measure


def memberships(case: Case, penalty: str) -> list[Membership]:
    """A revocation also takes the memberships that exist only as an extension of this one."""
    own = Membership.objects.on(clock.today()).filter(firm=case.firm, segment__in=Segment(case.segment).memberships)
    return list(dict.fromkeys([*own, *(shared.reached(case) if RESTRICTING[penalty] == Measure.EXCLUSION else ())]))


def impose(act: Act, terms: dict[str, Any]) -> None:
    case, today = act.case, clock.today()
    sanction = Sanction(case=case, collegio=rule(case, "collegio"), breach_on=record.breach_on(case), decided_on=today)
    _set(sanction, terms, (*PENALTY, *PUBLICITY, "remedy"))
    if sanction.remedy:
        sanction.remedy_by = today + timedelta(terms["remedy_days"])
    if sanction.restricting:
        sanction.starts_on = terms.get("starts_on") or today + clock.DAY
        _restrict(act, sanction, max(clock.at(sanction.starts_on), clock.now()))
    act.record(sanction)
    for item in (Item.FINE, Item.COSTS):
        ledger.charge(case, item, terms.get(item), today + timedelta(terms.get("pay_days") or 0))


def stay(act: Act) -> None:
    sanction = act.case.sanction
    sanction.state = State.STAYED
    _lift(act, sanction)
    act.record(sanction)


def resume(act: Act, terms: dict[str, Any] | None = None) -> None:
    """End a stay, if there is one, and go on with the old terms or with these."""
    case, sanction, now = act.case, sanction_of(act.case), clock.now()
    if not sanction or (sanction.stands and terms is None):
        return
    if not sanction.stands:
        _postpone(case, sanction)
    if terms is not None:
        _set(sanction, terms, PENALTY if sanction.published_on else (*PENALTY, *PUBLICITY))
        ledger.charge(case, Item.FINE, sanction.fine, clock.today() + rules.TO_PAY)
    is_running = case.restrictions.at(now).exists()
    _lift(act, sanction)
    if sanction.restricting:
        tomorrow = clock.today() + clock.DAY
        sanction.starts_on = sanction.starts_on or tomorrow
        _restrict(act, sanction, now if is_running else clock.at(max(sanction.starts_on, tomorrow)))
    sanction.state = State.STANDS
    act.record(sanction)


def annul(act: Act) -> None:
    sanction = act.case.sanction
    sanction.state = State.ANNULLED
    _lift(act, sanction)
    act.record(sanction)
    for item in (Item.FINE, Item.COSTS):
        ledger.charge(act.case, item, None, None)


def end_membership(act: Act) -> None:
    """An exclusion for good, once nobody can overturn it. Until then it is a restriction, which can be lifted."""
    for restriction in act.case.restrictions.filter(ends_at=None).select_related("membership"):
        membership = restriction.membership
        membership.ended_on = min(clock.today(), membership.ended_on or date.max)
        restriction.ends_at = clock.at(clock.today() + clock.DAY)
        act.record(membership)
        act.record(restriction)
        membership_ended.send(Membership, membership=membership, act=act)


def _set(sanction: Sanction, terms: dict[str, Any], names: tuple[str, ...]) -> None:
    for name in names:
        setattr(sanction, name, terms.get(name) or Sanction._meta.get_field(name).get_default())  # type: ignore[union-attr]


def _postpone(case: Case, sanction: Sanction) -> None:
    """The time to pay and to put things right does not run during a stay."""
    since, today = case.said("stay")["made_on"], clock.today()
    ledger.postpone(case, since, today - since)
    if sanction.remedy_by and sanction.remedy_by >= since and not sanction.remedied_on:
        sanction.remedy_by += today - since
    if sanction.publish_on and not sanction.published_on:
        sanction.publish_on = max(sanction.publish_on, today)


def served(case: Case) -> list[tuple[date, date]]:
    rows = case.restrictions.exclude(ends_at=None)
    return [
        (clock.day_of(row.starts_at), row.last_day) for row in rows if row.last_day and row.ends_at != row.starts_at
    ]


def _lift(act: Act, sanction: Sanction) -> None:
    for restriction in act.case.restrictions.exclude(ends_at__lte=clock.now()):
        restriction.ends_at = max(clock.now(), restriction.starts_at)
        act.record(restriction)
    sanction.last_day = max((last for _first, last in served(act.case)), default=None)


def _restrict(act: Act, sanction: Sanction, start: datetime) -> None:
    assert sanction.starts_on
    first, end = clock.day_of(start), None
    if sanction.is_for_good:
        sanction.last_day = None
    else:
        length = rules.last_day(sanction.starts_on, sanction.months or 0, sanction.days or 0) - sanction.starts_on
        last = first + length - timedelta(rules.days_served(served(act.case), first))
        if last < first:
            return
        sanction.last_day, end = last, clock.at(last + clock.DAY)
    facts = {"measure": RESTRICTING[sanction.restricting], "ground": GroundName.DISCIPLINARY}
    scope = {"isin": sanction.isin, "instrument_type": sanction.instrument_type}
    for membership in memberships(act.case, sanction.restricting):
        act.record(Restriction(membership=membership, case=act.case, starts_at=start, ends_at=end, **facts, **scope))
