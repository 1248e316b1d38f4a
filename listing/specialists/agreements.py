"""Market-making agreements and their ending: Bonds Order Driven Art. 14 and 15, AIM Rules 4020 to 4028."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from listing.models import Appointment, Listing
from listing.specialists.models import Duty
from membership.models import Membership
from membership.procedures import (
    REFUSED,
    WITHDRAWN,
    about_a_member,
    is_in_good_standing,
    is_still_a_member,
    is_the_only_one,
    membership_of,
    refusal,
    sentence,
    trading_segments,
    withdrawal,
)
from membership.standing.exits import membership_ended
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.common import no_open_request
from vorvel.cases.declaration import NEW, Act, Limit, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Paragraphs, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK, FIRM
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown
from vorvel.web.forms import DayField, form_field


def segments_under(segment: str) -> list[str]:
    return [other.value for other in Segment if segment in other.memberships]


def listings(case: Case, isins: Iterable[str]) -> QuerySet:
    found = Listing.objects.filter(segment__in=segments_under(case.segment), instrument__isin__in=isins)
    return found.select_related("instrument")


def appointments(case: Case, since: date) -> QuerySet:
    """The firm's, that are not over by that day."""
    held = Appointment.objects.filter(firm=case.firm_id or 0, listing__segment__in=segments_under(case.segment))
    return held.filter(Q(valid_to=None) | Q(valid_to__gte=since), withdrawn=False)


def agreements(case: Case) -> QuerySet:
    """Those that have no last day yet."""
    return appointments(case, clock.today()).filter(role=Duty.MARKET_MAKER, valid_to=None)


def isins_of(case: Case) -> list[str]:
    return (case.said("request", "give-notice").get("isins") or "").split()


def already_quoted(case: Case, isins: list[str], since: date) -> Any:
    held = appointments(case, since).filter(listing__instrument__isin__in=isins)
    if found := sorted(held.values_list("listing__instrument__isin", flat=True)):
        return _("The firm already has quoting obligations on: %(isins)s.") % {"isins": shown(found)}
    return None


class InstrumentsForm(CaseForm):
    isins = Paragraphs("ISIN", _("One or more, separated by spaces or lines."))

    def known(self, isins: list[str]) -> set[str]:
        raise NotImplementedError

    def clean_isins(self) -> str:
        isins = sorted(set(re.findall(r"[^\s,;]+", self.cleaned_data["isins"].upper())))
        if unknown := sorted(set(isins) - self.known(isins)):
            raise forms.ValidationError(self.unknown % {"isins": shown(unknown)})
        if not isins:
            raise forms.ValidationError(self.fields["isins"].error_messages["required"])
        return " ".join(isins)

    unknown: Any


class RequestForm(InstrumentsForm):
    unknown = _("Not on this segment's market: %(isins)s.")
    valid_from = DayField(label=_("From"), validators=[not_past])
    undertakes = Declaration(
        _("Quoting obligations"), _("The firm will quote both sides, mark those orders, and monitor its compliance.")
    )
    reduced_under_stress = Declaration(_("Reduced obligations under stress"), required=False)
    file = DocumentField(_("Signed agreement"))

    def adapt(self) -> None:
        if article := self.case.article("reduced-under-stress"):
            self.fields["reduced_under_stress"].help_text = article
        else:
            self.drop("reduced_under_stress")

    def known(self, isins: list[str]) -> set[str]:
        calendars = VenueCalendars()
        live = [row for row in listings(self.case, isins) if (row.removal_day(calendars) or date.max) > clock.today()]
        return {row.instrument.isin for row in live}

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("valid_from") and (
            clash := already_quoted(self.case, data.get("isins", "").split(), data["valid_from"])
        ):
            self.add_error("isins", clash)


class ConclusionForm(CaseForm):
    valid_from = DayField(label=_("From"), validators=[not_past])
    min_quantity = form_field(Appointment._meta.get_field("min_quantity"))
    max_spread_pct = form_field(Appointment._meta.get_field("max_spread_pct"))

    def adapt(self) -> None:
        self.initial["valid_from"] = max(self.case.said("request")["valid_from"], clock.today())
        has_defaults = self.edition.presence and self.edition.presence.minimum_ems
        for name in ("min_quantity", "max_spread_pct"):
            self.fields[name].required = not has_defaults
            self.fields[name].help_text = _("Leave empty for the rulebook's figure.") if has_defaults else ""

    def clean_valid_from(self) -> date:
        if clash := already_quoted(self.case, isins_of(self.case), self.cleaned_data["valid_from"]):
            raise forms.ValidationError(clash)
        return self.cleaned_data["valid_from"]


class NoticeForm(InstrumentsForm):
    unknown = _("The firm has no open-ended market-making agreement on: %(isins)s.")
    wished_day = DayField(label=_("Last day that the firm would like"), validators=[not_past], required=False)

    def adapt(self) -> None:
        self.initial["isins"] = " ".join(sorted(self.known([])))

    def known(self, isins: list[str]) -> set[str]:
        return set(agreements(self.case).values_list("listing__instrument__isin", flat=True))


