"""Admitting instruments: Bonds Order Driven Art. 25 to 38, RFQ Art. 5 and 6, AIM Rules 2015 to 2017."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from listing.admission import drafting, effects, letters, limits, queue, review, views
from listing.admission.limits import INCOMPLETE
from listing.admission.models import State
from listing.admission.stages import (
    DRAFT,
    PREPARING,
    REVIEW,
    STAGES,
    WITH_THE_VENUE,
    has_the_role,
    limit_still_runs,
    may_be_opened,
    may_resume,
    rows_are_sound,
    stage_of,
)
from listing.procedures import about_instruments
from membership.procedures import is_in_good_standing
from vorvel.cases.common import AskForm, no_open_request
from vorvel.cases.declaration import NEW, Step
from vorvel.cases.models import Case
from vorvel.cases.parties import BOARD, CLOCK, FIRM, HEAD, LISTING, MANAGER, Party


class CompletionForm(queue.InTurn, AskForm):
    def adapt(self) -> None:
        super().adapt()
        if limits.COMPLETION.term in self.edition.terms:  # The rulebook sets the limit.
            self.drop("reply_by")


def row_steps(prefix: str, by: Party, adding: list[str], mending: list[str]) -> list[Step]:
    """The firm and Listing work on the rows in the same ways, at different stages."""
    shared: dict[str, Any] = {"by": [by], "in_panel": True, "minor": True}
    new: dict[str, Any] = shared | {"sources": adding}
    old: dict[str, Any] = shared | {
        "sources": mending,
        "applies": lambda case: case.candidates.filter(state__in=review.OnItems.states).exists(),
    }
    return [
        Step(
            f"{prefix}add",
            _("Add an instrument"),
            _("Instrument added"),
            form=drafting.AddForm,
            effect=drafting.add,
            **new,
        ),
        Step(
            f"{prefix}add-sheet",
            _("Add from a spreadsheet"),
            _("Spreadsheet read"),
            form=drafting.SheetForm,
            effect=drafting.add_sheet,
            **new,
        ),
        Step(
            f"{prefix}add-firds",
            _("Fill in from FIRDS"),
            _("FIRDS file read"),
            form=drafting.FirdsForm,
            effect=drafting.add_firds,
            **new,
        ),
        Step(
            f"{prefix}edit",
            _("Save the instrument"),
            _("Instrument changed"),
            form=drafting.EditForm,
            effect=drafting.edit,
            **old,
        ),
        Step(
            f"{prefix}set",
            _("Set one fact for many"),
            _("One fact set for several instruments"),
            form=drafting.ColumnForm,
            effect=drafting.fill_column,
            **old,
        ),
    ]


def on_rows(name: str, label: Any, done: Any, by: Party, form: type[review.InStates], **more: Any) -> Step:
    guards = [*more.pop("guards", ()), *[form.are_ready] * form.needs_checklist]
    more.setdefault("sources", [*WITH_THE_VENUE, INCOMPLETE] if State.CHECKING not in form.states else WITH_THE_VENUE)
    return Step(name, label, done, [by], form=form, applies=form.exist, guards=guards, in_panel=True, **more)


PROPOSALS = ["begin", "endorse", "doubt", "refer"]
ADMITTING: dict[str, Any] = {
    "article": "listing-decision",
    "guards": [no_open_request],
    "effect": effects.decide(State.ADMITTED),
    "letters": [letters.admission],
}
REJECTING: dict[str, Any] = {
    "article": "listing-decision",
    "apart_from": PROPOSALS,
    "effect": effects.decide(State.REJECTED),
    "letters": [letters.rejection],
    "minor": True,
}
SENDING: dict[str, Any] = {"by": [FIRM], "target": REVIEW, "article": "request", "letters": [letters.receipt]}
INTERNAL: dict[str, Any] = {"article": "listing-review", "internal": True}

STEPS = [
    Step(
        "start",
        _("Start a request"),
        _("Request started"),
        [FIRM],
        [NEW],
        DRAFT,
        "request",
        guards=[has_the_role, is_in_good_standing],
        intro=_("The venue sees nothing until you submit it."),
    ),
    Step(
        "prepare",
        _("Prepare an admission"),
        _("Admission started by the venue"),
        [LISTING],
        [NEW],
        PREPARING,
        "request",
    ),
    *row_steps("", FIRM, [DRAFT], [DRAFT, INCOMPLETE]),
    *row_steps("staff-", LISTING, [PREPARING], [PREPARING, *WITH_THE_VENUE]),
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
        "submit",
        _("Submit"),
        _("Request submitted"),
        sources=[DRAFT],
        guards=[rows_are_sound, has_the_role, is_in_good_standing],
        **SENDING,
    ),
    Step("begin", _("Begin the checks"), _("Checks begun"), [LISTING], [PREPARING], REVIEW, guards=[rows_are_sound]),
    on_rows("tick", _("Tick items"), _("Items checked"), LISTING, queue.TickForm, effect=effects.tick, **INTERNAL),
    on_rows(
        "waive",
        _("Waive an item"),
        _("Item waived"),
        HEAD,
        review.WaiverForm,
        effect=effects.tick,
        minor=True,
        **INTERNAL,
    ),
    Step(
        "find-incomplete",
        _("Ask to complete"),
        _("Asked to complete the request"),
        [LISTING],
        WITH_THE_VENUE,
        INCOMPLETE,
        "request",
        CompletionForm,
        applies=lambda case: case.has_party and review.EndorseForm.exist(case),
        guards=[no_open_request],
        starts=[limits.COMPLETION, limits.ASKED_BY],
        letters=[letters.request_to_complete],
        minor=True,
    ),
    Step(
        "resubmit", _("Submit again"), _("Request completed"), sources=[INCOMPLETE], guards=[rows_are_sound], **SENDING
    ),
    Step(
        "pause",
        _("Ask for a pause"),
        _("Paused at the firm's request"),
        [FIRM],
        [REVIEW],
        INCOMPLETE,
        "request",
        intro=_("The time to decide starts again when you submit the request again."),
        applies=lambda case: case.edition.admission.decision_restarts,
        guards=[no_open_request],
        minor=True,
    ),
    Step(
        "resume",
        _("Go on without it"),
        _("Review resumed with no answer"),
        [LISTING],
        [INCOMPLETE],
        REVIEW,
        applies=may_resume,
    ),
    Step(
        "lapse",
        "",
        _("Request lapsed"),
        [CLOCK],
        [INCOMPLETE],
        effect=effects.end_unchecked(State.LAPSED),
        letters=[letters.lapse],
    ),
    on_rows(
        "endorse",
        _("Propose admission"),
        _("Admission proposed"),
        LISTING,
        queue.EndorseForm,
        effect=effects.propose(doubted=False),
        guards=[no_open_request],
        **INTERNAL,
    ),
    on_rows(
        "doubt",
        _("Propose rejection"),
        _("Rejection proposed"),
        LISTING,
        queue.DoubtForm,
        effect=effects.propose(doubted=True),
        minor=True,
        **INTERNAL,
    ),
    on_rows(
        "refer",
        _("Refer for decision"),
        _("Referred for decision"),
        HEAD,
        review.ReferForm,
        effect=effects.refer,
        **INTERNAL,
    ),
    on_rows(
        "admit-short",
        _("Admit by the short path"),
        _("Instruments admitted"),
        HEAD,
        review.ShortPathForm,
        apart_from=["begin", "tick"],
        **ADMITTING,
    ),
    on_rows(
        "admit", _("Admit"), _("Instruments admitted"), MANAGER, review.AdmitForm, apart_from=PROPOSALS, **ADMITTING
    ),
    on_rows("reject", _("Reject"), _("Instruments rejected"), MANAGER, review.RejectForm, **REJECTING),
    on_rows(
        "board-admit",
        _("Record the Board's admission"),
        _("Instruments admitted"),
        BOARD,
        review.BoardAdmitForm,
        apart_from=PROPOSALS,
        **ADMITTING,
    ),
    on_rows(
        "board-reject",
        _("Record the Board's rejection"),
        _("Instruments rejected"),
        BOARD,
        review.BoardRejectForm,
        **REJECTING,
    ),
    replace(
        on_rows(
            "send-back",
            _("Send back"),
            _("Sent back for further checks"),
            HEAD,
            review.ReturnForm,
            effect=effects.send_back,
            minor=True,
            **INTERNAL,
        ),
        by=[HEAD, MANAGER, BOARD],
    ),
    Step(
        "delay",
        _("Give notice of delay"),
        _("Notice of delay given"),
        [HEAD, MANAGER],
        [*WITH_THE_VENUE, INCOMPLETE],
        article="delay",
        form=review.DelayForm,
        applies=lambda case: case.running(limits.DECISION) or case.running(limits.DELAYED),
        guards=[limit_still_runs],
        letters=[letters.delay],
        minor=True,
    ),
    on_rows(
        "announce",
        _("Issue the start notice"),
        _("Start notice issued"),
        LISTING,
        review.StartForm,
        article="start",
        effect=effects.enter_registers,
        notice=letters.start_notice,
    ),
    Step(
        "expire",
        "",
        _("An admission lapsed, as trading did not start"),
        [CLOCK],
        effect=effects.expire,
        letters=[letters.expiry],
    ),
    Step("go-live", "", _("Trading started"), [CLOCK], effect=effects.go_live),
    on_rows(
        "take-out",
        _("Withdraw instruments"),
        _("Instruments withdrawn"),
        FIRM,
        review.WithdrawForm,
        sources=(),
        effect=effects.take_out,
        minor=True,
    ),
    replace(
        on_rows(
            "staff-take-out",
            _("Withdraw instruments"),
            _("Instruments withdrawn"),
            LISTING,
            review.WithdrawForm,
            sources=(),
            effect=effects.take_out,
            minor=True,
        ),
        applies=lambda case: not case.has_party and review.WithdrawForm.exist(case),
    ),
    Step(
        "discard",
        _("Discard the draft"),
        _("Draft discarded"),
        [FIRM, LISTING],
        [DRAFT, PREPARING],
        "withdrawn",
        effect=effects.end_unchecked(State.WITHDRAWN),
        minor=True,
    ),
]


def describe(case: Case) -> tuple[str, str]:
    rows = list(case.candidates.all()) if case.pk else []
    return (rows[0].typed.get("issuer") or "") if rows else "", "\n".join(map(str, rows))


REQUEST = about_instruments(
    "admission",
    _("Admission of instruments"),
    stages=STAGES,
    steps=STEPS,
    offered=may_be_opened,
    describe=describe,
    summary=queue.summary,
    panel=("listing/candidates.html", views.panel),
    stage_of=stage_of,
    standing=limits.STANDING,
)
