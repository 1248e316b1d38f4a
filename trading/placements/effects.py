"""What a placement's steps write to the registers."""

from collections.abc import Callable

from listing.admission import drafting, effects
from listing.admission.facts import FactsForm
from listing.admission.models import State
from listing.models import Candidate, Placement
from trading.models import TradingDay
from trading.placements import filing
from trading.placements.forms import EndForm, placement_of
from trading.placements.takeup import TakeUp
from vorvel.base import clock
from vorvel.cases.declaration import Act

OF_PLACEMENT = ("amount", "price", "minimum", "settlement_date", "redemption", "conditions", "starts_on")


def file(act: Act) -> None:
    """The filing is also the request for admission (Art. 62), so the bond gets that checklist."""
    said, row = act.answers, act.case.candidates.first() or Candidate(case=act.case)
    first_day = said["trading_start"] or max(said["interest_start"], said["ends_on"] + clock.DAY)
    own = {"lot": said["denomination"], "control_price": said["price"], "outstanding": said["amount"]}
    facts = {name: value for name, value in said.items() if name in FactsForm.base_fields and value not in (None, "")}
    row.typed, row.state = facts | own | {"trading_start": first_day}, State.CHECKING
    drafting.put(act.case, [row])


def move(state: State) -> Callable[[Act], None]:
    def effect(act: Act) -> None:
        decided = {"decided_on": clock.today() if state in (State.ADMITTED, State.REJECTED) else None}
        act.case.candidates.update(state=state, **decided)

    return effect


def announce(act: Act) -> None:
    """Orders and trades need a listing. It starts and ends on one day, and so has no trading of its own yet."""
    case, said = act.case, filing.filed(act.case)
    listing = effects.listing_for(act, case.candidates.get().facts | {"outstanding": None})
    listing.trading_start = listing.removed_on = clock.today()
    act.record(listing)
    placement = Placement(case=case, listing=listing, **{name: said[name] for name in OF_PLACEMENT})
    placement.opens, placement.closes, placement.ends_at = said["opens"], said["closes"], filing.ends_at(said)
    placement.auction_from, placement.pro_rata = filing.auction_from(said), said["auction"] == filing.PRO_RATA
    act.record(placement)
    assert case.firm
    placement.sellers.set([case.firm, *filing.other_sellers(case, said["sellers"])])


def change_end(act: Act) -> None:
    """Its days are closed again, as those closes gave the open orders their last day."""
    assert isinstance(act.form, EndForm)
    placement = act.form.placement
    for name, value in act.form.changes().items():
        setattr(placement, name, value)
    act.record(placement)
    TradingDay.objects.outdate(act.case.segment, placement.starts_on, None)


def call_off(act: Act) -> None:
    placement = placement_of(act.case)
    placement.called_off = True
    act.record(placement)
    move(State.WITHDRAWN)(act)


def conclude(*, succeeded: bool) -> Callable[[Act], None]:
    def effect(act: Act) -> None:
        placement = placement_of(act.case)
        placement.placed, placement.succeeded = TakeUp(placement).placed, succeeded
        act.record(placement)
        if succeeded:
            bond = placement.listing.instrument
            bond.outstanding = (bond.outstanding or 0) + placement.placed
            act.record(bond)
            row = act.case.candidates.get()  # A minimum size, and any waiver of it, now turns on what was placed.
            if row.facts["outstanding"] != bond.outstanding:
                row.typed["outstanding"] = bond.outstanding
                row.ticks.pop("size", None)
                row.save()
        else:
            move(State.WITHDRAWN)(act)

    return effect
