from collections import defaultdict
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from listing.instruments.importer import ISIN_HEADERS
from listing.models import Appointment, Listing
from listing.specialists.models import SPREAD_PLACES, Duty
from membership.firms.importer import MEMBER_HEADERS
from membership.models import Membership
from vorvel.accounts.roles import Can
from vorvel.rulebook.segments import Segment
from vorvel.tabular import kinds
from vorvel.tabular.layout import Column
from vorvel.tabular.registers import SEGMENT, RegisterImporter, Row
from vorvel.web.display import shown

TERMS = ("valid_to", "role", "min_quantity", "max_spread_pct", "bid_only")
NOT_A_MEMBER = _("no member of this segment has that code")
NOT_LISTED = _("this segment lists no such instrument")
SUSPICIOUS_SPREAD = Decimal("0.05")  # A spreadsheet stores 1 % as 0.01.


class SpecialistImporter(RegisterImporter):
    title = _("Specialists")
    needs = Can.EDIT_INSTRUMENTS
    models = [Appointment]

    def columns(self) -> list[Column]:
        spread = kinds.Number(SPREAD_PLACES, below=100, percent=True)
        return [
            Column("member", kinds.Text(100), f"specialist,specialista,{MEMBER_HEADERS}", required=True),
            Column("isin", kinds.Isin(), ISIN_HEADERS, required=True),
            SEGMENT,
            Column("valid_from", kinds.Day(), "valido dal,dal,data inizio,decorrenza", required=True),
            Column("valid_to", kinds.Day(), "valido fino al,valido al,al,data fine"),
            Column("role", kinds.Choice(Duty.values, {"specialist": "specialista"}), "ruolo"),
            Column("min_quantity", kinds.quantity(), "minimum quantity,quantità minima"),
            Column("max_spread_pct", spread, "max spread,spread massimo,differenziale massimo"),
            Column("bid_only", kinds.Flag(), "solo acquisto,solo denaro"),
        ]

    def load(self) -> None:
        members = {
            (m.firm.code.casefold(), m.segment): m
            for m in Membership.objects.select_related("firm").order_by("admitted_on")
        }
        listings = {(row.instrument.isin, row.segment): row for row in Listing.objects.select_related("instrument")}
        held: dict[tuple[int, int], list[Appointment]] = defaultdict(list)
        for appointment in Appointment.objects.filter(withdrawn=False):
            held[appointment.firm_id, appointment.listing_id].append(appointment)
        loaded = []
        for row in self.rows:
            keys = [(row["member"].casefold(), segment) for segment in Segment(row["segment"]).memberships]
            membership = next((members[key] for key in keys if key in members), None)
            listing = listings.get((row["isin"], row["segment"]))
            if not membership:
                self.findings.refuse(row["line"], "member", row["member"], NOT_A_MEMBER)
            if not listing:
                self.findings.refuse(row["line"], "isin", row["isin"], NOT_LISTED)
            if not (membership and listing):
                continue
            siblings = held[membership.firm_id, listing.pk]
            known = next((other for other in siblings if other.valid_from == row["valid_from"]), None)
            appointment = known or Appointment(firm=membership.firm, listing=listing, valid_from=row["valid_from"])
            siblings += [] if known else [appointment]
            self.count(new=not known, changed=self.put(appointment, row, *TERMS))
            loaded.append((row, appointment, siblings, membership))
        for item in loaded:  # Only now are all the end dates in.
            self._check(*item)

    def _check(self, row: Row, appointment: Appointment, siblings: list[Appointment], membership: Membership) -> None:
        line = row["line"]
        if appointment.valid_to and appointment.valid_to < appointment.valid_from:
            self.findings.refuse(line, "valid_to", appointment.valid_to, _("it comes before valid_from"))
        elif other := next((a for a in siblings if a is not appointment and a.overlaps(appointment)), None):
            cause = _("it overlaps this firm's appointment from %(day)s; give the earlier one a valid_to")
            self.findings.refuse(line, "valid_from", appointment.valid_from, cause % {"day": shown(other.valid_from)})
        if appointment.role not in membership.roles:
            self.findings.warn(_("The firm's membership does not have this role"), line, row["member"])
        presence = Segment(row["segment"]).edition(appointment.valid_from).presence
        stated = appointment.min_quantity and (appointment.max_spread_pct or appointment.bid_only)
        if presence and not presence.minimum_ems and not stated:
            self.findings.warn(_("No minimum quantity or no maximum spread, so any will do"), line, row["isin"])
        if row["max_spread_pct"] and row["max_spread_pct"] < SUSPICIOUS_SPREAD:
            self.findings.warn(_("A very narrow spread; 1 means one per cent"), line, row["max_spread_pct"])


SHEET = {
    "member": "firm.code",
    "isin": "listing.instrument.isin",
    "segment": "listing.segment",
    **{name: name for name in ("valid_from", *TERMS)},
}
