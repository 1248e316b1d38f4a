"""What a request's steps do to its instruments, and in the end to the registers."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from django.db.models import F

from listing.admission import drafting
from listing.admission.checklist import Checklists
from listing.admission.drafting import chosen
from listing.admission.models import State
from listing.instruments.models import Quotation
from listing.models import Appointment, Candidate, Instrument, Issuer, Listing
from membership.models import Firm
from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.declaration import Act
from vorvel.rulebook.vocabulary import DEBT

OF_INSTRUMENT = (
    *("name", "type", "currency", "cfi", "maturity", "last_exercise", "coupon", "day_count", "denomination"),
    *("outstanding", "rating", "underlying", "conflicts", "esg_class", "on_vorvel_bonds"),
    *("coupon_frequency", "interest_start", "first_coupon"),
)
OF_LISTING = ("trading_start", "lot", "control_price", "tick", "liquidity_band", "ems", "depository", "compartment")


def _move(rows: Iterable[Candidate], state: str, **facts: Any) -> None:
    Candidate.objects.filter(pk__in=[row.pk for row in rows]).update(state=state, **facts)


def propose(*, doubted: bool) -> Callable[[Act], None]:
    return lambda act: _move(chosen(act), State.ENDORSED, doubted=doubted)


def send_back(act: Act) -> None:
    _move(chosen(act), State.CHECKING, doubted=False)


def refer(act: Act) -> None:
    _move(chosen(act), act.answers["to"])


def decide(state: State) -> Callable[[Act], None]:
    return lambda act: _move(chosen(act), state, decided_on=act.answers.get("resolved_on") or clock.today())


def take_out(act: Act) -> None:
    """From a draft a row goes altogether. Once the venue has seen it, it stays on record."""
    was_repeated = drafting.repeated(act.case)
    if act.case.received_at and act.case.stage_name != "preparing":
        _move(chosen(act), State.WITHDRAWN)
    else:
        Candidate.objects.filter(pk__in=[row.pk for row in chosen(act)]).delete()
    drafting.recheck(act.case, was_repeated)


def end_unchecked(state: State) -> Callable[[Act], None]:
    """Instruments that have already been proposed go on."""
    return lambda act: _move(act.case.candidates.filter(state=State.CHECKING), state)


def tick(act: Act) -> None:
    form: Any = act.form
    mark = form.tick() | {"by": str(act.user), "on": clock.today()}
    for row in chosen(act):
        row.ticks |= {item.name: mark for item in form.open_to(row) if item.name in act.answers["items"]}
        row.save()


def overdue(act: Act) -> list[Candidate]:
    def last_day(row: Candidate) -> date:
        assert row.decided_on
        return terms.count("trading-start", row.decided_on, act.case.edition).last_day

    return [row for row in act.case.candidates.filter(state=State.ADMITTED) if last_day(row) < clock.today()]


def expire(act: Act) -> None:
    rows = overdue(act)
    act.case.facts["expired"] = [str(row) for row in rows]
    _move(rows, State.LAPSED)


def go_live(act: Act) -> None:
    """The register has had the date since the notice, so trading does not wait for this."""
    due = act.case.candidates.filter(state=State.ANNOUNCED, listing__trading_start__lte=clock.today())
    _move(due.filter(listing__removed_on=F("listing__trading_start")), State.WITHDRAWN)
    _move(due.all(), State.TRADING)


def enter_registers(act: Act) -> None:
    lists, edition = Checklists(act.case), act.case.edition
    for row in chosen(act):
        facts = row.facts
        listing = listing_for(act, facts)
        listing.issuer_approved |= bool(row.ticks.get("issuer_consent", {}).get("holds"))
        if edition.presence and edition.presence.group_daily_ems:
            listing.turnover_group = 1  # A new listing starts in the first (AIM 2011, Art. 14).
        act.record(listing)
        if code := lists.specialist_of(row):
            quoting = {name: facts[name] for name in ("min_quantity", "max_spread_pct")}
            firm = Firm.objects.get(code__iexact=code)
            act.record(Appointment(firm=firm, listing=listing, valid_from=listing.trading_start, **quoting))
        row.state, row.listing = State.ANNOUNCED, listing
        row.save()


def listing_for(act: Act, facts: dict[str, Any]) -> Listing:
    """Not yet saved, though its instrument is. A placement may have entered it already."""
    instrument = Instrument.objects.filter(isin=facts["isin"]).first()
    if not instrument or instrument.was_never_issued:
        instrument = Instrument(
            pk=instrument.pk if instrument else None, isin=facts["isin"], issuer=_issuer(act, facts)
        )
    quotation = Quotation.PERCENT if facts["type"] in DEBT else Quotation.UNIT
    more = {"esg": bool(facts["esg_class"]), "quotation": quotation}
    _fill_in(act, instrument, {name: facts[name] for name in OF_INSTRUMENT} | more)
    where = {"instrument": instrument, "segment": act.case.segment}
    listing = Listing.objects.filter(**where).first() or Listing(**where)
    listing.proposer, listing.removed_on = act.case.firm, None
    listing.issuer_approved |= act.case.issuer_id is not None or facts["issuer_consents"]
    for name in (*OF_LISTING, "settlement_days", "dealing"):
        setattr(listing, name, facts[name])
    return listing


def _issuer(act: Act, facts: dict[str, Any]) -> Issuer:
    """Known by its LEI, or by its name if the register has it with no LEI."""
    issuer = Issuer.objects.filter(lei=facts["issuer_lei"]).first()
    issuer = issuer or Issuer.objects.filter(lei="", name__iexact=facts["issuer"]).first() or Issuer()
    about = {
        "name": facts["issuer"],
        "lei": facts["issuer_lei"],
        "kind": facts["issuer_kind"],
        "website": facts["website"],
    }
    if facts["accounts_date"] and facts["accounts_date"] > (issuer.accounts_date or date.min):
        issuer.accounts_date = None
    _fill_in(act, issuer, about | {"accounts_date": facts["accounts_date"]})
    return issuer


def _fill_in(act: Act, row: Any, values: dict[str, Any]) -> None:
    """A request adds to a record that the register has, and overwrites nothing."""

    def is_empty(value: Any) -> bool:
        return value is None or value is False or value == ""

    new = {name: value for name, value in values.items() if is_empty(getattr(row, name)) and not is_empty(value)}
    for name, value in new.items():
        setattr(row, name, value)
    if new:
        act.record(row)
