"""The steps that every procedure has: requests for information, notes and assignment."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases import sections
from vorvel.cases.declaration import Act, Limit, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, OneOf, Paragraphs, SomeOf, not_past
from vorvel.cases.models import Case, Event
from vorvel.cases.parties import BOARD, CLOCK, FIRM, MANAGER, Party
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField

USUAL_REPLY = timedelta(days=15)  # Only a suggestion: the rulebooks leave this limit to the venue.


def venue(desk: Party) -> list[Party]:
    return [desk, MANAGER, BOARD]


class RequestForm(CaseForm):
    reopens = False  # Even in a stage that does not.
    request = Paragraphs(_("What the firm must provide"))
    sections = SomeOf(_("Parts that the firm may change"), hint=_("All other parts stay as they are."), required=False)

    def adapt(self) -> None:
        if self.case.stage.reopens or self.reopens:
            self.fields["sections"].choices = [(part.name, part.title) for part in sections.of(self.case)]  # type: ignore[attr-defined]
        else:
            self.drop("sections")


class AskForm(RequestForm):
    reply_by = DayField(label=_("Reply by"), validators=[not_past], initial=lambda: clock.today() + USUAL_REPLY)


class NoteForm(CaseForm):
    text = Paragraphs(_("Text"))
    file = DocumentField(_("Document"), required=False)


class MessageForm(NoteForm):
    def adapt(self) -> None:
        if FIRM.includes(self.user):  # A firm adds to its file only when it is asked.
            self.drop("file")


class AssignForm(CaseForm):
    assignee = forms.ChoiceField(label=_("Assigned to"), required=False)

    def adapt(self) -> None:
        procedure = self.case.procedure
        roles = {role for party in venue(procedure.desk) for role in party.roles}
        staff = User.objects.holding(roles & set(procedure.readers) - set(procedure.judges))
        self.fields["assignee"].choices = [("", _("Nobody")), *((user.username, str(user)) for user in staff)]  # type: ignore[attr-defined]
        self.initial["assignee"] = self.user and self.user.username


class LanguageForm(CaseForm):
    language = OneOf(_("Language of letters"), settings.LANGUAGES)

    def adapt(self) -> None:
        self.initial["language"] = self.case.language


class LateForm(CaseForm):
    limit = forms.ChoiceField(label=_("Time limit"))

    def adapt(self) -> None:
        self.fields["limit"].choices = [(name, name) for name in self.case.procedure.limits]  # type: ignore[attr-defined]


REPLY = Limit(
    "reply",
    _("Reply to the request for information"),
    FIRM,
    start=lambda act: act.answers["reply_by"],
    met_by=["reply"],
)


def is_asked(case: Case) -> bool:
    return case.running(REPLY) is not None


def no_open_request(case: Case) -> Any:
    """A guard."""
    return _("A request for information is still open.") if is_asked(case) else None


def open_request(case: Case, user: User) -> Event | None:
    """What the venue last asked of the firm, while the firm still has to answer it."""
    events = case.events.shared_with(user)
    asked = events.filter(answers__has_key="request").last() if case.turn == FIRM.key else None
    return asked if asked and not events.filter(pk__gt=asked.pk, step_name__in=["reply", "drop-request"]) else None


def is_between_both(case: Case) -> bool:
    return case.has_party and case.disclosed and case.received_at is not None


def unlock(act: Act) -> None:
    """Opens the sections that a step names, and closes the others."""
    act.case.unlocked = act.answers.get("sections", [])


def assign(act: Act) -> None:
    act.case.assignee = User.objects.filter(username=act.answers["assignee"]).first()


def set_language(act: Act) -> None:
    act.case.language = act.answers["language"]


def request_letter(act: Act) -> Text:
    closing = _("Please reply by %(day)s, on the case's page.") % {"day": shown(act.answers["reply_by"])}
    return Text(_("Request for information"), [_("We need the following:"), act.answers["request"], closing])


LATE = Step("late", "", _("A time limit passed, and was escalated"), [CLOCK], form=LateForm, internal=True, aside=True)


def common_steps(desk: Party, staff: Sequence[Party] = ()) -> list[Step]:
    staff = staff or venue(desk)
    return [
        Step(
            "ask",
            _("Ask for information"),
            _("Information requested"),
            staff,
            form=AskForm,
            applies=lambda case: is_between_both(case) and case.turn != FIRM.key,
            starts=[REPLY],
            effect=unlock,
            letters=[request_letter],
            minor=True,
        ),
        Step(
            "reply",
            _("Reply"),
            _("The firm replied"),
            [FIRM],
            form=NoteForm,
            applies=is_asked,
            shows=["ask", "question"],
            guards=[lambda case: case.unlocked and sections.are_complete(case)],
            effect=unlock,
        ),
        Step(
            "drop-request",
            _("Close the request"),
            _("Request closed without a reply"),
            staff,
            applies=is_asked,
            stops=[REPLY],
            effect=unlock,
            minor=True,
        ),
        Step(
            "message",
            _("Shared note"),
            _("Shared note"),
            [FIRM, *staff],
            form=MessageForm,
            intro=_("Both the firm and the venue read it."),
            applies=is_between_both,
            aside=True,
        ),
        Step(
            "note",
            _("Internal note"),
            _("Internal note"),
            staff,
            form=NoteForm,
            intro=_("The firm never sees it, nor its document."),
            internal=True,
            aside=True,
        ),
        Step("assign", _("Assign"), _("Assigned"), staff, form=AssignForm, effect=assign, internal=True, aside=True),
        Step(
            "language",
            _("Language of letters"),
            _("Language of letters changed"),
            staff,
            form=LanguageForm,
            effect=set_language,
            internal=True,
            aside=True,
        ),
        LATE,
    ]
