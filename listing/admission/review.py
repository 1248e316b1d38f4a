"""The forms of a request's review and decision. Each offers only the instruments that may take its step."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.admission import checklist, rules
from listing.admission.checklist import Checklists
from listing.admission.drafting import RowsForm
from listing.admission.models import UNDECIDED, State
from listing.models import Candidate
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import terms
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, SomeOf, not_future, not_past
from vorvel.cases.models import Case, Document
from vorvel.cases.parties import FIRM
from vorvel.web.display import citation, shown
from vorvel.web.forms import DayField

SHEET_ITEM = "sheet_information"


class InStates(RowsForm):
    states: list[State] = UNDECIDED
    needs_checklist = False

    @classmethod
    def eligible(cls, case: Case, admission_day: date | None = None) -> list[Candidate]:
        rows = list(case.candidates.filter(state__in=cls.states))
        if rows and cls.needs_checklist:
            lists = Checklists(case, admission_day)
            return [row for row in rows if lists.allows(row, to_start=row.state == State.ADMITTED)]
        return rows

    def label_of(self, candidate: Candidate) -> str:
        is_doubted = candidate.doubted and not FIRM.includes(self.user)
        return f"{candidate} ({_('Rejection proposed')})" if is_doubted else str(candidate)

    @classmethod
    def exist(cls, case: Case) -> bool:
        """For a step's `applies`."""
        return case.candidates.filter(state__in=cls.states).exists()

    @classmethod
    def are_ready(cls, case: Case) -> Any:
        """A guard."""
        return None if cls.eligible(case) else _("No instrument has met its checklist yet.")


class WithdrawForm(InStates):
    states = [*UNDECIDED, State.ADMITTED]

    def is_usual(self, candidate: Candidate) -> bool:
        return False


class OnItems(InStates):
    states = [State.CHECKING, State.ADMITTED]
    items = SomeOf(_("Items"), list(checklist.LABELS.items()), _("Each counts for those instruments that have it."))

    def adapt(self) -> None:
        super().adapt()
        self.lists = Checklists(self.case)
        self.narrow("items", {item.name for row in self.candidates.values() for item in self.open_to(row)})

    def open_to(self, row: Candidate) -> list[checklist.Item]:
        return [item for item in self.lists.items(row) if self.takes(row, item)]

    @staticmethod
    def takes(row: Candidate, item: checklist.Item) -> bool:
        raise NotImplementedError

    @classmethod
    def exist(cls, case: Case) -> bool:
        lists = Checklists(case)
        return any(cls.takes(row, item) for row in cls.eligible(case) for item in lists.items(row))


class TickForm(OnItems):
    finding = OneOf(_("Finding"), [("met", _("Met")), ("not_met", _("Not met"))], initial="met")
    document = forms.ChoiceField(label=_("Checked against"), required=False)

    def adapt(self) -> None:
        super().adapt()
        latest = {(d.slot, d.internal): d for d in self.case.documents.exclude(slot__startswith="letter:")}
        self.evidence = {f"{d.question} · {d.name} ({d.sha256[:8]})".removeprefix(" · "): d for d in latest.values()}
        self.fields["document"].choices = [("", "–"), *((key, key) for key in self.evidence)]  # type: ignore[attr-defined]

    @staticmethod
    def takes(row: Candidate, item: checklist.Item) -> bool:
        """What the decision rested on stays as it was found, unless a changed term has reopened it."""
        return item.result is None and (row.state == State.CHECKING or item.check.before_start or not item.holds)

    def clean(self) -> None:
        if self.cleaned_data.get("finding") == "met":
            self.need("document")

    def tick(self) -> dict[str, Any]:
        document: Document | None = self.evidence.get(self.cleaned_data["document"])
        evidence = {"document": document.pk, "received": document.at.astimezone(clock.MILAN).date()} if document else {}
        return {"holds": self.cleaned_data["finding"] == "met", **evidence}


class WaiverForm(OnItems):
    reasons = Paragraphs(_("Reasons"))

    @staticmethod
    def takes(row: Candidate, item: checklist.Item) -> bool:
        return item.check.waivable and not item.holds

    def tick(self) -> dict[str, Any]:
        return {"reasons": self.cleaned_data["reasons"]}


class EndorseForm(InStates):
    states = [State.CHECKING]
    needs_checklist = True
    remarks = Paragraphs(_("Remarks"), required=False)


class DoubtForm(InStates):
    states = [State.CHECKING]
    reasons = Paragraphs(_("Reasons"))


