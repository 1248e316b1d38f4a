"""Suspending an instrument, its review and its readmission (Art. 39, 75), and AIM's leave for one trade (Sec. 150)."""

from datetime import date
from typing import Any

from django import forms
from django.db import models
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.life import shared
from listing.models import Listing, Suspension
from listing.procedures import about_instruments, is_the_venues_own
from membership.procedures import REFUSED, WITHDRAWN, reasons, refusal, sentence, trading_segments, withdrawal
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, not_future, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, HEAD, LISTING, MANAGER, SURVEILLANCE
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField


class Ground(models.TextChoices):
    ISSUER_EVENT = "issuer_event", _("An event that unsettles the issuer")
    INSOLVENCY = "insolvency", _("The issuer's insolvency")
    OTHER_MARKET = "other_market", _("The same measure on another market")
    TRANSFORMED = "transformed", _("The instrument's features have changed")
    REQUIREMENT_LOST = "requirement_lost", _("An admission requirement is no longer met")
    NEWS = "news", _("News given or withheld by the issuer")
    CONDUCT = "conduct", _("Disorderly conduct by members")
    CONSOB = "consob", _("Consob's instruction")


def lasting(listing: Listing) -> QuerySet:
    return listing.suspensions.filter(withdrawn=False).exclude(ends_at__lte=clock.now())


def can_be_suspended(listing: Listing, ground: str) -> bool:
    """Each ground has a case of its own, so that lifting one leaves the others."""
    cases = Case.objects.open().filter(suspensions__listing=listing)
    return shared.is_still_listed(listing, VenueCalendars(), or_being_placed=True) and all(
        c.said("suspend")["ground"] != ground for c in cases
    )


class SuspensionForm(shared.OnInstruments):
    while_placed = True
    ground = OneOf(_("Ground"), Ground.choices)
    instruction = Line(_("Reference of Consob's instruction"), required=False)
    reasons = Paragraphs(_("Reasons"), _("They go into the letter to the firm, and not into the notice."))

    def clean(self) -> None:
        self.only_if(self.cleaned_data.get("ground") == Ground.CONSOB, "instruction")
        if self.listings and not can_be_suspended(self.listings[0], self.cleaned_data.get("ground", "")):
            self.add_error("ground", _("It is already suspended on this ground."))


def is_consobs(case: Case) -> bool:
    return case.said("suspend")["ground"] == Ground.CONSOB or case.said("waive").get("ground") == "authority"


class ReadmissionForm(CaseForm):
    instruction = Line(_("Reference of Consob's instruction"), _("Only Consob lifts what it ordered."))
    reasons = Paragraphs(_("Reasons"))

    def adapt(self) -> None:
        if not is_consobs(self.case):
            self.drop("instruction")


class WaiverForm(CaseForm):
    ground = OneOf(
        _("Ground"),
        [
            ("investors", _("A longer suspension protects the holders better")),
            ("authority", _("The authority's own suspension has replaced it")),
        ],
    )
    review_on = DayField(label=_("Review again on"), validators=[not_past])
    reasons = Paragraphs(_("Reasons"))

    def clean_review_on(self) -> date:
        running = self.case.running(LONGEST) or self.case.running(PROLONGED)
        if running and self.cleaned_data["review_on"] <= running.due_on:
            raise forms.ValidationError(
                _("The present limit already runs until %(day)s.") % {"day": shown(running.due_on)}
            )
        return self.cleaned_data["review_on"]


def suspend(act: Act) -> None:
    shared.attach(act)
    act.record(Suspension(listing=shared.listing_of(act.case), starts_at=clock.now(), case=act.case))


def end(act: Act) -> None:
    suspension = act.case.suspensions.get()
    removed = None if suspension.listing.is_only_placed else suspension.listing.removal_day(VenueCalendars())
    suspension.ends_at = (
        clock.now() if act.user else max(clock.at(removed) if removed else clock.now(), suspension.starts_at)
    )
    act.record(suspension)


def _about(act: Act, words: Any, article: str = "suspension", **facts: Any) -> str:
    return sentence(
        act, words, article, instrument=shared.listing_of(act.case).instrument, moment=shown(clock.now()), **facts
    )


def _subject(act: Act, words: Any) -> str:
    return words % {"name": shared.listing_of(act.case).instrument.name}


def suspended(act: Act) -> Text:
    first = _about(
        act, _("Trading in %(instrument)s on %(segment)s is suspended from %(moment)s, until further notice.")
    )
    ordered = act.answers["ground"] == Ground.CONSOB and _("This is at Consob's instruction.")
    return Text(_subject(act, _("Suspension of %(name)s")), [first, ordered])


def suspended_letter(act: Act) -> Text:
    text, ground = suspended(act), _("Ground: %(ground)s.") % {"ground": Ground(act.answers["ground"]).label}
    return Text(text.subject, [text.paragraphs[0], ground, reasons(act)])


def readmitted(act: Act) -> Text:
    if shared.listing_of(act.case).is_suspended():
        words = _("One ground for suspending %(instrument)s on %(segment)s has ceased. It stays suspended on another.")
        return Text(_subject(act, _("Suspension of %(name)s")), [_about(act, words)])
    first = _about(act, _("Trading in %(instrument)s on %(segment)s resumes from %(moment)s."))
    return Text(_subject(act, _("Readmission of %(name)s")), [first])


