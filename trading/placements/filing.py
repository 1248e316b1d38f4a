"""What the appointed intermediary files: a new issuer's name, and the terms of Art. 63."""

from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from listing.admission.facts import FactsForm
from listing.bonds import rules as bonds
from listing.bonds.figures import ACCRUED_PLACES, YIELD_PLACES
from listing.life.shared import split
from listing.models import Issuer, Listing
from membership.firms.forms import LeiField
from membership.models import Firm, Membership
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import answers, terms
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.rulebook.vocabulary import MemberRole
from vorvel.web.display import shown
from vorvel.web.forms import Amount, DayField, TimeField

FILINGS = ("file", "refile")
NO_AUCTION, PRO_RATA = "none", "pro_rata"
HIGHEST_PRICE = 200  # No rule: above it, a decimal point has gone missing.
NOT_A_TRADING_DAY = _("The market is closed that day.")
# The admission's facts that a placement has no use for, or takes from its own terms.
UNASKED = (
    *("lot", "control_price", "outstanding", "tick", "liquidity_band", "ems", "free_float_pct", "settlement_days"),
    *("compartment", "specialist", "offers_specialist", "min_quantity", "max_spread_pct", "on_vorvel_bonds", "spac"),
    *("issuer_group", "underlying"),
)


class IssuerForm(CaseForm):
    issuer = Line(_("Issuer"))
    issuer_lei = LeiField(_("Issuer's LEI"), required=False)


def filed(case: Case) -> dict[str, Any]:
    return case.said(*FILINGS)


def ends_at(said: dict[str, Any]) -> datetime:
    return clock.at(said["ends_on"], said["closes"])


def auction_from(said: dict[str, Any]) -> datetime | None:
    """By default, the whole of the last day."""
    if said["auction"] == NO_AUCTION:
        return None
    return clock.at(said["auction_on"] or said["ends_on"], said["auction_time"] or said["opens"])


def returns(said: dict[str, Any], settlement: date) -> list[tuple[Any, Any]]:
    """What a subscriber pays beside the price, and earns. A slip in the terms shows here."""
    names = ("coupon", "maturity", "day_count", "coupon_frequency", "interest_start", "first_coupon")
    if not isinstance(bond := bonds.bond_of(*(said[name] for name in names)), bonds.Bond):
        return []
    found, accrued = bond.yield_pct(said["price"], settlement), bond.accrued(settlement)
    lines = [(_("Yield to maturity (%)"), None if found is None else exact.rounded(found, YIELD_PLACES))]
    return lines + [(_("Accrued interest, per 100"), exact.rounded(accrued, ACCRUED_PLACES))] * bool(accrued)


def other_sellers(case: Case, codes: str) -> list[Firm]:
    members = Membership.objects.on(clock.today()).filter(segment=case.segment).select_related("firm")
    direct = {row.firm.code.upper(): row.firm for row in members if MemberRole.DIRECT in row.roles}
    named = [codes.upper()] if codes.upper() in direct else split(codes)
    if unknown := [code for code in named if code not in direct]:
        raise forms.ValidationError(_("Not a direct member of this segment: %(codes)s.") % {"codes": shown(unknown)})
    return [direct[code] for code in named]


def is_new_issuer(case: Case, name: str, lei: str) -> bool:
    """None of its instruments is on the segment's market today."""
    same = Q(instrument__issuer__lei=lei) | Q(instrument__issuer__lei="", instrument__issuer__name__iexact=name)
    listings, calendars = Listing.objects.filter(same, segment=case.segment), VenueCalendars()
    return not any(row.is_on_market(clock.today(), calendars) for row in listings.select_related("instrument"))


def first_named_on(case: Case, name: str, lei: str) -> date:
    for event in case.taken("name-issuer", *FILINGS):
        said = answers.typed(IssuerForm, event.answers)
        if said["issuer_lei"] == lei or (not said["issuer_lei"] and said["issuer"].casefold() == name.casefold()):
            return event.day
    return clock.today()


