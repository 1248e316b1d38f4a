"""The forms that name a failed trade: a report, a notice, a request for buyer protection, and a pass-on."""

from datetime import date
from decimal import Decimal
from functools import cached_property

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from membership.firms.forms import PhoneField
from membership.models import Firm, Membership, Restriction
from membership.procedures import memberships_of
from trading.fails.matter import FAILING, RELEASED, Matter, contract_of, matter_of
from trading.fails.rules import ADJUSTMENTS, Kind
from trading.models import Fail, FailEntry, Trade
from trading.settlement.rules import THIRD_PARTY
from trading.settlement.terms import Settled, SettlementDay
from vorvel.base import clock
from vorvel.base.reading import once_a_page
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import terms
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, not_past
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.rulebook.rules import Edition
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import Measure, MemberRole
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField

BUY_IN, SELL_OUT = "buy-in", "sell-out"
OF_THE_FIRM = ("phone", "fax", "ced", "account", "settler_address", "settler_ced")  # Offered again the next time.
PARTICULARS = ("reference", "person", "job", "mobile", "counterparty_ced", *OF_THE_FIRM)
EVENTS = [
    ("rights", _("Exercise of rights in a capital increase")),
    ("conversion", _("Optional conversion into another class of shares")),
    ("scrip", _("Scrip dividend")),
    ("other", _("Another event in which the holder has a choice")),
]


def notice_day(edition: Edition) -> date:
    """The day from which a notice that is sent now counts."""
    now, cut_off, calendars = clock.now(), edition.settlement.notice_cut_off, VenueCalendars().for_currency()
    assert cut_off
    eve = now.date() if now.time() > cut_off.value else now.date() - clock.DAY
    return edition.terms["late-notice"].last_day(eve, calendars)


def earliest_notice(fail: Fail, edition: Edition) -> date:
    return (
        terms.count("buy-in-notice", fail.settlement_date, edition).last_day
        if fail.seller_fails
        else fail.settlement_date
    )


def is_protected(fail: Fail, edition: Edition) -> bool:
    types = edition.settlement.protected_types
    return bool(types and fail.listing.instrument.type in types.value)


def why_no_notice(fail: Fail, edition: Edition) -> str:
    if is_protected(fail, edition) and (types := edition.settlement.protected_types):
        return cited(_("Rights have buyer protection, and no buy-in or sell-out."), types.article)
    if clock.today() < (first := earliest_notice(fail, edition)):
        words = _("The trade was to settle on %(due)s, so a notice can be given from %(day)s.")
        article = edition.articles[BUY_IN if fail.seller_fails else SELL_OUT]
        return cited(words % {"due": shown(fail.settlement_date), "day": shown(first)}, article)
    if fail.valid_until and fail.valid_until < clock.today():
        words = _("The trade's validity ended on %(day)s. Report the fail, and it is settled in cash.")
        return cited(words % {"day": shown(fail.valid_until)}, edition.articles["cash-settlement"])
    return ""


def inherited(parent: Matter, traded_on: date) -> list[FailEntry]:
    """The adjustments that also touch a trade of that day."""
    return [
        entry
        for entry in parent.entries
        if entry.kind in ADJUSTMENTS and entry.kind != Kind.EXPIRY and traded_on < entry.day
    ]


