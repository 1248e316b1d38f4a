"""Following up a firm's missed presence and exceeded ratios: Art. 12, 23 and 81; AIM Rules 4005 and 4027."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Count, Max, Min
from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from surveillance.followups import views
from surveillance.procedures import on_the_desk
from vorvel.cases.common import REPLY, AskForm, no_open_request
from vorvel.cases.declaration import NEW, Act, Stage, Step, never
from vorvel.cases.forms import CaseForm, Paragraphs, ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import CLOCK, MANAGER, WATCH
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField, Whole

GATHERING, ASKED, ANSWERED, REFERRED = "gathering", "asked", "answered", "referred"


class DayForm(CaseForm):
    day = DayField(label=_("Trading day"))
    count = Whole(label=_("Shortfalls"), required=False)


class ExplanationForm(AskForm):
    request = Paragraphs(
        _("What the firm must provide"), initial=_("Please explain each of these, and say what you have done about it.")
    )


def stage_of(case: Case) -> str:
    if case.stage_name in (ASKED, ANSWERED):
        last = case.last("question", "ask", "reply", "drop-request")
        return ASKED if last and last.step_name in ("question", "ask") else ANSWERED
    return case.stage_name


def asking(act: Act) -> Text:
    rows = act.case.shortfalls.whole().filter(cleared=False)
    table: list[Any] = [
        [_("Instrument"), _("Date"), _("Figure")],
        *([s.result.listing.instrument, shown(s.date), s.figure] for s in rows),
    ]
    first = cited(
        _("On the days below, your firm missed its required presence or exceeded a maximum order-to-trade ratio."),
        act.case.article("follow-up"),
    )
    closing = _("Please reply by %(day)s, on the case's page.") % {"day": shown(act.answers["reply_by"])}
    return Text(_("Request for an explanation"), [first, act.answers["request"], closing], tables=[table])


def closing(act: Act) -> Text:
    return Text(_("End of the follow-up"), [_("The venue takes no further action on this."), reasons(act)])


def summary(case: Case) -> Sequence[tuple[Any, Any]]:
    totals = case.shortfalls.filter(cleared=False).aggregate(
        missed=Count("presence"), exceeded=Count("ratio"), first=Min("day__date"), last=Max("day__date")
    )
    labels = {"missed": _("Presence missed"), "exceeded": _("Ratios exceeded"), "first": _("From"), "last": _("Until")}
    return [(label, totals[name]) for name, label in labels.items()]


def was_told(case: Case) -> bool:
    return case.disclosed


def was_not_told(case: Case) -> bool:
    return not case.disclosed


FOUND: dict[str, Any] = {"by": [CLOCK], "form": DayForm, "internal": True}
CLOSING: dict[str, Any] = {"target": "closed", "article": "follow-up", "form": ReasonsForm, "guards": [no_open_request]}
OPEN = [GATHERING, ASKED, ANSWERED]

FOLLOW_UP = on_the_desk(
    "follow-up",
    "OBL",
    _("Follow-up of presence and ratios"),
    desk=WATCH,
    stages=[
        Stage(GATHERING, _("To look into"), WATCH),
        Stage(ASKED, _("Explanation asked"), WATCH),
        Stage(ANSWERED, _("To decide"), WATCH),
        Stage(REFERRED, _("With the general manager"), MANAGER, on_line=never),
        Stage("closed", _("No further action"), outcome="good"),
        Stage("taken-up", _("Taken up for proceedings"), outcome="bad", on_line=never),
    ],
    steps=[
        Step("raise", "", _("A close found shortfalls"), sources=[NEW], target=GATHERING, **FOUND),
        Step("add", "", _("A close found more shortfalls"), sources=[GATHERING], **FOUND),
        Step("clear", "", _("A later close cleared shortfalls"), **FOUND),
        Step("lapse", "", _("A later close cleared the last shortfall"), sources=[GATHERING], target="closed", **FOUND),
        Step(
            "question",
            _("Ask for an explanation"),
            _("Explanation asked"),
            [WATCH],
            [GATHERING, ANSWERED],
            ASKED,
            "follow-up",
            ExplanationForm,
            intro=_("The firm then sees this case and its figures. Later shortfalls go into a new case."),
            applies=was_not_told,
            starts=[REPLY],
            letters=[asking],
        ),
        Step(
            "close",
            _("Close with no action"),
            _("Closed with no action"),
            [WATCH],
            OPEN,
            applies=was_told,
            letters=[closing],
            **CLOSING,
        ),
        Step(
            "dismiss",
            _("Close with no action"),
            _("Closed with no action"),
            [WATCH],
            OPEN,
            applies=was_not_told,
            internal=True,
            minor=True,
            **CLOSING,
        ),
        Step(
            "refer",
            _("Refer for proceedings"),
            _("Referred for proceedings"),
            [WATCH],
            OPEN,
            REFERRED,
            "referral",
            ReasonsForm,
            guards=[no_open_request],
            internal=True,
            minor=True,
        ),
        Step(
            "take-up",
            _("Take up for proceedings"),
            _("Taken up for proceedings"),
            [MANAGER],
            [REFERRED],
            "taken-up",
            "referral",
            ReasonsForm,
            apart_from=["refer"],
            internal=True,
        ),
        Step(
            "send-back",
            _("Send back"),
            _("Sent back for further checks"),
            [MANAGER],
            [REFERRED],
            ANSWERED,
            form=ReasonsForm,
            internal=True,
            minor=True,
        ),
    ],
    stage_of=stage_of,
    summary=summary,
    panel=("surveillance/shortfalls.html", views.panel),
)
