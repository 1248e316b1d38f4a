"""Changes that the venue announces for a later day (such as lots, ticks and liquidity bands), and the ESG list."""

import re
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import BANDS, Dealing
from listing.instruments.rules import has_bands
from listing.life import shared
from listing.models import Change, Listing
from listing.procedures import about_instruments, is_the_venues_own
from membership.procedures import WITHDRAWN, sentence
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, ReasonsForm
from vorvel.cases.parties import CLOCK, LISTING
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import EsgClass
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField

ANNOUNCED = "announced"


def after_today(day: date) -> None:
    if day <= clock.today():
        raise forms.ValidationError(_("The notice must come at least the day before."))


class Dated(CaseForm):
    """`values` gives each listing its new value of `field_name`."""

    field_name: str
    effective_on = DayField(label=_("From"), validators=[after_today], initial=lambda: clock.today() + clock.DAY)

    def values(self) -> dict[Listing, Any]:
        raise NotImplementedError

    def refuse_pending(self, name: str, listings: list[Listing]) -> None:
        if pending := Change.objects.filter(listing__in=listings, field=self.field_name, applied=False).first():
            self.add_error(name, _("%(case)s is already under way.") % {"case": pending.case})
        day, calendars = self.cleaned_data.get("effective_on"), VenueCalendars()
        if (
            day
            and (end := min(filter(None, (row.removal_day(calendars) for row in listings)), default=date.max)) <= day
        ):
            self.add_error("effective_on", _("It leaves the market on %(day)s anyway.") % {"day": shown(end)})


class LotForm(Dated, shared.OnInstruments):
    field_name = "lot"
    several = True
    lot = Amount(_("Lot"), required=True)
    field_order = ["isin", "lot"]

    def clean(self) -> None:
        self.refuse_pending("isin", self.listings)
        lot = self.cleaned_data.get("lot")
        if lot and any(lot < (listing.instrument.denomination or 0) for listing in self.listings):
            self.add_error("lot", _("The lot cannot be below the minimum denomination."))

    def values(self) -> dict[Listing, Any]:
        return dict.fromkeys(self.listings, self.cleaned_data["lot"])


class TickForm(Dated, shared.OnInstruments):
    field_name = "tick"
    several = True
    tick = Amount(_("Tick"), exact.PRICE_PLACES, required=True)
    field_order = ["isin", "tick"]

    def clean(self) -> None:
        self.refuse_pending("isin", self.listings)

    def values(self) -> dict[Listing, Any]:
        return dict.fromkeys(self.listings, self.cleaned_data["tick"])


class DealingForm(Dated, shared.OnInstruments):
    field_name = "dealing"
    several = True
    dealing = OneOf(_("Clean or flat"), Dealing.choices)
    field_order = ["isin", "dealing"]

    def clean(self) -> None:
        self.refuse_pending("isin", self.listings)

    def values(self) -> dict[Listing, Any]:
        return dict.fromkeys(self.listings, self.cleaned_data["dealing"])


class TableForm(Dated):
    """A pasted `table`, with an ISIN and its new value on each line."""

    value_pattern: str
    wrong_line: Any
    field_order = ["table"]

    def clean_table(self) -> str:
        self.given: dict[str, str] = {}
        for place, line in enumerate(self.cleaned_data["table"].upper().splitlines(), 1):
            pair = re.fullmatch(rf"\s*(\w{{12}})[\s,;]+({self.value_pattern})\s*", line)
            if line.strip() and (not pair or pair[1] in self.given):
                raise forms.ValidationError(self.wrong_line % {"line": place})
            self.given |= {pair[1]: pair[2]} if pair else {}
        for value in self.given.values():
            Listing._meta.get_field(self.field_name).clean(value, None)  # type: ignore[union-attr]
        self.listings = shared.find(shared.within_reach(self.case), list(self.given))
        self.refuse_pending("table", self.listings)
        return "\n".join(f"{isin} {value}" for isin, value in self.given.items())

    def values(self) -> dict[Listing, Any]:
        return {listing: self.given[listing.instrument.isin] for listing in self.listings}


class EmsForm(TableForm):
    field_name = "ems"
    value_pattern = "[1-9][0-9]{0,11}"
    wrong_line = _("Line %(line)s is not a new ISIN and a whole number.")
    table = Paragraphs(
        _("New values"), _("A line for each instrument: its ISIN, then a whole number with no thousands marks.")
    )


class GroupForm(EmsForm):
    field_name = "turnover_group"


class BandForm(TableForm):
    field_name = "liquidity_band"
    value_pattern = f"[{BANDS}]"
    wrong_line = _("Line %(line)s is not a new ISIN and a band from A to F.")
    table = Paragraphs(_("New values"), _("A line for each instrument: its ISIN, then its band, from A to F."))

    def clean_table(self) -> str:
        table = super().clean_table()
        if others := [row.instrument.isin for row in self.listings if not has_bands(self.edition, row.instrument.type)]:
            words = _("The tick of these does not depend on a band: %(isins)s.")
            raise forms.ValidationError(words % {"isins": shown(others)})
        return table


def announce(act: Act) -> None:
    shared.attach(act)
    assert isinstance(act.form, Dated)
    name, day = act.form.field_name, act.answers["effective_on"]
    for listing, value in act.form.values().items():
        Change.objects.create(listing=listing, case=act.case, field=name, new=str(value), effective_on=day)
    shared.tell_other_proposers(act)


