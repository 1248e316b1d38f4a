"""Specialists' appointments, new terms, and their ending: Bonds Order Driven Art. 14 and 20, AIM Rules 4000 to 4007."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.life.changes import after_today
from listing.models import Appointment
from listing.procedures import about_instruments
from listing.specialists import duties
from listing.specialists.models import Duty
from membership.procedures import (
    REFUSED,
    WITHDRAWN,
    is_in_good_standing,
    is_still_a_member,
    is_the_only_one,
    membership_of,
    refusal,
    sentence,
    withdrawal,
)
from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.common import no_open_request
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Paragraphs, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM, LISTING
from vorvel.notices.paper import Text
from vorvel.web.display import citation, shown
from vorvel.web.forms import DayField

NOTICE_TERM = "specialist-notice"


def held(case: Case) -> QuerySet:
    """Those that have no last day yet."""
    return duties.appointments(case, clock.today()).filter(role=Duty.SPECIALIST, valid_to=None)


def concerned(case: Case) -> QuerySet:
    return held(case).filter(listing__instrument__isin__in=duties.isins_of(case))


def is_a_specialist(case: Case) -> bool:
    membership = membership_of(case)
    return bool(case.article("specialist") and membership and Duty.SPECIALIST in membership.roles)


class AppointForm(duties.ConclusionForm):
    valid_from = DayField(label=_("From"), validators=[after_today])

    def adapt(self) -> None:
        super().adapt()
        self.initial["valid_from"] = max(self.initial["valid_from"], clock.today() + clock.DAY)


class OnHeld(duties.InstrumentsForm):
    unknown = _("The firm has no open-ended appointment on: %(isins)s.")

    def known(self, isins: list[str]) -> set[str]:
        return set(held(self.case).values_list("listing__instrument__isin", flat=True))


class TermsForm(duties.QuotingTerms, OnHeld):
    valid_from = DayField(label=_("From"), validators=[after_today])
    bid_only = forms.BooleanField(label=_("Bids only"), required=False)
    field_order = ["isins", "valid_from"]


class NoticeForm(OnHeld):
    wished_day = DayField(label=_("Last day that the firm would like"), validators=[not_past])
    reasons = Paragraphs(_("Reasons"), _("Say if the firm's contract with the issuer has ended."), required=False)
    file = DocumentField(_("Document"), required=False)


class EndForm(CaseForm):
    last_day = DayField(label=_("Last day of the obligations"), validators=[not_past])
    need_shown = Paragraphs(_("Why less notice is accepted"), required=False)

    def adapt(self) -> None:
        self.earliest = max([clock.today(), *concerned(self.case).values_list("valid_from", flat=True)])
        self.notice, given = None, self.case.opened_at.astimezone(clock.MILAN).date()
        if NOTICE_TERM in self.edition.terms:
            self.notice = terms.count(NOTICE_TERM, given, self.edition)
            self.fields["last_day"].help_text = f"{self.notice.explanation} ({citation(self.notice.term.article)})"
        else:
            self.drop("need_shown")
        usual = self.notice.last_day if self.notice else self.earliest
        self.initial["last_day"] = max(self.case.said("give-notice")["wished_day"], self.earliest, usual)

    def clean(self) -> None:
        if not (day := self.cleaned_data.get("last_day")):
            return
        if day < self.earliest:
            self.add_error("last_day", _("The end cannot come before the start."))
        elif self.notice and day < self.notice.last_day:
            self.need("need_shown")
            if left := uncovered(self.case, day):  # Sec. 402
                self.add_error(
                    "last_day",
                    _("Less notice needs a successor, and there is none for: %(isins)s.") % {"isins": shown(left)},
                )


def uncovered(case: Case, last_day: date) -> list[str]:
    others = Appointment.objects.on(last_day + clock.DAY).filter(role=Duty.SPECIALIST).exclude(firm=case.firm_id or 0)
    rows = concerned(case).exclude(listing__in=others.values("listing"))
    return sorted(rows.values_list("listing__instrument__isin", flat=True))


def appoint(act: Act) -> None:
    for listing in duties.listings(act.case, duties.isins_of(act.case)):
        act.record(Appointment(firm=act.case.firm, listing=listing, **act.answers))


def new_terms(act: Act) -> None:
    """The old terms keep their own row, so that past days are judged by them."""
    answers = {name: value for name, value in act.answers.items() if name != "isins"}
    old = list(held(act.case).filter(listing__instrument__isin__in=act.answers["isins"].split()))
    duties.cut_short(act, old, answers["valid_from"] - clock.DAY)
    for row in old:
        start = max(answers["valid_from"], row.valid_from)
        act.record(Appointment(firm=row.firm, listing=row.listing, **answers | {"valid_from": start}))


def end(act: Act) -> None:
    act.case.facts["uncovered"] = uncovered(act.case, act.answers["last_day"])
    duties.cut_short(act, concerned(act.case), act.answers["last_day"])


def appointed(act: Act) -> Text:
    words = _("%(firm)s is the specialist on %(segment)s from %(day)s, for these instruments and on these terms.")
    first = sentence(act, words, "specialist", day=shown(act.answers["valid_from"]))
    isins = act.answers.get("isins", "").split() or duties.isins_of(act.case)
    quoting = [
        f"{act.form[n].label}: {shown(act.answers[n])}"
        for n in ("min_quantity", "max_spread_pct", "bid_only")
        if act.answers.get(n)
    ]
    lines: list[Any] = quoting or [_("Quoting obligations: those of the rulebook")]
    return Text(_("Obligations of the specialist %(firm)s") % {"firm": act.case.name}, [first, shown(isins), *lines])


def ended(act: Act) -> Text:
    words = _("%(firm)s is the specialist on %(segment)s until %(day)s inclusive, for these instruments.")
    first = sentence(act, words, "specialist-end", day=shown(act.answers["last_day"]))
    return Text(
        _("End of an appointment of %(firm)s") % {"firm": act.case.name}, [first, shown(duties.isins_of(act.case))]
    )


def summary(case: Case) -> list[tuple[Any, Any]]:
    needs_one = "has_specialist" in case.edition.checks
    return [(_("Left with no specialist"), needs_one and case.facts.get("uncovered"))]


TELLING: dict[str, Any] = {"article": "specialist", "letters": [appointed], "notice": appointed}

APPOINTMENT = about_instruments(
    "specialist",
    _("Specialist's appointment"),
    offered=is_a_specialist,
    stages=[
        Stage("requested", _("Awaiting approval"), LISTING),
        Stage("appointed", _("In force"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Offer to be specialist"),
            _("Offer made"),
            [FIRM],
            [NEW],
            "requested",
            "specialist",
            duties.OfferForm,
            guards=[is_in_good_standing],
        ),
        Step(
            "appoint",
            _("Appoint"),
            _("Appointed"),
            [LISTING],
            ["requested"],
            "appointed",
            form=AppointForm,
            guards=[no_open_request, is_still_a_member, is_in_good_standing],
            effect=appoint,
            **TELLING,
        ),
        Step(
            "new-terms",
            _("Set new terms"),
            _("New terms set"),
            [LISTING],
            [NEW],
            "appointed",
            form=TermsForm,
            applies=lambda case: held(case).exists(),
            effect=new_terms,
            **TELLING,
        ),
        refusal("requested", LISTING),
        withdrawal("requested"),
    ],
)

APPOINTMENT_END = about_instruments(
    "specialist-end",
    _("End of a specialist's appointment"),
    offered=lambda case: membership_of(case) and held(case).exists(),
    stages=[Stage("given", _("Notice given"), LISTING), Stage("set", _("Last day set"), outcome="good"), WITHDRAWN],
    steps=[
        Step(
            "give-notice",
            _("Give notice"),
            _("Notice given"),
            [FIRM],
            [NEW],
            "given",
            "specialist-end",
            NoticeForm,
            guards=[is_the_only_one],
        ),
        Step(
            "set",
            _("Set the last day"),
            _("Last day set"),
            [LISTING],
            ["given"],
            "set",
            "specialist-end",
            EndForm,
            effect=end,
            letters=[ended],
            notice=ended,
        ),
        withdrawal("given"),
    ],
    summary=summary,
)
