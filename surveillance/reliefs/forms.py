from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import Quotation
from listing.life.shared import split
from listing.models import Appointment, Listing
from listing.rates.models import in_euro
from trading.prices.service import price_before
from vorvel.base import clock, exact
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, has_happened
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.rulebook.vocabulary import IssuerKind, ReliefKind
from vorvel.web.display import shown
from vorvel.web.forms import Amount, MomentField

FILINGS = ("file", "record")


def duties(case: Case) -> QuerySet:
    """The firm's appointments on the case's segment that are not over."""
    held = Appointment.objects.filter(firm=case.firm_id or 0, listing__segment=case.segment, withdrawn=False)
    return held.exclude(valid_to__lt=clock.today())


def listings_of(case: Case, isins: list[str]) -> list[Listing]:
    return list(
        Listing.objects.filter(segment=case.segment, instrument__isin__in=isins).select_related("instrument__issuer")
    )


class OnDuties(CaseForm):
    isin = Line(
        "ISIN",
        _("One or more. Leave empty for all that the firm quotes on this segment."),
        max_length=20_000,
        required=False,
    )

    def reach(self) -> QuerySet:
        return duties(self.case)

    def clean_isin(self) -> str:
        isins = split(self.cleaned_data["isin"])
        if unknown := sorted(set(isins) - set(self.reach().values_list("listing__instrument__isin", flat=True))):
            raise forms.ValidationError(_("The firm has no such obligation on: %(isins)s.") % {"isins": shown(unknown)})
        return " ".join(isins)


class ReliefForm(OnDuties):
    ground = OneOf(_("Relief"), ReliefKind.choices)
    holding = Amount(
        _("Holding"), zero=True, help_text=_("For a low holding: the nominal amount of debt, or else the number held.")
    )
    starts_at = MomentField(label=_("From"), required=False, help_text=_("If empty, this moment."))
    ends_at = MomentField(label=_("Until"), required=False, help_text=_("Leave empty until you report its end."))
    reasons = Paragraphs(_("Reasons"))
    file = DocumentField(_("Document"), hint=_("An agreement with the issuer must be attached."), required=False)
    euro_value = Amount(
        _("Holding (euro)"), 2, zero=True, widget=forms.HiddenInput
    )  # Worked out, and kept with the rest.

    field_order = ["ground"]

    def adapt(self) -> None:
        self.narrow("ground", self.edition.reliefs)
        if ReliefKind.LOW_HOLDING not in self.edition.reliefs:
            self.drop("holding", "euro_value")
            self.fields["file"].help_text = DocumentField("").help_text

    def clean_starts_at(self) -> datetime:
        start = self.cleaned_data["starts_at"] or clock.now().replace(microsecond=0)
        if start < clock.now().replace(second=0, microsecond=0):
            raise forms.ValidationError(
                _("A relief cannot start before the firm files it. Say in the reasons when the cause began.")
            )
        return start

    def clean(self) -> None:
        said, kind = self.cleaned_data, self.cleaned_data.get("ground")
        said.pop("euro_value", None)
        self.only_if(kind == ReliefKind.LOW_HOLDING, "holding")
        if said.get("ends_at") and said.get("starts_at") and said["ends_at"] <= said["starts_at"]:
            self.add_error("ends_at", _("The end cannot come before the start."))
        if kind and self.edition.reliefs[kind].bid_only:
            self.need("isin")
        if kind == ReliefKind.ISSUER_AGREEMENT:
            self.need("file")
        if not self.errors:
            listings = listings_of(self.case, said["isin"].split())
            if kind == ReliefKind.ISSUER_AGREEMENT:
                self._check_issuers(listings)
            elif kind == ReliefKind.LOW_HOLDING:
                self._check_holding(listings, said["holding"])

    def _check_issuers(self, listings: list[Listing]) -> None:
        """Where the register does not say what the issuer is, the officer will."""
        instruments = [listing.instrument for listing in listings]
        if others := [
            row.isin for row in instruments if not row.is_debt or row.issuer.kind not in ("", IssuerKind.BANK)
        ]:
            words = _("This relief is only for banks' bonds, which these are not: %(isins)s.") % {
                "isins": shown(others)
            }
            self.add_error("isin", cited(words, self.edition.reliefs[ReliefKind.ISSUER_AGREEMENT].article))

    def _check_holding(self, listings: list[Listing], holding: Decimal) -> None:
        if len(listings) > 1:
            raise forms.ValidationError({"isin": _("Give one ISIN.")})
        listing, presence, day = listings[0], self.edition.presence, clock.day_of(self.cleaned_data["starts_at"])
        instrument, value = listing.instrument, Fraction(holding)
        day = min(day, clock.today())
        limit = presence and (presence.low_holding_debt if instrument.is_debt else presence.low_holding_other)
        assert limit
        if not instrument.is_debt:
            before = price_before(listing, day)
            if not (price := (before and before.reference_price) or listing.control_price):
                raise forms.ValidationError({"holding": _("The instrument has no price yet by which to value it.")})
            value *= Fraction(price) / (100 if instrument.quotation == Quotation.PERCENT else 1)
        value = in_euro(value, instrument.currency, day)
        if value >= limit.value:
            words = _("The holding is %(value)s euro; it must be under %(limit)s.")
            facts = {"value": shown(exact.rounded(value, 2)), "limit": shown(limit.value)}
            raise forms.ValidationError({"holding": cited(words % facts, limit.article)})
        self.cleaned_data["euro_value"] = exact.rounded(value, 2)


