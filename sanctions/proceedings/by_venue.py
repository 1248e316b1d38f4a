"""The venue decides and the Probiviri review: AIM Rules C010 to C050."""

from dataclasses import replace
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from sanctions.appeals import arbitration, pleading, review
from sanctions.inquiry import evidence
from sanctions.measures import effects, ending, letters, publication
from sanctions.measures.forms import FactorsForm, MeasureForm, Reasoning
from sanctions.measures.models import CENTS, PENALTY, PUBLICITY, Publicity, euro, sanction_of
from sanctions.panel.models import is_referred
from sanctions.procedures import VENUE, board_decides, duty, is_open, lapse, refusal, too_late, was_a_member
from sanctions.proceedings import defence, shared
from vorvel.accounts.roles import Role
from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.forms import ReasonsForm, Timely, not_future
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import CLOCK, MANAGER, WATCH
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import Penalty
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField

DECIDING = Stage("decision", _("Awaiting decision"), MANAGER)
ACTING = (*defence.CHARGES, "invite")
BARS = [
    Limit(term, label, MANAGER, term, start=start, met_by=ACTING, during=[shared.OPENED.name], internal=True)
    for term, label, start in (
        ("charge", _("Charge, from learning of the breach"), lambda act: act.answers["known_on"]),
        ("latest-charge", _("Charge, from the breach itself"), lambda act: act.answers["breach_on"]),
    )
]


def silent_since(case: Case) -> date | None:
    """The day on which the firm's time ended, if an announced measure applies because it said nothing."""
    is_silent = case.last("charge-announcing") and not case.last(*defence.DEFENCES, "fix-hearing")
    return defence.closed_on(case) if is_silent else None


def awaits_decision_since(case: Case) -> date | None:
    return None if silent_since(case) else defence.closed_on(case)


DECISION = duty(
    "decision", _("The venue's decision"), MANAGER, awaits_decision_since, term="decision", met_by=["decide", "dismiss"]
)
SILENCE = replace(
    duty("silence", _("The announced measure applies"), CLOCK, silent_since, lapse="apply", article="announcement"),
    binds=True,
)


class OpeningForm(evidence.EvidenceForm, defence.BreachForm):
    known_on = DayField(label=_("When the venue learned of it"), validators=[not_future])

    field_order = ["breach_on", "known_on"]

    def clean(self) -> None:
        super().clean()
        breach, known = self.cleaned_data.get("breach_on"), self.cleaned_data.get("known_on")
        if not (breach and known):
            return
        if known < breach:
            self.add_error("known_on", _("This cannot be before the breach."))
        for limit, name, day in zip(BARS, ("known_on", "breach_on"), (known, breach), strict=True):
            if (count := terms.count(limit.term, day, self.edition)).last_day < clock.today():
                words = _("Proceedings were possible only until %(day)s.") % {"day": shown(count.last_day)}
                self.add_error(name, cited(words, count.term.article))


class WeighedForm(FactorsForm, MeasureForm):
    headings = {**FactorsForm.headings, **MeasureForm.headings}

    costs = Amount(_("Costs of the proceedings (euro)"), CENTS, zero=True, required=True)

    field_order = ["reasons", *FactorsForm.base_fields, *PENALTY, "costs", *(MeasureForm.field_order or ())]


class DecisionForm(Timely, WeighedForm):
    limits = (DECISION.name,)

    def adapt(self) -> None:
        super().adapt()
        announced = self.case.said("charge-announcing")
        self.initial.update({name: answer for name, answer in announced.items() if answer is not None})


class AnnouncingForm(defence.ChargeForm, WeighedForm):
    field_order = [*defence.BreachForm.base_fields, "reply_days", *WeighedForm.field_order]

    def adapt(self) -> None:
        super().adapt()
        self.drop("starts_on")


class InvitationForm(defence.Handing, defence.BreachForm, FactorsForm, MeasureForm):
    headings = {**FactorsForm.headings, "remedy": _("Carrying it out"), "publication": _("Publication")}
    field_order = [
        *defence.BreachForm.base_fields,
        "reasons",
        *FactorsForm.base_fields,
        "remedy",
        "remedy_days",
        *PUBLICITY,
    ]

    def adapt(self) -> None:
        super().adapt()
        self.drop("fine", "months", "days", "starts_on", "pay_days")
        self.narrow("penalties", [Penalty.INVITATION])
        self.initial.update({"penalties": [Penalty.INVITATION.value], "publication": Publicity.NONE.value})
        self.fields["penalties"].disabled = True


class DismissalForm(Timely):
    limits = (DECISION.name,)

    reasons = Reasoning(_("Reasons"))


def stage_of(case: Case) -> str:
    if ending.is_over(case):
        return ending.stage_when_over(case, more_is_owed=bool(pleading.fees_due_on(case)))
    if not sanction_of(case):
        return (defence.stage_of(case) or DECIDING.name) if case.last(*defence.CHARGES) else shared.OPENED.name
    if is_referred(case):
        return pleading.BEFORE_THE_PANEL.name
    if arbitration.is_under_way(case):
        return arbitration.STAGE.name
    if pleading.awaits_response(case):
        return review.RESPONSE.name
    may_contest = is_open(case, review.WINDOW) or is_open(case, arbitration.AFTER_REVIEW)
    is_live = may_contest or ending.is_owed(case) or pleading.fees_due_on(case)
    return ending.IN_FORCE.name if is_live else ending.SETTLED.name


