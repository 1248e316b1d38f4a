"""Naming the trades: a firm's request, one that an officer records, and the venue's own motion."""

from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from surveillance.errors import rules
from surveillance.errors.selection import Selection, direction, split
from surveillance.errors.wording import listed, worded
from surveillance.models import Claim
from trading.models import Trade
from vorvel.base import clock, exact
from vorvel.base.lookups import with_only
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, SomeOf, has_happened, not_future
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Remedy
from vorvel.web.display import citation, clock_time, shown
from vorvel.web.forms import Amount, DayField, MomentField

PRICED = {Remedy.PRICE_CORRECTION, Remedy.CASH_ADJUSTMENT}
OFFERED = 12
MOST_TRADES = 5000
SIDES = {1: _("Bought"), -1: _("Sold"), 0: _("Both sides")}
CHANNELS = [("email", _("E-mail")), ("telephone", _("Telephone"))]


class TradesForm(CaseForm):
    picked = SomeOf(_("Latest trades"), required=False)
    trade_ids = Line(_("Trade ids"), _("Separated by spaces."), max_length=200_000, required=False)
    day = DayField(label=_("Trading day"), validators=[not_future], required=False, initial=clock.today)
    reasons = Paragraphs(_("Reasons"))

    may_wait = False

    def adapt(self) -> None:
        day, firm = self.peek("day") or clock.today(), self.case.firm_id or 0
        own = Trade.objects.live().filter(Q(buyer=firm) | Q(seller=firm), day__segment=self.case.segment, day__date=day)
        standing = with_only(own.filter(cancelled_in=None), "listing__instrument__name")
        # More may have arrived since the page was opened.
        picked = standing.filter(trade_id__in=ids) if (ids := self.peek("picked")) else ()
        trades = dict.fromkeys([*standing[:OFFERED], *picked])
        if trades or self.is_bound:
            self.fields["picked"].choices = [(t.trade_id, self._label(t)) for t in trades]  # type: ignore[attr-defined]
        if not (trades or self.peek("picked")):
            self.drop("picked")

    def _label(self, trade: Trade) -> str:
        deal = f"{SIDES[direction(trade, self.case.firm_id)]} {shown(trade.quantity)} × {shown(trade.price)}"
        return f"{clock_time(trade.time)[:8]} · {trade.listing.instrument.name} · {deal} · {trade.trade_id}"

    def select(self) -> Selection:
        """From what is on the form so far."""
        self.ids = list(dict.fromkeys([*(self.peek("picked") or ()), *split(self.peek("trade_ids") or "")]))
        return Selection(
            self.case.segment, self.peek("day") or clock.today(), self.ids[:MOST_TRADES], self.case.firm_id
        )

    def asked_at(self) -> Any:
        return None

    def clean_day(self) -> date:
        day = self.cleaned_data["day"] or clock.today()
        if not VenueCalendars().trading.is_open(day):
            raise forms.ValidationError(_("The segment was closed on %(day)s.") % {"day": shown(day)})
        return day

    def clean(self) -> None:
        if self.errors.keys() & {"day", "picked", "trade_ids"}:
            return
        selection = self.select()
        self.cleaned_data.pop("picked", None)
        self.cleaned_data["trade_ids"] = " ".join(self.ids)
        for fault in self.faults(selection):
            self.add_error("trade_ids", fault)

    def faults(self, selection: Selection) -> list[Any]:
        if not 0 < len(self.ids) <= MOST_TRADES:
            return [_("Name between 1 and %(most)s trades.") % {"most": shown(MOST_TRADES)}]
        faults: list[Any] = list(selection.faults(self.asked_at(), may_wait=self.may_wait))
        # Another firm's request about the same trade is its own secret, and so is the venue's own motion.
        own = Claim.objects.filter(day=selection.day, revision=None, case__segment=self.case.segment)
        own = own.filter(case__firm=self.case.firm_id, requested_at__isnull=not self.may_wait)
        faults += selection.decided_before() if self.may_wait else []
        for claim in own.exclude(case=self.case.pk or 0):
            if again := [name for name in claim.trade_ids if name in self.ids]:
                faults.append(_("Already in %(case)s: %(trades)s.") % {"case": claim, "trades": listed(again)})
        return faults


