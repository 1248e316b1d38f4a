"""The venue cancels a firm's orders unasked.

On Bonds Order Driven it does so at once (Art. 73). On AIM the firm first has time to deal with them (Rule 6013).
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.models import Instrument, Listing
from membership.procedures import reasons, sentence
from surveillance.errors.orders import DoneForm
from surveillance.procedures import on_the_desk, trades_here
from vorvel.base import clock
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import FIRM, SURVEILLANCE, TRADER
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import MomentField

KIND = "order-removal"
CHALLENGE, NOTICE = "order-challenge", "order-removal-notice"
UNABLE = "unable"
ANSWERS = [
    ("confirmed", _("We confirm them")),
    ("changed", _("We have changed or cancelled them")),
    (UNABLE, _("We cannot confirm, change or cancel them")),
]


def is_to_come(moment: datetime) -> None:
    if moment <= clock.now():
        raise forms.ValidationError(_("This cannot be in the past."))


class RemovalForm(CaseForm):
    isin = Line("ISIN", _("One or more, with spaces between them."), max_length=2000)
    orders = Paragraphs(_("Orders"), _("One a line: its number, or else instrument, side, price, quantity and time."))
    reasons = Paragraphs(_("Reasons"), _("The firm reads them. They are not published."))

    def clean_isin(self) -> str:
        isins = list(dict.fromkeys(self.cleaned_data["isin"].upper().replace(",", " ").split()))
        listed = Listing.objects.filter(segment=self.case.segment, instrument__isin__in=isins)
        if not isins:
            raise forms.ValidationError(_("Give one ISIN."))
        if unknown := sorted(set(isins) - set(listed.values_list("instrument__isin", flat=True))):
            raise forms.ValidationError(_("Not on this segment's market: %(isins)s.") % {"isins": ", ".join(unknown)})
        return " ".join(isins)


class ChallengeForm(RemovalForm):
    answer_by = MomentField(
        label=_("Answer by"), help_text=_("A reasonable time. Telephone the firm too."), validators=[is_to_come]
    )


class AnswerForm(CaseForm):
    answer = OneOf(_("Answer"), ANSWERS)
    remarks = Paragraphs(_("Remarks"), required=False)


def opening(case: Case) -> dict[str, Any]:
    return case.said("remove", "challenge")


def firm_has_failed(case: Case) -> Any:
    answer, until = case.said("answer", "record-answer").get("answer"), opening(case)["answer_by"]
    if answer and answer != UNABLE:
        return cited(_("The firm has dealt with its orders."), case.article(CHALLENGE))
    if not answer and clock.now() < until:
        return cited(_("The firm has until %(time)s.") % {"time": shown(until)}, case.article(CHALLENGE))
    return None


def instruments(case: Case) -> str:
    rows = Instrument.objects.filter(isin__in=opening(case)["isin"].split()).order_by("isin")
    return "\n".join(map(str, rows))


def challenge_letter(act: Act) -> Text:
    words = _("Please confirm, change or cancel these orders by %(time)s. After that the venue may cancel them.")
    first = sentence(act, words, CHALLENGE, time=shown(act.answers["answer_by"]))
    return Text(_("Orders in question"), [first, instruments(act.case), act.answers["orders"], reasons(act)])


def cancellation_letter(act: Act) -> Text:
    said, article = opening(act.case), KIND if act.case.article(KIND) else CHALLENGE
    first = sentence(act, _("The venue has cancelled these orders of yours on %(segment)s."), article)
    grounds = _("Reasons: %(reasons)s") % said
    rest = [instruments(act.case), said["orders"], grounds, act.answers.get("remarks")]
    return Text(_("Orders cancelled by the venue"), [first, *rest])


def notice(act: Act) -> Text:
    first = sentence(act, _("The venue has cancelled orders in these instruments on %(segment)s."), NOTICE)
    return Text(_("Orders cancelled by the venue"), [first, instruments(act.case)])


def summary(case: Case) -> Sequence[tuple[Any, Any]]:
    said = opening(case)
    lines = [
        ("ISIN", said["isin"]),
        (_("Orders"), "; ".join(filter(None, map(str.strip, said["orders"].splitlines())))),
    ]
    return lines + ([(_("Answer by"), shown(said["answer_by"]))] if said.get("answer_by") else [])


def is_challenged(case: Case) -> bool:
    return bool(case.article(CHALLENGE))


ON_THE_PLATFORM = _("Vorvel cancels no order. Cancel them on the trading platform first.")
CANCELLING: dict[str, Any] = {"target": "cancelled", "intro": ON_THE_PLATFORM, "letters": [cancellation_letter]}
ANSWERING: dict[str, Any] = {"sources": ["challenged"], "target": "answered", "article": CHALLENGE, "form": AnswerForm}

REMOVAL = on_the_desk(
    KIND,
    "ERR",
    _("Cancellation of orders on the venue's own motion"),
    offered=trades_here,
    stages=[
        Stage("challenged", _("With the firm"), FIRM, on_line=is_challenged),
        Stage("answered", _("To decide"), SURVEILLANCE, on_line=is_challenged),
        Stage("cancelled", _("Orders cancelled"), outcome="good"),
        Stage("left", _("Not cancelled"), outcome="quiet", on_line=lambda case: False),
    ],
    steps=[
        Step(
            "remove",
            _("Cancel a firm's orders"),
            _("Orders cancelled by the venue"),
            [SURVEILLANCE],
            [NEW],
            article=KIND,
            form=RemovalForm,
            applies=lambda case: case.article(KIND),
            notice=notice,
            notice_if=lambda case: case.article(NOTICE),
            **CANCELLING,
        ),
        Step(
            "challenge",
            _("Question a firm's orders"),
            _("The firm was asked to confirm, change or cancel its orders"),
            [SURVEILLANCE],
            [NEW],
            "challenged",
            CHALLENGE,
            ChallengeForm,
            applies=is_challenged,
            letters=[challenge_letter],
        ),
        Step("answer", _("Reply"), _("The firm replied"), [FIRM, TRADER], **ANSWERING),
        Step(
            "record-answer",
            _("Record the firm's answer"),
            _("The firm replied"),
            [SURVEILLANCE],
            minor=True,
            **ANSWERING,
        ),
        Step(
            "cancel",
            _("Confirm the cancellation"),
            _("Orders cancelled by the venue"),
            [SURVEILLANCE],
            ["challenged", "answered"],
            article=CHALLENGE,
            form=DoneForm,
            guards=[firm_has_failed],
            **CANCELLING,
        ),
        Step(
            "leave",
            _("Close without cancelling"),
            _("Closed without cancelling"),
            [SURVEILLANCE],
            ["challenged", "answered"],
            "left",
            minor=True,
        ),
    ],
    summary=summary,
)
