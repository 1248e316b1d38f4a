"""The Probiviri propose and the Board decides: Bonds Order Driven Art. 81 to 84, which RFQ follows too."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from sanctions.appeals import arbitration
from sanctions.inquiry import evidence
from sanctions.measures import consob, effects, ending, letters, publication
from sanctions.measures.forms import MeasureForm, PenaltyForm, Reasoning
from sanctions.measures.models import PENALTY, sanction_of
from sanctions.panel import bench, steps
from sanctions.procedures import (
    VENUE,
    Needed,
    Received,
    board_decides,
    duty,
    is_open,
    lapse,
    last_day,
    refusal,
    was_a_member,
)
from sanctions.proceedings import defence, shared
from vorvel.accounts.roles import Role
from vorvel.base import clock
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.forms import Declaration, Line, OneOf, ReasonsForm, Timely, not_future
from vorvel.cases.models import Case
from vorvel.cases.parties import BOARD, FIRM, MANAGER, PANEL, WATCH
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField

SANCTION, DISMISS = "sanction", "dismiss"
DELIBERATING = Stage("panel", _("Before the Probiviri"), PANEL)
OBSERVING = Stage("observations", _("The firm's observations"), FIRM)
RESOLVING = Stage("board", _("Before the Board"), BOARD)


def after_a_hearing(case: Case) -> date | None:
    return defence.closed_on(case) if case.last("record-hearing") else None


def without_a_hearing(case: Case) -> date | None:
    return None if case.last("record-hearing") else defence.closed_on(case)


PROPOSAL = [
    duty(term, _("The Probiviri's decision"), PANEL, start, term=term, met_by=["determine"])
    for term, start in (("panel-after-hearing", after_a_hearing), ("panel-without-hearing", without_a_hearing))
]
OBSERVATIONS = Limit(
    "observations",
    _("Observations to the Board"),
    FIRM,
    "observations",
    start=lambda act: clock.today() if act.answers["outcome"] == SANCTION else None,
    used_by=["observe", "record-observations"],
    lapse="observations-end",
)
RESOLUTION = Limit(
    "board-resolution",
    _("The Board's resolution"),
    BOARD,
    "board-resolution",
    start=lambda act: last_day(act.case, OBSERVATIONS),
    met_by=["resolve", "acquit"],
)


class OpeningForm(evidence.EvidenceForm, defence.BreachForm):
    private = (*evidence.EvidenceForm.private, "consob")

    consob = Declaration(_("Tell Consob"), _("It is then told of the outcome too."), required=False)


class ProposalForm(steps.Drafting, PenaltyForm):
    outcome = OneOf(
        _("The Probiviri"), [(SANCTION, _("Propose a sanction")), (DISMISS, _("Find no breach to sanction"))]
    )
    reasons = Reasoning(_("Reasons"))

    field_order = ["outcome", "reasons"]

    @property
    def imposes(self) -> bool:
        return self.cleaned_data.get("outcome") == SANCTION


class RecordedObservationsForm(Received, defence.MemorandumForm):
    def clean_received_on(self) -> date:
        return self.within(OBSERVATIONS, "determine")


class BoardForm(Timely):
    limits = (RESOLUTION.name,)

    resolution = Line(_("Number of the Board's resolution"))
    resolved_on = DayField(label=_("Date of the resolution"), validators=[not_future], initial=clock.today)

    @property
    def done_on(self) -> date:
        return self.cleaned_data.get("resolved_on") or super().done_on

    def clean_resolved_on(self) -> date:
        day, last = self.cleaned_data["resolved_on"], last_day(self.case, OBSERVATIONS)
        if last and day <= last:
            words = _("The firm could still reply then, until %(day)s.")
            raise forms.ValidationError(refusal(self.case, words, "observations", day=last))
        return day


class ResolutionForm(BoardForm, MeasureForm):
    departure = Needed(_("Why it differs from the proposal"), _("Needed if the measures differ from those proposed."))

    field_order = ["resolution", "resolved_on", "reasons", *PENALTY, "departure", *(MeasureForm.field_order or ())]

    def adapt(self) -> None:
        super().adapt()
        self.proposed = {name: self.case.said("determine")[name] for name in PENALTY}
        self.initial.update(self.proposed)

    def clean(self) -> None:
        super().clean()
        if not set(PENALTY) & set(self.errors):
            self.only_if(gist(self.cleaned_data) != gist(self.proposed), "departure")


class AcquittalForm(BoardForm):
    reasons = Reasoning(_("Reasons"))


def gist(terms: dict[str, Any]) -> list[Any]:
    return [set(terms["penalties"]), *(terms.get(name) or None for name in PENALTY[1:])]


def stage_of(case: Case) -> str:
    if ending.is_over(case):
        return ending.stage_when_over(case)
    if arbitration.is_under_way(case):
        return arbitration.STAGE.name
    if sanction_of(case):
        is_live = is_open(case, arbitration.AFTER_RESOLUTION) or ending.is_owed(case)
        return ending.IN_FORCE.name if is_live else ending.SETTLED.name
    if case.last("determine"):
        return OBSERVING.name if is_open(case, OBSERVATIONS) else RESOLVING.name
    return (defence.stage_of(case) or DELIBERATING.name) if case.last("charge") else shared.OPENED.name


def may_observe(case: Case) -> Any:
    words = _("The firm may still reply, until %(day)s.")
    return (running := case.running(OBSERVATIONS)) and refusal(case, words, "observations", day=running.due_on)


def open_case(act: Act) -> None:
    evidence.freeze(act)
    if act.form.cleaned_data["consob"]:
        consob.inform(act)


def charge(act: Act) -> None:
    evidence.hand_over(act)
    bench.refer(act)


def determine(act: Act) -> None:
    (bench.release if act.answers["outcome"] == SANCTION else ending.end_as(ending.DISMISSED))(act)


def resolve(act: Act) -> None:
    effects.impose(act, act.answers)
    consob.keep_informed(act)


def opening(act: Act) -> Text:
    case = act.case
    first = refusal(case, _("The general manager has opened proceedings against your firm."), "proceedings")
    last = _("This is not yet a charge. If one follows, it will give the time for your defence.")
    return Text(_("Opening of proceedings"), [first, *defence.allegation(case, case.said("open")), last])


def proposal(act: Act) -> Text:
    case = act.case
    matter = [*defence.allegation(case, case.said("charge")), reasons(act)]
    if act.answers["outcome"] == DISMISS:
        paragraphs = [refusal(case, _("The Probiviri dismiss the charge."), "proposal"), *matter]
    else:
        first = refusal(case, _("The Probiviri propose a sanction to the Board."), "proposal")
        right = letters.way_on(case, OBSERVATIONS, str(_("You may send the Board your observations until %(day)s.")))
        paragraphs = [first, *matter, letters.measures(act.answers), right]
    return Text(_("Decision of the Probiviri"), [*paragraphs, bench.composition(case)])


def dismissal_for_consob(act: Act) -> Text | None:
    return consob.copy_of(proposal)(act) if act.answers["outcome"] == DISMISS else None


def resolution(act: Act) -> Text:
    case, said = act.case, act.answers
    words = _("On the Probiviri's proposal, the Board has sanctioned your firm by resolution %(number)s of %(day)s.")
    first = refusal(case, words, "sanction", number=said["resolution"], day=said["resolved_on"])
    departure = said.get("departure") and _("Why it differs from the proposal") + f": {said['departure']}"
    right = str(_("You may appeal to arbitration until %(day)s. An appeal does not stay the measure."))
    paragraphs = [first, *defence.allegation(case, case.said("charge")), reasons(act), departure]
    last = letters.way_on(case, arbitration.AFTER_RESOLUTION, right)
    return Text(_("The Board's resolution"), [*paragraphs, *letters.in_effect(case), last])


def acquittal(act: Act) -> Text:
    words = _("The Board so resolved on %(day)s, by resolution %(number)s.")
    facts = {"day": shown(act.answers["resolved_on"]), "number": act.answers["resolution"]}
    text = shared.no_measure(act)
    return Text(text.subject, [*text.paragraphs, words % facts])


BY_THE_BOARD: dict[str, Any] = {
    "by": [BOARD],
    "sources": [OBSERVING.name, RESOLVING.name],
    "article": "sanction",
    "guards": [may_observe, defence.firm_was_heard],
    "apart_from": ["open", "charge"],
    "shows": ["determine", "observe", "record-observations"],
    "tells": [PANEL, MANAGER, WATCH],
}
PROCEEDINGS = shared.proceedings(
    "proceedings",
    _("Disciplinary proceedings"),
    readers={Role.BOARD_SECRETARY, Role.PROBIVIRI},
    judges={Role.BOARD_SECRETARY},
    offered=lambda case: board_decides(case) and was_a_member(case),
    stages=[DELIBERATING, OBSERVING, RESOLVING, ending.IN_FORCE],
    steps=[
        Step(
            "open",
            _("Open proceedings"),
            _("Proceedings opened"),
            [MANAGER],
            [NEW],
            shared.OPENED.name,
            "proceedings",
            OpeningForm,
            intro=_("The firm and the Board are told at once. They do not see the evidence until the charge."),
            effect=open_case,
            letters=[opening, consob.copy_of(opening)],
            tells=[BOARD, WATCH],
        ),
        Step(
            "charge",
            _("Send the charge"),
            _("Charge sent"),
            [MANAGER],
            [shared.OPENED.name],
            article="charge",
            form=defence.ChargeForm,
            intro=_("This also puts the case before the Probiviri."),
            effect=charge,
            starts=[defence.DEFENCE],
            letters=[defence.charge],
            tells=[PANEL, BOARD],
        ),
        Step(
            "drop",
            _("Drop the proceedings"),
            _("Proceedings dropped"),
            [MANAGER],
            [shared.OPENED.name],
            form=ReasonsForm,
            effect=ending.end_as(ending.DROPPED),
            letters=[shared.no_measure, consob.copy_of(shared.no_measure)],
            tells=[BOARD],
            minor=True,
        ),
        Step(
            "tell-consob",
            _("Tell Consob"),
            _("Letter to Consob written"),
            [MANAGER],
            intro=_("It is then told of the outcome too."),
            applies=lambda case: not (consob.knows(case) or sanction_of(case) or ending.is_over(case)),
            effect=consob.inform,
            letters=[consob.copy_of(opening)],
            tells=[WATCH],
            internal=True,
            minor=True,
        ),
        *steps.bench_steps(
            ProposalForm,
            defence.firm_was_heard,
            PROPOSAL,
            BOARD,
            article="proposal",
            effect=determine,
            starts=[OBSERVATIONS],
            letters=[proposal, dismissal_for_consob],
            tells=[PANEL, BOARD, MANAGER],
        ),
        Step(
            "order-hearing",
            _("Order a hearing"),
            _("The Probiviri ordered a hearing"),
            article="hearing",
            form=ReasonsForm,
            intro=_("The venue fixes its date."),
            bars=[*steps.SITTING, bench.presides],
            guards=[lambda case: defence.owes_a_hearing(case) and _("A hearing is already due.")],
            tells=defence.TELLS,
            minor=True,
            **steps.ON_THE_BENCH,
        ),
        Step(
            "observe",
            _("Send observations to the Board"),
            _("Observations sent"),
            [FIRM],
            [OBSERVING.name],
            article="observations",
            form=defence.MemorandumForm,
            tells=[BOARD],
        ),
        Step(
            "record-observations",
            _("Record observations"),
            _("Observations sent"),
            VENUE,
            [OBSERVING.name, RESOLVING.name],
            article="observations",
            form=RecordedObservationsForm,
            intro=_("For those that the firm sent by other means."),
            tells=[BOARD],
            minor=True,
        ),
        lapse("observations-end", _("The time for observations ended"), starts=[RESOLUTION]),
        Step(
            "resolve",
            _("Record the Board's sanction"),
            _("The Board imposed a sanction"),
            form=ResolutionForm,
            effect=resolve,
            starts=[arbitration.AFTER_RESOLUTION],
            letters=[resolution, consob.copy_of(resolution)],
            **BY_THE_BOARD,
        ),
        Step(
            "acquit",
            _("Record that the Board imposes none"),
            _("The Board imposed no sanction"),
            form=AcquittalForm,
            effect=ending.end_as(ending.DISMISSED),
            letters=[acquittal, consob.copy_of(acquittal)],
            minor=True,
            **BY_THE_BOARD,
        ),
        publication.publishing("publish"),
        lapse("appeal-ends", _("The time to start arbitration ended")),
    ],
    standing=[*PROPOSAL, publication.ON_ITS_DAY],
    stage_of=stage_of,
)