class OfTrade(CaseForm):
    """Leaves an unsaved `fail`. On a case that has its trade already, it does not ask for one."""

    day = DayField(label=_("Trading day"))
    trade_id = Line(_("Trade id"), _("As in the daily settlement report."), max_length=100)
    quantity = Amount(_("Quantity that has not settled"), help_text=_("Leave empty for the whole trade."))

    fail: Fail | None = None
    settled: Settled

    @property
    def is_new(self) -> bool:
        return not self.case.pk

    @property
    def seller_fails(self) -> bool:
        return self.case.kind != SELL_OUT

    def adapt(self) -> None:
        if not self.is_new:
            self.drop("day", "trade_id", "quantity")
            self.fail = matter_of(self.case).fail

    def clean(self) -> None:
        if self.is_new and not {"day", "trade_id", "quantity"} & set(self.errors):
            self.fail = self._find(self.cleaned_data["day"], self.cleaned_data["trade_id"])
        if self.fail:
            self.check(self.fail)

    def check(self, fail: Fail) -> None:
        """What this step asks of the trade."""

    def takes_over(self, earlier: Matter) -> bool:
        """Whether this step goes on with a fail that is already about the trade."""
        return False

    def _find(self, day: date, trade_id: str) -> Fail:
        own, other = ("buyer", "seller") if self.seller_fails else ("seller", "buyer")
        trades = Trade.objects.live().filter(day__segment=self.case.segment, day__date=day, trade_id=trade_id)
        if not (trade := trades.filter(**{own: self.case.firm}).first()):
            words = _("Your firm made no such purchase.") if self.seller_fails else _("Your firm made no such sale.")
            raise forms.ValidationError({"trade_id": words})
        self.settled = SettlementDay(trade.day).settle([trade])[0]
        due, defaulter = self.settled.settlement_date, getattr(trade, other)
        earlier = Fail.objects.filter(listing=trade.listing, day=day, trade_id=trade_id, seller_fails=self.seller_fails)
        claims = [matter for matter in map(Matter, earlier) if matter.stage != RELEASED]
        if kept := next((matter.fail for matter in claims if self.takes_over(matter)), None):
            return kept
        left = trade.quantity - sum(matter.fail.quantity for matter in claims)
        pursued = next((matter.fail for matter in claims if matter.outstanding or not left), None)
        faults = (
            (_("This trade was cancelled."), trade.cancelled_in),
            (_("The venue's records name no other firm in this trade."), defaulter in (None, self.case.firm)),
            (_("It does not settle until %(day)s.") % {"day": shown(due)}, clock.today() < due),
            (_("%(case)s is already about this trade.") % {"case": pursued and pursued.case}, pursued),
        )
        if fault := next((words for words, holds in faults if holds), None):
            raise forms.ValidationError({"trade_id": fault})
        words = _("Only %(quantity)s is left to claim.") if claims else _("The trade is for %(quantity)s.")
        if self.settled.sent and (balance := self.settled.sent.balance) is not None and balance < left:
            left, words = max(balance, Decimal()), _("The trade was netted, which left %(quantity)s to deliver.")
        if not 0 < (quantity := self.cleaned_data["quantity"] or left) <= left:
            raise forms.ValidationError({"quantity": words % {"quantity": shown(left)}})
        facts = {"day": day, "trade_id": trade_id, "listing": trade.listing, "price": trade.price, "quantity": quantity}
        fail = Fail(
            seller_fails=self.seller_fails, claimant=self.case.firm, defaulter=defaulter, settlement_date=due, **facts
        )
        if self.seller_fails and "cash-settlement" in self.edition.terms and not is_protected(fail, self.edition):
            fail.valid_until = terms.count("cash-settlement", due, self.edition).last_day
        return fail


class ReportForm(OfTrade):
    text = Paragraphs(_("What you ask for"), _("The other firm reads this."))


class Signed(OfTrade):
    """What the annex forms ask of their sender."""

    reference = Line(_("Settlement reference (NOR)"), required=False)
    person = Line(_("Who signs"))
    job = Line(_("Their position"))
    phone = PhoneField(label=_("Telephone"), max_length=40)
    mobile = PhoneField(label=_("Mobile"), max_length=40, required=False)
    fax = PhoneField(label=_("Fax"), max_length=40, required=False)
    ced = Line(_("Your firm's CED code"), required=False, max_length=20)
    account = Line(_("Account for a price difference"))
    counterparty_ced = Line(_("The other firm's CED code"), required=False, max_length=20)
    settler_address = Line(_("Settlement agent's address"), _("If your firm settles through one."), required=False)
    settler_ced = Line(_("Settlement agent's CED code"), required=False, max_length=20)

    def adapt(self) -> None:
        super().adapt()
        earlier = Fail.objects.filter(claimant=self.case.firm_id or 0).exclude(particulars={})
        last = once_a_page(f"last-fail-{self.case.firm_id}", earlier.first)
        known = {name: last.particulars.get(name) for name in OF_THE_FIRM} if last else {}
        self.initial = {**known, "person": str(self.user or ""), **self.initial}

    @property
    def particulars(self) -> dict[str, str]:
        return {name: self.cleaned_data[name] for name in PARTICULARS} | {"email": self.user.email if self.user else ""}


