"""What a request says about one instrument. The page, the spreadsheet and FIRDS all come through this form."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.utils.translation import gettext_lazy as _
from stdnum import cfi, isin
from stdnum.exceptions import InvalidChecksum

from listing.bonds import rules as bonds
from listing.bonds.figures import LACKS
from listing.instruments.models import Dealing
from membership.firms.forms import LeiField
from vorvel.base import exact
from vorvel.base.validators import validate_positive
from vorvel.calendars.models import validate_currency
from vorvel.cases.forms import CaseForm, Line, Paragraphs, not_future, not_past
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Compartment, EsgClass, InstrumentType, IssuerKind
from vorvel.web.forms import Amount, DayField, Whole


def validate_isin(code: str) -> None:
    try:
        isin.validate(code)
    except InvalidChecksum:
        raise ValidationError(_("The ISIN's check digit is wrong.")) from None
    except ValueError:  # Also a prefix that is no country, which some real ISINs have.
        if not (len(code) == 12 and code.isascii() and code.isalnum() and code[:2].isalpha()):
            raise ValidationError(_("An ISIN is two letters, nine letters or digits, and a check digit.")) from None
        if isin.calc_check_digit(code[:-1]) != code[-1]:
            raise ValidationError(_("The ISIN's check digit is wrong.")) from None


def validate_cfi(code: str) -> None:
    """Only the category and group are looked up: the attributes differ between editions of ISO 10962."""
    if not (len(code) == 6 and code.isascii() and code.isalpha() and cfi.is_valid(f"{code[:2]}XXXX")):
        raise ValidationError(_("A CFI is six letters, and starts with a category and group of ISO 10962."))


def validate_frequency(count: int) -> None:
    if count not in bonds.FREQUENCIES:
        raise ValidationError(_("A coupon is paid 1, 2, 4 or 12 times a year."))


class Capitals(Line):
    def to_python(self, value: Any) -> str:
        return "".join((super().to_python(value) or "").split()).upper()


def choice(label: Any, choices: Any, required: bool = False) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "–"), *choices], required=required)


def text(label: Any, hint: Any = "", **options: Any) -> Line:
    return Line(label, hint, required=False, **options)


def flag(label: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False)


def day(label: Any, **options: Any) -> DayField:
    return DayField(label=label, required=False, **options)


# A fact is asked for only where the edition has a check that reads it.
NEEDED_BY = {
    "issuer_kind": ["issuer_kind"],
    "own_group": ["issuer_group"],
    "website": ["website"],
    "accounts_age": ["accounts_date"],
    "accounts_online": ["issuer_consents", "website", "accounts_date"],
    "price_documents": ["price_documents_date"],
    "new_issuer_resolution": ["listed_elsewhere"],
    "underlying": ["underlying"],
    "rating": ["rating"],
    "esg": ["esg_class"],
    "kid": ["priip"],
    "on_vorvel_bonds": ["on_vorvel_bonds"],
    "tick": ["tick", "liquidity_band"],
    "ems": ["ems"],
    "lot_value": ["free_float_pct", "spac"],
    "specialist": ["offers_specialist", "specialist", "min_quantity", "max_spread_pct"],
}
# What Listing may still settle after the admission, for the start notice.
TERMS = [
    *("trading_start", "lot", "control_price", "price_documents_date", "tick", "liquidity_band", "ems", "day_count"),
    *("depository", "settlement_days", "compartment", "specialist", "min_quantity", "max_spread_pct", "conflicts"),
    "dealing",
]
# The ticks and waivers that rest on a term. Those on any other fact are all of them.
RESTING_ON: dict[str, tuple[str, ...]] = dict.fromkeys(TERMS, ()) | {
    "lot": ("lot_value",),
    "control_price": ("lot_value", "starting_price", "annex_b"),
    "price_documents_date": ("starting_price", "annex_b"),
    "conflicts": ("conflicts",),
}
# The category of ISO 10962 that each type must have. Certificates are classed in more than one way.
CFI_CATEGORIES = {"share": "E", "fund_unit": "CE", "certificate": "DER", "covered_warrant": "R"}
CFI_CATEGORIES |= dict.fromkeys(("warrant", "right", "unexercised_right"), "R")


class FactsForm(CaseForm):
    isin = Capitals("ISIN", validators=[validate_isin])
    name = Line(_("Name"))
    type = choice(_("Type"), InstrumentType.choices, required=True)
    cfi = Capitals("CFI", required=False, validators=[validate_cfi])
    currency = Capitals(_("Currency"), validators=[validate_currency])
    issuer = Line(_("Issuer"))
    issuer_lei = LeiField(_("Issuer's LEI"))
    issuer_kind = choice(_("Kind of issuer"), IssuerKind.choices)
    issuer_group = text(_("Issuer's group"))
    website = text(_("Issuer's website"))
    accounts_date = day(_("Latest accounts closed on"), validators=[not_future])
    maturity = day(_("Maturity"))
    last_exercise = day(_("Last exercise or conversion day"))
    coupon = Amount(_("Coupon (%)"), exact.PRICE_PLACES, zero=True)
    day_count = text(_("Day count"), _("How interest accrues, such as ACT/ACT."), max_length=30)
    coupon_frequency = forms.IntegerField(
        label=_("Coupons a year"),
        required=False,
        validators=[validate_frequency],
        widget=forms.Select(choices=[("", "–"), *((count, count) for count in bonds.FREQUENCIES)]),
    )
    interest_start = day(_("Interest runs from"))
    first_coupon = day(_("First coupon"), help_text=_("Needed only if the first period is a long one."))
    denomination = Amount(_("Minimum denomination"))
    outstanding = Amount(_("Amount or number outstanding"))
    rating = text(_("Rating"), _("With the agency's name."))
    underlying = text(_("Underlying"))
    esg_class = choice(_("ESG class"), EsgClass.choices)
    lot = Amount(_("Lot"), required=True)
    trading_start = day(_("First day of trading"), validators=[not_past])
    control_price = Amount(_("Control or starting price"), exact.PRICE_PLACES)
    price_documents_date = day(_("Oldest document behind that price"), validators=[not_future])
    tick = Amount(_("Own tick"), exact.PRICE_PLACES)
    liquidity_band = choice(_("Liquidity band"), [(band, band) for band in "ABCDEF"])
    ems = Amount("EMS")
    free_float_pct = Amount(_("Free float (%)"), 2, zero=True, max_value=100)
    depository = text(_("Depository"))
    settlement_days = Whole(label=_("Settlement days"), min_value=0, max_value=99, required=False)
    compartment = choice(_("Settlement compartment"), Compartment.choices)
    dealing = choice(_("Clean or flat"), Dealing.choices)
    specialist = text(_("Specialist's code"), max_length=100)
    min_quantity = Amount(_("Specialist's minimum quantity"))
    max_spread_pct = Amount(
        _("Specialist's maximum spread (%)"), 4, validators=[validate_positive, MaxValueValidator(100)]
    )
    conflicts = Paragraphs(_("Conflicts of interest"), _("For the information sheet."), required=False)
    offers_specialist = flag(_("The firm offers to be its specialist"))
    priip = flag(_("A key information document is due"))
    listed_elsewhere = flag(_("It is already on an EU regulated market or MTF"))
    on_vorvel_bonds = flag(_("It is or was on Vorvel Bonds"))
    issuer_consents = flag(_("The issuer consents to the admission"))
    spac = flag(_("The issuer was set up to make an acquisition"))

    def adapt(self) -> None:
        self.drop(*(name for name in FactsForm.base_fields if name not in asked(self.case)))

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("lot") and data.get("denomination") and data["lot"] < data["denomination"]:
            self.add_error("lot", _("The lot cannot be below the minimum denomination."))
        if data.get("last_exercise") and data.get("maturity") and data["last_exercise"] > data["maturity"]:
            self.add_error("last_exercise", _("This is after its maturity."))
        schedule = map(data.get, ("coupon_frequency", "interest_start", "first_coupon"))
        if bonds.bond_of(Decimal(), data.get("maturity"), "", *schedule) == bonds.Lack.SCHEDULE:
            self.add_error("first_coupon" if data.get("first_coupon") else "interest_start", LACKS[bonds.Lack.SCHEDULE])
        if data.get("cfi") and data.get("type") and data["cfi"][0] not in CFI_CATEGORIES.get(data["type"], "D"):
            self.add_error("cfi", _("This CFI is of another type of instrument."))


def asked(case: Case) -> list[str]:
    edition = case.edition
    left_out = {name for names in NEEDED_BY.values() for name in names}
    left_out -= {name for check in edition.checks for name in NEEDED_BY.get(check, ())}
    left_out.add("specialist" if case.firm_id else "offers_specialist")  # A member offers only itself.
    if not edition.admission.compartments:
        left_out.add("compartment")
    if not case.article("dealing"):
        left_out.add("dealing")
    return [name for name in FactsForm.base_fields if name not in left_out]
