from datetime import date, datetime
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.utils.translation import gettext_lazy as _

from membership.models import Restriction
from membership.standing.models import CLEARING
from membership.standing.rules import last_day_served
from membership.standing.shared import reached, segments_of
from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, not_future, not_past
from vorvel.rulebook.rules import Edition
from vorvel.rulebook.vocabulary import GroundName, Measure
from vorvel.web.display import citation, shown
from vorvel.web.forms import DayField, MomentField

REVIEW_TERM = "settlement-review"


class OnGrounds(CaseForm):
    ground = OneOf(_("Ground"), GroundName.choices)
    reasons = Paragraphs(_("Reasons"))
    file = DocumentField(_("Document"), required=False)

    def offer_grounds(self, names: list[str]) -> None:
        grounds = self.edition.grounds
        choices = [(name, f"{GroundName(name).label} ({citation(grounds[name].article)})") for name in names]
        self.fields["ground"].choices = choices  # type: ignore[attr-defined]


class AtOnceForm(OnGrounds):
    def adapt(self) -> None:
        self.offer_grounds([name for name, ground in self.edition.grounds.items() if ground.at_once])

    def clean_ground(self) -> str:
        name = self.cleaned_data["ground"]
        if same := Restriction.objects.at(clock.now()).filter(membership=reached(self.case)[0], ground=name).first():
            raise forms.ValidationError(_("%(case)s is already under way.") % {"case": same.case})
        return name


class MeasureForm(OnGrounds):
    measure = OneOf(_("Measure"), Measure.choices)
    details = Paragraphs(_("Terms"), _("For requirements and limits: what they are."), required=False)
    starts_at = MomentField(label=_("From"), help_text=_("Leave empty to start with the decision."), required=False)
    last_day = DayField(
        label=_("Last day"), help_text=_("Leave empty until further notice."), required=False, validators=[not_past]
    )
    resolution = Line(_("Number of the Board's resolution"), _("For a disciplinary measure."), required=False)
    extensions = Declaration(_("Also on the firm's extensions"), required=False, initial=True)
    field_order = ["ground", "resolution", "measure", "details", "starts_at", "last_day", "extensions"]

    def adapt(self) -> None:
        grounds = {name: ground for name, ground in self.edition.grounds.items() if not ground.at_once}
        self.offer_grounds(list(grounds))
        self.narrow("measure", {m for ground in grounds.values() for m in ground.measures} - {Measure.EXCLUSION})
        if not any(ground.sanction for ground in grounds.values()):
            self.drop("resolution")
        if extensions := reached(self.case)[1:]:
            self.fields["extensions"].help_text = segments_of(extensions)
        else:
            self.drop("extensions")

    def clean(self) -> None:
        data = self.cleaned_data
        ground, measure = self.edition.grounds.get(data.get("ground", "")), data.get("measure")
        if ground and measure and measure not in ground.measures:
            allowed = [Measure(name).label for name in ground.measures if name != Measure.EXCLUSION]
            message = _("On this ground, %(article)s allows only: %(measures)s.")
            self.add_error("measure", message % {"article": citation(ground.article), "measures": shown(allowed)})
        elif measure and measure not in CLEARING:
            self.need("details")
        if data.get("starts_at") and data.get("last_day") and data["starts_at"].date() > data["last_day"]:
            self.add_error("last_day", _("The end cannot come before the start."))
        if ground and ground.sanction:
            self.need("resolution", "last_day")
            start = max(data.get("starts_at") or clock.now(), clock.now())
            if data.get("last_day") and (objection := too_long(self.edition, start, data["last_day"])):
                self.add_error("last_day", objection)


def too_long(edition: Edition, start: datetime, last_day: date) -> Any:
    """For a disciplinary measure. Its first day counts if it is served whole, as it always is after proceedings."""
    if not (cap := edition.sanctions.suspension_months):
        return None
    first = clock.day_of(start)
    is_whole = start <= clock.at(first, edition.hours.opens.value)
    latest = last_day_served(first, cap.value) if is_whole else first + relativedelta(months=cap.value)
    if last_day > latest:
        return _("A sanction cannot last beyond %(day)s (%(article)s).") % {
            "day": shown(latest),
            "article": citation(cap.article),
        }
    return None


class DecisionForm(CaseForm):
    reasons = Paragraphs(_("Reasons"), _("They go into the letter to the firm, and not into the notice."))

    def adapt(self) -> None:
        self.initial["reasons"] = self.case.said("propose", "propose-revocation", "propose-exclusion").get("reasons")


class EndForm(CaseForm):
    last_day = DayField(label=_("Last day of the measure"), validators=[not_past])
    reasons = Paragraphs(_("Reasons"))

    def clean_last_day(self) -> date:
        day, restriction = self.cleaned_data["last_day"], self.case.restrictions.all()[0]
        if restriction.ends_at and clock.at(day + clock.DAY) >= restriction.ends_at:
            raise forms.ValidationError(_("The measure ends by then anyway."))
        if clock.at(day + clock.DAY) <= restriction.starts_at:
            raise forms.ValidationError(_("The end cannot come before the start."))
        return day


class ToldForm(CaseForm):
    how = Line(_("How and when it was sent"), _("For example, the receipt of the certified mail."))


class LastDayForm(CaseForm):
    last_day = DayField(label=_("Last day as a member"), validators=[not_past])

    def adapt(self) -> None:
        super().adapt()
        self.initial["last_day"] = max(self.case.said("resign").get("last_day") or clock.today(), clock.today())
        if extensions := reached(self.case)[1:]:
            hint = _("The firm leaves %(segments)s too.")
            self.fields["last_day"].help_text = hint % {"segments": segments_of(extensions)}

    def clean_last_day(self) -> date:
        if self.cleaned_data["last_day"] < self.initial["last_day"]:  # That would be a revocation by another name.
            raise forms.ValidationError(_("This cannot come before the day that the firm asked for."))
        return self.cleaned_data["last_day"]


class ResignationForm(LastDayForm):
    remarks = Paragraphs(_("Remarks"), required=False)
    file = DocumentField(_("Signed notice"), required=False)


class ExclusionProposalForm(OnGrounds):
    def adapt(self) -> None:
        self.offer_grounds(
            [name for name, ground in self.edition.grounds.items() if Measure.EXCLUSION in ground.measures]
        )

    def clean_ground(self) -> str:
        name = self.cleaned_data["ground"]
        if objection := too_soon_to_exclude(self.case, name):
            raise forms.ValidationError(objection)
        return name


def too_soon_to_exclude(case: Any, name: str) -> Any:
    """Rule 1017: only when the suspension has lasted its six months and its cause remains."""
    if not case.edition.grounds[name].reviewed:
        return None
    suspensions = Restriction.objects.at(clock.now()).filter(membership__in=reached(case), ground=name)
    if not (first := suspensions.order_by("starts_at").first()):
        return _("The firm is not suspended on this ground.")
    count = terms.count(REVIEW_TERM, first.starts_at.astimezone(clock.MILAN).date(), case.edition)
    if clock.today() <= count.last_day:
        facts = {"day": shown(count.last_day), "article": citation(count.term.article)}
        return _("The firm has until %(day)s to restore its settlement (%(article)s).") % facts
    return None


class ExclusionForm(LastDayForm, DecisionForm):
    pass


class ResolutionForm(ExclusionForm):
    resolution = Line(_("Number of the Board's resolution"))
    resolved_on = DayField(label=_("Date of the resolution"), validators=[not_future])
    field_order = ["resolution", "resolved_on"]
