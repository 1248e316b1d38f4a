"""A member tells the venue of a fault in its systems, or of what else may keep it from following the rules.

AIM Rules 1050, 1500 and 1501; Sec. 145.2 and 160.1.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from membership.access import lookup
from membership.procedures import WITHDRAWN, sentence, trading_segments, withdrawal
from vorvel.accounts.roles import FIRM_OFFICERS, FIRM_ROLES, STAFF
from vorvel.base import clock
from vorvel.cases import door, registry
from vorvel.cases.common import NoteForm, common_steps, no_open_request
from vorvel.cases.declaration import NEW, Act, Procedure, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, has_happened, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM, SURVEILLANCE, TRADER, Party
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField, MomentField

SYSTEMS = [
    ("trading", _("The firm's trading systems")),
    ("access", _("Its systems of access to the market")),
    ("sponsored", _("A sponsored client's systems")),
]
RISKS = [
    ("client", _("A client with direct access no longer meets the requirements")),
    ("other", _("Something else")),
]
HELP = ("order-cancellation", "relief")  # What a firm may ask for during a fault (Rule 1501, Sec. 160.1).


class ReportForm(CaseForm):
    description = Paragraphs(_("What has happened"))
    since = MomentField(label=_("Since"), validators=[has_happened], initial=clock.now)
    expected_on = DayField(label=_("Expected to be over by"), required=False, validators=[not_past])
    file = DocumentField(_("Document"), required=False)


class FaultForm(ReportForm):
    subject = OneOf(_("The fault is in"), SYSTEMS)
    access_code = Line(_("Access code"), _("Needed for a sponsored client."), max_length=100, required=False)
    field_order = ["subject", "access_code"]

    def clean_access_code(self) -> str:
        """A report is urgent, so a code that the register lacks is taken as typed."""
        typed = self.cleaned_data["access_code"]
        known = lookup.unended(self.case.firm_id).filter(code__iexact=typed).first()
        return known.code if known else typed

    def clean(self) -> None:
        if self.cleaned_data.get("subject") == "sponsored":
            self.need("access_code")


class RiskForm(ReportForm):
    subject = OneOf(_("It concerns"), RISKS)
    client = Line(_("The client"), _("If it concerns one."), required=False)
    suspended = Declaration(_("The firm has suspended that client's access"), required=False)
    field_order = ["subject", "client", "suspended"]

    def clean(self) -> None:
        self.only_if(self.cleaned_data.get("subject") == "client", "client", "suspended")


class InstructionsForm(CaseForm):
    instructions = Paragraphs(_("What the firm must do"))


class OverForm(CaseForm):
    over_at = MomentField(label=_("Over at"), validators=[has_happened], initial=clock.now)
    text = Paragraphs(_("What was done"))
    file = DocumentField(_("Document"), required=False)

    def clean_over_at(self) -> datetime:
        if self.cleaned_data["over_at"] < (since := self.case.said("report")["since"]):
            raise forms.ValidationError(_("It began only at %(moment)s.") % {"moment": shown(since)})
        return self.cleaned_data["over_at"]


def instructions(act: Act) -> Text:
    first = sentence(act, _("After your report, the venue gives these instructions."), f"{act.case.kind}-instructions")
    return Text(_("Instructions from the venue"), [first, act.answers["instructions"]])


def summary(case: Case) -> list[tuple[Any, Any]]:
    said, latest = case.said("report"), case.last("resolve", "recur")
    return [
        (_("It concerns"), dict([*SYSTEMS, *RISKS])[said["subject"]]),
        (_("Access code"), said.get("access_code")),
        (_("The client"), said.get("client")),
        (_("Since"), said["since"]),
        (_("Over at"), latest and latest.step_name == "resolve" and case.said("resolve")["over_at"]),
        (_("Expected to be over by"), said["expected_on"]),
    ]


def _requests(case: Case, user: Any) -> Iterator[tuple[Any, Any, str]]:
    for kind in HELP:
        for offer in door.offers(door.new_case(registry.procedures()[kind], case.segment, case.firm, user), user):
            if not offer.refusal:
                url = reverse("case-open", args=[kind, offer.step.name, case.segment])
                query = urlencode({"member": case.firm.code if case.firm else ""})
                yield registry.procedures()[kind].title, offer.step.label, f"{url}?{query}"


def panel(case: Case, request: HttpRequest, offers: Any) -> dict[str, Any]:
    return {"requests": list(_requests(case, request.user)) if case.stage_name in ("reported", "watched") else []}


def reporting(kind: str, title: Any, label: Any, form: type[CaseForm], by: Sequence[Party], **parts: Any) -> Procedure:
    """Surveillance also records what a firm tells it by telephone."""
    lasting, tellers = ["reported", "watched"], [*by, SURVEILLANCE]
    return Procedure(
        kind,
        "MEM",
        title,
        desk=SURVEILLANCE,
        offered=lambda case: case.article(kind) and case.segment in trading_segments(case),
        stages=[
            Stage("reported", _("Reported"), SURVEILLANCE),
            Stage("watched", _("Being followed"), FIRM),
            Stage("over", _("Said to be over"), SURVEILLANCE),
            Stage("closed", _("Closed"), outcome="good"),
            WITHDRAWN,
        ],
        steps=[
            Step("report", label, _("Report received"), tellers, [NEW], "reported", kind, form),
            Step(
                "acknowledge", _("Take note"), _("The venue took note"), [SURVEILLANCE], ["reported"], "watched", kind
            ),
            Step(
                "instruct",
                _("Give instructions"),
                _("Instructions given"),
                [SURVEILLANCE],
                [*lasting, "over"],
                "watched",
                f"{kind}-instructions",
                InstructionsForm,
                letters=[instructions],
                minor=True,
            ),
            Step("resolve", _("It is over"), _("Said to be over"), tellers, lasting, "over", kind, OverForm),
            Step(
                "recur", _("It is back"), _("It came back"), tellers, ["over"], "reported", kind, NoteForm, minor=True
            ),
            Step("close", _("Close"), _("Closed"), [SURVEILLANCE], ["over"], "closed", guards=[no_open_request]),
            withdrawal("reported"),
            *common_steps(SURVEILLANCE),
        ],
        describe=lambda case: ("", case.said("report").get("access_code") or case.said("report").get("client") or ""),
        summary=summary,
        **parts,
    )


FAULT = reporting(
    "system-fault",
    _("Fault in a member's systems"),
    _("Report a system fault"),
    FaultForm,
    [FIRM, TRADER],
    readers=STAFF | FIRM_ROLES,
    panel=("membership/fault.html", panel),
)
RISK = reporting(
    "compliance-risk",
    _("Risk to a member's compliance"),
    _("Report a risk to compliance"),
    RiskForm,
    [FIRM],
    readers=STAFF | FIRM_OFFICERS,
)
