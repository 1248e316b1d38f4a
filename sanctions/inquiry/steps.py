"""Finding out, before any charge: Bonds Order Driven Art. 81, AIM Rule 1210."""

from datetime import date, datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from sanctions.inquiry import evidence
from sanctions.procedures import VENUE, in_discipline, refusal
from vorvel.base import clock
from vorvel.cases import common
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step, Test
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, ReasonsForm, SomeOf
from vorvel.cases.models import Case
from vorvel.cases.parties import MANAGER, WATCH
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import Requirement
from vorvel.web.display import shown
from vorvel.web.forms import MomentField

ATTENDED, ABSENT, EXCUSED = "attended", "absent", "excused"
GIVEN = "given"


class AppointmentForm(CaseForm):
    at = MomentField(label=_("When"))
    place = Line(_("Where"))

    def clean_at(self) -> datetime:
        if (moment := self.cleaned_data["at"]) <= clock.now():
            raise forms.ValidationError(_("This cannot be in the past."))
        return moment


class SummonsForm(AppointmentForm):
    subject = Paragraphs(_("What the firm is to explain"))


class MinutesForm(CaseForm):
    fixed_by = "summon"

    attendance = OneOf(
        _("The firm"),
        [(ATTENDED, _("Attended")), (ABSENT, _("Stayed away with no good reason")), (EXCUSED, _("Was excused"))],
    )
    representative = Line(
        _("Its representative"), _("Its legal representative, or that person's delegate."), required=False
    )
    counsel = Line(_("Its counsel"), required=False)
    others = Line(_("Others present"), required=False)
    minutes = Paragraphs(_("Minutes"))
    file = DocumentField(_("Signed minutes, or a delegate's authority"), required=False)

    def clean(self) -> None:
        self.only_if(attended := self.cleaned_data.get("attendance") == ATTENDED, "representative")
        if not attended:
            self.only_if(False, "counsel")

    @property
    def done_on(self) -> date:
        """The minutes may be entered later."""
        return clock.day_of(self.case.said(self.fixed_by)["at"])


class InspectionForm(AppointmentForm):
    supplier = Line(_("Supplier"), _("If it is at a third party that runs the firm's systems."), required=False)
    requirements = SomeOf(
        _("Requirements to check"),
        Requirement.choices,
        _("An inspection may check only how the firm is organised and equipped."),
    )
    remarks = Paragraphs(_("What the firm is to have ready"), required=False)

    def adapt(self) -> None:
        on_paper = {Requirement.ELIGIBILITY, Requirement.RESOURCES}  # They are not among those of Rule 1020.
        self.narrow("requirements", set(self.edition.requirements) - on_paper)


class FindingsForm(CaseForm):
    access = OneOf(_("Access to the premises"), [(GIVEN, _("Given")), ("denied", _("Denied"))])
    inspectors = Line(_("Inspectors"))
    unmet = SomeOf(_("Requirements found not to be met"), Requirement.choices, required=False)
    minutes = Paragraphs(_("Minutes"))
    file = DocumentField(_("Document"), required=False)

    def adapt(self) -> None:
        self.narrow("unmet", self.case.said("inspect")["requirements"])

    def clean(self) -> None:
        if self.cleaned_data.get("unmet") and self.cleaned_data.get("access", GIVEN) != GIVEN:
            self.add_error("unmet", _("Nothing can be found without access."))

    @property
    def done_on(self) -> date:
        return clock.day_of(self.case.said("inspect")["at"])


class InquiryForm(evidence.EvidenceForm):
    subject = Paragraphs(_("What is being looked into"))


def has_come(moment: datetime) -> Any:
    return _("It is fixed for %(moment)s.") % {"moment": shown(moment)} if moment > clock.now() else None


def summons(act: Act) -> Text:
    words = _("The venue summons your representatives for %(moment)s, at: %(place)s.")
    first = refusal(act.case, words, "inquiry", moment=act.answers["at"], place=act.answers["place"])
    return Text(_("Summons"), [first, act.answers["subject"]])


def inspection(act: Act) -> Text:
    said, articles = act.answers, act.case.edition.requirements
    words = _("The venue will inspect on %(moment)s, at: %(place)s. It will check these requirements.")
    first = refusal(act.case, words, "inspection", moment=said["at"], place=said["place"])
    checked = "\n".join(f"{Requirement(name).label} ({articles[name]})" for name in said["requirements"])
    supplier = said["supplier"] and _("The firm must see that %(supplier)s lets the inspectors in.") % said
    return Text(_("Notice of inspection"), [first, checked, supplier, said["remarks"]])


