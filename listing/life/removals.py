"""Removing or excluding an instrument before its time: Art. 76 and 77."""

from datetime import date
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from listing.life import shared
from listing.models import Listing
from listing.procedures import about_instruments, is_the_venues_own
from listing.specialists.duties import cut_short
from membership.procedures import reasons, sentence
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.declaration import NEW, Act, Stage, Step, never
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, ReasonsForm, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import LISTING, MANAGER
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.forms import DayField


class Ground(models.TextChoices):
    UNTRADED = "untraded", _("Removal: long without trades")
    LASTING = "lasting", _("Removal: the causes of its suspension are final")
    SETTLEMENT = "settlement", _("Removal brought forward, after another market or the settlement system")
    REPEATED = "repeated", _("Exclusion: repeated suspensions")
    ANOMALIES = "anomalies", _("Exclusion: serious anomalies")
    SILENCE = "silence", _("Exclusion: disclosures repeatedly not sent")


EXCLUSIONS = (Ground.REPEATED, Ground.ANOMALIES, Ground.SILENCE, None)  # With no ground, it is Consob's instruction.


class FirstDayWithout(CaseForm):
    removed_on = DayField(
        label=_("First day without trading"), validators=[not_past], initial=lambda: clock.today() + clock.DAY
    )

    def check(self, listing: Listing) -> None:
        day, anyway = self.cleaned_data.get("removed_on"), listing.removal_day(VenueCalendars()) or date.max
        if day and day >= anyway:
            self.add_error("removed_on", _("It leaves the market on %(day)s anyway.") % {"day": shown(anyway)})
        elif day and day < listing.trading_start:
            self.add_error(
                "removed_on",
                _("To stop it before it starts, give its first day: %(day)s.") % {"day": shown(listing.trading_start)},
            )


class ProposalForm(shared.OnInstruments):
    ground = OneOf(_("Ground"), Ground.choices)
    reasons = Paragraphs(_("Reasons"))
    file = DocumentField(_("Document"), required=False)


class DecisionForm(FirstDayWithout):
    reasons = Paragraphs(_("Reasons"), _("They go into the letter to the firm, and not into the notice."))

    def adapt(self) -> None:
        self.initial["reasons"] = self.case.said("propose")["reasons"]

    def clean(self) -> None:
        self.check(shared.listing_of(self.case))


class InstructionForm(FirstDayWithout, shared.OnInstruments):
    instruction = Line(_("Reference of Consob's instruction"))
    file = DocumentField(_("Document"), required=False)

    def clean(self) -> None:
        for listing in self.listings:
            self.check(listing)


def remove(act: Act) -> None:
    if isinstance(act.form, InstructionForm):
        shared.attach(act)
    listing, day = shared.listing_of(act.case), act.answers["removed_on"]
    listing.removed_on = day
    act.record(listing)
    cut_short(act, listing.appointments.filter(withdrawn=False).exclude(valid_to__lt=day), day - clock.DAY)


def _ground(case: Case) -> Any:
    return case.said("propose").get("ground")


def notice(act: Act) -> Text:
    instrument, is_exclusion = shared.listing_of(act.case).instrument, _ground(act.case) in EXCLUSIONS
    words = _("%(instrument)s leaves %(segment)s. The first day without trading is %(day)s.")
    article = "instrument-exclusion" if is_exclusion else "removal"
    first = sentence(act, words, article, instrument=instrument, day=shown(act.answers["removed_on"]))
    subject = _("Exclusion of %(name)s") if is_exclusion else _("Removal of %(name)s")
    return Text(
        subject % {"name": instrument.name},
        [first, "instruction" in act.answers and _("This is at Consob's instruction.")],
    )


def letter(act: Act) -> Text:
    text, ground = notice(act), _ground(act.case)
    return Text(text.subject, [*text.paragraphs, ground and f"{Ground(ground).label}.", reasons(act)])


REMOVING: dict[str, Any] = {"target": "removed", "effect": remove, "letters": [letter], "notice": notice}

REMOVAL = about_instruments(
    "removal",
    _("Removal or exclusion of an instrument"),
    offered=is_the_venues_own,
    stages=[
        Stage("proposed", _("Awaiting decision"), MANAGER),
        Stage("removed", _("Removal decided"), outcome="quiet"),
        Stage("declined", _("Not imposed"), outcome="quiet", on_line=never),
    ],
    steps=[
        Step(
            "propose",
            _("Propose removal"),
            _("Removal proposed"),
            [LISTING],
            [NEW],
            "proposed",
            "removal",
            ProposalForm,
            effect=shared.attach,
            internal=True,
        ),
        Step(
            "remove",
            _("Remove"),
            _("Removal decided"),
            [MANAGER],
            ["proposed"],
            article="removal",
            form=DecisionForm,
            apart_from=["propose"],
            **REMOVING,
        ),
        Step(
            "decline",
            _("Decline"),
            _("Proposal declined"),
            [MANAGER],
            ["proposed"],
            "declined",
            form=ReasonsForm,
            apart_from=["propose"],
            internal=True,
            minor=True,
        ),
        Step(
            "obey",
            _("Exclude at Consob's instruction"),
            _("Excluded"),
            [LISTING],
            [NEW],
            article="instrument-exclusion",
            form=InstructionForm,
            **REMOVING,
        ),
    ],
    describe=shared.describe,
    summary=shared.summary,
)
