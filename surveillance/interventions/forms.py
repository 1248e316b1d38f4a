from datetime import timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from surveillance.books.days import MarketDay
from surveillance.interventions import service
from trading.conditions.models import LIFTED_BY, entry_hours
from trading.matching.limits import limits_of
from trading.matching.terms import Bound
from trading.models import Intervention
from trading.prices.service import limit_at
from vorvel.base import clock
from vorvel.rulebook.rules import Edition, Hours
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InterventionKind as Kind
from vorvel.web.display import shown
from vorvel.web.forms import RecordForm

HINTS = {
    "trading_from": _("For changed hours: the start of continuous trading, or of the day where there is none."),
    "trading_until": _("For changed hours. The closing auction and the quoting obligations move with it."),
    "entry_from": _("To lengthen the time for entering orders before trading starts."),
    "matching_at": _("To lengthen the time for entering orders in the closing auction."),
    "limit_pct": _("The first limit on Bonds Order Driven, the static limit on AIM."),
    "step_pct": _("The second limit on Bonds Order Driven, the dynamic limit on AIM."),
    "maximum_size": _("A quantity. It replaces the usual maximum, whether that is higher or lower."),
    "price_order": _("Leave empty to keep the rulebook's order."),
    "price": _("For a reference price. It holds until the end that you give, whatever trades in the meantime."),
    "circumstance": _("For exceptional circumstances."),
    "stops_trading": _("For a technical incident. It then counts as a halt."),
}


def figures_under(edition: Edition, kind: str) -> list[str]:
    """Those of a kind's figures that the edition has."""
    lacking = [] if edition.limits else ["order_pct", *LIFTED_BY.values()]
    lacking += [] if edition.bands else ["auction_continuous_pct", "auction_reference_pct"]
    lacking += [] if edition.hours.continuous_from else ["entry_from", "matching_at", "step_pct", LIFTED_BY[Bound.STEP]]
    return [name for name in service.FIGURES.get(Kind(kind), ()) if name not in lacking]


def offered_today() -> dict[str, Any]:
    """For the page, which shows only the figures that the chosen segment and kind can have."""
    editions = {segment.value: segment.edition(clock.today()) for segment in Segment}
    by_segment = {
        segment: {kind: figures_under(edition, kind) for kind in edition.interventions}
        for segment, edition in editions.items()
    }
    return {"figures": service.ALL_FIGURES, "kinds": service.FIGURES, "segments": by_segment}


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
        for name in (name for name in own if said.get(name) and name not in figures_under(edition, kind)):
            self.add_error(name, _("%(edition)s has no such figure.") % {"edition": edition.title})
        for bound, lifting in LIFTED_BY.items():
            if said.get(bound) and said.get(lifting):
                self.add_error(lifting, _("Give a figure or lift the limit, not both."))
        ends_that_day = said.get("ends_at") and clock.day_of(said["ends_at"]) == clock.day_of(said["starts_at"])
        if kind == Kind.AUCTION and not ends_that_day and "ends_at" not in self.errors:
            self.add_error("ends_at", _("An auction needs an end, on the same day."))
        starts, ends = edition.hours.trading
        if kind == Kind.HOURS and (said.get("trading_from") or starts) >= (said.get("trading_until") or ends):
            self.add_error("trading_until", _("The end cannot come before the start."))
        # Only figures that are being set: one that has been published can always be ended or withdrawn.
        if not self.errors and set(own) & set(self.changed_data):
            if kind == Kind.HOURS:
                self._check_hours(edition.hours)
            elif kind == Kind.LIMITS and self.instance.listing:
                self._check_width(self.instance.listing)

    def _check_hours(self, hours: Hours) -> None:
        """Or the notice would announce hours that no figure follows."""
        names = service.FIGURES[Kind.HOURS]
        row = Intervention(**{name: self.cleaned_data.get(name) for name in ("starts_at", "ends_at", *names)})
        first = clock.day_of(row.starts_at)
        moved = row.shifts(first, hours.trading) | row.shifts(first + clock.DAY, hours.trading)
        entry = row.entry_shifts(first, hours) | row.entry_shifts(first + clock.DAY, hours)
        for pair, usual, found in ((names[:2], hours.trading, moved), (names[2:], entry_hours(hours), entry)):
            for place, name in enumerate(pair):
                if getattr(row, name) and place not in found:
                    words = _("The period must include a moment between this time and the usual one, %(usual)s.")
                    self.add_error(name, words % {"usual": shown(usual[place])})
        for place, shift in entry.items():
            anyway = moved.get(place, timedelta())
            if shift <= anyway if place else shift >= anyway:
                words = _("This lengthens nothing: without it, the time is %(usual)s.")
                then = clock.at(first, entry_hours(hours)[place]) + anyway
                self.add_error(names[2 + place], words % {"usual": shown(then.astimezone(clock.MILAN).time())})

    def _check_width(self, listing: Listing) -> None:
        said, isin = self.cleaned_data, listing.instrument.isin
        first = limit_at(listing, said["starts_at"], usual_width=True)
        terms = MarketDay(listing.segment, clock.day_of(said["starts_at"]), [isin]).terms(isin)
        for bound, usual in (limits_of(terms).usual | {Bound.FIRST: first.pct if first else None}).items():
            if usual and said.get(bound) and said[bound] <= usual:
                words = _("This widens nothing: the instrument's usual limit is %(pct)s per cent.")
                self.add_error(bound.value, words % {"pct": shown(usual)})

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
        row = self.instance
        own = figures_under(Segment(row.segment).edition(clock.day_of(row.starts_at)), row.kind) if row.pk else []
        for name in set(service.ALL_FIGURES) - set(own):
            del self.fields[name]

    def clean(self) -> dict[str, Any]:
        said = super().clean()
        if self.instance.withdrawn and set(self.changed_data) & set(service.PUBLISHED):
            self.add_error(None, _("It has been withdrawn. Record a new one."))
        self.check_terms(self.instance.segment, self.instance.kind)
        return said
