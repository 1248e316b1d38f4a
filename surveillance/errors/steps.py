"""Trade errors: Bonds Order Driven Art. 71, 73 and 91; RFQ Art. 17; AIM Rules 6020 to 6029."""

import logging
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from membership.procedures import REFUSED, WITHDRAWN, withdrawal
from surveillance.close.schedule import close_again_soon
from surveillance.errors import deciding, filing, letters, sides, views
from surveillance.errors.dossier import Dossier
from surveillance.models import Claim
from surveillance.procedures import on_the_desk, trades_here
from trading.trades import corrections
from vorvel.base import locks
from vorvel.cases import door
from vorvel.cases.declaration import NEW, Act, Stage, Step, never
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, SURVEILLANCE, TRADER
from vorvel.rulebook.vocabulary import Remedy

logger = logging.getLogger(__name__)

WAITING, ASKED, READY = "waiting", "asked", "ready"
CANCELLATION = [Remedy.CANCELLATION.value]


def is_request(case: Case) -> bool:
    return case.claim.requested_at is not None


def stage_of(case: Case) -> str:
    dossier = Dossier(case.claim)
    if dossier.missing:
        return WAITING
    return ASKED if any(side.agrees is None for side in dossier.sides.values()) else READY


def open_claim(act: Act) -> None:
    form = act.form
    assert isinstance(form, filing.TradesForm)
    facts = {"day": act.answers["day"], "proposed_price": act.answers.get("price"), "requested_at": form.asked_at()}
    Claim.objects.create(case=act.case, trade_ids=form.ids, wanted=act.answers.get("wanted") or CANCELLATION, **facts)
    if is_request(act.case):
        sides.ask(act.case.claim)


def set_fair_price(act: Act) -> None:
    act.case.claim.fair_prices[act.answers["isin"]] = f"{act.answers['price']:f}"
    act.case.claim.save()


def leave_out(act: Act) -> None:
    claim = act.case.claim
    claim.trade_ids = [name for name in claim.trade_ids if name not in act.answers["trade_ids"]]
    claim.save()
    sides.ask(claim)


def mend(act: Act) -> None:
    assert isinstance(act.form, filing.MendForm)
    claim = act.case.claim
    claim.day, claim.trade_ids, claim.fair_prices = act.answers["day"], act.form.ids, {}
    claim.save()
    sides.ask(claim)


def has_strays(case: Case) -> object:
    dossier = Dossier(case.claim)
    return is_request(case) and (dossier.missing or dossier.foreign)


def reveal(act: Act) -> None:
    claim, names = act.case.claim, act.answers["names"]
    if "requester" in names and not claim.names_requester:
        claim.names_requester = True
        for side in Dossier(claim).sides.values():
            sides.name_requester(side.case)
    claim.names_counterparties |= "counterparties" in names
    claim.save()


def remedy(act: Act) -> None:
    """On the very trades that the form checked. If a file has changed them since, nothing is done."""
    assert isinstance(act.form, deciding.RemedyForm)
    dossier = act.form.dossier
    dossier.claim.remedies = remedies = act.answers.get("remedies", CANCELLATION)
    if act.answers.get("names"):
        dossier.claim.names_requester = dossier.claim.names_counterparties = True
    dossier.freeze(charge=True)
    if {Remedy.CANCELLATION, Remedy.PRICE_CORRECTION} & set(remedies):
        corrections.correct(dossier.trades, act.case, act.answers.get("price"))
        close_again_soon()
    sides.tell(dossier.claim)
    join_trades()  # The other side may have asked about the same trades.


def let_stand(act: Act) -> None:
    dossier = Dossier(act.case.claim)
    # A firm that withdraws after a counterparty's refusal had made a request without agreement all the same.
    was_heard = act.event.step_name == "refuse" or any(side.agrees is False for side in dossier.sides.values())
    dossier.freeze(charge=was_heard and bool(dossier.rules.fee_even_if_refused))
    sides.tell(dossier.claim)


def can_be_remedied(case: Case) -> str:
    return Dossier(case.claim).obstacle()


def meets_the_conditions(case: Case) -> str:
    return Dossier(case.claim).shortfall()


def describe(case: Case) -> tuple[str, str]:
    if not hasattr(case, "claim"):
        return "", ""
    names = [str(listing.instrument) for listing in Dossier(case.claim).listings.values()]
    return ", ".join(names), "\n".join([*names, *case.claim.trade_ids])


OPENING: dict[str, Any] = {"sources": [NEW], "target": READY, "effect": open_claim}
ASKING: dict[str, Any] = OPENING | {
    "article": "error",
    "applies": trades_here,
    "preview": ("surveillance/error_preview.html", filing.preview),
}
DECIDING: dict[str, Any] = {
    "by": [SURVEILLANCE],
    "intro": _("It is final. Vorvel records it and tells everyone: carry it out on the trading platform too."),
    "effect": remedy,
    "letters": [letters.granted],
    "notice": letters.notice,
}