class TermsForm(FactsForm):
    maturity = DayField(label=_("Maturity"))
    coupon = Amount(_("Gross yearly interest (%)"), exact.PRICE_PLACES, zero=True, required=True)
    interest_start = DayField(label=_("Interest runs from"))
    denomination = Amount(_("Nominal value"), required=True)
    redemption = Line(_("Redemption"), _("Such as: at par, all at maturity."))
    depository = Line(_("Depository"))
    amount = Amount(_("Total amount offered"), required=True)
    price = Amount(
        _("Fixed offer price"),
        exact.PRICE_PLACES,
        help_text=_("In per cent of nominal."),
        max_value=HIGHEST_PRICE,
        required=True,
    )
    minimum = Amount(_("Minimum subscription"), required=True)
    sellers = Line(_("Other appointed intermediaries"), _("Their member codes, separated by commas."), required=False)
    conditions = Paragraphs(_("Further conditions"), _("They will be public."), required=False)
    starts_on = DayField(label=_("First day of the offer"))
    ends_on = DayField(label=_("Last day of the offer"))
    opens = TimeField(label=_("Each day from"), required=False)
    closes = TimeField(label=_("Each day until"), required=False)
    settlement_date = DayField(label=_("Settlement date"))
    auction = OneOf(
        _("Auction at the end of the offer"),
        [(NO_AUCTION, _("No auction")), ("time", _("Allotted by time of entry")), (PRO_RATA, _("Allotted pro rata"))],
    )
    auction_on = DayField(
        label=_("First day of the auction phase"),
        help_text=_("From then on orders wait for the auction. By default, the offer's last day."),
        required=False,
    )
    auction_time = TimeField(label=_("At"), help_text=_("By default, as that day opens."), required=False)
    secondary = Declaration(_("We ask for secondary trading after the offer"), required=False)
    trading_start = DayField(
        label=_("First day of trading"), help_text=_("By default, the day on which interest starts."), required=False
    )
    file = DocumentField(_("Official document with the offer price"), required=False)

    field_order = [
        *("isin", "name", "type", "cfi", "currency", "denomination", "coupon", "coupon_frequency", "day_count"),
        *("interest_start", "first_coupon", "maturity", "last_exercise", "redemption", "depository", "rating"),
        *("esg_class", "priip", "listed_elsewhere"),
        *("issuer", "issuer_lei", "issuer_kind", "website", "accounts_date", "conflicts"),
        *("amount", "price", "price_documents_date", "minimum", "sellers", "conditions", "file"),
        *("starts_on", "ends_on", "opens", "closes", "settlement_date", "auction", "auction_on", "auction_time"),
        *("secondary", "trading_start"),
    ]
    headings = {
        "isin": _("The bond"),
        "issuer": _("The issuer"),
        "amount": _("The offer"),
        "starts_on": _("Dates and phases"),
        "secondary": _("After the offer"),
    }

    def adapt(self) -> None:
        super().adapt()
        self.drop(*(name for name in UNASKED if name in self.fields))
        assert self.edition.placements
        self.rules, self.calendars = self.edition.placements, VenueCalendars()
        self.fields["issuer_kind"].required = True
        self.fields["day_count"].widget = forms.Select(choices=[("", "–"), *((n, n) for n in bonds.DAY_COUNTS)])
        for name in ("day_count", "coupon_frequency"):
            self.fields[name].help_text = _("Needed unless the interest is 0.")
        self.narrow("type", self.rules.placed_types.value)
        self.hours = {"opens": self.rules.offer_opens.value, "closes": self.rules.offer_closes.value}
        earlier = self.case.last("name-issuer", *FILINGS)
        usual = {"currency": "EUR", "type": "bond", "auction": NO_AUCTION, **self.hours}
        self.initial.update(usual | (earlier.answers if earlier else {}))
        self.fields["file"].required = not self.case.last(*FILINGS)
        if earlier and self.is_bound and not hasattr(self.data, "getlist"):  # What a script leaves out stays as it is.
            self.data = earlier.answers | dict(self.data)

    def clean_isin(self) -> str:
        listing = Listing.objects.filter(segment=self.case.segment, instrument__isin=self.cleaned_data["isin"]).first()
        if listing and not listing.is_only_placed:
            raise forms.ValidationError(_("Only a bond that has never traded on this segment can be placed."))
        return str(self.cleaned_data["isin"])

    def clean_sellers(self) -> str:
        return ", ".join(firm.code for firm in other_sellers(self.case, self.cleaned_data["sellers"]))

    def clean(self) -> None:
        super().clean()
        said = self.cleaned_data
        said |= {name: said.get(name) or usual for name, usual in self.hours.items() if name not in self.errors}
        issuer = Issuer.objects.filter(lei=said.get("issuer_lei") or None).first()
        if issuer and said.get("issuer", issuer.name).casefold() != issuer.name.casefold():
            self.add_error("issuer", _("The register has this LEI under the name “%(name)s”.") % {"name": issuer})
        if said.get("coupon"):
            self.need("coupon_frequency", "day_count")
        if said.get("day_count") and (known := bonds.day_count_of(said["day_count"])):
            said["day_count"] = known
        elif said.get("day_count"):
            self.add_error("day_count", _("Give one of: %(names)s.") % {"names": shown(bonds.DAY_COUNTS)})
        for name, unit in (("minimum", "denomination"), ("amount", "minimum")):
            if said.get(name) and said.get(unit) and said[name] % said[unit]:
                self.add_error(name, _("It must be a multiple of %(unit)s.") % {"unit": shown(said[unit])})
        if said.get("auction") == NO_AUCTION and (said.get("auction_on") or said.get("auction_time")):
            self.add_error("auction", _("Choose an auction, or leave its day and time empty."))
        if said.get("trading_start") and not said.get("secondary"):
            self.add_error("secondary", _("Ask for it, or leave its first day empty."))
        for name, fault in self._faults_in_dates(said):
            self.add_error(name, fault)

    def _faults_in_dates(self, said: dict[str, Any]) -> list[tuple[str, Any]]:
        days = ("starts_on", "ends_on", "auction_on", "trading_start")
        found: list[tuple[str, Any]] = [
            (name, NOT_A_TRADING_DAY) for name in days if said.get(name) and not self._trades_on(said[name])
        ]
        if said.get("starts_on") and (fault := self._too_soon(said)):
            found.append(("starts_on", fault))
        needed = ("starts_on", "ends_on", "opens", "closes", "settlement_date", "maturity", "currency", "auction")
        if not all(said.get(name) for name in needed) or {"auction_on", "auction_time"} & set(self.errors):
            return found
        if not self.hours["opens"] <= said["opens"] < said["closes"] <= self.hours["closes"]:
            words = _("The hours must lie from %(opens)s to %(closes)s.") % {n: shown(h) for n, h in self.hours.items()}
            found.append(("closes", cited(words, self.rules.offer_opens.article)))
        if said["ends_on"] < said["starts_on"]:
            found.append(("ends_on", _("This is before the offer starts.")))
        elif (start := auction_from(said)) and not (
            said["starts_on"] <= start.date() <= said["ends_on"] and said["opens"] <= start.time() < said["closes"]
        ):
            found.append(("auction_on", _("The auction phase must start within the offer's days and hours.")))
        if fault := settlement_fault(said["settlement_date"], said["ends_on"], said["maturity"], said["currency"]):
            found.append(("settlement_date", fault))
        if said.get("trading_start") and said["trading_start"] <= said["ends_on"]:
            found.append(("trading_start", _("Secondary trading starts after the offer has ended.")))
        return found

    def _trades_on(self, day: date) -> bool:
        return self.calendars.trading.is_open(day)

    def _too_soon(self, said: dict[str, Any]) -> str | None:
        start, issuer = said["starts_on"], (said.get("issuer"), said.get("issuer_lei"))
        told = {"placement-terms": (clock.today(), _("The terms are due %(days)s days before the offer starts."))}
        if issuer[0] and issuer[1] and is_new_issuer(self.case, issuer[0], issuer[1]):
            words = _("The issuer is new to the market, and its name is due %(days)s days before the offer starts.")
            told["placement-new-issuer"] = (first_named_on(self.case, issuer[0], issuer[1]), words)
        missed = []
        for name, (day, words) in told.items():
            due = terms.count(name, start, self.edition)
            if day > due.last_day:
                missed.append(
                    (day + (start - due.last_day), cited(words % {"days": -due.term.count}, due.term.article))
                )
        if not missed:
            return None
        earliest, why = max(missed)
        return f"{why} " + _("The earliest start is %(day)s.") % {
            "day": shown(self.calendars.trading.on_or_after(earliest))
        }


def settlement_fault(day: date, last_day: date, maturity: date, currency: str) -> Any:
    if not last_day <= day < maturity:
        return _("Settlement must fall from the offer's last day to the eve of maturity.")
    return None if VenueCalendars().for_currency(currency).settlement.is_open(day) else _("Nothing settles that day.")
