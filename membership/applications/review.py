"""The venue's side of an application: its queue, its checks and its forms."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from membership.applications import questions, rules
from membership.firms.forms import SameLei
from membership.models import Firm
from membership.procedures import membership_of, trading_segments
from vorvel.cases import sections
from vorvel.cases.common import RequestForm
from vorvel.cases.declaration import Finding
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, ReasonsForm, not_past
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import ManualLevel, MemberRole, Requirement
from vorvel.web.display import citation
from vorvel.web.forms import DayField

RECEIVED = "received"
MET = "met"


def ahead_of(case: Case) -> QuerySet:
    """The applications that were received earlier and still await their first check (Art. 17)."""
    if not (case.article("queue") and case.stage_name == RECEIVED):
        return Case.objects.none()
    waiting = Case.objects.filter(kind=case.kind, segment=case.segment, stage_name=RECEIVED).exclude(turn="firm")
    return waiting.filter(received_at__lt=case.received_at).order_by("received_at")


def summary(case: Case) -> list[tuple[Any, Any]]:
    roles = [role.label for role in MemberRole if role in questions.asked_roles(case)]
    in_queue = case.article("queue") and case.stage_name == RECEIVED
    return [(_("Roles"), roles), (_("Place in the queue"), in_queue and ahead_of(case).count() + 1)]


def checklist(case: Case) -> list[Finding]:
    """A check counts only until the firm next changes its answers."""
    check = case.last("check")
    is_current = check and not case.events.filter(pk__gt=check.pk).exclude(section="").exists()
    found = check.answers if check and is_current else {}
    return [
        Finding(Requirement(name).label, found[name] == MET if found.get(name) else None, article)
        for name, article in rules.requirements(case.edition, questions.asked_roles(case)).items()
    ]


def all_are_met(case: Case) -> Any:
    if unmet := [finding.label for finding in checklist(case) if not finding.holds]:
        return _("Not yet found to be met: %(requirements)s.") % {"requirements": "; ".join(map(str, unmet))}
    return None


def may_extend(case: Case) -> Any:
    if not (rules.may_extend(case.edition, trading_segments(case)) or (case.firm and case.firm.on_vorvel_bonds)):
        assert case.edition.members.extension_of
        message = _("Only a direct member of another of the venue's bond segments can apply (%(article)s).")
        return message % {"article": citation(case.edition.members.extension_of.article)}
    return None


def has_the_same_roles(case: Case) -> Any:
    membership = membership_of(case)
    if set(membership.roles if membership else ()) != questions.held_roles(case):
        return _("The firm's membership has changed since it applied, so it must apply again.")
    return None


def unmet(case: Case) -> list[Finding]:
    return [finding for finding in checklist(case) if finding.holds is False]


class InTurn(CaseForm):
    out_of_turn = Line(_("Why it is taken out of turn"))
    private = ("out_of_turn",)

    def adapt(self) -> None:
        super().adapt()
        if earlier := ahead_of(self.case).count():
            hint = _(
                "Applications received before this one and not yet checked: %(count)s. The applicant does not see this."
            )
            self.fields["out_of_turn"].help_text = hint % {"count": earlier}
            self.cite("out_of_turn", self.case.article("queue"))
        else:
            self.drop("out_of_turn")


class CompletionForm(InTurn, RequestForm):
    reopens = True

    def clean(self) -> None:
        self.need("sections")


class CheckForm(CaseForm):
    def adapt(self) -> None:
        wanted = rules.requirements(self.edition, questions.asked_roles(self.case))
        self.drop(*(name for name in Requirement.values if name not in wanted))
        for name, article in wanted.items():
            self.fields[name].help_text = citation(article)
        self.initial.update(self.case.said("check"))


for _requirement in Requirement:
    CheckForm.base_fields[_requirement.value] = forms.ChoiceField(
        label=_requirement.label,
        choices=[("", _("Not checked")), (MET, _("Met")), ("not_met", _("Not met"))],
        required=False,
    )
CheckForm.base_fields["remarks"] = Paragraphs(_("Remarks"), required=False)


class Terms(SameLei):
    """What an admission puts in the register."""

    code = Line(_("Member's code"), _("As the trading platform will know the firm."), max_length=100, required=False)
    manual_level = OneOf(_("Manual acceptance"), ManualLevel.choices, required=False)

    def adapt(self) -> None:
        case, lei = self.case, self.case.filled.get("lei")
        self.initial.update({"manual_level": case.filled.get("manual_level")})
        self.initial.update(
            {name: value for name, value in case.said("propose").items() if name in ("code", "manual_level")}
        )
        if MemberRole.REQUESTOR not in questions.asked_roles(case):
            self.drop("manual_level")
        self.compare(None if case.firm else lei)
        if case.firm:
            self.drop("code")

    def clean_code(self) -> str:
        if Firm.objects.filter(code__iexact=self.cleaned_data["code"]).exists():
            raise forms.ValidationError(_("Another firm has this code."))
        return self.cleaned_data["code"]

    def need_terms(self) -> None:
        self.need("code", "separate", "manual_level")


class ProposalForm(Terms):
    proposal = OneOf(_("Proposal"), [("admit", _("Admit")), ("reject", _("Reject"))])
    reasons = Paragraphs(_("Reasons"))
    field_order = ["proposal", "reasons"]

    def clean(self) -> None:
        if self.cleaned_data.get("proposal") == "admit":
            if objection := sections.are_complete(self.case) or all_are_met(self.case):
                self.add_error("proposal", objection)
            self.need_terms()


class AdmissionForm(Terms):
    fees = Paragraphs(_("Fees and other terms"), _("They go into the letter."), required=False)

    def clean(self) -> None:
        self.need_terms()


class AbandonedForm(ReasonsForm):
    decide_by = DayField(label=_("Decide by"), validators=[not_past])


class RejectionForm(ReasonsForm):
    def adapt(self) -> None:
        proposed = self.case.said("propose", "propose-rejection")
        self.initial["reasons"] = proposed.get("reasons") if proposed.get("proposal") != "admit" else ""
