"""What specialists' appointments and market-making agreements share."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from listing.models import Appointment, Listing
from membership.models import Membership
from membership.standing.exits import membership_ended
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.declaration import Act
from vorvel.cases.forms import CaseForm, Paragraphs, not_past
from vorvel.cases.models import Case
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


class OfferForm(InstrumentsForm):
    unknown = _("Not on this segment's market: %(isins)s.")
    valid_from = DayField(label=_("From"), validators=[not_past])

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


class QuotingTerms(CaseForm):
    min_quantity = form_field(Appointment._meta.get_field("min_quantity"))
    max_spread_pct = form_field(Appointment._meta.get_field("max_spread_pct"))

    def adapt(self) -> None:
        has_defaults = self.edition.presence and self.edition.presence.minimum_ems
        for name in ("min_quantity", "max_spread_pct"):
            self.fields[name].required = not has_defaults
            self.fields[name].help_text = _("Leave empty for the rulebook's figure.") if has_defaults else ""


class ConclusionForm(QuotingTerms):
    valid_from = DayField(label=_("From"), validators=[not_past])
    field_order = ["valid_from"]

    def adapt(self) -> None:
        super().adapt()
        self.initial["valid_from"] = max(self.case.said("request")["valid_from"], clock.today())

    def clean_valid_from(self) -> date:
        if clash := already_quoted(self.case, isins_of(self.case), self.cleaned_data["valid_from"]):
            raise forms.ValidationError(clash)
        return self.cleaned_data["valid_from"]


def cut_short(act: Act, rows: Iterable[Appointment], last_day: date) -> None:
    for appointment in rows:
        if appointment.valid_from > last_day:
            appointment.withdrawn = True
        else:
            appointment.valid_to = min(last_day, appointment.valid_to or date.max)
        act.record(appointment)


@receiver(membership_ended)
def end_with_membership(membership: Membership, act: Act, **signal: Any) -> None:
    assert membership.ended_on
    held = Appointment.objects.filter(firm=membership.firm, listing__segment__in=segments_under(membership.segment))
    cut_short(act, held.filter(withdrawn=False).exclude(valid_to__lte=membership.ended_on), membership.ended_on)
