"""Keeping a small company's shares for professional investors, and lifting that: AIM Sec. 201."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from listing.life import changes, shared
from listing.models import Listing
from listing.procedures import about_instruments, is_the_venues_own
from trading.review.figures import reviews
from vorvel.base import clock
from vorvel.cases.forms import Declaration, Paragraphs
from vorvel.web.display import shown
from vorvel.web.forms import Amount


class LiftForm(changes.Dated, shared.OnInstruments):
    field_name = "professional_only"
    restricts = False
    reasons = Paragraphs(_("Reasons"))
    average = Amount(_("Average capitalisation (euro)"), 2, widget=forms.HiddenInput)  # Kept as it was found.
    field_order = ["isin"]

    def reach(self) -> QuerySet:
        return super().reach().filter(instrument__type="share", professional_only=not self.restricts)

    def values(self) -> dict[Listing, Any]:
        return dict.fromkeys(self.listings, self.restricts)

    def clean(self) -> Any:
        self.refuse_pending("isin", self.listings)
        for review in reviews(self.case.segment, clock.today(), self.listings):
            if review.is_small is not self.restricts and not self.cleaned_data.get("operation"):
                words = _("Its average capitalisation is %(euro)s euro, which does not allow this.")
                unknown = _("Its average needs the number of shares and a price on every day. Days with one: %(days)s.")
                facts = {"euro": shown(review.capitalisation), "days": review.days_priced}
                self.add_error("isin", (unknown if review.is_small is None else words) % facts)
            self.cleaned_data["average"] = review.capitalisation
        return self.cleaned_data


class RestrictForm(LiftForm):
    restricts = True
    operation = Declaration(
        _("A capital operation takes it below the threshold"), _("Give that operation's day above."), required=False
    )


PROFESSIONAL = about_instruments(
    "professional",
    _("Restriction to professional investors"),
    offered=lambda case: is_the_venues_own(case) and case.edition.orders.professional_capitalisation,
    stages=changes.STAGES,
    steps=[
        changes.dated_step(
            "restrict",
            _("Restrict to professionals"),
            _("Restriction to professional investors"),
            RestrictForm,
            "professional",
        ),
        changes.dated_step(
            "lift",
            _("Lift the restriction"),
            _("End of the restriction to professional investors"),
            LiftForm,
            "professional",
        ),
        *changes.OUTCOMES,
    ],
    describe=shared.describe,
    summary=shared.summary,
)