class ShortPathForm(InStates):
    states = [State.CHECKING, State.ENDORSED]
    needs_checklist = True

    @classmethod
    def eligible(cls, case: Case, admission_day: date | None = None) -> list[Candidate]:
        return [
            row for row in super().eligible(case) if rules.has_short_path(row.facts, case.edition) and not row.doubted
        ]

    @classmethod
    def exist(cls, case: Case) -> bool:
        return any(rules.has_short_path(r.facts, case.edition) for r in case.candidates.filter(state__in=cls.states))


class ReferForm(InStates):
    states = [State.ENDORSED]
    to = OneOf(
        _("To be decided by"),
        [(State.WITH_MANAGER.value, _("General manager")), (State.WITH_BOARD.value, _("The Board"))],
        _("The Board decides what it has not delegated."),
        initial=State.WITH_MANAGER.value,
    )
    remarks = Paragraphs(_("Remarks"), required=False)


def first_referral(case: Case) -> date:
    event = case.events.filter(step_name="refer", answers__to=State.WITH_BOARD.value).first()
    return event.at.astimezone(clock.MILAN).date() if event else clock.today()


class Resolved(CaseForm):
    resolution = Line(_("Number of the Board's resolution"))
    resolved_on = DayField(label=_("Date of the resolution"), validators=[not_future])

    def clean_resolved_on(self) -> date:
        if self.cleaned_data["resolved_on"] < first_referral(self.case):
            raise forms.ValidationError(_("This is before the request went to the Board."))
        return self.cleaned_data["resolved_on"]


class AdmitForm(InStates):
    states = [State.WITH_MANAGER]
    needs_checklist = True

    def is_usual(self, candidate: Candidate) -> bool:
        return not candidate.doubted


class RejectForm(InStates):
    states = [State.WITH_MANAGER]
    reasons = Paragraphs(_("Reasons"))

    def is_usual(self, candidate: Candidate) -> bool:
        return candidate.doubted


class BoardAdmitForm(Resolved, AdmitForm):
    """The day of admission is that of the resolution, which is recorded afterwards."""

    states = [State.WITH_BOARD]

    @classmethod
    def eligible(cls, case: Case, admission_day: date | None = None) -> list[Candidate]:
        return super().eligible(case, admission_day or first_referral(case))

    def clean(self) -> None:
        if day := self.cleaned_data.get("resolved_on"):
            allowed = self.eligible(self.case, day)
            for row in (row for row in self.chosen if row not in allowed):
                self.add_error("rows", self.fields["rows"].error_messages["invalid_choice"] % {"value": row.isin})


class BoardRejectForm(Resolved, RejectForm):
    states = [State.WITH_BOARD]


class ReturnForm(DoubtForm):
    states = [State.ENDORSED, State.WITH_MANAGER, State.WITH_BOARD]


class DelayForm(CaseForm):
    decide_by = DayField(label=_("Decide by"), validators=[not_past])
    reasons = Paragraphs(_("The extraordinary circumstances"))

    def clean_decide_by(self) -> date:
        running = self.case.deadlines.running().filter(name__in=["decision", "delayed"]).first()
        if running and self.cleaned_data["decide_by"] <= running.due_on:
            raise forms.ValidationError(
                _("The present limit already runs until %(day)s.") % {"day": shown(running.due_on)}
            )
        return self.cleaned_data["decide_by"]


class StartForm(InStates):
    states = [State.ADMITTED]
    needs_checklist = True

    def clean(self) -> None:
        trading = VenueCalendars().trading
        for row in self.chosen:
            if objection := self.objection(row, trading.is_open(row.facts["trading_start"])):
                self.add_error("rows", f"{row.isin}: {objection}")

    def objection(self, row: Candidate, is_trading_day: bool) -> Any:
        start, edition = row.facts["trading_start"], self.edition
        if start <= clock.today() or not is_trading_day:
            return _("Trading must start on a trading day after today, and %(day)s is none.") % {"day": shown(start)}
        if "trading-start" in edition.terms and row.decided_on:
            latest = terms.count("trading-start", row.decided_on, edition)
            if start > latest.last_day:
                return _("Trading must start by %(day)s (%(article)s).") % {
                    "day": shown(latest.last_day),
                    "article": citation(latest.term.article),
                }
        if received := row.ticks.get(SHEET_ITEM, {}).get("received"):
            due = terms.count("information-sheet", start, edition)
            if date.fromisoformat(received) > due.last_day:
                message = _(
                    "For that start, the information sheet's data were due by %(day)s (%(article)s). Start later."
                )
                return message % {"day": shown(due.last_day), "article": citation(due.term.article)}
        return None
