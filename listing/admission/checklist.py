"""Each instrument's checklist: the rules' results, and the officers' ticks."""

from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any

from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from listing.admission import rules
from listing.admission.facts import FactsForm
from listing.instruments.rules import removal_day
from listing.models import Candidate, Instrument, Listing, Placement
from listing.rates.models import rate_on
from membership.models import Membership, Restriction
from membership.standing.models import CLEARING
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.models import Case
from vorvel.rulebook.rules import Check
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import DEBT, MemberRole
from vorvel.web import display

LABELS = {
    "type": _("The segment admits this type of instrument"),
    "not_listed": _("It has not been on this segment before"),
    "same_instrument": _("It agrees with the register's record of this ISIN"),
    "issuer_type": _("It is the issuer's own, and of a type that an issuer may request"),
    "formerly_listed": _("It is a bond that was on Vorvel Bonds"),
    "on_vorvel_bonds": _("Its admission to Vorvel Bonds is confirmed"),
    "listed_elsewhere": _("Its listing on another market is confirmed"),
    "own_group": _("They are not shares of the member's own group"),
    "issuer_kind": _("The kind of issuer is stated, and allowed for this type"),
    "issuer_consent": _("The issuer consents, and there was an offer, an exemption or another listing"),
    "lot": _("The lot is not below the minimum denomination"),
    "life_left": _("Trading would start before its removal for maturity"),
    "settlement_procedures": _("The member has described how it will settle"),
    "transferable": _("It is freely transferable"),
    "settleable": _("It can be settled in a depository"),
    "public_document": _("A prospectus or a like document is public"),
    "accounts_age": _("The issuer's accounts are recent enough"),
    "clean_audit": _("The audit is clean, and the control body has reported"),
    "conflicts": _("Conflicts of interest are declared"),
    "annex_b": _("Annex B, signed by the issuer"),
    "annex_d": _("Annex D, signed by the member"),
    "resolution": _("The issuer's resolution that approves the request"),
    "website": _("The issuer's website has its accounts and documents"),
    "accounts_online": _("The issuer's website has its yearly accounts"),
    "accounts_named": _("The issuer's website and the date of its latest accounts are given"),
    "new_issuer_resolution": _("The resolution of an issuer that is new to the market"),
    "convertible_document": _("The issue document covers the issuer, the conversion and the issue's purpose"),
    "disclosure_undertaking": _("The issuer undertakes the duties of disclosure"),
    "underlying": _("The underlying is of a listed kind, or else liquid and transparent"),
    "fund_rules": _("The fund's rules provide for trading on a venue"),
    "size": _("The amount outstanding is large enough"),
    "rating": _("An independent international agency rates it"),
    "esg": _("A third party or another market attests its ESG nature"),
    "sheet_information": _("The information for the information sheet"),
    "kid": _("The key information document is public"),
    "starting_price": _("The issuer has set the starting price, and shown its spread"),
    "price_documents": _("The starting price rests on recent documents"),
    "tick": _("It has a tick, or a liquidity band that gives one"),
    "lot_value": _("The lot has the rulebook's value"),
    "ems": _("Its EMS is set"),
    "has_specialist": _("It has a specialist"),
    "specialist": _("The specialist holds that role, may trade, and has its terms"),
    "professional_request": _("The issuer has asked for the professional segment"),
    "notice_items": _("The start notice has all its items"),
}
DETAILS = {
    "accounts_age": _("Closed on %(day)s. For an admission on %(on)s, the earliest allowed is %(oldest)s."),
    "price_documents": _("Dated %(day)s. For a start on %(on)s, the earliest allowed is %(oldest)s."),
    "size": _("%(euro)s euro, at the rate of %(day)s (%(rate)s). The minimum is %(minimum)s."),
    "lot_value": _("By the rulebook: %(lots)s."),
    "life_left": _("First day without trading: %(day)s."),
    "notice_items": _("Still missing: %(fields)s."),
    "same_instrument": _("Different: %(fields)s."),
}
COMPARED = ("type", "currency", "maturity", "last_exercise", "denomination", "coupon")
SCHEDULE = ("coupon_frequency", "interest_start", "first_coupon")  # A request may fill these in.


@dataclass(frozen=True)
class Item:
    name: str
    check: Check
    result: rules.Result | None  # None for one that an officer ticks.
    tick: dict[str, Any]

    @property
    def label(self) -> Any:
        return LABELS[self.name]

    @property
    def ticked_on(self) -> date:
        return date.fromisoformat(self.tick["on"])

    @property
    def is_waived(self) -> bool:
        return self.result is not None and not self.result.holds and self.check.waivable and "reasons" in self.tick

    @property
    def holds(self) -> bool | None:
        return (self.is_waived or self.result.holds) if self.result else self.tick.get("holds")

    @property
    def detail(self) -> str:
        if not (self.result and self.name in DETAILS and any(self.result.values.values())):
            return ""
        values = dict(self.result.values)
        if "fields" in values:
            values["fields"] = [FactsForm.base_fields[name].label for name in values["fields"]]
        return DETAILS[self.name] % {name: display.shown(value) for name, value in values.items()}

    @property
    def badge(self) -> str:
        if self.is_waived:
            return display.badge(_("Waived"), "warn")
        if self.holds is None:
            return display.badge(_("Open"), "quiet")
        return display.badge(_("Met"), "good") if self.holds else display.badge(_("Not met"), "bad")


