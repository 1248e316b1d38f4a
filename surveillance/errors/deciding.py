"""The officer's forms: the fair price, which trades stay in the request, and the remedies."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator
from django.utils.translation import gettext_lazy as _

from surveillance.errors.dossier import Dossier
from surveillance.errors.fair import BY_HAND, NEIGHBOURS, FairPrices
from surveillance.errors.filing import PRICED
from vorvel.base import exact
from vorvel.base.validators import validate_positive
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, SomeOf
from vorvel.rulebook.vocabulary import FairMethod, Remedy
from vorvel.web.display import citation, shown
from vorvel.web.forms import Amount, Whole
from vorvel.web.widgets import NumbersBox

PRICE = Amount("", exact.PRICE_PLACES, required=True)
SHARES = {
    Remedy.OPPOSITE_TRADE: "opposite_pct",
    Remedy.TRANSFER: "transfer_pct",
    Remedy.CASH_ADJUSTMENT: "cash_pct",
}


class OnClaim(CaseForm):
    def adapt(self) -> None:
        self.dossier = Dossier(self.case.claim)


class FairPriceForm(OnClaim):
    isin = OneOf(_("Instrument"), ())
    method = OneOf(_("Method"), FairMethod.choices)
    count = Whole(
        label=_("Trades to average"), required=False, help_text=_("Leave empty for as many as the rulebook allows.")
    )
    prices = Line(
        _("Prices"),
        _("For a method that needs them by hand. Separate several by spaces."),
        required=False,
        widget=NumbersBox(exact.PRICE_PLACES),
    )
    source = Line(_("Where those prices come from"), required=False)
    adjustment = Amount(_("Adjustment for the market's move since"), exact.PRICE_PLACES, validators=[])
    reasons = Paragraphs(_("Reasons"))
    price = Amount(_("Fair price"), exact.PRICE_PLACES, widget=forms.HiddenInput)  # Worked out, and kept with the rest.

    def adapt(self) -> None:
        super().adapt()
        listings = self.dossier.listings
        self.fields["isin"].choices = [(isin, str(row.instrument)) for isin, row in listings.items()]  # type: ignore[attr-defined]
        if len(listings) == 1:
            self.fields["isin"].required, self.fields["isin"].widget = False, forms.HiddenInput()
        self.methods = {isin: FairPrices(self.dossier, listing) for isin, listing in listings.items()}
        self.narrow("method", {method for fair in self.methods.values() for method in fair.methods})
        if not self.dossier.rules.fair_price_moves:
            self.drop("adjustment")

    def clean_isin(self) -> str:
        return self.cleaned_data["isin"] or next(iter(self.methods))

    def clean(self) -> None:
        said = self.cleaned_data
        self.only_if(said.get("method") in BY_HAND, "prices", "source")
        if self.errors.keys() - {"reasons"}:
            return
        fair, method = self.methods[said["isin"]], said["method"]
        if method not in NEIGHBOURS:
            said["count"] = None
        elif said["count"] is not None and not fair.fewest <= said["count"] <= fair.most:
            self.add_error("count", _("Between %(fewest)s and %(most)s.") % {"fewest": fair.fewest, "most": fair.most})
            return
        prices = self._typed(fair) if method in BY_HAND else fair.evidence(method, said["count"] or fair.most)
        said["price"] = fair.mean(prices, said.get("adjustment") or 0) if method in fair.methods else None
        if said["price"] and said["price"] > 0:
            said["prices"] = " ".join(map(exact.plain, prices))
        elif "prices" not in self.errors:
            self.add_error("method", _("This method gives no price here."))

    def _typed(self, fair: FairPrices) -> list[Decimal]:
        words = NumbersBox.words(self.cleaned_data["prices"])
        most = fair.most if self.cleaned_data["method"] == FairMethod.OUTSIDE_TRADES else 1
        try:
            if len(words) > most:
                raise forms.ValidationError(_("Prices that this method takes: at most %(most)s.") % {"most": most})
            return [PRICE.clean(word.replace(",", ".")) for word in words]
        except forms.ValidationError as error:
            self.add_error("prices", error)
            return []


class LeaveOutForm(OnClaim):
    trade_ids = SomeOf(_("Trades to leave out"))
    reasons = Paragraphs(_("Reasons"))

    def adapt(self) -> None:
        super().adapt()
        self.fields["trade_ids"].choices = [(name, name) for name in self.case.claim.trade_ids]  # type: ignore[attr-defined]

    def clean_trade_ids(self) -> list[str]:
        if set(self.cleaned_data["trade_ids"]) == set(self.case.claim.trade_ids):
            raise forms.ValidationError(_("At least one trade must stay. Otherwise refuse the request."))
        return self.cleaned_data["trade_ids"]


class RevealForm(CaseForm):
    names = SomeOf(
        _("Reveal"),
        [
            ("requester", _("The requester, to its counterparties")),
            ("counterparties", _("The counterparties, to the requester")),
        ],
    )
    reasons = Paragraphs(_("Reasons"))


def share(label: Any) -> Amount:
    return Amount(label, 2, validators=[validate_positive, MaxValueValidator(100)], initial=100)


class RemedyForm(OnClaim):
    remedies = SomeOf(_("Remedies"), Remedy.choices, initial=[Remedy.CANCELLATION.value])
    price = Amount(_("Corrected price"), exact.PRICE_PLACES, help_text=_("For a price correction."))
    opposite_pct = share(_("Share of each trade to offset by an opposite trade (%)"))
    transfer_pct = share(_("Share of each trade's position to transfer back (%)"))
    cash_pct = share(_("Share of the difference from the fair price to pay (%)"))
    names = Declaration(
        _("Name each side to the other"), _("They may need that to carry out a remedy."), required=False
    )
    unsettled = Declaration(_("The trades have not gone to settlement"))
    reasons = Paragraphs(_("Reasons"), _("The firm that erred reads them. Its counterparties and the public do not."))

    def adapt(self) -> None:
        super().adapt()
        rules = self.dossier.rules
        self.narrow("remedies", rules.remedies.value)
        if rules.remedies.value == (Remedy.CANCELLATION,):
            self.drop("remedies", "price", "names", *SHARES.values())
        if rules.final_at_settlement:
            self.fields["unsettled"].help_text = citation(rules.final_at_settlement.article)
        else:
            self.drop("unsettled")

    def clean(self) -> None:
        if "remedies" not in self.fields:
            return
        chosen, dossier = set(self.cleaned_data.get("remedies", ())), self.dossier
        self.only_if(Remedy.PRICE_CORRECTION in chosen, "price")
        for remedy, name in SHARES.items():
            self.only_if(remedy in chosen, name)
        if Remedy.CANCELLATION in chosen and len(chosen) > 1:
            self.add_error("remedies", _("A cancelled trade needs no other remedy."))
        elif chosen >= {Remedy.CASH_ADJUSTMENT, Remedy.PRICE_CORRECTION}:
            self.add_error("remedies", _("A cash adjustment and a price correction would mend the same thing twice."))
        elif Remedy.CASH_ADJUSTMENT in chosen and not dossier.is_priced:
            self.add_error("remedies", _("Set the fair price first."))
        elif Remedy.PRICE_CORRECTION in chosen and len(dossier.listings) > 1:
            self.add_error("remedies", _("One price cannot correct trades in several instruments."))
        elif sum(self.cleaned_data.get(name) or 0 for name in ("opposite_pct", "transfer_pct")) > 100:
            self.add_error("remedies", _("Together they would undo more than was traded."))
        elif sum(self.cleaned_data.get(name) or 0 for name in ("opposite_pct", "cash_pct")) > 100:
            self.add_error("remedies", _("Together the opposite trade and the cash would repay more than the loss."))
        elif price := self.cleaned_data.get("price"):
            self._check_price(price)

    def _check_price(self, price: Decimal) -> None:
        ticks = self.dossier.trades[0].listing.ticks(self.dossier.day)
        if ticks and price % ticks.at(price):
            self.add_error("price", _("The tick at this price is %(tick)s.") % {"tick": shown(ticks.at(price))})
        elif all(trade.price == price for trade in self.dossier.trades):
            self.add_error("price", _("The trades already have this price."))


class ApprovalForm(RemedyForm):
    obvious = Declaration(_("The error is obvious, and the request was prompt"))
    one_order = Declaration(_("All the trades came from one order"))

    field_order = ["remedies", "price", *SHARES.values(), "obvious", "one_order"]

    def adapt(self) -> None:
        super().adapt()
        if self.dossier.agreed and self.dossier.rules.agreement_suffices:
            self.drop("obvious")
        if all(condition.facts.get("is_known", True) for condition in self.dossier.conditions):
            self.drop("one_order")

    def clean(self) -> None:
        super().clean()
        if not self.errors and self.dossier.agreed and not self._is_what_they_agreed():
            self.dossier = self.dossier.without_agreement()
            if shortfall := self.dossier.shortfall():
                words = _("The counterparties did not agree to this, so the conditions without agreement apply.")
                self.add_error("remedies", f"{words} {shortfall}")

    def _is_what_they_agreed(self) -> bool:
        claim, chosen = self.dossier.claim, set(self.cleaned_data.get("remedies", ()))
        prices = {self.cleaned_data["price"]} if self.cleaned_data.get("price") else set(self.dossier.fair.values())
        return chosen <= set(claim.wanted) and (not chosen & PRICED or prices == {claim.proposed_price})