ERROR = on_the_desk(
    "trade-error",
    "ERR",
    _("Trade error"),
    offered=lambda case: case.firm is None or trades_here(case),
    stages=[
        Stage(WAITING, _("Awaiting the trades"), SURVEILLANCE, on_line=never),
        Stage(ASKED, _("Counterparties asked"), SURVEILLANCE),
        Stage(READY, _("Awaiting decision"), SURVEILLANCE),
        Stage("approved", _("Approved"), outcome="good", on_line=lambda case: is_request(case)),
        Stage("imposed", _("Decided on the venue's own motion"), outcome="good", on_line=lambda c: not is_request(c)),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Report a trade error"),
            _("Trade error reported"),
            [FIRM, TRADER],
            form=filing.RequestForm,
            intro=_("The moment at which you send it is the one that counts."),
            **ASKING,
        ),
        Step(
            "record", _("Record a request"), _("Request recorded"), [SURVEILLANCE], form=filing.RecordedForm, **ASKING
        ),
        Step(
            "begin",
            _("Act on the venue's own motion"),
            _("Opened on the venue's own motion"),
            [SURVEILLANCE],
            article="own-motion",
            form=filing.TradesForm,
            intro=_("If the case is opened for a member, that member is the one that erred, and owes any fee."),
            internal=True,
            **OPENING,
        ),
        Step("join", "", _("Its trades arrived or changed"), [CLOCK], effect=lambda act: sides.ask(act.case.claim)),
        Step("answered", "", _("A counterparty answered"), [CLOCK]),
        Step(
            "fair-price",
            _("Set the fair price"),
            _("Fair price set"),
            [SURVEILLANCE],
            article="error",
            form=deciding.FairPriceForm,
            applies=lambda case: Dossier(case.claim).trades,
            effect=set_fair_price,
            internal=True,
        ),
        Step(
            "approve",
            _("Approve"),
            _("Approved"),
            target="approved",
            article="error",
            form=deciding.ApprovalForm,
            applies=is_request,
            guards=[can_be_remedied, meets_the_conditions],
            **DECIDING,
        ),
        Step(
            "refuse",
            _("Refuse"),
            _("Refused"),
            [SURVEILLANCE],
            target=REFUSED.name,
            article="error",
            form=ReasonsForm,
            applies=is_request,
            effect=let_stand,
            letters=[letters.refused],
            minor=True,
        ),
        Step(
            "impose",
            _("Decide on the venue's own motion"),
            _("Decided on the venue's own motion"),
            target="imposed",
            article="own-motion",
            form=deciding.RemedyForm,
            guards=[can_be_remedied],
            minor=True,
            **DECIDING,
        ),
        Step(
            "leave-out",
            _("Leave trades out"),
            _("Trades left out"),
            [SURVEILLANCE],
            form=deciding.LeaveOutForm,
            applies=lambda case: is_request(case) and len(case.claim.trade_ids) > 1,
            effect=leave_out,
            minor=True,
        ),
        Step(
            "mend",
            _("Correct the day or the ids"),
            _("Day or ids corrected"),
            [SURVEILLANCE],
            form=filing.MendForm,
            applies=has_strays,
            effect=mend,
            minor=True,
        ),
        Step(
            "reveal",
            _("Reveal names"),
            _("Names revealed"),
            [SURVEILLANCE],
            article="reveal",
            form=deciding.RevealForm,
            applies=lambda case: (
                is_request(case) and not (case.claim.names_requester and case.claim.names_counterparties)
            ),
            effect=reveal,
            minor=True,
        ),
        Step(
            "drop",
            _("Drop the case"),
            _("Dropped"),
            [SURVEILLANCE],
            target=WITHDRAWN.name,
            form=ReasonsForm,
            applies=lambda case: not is_request(case),
            effect=let_stand,
            internal=True,
            minor=True,
        ),
        replace(withdrawal(), by=[FIRM, TRADER], applies=is_request, effect=let_stand),
    ],
    stage_of=stage_of,
    describe=describe,
    summary=views.summary,
    panel=("surveillance/error.html", views.panel),
)


def join_trades() -> None:
    """Bring each open request up to date with its trades: when some arrive, and at each tick in case that is lost."""
    for pk in Claim.objects.filter(revision=None).exclude(requested_at=None).values_list("pk", flat=True):
        try:
            if _is_behind(pk):
                with transaction.atomic():
                    locks.hold_registers()
                    if _is_behind(pk):
                        door.follow(Case.objects.get(claim=pk), "join")
        except Exception:  # One case's fault must not hold up the others.
            logger.exception("Claim %s could not be joined to its trades", pk)


def _is_behind(pk: int) -> bool:
    case = Case.objects.get(claim=pk)
    return not case.closed_at and (not Dossier(case.claim).sides_are_asked or stage_of(case) != case.stage_name)
