"""The forms of a fail that is under way. Most of them leave an unsaved `entry`."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.admission.facts import Capitals, validate_isin
from trading.fails.effects import chain
from trading.fails.matter import Matter, matter_of
from trading.fails.models import KINDS
from trading.fails.opening import AgentOrNone, WithAgent
from trading.fails.rules import ADJUSTMENTS, Kind
from trading.models import FailEntry
from trading.prices.explanation import latest_prices
from trading.settlement.rules import CENTS
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import terms
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, has_happened, not_future
from vorvel.cases.papers import cited
from vorvel.cases.parties import is_outside
from vorvel.rulebook.models import Name, Parameter
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField, MomentField


class TextForm(CaseForm):
    text = Paragraphs(_("Text"), _("Both firms read this."))


class OnMatter(CaseForm):
    entry: FailEntry

    @cached_property
    def matter(self) -> Matter:
        return matter_of(self.case)

    def clean(self) -> None:
        if not self.errors:
            self.check(self.cleaned_data)

    def check(self, said: dict[str, Any]) -> None:
        """Runs once every answer could be read."""

    def refuse(self, name: str, words: Any, article: str = "", **facts: Any) -> None:
        self.add_error(name, cited(words % {key: shown(value) for key, value in facts.items()}, article))


class Ending(OnMatter):
    """Of some of the outstanding quantity."""

    quantity = Amount(_("Quantity"), required=True)

    def adapt(self) -> None:
        self.initial.setdefault("quantity", self.matter.outstanding)

    def fits(self, name: str, day: date) -> None:
        if self.cleaned_data["quantity"] > self.matter.outstanding:
            self.refuse("quantity", _("Only %(left)s is outstanding."), left=self.matter.outstanding)
        if day < (adjusted := self.matter.last_day_of(adjustments=True)):
            words = _(
                "The trade was adjusted from %(day)s. For anything earlier, the venue must first strike that out."
            )
            self.refuse(name, words, day=adjusted)


class DeliveryForm(Ending):
    settled_at = MomentField(label=_("Settled at"), validators=[has_happened], initial=clock.now)
    accepted = Declaration(_("We accept it, though it came after the deadline"), required=False)

    def adapt(self) -> None:
        super().adapt()
        deadline = self.matter.last_moment
        if not (is_outside(self.user) and deadline and deadline < clock.now()):
            self.drop("accepted")

    def check(self, said: dict[str, Any]) -> None:
        day, deadline = clock.day_of(said["settled_at"]), self.matter.last_moment
        self.entry = FailEntry(kind=Kind.DELIVERY, day=day, quantity=said["quantity"])
        self.fits("settled_at", day)
        if day < (due := self.matter.fail.settlement_date):
            self.refuse("settled_at", _("It was not to settle until %(day)s."), day=due)
        elif deadline and deadline < said["settled_at"] and not said.get("accepted"):
            words = _("The deadline was %(moment)s. After it, only the claimant's acceptance ends the procedure.")
            self.refuse("settled_at", words, self.matter.article("delivery"), moment=deadline)


class ExecutionForm(Ending):
    executed_at = MomentField(label=_("Executed at"), validators=[has_happened], initial=clock.now)
    price = Amount(_("Price"), exact.PRICE_PLACES, required=True)
    settles_on = DayField(label=_("Settlement date"), required=False, help_text=_("Leave empty for the usual one."))
    reference = Line(_("Settlement reference (NOR)"), required=False)
    on_market = Declaration(_("It was done on this market, or where the venue told us"))
    instructed = Declaration(_("We have sent the settlement instruction towards the agent"))

    field_order = ["executed_at", "quantity"]

    def check(self, said: dict[str, Any]) -> None:
        matter, fail, moment = self.matter, self.matter.fail, said["executed_at"]
        day = clock.day_of(moment)
        settles = said["settles_on"] or fail.listing.settlement_day(day, VenueCalendars())
        facts = {name: said[name] for name in ("quantity", "price", "reference")}
        self.entry = FailEntry(kind=Kind.EXECUTION, day=day, settles_on=settles, **facts)
        self.fits("executed_at", day)
        assert fail.execution_on
        first = clock.at(fail.execution_on) if fail.seller_fails else matter.last_moment
        if first and moment < first:
            self.refuse("executed_at", _("The agent may act only from %(moment)s."), matter.article(), moment=first)
        elif fail.valid_until and day > fail.valid_until:
            words = _("The trade's validity ended on %(day)s.")
            self.refuse("executed_at", words, self.case.article("cash-settlement"), day=fail.valid_until)
        elif not ((mandate := fail.mandate_on(day)) and mandate.agent):
            self.refuse("executed_at", _("No agent was appointed on that day."), matter.article("agent"))
        if settles < day:
            self.refuse("settles_on", _("It cannot settle before it was executed."))


class NewAgent(OnMatter, WithAgent):
    @property
    def starts_on(self) -> date:
        """One agent gives way to another only after a day's warning."""
        last = self.matter.fail.mandates.last()
        return (
            terms.count("agent-change", clock.today(), self.edition).last_day if last and last.agent else clock.today()
        )

    def adapt(self) -> None:
        fail = self.matter.fail
        self.offer_agents(fail.claimant_id, fail.defaulter_id, or_none="no_agent" in self.fields)
        starts = _("The mandate starts on %(day)s.") % {"day": shown(self.starts_on)}
        self.fields["agent"].help_text = f"{self.fields['agent'].help_text} {starts}"


class AgentChangeForm(NewAgent, AgentOrNone):
    def check(self, said: dict[str, Any]) -> None:
        self.check_agent(self.matter.fail)


