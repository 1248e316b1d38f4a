from typing import Any

from django.utils.translation import gettext_lazy as _

from listing.bonds import rules as bonds
from listing.instruments.models import BANDS, TURNOVER_GROUPS, Instrument, Issuer, Listing, Quotation
from vorvel.accounts.roles import Can
from vorvel.base import clock, exact
from vorvel.rulebook.vocabulary import Compartment, InstrumentType
from vorvel.tabular import kinds
from vorvel.tabular.layout import Column
from vorvel.tabular.registers import SEGMENT, RegisterImporter, Row

ISIN_HEADERS = "codice ISIN,ISIN code,cod ISIN"
TYPES = kinds.Choice(
    InstrumentType.values,
    {
        "bond": "obbligazione",
        "subordinated_bond": "obbligazione subordinata",
        "convertible_bond": "obbligazione convertibile",
        "securitisation_note": "securitization note,titolo da cartolarizzazione,cartolarizzazione",
        "certificate": "certificato",
        "fund_unit": "quota di fondo,quota di OICR,fondo",
        "share": "azione",
        "right": "diritto",
        "unexercised_right": "diritto inoptato",
    },
)
FREQUENCIES = kinds.Choice(
    map(str, bonds.FREQUENCIES),
    {"1": "annual,annuale", "2": "semiannual,semestrale", "4": "quarterly,trimestrale", "12": "monthly,mensile"},
)
OF_INSTRUMENT = ("type", "currency", "maturity", "quotation", "cfi", "coupon", "day_count", "denomination")
OF_INSTRUMENT += ("last_exercise", "esg", "coupon_frequency", "interest_start", "first_coupon")  # type: ignore[assignment]
OF_INSTRUMENT += ("fisn", "outstanding")  # type: ignore[assignment]
OF_LISTING = (
    "lot",
    "trading_start",
    "control_price",
    "settlement_days",
    "tick",
    "liquidity_band",
    "ems",
    "turnover_group",
    "liquid",
    "size_threshold",
    "depository",
    "compartment",
    "issuer_approved",
)


def columns() -> list[Column]:
    quotations = kinds.Choice(Quotation.values, {"percent": "percentuale", "unit": "unità,unitaria"})
    return [
        Column("isin", kinds.Isin(), ISIN_HEADERS, required=True),
        Column("name", kinds.Text(), "nome,descrizione,denominazione", required=True),
        Column("issuer", kinds.Text(), "issuer name,emittente", required=True),
        SEGMENT,
        Column("type", TYPES, "tipo,tipologia", required=True),
        Column(
            "currency",
            kinds.Pattern("[A-Z]{3}", _("not a three-letter currency code")),
            "valuta,divisa",
            required=True,
        ),
        Column("lot", kinds.quantity(), "lotto,lotto minimo", required=True),
        Column(
            "trading_start",
            kinds.Day(),
            "inizio negoziazioni,inizio negoziazione,data inizio negoziazioni",
            required=True,
        ),
        Column("maturity", kinds.Day(), "maturity date,scadenza,data scadenza,data di scadenza"),
        Column("control_price", kinds.price(), "prezzo di controllo,prezzo controllo"),
        Column("quotation", quotations, "quotazione"),
        Column("issuer_lei", kinds.Lei(), "LEI emittente"),
        Column("cfi", kinds.Pattern("[A-Z]{6}", _("not a CFI, which is six letters")), "codice CFI"),
        Column("coupon", kinds.Number(exact.PRICE_PLACES, zero=True, percent=True), "cedola"),
        Column("day_count", kinds.Text(30), "base di calcolo"),
        Column("settlement_days", kinds.Number(0, zero=True, below=100), "giorni di regolamento"),
        Column("tick", kinds.price()),
        Column("liquidity_band", kinds.Choice(BANDS), "fascia di liquidità"),
        Column("ems", kinds.quantity()),
        Column("turnover_group", kinds.Number(0, below=TURNOVER_GROUPS + 1), "gruppo di controvalore"),
        Column("denomination", kinds.quantity(), "taglio,taglio minimo"),
        Column("last_exercise", kinds.Day(), "ultimo esercizio,ultimo giorno di esercizio"),
        Column("liquid", kinds.Flag(), "liquido,liquida"),
        Column("esg", kinds.Flag()),
        Column("coupon_frequency", FREQUENCIES, "frequency,frequenza,frequenza cedola,cedole all'anno"),
        Column("interest_start", kinds.Day(), "godimento,data di godimento,data godimento"),
        Column("first_coupon", kinds.Day(), "prima cedola,data prima cedola"),
        Column("size_threshold", kinds.quantity(), "SSTI,soglia dimensionale"),
        Column("fisn", kinds.Text(35), "codice FISN"),
        Column("outstanding", kinds.quantity(), "ammontare in circolazione,ammontare emesso"),
        Column("depository", kinds.Text(), "CSD,depositario"),
        Column("compartment", kinds.Choice(Compartment.values), "comparto,comparto di settlement"),
        Column("issuer_approved", kinds.Flag(), "assenso emittente"),
    ]