class RequestForm(TradesForm):
    trade_ids = Line(
        _("Trade ids"),
        _("Any others, separated by spaces. A trade need not have been imported yet."),
        max_length=200_000,
        required=False,
    )
    price = Amount(
        _("Fair price, in the firm's view"), exact.PRICE_PLACES, help_text=_("The officer sets the one that counts.")
    )
    reasons = Paragraphs(_("What went wrong"), _("The counterparties do not see it."))

    wanted = SomeOf(
        _("Remedies asked for"),
        Remedy.choices,
        _("The counterparties are asked to agree to these."),
        initial=[Remedy.CANCELLATION.value],
        required=False,
    )

    field_order = ["picked", "trade_ids", "day", "wanted", "price", "reasons"]
    may_wait = True

    @classmethod
    def prepare(cls, case: Case, data: Any, files: Any) -> datetime:
        """The firm must not lose its time limit while the request waits for a lock."""
        return clock.now()

    def adapt(self) -> None:
        super().adapt()
        if len(self.edition.errors.remedies.value) == 1:
            self.drop("wanted")
        if "picked" not in self.fields:
            self.fields["trade_ids"].help_text = _("Separated by spaces. A trade need not have been imported yet.")

    def asked_at(self) -> Any:
        return self.prepared or clock.now()

    def clean(self) -> None:
        super().clean()
        if PRICED & set(self.cleaned_data.get("wanted", ())):
            self.need("price")


class RecordedForm(RequestForm):
    requested_at = MomentField(label=_("Received at"), validators=[has_happened], help_text=_("Milan time."))
    channel = OneOf(_("Came by"), CHANNELS)
    person = Line(_("Who asked"))
    file = DocumentField(_("The message"), required=False)

    field_order = ["requested_at", "channel", "person", *RequestForm.field_order]

    def asked_at(self) -> Any:
        return self.peek("requested_at")

    def clean(self) -> None:
        super().clean()
        at, day = self.cleaned_data.get("requested_at"), self.cleaned_data.get("day")
        if at and day and clock.day_of(at) < day:
            self.add_error("requested_at", _("This is before the trading day."))


class MendForm(TradesForm):
    """For a slip in the day or an id. The request keeps its time, so it cannot grow."""

    may_wait = True

    def adapt(self) -> None:
        self.drop("picked")
        self.initial = {"day": self.case.claim.day, "trade_ids": " ".join(self.case.claim.trade_ids)} | dict(
            self.initial
        )
        self.fields["day"].required = True

    def asked_at(self) -> Any:
        return self.case.claim.requested_at

    def faults(self, selection: Selection) -> list[Any]:
        if len(self.ids) > len(self.case.claim.trade_ids):
            return [_("Further trades need a request of their own.")]
        return super().faults(selection)


def preview(form: RequestForm) -> dict[str, Any]:
    """Each procedure's conditions for the trades chosen so far."""
    selection, at = form.select(), form.asked_at() or clock.now()
    fair = dict.fromkeys(selection.listings, form.peek("price") if len(selection.listings) == 1 else None)
    errors, procedures = selection.edition.errors, []
    # Where agreement is itself a condition, there is no other way.
    for agreed in [True] if "agreement" in errors.without_agreement.value else [True, False]:
        request = selection.request(at, agreed=agreed, fair=fair)
        if selection.trades:
            last = rules.deadline(request)
            procedures.append(
                {
                    "agreed": agreed,
                    "article": citation(request.procedure.article),
                    "verdicts": [worded(found) for found in rules.conditions(request) if found.name != "agreement"],
                    "seconds_left": last and (last - at).total_seconds(),
                    "fee": rules.fee(request),
                }
            )
    return {
        "procedures": procedures,
        "rules": errors,
        "missing": listed(selection.missing),
        "faults": form.faults(selection) if form.ids else [],
    }