class EndForm(CaseForm):
    last_day = DayField(label=_("Last day of the obligations"), validators=[not_past])

    def adapt(self) -> None:
        ending = agreements(self.case).filter(listing__instrument__isin__in=isins_of(self.case))
        self.earliest = max([clock.today(), *ending.values_list("valid_from", flat=True)])
        self.initial["last_day"] = max(self.case.said("give-notice")["wished_day"] or self.earliest, self.earliest)

    def clean_last_day(self) -> date:
        day, membership = self.cleaned_data["last_day"], Membership.objects.filter(firm=self.case.firm)
        if day < self.earliest:
            raise forms.ValidationError(_("The end cannot come before the start."))
        end = membership.filter(segment=self.case.segment).latest("admitted_on").ended_on
        return min(day, end or day)  # Its obligations cannot outlast the membership.


def conclude(act: Act) -> None:
    case = act.case
    terms = {"role": Duty.MARKET_MAKER, "reduced_under_stress": case.said("request")["reduced_under_stress"]}
    for listing in listings(case, isins_of(case)):
        act.record(Appointment(firm=case.firm, listing=listing, **terms, **act.answers))


def cut_short(act: Act, rows: Iterable[Appointment], last_day: date) -> None:
    for appointment in rows:
        if appointment.valid_from > last_day:
            appointment.withdrawn = True
        else:
            appointment.valid_to = min(last_day, appointment.valid_to or date.max)
        act.record(appointment)


def end(act: Act) -> None:
    cut_short(
        act,
        appointments(act.case, clock.today()).filter(
            role=Duty.MARKET_MAKER, listing__instrument__isin__in=isins_of(act.case)
        ),
        act.answers["last_day"],
    )


@receiver(membership_ended)
def end_with_membership(membership: Membership, act: Act, **signal: Any) -> None:
    assert membership.ended_on
    held = Appointment.objects.filter(firm=membership.firm, listing__segment__in=segments_under(membership.segment))
    cut_short(act, held.filter(withdrawn=False).exclude(valid_to__lte=membership.ended_on), membership.ended_on)


def concluded(act: Act) -> Text:
    words = _("%(firm)s is a market maker on %(segment)s from %(day)s, for these instruments.")
    first = sentence(act, words, "market-making", day=shown(act.answers["valid_from"]))
    terms = [f"{line.label}: {line.value}" for line in act.event.lines[1:]]
    return Text(_("Market making by %(firm)s") % {"firm": act.case.name}, [first, shown(isins_of(act.case)), *terms])


def ended(act: Act) -> Text:
    words = _("%(firm)s is a market maker on %(segment)s until %(day)s inclusive, for these instruments.")
    first = sentence(act, words, "market-making-end", day=shown(act.answers["last_day"]))
    return Text(_("End of market making by %(firm)s") % {"firm": act.case.name}, [first, shown(isins_of(act.case))])


AGREEMENT = about_a_member(
    "market-making",
    _("Market-making agreement"),
    offered=lambda case: case.article("market-making") and case.segment in trading_segments(case),
    stages=[
        Stage("requested", _("Awaiting approval"), DESK),
        Stage("concluded", _("Concluded"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Ask for an agreement"),
            _("Agreement requested"),
            [FIRM],
            [NEW],
            "requested",
            "market-making",
            RequestForm,
            guards=[is_in_good_standing],
        ),
        Step(
            "conclude",
            _("Conclude the agreement"),
            _("Agreement concluded"),
            [DESK],
            ["requested"],
            "concluded",
            "market-making",
            ConclusionForm,
            guards=[no_open_request, is_still_a_member, is_in_good_standing],
            effect=conclude,
            letters=[concluded],
            notice=concluded,
        ),
        refusal("requested"),
        withdrawal("requested"),
    ],
)

AGREEMENT_END = about_a_member(
    "market-making-end",
    _("End of a market-making agreement"),
    offered=lambda case: membership_of(case) and agreements(case).exists(),
    stages=[Stage("given", _("Notice given"), DESK), Stage("set", _("Last day set"), outcome="good"), WITHDRAWN],
    steps=[
        Step(
            "give-notice",
            _("Give notice"),
            _("Notice of the end of market making given"),
            [FIRM],
            [NEW],
            "given",
            "market-making-end",
            NoticeForm,
            guards=[is_the_only_one],
            starts=[
                Limit("date", _("Tell the firm when its obligations end"), DESK, "market-making-end", met_by=["set"])
            ],
        ),
        Step(
            "set",
            _("Set the last day"),
            _("Last day set"),
            [DESK],
            ["given"],
            "set",
            "market-making-end",
            EndForm,
            effect=end,
            letters=[ended],
            notice=ended,
        ),
        withdrawal("given"),
    ],
)
