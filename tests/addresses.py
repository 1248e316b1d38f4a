"""Every address, with the demo users who may read it and those who may send something to it.

Where an address names a record, the record is the first firm's: `member-a` runs that firm, and `member-b` another.
"""

from collections.abc import Callable
from dataclasses import dataclass

from django.apps import apps
from django.urls import get_resolver, reverse

from surveillance.requests.sight import Sight
from vorvel.accounts.models import Token, User

NOBODY = frozenset()
VISITOR = "a visitor"
LISTING = {"listing", "head-of-listing"}
OPERATIONS = {"operations"}
SURVEILLANCE = {"surveillance"}
WATCH = SURVEILLANCE | {"middle-office"}
DESK = WATCH | OPERATIONS
OVERSEERS = {"compliance", "risk"}
STAFF = LISTING | DESK | OVERSEERS | {"general-manager", "board-secretary"}
FIRM_A = {"member-a", "member-a-compliance", "member-a-user"}
OWN = STAFF | FIRM_A
MEMBERS = OWN | {"member-b"}
MARKET = MEMBERS | {"issuer"}
SIGNED_IN = MARKET | {"probiviri", "applicant"}
ANYONE = SIGNED_IN | {VISITOR}
OFFICERS_A = {"member-a", "member-a-compliance"}
OFFICERS = OFFICERS_A | {"member-b"}
CONTROL = OVERSEERS | {"surveillance", "middle-office"}
DECIDERS = DESK | {"general-manager", "board-secretary"}
BOARD, PROBIVIRI = {"board-secretary"}, {"probiviri"}
JUDGES = CONTROL | BOARD | PROBIVIRI | {"general-manager"}
ACTORS = SIGNED_IN - OVERSEERS
ADMINS = OPERATIONS | {"member-a"}


@dataclass(frozen=True)
class Address:
    readers: set
    senders: set = NOBODY
    arguments: Callable = list
    query: str = ""


def row(model, **facts):
    return lambda: [apps.get_model(model).objects.filter(**facts).earliest("pk").pk]


def token():
    Token.issue(User.objects.get(username="member-a"), "A script", 1, read_only=True)
    return row("accounts.Token")()


def day():
    found = apps.get_model("trading.TradingDay").objects.filter(segment="bonds-od").earliest("date")
    return [found.segment, found.date]


def request():
    """Both members are respondents, so they see every request."""
    sight = Sight(User.objects.get(username="surveillance"), None)
    return [sight.key(next(story for story in sight.stories() if len(story.answers) == 3))]


def changed_by(users, arguments=list):
    return Address(users, users, arguments)


ALFA = {"firm__code": "ALFA"}
ISSUER = {"issuer__user__username": "issuer"}
firm, membership = row("membership.Firm", code="ALFA"), row("membership.Membership", **ALFA)
user = row("accounts.User", username="member-a-user")
issuer, instrument = row("listing.Issuer", user__username="issuer"), row("listing.Instrument", **ISSUER)
listing = row("listing.Listing", instrument__issuer__user__username="issuer")
price = row("trading.Price", listing__instrument__issuer__user__username="issuer")
suspension, appointment = row("listing.Suspension"), row("listing.Appointment", **ALFA)
ratio, presence = row("surveillance.Ratio", **ALFA), row("surveillance.Presence", **ALFA)
parameter, amendment = row("rulebook.Parameter"), row("calendars.Amendment")
received, refused = row("tabular.Import", kind="trades"), row("tabular.Import", state="refused")
intervention, outside_price = row("trading.Intervention"), row("surveillance.OutsidePrice")
sanction, panel, seat = (
    row("sanctions.Sanction", case__firm__code="ALFA"),
    row("sanctions.Panel"),
    row("sanctions.Seat"),
)
placement = row("listing.Placement")
notice, mail = row("notices.Notice"), row("notices.Mail")
document = row("cases.Document", case__firm__code="ALFA", case__kind="change", internal=False)


candidate = row("listing.Candidate", case__firm__code="ALFA", typed__type="subordinated_bond")


def case(*more, **facts):
    cases = apps.get_model("cases.Case").objects
    return lambda: [cases.filter(**facts or ALFA | {"kind": "change"}).earliest("pk").reference, *more]


def draft(*more):
    return case(*more, opened_by__username="applicant")


def feed():
    User.objects.filter(username="member-a").update(feed_key=Token.hash("key"))
    return ["key"]


