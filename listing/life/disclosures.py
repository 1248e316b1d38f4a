"""What members and issuers report: Bonds Order Driven Art. 33 and 39, RFQ Art. 7 and 8."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.admission.facts import Amount
from listing.life import shared, suspensions
from listing.life.models import Disclosure, Subject
from listing.procedures import about_instruments, is_the_venues_own
from membership.procedures import REFUSED, WITHDRAWN, refusal, withdrawal
from vorvel.base import clock, exact
from vorvel.cases import door
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import Paragraphs
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM, LISTING
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField

FIGURES = {
    Subject.COUPON: ["coupon"],
    Subject.PARTIAL_REDEMPTION: ["outstanding", "denomination"],
    Subject.OUTSTANDING: ["outstanding"],
}
DATES = {Subject.EARLY_REDEMPTION: "maturity", Subject.LAST_EXERCISE: "last_exercise"}


class DisclosureForm(shared.OnInstruments):
    subject = forms.ChoiceField(label=_("Subject"), choices=Subject.choices)
    day = DayField(
        label=_("Date"), help_text=_("Of the payment, redemption or event. For accounts, their closing date.")
    )
    text = Paragraphs(_("Text"), _("All members will read it. For a document on a website, give its address."))
    coupon = Amount(_("Coupon (%)"), exact.PRICE_PLACES, zero=True, help_text=_("For a coupon."))
    outstanding = Amount(_("Amount or number outstanding"), help_text=_("For a partial redemption or a new amount."))
    denomination = Amount(_("Minimum denomination"), help_text=_("If a partial redemption changes it."))
    file = DocumentField(_("Document"), required=False)

    def clean(self) -> None:
        data = self.cleaned_data
        subject, day = data.get("subject"), data.get("day")
        wanted = FIGURES.get(subject, [])  # type: ignore[arg-type]
        self.only_if(False, *{"coupon", "outstanding", "denomination"} - set(wanted))
        if wanted and data.get(wanted[0]) is None:
            self.need(wanted[0])
        if not (day and self.listings):
            return
        instrument = self.listings[0].instrument
        if subject == Subject.ACCOUNTS and day > clock.today():
            self.add_error("day", _("This cannot be in the future."))
        elif subject in DATES and day < clock.today():
            self.add_error("day", _("This cannot be in the past."))
        elif subject in DATES and instrument.maturity and day > instrument.maturity:
            self.add_error("day", _("This is after its maturity."))
        if (least := data.get("denomination")) and least > (instrument.denomination or least):
            self.add_error("denomination", _("A redemption cannot raise it."))


def record(act: Act) -> None:
    case, said = act.case, act.case.said("report")
    instrument, subject = shared.listing_of(case).instrument, said["subject"]
    facts = {name: said[name] for name in ("subject", "day", "text")}
    Disclosure.objects.create(instrument=instrument, case=case, received_at=case.opened_at, **facts)

    changes = {name: said[name] for name in FIGURES.get(subject, []) if said[name] is not None}
    changes |= {DATES[subject]: said["day"]} if subject in DATES else {}
    for name, value in changes.items():
        setattr(instrument, name, value)
    if changes:
        act.record(instrument)
    if subject == Subject.ACCOUNTS and said["day"] > (instrument.issuer.accounts_date or date.min):
        instrument.issuer.accounts_date = said["day"]
        act.record(instrument.issuer)
    if subject == Subject.REQUIREMENT_LOST:  # Art. 39 leaves no choice.
        for listing in filter(suspensions.can_be_suspended, instrument.listings.all()):
            grounds = {"isin": instrument.isin, "ground": "requirement_lost", "reasons": said["text"]}
            own = door.new_case(suspensions.SUSPENSION, listing.segment, None, act.user)
            door.take(own, suspensions.SUSPEND, act.user, grounds)


def notice(act: Act) -> Text:
    instrument, said = shared.listing_of(act.case).instrument, act.case.said("report")
    figures = [
        f"{DisclosureForm.base_fields[n].label}: {shown(said[n])}"
        for n in FIGURES.get(said["subject"], [])
        if said[n] is not None
    ]
    heading = f"{instrument}. {Subject(said['subject']).label}: {shown(said['day'])}."
    return Text(f"{Subject(said['subject']).label}: {instrument.name}", [heading, *figures, said["text"]])


def may_be_opened(case: Case) -> Any:
    return is_the_venues_own(case) or (FIRM.includes(case.opened_by) and shared.within_reach(case).exists())


DISCLOSURE = about_instruments(
    "disclosure",
    _("Disclosure"),
    offered=may_be_opened,
    stages=[
        Stage("reported", _("To be recorded"), LISTING),
        Stage("recorded", _("Recorded"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "report",
            _("Report a disclosure"),
            _("Disclosure received"),
            [FIRM, LISTING],
            [NEW],
            "reported",
            "disclosure",
            DisclosureForm,
            effect=shared.attach,
        ),
        Step(
            "record",
            _("Record and announce"),
            _("Disclosure recorded"),
            [LISTING],
            ["reported"],
            "recorded",
            "disclosure",
            intro=_("A new coupon, amount or date goes into the register. A lost requirement suspends the instrument."),
            effect=record,
            notice=notice,
        ),
        refusal("reported", LISTING),
        withdrawal("reported"),
    ],
    describe=shared.describe,
    summary=shared.summary,
)
