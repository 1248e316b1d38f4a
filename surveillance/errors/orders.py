"""A firm that cannot cancel its own orders asks the venue to (AIM Rule 1501, Sec. 160; Bonds Order Driven Art. 73)."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from membership.models import AccessCode, Contact
from membership.procedures import REFUSED, WITHDRAWN, refusal, withdrawal
from surveillance.procedures import on_the_desk, trades_here
from vorvel.base import clock
from vorvel.base.reading import once_a_page
from vorvel.base.validators import validate_phone
from vorvel.cases.declaration import NEW, Stage, Step
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, has_happened
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import FIRM, SURVEILLANCE, TRADER
from vorvel.rulebook.vocabulary import ContactDuty
from vorvel.web.display import shown
from vorvel.web.forms import MomentField

KIND = "order-cancellation"
SCOPES = [
    ("all", _("All the firm's orders")),
    ("access", _("Those of one access code")),
    ("single", _("Single orders")),
]


def listed_staff(case: Case, day: date) -> QuerySet:
    return Contact.objects.on(day).filter(firm=case.firm_id or 0, duty=ContactDuty.CANCELLATIONS)


def own_entries(case: Case) -> QuerySet:
    """A user is the listed person who has the same e-mail address."""
    address = case.opened_by.email if case.opened_by else ""
    return listed_staff(case, clock.today()).filter(email__iexact=address) if address else Contact.objects.none()


def own_entry(case: Case) -> Contact | None:
    return once_a_page(f"own-entry-{case.firm_id}-{case.opened_by_id}", lambda: own_entries(case).first())


def is_listed(case: Case) -> Any:
    reason = _("Only someone whom the firm has listed for this, under your e-mail address, may ask.")
    return None if own_entry(case) else cited(reason, case.article(KIND))


class OrdersForm(CaseForm):
    scope = OneOf(_("Orders to cancel"), SCOPES)
    access_code = Line(_("Access code"), _("Unless it is for all the firm's orders."), required=False)
    orders = Paragraphs(
        _("Single orders"),
        _("One a line: its number, or else instrument, side, price, quantity and time."),
        required=False,
    )
    phone = Line(_("Telephone"), validators=[validate_phone])
    reasons = Paragraphs(_("Reasons"))

    def adapt(self) -> None:
        if contact := own_entry(self.case):
            self.initial.setdefault("phone", contact.phone)

    def clean(self) -> None:
        scope, most = self.cleaned_data.get("scope"), self.edition.errors.most_single_orders
        self.only_if(scope in ("access", "single"), "access_code")
        self.only_if(scope == "single", "orders")
        lines = [line for line in self.cleaned_data.get("orders", "").splitlines() if line.strip()]
        if most and len(lines) > most.value:
            self.add_error("orders", cited(_("At most %(most)s orders.") % {"most": most.value}, most.article))
        codes, asked = {row.access_code.upper() for row in self.entries()}, self.cleaned_data.get("access_code", "")
        if scope and codes and codes.isdisjoint({"", asked.upper()}) and "access_code" not in self.errors:
            words = _("This person is listed only for these access codes: %(codes)s.") % {"codes": shown(sorted(codes))}
            self.add_error("scope" if scope == "all" else "access_code", cited(words, self.case.article(KIND)))

    def entries(self) -> QuerySet:
        """Of whoever asks. One with no access code is for the whole firm (Sec. 160.5)."""
        return own_entries(self.case)


class RecordedOrdersForm(OrdersForm):
    requested_at = MomentField(label=_("Received at"), validators=[has_happened], initial=clock.now)
    person = forms.ChoiceField(
        label=_("Who asked"), help_text=_("A request from anyone who is not listed is not taken.")
    )

    field_order = ["requested_at", "person"]
    private = ("person",)  # Not every user of the firm may know who is listed (Sec. 160.4).

    def adapt(self) -> None:
        self.staff = listed_staff(self.case, clock.day_of(self.peek("requested_at") or clock.now()))
        people = [(row.name, ", ".join(filter(None, [row.name, row.phone, row.access_code]))) for row in self.staff]
        self.fields["person"].choices = [("", "–"), *people]  # type: ignore[attr-defined]
        self.fields["person"].error_messages["invalid_choice"] = _("The firm had not listed this person on that day.")

    def entries(self) -> QuerySet:
        return self.staff.filter(name=self.cleaned_data.get("person", ""))


class DoneForm(CaseForm):
    remarks = Paragraphs(_("Remarks"), _("Such as orders that had already traded: those trades stand."), required=False)


def use_of(case: Case, code: str) -> Any:
    """Orders may be cancelled under a code that the register lacks, but the officer is told."""
    known = AccessCode.objects.filter(firm=case.firm_id or 0, code__iexact=code, withdrawn=False).first()
    return known.use if known else case.article("access-code") and _("It is not in the register of access codes.")


def summary(case: Case) -> Sequence[tuple[Any, Any]]:
    said = case.said("request", "record")
    return [
        (_("Orders to cancel"), dict(SCOPES)[said["scope"]]),
        (_("Access code"), said["access_code"]),
        (_("Used for"), said["access_code"] and use_of(case, said["access_code"])),
        (_("Single orders"), "; ".join(filter(None, map(str.strip, (said["orders"] or "").splitlines())))),
        (_("Telephone"), said["phone"]),
    ]


OPENING: dict[str, Any] = {"sources": [NEW], "target": "requested", "article": KIND}

ORDERS = on_the_desk(
    KIND,
    "ERR",
    _("Cancellation of a firm's orders"),
    offered=lambda case: case.article(KIND) and trades_here(case),
    stages=[
        Stage("requested", _("To cancel"), SURVEILLANCE),
        Stage("cancelled", _("Orders cancelled"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Ask to cancel orders"),
            _("Cancellation of orders requested"),
            [FIRM, TRADER],
            form=OrdersForm,
            guards=[is_listed],
            **OPENING,
        ),
        Step(
            "record", _("Record a request"), _("Request recorded"), [SURVEILLANCE], form=RecordedOrdersForm, **OPENING
        ),
        Step(
            "confirm",
            _("Confirm the cancellation"),
            _("Orders cancelled"),
            [SURVEILLANCE],
            ["requested"],
            "cancelled",
            KIND,
            DoneForm,
            intro=_("Vorvel cancels no order. Cancel them on the trading platform first."),
        ),
        refusal("requested", SURVEILLANCE),
        withdrawal("requested"),
    ],
    summary=summary,
)
