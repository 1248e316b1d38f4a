"""What the firm owes in a case, followed until it is paid or refunded."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from sanctions.measures import rules
from sanctions.measures.models import CENTS, Entry, Item, State, euro, sanction_of
from sanctions.procedures import VENUE, duty
from vorvel.base import clock
from vorvel.cases.declaration import Act, Step
from vorvel.cases.forms import CaseForm, Line, ReasonsForm, not_future
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM, WATCH
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField

DEBTS = (Item.FINE, Item.COSTS, Item.FEES)


def total(entries: Any, *items: str) -> Decimal:
    return sum((entry.amount for entry in entries if not items or entry.item in items), Decimal("0.00"))


def balance(case: Case) -> Decimal:
    """What the firm still owes. It is negative if the venue owes a refund."""
    return total(case.entries.all())


def payable(case: Case) -> Decimal:
    """What the firm may yet pay in good faith: a debt that was credited may have been paid just before."""
    entries = list(case.entries.all())
    return total([entry for entry in entries if entry.amount > 0], *DEBTS) + total(entries, Item.PAYMENT)


def charge(case: Case, item: Item, amount: Decimal | None, due_on: date | None) -> None:
    """Bring what is charged for an item to this amount. What is left of a lowered debt keeps its day."""
    if change := (amount or 0) - total(case.entries.all(), item):
        Entry.objects.create(
            case=case, item=item, amount=change, day=clock.today(), due_on=due_on if change > 0 else None
        )


def postpone(case: Case, since: date, length: timedelta) -> None:
    for entry in case.entries.filter(due_on__gte=since):
        assert entry.due_on
        entry.due_on += length
        entry.save()


def instalments(case: Case) -> dict[date, Decimal]:
    """What is still to pay, by the day on which it is due. Nothing is due during a stay."""
    sanction, entries = sanction_of(case), list(case.entries.all())
    if sanction and sanction.state == State.STAYED:
        return {}
    debts = []
    for item in DEBTS:
        left = total(entries, item)
        for entry in entries:
            if entry.item == item and entry.due_on:
                debts.append((entry.due_on, min(left, entry.amount)))
                left -= debts[-1][1]
    return rules.unpaid(debts, -total(entries, Item.PAYMENT, Item.REFUND))


def due_on(case: Case) -> date | None:
    return min(instalments(case), default=None)


def refund_due_on(case: Case) -> date | None:
    entries = list(case.entries.all())
    return max(entry.day for entry in entries if entry.amount < 0) if total(entries) < 0 else None


class PaymentForm(CaseForm):
    amount = Amount(_("Amount (euro)"), CENTS, required=True)
    paid_on = DayField(label=_("Paid on"), validators=[not_future], initial=clock.today)
    details = Line(_("Bank reference"), required=False)

    @property
    def done_on(self) -> date:
        return self.cleaned_data["paid_on"]

    def most(self) -> Decimal:
        return payable(self.case)

    def adapt(self) -> None:
        self.initial["amount"] = max(balance(self.case), Decimal()) or None

    def clean_paid_on(self) -> date:
        day, first = self.cleaned_data["paid_on"], self.case.entries.all()[0].day
        if day < first:
            self.add_error("paid_on", _("Nothing was owed before %(day)s.") % {"day": shown(first)})
        return day

    def clean_amount(self) -> Decimal:
        if (amount := self.cleaned_data["amount"]) > (owed := self.most()):
            self.add_error("amount", _("Only %(amount)s is owed.") % {"amount": euro(owed)})
        return amount


class RefundForm(PaymentForm):
    def most(self) -> Decimal:
        return -balance(self.case)

    def adapt(self) -> None:
        self.initial["amount"] = self.most()


def pay(act: Act) -> None:
    Entry.objects.create(case=act.case, item=Item.PAYMENT, amount=-act.answers["amount"], day=act.answers["paid_on"])


def refund(act: Act) -> None:
    Entry.objects.create(case=act.case, item=Item.REFUND, amount=act.answers["amount"], day=act.answers["paid_on"])


def last_payment(case: Case) -> Entry | None:
    """The latest that has not been taken back."""
    standing: list[Entry] = []
    for entry in case.entries.filter(item=Item.PAYMENT):
        standing = [*standing, entry] if entry.amount < 0 else standing[:-1]
    return standing[-1] if standing else None


def take_back(act: Act) -> None:
    payment = last_payment(act.case)
    assert payment
    Entry.objects.create(case=act.case, item=Item.PAYMENT, amount=-payment.amount, day=clock.today())


DUTIES = [
    duty("payment", _("Payment"), FIRM, due_on, met_by=["record-payment"], article="sanction"),
    duty("refund", _("Refund to the firm"), WATCH, refund_due_on, met_by=["record-refund"]),
]
STEPS = [
    Step(
        "record-payment",
        _("Record a payment"),
        _("Payment received"),
        VENUE,
        form=PaymentForm,
        applies=payable,
        effect=pay,
    ),
    Step(
        "record-refund",
        _("Record a refund"),
        _("Refund paid"),
        VENUE,
        form=RefundForm,
        applies=lambda case: balance(case) < 0,
        effect=refund,
    ),
    Step(
        "undo-payment",
        _("Take back the last payment"),
        _("A payment was taken off the account"),
        VENUE,
        form=ReasonsForm,
        intro=_("For a payment that was recorded by mistake."),
        applies=lambda case: last_payment(case) and not case.last("record-refund"),
        effect=take_back,
        minor=True,
    ),
]