def is_not_barred(case: Case) -> Any:
    return next(filter(None, (too_late(case, limit, clock.today()) for limit in BARS)), None)


def invite(act: Act) -> None:
    evidence.hand_over(act)
    effects.impose(act, act.answers)


def announcement(act: Act) -> Text:
    case, said, text = act.case, act.answers, defence.charge(act)
    first = refusal(case, _("If you do neither, the venue applies the following on the next day."), "announcement")
    measure: list[Any] = [
        letters.measures(said),
        _("Costs of the proceedings: %(amount)s.") % {"amount": euro(said["costs"])},
        said.get("pay_days") is not None and _("Days to pay: %(count)s.") % {"count": said["pay_days"]},
        said["remedy"] and _("To be put right within %(remedy_days)s days: %(remedy)s") % said,
        f"{Publicity(said['publication']).label}.",
    ]
    return Text(text.subject, [*text.paragraphs, first, " ".join(filter(None, measure)), *letters.grounds(case, said)])


def decision(act: Act) -> Text:
    case = act.case
    if act.event.step_name == "apply":
        words = _("You filed no memorandum and asked for no hearing, so the measure announced in the charge applies.")
        first = refusal(case, words, "announcement")
    else:
        first = refusal(case, _("The venue finds your firm in breach, and takes the measures below."), "sanction")
    right = str(_("You may ask the Probiviri for a review until %(day)s."))
    paragraphs = [
        *(first, *defence.allegation(case, case.said(*ACTING)), defence.enclosures(act)),
        *letters.grounds(case, case.said(*publication.DECIDING)),
        *(*letters.in_effect(case), letters.way_on(case, review.WINDOW, right)),
    ]
    return Text(_("The venue's decision"), paragraphs)


STARTING: dict[str, Any] = {"by": [MANAGER], "sources": [shared.OPENED.name], "guards": [is_not_barred]}
CHARGING: dict[str, Any] = STARTING | {"effect": evidence.hand_over, "starts": [defence.DEFENCE], "tells": [WATCH]}
IMPOSING: dict[str, Any] = {"starts": [review.WINDOW], "letters": [decision], "tells": VENUE}
PROCEEDINGS = shared.proceedings(
    "aim-proceedings",
    _("Disciplinary proceedings on AIM"),
    readers={Role.PROBIVIRI},
    offered=lambda case: not board_decides(case) and was_a_member(case),
    stages=[DECIDING, ending.IN_FORCE, replace(pleading.BEFORE_THE_PANEL, on_line=is_referred), review.RESPONSE],
    steps=[
        Step(
            "open",
            _("Open proceedings"),
            _("Proceedings opened"),
            VENUE,
            [NEW],
            shared.OPENED.name,
            "proceedings",
            OpeningForm,
            intro=_("The firm learns of them with the charge, which must come before the time bars."),
            effect=evidence.freeze,
            starts=BARS,
            internal=True,
        ),
        Step(
            "charge",
            _("Send the charge"),
            _("Charge sent"),
            article="charge",
            form=defence.ChargeForm,
            letters=[defence.charge],
            **CHARGING,
        ),
        Step(
            "charge-announcing",
            _("Charge, and announce a measure"),
            _("Charge sent, with the intended measure"),
            article="announcement",
            form=AnnouncingForm,
            intro=_("If the firm files no memorandum and asks for no hearing, the measure applies by itself."),
            letters=[announcement],
            **CHARGING,
        ),
        Step(
            "invite",
            _("Invite the firm to comply"),
            _("The firm was invited to comply"),
            article="sanction",
            form=InvitationForm,
            intro=_("This is the one measure that needs no charge."),
            effect=invite,
            minor=True,
            **STARTING | IMPOSING,
        ),
        Step(
            "drop",
            _("Drop the proceedings"),
            _("Proceedings dropped"),
            [MANAGER],
            [shared.OPENED.name],
            form=ReasonsForm,
            effect=ending.end_as(ending.DROPPED),
            internal=True,
            minor=True,
        ),
        lapse(
            "apply",
            _("The announced measure was applied"),
            effect=lambda act: effects.impose(act, act.case.said("charge-announcing")),
            **IMPOSING,
        ),
        Step(
            "decide",
            _("Impose a measure"),
            _("Measure imposed"),
            [MANAGER],
            article="decision",
            form=DecisionForm,
            shows=[*defence.DEFENCES, "record-hearing", "further", "record-further"],
            applies=defence.is_pending,
            guards=[defence.firm_was_heard, defence.firm_has_the_evidence],
            effect=lambda act: effects.impose(act, act.answers),
            **IMPOSING,
        ),
        Step(
            "dismiss",
            _("Dismiss the charge"),
            _("Charge dismissed"),
            [MANAGER],
            article="decision",
            form=DismissalForm,
            applies=defence.is_pending,
            effect=ending.end_as(ending.DISMISSED),
            letters=[shared.no_measure],
            minor=True,
        ),
        *review.STEPS,
        *publication.FULL_TEXT_STEPS,
    ],
    standing=[DECISION, SILENCE, *review.DUTIES, publication.FULL_TEXT],
    stage_of=stage_of,
)
