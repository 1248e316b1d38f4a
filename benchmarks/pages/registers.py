"""More firms, issuers, instruments and specialists, each like one of the demo's."""

from stdnum import isin

from benchmarks.pages.copying import FIRST, copy, record, run
from listing.models import Appointment, Instrument, Issuer, Listing
from membership.models import Firm, Membership

FIRMS, SPECIALISTS, ISSUERS, INSTRUMENTS = 60, 10, 1000, 20_000
# Of every 200 instruments. Specialists quote all the shares, and a fifth of the order-driven bonds.
SEGMENTS = {"bonds-od": 100, "rfq": 97, "aim": 2, "aim-pro": 1}
QUOTED_BONDS = 20


def fill() -> None:
    _firms()
    _instruments()
    quoted = f"l.segment <> 'rfq' AND (l.segment <> 'bonds-od' OR mod(l.id, 200) < {QUOTED_BONDS})"
    copy(
        Appointment,
        f"JOIN listing_listing l ON l.id >= {FIRST} AND {quoted} WHERE t.id = 1",
        id="l.id",
        listing_id="l.id",
        firm_id=f"CASE WHEN mod(l.id, {SPECIALISTS}) = 0 THEN t.firm_id ELSE {FIRST} + mod(l.id, {SPECIALISTS}) END",
    )
    for model in (Firm, Membership, Issuer, Instrument, Listing, Appointment):
        record(model)


def _firms() -> None:
    like, each = Firm.objects.get(code="BETA").pk, f"CROSS JOIN generate_series(0, {FIRMS - 1}) n"
    names = {"code": "'F' || n", "name": "'Made-up Firm ' || n", "lei": "''"}
    copy(Firm, f"{each} WHERE t.id = {like}", id=f"{FIRST} + n", **names)
    copy(Membership, f"{each} WHERE t.firm_id = {like}", id=f"{FIRST} + 100 * n + t.id", firm_id=f"{FIRST} + n")


def _name(number: str) -> str:
    return f"'Esempio ' || initcap(translate(left(md5({number}::text), 8), '0123456789', 'iolmnrstuv'))"


def _instruments() -> None:
    issuers = f"CROSS JOIN generate_series(0, {ISSUERS - 1}) n WHERE t.id = 1"
    copy(Issuer, issuers, id=f"{FIRST} + n", name=f"{_name('n')} || ' S.p.A.'", lei="''")
    models = [
        Listing.objects.filter(segment=segment).earliest("pk")
        for segment, share in SEGMENTS.items()
        for _ in range(share)
    ]
    count = INSTRUMENTS - Instrument.objects.count()
    bodies = [f"ZZPAGE{n * 7919 % 100_000:05}" for n in range(count)]  # Not in the order of their ids.
    run(
        "CREATE TEMPORARY TABLE wanted AS SELECT %s + n - 1 AS id, isin, instrument, listing "
        "FROM unnest(%s::text[], %s::int[], %s::int[]) WITH ORDINALITY AS given (isin, instrument, listing, n)",
        FIRST,
        [body + isin.calc_check_digit(body) for body in bodies],
        [models[n % len(models)].instrument_id for n in range(count)],
        [models[n % len(models)].pk for n in range(count)],
    )
    issuer = f"mod(w.id / 7, {ISSUERS})"
    copy(
        Instrument,
        "JOIN wanted w ON w.instrument = t.id ORDER BY w.id",
        id="w.id",
        isin="w.isin",
        name=f"{_name(issuer)} || ' series ' || mod(w.id, 997)",
        issuer_id=f"{FIRST} + {issuer}",
        maturity="t.maturity + 365 * mod(w.id, 13)::int",
        esg="t.maturity IS NOT NULL AND mod(w.id, 23) = 0",
    )
    copy(Listing, "JOIN wanted w ON w.listing = t.id ORDER BY w.id", id="w.id", instrument_id="w.id")