class ValidityForm(OnMatter):
    valid_until = DayField(label=_("End-of-validity date"), help_text=_("As the depository gives it."))

    def check(self, said: dict[str, Any]) -> None:
        if said["valid_until"] < (
            first := max(self.matter.fail.settlement_date, self.matter.last_day_of(adjustments=False))
        ):
            self.refuse("valid_until", _("It cannot be before %(day)s."), day=first)


class ValuationForm(OnMatter):
    price = Amount(_("Value on the end-of-validity date"), exact.PRICE_PLACES, required=True)
    text = Paragraphs(_("Where the value comes from"), _("Both firms read this."))

    def adapt(self) -> None:
        fail = self.matter.fail
        closed = latest_prices(fail.listing_id).filter(version__day__date__lte=fail.valid_until).first()
        if closed and closed.reference_price and self.matter.isin == fail.listing.instrument.isin:
            facts = {"day": shown(closed.version.day.date), "price": shown(closed.reference_price)}
            self.fields["price"].help_text = _("The reference price of %(day)s is %(price)s.") % facts

    def check(self, said: dict[str, Any]) -> None:
        facts = {"day": self.matter.fail.valid_until, "quantity": self.matter.outstanding, "price": said["price"]}
        self.entry = FailEntry(kind=Kind.CASH_SETTLEMENT, **facts)


class AdjustmentForm(OnMatter):
    kind = OneOf(_("Corporate event"), [(kind.value, KINDS[kind]) for kind in ADJUSTMENTS])
    day = DayField(label=_("Ex-date, or the day on which it took effect"), validators=[not_future])
    price = Amount(
        _("Amount"),
        exact.PRICE_PLACES,
        zero=True,
        help_text=_(
            "Quoted as prices are: the dividend, coupon or income; the per cent redeemed; the value at expiry; "
            "or what an operation on the capital takes off the price."
        ),
    )
    new_units = Amount(_("New units"), help_text=_("For an operation on the capital: so many new units…"))
    old_units = Amount(_("Old units"), help_text=_("…in place of so many old ones."))
    new_isin = Capitals(
        _("New ISIN"), _("If another instrument is now to be delivered."), required=False, validators=[validate_isin]
    )
    text = Paragraphs(_("The notice that sets the terms"), _("Both firms read this."))

    def clean(self) -> None:
        is_capital = self.cleaned_data.get("kind") == Kind.CAPITAL
        self.only_if(is_capital, "new_units", "old_units")
        if not is_capital:
            self.need("price")
            self.only_if(False, "new_isin")
        super().clean()

    def check(self, said: dict[str, Any]) -> None:
        matter, fail, kind, article = self.matter, self.matter.fail, said["kind"], self.case.article("adjustment")
        self.entry = FailEntry(**{name: value for name, value in said.items() if name != "text"})
        first = max(fail.day + clock.DAY, matter.last_day_of(adjustments=True))
        if said["day"] < first:
            self.refuse("day", _("It cannot be before %(day)s."), day=first)
        elif said["day"] <= (ended := matter.last_day_of(adjustments=False)):
            self.refuse(
                "day", _("Part of the trade ended on %(day)s. Strike that out first, and enter it again."), day=ended
            )
        elif below := self._ended_below(said["day"]):
            words = _(
                "In %(case)s, a pass-on, part of the trade ended since. Strike that out first, and enter it again."
            )
            self.refuse("day", words, case=below.fail.case)
        elif kind == Kind.EXPIRY and not fail.seller_fails:
            self.refuse("kind", _("This applies only where securities are lacking."), article)
        elif kind == Kind.REDEMPTION and not (matter.contract.percent and 0 < said["price"] < 100):
            self.refuse("price", _("A partial redemption is of a bond, and is between 0 and 100 per cent."))
        elif kind == Kind.DIVIDEND and fail.seller_fails and Name.DIVIDEND_SURCHARGE in self.edition.parameters:
            self.entry.surcharge_pct = Parameter.objects.values_on(self.case.segment, said["day"]).get(
                Name.DIVIDEND_SURCHARGE
            )
            if self.entry.surcharge_pct is None:
                words = _(
                    "The venue has set no surcharge on dividends for that day. Operations must set it, even to 0."
                )
                self.refuse("kind", words, self.edition.parameters[Name.DIVIDEND_SURCHARGE])

    def _ended_below(self, day: date) -> Matter | None:
        below = (Matter(fail) for fail in chain(self.matter.fail)[1:] if fail.day < day)
        return next((one for one in below if one.outstanding and day <= one.last_day_of(adjustments=False)), None)


class PaymentForm(OnMatter):
    amount = Amount(_("Amount"), CENTS, required=True)
    day = DayField(label=_("Value date"))
    reference = Line(_("Reference of the instruction"), required=False)

    def adapt(self) -> None:
        self.initial.update(amount=abs(self.matter.balance), day=self.matter.pay_by or clock.today())

    def check(self, said: dict[str, Any]) -> None:
        owed = self.matter.balance
        self.entry = FailEntry(kind=Kind.PAYMENT, **said | {"amount": said["amount"].copy_sign(owed)})
        if said["amount"] > abs(owed):
            self.refuse("amount", _("Only %(amount)s is owed."), amount=abs(owed))

    @property
    def done_on(self) -> date:
        return self.cleaned_data["day"]


class ConfirmationForm(CaseForm):
    received = Declaration(_("We have received all that we were owed"))


class ProtectionAnswerForm(CaseForm):
    outcome = OneOf(_("Answer"), [("done", _("We have entered the instructions")), ("unable", _("We cannot do it"))])
    text = Paragraphs(_("Details"), _("The instructions on the proceeds, and whether the first one was cancelled."))


class CancellationForm(CaseForm):
    reference = forms.CharField(label=_("Reference of the request"), max_length=255)