class RecordedReliefForm(ReliefForm):
    starts_at = MomentField(label=_("From"), help_text=_("Days that are already closed will be closed again."))

    def clean_starts_at(self) -> datetime:
        return self.cleaned_data["starts_at"]


class GrantForm(CaseForm):
    starts_at = MomentField(
        label=_("From"), required=False, help_text=_("Days that are already closed will be closed again.")
    )
    ends_at = MomentField(label=_("Until"), required=False, help_text=_("Leave empty until further notice."))
    is_bank = Declaration(_("The issuer is a bank"), _("The register does not say."))
    reasons = Paragraphs(_("Reasons"))

    def adapt(self) -> None:
        self.asked = asked = self.case.said(*FILINGS)
        self.initial = {name: asked[name] for name in ("starts_at", "ends_at")} | dict(self.initial)
        kinds = {listing.instrument.issuer.kind for listing in listings_of(self.case, asked["isin"].split())}
        if asked["ground"] != ReliefKind.ISSUER_AGREEMENT or kinds == {IssuerKind.BANK}:
            self.drop("is_bank")

    def clean(self) -> None:
        said: dict[str, Any] = self.cleaned_data
        said["starts_at"] = said.get("starts_at") or self.asked["starts_at"]
        if "ends_at" not in self.data:  # A script that says nothing grants what was asked.
            said["ends_at"] = self.asked["ends_at"]
        if said.get("ends_at") and said["ends_at"] <= said["starts_at"]:
            self.add_error("ends_at", _("The end cannot come before the start."))


class EndForm(CaseForm):
    isin = Line("ISIN", _("Leave empty to end it for all its instruments."), max_length=20_000, required=False)
    ends_at = MomentField(
        label=_("Ended at"), validators=[has_happened], required=False, help_text=_("If empty, this moment.")
    )
    reasons = Paragraphs(_("Reasons"), required=False)

    def adapt(self) -> None:
        self.known = set(self.case.reliefs.values_list("listing__instrument__isin", flat=True))
        if len(self.known) == 1:
            self.drop("isin")

    def clean_isin(self) -> str:
        isins = split(self.cleaned_data["isin"])
        if unknown := sorted(set(isins) - self.known):
            raise forms.ValidationError(_("The firm has no such obligation on: %(isins)s.") % {"isins": shown(unknown)})
        return " ".join(isins)


class AgreementEndForm(OnDuties):
    isin = Line("ISIN", _("One or more, separated by spaces or lines."), max_length=20_000)

    def reach(self) -> QuerySet:
        return duties(self.case).filter(bid_only=True)