class InstrumentImporter(RegisterImporter):
    title = _("Instruments")
    needs = Can.EDIT_INSTRUMENTS
    models = [Issuer, Instrument, Listing]

    def columns(self) -> list[Column]:
        return columns()

    def load(self) -> None:
        issuers = list(Issuer.objects.order_by("pk"))
        self.by_lei = {issuer.lei: issuer for issuer in issuers if issuer.lei}
        self.by_name = {issuer.name.casefold(): issuer for issuer in reversed(issuers)}
        by_id = {issuer.pk: issuer for issuer in issuers}
        instruments = {instrument.isin: instrument for instrument in Instrument.objects.all()}
        for instrument in instruments.values():
            instrument.issuer = by_id[instrument.issuer_id]
        listings = {(row.instrument.isin, row.segment): row for row in Listing.objects.select_related("instrument")}
        named: dict[str, Row] = {}
        for row in self.rows:
            isin, key = row["isin"], (row["isin"], row["segment"])
            row["coupon_frequency"] = row["coupon_frequency"] and int(row["coupon_frequency"])
            instrument = instruments.setdefault(isin, Instrument(isin=isin))
            new = key not in listings
            listing = listings.setdefault(key, Listing(instrument=instrument, segment=row["segment"]))
            first = named.setdefault(isin, row)
            if first["name"] != row["name"] and first["segment"] != row["segment"]:
                self.findings.warn(_("An ISIN with two names; the first was kept"), row["line"], row["name"])
                row["name"] = first["name"]
            issuer, changed = self._issuer(row, getattr(instrument, "issuer", None))
            changed |= self.put(instrument, row | {"issuer": issuer}, "name", "issuer", *OF_INSTRUMENT)
            instrument.quotation = instrument.quotation or (Quotation.PERCENT if instrument.is_debt else Quotation.UNIT)
            changed |= self.put(listing, row, *OF_LISTING)
            self.count(new=new, changed=changed)
            listing.instrument = instrument
            self._check(row, listing)

    def _issuer(self, row: Row, present: Issuer | None) -> tuple[Issuer, bool]:
        """An issuer is known by its LEI, or else by its name."""
        lei, name = row["issuer_lei"], row["issuer"].casefold()
        if lei in self.by_lei:
            if self.by_lei[lei].name.casefold() != name:
                self.findings.warn(
                    _("An issuer's LEI is known under another name, which was kept"), row["line"], row["issuer"]
                )
            return self.by_lei[lei], False
        issuer = present if present and present.name.casefold() == name else self.by_name.get(name)
        if issuer is None or (lei and issuer.lei):
            issuer = Issuer(name=row["issuer"])
            self.by_name.setdefault(name, issuer)
        if lei:
            self.by_lei[lei] = issuer
        return issuer, self.put(issuer, row, lei="issuer_lei")

    def _check(self, row: Row, listing: Listing) -> None:
        if listing.removed_on and listing.removed_on < listing.trading_start:
            self.findings.refuse(
                row["line"], "trading_start", row["trading_start"], _("it was removed before that day")
            )
        if row["maturity"] and row["maturity"] <= listing.trading_start:
            self.findings.warn(_("It matures before trading starts"), row["line"], row["maturity"])
        if listing.instrument.bond == bonds.Lack.SCHEDULE:
            self.findings.warn(_("Coupon dates that do not fit, so no yield is worked out"), row["line"], row["isin"])
        if listing.instrument.denomination and listing.lot < listing.instrument.denomination:
            self.findings.warn(_("A lot below the minimum denomination"), row["line"], row["lot"])
        if row["tick"] and (ticks := listing.ticks(clock.today())) and ticks.values != (row["tick"],):
            self.findings.warn(
                _("The rulebook sets this instrument's tick, so its own is not used"), row["line"], row["tick"]
            )


SHEET: dict[str, Any] = {
    "isin": "instrument.isin",
    "name": "instrument.name",
    "issuer": "instrument.issuer.name",
    "issuer_lei": "instrument.issuer.lei",
    "segment": "segment",
    **{name: f"instrument.{name}" for name in OF_INSTRUMENT},
    **{name: name for name in OF_LISTING},
}
