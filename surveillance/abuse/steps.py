"""From an alert to the report to Consob: Art. 12 and 79, AIM Rules 1214 and 1400.

No firm is among the readers and every step is internal, so the case is never disclosed.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from surveillance.abuse import evidence, page, report
from surveillance.models import Conflict
from vorvel.accounts.models import User
from vorvel.accounts.roles import GRANTS, Can
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import NEW, Limit, Procedure, Stage, Step, never
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, ReasonsForm, not_future
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, MANAGER, WATCH
from vorvel.web.display import shown
from vorvel.web.forms import DayField

NEW_ALERT, ESCALATED, APPROVAL, APPROVED, LAPSED = "new", "escalated", "approval", "approved", "lapsed"
GATHERING = (NEW_ALERT, ESCALATED)  # Repeats join the case until its report is drafted.
DESK = [WATCH, MANAGER]
OUTCOMES = [
    ("innocent", _("There is an innocent explanation")),
    ("slight", _("Too slight for a reasonable suspicion")),
    ("data", _("The records were wrong")),
    ("covered", _("Another alert or report covers it")),
    ("rulebook", _("A matter for an inquiry or proceedings, and not for a report")),
]


class DayForm(CaseForm):
    day = DayField(label=_("Trading day"))


class ClosingForm(CaseForm):
    outcome = OneOf(_("Finding"), OUTCOMES)
    reasons = Paragraphs(_("Reasons"), _("The reasons for not reporting are kept, and Consob may ask for them."))


class SendingForm(CaseForm):
    sent_on = DayField(label=_("Sent on"), validators=[not_future])
    reference = Line(_("Reference of the sending"), _("Consob's protocol number, or that of the certified mail."))
    file = DocumentField(_("Receipt"), required=False)

    def clean_sent_on(self) -> date:
        day, approved = self.cleaned_data["sent_on"], self.case.last("approve")
        if approved and day < approved.day:
            raise ValidationError(_("It cannot be before %(day)s.") % {"day": shown(approved.day)})
        return day

    @property
    def done_on(self) -> date:
        return self.cleaned_data["sent_on"]


def is_conflicted(case: Case, user: User) -> Any:
    has_one = Conflict.objects.touching(case).filter(person=user).exists()
    return _("The register has a conflict of interest of yours that touches this case.") if has_one else None


def summary(case: Case) -> Sequence[tuple[Any, Any]]:
    alert, sent = case.alert, case.said("send")
    return [
        (_("Check"), alert.get_kind_display()),
        (_("Score"), alert.worst and alert.worst.score),
        (_("Instrument"), alert.listing.instrument),
        (_("Other firm"), alert.other and alert.other.code),
        (_("Sent on"), sent.get("sent_on")),
        (_("Reference of the sending"), sent.get("reference")),
    ]


# The rules say "without delay", so it is due on the day on which the suspicion is formed.
REPORT = Limit("report", _("Report to Consob"), WATCH, met_by=["send"], article="abuse-report", internal=True)
FOUND: dict[str, Any] = {"by": [CLOCK], "form": DayForm, "aside": True}
JUDGED: dict[str, Any] = {"article": "abuse-report", "bars": [is_conflicted]}
STEPS = [
    Step("raise", "", _("A scan found it"), sources=[NEW], target=NEW_ALERT, **FOUND),
    Step("repeat", "", _("A scan found it on another day"), [CLOCK], form=DayForm),
    Step("revise", "", _("A later scan changed what was found"), [CLOCK], form=DayForm),
    Step("clear", "", _("A later scan no longer finds it on this day"), **FOUND),
    Step("lapse", "", _("A later scan no longer finds it"), sources=[NEW_ALERT], target=LAPSED, **FOUND),
    Step(
        "escalate",
        _("Escalate"),
        _("Escalated"),
        DESK,
        [NEW_ALERT],
        ESCALATED,
        form=ReasonsForm,
        intro=_("Where there is a reasonable suspicion. The report is then due at once."),
        starts=[REPORT],
        tells=[MANAGER],
        **JUDGED,
    ),
    Step(
        report.DRAFT,
        _("Draft the report"),
        _("Report drafted"),
        DESK,
        [ESCALATED],
        APPROVAL,
        form=report.ReportForm,
        intro=_("It is filled in from the case. A second person then approves it."),
        effect=report.attach_annex,
        letters=[report.paper],
        tells=[MANAGER],
        **JUDGED,
    ),
    Step(
        "approve",
        _("Approve the report"),
        _("Report approved"),
        DESK,
        [APPROVAL],
        APPROVED,
        intro=_("Vorvel makes the final PDF. You then send it to Consob, and record that here."),
        apart_from=[report.DRAFT],
        letters=[report.paper],
        **JUDGED,
    ),
    Step(
        "send-back",
        _("Send back"),
        _("Sent back"),
        DESK,
        [APPROVAL, APPROVED],
        ESCALATED,
        form=ReasonsForm,
        effect=report.reopen,
        minor=True,
        **JUDGED,
    ),
    Step(
        "send", _("Record the sending"), _("Sent to Consob"), DESK, [APPROVED], "reported", form=SendingForm, **JUDGED
    ),
    Step(
        "close",
        _("Close with no report"),
        _("Closed with no report"),
        DESK,
        [NEW_ALERT, ESCALATED],
        "closed",
        form=ClosingForm,
        minor=True,
        **JUDGED,
    ),
    *(step for step in common_steps(WATCH, DESK) if step.internal),
]

ALERT = Procedure(
    "alert",
    "ALR",
    _("Market-abuse alert"),
    GRANTS[Can.READ_ALERTS],
    [
        Stage(NEW_ALERT, _("To look into"), WATCH),
        Stage(ESCALATED, _("Report to draft"), WATCH),
        Stage(APPROVAL, _("Report to approve"), WATCH),
        Stage(APPROVED, _("Report to send"), WATCH),
        Stage("reported", _("Reported"), outcome="bad"),
        Stage("closed", _("Closed with no report"), outcome="good", on_line=never),
        Stage(LAPSED, _("No longer found"), outcome="quiet", on_line=never),
    ],
    [replace(step, internal=True) for step in STEPS],
    desk=WATCH,
    describe=lambda case: (case.facts["name"], case.facts["words"]),
    summary=summary,
    panel=("surveillance/alert.html", page.panel),
    language="it",
    extract=evidence.extract,
)
