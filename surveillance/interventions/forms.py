from datetime import time
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from surveillance.interventions import service
from trading.models import Intervention
from trading.prices.service import limit_at
from vorvel.base import clock
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InterventionKind as Kind
from vorvel.web.display import shown
from vorvel.web.forms import RecordForm

HINTS = {
    "trading_from": _("For changed hours: the start of continuous trading, or of the day where there is none."),
    "trading_until": _("For changed hours. The closing auction and the quoting obligations move with it."),
    "limit_pct": _("For widened limits: the first limit on Bonds Order Driven, the static limit on AIM."),
    "price": _("For a reference price. It holds until the end that you give, whatever trades in the meantime."),
    "circumstance": _("For exceptional circumstances."),
    "stops_trading": _("For a technical incident. It then counts as a halt."),
}


def listing_for(form: forms.BaseForm) -> Listing | None:
    """The one that the form's `segment` and `isin` name."""
    isin, segment = form.cleaned_data.get("isin"), form.cleaned_data.get("segment")
    if not (isin and segment):
        return None
    found = Listing.objects.filter(segment=segment, instrument__isin=isin.upper()).first()
    if found is None:
        form.add_error("isin", _("Not on this segment's market: %(isins)s.") % {"isins": isin})
    return found


class TermsForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Intervention
        fields = ["starts_at", "ends_at", "grounds", *service.ALL_FIGURES]
        help_texts = HINTS
        widgets = {
            "grounds": forms.Textarea({"rows": 3}),
            **{name: forms.TimeInput({"type": "time"}, format="%H:%M") for name in service.FIGURES[Kind.HOURS]},
        }

    def check_terms(self, segment: str, kind: str) -> None:
        said, own = self.cleaned_data, service.FIGURES.get(Kind(kind), ())
        for name in service.ALL_FIGURES:
            if name not in own and said.get(name):
                self.add_error(name, _("This is not for this kind of intervention."))
        if own and kind != Kind.INCIDENT and not any(said.get(name) or name in self.errors for name in own):
            self.add_error(own[0], forms.Field.default_error_messages["required"])
        if not said.get("starts_at"):
            return
        edition = Segment(segment).edition(clock.day_of(said["starts_at"]))
        if kind not in edition.interventions:
            self.add_error(None, _("%(edition)s has no such intervention.") % {"edition": edition.title})
        starts, ends = edition.hours.trading
        if kind == Kind.HOURS and (said.get("trading_from") or starts) >= (said.get("trading_until") or ends):
            self.add_error("trading_until", _("The end cannot come before the start."))
        # Only figures that are being set: one that has been published can always be ended or withdrawn.
        if not self.errors and set(own) & set(self.changed_data):
            if kind == Kind.HOURS:
                self._check_hours((starts, ends))
            elif kind == Kind.LIMITS and self.instance.listing:
                self._check_width(self.instance.listing)

    def _check_hours(self, hours: tuple[time, time]) -> None:
        """Or the notice would announce hours that no figure follows."""
        names = service.FIGURES[Kind.HOURS]
        row = Intervention(**{name: self.cleaned_data[name] for name in ("starts_at", "ends_at", *names)})
        first = clock.day_of(row.starts_at)
        moved = row.shifts(first, hours) | row.shifts(first + clock.DAY, hours)
        for place, name in enumerate(names):
            if self.cleaned_data[name] and place not in moved:
                words = _("The period must include a moment between this time and the usual one, %(usual)s.")
                self.add_error(name, words % {"usual": shown(hours[place])})

    def _check_width(self, listing: Listing) -> None:
        usual = limit_at(listing, self.cleaned_data["starts_at"], usual_width=True)
        if usual and self.cleaned_data["limit_pct"] <= usual.pct:
            words = _("This widens nothing: the instrument's usual limit is %(pct)s per cent.")
            self.add_error("limit_pct", words % {"pct": shown(usual.pct)})

    def save(self, commit: bool = True) -> Intervention:
        if self.has_changed():
            service.store(self.instance, self.user, self.cleaned_data.get("reason", ""))
        return self.instance


class InterventionForm(TermsForm):
    isin = forms.CharField(
        label="ISIN", max_length=12, required=False, help_text=_("Leave empty for a class, or the whole segment.")
    )
    whole_issuer = forms.BooleanField(label=_("All the instruments of its issuer"), required=False)
    reason = None  # type: ignore[assignment]

    field_order = ["segment", "kind", "isin", "whole_issuer", "instrument_type"]

    class Meta(TermsForm.Meta):
        fields = ["segment", "kind", "instrument_type", *TermsForm.Meta.fields]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["starts_at"] = self.initial.get("starts_at") or clock.now().replace(microsecond=0)

    def clean(self) -> dict[str, Any]:
        said, listing = super().clean(), listing_for(self)
        if listing and said.get("whole_issuer"):
            self.instance.issuer = listing.instrument.issuer
        elif listing and said.get("instrument_type"):
            self.add_error("instrument_type", _("Give an instrument or a type, not both."))
        elif said.get("whole_issuer") and "isin" not in self.errors:
            self.add_error("isin", _("Give one ISIN."))
        else:
            self.instance.listing = listing
        if said.get("kind") == Kind.PRICE and not (self.instance.listing or "isin" in self.errors):
            self.add_error("isin", _("A reference price is for one instrument."))
        if said.get("segment") and said.get("kind"):
            self.check_terms(said["segment"], said["kind"])
        return said


class CorrectionForm(TermsForm):
    class Meta(TermsForm.Meta):
        fields = [*TermsForm.Meta.fields, "applied", "lifted", "withdrawn"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in set(service.ALL_FIGURES) - set(service.FIGURES.get(self.instance.kind, ())):
            del self.fields[name]

    def clean(self) -> dict[str, Any]:
        said = super().clean()
        if self.instance.withdrawn and set(self.changed_data) & set(service.PUBLISHED):
            self.add_error(None, _("It has been withdrawn. Record a new one."))
        self.check_terms(self.instance.segment, self.instance.kind)
        return said
