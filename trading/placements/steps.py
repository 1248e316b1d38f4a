"""Placing a new bond through the market: Bonds Order Driven Art. 62 to 69."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from listing.admission import drafting
from listing.admission import effects as admission
from listing.admission.letters import start_notice
from listing.admission.models import State
from listing.models import Placement
from membership.procedures import REFUSED, WITHDRAWN, is_in_good_standing
from trading.placements import effects, filing, forms, letters, stages, views
from trading.placements.stages import (
    AMENDING,
    ANNOUNCED,
    APPROVED,
    CHANGING,
    ENDED,
    NAMED,
    OPEN,
    PLACED,
    PROPOSED,
    REVIEW,
    STARTING,
    UNANNOUNCED,
)
from trading.placements.takeup import TakeUp
from vorvel.accounts.roles import FIRM_ROLES, STAFF
from vorvel.cases.common import NoteForm, common_steps, no_open_request
from vorvel.cases.declaration import NEW, Procedure, Step
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, HEAD, LISTING, MANAGER
from vorvel.web.display import shown

MAY_FILE = [stages.is_a_direct_member, is_in_good_standing]
FILING: dict[str, Any] = {
    "by": [FIRM],
    "target": REVIEW,
    "article": "placement",
    "form": filing.TermsForm,
    "guards": MAY_FILE,
    "starts": [stages.NOTICE],
    "effect": effects.file,
    "letters": [letters.receipt],
}
CHECKING: dict[str, Any] = {
    "sources": [REVIEW, APPROVED, ANNOUNCED, OPEN, ENDED, PLACED],
    "article": "listing-review",
    "effect": admission.tick,
    "internal": True,
    "minor": True,
}
PROPOSING: dict[str, Any] = {
    "by": [LISTING],
    "sources": [REVIEW],
    "target": PROPOSED,
    "effect": effects.move(State.WITH_MANAGER),
    "internal": True,
}
DECIDING: dict[str, Any] = {
    "by": [MANAGER],
    "sources": [PROPOSED],
    "article": "listing-decision",
    "apart_from": ["propose", "doubt"],
}
CONCLUDING: dict[str, Any] = {
    "by": [LISTING],
    "sources": [OPEN, ENDED],
    "article": "placement-result",
    "letters": [letters.result],
    "notice": letters.result,
}
SUCCEEDING: dict[str, Any] = CONCLUDING | {
    "label": _("Record a positive result"),
    "done": _("The placement succeeded"),
    "form": forms.RemarksForm,
    "guards": [stages.trades_are_in, stages.something_was_placed],
    "effect": effects.conclude(succeeded=True),
}

BEFORE_THE_OFFER = [
    Step("file", _("File the terms"), _("Terms filed"), sources=[NEW, NAMED], **FILING),
    Step(
        "name-issuer",
        _("Name a new issuer"),
        _("New issuer named"),
        [FIRM],
        [NEW],
        NAMED,
        "placement",
        filing.IssuerForm,
        intro=_("An issuer that is new to the market must be named sooner than the terms are due."),
        guards=MAY_FILE,
        letters=[letters.issuer_receipt],
        minor=True,
    ),
    Step("refile", _("File again"), _("Terms filed again"), sources=[AMENDING], **FILING),
    Step(
        "attach",
        _("Attach a document"),
        _("Document attached"),
        [FIRM, LISTING],
        form=drafting.AttachForm,
        intro=_("Both the firm and the venue read it."),
        minor=True,
    ),
    Step(
        "tick",
        _("Tick items"),
        _("Items checked"),
        [LISTING],
        form=forms.TickForm,
        applies=forms.TickForm.exist,
        **CHECKING,
    ),
    Step(
        "waive",
        _("Waive an item"),
        _("Item waived"),
        [HEAD],
        form=forms.WaiverForm,
        applies=forms.WaiverForm.exist,
        **CHECKING,
    ),
    Step(
        "propose",
        _("Propose admission"),
        _("Admission proposed"),
        form=forms.RemarksForm,
        guards=[no_open_request, stages.meets_its_checklist],
        **PROPOSING,
    ),
    Step("doubt", _("Propose rejection"), _("Rejection proposed"), form=ReasonsForm, minor=True, **PROPOSING),
    Step(
        "send-back",
        _("Ask for other terms"),
        _("Asked to file again"),
        [LISTING, MANAGER],
        UNANNOUNCED,
        AMENDING,
        "placement",
        forms.AmendForm,
        guards=[no_open_request],
        effect=effects.move(State.CHECKING),
        letters=[letters.request_to_amend],
        minor=True,
    ),
    Step(
        "approve",
        _("Admit"),
        _("Admitted to placement"),
        target=APPROVED,
        guards=[no_open_request, stages.meets_its_checklist, stages.starts_in_time],
        effect=effects.move(State.ADMITTED),
        letters=[letters.approval],
        **DECIDING,
    ),
    Step(
        "refuse",
        _("Refuse"),
        _("Refused"),
        target=REFUSED.name,
        form=ReasonsForm,
        effect=effects.move(State.REJECTED),
        letters=[letters.refusal],
        minor=True,
        **DECIDING,
    ),
    Step(
        "withdraw",
        _("Withdraw"),
        _("Withdrawn by the firm"),
        [FIRM],
        [NAMED, AMENDING, *UNANNOUNCED],
        WITHDRAWN.name,
        effect=effects.move(State.WITHDRAWN),
        minor=True,
    ),
    Step(
        "abandon",
        _("End it as abandoned"),
        _("Ended, as no terms came"),
        [LISTING],
        [NAMED, AMENDING],
        WITHDRAWN.name,
        form=ReasonsForm,
        effect=effects.move(State.WITHDRAWN),
        minor=True,
    ),
    Step(
        "announce",
        _("Issue the notice"),
        _("Offer announced"),
        [LISTING],
        [APPROVED],
        ANNOUNCED,
        "placement-notice",
        intro=_("The terms become public. Set the offer up on the trading platform too."),
        guards=[
            stages.is_still_ahead,
            stages.starts_in_time,
            stages.meets_its_checklist,
            *MAY_FILE,
            stages.sellers_are_members,
        ],
        starts=[stages.OPENING],
        effect=effects.announce,
        notice=letters.offer_notice,
    ),
    Step(
        "call-off",
        _("Call the offer off"),
        _("Offer called off"),
        [LISTING],
        [ANNOUNCED],
        WITHDRAWN.name,
        form=ReasonsForm,
        effect=effects.call_off,
        notice=letters.call_off_notice,
        minor=True,
    ),
]

DURING_THE_OFFER = [
    Step("open", "", _("The offer opened"), [CLOCK], [ANNOUNCED], OPEN, starts=[stages.END]),
    Step(
        "ask-change",
        _("Close early or extend"),
        _("The issuer set a new end"),
        [FIRM],
        [OPEN],
        CHANGING,
        "placement-change",
        forms.AskEndForm,
        intro=_("It takes effect once Listing has announced it."),
        applies=lambda case: not stages.is_over(case),
        starts=[stages.CHANGE],
    ),
    Step(
        "announce-change",
        _("Announce the new end"),
        _("New end announced"),
        [LISTING],
        [CHANGING],
        OPEN,
        "placement-change",
        forms.AnnounceEndForm,
        intro=_("Change it on the trading platform too."),
        guards=[stages.is_not_over],
        starts=[stages.END],
        effect=effects.change_end,
        notice=letters.change_notice,
        shows=["ask-change"],
    ),
    Step(
        "refuse-change",
        _("Keep the present end"),
        _("The end stays as it was"),
        [LISTING],
        [CHANGING],
        OPEN,
        "placement-change",
        ReasonsForm,
        starts=[stages.END],
        letters=[letters.change_refusal],
        minor=True,
    ),
    Step(
        "report",
        _("Report a fact"),
        _("A fact that bears on the bond's value"),
        [FIRM],
        [ANNOUNCED, OPEN, CHANGING, ENDED, PLACED, STARTING],
        article="placement-result",
        form=NoteForm,
        intro=_("Tell the venue at once of anything that could change how the bond is valued."),
        minor=True,
    ),
    Step("close", "", _("The offer ended"), [CLOCK], [OPEN], ENDED),
]

AFTER_THE_OFFER = [
    Step(
        "succeed",
        target=PLACED,
        applies=lambda case: stages.is_over(case) and stages.wants_trading(case),
        starts=[stages.START],
        **SUCCEEDING,
    ),
    Step(
        "complete",
        target="completed",
        applies=lambda case: stages.is_over(case) and not stages.wants_trading(case),
        **SUCCEEDING,
    ),
    Step(
        "fail",
        _("Record a negative result"),
        _("The placement failed"),
        target="failed",
        form=ReasonsForm,
        intro=_("Its trades stand until Surveillance cancels them."),
        applies=stages.is_over,
        guards=[stages.trades_are_in],
        effect=effects.conclude(succeeded=False),
        minor=True,
        **CONCLUDING,
    ),
    Step(
        "start-trading",
        _("Issue the start notice"),
        _("Start notice issued"),
        [LISTING],
        [PLACED],
        STARTING,
        "placement-result",
        forms.StartForm,
        guards=[stages.is_ticked_for_trading],
        starts=[stages.LIVE],
        effect=admission.enter_registers,
        notice=start_notice,
    ),
    Step(
        "no-trading",
        _("End without secondary trading"),
        _("Ended without secondary trading"),
        [LISTING],
        [PLACED],
        "completed",
        "placement-result",
        ReasonsForm,
        letters=[letters.no_trading],
        minor=True,
    ),
    Step("go-live", "", _("Trading started"), [CLOCK], [STARTING], "trading", effect=admission.go_live),
]


def describe(case: Case) -> tuple[str, str]:
    said = case.said("name-issuer", *filing.FILINGS)
    return "", " ".join(said.get(name, "") for name in ("isin", "name", "issuer"))


def summary(case: Case) -> list[tuple[Any, Any]]:
    if not (said := filing.filed(case)):
        return [(_("Issuer"), case.said("name-issuer").get("issuer"))]
    placement = Placement.objects.filter(case=case).first()
    lines = [
        (_("Instrument"), f"{said['name']} ({said['isin']})"),
        (_("Amount offered"), f"{shown(said['amount'])} {said['currency']}"),
        (_("Offer price"), shown(said["price"])),
        (_("Offer starts"), shown(said["starts_on"])),
        (_("Offer ends"), shown(placement.ends_at if placement else filing.ends_at(said))),
    ]
    settlement = placement.settlement_date if placement else said["settlement_date"]
    lines += [
        (label, shown(value))
        for label, value in [(_("Settlement date"), settlement), *filing.returns(said, settlement)]
    ]
    if placement and case.stage_name != ANNOUNCED:
        lines.append((_("Placed so far"), shown(TakeUp(placement).placed)))
    return lines


PLACEMENT = Procedure(
    "placement",
    "PLC",
    _("Placement"),
    STAFF | FIRM_ROLES,
    stages.STAGES,
    [*BEFORE_THE_OFFER, *DURING_THE_OFFER, *AFTER_THE_OFFER, *common_steps(LISTING)],
    LISTING,
    offered=stages.may_be_opened,
    describe=describe,
    summary=summary,
    panel=("trading/placement_panel.html", views.panel),
)