class WithAgent(CaseForm):
    agent = Line(_("Agent"), _("A member of the venue: its name or LEI, as on the public site."), required=False)

    def offer_agents(self, *parties: int | None, or_none: bool = True) -> None:
        self._parties, self.fields["agent"].required = [party for party in parties if party], not or_none

    @cached_property
    def agents(self) -> QuerySet[Firm]:
        members = Membership.objects.on(clock.today()).exclude(firm__in=self._parties)
        trading = {row.firm_id for row in members if row.roles != [MemberRole.OBSERVER]}
        barred = Restriction.objects.at(clock.now()).of_kind(
            [Measure.SUSPENSION, Measure.INHIBITION], self.case.segment
        )
        return Firm.objects.filter(pk__in=trading).exclude(pk__in=barred.values("membership__firm"))

    def clean_agent(self) -> str:
        if not (given := " ".join(self.cleaned_data["agent"].split())):
            return ""
        known = Firm.objects.filter(Q(code__iexact=given) | Q(lei__iexact=given) | Q(name__iexact=given))
        found = list(known or self.agents.filter(name__istartswith=given))
        if len(found) != 1 or not self.agents.contains(found[0]):
            raise forms.ValidationError(_("This is not the name of exactly one member that could be the agent."))
        return found[0].code

    @property
    def chosen_agent(self) -> Firm | None:
        return Firm.objects.filter(code=self.cleaned_data.get("agent", "")).first()


class AgentOrNone(WithAgent):
    no_agent = Declaration(_("No intermediary accepted"), _("The venue then appoints one."), required=False)

    def check_agent(self, fail: Fail) -> None:
        if "agent" not in self.errors and bool(self.cleaned_data["agent"]) == self.cleaned_data["no_agent"]:
            self.add_error("agent", _("Name the agent, or say that no intermediary accepted."))
        elif self.chosen_agent == fail.defaulter:
            self.add_error("agent", _("The failing firm cannot be the agent."))


class NoticeForm(Signed, AgentOrNone):
    unsettled = Declaration(_("The trade has not settled, and that is the other firm's doing"))

    field_order = ["day", "trade_id", "quantity", "reference", "agent", "no_agent"]

    def adapt(self) -> None:
        super().adapt()
        self.offer_agents(self.case.firm_id)
        if self.seller_fails and self.case.article("buyer-protection"):
            self.fields["unsettled"].help_text = _("Take account of any buyer protection that you have asked for.")

    def check(self, fail: Fail) -> None:
        if reason := why_no_notice(fail, self.edition):
            self.add_error("trade_id" if self.is_new else None, reason)
        self.check_agent(fail)


class ProtectionForm(OfTrade):
    event = OneOf(_("Corporate event"), EVENTS)
    text = Paragraphs(_("What you choose"), _("The option, and for what quantity. The other firm reads this."))
    answer_by = DayField(label=_("Last day for the seller to act"), validators=[not_past])
    file = DocumentField(_("The depository's form"))


class PassOnForm(Signed):
    """On the failing seller's case. It names that firm's own purchase."""

    own_account = Declaration(_("Both trades were on own account, and this one is why we could not deliver"))

    is_new = seller_fails = True

    def adapt(self) -> None:
        super().adapt()
        self.fields["day"].label, self.fields["trade_id"].label = _("Day of your purchase"), _("Its trade id")

    def takes_over(self, earlier: Matter) -> bool:
        return earlier.stage == FAILING and not earlier.entries

    def check(self, fail: Fail) -> None:
        parent, article = matter_of(self.case), self.case.article("pass-on")
        sale = Trade.objects.live().filter(
            day__date=parent.fail.day, listing=parent.fail.listing, trade_id=parent.fail.trade_id
        )
        accounts = {self.settled.buyer_account, *(SettlementDay(t.day).settle([t])[0].seller_account for t in sale)}
        if fail.listing.instrument_id != parent.fail.listing.instrument_id:
            self.add_error("trade_id", _("That purchase is of another instrument."))
        elif THIRD_PARTY in accounts:
            self.add_error("trade_id", cited(_("Only trades on own account can be passed on."), article))
        elif self._after_adjustments(fail, parent) > parent.not_passed_on:
            words = _("Only %(quantity)s is left to pass on.") % {"quantity": shown(parent.not_passed_on)}
            self.add_error("quantity", words)

    @staticmethod
    def _after_adjustments(fail: Fail, parent: Matter) -> Decimal:
        contract = contract_of(fail)
        contract.follow(inherited(parent, fail.day))
        return contract.outstanding


def has_traded_here(case: Case) -> bool:
    """A firm that has left may still have trades to settle."""
    memberships = [row for row in memberships_of(case) if row.segment in Segment(case.segment).memberships]
    return bool(case.article(BUY_IN)) and any(row.roles != [MemberRole.OBSERVER] for row in memberships)