def review_letter(act: Act) -> Text:
    words = _(
        "The suspension of %(instrument)s has reached its time limit. Please obtain from the issuer the documents "
        "that we need to readmit or remove it."
    )
    return Text(_subject(act, _("Review of the suspension of %(name)s")), [_about(act, words)])


def prolonged(act: Act) -> Text:
    words = _("The suspension of %(instrument)s on %(segment)s continues, and will be reviewed on %(day)s.")
    return Text(
        _subject(act, _("Longer suspension of %(name)s")), [_about(act, words, day=shown(act.answers["review_on"]))]
    )


LONGEST = Limit("longest", _("Longest suspension, before a review"), CLOCK, "suspension-review", lapse="review-due")
PROLONGED = Limit(
    "prolonged", _("Suspension prolonged until"), CLOCK, start=lambda act: act.answers["review_on"], lapse="review-due"
)
REVIEW = Limit(
    "review", _("Readmit, remove or prolong"), LISTING, met_by=["readmit", "waive", "overtaken"], article="suspension"
)

SUSPEND = Step(
    "suspend",
    _("Suspend"),
    _("Suspended"),
    [LISTING, SURVEILLANCE],
    [NEW],
    "suspended",
    "suspension",
    SuspensionForm,
    intro=_("It takes effect now. Add any evidence afterwards, as an internal note."),
    starts=[LONGEST],
    effect=suspend,
    letters=[suspended_letter],
    notice=suspended,
)
OVERTAKEN = Step("overtaken", "", _("Ended with the instrument's removal"), [CLOCK], target="removed", effect=end)

SUSPENSION = about_instruments(
    "suspension",
    _("Suspension of an instrument"),
    offered=is_the_venues_own,
    stages=[
        Stage("suspended", _("Suspended")),
        Stage("review", _("Under review"), LISTING, on_line=lambda case: False),
        Stage("readmitted", _("Readmitted"), outcome="good"),
        Stage("removed", _("Removed"), outcome="quiet", on_line=lambda case: False),
    ],
    steps=[
        SUSPEND,
        Step(
            "readmit",
            _("Readmit"),
            _("Readmitted"),
            [LISTING, SURVEILLANCE],
            ["suspended", "review"],
            "readmitted",
            "suspension",
            ReadmissionForm,
            effect=end,
            letters=[readmitted],
            notice=readmitted,
        ),
        Step(
            "review-due",
            "",
            _("The suspension is due for review"),
            [CLOCK],
            ["suspended"],
            "review",
            starts=[REVIEW],
            letters=[review_letter],
        ),
        Step(
            "waive",
            _("Prolong the suspension"),
            _("Suspension prolonged"),
            [HEAD, MANAGER],
            ["suspended", "review"],
            "suspended",
            "suspension",
            WaiverForm,
            applies=lambda case: LONGEST.term in case.edition.terms,
            starts=[PROLONGED],
            stops=[LONGEST],
            letters=[prolonged],
            notice=prolonged,
            minor=True,
        ),
        OVERTAKEN,
    ],
    describe=shared.describe,
    summary=shared.summary,
)


class LeaveForm(shared.OnInstruments):
    side = OneOf(_("Side"), [("BUYI", _("Buy")), ("SELL", _("Sell"))])
    quantity = Amount(_("Quantity"), required=True)
    contract_on = DayField(label=_("Date of the contract that obliges the firm"), validators=[not_future])
    due_on = DayField(label=_("The obligation fell due on"), validators=[not_future])
    reasons = Paragraphs(_("Reasons"))
    file = DocumentField(_("The contract"))

    def reach(self) -> QuerySet:
        suspensions = Suspension.objects.filter(withdrawn=False, starts_at__lte=clock.now()).exclude(
            ends_at__lte=clock.now()
        )
        return Listing.objects.filter(segment=self.case.segment, pk__in=suspensions.values("listing"))

    def clean(self) -> None:
        if not self.listings:
            return
        since = lasting(self.listings[0]).earliest("starts_at").starts_at
        if clock.now() - since <= clock.DAY:
            self.add_error("isin", _("The suspension has not yet lasted more than a day."))
        if (day := self.cleaned_data.get("contract_on")) and day > since.astimezone(clock.MILAN).date():
            self.add_error("contract_on", _("The contract must be older than the suspension."))


def leave(act: Act) -> Text:
    said = act.case.said("request")
    words = _("%(firm)s may make one trade in %(instrument)s although it is suspended: %(side)s, %(quantity)s.")
    side = _("Buy") if said["side"] == "BUYI" else _("Sell")
    return Text(
        _("Leave for one trade"), [_about(act, words, "single-trade", side=side, quantity=shown(said["quantity"]))]
    )


SINGLE_TRADE = about_instruments(
    "single-trade",
    _("Leave for one trade"),
    offered=lambda case: (
        case.article("single-trade") and trading_segments(case) & set(Segment(case.segment).memberships)
    ),
    stages=[
        Stage("requested", _("Awaiting approval"), LISTING),
        Stage("given", _("Approved"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Ask leave for one trade"),
            _("Leave requested"),
            [FIRM],
            [NEW],
            "requested",
            "single-trade",
            LeaveForm,
            effect=shared.attach,
        ),
        Step(
            "approve", _("Approve"), _("Approved"), [LISTING], ["requested"], "given", "single-trade", letters=[leave]
        ),
        refusal("requested", LISTING),
        withdrawal("requested"),
    ],
    describe=shared.describe,
    summary=shared.summary,
)
