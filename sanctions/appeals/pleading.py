"""The Probiviri hear both parties, in a review or a dispute: Bonds Order Driven Art. 86, AIM Rules C093 to C096."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from sanctions.appeals import arbitration
from sanctions.appeals.arbitration import FINDINGS, FOR_FIRM, FOR_VENUE, IN_PART
from sanctions.measures import ledger, letters, rules
from sanctions.measures.forms import Reasoning
from sanctions.measures.models import CENTS, Item, euro
from sanctions.panel import bench, steps
from sanctions.panel.models import is_referred
from sanctions.procedures import VENUE, but, duty, lapse, refusal, rule
from vorvel.base import clock
from vorvel.cases.common import NoteForm
from vorvel.cases.declaration import Act, Limit, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, MANAGER, PANEL, WATCH
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField

BEFORE_THE_PANEL = Stage("review", _("Before the Probiviri"), PANEL)
BY_THE_VENUE = "venue-brings"

DECISION = Limit(
    "panel-decision",
    _("The Probiviri's decision"),
    PANEL,
    "panel-decision",
    start=lambda act: act.form.done_on,
    met_by=["determine"],
)
SUBMISSIONS = Limit(
    "submissions",
    _("Time for the parties' submissions"),
    CLOCK,
    start=lambda act: act.answers["reply_by"],
    lapse="submissions-end",
    article="panel-decision",
    during=[BEFORE_THE_PANEL.name],
)


class GroundsForm(CaseForm):
    grounds = Reasoning(_("What is asked, and why"))
    file = DocumentField(_("Document"), required=False)


class HearForm(CaseForm):
    reply_by = DayField(label=_("Reply by"), validators=[not_past], initial=lambda: clock.today() + timedelta(10))
    questions = Paragraphs(_("Questions"), required=False)


class FindingForm(steps.Drafting):
    finding = OneOf(_("The Probiviri find"), list(FINDINGS.items()))
    reasons = Reasoning(_("Reasons"), _("Say what the losing party should do."))
    fees = Amount(_("The Probiviri's fees (euro)"), CENTS, zero=True, required=True)
    loser = OneOf(
        _("The fees fall on"),
        [(FOR_FIRM, _("The firm")), (FOR_VENUE, _("The venue"))],
        _("Needed only for a finding in part."),
        required=False,
    )

    def adapt(self) -> None:
        super().adapt()
        if not self.case.article("panel-fees"):
            self.drop("fees", "loser")

    def clean(self) -> None:
        said = self.cleaned_data
        if said.get("finding") == IN_PART:
            self.need("loser")
        elif "loser" in self.fields:
            said["loser"] = FOR_FIRM if said.get("finding") == FOR_VENUE else FOR_VENUE


class FeesForm(CaseForm):
    details = Line(_("Bank reference"))


def both_were_heard(case: Case) -> Any:
    if running := case.running(SUBMISSIONS):
        return refusal(case, _("The parties may still reply, until %(day)s."), "panel-decision", day=running.due_on)
    if not case.last("plead" if case.last(BY_THE_VENUE) else "answer", "submissions-end"):
        return refusal(case, _("The other party has not been heard. Set a time for submissions."), "panel-decision")
    return None


def may_plead(case: Case) -> Any:
    """Each submission sends the Probiviri back to vote, so they need a way to close the record."""
    last = case.last("hear", "submissions-end")
    is_closed = last and last.step_name == "submissions-end"
    return is_closed and refusal(case, _("The time for submissions has ended."), "panel-decision")


def awaits_response(case: Case) -> bool:
    """Whether the venue has yet to say what it does about a finding against it."""
    last = case.last("determine", "award", "award-change", "annul", "follow", "maintain", "withdraw-measure")
    return bool(last and last.step_name == "determine" and last.answers["finding"] != FOR_VENUE)


def fees_due_on(case: Case) -> date | None:
    """They fall on the venue if it lost before the Probiviri, or later before the arbitrators."""
    last = case.last("determine", "annul", "award") if case.said("determine").get("fees") else None
    if not last or case.last("confirm-fees") or ledger.total(case.entries.all(), Item.FEES):
        return None
    since = case.last("determine") if case.said("determine")["loser"] == FOR_VENUE else last
    return since.day + rules.TO_PAY if since else None


def find(act: Act) -> None:
    bench.release(act)
    if act.answers.get("loser") == FOR_FIRM:
        ledger.charge(act.case, Item.FEES, act.answers.get("fees"), clock.today() + rules.TO_PAY)


def finding(act: Act) -> Text:
    case, said = act.case, act.answers
    first = refusal(case, _("The Probiviri find: %(finding)s."), "panel-decision", finding=FINDINGS[said["finding"]])
    if rule(case, "panel_binds"):
        force = refusal(case, _("This decision binds the parties, but not the arbitrators."), "panel-decision")
    else:
        force = refusal(case, _("This decision binds neither the parties nor the arbitrators."), "finding")
    fees = ""
    if said.get("fees"):
        words = _("The Probiviri's fees, %(fees)s, fall on the firm, to be paid by %(day)s.")
        words = words if said["loser"] == FOR_FIRM else _("The Probiviri's fees, %(fees)s, fall on the venue.")
        fees = refusal(case, words, "panel-fees", fees=euro(said["fees"]), day=act.event.day + rules.TO_PAY)
    way_on = letters.way_on(case, arbitration.AFTER_REVIEW, str(_("Arbitration can be started until %(day)s.")))
    return Text(_("Decision of the Probiviri"), [first, reasons(act), force, fees, way_on, bench.composition(case)])


def invitation(act: Act) -> Text:
    words = _("The Probiviri invite both parties to make their submissions by %(day)s, on the case's page.")
    return Text(_("Time for submissions"), [words % {"day": shown(act.answers["reply_by"])}, act.answers["questions"]])


def bringing(effect: Callable[[Act], None] = bench.refer) -> dict[str, Any]:
    """For a step that puts a case before the Probiviri."""
    return {"target": BEFORE_THE_PANEL.name, "effect": effect, "starts": [DECISION], "tells": [PANEL, *VENUE]}


PLEADING: dict[str, Any] = {"form": NoteForm, "applies": is_referred, "guards": [may_plead], "tells": [PANEL]}
FEES = duty("fees", _("Pay the Probiviri's fees"), WATCH, fees_due_on, met_by=["confirm-fees"], article="panel-fees")
STEPS = [
    Step("answer", _("Put the venue's case"), _("The venue put its case"), VENUE, **PLEADING),
    Step(
        "plead",
        _("Make a submission"),
        _("The firm made a submission"),
        [FIRM],
        **but(PLEADING, tells=[PANEL, MANAGER]),
    ),
    *steps.bench_steps(
        FindingForm,
        both_were_heard,
        [DECISION],
        MANAGER,
        article="panel-decision",
        effect=find,
        starts=[arbitration.AFTER_REVIEW],
        letters=[finding],
        tells=[PANEL, *VENUE],
    ),
    Step(
        "hear",
        _("Set a time for submissions"),
        _("Time for submissions set"),
        article="panel-decision",
        form=HearForm,
        bars=[*steps.DECIDING, bench.presides],
        starts=[SUBMISSIONS],
        letters=[invitation],
        tells=VENUE,
        minor=True,
        **steps.ON_THE_BENCH,
    ),
    lapse("submissions-end", _("The time for submissions ended"), tells=[PANEL]),
    lapse("appeal-ends", _("The time to start arbitration ended")),
    Step(
        "confirm-fees",
        _("Confirm that the fees are paid"),
        _("The venue paid the Probiviri's fees"),
        VENUE,
        form=FeesForm,
        applies=fees_due_on,
    ),
]
