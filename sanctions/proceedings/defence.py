"""The charge, and the firm's right to answer it: Bonds Order Driven Art. 82, AIM Rules C021 and C023."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django import forms
from django.utils.html import escape
from django.utils.translation import gettext_lazy as _

from sanctions.inquiry import evidence
from sanctions.inquiry.steps import ATTENDED, EXCUSED, AppointmentForm, MinutesForm, has_come
from sanctions.measures import ending, letters, record
from sanctions.measures.forms import Days, Reasoning
from sanctions.measures.models import sanction_of
from sanctions.procedures import VENUE, Received, board_decides, is_open, lapse, last_day, refusal, too_late
from vorvel.base import clock
from vorvel.cases import common, terms
from vorvel.cases.declaration import Act, Limit, Stage, Step, never
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, not_future
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import FIRM, PANEL, WATCH
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField, Whole

CHARGES, DEFENCES = ("charge", "charge-announcing"), ("defend", "record-defence")
DEFENDING = Stage("defence", _("The firm's defence"), FIRM)
HEARING = Stage("hearing", _("Hearing"), WATCH, on_line=never)
ADDING = Stage("further", _("Further memorandum"), FIRM, on_line=never)
STAGES = [DEFENDING, HEARING, ADDING]


def heard_at(case: Case) -> datetime:
    return case.said("fix-hearing")["at"]


DEFENCE = Limit(
    "defence",
    _("Memorandum, and request for a hearing"),
    FIRM,
    "defence",
    length=lambda act: act.answers["reply_days"],
    used_by=DEFENCES,
    lapse="defence-ends",
    during=[DEFENDING.name],
)
SITTING = Limit(
    "hearing",
    _("Hearing"),
    WATCH,
    start=lambda act: clock.day_of(act.answers["at"]),
    met_by=["record-hearing"],
    article="hearing",
    during=[stage.name for stage in STAGES],
)
FURTHER = Limit(
    "further",
    _("Further memorandum"),
    FIRM,
    "further-memorandum",
    start=lambda act: clock.day_of(heard_at(act.case)) if act.answers.get("further_days") else None,
    length=lambda act: act.answers["further_days"],
    used_by=["further", "record-further"],
    lapse="further-ends",
    during=[ADDING.name],
)


def is_undecided(case: Case) -> bool:
    is_decided = case.last("determine") if board_decides(case) else sanction_of(case)
    return not (is_decided or ending.is_over(case))


def is_pending(case: Case) -> bool:
    return bool(case.last(*CHARGES)) and is_undecided(case)


def owes_a_hearing(case: Case) -> bool:
    """One that was asked for, ordered or fixed, and has not taken place. An excused firm gets another date."""
    for event in reversed(case.taken(*DEFENCES, "order-hearing", "fix-hearing", "record-hearing")):
        if event.step_name == "record-hearing":
            return event.answers["attendance"] == EXCUSED
        if event.step_name not in DEFENCES or event.answers["hearing"]:
            return True
    return False


def stage_of(case: Case) -> str:
    """Empty once the firm has had its say."""
    if is_open(case, DEFENCE):
        return DEFENDING.name
    if is_open(case, FURTHER) and case.said("record-hearing").get("further_days"):
        return ADDING.name
    return HEARING.name if owes_a_hearing(case) else ""


def closed_on(case: Case) -> date | None:
    """The day from which the time to decide is counted."""
    if not is_pending(case) or stage_of(case):
        return None
    if not case.last("record-hearing"):
        return last_day(case, DEFENCE)
    return last_day(case, FURTHER) if case.said("record-hearing").get("further_days") else clock.day_of(heard_at(case))


def firm_was_heard(case: Case) -> Any:
    """A guard on every decision."""
    for limit, article in ((DEFENCE, "charge"), (FURTHER, "hearing"), (common.REPLY, "inquiry")):
        if (running := case.running(limit)) and not running.is_late:
            return refusal(case, _("The firm may still reply, until %(day)s."), article, day=running.due_on)
    return refusal(case, _("The hearing has not taken place."), "hearing") if owes_a_hearing(case) else None


def firm_has_the_evidence(case: Case) -> Any:
    """For a decision by someone who can read what the firm cannot."""
    return evidence.withheld(case) and refusal(case, _("The firm has not had all the evidence."), "charge")


def may_answer(case: Case) -> Any:
    words = _("The firm could no longer answer it. A hearing would let it.")
    return None if stage_of(case) else refusal(case, words, "hearing")


class Handing(CaseForm):
    handed = Declaration(_("The firm gets this evidence"))

    def adapt(self) -> None:
        super().adapt()
        field = self.fields.pop("handed")
        if names := [document.name for document in evidence.withheld(self.case)]:
            field.help_text = escape(shown(names))  # A form's hint is markup.
            self.fields["handed"] = field


class BreachForm(CaseForm):
    breach_on = DayField(
        label=_("Date of the breach"), help_text=_("If it went on, its last day."), validators=[not_future]
    )
    description = Reasoning(_("The alleged breach"))
    provisions = Line(_("Provisions concerned"))

    def adapt(self) -> None:
        super().adapt()
        if self.case.pk:
            self.initial.update({name: self.case.said(*record.DATING)[name] for name in BreachForm.base_fields})
            self.fields["breach_on"].disabled = "charge" in self.edition.terms  # The time bars were counted from it.


class ChargeForm(Handing, BreachForm):
    reply_days = Whole(label=_("Days for the firm's defence"), max_value=365)

    def adapt(self) -> None:
        super().adapt()
        term = self.edition.terms[DEFENCE.term]
        self.initial["reply_days"] = term.count
        self.fields["reply_days"].help_text = self.at_least = at_least(term)

    def clean_reply_days(self) -> int:
        if (days := self.cleaned_data["reply_days"]) < self.edition.terms[DEFENCE.term].count:
            raise forms.ValidationError(self.at_least)
        return days


def at_least(term: Any) -> str:
    return cited(_("The firm must have at least %(count)s days.") % {"count": term.count}, term.article)


class MemorandumForm(CaseForm):
    memorandum = Reasoning(_("Memorandum"), required=False)
    file = DocumentField(_("Document"), required=False)

    def clean(self) -> None:
        if not (self.errors or any(self.cleaned_data.get(name) for name in ("memorandum", "file", "hearing"))):
            self.add_error("memorandum", _("There is nothing to file yet."))


class DefenceForm(MemorandumForm):
    hearing = Declaration(_("The firm asks for a hearing"), required=False)


class RecordedDefenceForm(Received, DefenceForm):
    def clean_received_on(self) -> date:
        return self.within(DEFENCE, *CHARGES)


class RecordedFurtherForm(Received, MemorandumForm):
    def clean_received_on(self) -> date:
        return self.within(FURTHER, *CHARGES)


class HearingDateForm(AppointmentForm):
    def clean_at(self) -> datetime:
        moment, last = super().clean_at(), last_day(self.case, FURTHER) or last_day(self.case, DEFENCE)
        if last and clock.day_of(moment) <= last:
            words = _("The firm may still reply, until %(day)s.")
            raise forms.ValidationError(refusal(self.case, words, "charge", day=last))
        return moment


class HearingForm(MinutesForm):
    fixed_by = "fix-hearing"

    further_days = Days(_("Days for a further memorandum"), min_value=1, max_value=365)

    def adapt(self) -> None:
        term = self.edition.terms[FURTHER.term]
        at_most = cited(_("The firm can have %(count)s days at most.") % {"count": term.count}, term.article)
        self.bound = at_most if board_decides(self.case) else at_least(term)
        hint = _("If the firm asked for it. They run from the hearing.")
        self.fields["further_days"].help_text = f"{hint} {self.bound}"

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("attendance") != ATTENDED:
            self.only_if(False, "further_days")
        if not (days := self.cleaned_data.get("further_days")):
            return
        bound, held = self.edition.terms[FURTHER.term].count, clock.day_of(heard_at(self.case))
        if days > bound if board_decides(self.case) else days < bound:
            self.add_error("further_days", self.bound)
        elif (last := terms.count(FURTHER.term, held, self.edition, length=days).last_day) < clock.today():
            self.add_error("further_days", _("They would have ended already, on %(day)s.") % {"day": shown(last)})


def allegation(case: Case, said: dict[str, Any]) -> list[str]:
    words = _("Rulebook: %(rulebook)s. Date of the breach: %(day)s. Provisions: %(provisions)s")
    facts = {"rulebook": case.edition.title, "day": shown(said["breach_on"]), "provisions": said["provisions"]}
    return [words % facts, said["description"]]


def enclosures(act: Act) -> str:
    names = [row.name for row in act.event.documents.filter(internal=False, slot__startswith=evidence.EVIDENCE)]
    return _("The evidence is on the case's page: %(names)s.") % {"names": shown(names)} if names else ""


def charge(act: Act) -> Text:
    case = act.case
    first = refusal(case, _("The venue charges your firm with the following breach."), "charge")
    right = _("You may file a memorandum, ask for a hearing, or both, on the case's page until %(day)s.")
    paragraphs = [first, *allegation(case, act.answers), enclosures(act), letters.way_on(case, DEFENCE, str(right))]
    return Text(_("Statement of the charge"), paragraphs)


def convocation(act: Act) -> Text:
    first = _("The hearing is on %(moment)s, at: %(place)s.")
    rights = _(
        "Your legal representative may attend, or send a delegate, and may bring counsel. "
        "If nobody comes and no good reason is given, the case is decided on the record."
    )
    when = refusal(act.case, first, "hearing", moment=act.answers["at"], place=act.answers["place"])
    return Text(_("Date of the hearing"), [when, rights])


def minutes(act: Act) -> Text:
    lines = [f"{line.label}: {line.value}" for line in act.event.lines]
    further = _("You may file a further memorandum until %(day)s.")
    more = act.answers.get("further_days") and letters.way_on(act.case, FURTHER, str(further))
    return Text(_("Minutes of the hearing"), [f"{_('Hearing')}: {shown(heard_at(act.case))}", *lines, more])


def may_be_fixed(case: Case) -> bool:
    """Where the Probiviri hear the firm, the venue fixes a date only when they or the firm want one."""
    return is_pending(case) and (owes_a_hearing(case) or not board_decides(case))


TELLS: Sequence[Any] = [PANEL, *VENUE]
STEPS = [
    Step(
        "defend",
        _("File your defence"),
        _("Defence filed"),
        [FIRM],
        article="charge",
        form=DefenceForm,
        intro=_("You can add to it until the time limit ends."),
        applies=lambda case: is_pending(case) and not case.last("record-hearing"),
        guards=[lambda case: too_late(case, DEFENCE, clock.today())],
        tells=TELLS,
    ),
    Step(
        "record-defence",
        _("Record a defence"),
        _("Defence filed"),
        VENUE,
        article="charge",
        form=RecordedDefenceForm,
        intro=_("For a defence that the firm sent by other means."),
        applies=lambda case: is_pending(case) and not case.last("record-hearing"),
        tells=TELLS,
        minor=True,
    ),
    lapse("defence-ends", _("The time for the defence ended"), tells=TELLS),
    Step(
        "hand-over",
        _("Hand over evidence"),
        _("Evidence handed over"),
        VENUE,
        form=Handing,
        applies=lambda case: is_pending(case) and evidence.withheld(case),
        guards=[may_answer],
        effect=evidence.hand_over,
        tells=[PANEL],
    ),
    Step(
        "fix-hearing",
        _("Fix the hearing"),
        _("Hearing fixed"),
        VENUE,
        article="hearing",
        form=HearingDateForm,
        intro=_("A new date replaces one that is already fixed."),
        applies=may_be_fixed,
        starts=[SITTING],
        letters=[convocation],
        tells=TELLS,
        minor=True,
    ),
    Step(
        "record-hearing",
        _("Record the hearing"),
        _("Hearing recorded"),
        VENUE,
        article="hearing",
        form=HearingForm,
        applies=lambda case: case.running(SITTING),
        guards=[lambda case: has_come(heard_at(case))],
        starts=[FURTHER],
        letters=[minutes],
        tells=TELLS,
    ),
    Step(
        "further",
        _("File a further memorandum"),
        _("Further memorandum filed"),
        [FIRM],
        [ADDING.name],
        article="hearing",
        form=MemorandumForm,
        tells=TELLS,
    ),
    Step(
        "record-further",
        _("Record a further memorandum"),
        _("Further memorandum filed"),
        VENUE,
        article="hearing",
        form=RecordedFurtherForm,
        intro=_("For one that the firm sent by other means."),
        applies=lambda case: is_pending(case) and case.said("record-hearing").get("further_days"),
        tells=TELLS,
        minor=True,
    ),
    lapse("further-ends", _("The time for a further memorandum ended"), tells=TELLS),
]