def ended(act: Act) -> Text:
    words = _("The venue has no more questions. This letter says nothing of whether proceedings will follow.")
    return Text(_("End of the inquiry"), [words])


MEETING = Limit(
    "meeting",
    _("Meeting with the firm"),
    WATCH,
    start=lambda act: clock.day_of(act.answers["at"]),
    met_by=["record-meeting"],
    article="inquiry",
)
INSPECTION = Limit(
    "inspection",
    _("Inspection"),
    WATCH,
    start=lambda act: clock.day_of(act.answers["at"]),
    met_by=["record-inspection"],
    article="inspection",
)
REFERRAL = Limit("referral", _("Decide on proceedings"), MANAGER, met_by=["end", "drop"], internal=True)


def fact_finding(applies: Test) -> list[Step]:
    """Proceedings have these steps too."""
    return [
        Step(
            evidence.ADDING,
            _("Add evidence"),
            _("Evidence added"),
            VENUE,
            form=evidence.MoreEvidenceForm,
            intro=_("The case keeps a copy, which later changes do not touch."),
            applies=applies,
            effect=evidence.freeze,
            internal=True,
            minor=True,
        ),
        Step(
            "summon",
            _("Summon the firm"),
            _("The firm was summoned"),
            VENUE,
            article="inquiry",
            form=SummonsForm,
            applies=lambda case: applies(case) and (case.disclosed or case.kind == KIND),
            starts=[MEETING],
            letters=[summons],
            minor=True,
        ),
        Step(
            "record-meeting",
            _("Record the meeting"),
            _("Meeting recorded"),
            VENUE,
            form=MinutesForm,
            applies=lambda case: case.running(MEETING),
            guards=[lambda case: has_come(case.said("summon")["at"])],
        ),
        Step(
            "inspect",
            _("Announce an inspection"),
            _("Inspection announced"),
            VENUE,
            article="inspection",
            form=InspectionForm,
            applies=lambda case: case.article("inspection") and applies(case) and (case.disclosed or case.kind == KIND),
            starts=[INSPECTION],
            letters=[inspection],
            minor=True,
        ),
        Step(
            "record-inspection",
            _("Record the inspection"),
            _("Inspection recorded"),
            VENUE,
            article="inspection",
            form=FindingsForm,
            intro=_("The firm reads this record."),
            applies=lambda case: case.running(INSPECTION),
            guards=[lambda case: has_come(case.said("inspect")["at"])],
        ),
    ]


def is_not_referred(case: Case) -> Any:
    return _("The general manager has it.") if case.running(REFERRAL) else None


def only_the_manager(case: Case, user: Any) -> Any:
    return None if MANAGER.includes(user) else is_not_referred(case)


KIND = "inquiry"
ENDING: dict[str, Any] = {
    "label": _("End the inquiry"),
    "done": _("Inquiry ended"),
    "by": VENUE,
    "target": "ended",
    "form": type("EndForm", (ReasonsForm,), {"private": ("reasons",)}),
    "intro": _("The firm does not see your reasons. To go further, open proceedings from this case."),
    "guards": [common.no_open_request],
    "bars": [only_the_manager],
    "minor": True,
}
INQUIRY = in_discipline(
    KIND,
    _("Inquiry"),
    stages=[Stage("open", _("Under way"), WATCH), Stage("ended", _("Ended"), outcome="quiet")],
    steps=[
        Step(
            "inquire",
            _("Open an inquiry"),
            _("Inquiry opened"),
            VENUE,
            [NEW],
            "open",
            "inquiry",
            InquiryForm,
            intro=_("The firm learns of it only when it is asked or summoned."),
            effect=evidence.freeze,
            internal=True,
        ),
        Step(
            "question",
            _("Ask for information"),
            _("Information requested"),
            VENUE,
            article="inquiry",
            form=common.AskForm,
            applies=lambda case: not case.disclosed,
            starts=[common.REPLY],
            letters=[common.request_letter],
        ),
        *fact_finding(lambda case: True),
        Step(
            "refer",
            _("Refer for proceedings"),
            _("Referred for proceedings"),
            [WATCH],
            article="referral",
            form=ReasonsForm,
            guards=[is_not_referred],
            starts=[REFERRAL],
            internal=True,
            minor=True,
        ),
        Step("end", applies=lambda case: case.disclosed, letters=[ended], **ENDING),
        Step("drop", applies=lambda case: not case.disclosed, internal=True, **ENDING),
    ],
)