class Checklists:
    """For one request. It reads the registers once, however many instruments there are."""

    def __init__(self, case: Case, admission_day: date | None = None) -> None:
        self.case, self.calendars, today = case, VenueCalendars(), clock.today()
        self.admission_day = admission_day or today
        known = Instrument.objects.filter(isin__in=case.candidates.values("isin")).select_related("issuer")
        self.known = {
            instrument.isin: instrument
            for instrument in known.prefetch_related("listings__placements")
            if not instrument.was_never_issued
        }
        listed = Listing.objects.filter(segment=case.segment)
        only_placed = Placement.objects.filter(listing__removed_on=F("listing__trading_start"))
        being_placed = only_placed.filter(case__closed_at=None).exclude(case=case)
        taken = listed.filter(~Q(pk__in=only_placed.values("listing")) | Q(pk__in=being_placed.values("listing")))
        self.listed = dict(taken.filter(instrument__in=known).values_list("instrument__isin", "pk"))
        self.issuers = set(listed.values_list("instrument__issuer__lei", flat=True).order_by().distinct())
        barred = Restriction.objects.at(clock.now()).of_kind(CLEARING, case.segment).values("membership")
        members = Membership.objects.on(today).filter(segment__in=Segment(case.segment).memberships, ended_on=None)
        self.quoting = {
            code.casefold()
            for code, roles in members.exclude(pk__in=barred).values_list("firm__code", "roles")
            if MemberRole.SPECIALIST in roles
        }
        requested_on = (case.received_at or clock.now()).astimezone(clock.MILAN).date()
        self.rate = cache(partial(rate_on, day=requested_on, calendars=self.calendars))

    def specialist_of(self, candidate: Candidate) -> str:
        firm = self.case.firm
        return (firm.code if candidate.facts["offers_specialist"] else "") if firm else candidate.facts["specialist"]

    def setting(self, candidate: Candidate) -> rules.Setting:
        case, facts, firm = self.case, candidate.facts, self.case.firm
        instrument, specialist = self.known.get(candidate.isin), self.specialist_of(candidate)
        known = {name: getattr(instrument, name) for name in COMPARED} if instrument else {}
        known |= {"issuer_lei": instrument.issuer.lei} if instrument else {}
        known |= {name: value for name in SCHEDULE if (value := getattr(instrument, name, None))}
        dates = [facts[name] or known.get(name) for name in ("maturity", "last_exercise")]
        return rules.Setting(
            edition=case.edition,
            by="member" if firm else "issuer" if case.issuer else "venue",
            admission_day=candidate.decided_on or self.admission_day,
            earliest_start=facts["trading_start"] if candidate.listing_id else clock.today() + clock.DAY,
            is_debt=facts["type"] in DEBT,
            removal_day=removal_day(
                case.edition, self.calendars.for_currency(facts["currency"]), facts["type"], *dates
            ),
            rate=self.rate(facts["currency"]),
            known=known,
            is_listed=self.listed.get(candidate.isin, candidate.listing_id) != candidate.listing_id,
            issuer_is_new=facts["issuer_lei"] not in self.issuers,
            is_own_issue=bool(case.issuer and case.issuer.lei == facts["issuer_lei"]),
            is_own_group=firm is not None
            and (firm.lei == facts["issuer_lei"] or "" != firm.group.casefold() == facts["issuer_group"].casefold()),
            specialist=specialist,
            specialist_may_quote=specialist.casefold() in self.quoting,
        )

    def items(self, candidate: Candidate) -> list[Item]:
        if not candidate.is_valid:
            return []
        facts, at = candidate.facts, self.setting(candidate)
        return [
            Item(
                name,
                check,
                rules.COMPUTED[name](facts, at) if name in rules.COMPUTED else None,
                candidate.ticks.get(name, {}),
            )
            for name, check in rules.checks_for(facts, at).items()
        ]

    def unmet(self, candidate: Candidate, *, to_start: bool = False) -> list[Item]:
        return [item for item in self.items(candidate) if not item.holds and (to_start or not item.check.before_start)]

    def allows(self, candidate: Candidate, *, to_start: bool = False) -> bool:
        return candidate.is_valid and not self.unmet(candidate, to_start=to_start)