def call_off(act: Act) -> None:
    """The register never had it, and the case keeps the record."""
    act.case.changes.all().delete()
    shared.tell_other_proposers(act)


def called_off(act: Act) -> Text:
    notice = act.case.events.all()[0].announcement.notice
    first = _("The change announced in %(notice)s will not take place.") % {"notice": notice}
    return Text(_("Change called off"), [first, shared.describe(act.case)[1]])


def apply(act: Act) -> None:
    for change in act.case.changes.select_related("listing"):
        old = getattr(change.listing, change.field)
        change.old, change.applied = "" if old is None else str(old), True
        change.save()
        setattr(change.listing, change.field, change.value)
        act.record(change.listing)


def notice(act: Act) -> Text:
    step, changes = act.event.step, act.case.changes.select_related("listing__instrument")
    assert step
    first = sentence(act, _("These changes apply on %(segment)s."), step.article)
    return Text(step.done, [first, "\n".join(f"{change.listing.instrument}. {change}" for change in changes)])


EVE = Limit(
    "eve", _("Eve of the change"), CLOCK, start=lambda act: act.answers["effective_on"] - clock.DAY, lapse="apply"
)
STAGES = [Stage(ANNOUNCED, _("Announced")), Stage("applied", _("In force"), outcome="good"), WITHDRAWN]
OUTCOMES = [
    Step("apply", "", _("The change took effect"), [CLOCK], [ANNOUNCED], "applied", effect=apply),
    Step(
        "call-off",
        _("Call the change off"),
        _("Change called off"),
        [LISTING],
        [ANNOUNCED],
        WITHDRAWN.name,
        form=ReasonsForm,
        effect=call_off,
        notice=called_off,
        minor=True,
    ),
]


def dated_step(name: str, label: Any, done: Any, form: type[Dated], article: str, **more: Any) -> Step:
    return Step(
        name,
        label,
        done,
        [LISTING],
        [NEW],
        ANNOUNCED,
        article,
        form,
        starts=[EVE],
        effect=announce,
        letters=[notice],
        notice=notice,
        **more,
    )


class EsgForm(shared.OnInstruments):
    several = True
    esg_class = OneOf(_("ESG class"), [*EsgClass.choices, ("none", _("Take off the list"))])
    source = Line(
        _("Classified by"), _("The issuer, another market or a specialised body. The venue makes no class itself.")
    )
    file = DocumentField(_("Evidence"), required=False)

    def clean(self) -> None:
        if self.cleaned_data.get("esg_class", "none") != "none":
            self.need("file")


def classify(act: Act) -> None:
    shared.attach(act)
    for listing in shared.listings_of(act.case):
        instrument = listing.instrument
        instrument.esg = act.answers["esg_class"] != "none"
        instrument.esg_class = act.answers["esg_class"] if instrument.esg else ""
        act.record(instrument)
    shared.tell_other_proposers(act)


def esg_notice(act: Act) -> Text:
    if act.answers["esg_class"] == "none":
        first = sentence(act, _("These instruments leave the ESG list."), "esg")
    else:
        words = _("These instruments are on the ESG list as “%(name)s”, by the classification of %(source)s.")
        first = sentence(act, words, "esg", name=EsgClass(act.answers["esg_class"]).label, source=act.answers["source"])
    return Text(_("ESG list changed"), [first, shared.describe(act.case)[1]])


CHANGE = about_instruments(
    "instrument-change",
    _("Change to instruments"),
    offered=is_the_venues_own,
    stages=STAGES,
    steps=[
        dated_step("lot", _("Change the lot"), _("Change of lot"), LotForm, "lot"),
        dated_step(
            "tick",
            _("Change the tick"),
            _("Change of tick"),
            TickForm,
            "tick",
            applies=lambda case: case.article("tick"),
        ),
        dated_step(
            "ems", _("Update EMS"), _("Update of EMS"), EmsForm, "ems", applies=lambda case: case.article("ems")
        ),
        dated_step(
            "groups",
            _("Update turnover groups"),
            _("Update of turnover groups"),
            GroupForm,
            "",
            applies=lambda case: case.edition.presence and case.edition.presence.group_daily_ems,
        ),
        dated_step(
            "bands",
            _("Update liquidity bands"),
            _("Update of liquidity bands"),
            BandForm,
            "bands",
            applies=lambda case: case.edition.ticks.by_band,
        ),
        dated_step(
            "dealing",
            _("Change to clean or flat"),
            _("Change to clean or flat trading"),
            DealingForm,
            "dealing",
            applies=lambda case: case.article("dealing"),
        ),
        Step(
            "esg",
            _("Change the ESG list"),
            _("ESG list changed"),
            [LISTING],
            [NEW],
            "applied",
            "esg",
            EsgForm,
            applies=lambda case: case.article("esg"),
            effect=classify,
            letters=[esg_notice],
            notice=esg_notice,
        ),
        *OUTCOMES,
    ],
    describe=shared.describe,
    summary=lambda case: [
        *shared.summary(case),
        (
            _("From"),
            shown(case.said("lot", "dealing", "tick", "ems", "groups", "bands").get("effective_on") or case.closed_at),
        ),
    ],
)