def declared(name, prefix, model, staff):
    own = row(model, **ALFA)
    return {
        f"{name}s": Address(staff | OFFICERS),
        name: Address(staff | OFFICERS_A, NOBODY, own),
        f"{name}-add": changed_by(OFFICERS),
        f"{name}-correct": changed_by(OFFICERS_A, own),
        f"api:{prefix}-list": Address(staff | OFFICERS, OFFICERS),
        f"api:{prefix}-detail": Address(staff | OFFICERS_A, OFFICERS_A, own),
    }


TABLE = {
    "healthz": Address(ANYONE),
    "schema": Address(ANYONE),
    "api-docs": Address(ANYONE),
    "language": Address(NOBODY, ANYONE),
    "home": Address(SIGNED_IN),
    "search": Address(SIGNED_IN),
    "api:api-root": Address(SIGNED_IN),
    # Accounts
    "account_login": changed_by(ANYONE),
    "account_logout": changed_by(ANYONE),
    "account_inactive": Address(ANYONE),
    "register": changed_by(ANYONE),
    "lost-password": changed_by(ANYONE),
    "choose-password": changed_by(ANYONE, lambda: ["MQ", "no-token"]),
    "account": changed_by(SIGNED_IN),
    "account_change_password": changed_by(SIGNED_IN),
    "account_reauthenticate": changed_by(SIGNED_IN),
    "mfa_reauthenticate": changed_by(SIGNED_IN),
    "mfa_index": Address(SIGNED_IN),
    "mfa_activate_totp": changed_by(SIGNED_IN),
    "mfa_generate_recovery_codes": changed_by(SIGNED_IN),
    "mfa_view_recovery_codes": changed_by(NOBODY),
    "mfa_download_recovery_codes": changed_by(NOBODY),
    "mfa_authenticate": changed_by(ANYONE),
    "mfa_deactivate_totp": changed_by(NOBODY),  # No demo user has a second factor.
    "token-revoke": Address(NOBODY, {"member-a"}, token),
    "users": Address(ADMINS | OVERSEERS | {"member-b"}),
    "user": Address(ADMINS | OVERSEERS, NOBODY, user),
    "user-add": changed_by(ADMINS | {"member-b"}),
    "user-correct": changed_by(ADMINS, user),
    "api:users-list": Address(ADMINS | OVERSEERS | {"member-b"}, ADMINS | {"member-b"}),
    "api:users-detail": Address(ADMINS | OVERSEERS, ADMINS, user),
    # Cases
    "cases": Address(SIGNED_IN),
    "procedures": Address(SIGNED_IN),
    "case-start": Address(ACTORS),
    "case-open": changed_by(OFFICERS | {"applicant"}, lambda: ["application", "start", "aim"]),
    "case": Address(OWN, NOBODY, case()),
    "case-file": Address(OWN, NOBODY, case()),
    "case-step": changed_by(DECIDERS | OFFICERS_A, case("message")),
    "case-section": changed_by({"applicant"}, draft("firm")),
    "case-printout": Address(STAFF | {"member-b"}, NOBODY, case(kind="application", firm__code="BETA")),
    "document": Address(OWN, NOBODY, document),
    "api:cases-list": Address(SIGNED_IN, ACTORS),
    "api:cases-openings": Address(SIGNED_IN),
    "api:cases-detail": Address(OWN, NOBODY, case()),
    "api:cases-file": Address(OWN, NOBODY, case()),
    "api:cases-step": Address(NOBODY, DECIDERS | OFFICERS_A, case("message")),
    "api:cases-section": Address(NOBODY, {"applicant"}, draft("firm")),
    "api:documents-detail": Address(OWN, NOBODY, document),
    "api:documents-file": Address(OWN, NOBODY, document),
    "deadlines": Address(SIGNED_IN),
    "api:deadlines-list": Address(SIGNED_IN),
    "api:deadlines-detail": Address(OWN, NOBODY, row("cases.Deadline", case__firm__code="ALFA", case__kind="change")),
    "term": Address(SIGNED_IN),
    "api:terms-list": Address(SIGNED_IN),
    "feed": changed_by(SIGNED_IN),
    "feed-file": Address(ANYONE, NOBODY, feed),
    "notices": Address(MEMBERS),
    "notice": Address(MEMBERS, NOBODY, notice),
    "notice-pdf": Address(MEMBERS, NOBODY, lambda: [*notice(), "it"]),
    "api:notices-list": Address(MEMBERS),
    "api:notices-detail": Address(MEMBERS, NOBODY, notice),
    "api:notices-pdf": Address(MEMBERS, NOBODY, notice),
    "outbox": Address(OPERATIONS | OVERSEERS),
    "mail": Address(OPERATIONS | OVERSEERS, NOBODY, mail),
    "mail-again": Address(NOBODY, OPERATIONS, mail),
    "api:outbox-list": Address(OPERATIONS | OVERSEERS),
    "api:outbox-detail": Address(OPERATIONS | OVERSEERS, NOBODY, mail),
    # Rules
    "rulebook": Address(SIGNED_IN),
    "api:rulebook-list": Address(SIGNED_IN),
    "parameters": Address(SIGNED_IN),
    "parameter": Address(SIGNED_IN, NOBODY, parameter),
    "parameter-add": changed_by(OPERATIONS),
    "parameter-correct": changed_by(OPERATIONS, parameter),
    "api:parameters-list": Address(SIGNED_IN, OPERATIONS),
    "api:parameters-detail": Address(SIGNED_IN, OPERATIONS, parameter),
    "calendars": Address(SIGNED_IN),
    "api:calendars-list": Address(SIGNED_IN),
    "amendments": Address(SIGNED_IN),
    "amendment": Address(SIGNED_IN, NOBODY, amendment),
    "amendment-add": changed_by(OPERATIONS),
    "amendment-correct": changed_by(OPERATIONS, amendment),
    "api:calendar-amendments-list": Address(SIGNED_IN, OPERATIONS),
    "api:calendar-amendments-detail": Address(SIGNED_IN, OPERATIONS, amendment),
    # Files
    "imports": Address(STAFF | OFFICERS),
    "import-add": changed_by(DESK | LISTING | OFFICERS),
    "import": Address(STAFF, DESK, received),
    "import-file": Address(STAFF, NOBODY, received),
    "import-problems": Address(STAFF, NOBODY, refused),
    "api:imports-list": Address(STAFF | OFFICERS, DESK | LISTING | OFFICERS),
    "api:imports-detail": Address(STAFF, NOBODY, received),
    "api:imports-file": Address(STAFF, NOBODY, received),
    "api:imports-problems": Address(STAFF, NOBODY, refused),
    # Firms
    "firms": Address(MEMBERS),
    "firm": Address(OWN, NOBODY, firm),
    "firm-correct": changed_by(OPERATIONS, firm),
    "membership-correct": changed_by(OPERATIONS, membership),
    "api:firms-list": Address(MEMBERS),
    "api:firms-detail": Address(OWN, OPERATIONS, firm),
    "api:memberships-list": Address(MEMBERS),
    "api:memberships-detail": Address(OWN, OPERATIONS, membership),
    "measures": Address(MEMBERS),
    "api:measures-list": Address(MEMBERS),
    "api:measures-detail": Address(STAFF, NOBODY, row("membership.Restriction")),  # A third firm's, as is the next.
    "api:undeclared-codes-detail": Address(STAFF, NOBODY, row("surveillance.UndeclaredCode")),
    "api:undeclared-codes-list": Address(MEMBERS),
    "undeclared": Address(MEMBERS),
    **declared("contact", "contacts", "membership.Contact", STAFF),
    **declared("algorithm", "algorithm-tests", "membership.AlgorithmTest", STAFF),
    **declared("code", "codes", "membership.Code", CONTROL),
    # Instruments
    "issuers": Address(MARKET),
    "issuer": Address(MARKET, NOBODY, issuer),
    "issuer-correct": changed_by(LISTING | OPERATIONS, issuer),
    "api:issuers-list": Address(MARKET),
    "api:issuers-detail": Address(MARKET, LISTING | OPERATIONS, issuer),
    "instruments": Address(MARKET),
    "instrument": Address(MARKET, NOBODY, listing),
    "instrument-correct": changed_by(LISTING | OPERATIONS, instrument),
    "listing-correct": changed_by(LISTING | OPERATIONS, listing),
    "api:instruments-list": Address(MARKET),
    "api:instruments-detail": Address(MARKET, LISTING | OPERATIONS, instrument),
    "api:listings-list": Address(MARKET),
    "api:listings-detail": Address(MARKET, LISTING | OPERATIONS, listing),
    "suspension-add": changed_by(LISTING | {"surveillance"}, listing),
    "suspension-correct": changed_by(LISTING | {"surveillance"}, suspension),
    "api:suspensions-list": Address(MARKET, LISTING | {"surveillance"}),
    "api:suspensions-detail": Address(MEMBERS, LISTING | {"surveillance"}, suspension),  # Another issuer's.
    "candidate": Address(OWN, NOBODY, candidate),
    "candidate-annex": Address(OWN, NOBODY, lambda: [*candidate(), "b"]),
    "request-sheet": Address(OWN, NOBODY, case(kind="admission", **ALFA)),
    "api:requested-instruments-list": Address(SIGNED_IN),
    "api:requested-instruments-detail": Address(OWN, NOBODY, candidate),
    "instrument-sheet": Address(MARKET, NOBODY, listing),
    "disclosures": Address(MARKET),
    "api:disclosures-list": Address(MARKET),
    "api:disclosures-detail": Address(MEMBERS, NOBODY, row("listing.Disclosure")),  # Another issuer's.
    "rates": Address(SIGNED_IN),
    "api:rates-list": Address(SIGNED_IN),
    "api:rates-detail": Address(SIGNED_IN, NOBODY, row("listing.Rate")),
    "untraded": Address(STAFF),
    "aim-review": Address(STAFF),
    "specialists": Address(MEMBERS),
    "specialist": Address(OWN, NOBODY, appointment),
    "specialist-correct": changed_by(LISTING | OPERATIONS, appointment),
    "api:specialists-list": Address(MEMBERS),
    "api:specialists-detail": Address(OWN, LISTING | OPERATIONS, appointment),
    # The close
    "days": Address(MEMBERS),
    "day": Address(MEMBERS, NOBODY, day),
    "close": changed_by(DESK),
    "api:days-list": Address(MEMBERS),
    "api:days-detail": Address(MEMBERS, NOBODY, row("trading.TradingDay")),
    "api:closes-list": Address(STAFF, DESK),
    "api:closes-detail": Address(STAFF, NOBODY, row("surveillance.CloseRequest")),
    "trades": Address(MEMBERS),
    "api:trades-list": Address(MEMBERS),
    "api:trades-detail": Address(OWN, NOBODY, row("trading.Trade", buyer__code="ALFA", seller__code__gt="BETA")),
    "prices": Address(MARKET),
    "price": Address(MARKET, NOBODY, price),
    "api:prices-list": Address(MARKET),
    "api:prices-detail": Address(MARKET, NOBODY, price),
    "api:prices-trades": Address(MARKET, NOBODY, price),
    "ratios": Address(MEMBERS),
    "ratio": Address(OWN, NOBODY, ratio),
    "api:ratios-list": Address(MEMBERS),
    "api:ratios-detail": Address(OWN, NOBODY, ratio),
    "api:ratios-counts": Address(OWN, NOBODY, ratio),
    "presence": Address(MEMBERS),
    "presence-day": Address(OWN, NOBODY, presence),
    "api:presence-list": Address(MEMBERS),
    "api:presence-detail": Address(OWN, NOBODY, presence),
    "api:presence-timeline": Address(OWN, NOBODY, presence),
    "api:days-changes": Address(MEMBERS, NOBODY, row("trading.TradingDay")),
    "gaps": Address(STAFF),
    "api:gaps-list": Address(STAFF),
    "api:gaps-detail": Address(STAFF, NOBODY, row("surveillance.Gap")),
    # The surveillance desk
    "error-queue": Address(MEMBERS),
    "errors": Address(MEMBERS),
    "api:trade-errors-list": Address(MEMBERS),
    "api:trade-errors-detail": Address(OWN, NOBODY, row("surveillance.Claim", case__firm__code="ALFA")),
    "interventions": Address(MEMBERS),
    "intervention": Address(MEMBERS, NOBODY, intervention),
    "intervention-add": changed_by(SURVEILLANCE),
    "intervention-correct": changed_by(SURVEILLANCE, intervention),
    "intervention-act": Address(NOBODY, SURVEILLANCE, intervention),
    "api:interventions-list": Address(MEMBERS, SURVEILLANCE),
    "api:interventions-detail": Address(MEMBERS, SURVEILLANCE, intervention),
    "stress-flags": Address(STAFF),
    "api:stress-flags-list": Address(STAFF),
    "api:stress-flags-detail": Address(STAFF, NOBODY, row("surveillance.StressFlag")),
    "outside-prices": Address(STAFF),
    "outside-price": Address(STAFF, NOBODY, outside_price),
    "outside-price-add": changed_by(WATCH),
    "outside-price-correct": changed_by(WATCH, outside_price),
    "api:outside-prices-list": Address(STAFF, WATCH),
    "api:outside-prices-detail": Address(STAFF, WATCH, outside_price),
    "reliefs": Address(MEMBERS),
    "api:reliefs-list": Address(MEMBERS),
    "api:reliefs-detail": Address(OWN, NOBODY, row("surveillance.Relief", **ALFA)),
    "api:shortfalls-list": Address(MEMBERS),
    "api:shortfalls-detail": Address(
        OWN, NOBODY, row("surveillance.Shortfall", case__firm__code="ALFA", case__disclosed=True)
    ),
    "presence-month": Address(MEMBERS),
    "api:presence-months-list": Address(MEMBERS),
    "api:presence-months-pdf": Address(MEMBERS, query="?segment=bonds-od&member=ALFA"),
    "ratio-trial": Address(STAFF),
    "api:ratio-trials-list": Address(STAFF),
    # The order book
    "book": Address(STAFF, query="?isin=ZZDEMO000003"),
    "api:book-list": Address(STAFF, query="?isin=ZZDEMO000003"),
    "simulation": changed_by(MEMBERS),
    "api:simulations-list": Address(NOBODY, MEMBERS),
    "replays": Address(STAFF),
    "replay": Address(STAFF, NOBODY, day),
    "replay-start": Address(NOBODY, DESK, day),
    "differences": Address(STAFF),
    "replay-switches": Address(STAFF),
    "replay-switch": changed_by(DESK, lambda: ["aim"]),
    "api:replays-list": Address(STAFF, DESK),
    "api:replays-detail": Address(STAFF, NOBODY, row("surveillance.Replay")),
    "api:differences-list": Address(STAFF),
    "api:differences-detail": Address(STAFF, NOBODY, row("surveillance.Difference")),
    "api:replay-switches-list": Address(STAFF),
    "api:replay-switches-detail": Address(NOBODY, DESK, lambda: ["aim"]),
    # Placements and requests for quote
    "placements": Address(MARKET),
    "placement": Address(MARKET, NOBODY, placement),
    "api:placements-list": Address(MARKET),
    "api:placements-detail": Address(MARKET, NOBODY, placement),
    "api:placements-take-up": Address(MARKET, NOBODY, placement),
    "requests": Address(MEMBERS),
    "request": Address(MEMBERS, NOBODY, request),
    "api:requests-list": Address(MEMBERS),
    "api:requests-detail": Address(MEMBERS, NOBODY, request),
    "api:listings-yield": Address(MARKET, NOBODY, listing, "?price=100"),
    "market": Address(ANYONE),
    "market-placements": Address(ANYONE),
    "market-placement": Address(ANYONE, NOBODY, placement),
    "market-quotes": Address(ANYONE),
    "api:market-placements-list": Address(ANYONE),
    "api:market-placements-detail": Address(ANYONE, NOBODY, placement),
    "api:market-quotes-list": Address(ANYONE),
    # Sanctions
    "sanctions": Address(JUDGES | OFFICERS),
    "sanction": Address(JUDGES | OFFICERS_A, NOBODY, sanction),
    "api:sanctions-list": Address(JUDGES | OFFICERS),
    "api:sanctions-detail": Address(JUDGES | OFFICERS_A, NOBODY, sanction),
    "api:amounts-list": Address(SIGNED_IN),
    "api:amounts-detail": Address(JUDGES | OFFICERS_A, NOBODY, row("sanctions.Entry", case__firm__code="ALFA")),
    "seats": Address(STAFF | PROBIVIRI),
    "panel": Address(STAFF | PROBIVIRI, NOBODY, panel),
    "panel-add": changed_by(BOARD),
    "panel-correct": changed_by(BOARD, panel),
    "seat-add": changed_by(BOARD),
    "seat-correct": changed_by(BOARD, seat),
    "api:panels-list": Address(STAFF | PROBIVIRI, BOARD),
    "api:panels-detail": Address(STAFF | PROBIVIRI, BOARD, panel),
    "api:seats-list": Address(STAFF | PROBIVIRI, BOARD),
    "api:seats-detail": Address(STAFF | PROBIVIRI, BOARD, seat),
}


def url_of(name):
    return reverse(name, args=TABLE[name].arguments()) + TABLE[name].query


def routes(patterns=None, namespace=""):
    """Each route of the product, by name, with its view."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)
        else:
            yield f"{namespace}{pattern.name or pattern.pattern}", pattern.callback
